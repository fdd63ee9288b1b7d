//! What polynomials and formulas range over: real variables, function values and finite choices.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Formula, Poly, Relation};

/// Which copy of a variable is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Stage(u32);

impl Stage {
    /// The derivative.
    pub const RATE: Stage = Stage(0);
    /// After a jump.
    pub const NEXT: Stage = Stage(1);
    /// The state that a formula speaks of; in a step, the end of the flow.
    pub const NOW: Stage = Stage(2);
    /// At the start of the flow.
    pub const OLD: Stage = Stage(3);
    /// The only copy of a value that never changes.
    pub const FIXED: Stage = Stage(4);
    const NAMED: u32 = 5;

    /// The copy of this named stage that belongs to step `step` of an unrolled run.
    pub fn in_step(self, step: usize) -> Stage {
        match self {
            Stage::FIXED => self,
            Stage(stage) => Stage(stage + Self::NAMED * (step as u32 + 1)),
        }
    }

    pub fn number(self) -> u32 {
        self.0
    }
}

/// A variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Var {
    pub stage: Stage,
    id: u32,
    whole: bool,
}

impl Var {
    /// The time since the flow began.
    pub const ELAPSED: Var = Var { stage: Stage::NOW, id: u32::MAX, whole: false };
    const FIRST_SCRATCH: u32 = 1 << 31;
    const FIRST_HOLE: u32 = 3 << 30;

    /// A real one. A model's own come from `Model::var`, which knows those that are whole.
    pub fn new(index: usize, stage: Stage) -> Var {
        Var { stage, id: index as u32, whole: false }
    }

    /// Another variable, which ranges over the whole numbers.
    pub fn made_whole(self) -> Var {
        Var { whole: true, ..self }
    }

    pub fn is_whole(self) -> bool {
        self.whole
    }

    /// An unknown that is no variable of any model.
    pub fn scratch(number: usize) -> Var {
        Var { stage: Stage::FIXED, id: Self::FIRST_SCRATCH + number as u32, whole: false }
    }

    /// The number to be found for the `?` at this byte of a text.
    pub fn hole(position: usize) -> Var {
        Var { stage: Stage::FIXED, id: Self::FIRST_HOLE + position as u32, whole: false }
    }

    /// The inverse of [`Var::hole`].
    pub fn hole_position(self) -> Option<usize> {
        let position = self.id.checked_sub(Self::FIRST_HOLE)?;
        (self.stage == Stage::FIXED).then_some(position as usize)
    }

    pub fn is_hole(self) -> bool {
        self.hole_position().is_some()
    }

    /// The position among a model's variables; `None` for `elapsed` and scratch variables.
    pub fn index(self) -> Option<usize> {
        (self.id < Self::FIRST_SCRATCH).then_some(self.id as usize)
    }

    /// The same variable at another stage. A fixed one has no other.
    pub fn at(self, stage: Stage) -> Var {
        if self.stage == Stage::FIXED { self } else { Var { stage, ..self } }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Function {
    /// `1 / x`
    Inverse,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Abs,
    Min,
    Max,
    Tanh,
    Atan,
    Sign,
    Floor,
    /// Of `p`, `a` and `b`: `a` where `p relation 0`, and `b` elsewhere.
    If(Relation),
}

impl Function {
    pub fn name(self) -> &'static str {
        match self {
            Function::Inverse => "1/",
            Function::Sqrt => "sqrt",
            Function::Exp => "exp",
            Function::Ln => "ln",
            Function::Sin => "sin",
            Function::Cos => "cos",
            Function::Abs => "abs",
            Function::Min => "min",
            Function::Max => "max",
            Function::Tanh => "tanh",
            Function::Atan => "atan",
            Function::Sign => "sign",
            Function::Floor => "floor",
            Function::If(_) => "if",
        }
    }

    /// Is one of a few terms, as its [`Application::branches`] say.
    pub fn is_piecewise(self) -> bool {
        matches!(self, Function::Abs | Function::Min | Function::Max | Function::Sign | Function::If(_))
    }

    /// Is not continuous in its first argument.
    pub fn jumps(self) -> bool {
        matches!(self, Function::Sign | Function::Floor | Function::If(_))
    }

    /// Cannot be defined by polynomial constraints, only bounded by them.
    pub fn is_transcendental(self) -> bool {
        matches!(self, Function::Exp | Function::Ln | Function::Sin | Function::Cos | Function::Tanh | Function::Atan)
    }
}

/// A function of polynomials. Polynomials treat it as one more indeterminate.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Application {
    pub function: Function,
    pub arguments: Vec<Poly>,
}

impl Application {
    /// Where it has a value, given that its arguments have one.
    pub fn domain(&self) -> Formula {
        let argument = || self.arguments[0].clone();
        match self.function {
            Function::Inverse => Formula::atom(argument(), Relation::Ne),
            Function::Sqrt => Formula::atom(argument(), Relation::Ge),
            Function::Ln => Formula::atom(argument(), Relation::Gt),
            _ => Formula::True,
        }
    }

    /// An open set on which it is analytic (if piecewise, on each piece), given that its arguments are.
    pub fn analytic_domain(&self) -> Formula {
        match self.function {
            Function::Sqrt => Formula::atom(self.arguments[0].clone(), Relation::Gt),
            _ => self.domain(),
        }
    }

    /// For a piecewise function: a test, the value where it holds and the value elsewhere.
    pub fn branches(&self) -> Option<(Formula, Poly, Poly)> {
        let (first, second) = match (self.function, &self.arguments[..]) {
            (Function::If(relation), [level, then, otherwise]) => {
                return Some((Formula::atom(level.clone(), relation), then.clone(), otherwise.clone()));
            }
            (Function::Sign, [x]) => {
                let rest = Poly::apply(Function::If(Relation::Lt), vec![x.clone(), (-1).into(), Poly::ZERO]);
                return Some((Formula::atom(x.clone(), Relation::Gt), 1.into(), rest));
            }
            (Function::Abs, [x]) => (x.clone(), -x),
            (Function::Min | Function::Max, [x, y]) => (x.clone(), y.clone()),
            _ => return None,
        };
        let relation = if self.function == Function::Min { Relation::Le } else { Relation::Ge };
        Some((Formula::compare(&first, relation, &second), first, second))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Symbol {
    Var(Var),
    Apply(Arc<Application>),
}

/// What a finite choice decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Subject {
    /// Where an automaton is.
    Location(u32),
    /// Which jump an automaton takes; the last value means none.
    Jump(u32),
    /// Which label, or which automaton's unlabelled jump, fires.
    Action,
    /// A switch of the asker's own.
    Switch(u32),
    /// Whether the state is in one of a proof's tubes.
    Tube(u32),
}

/// A variable with the values `0..size`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Choice {
    pub stage: Stage,
    pub subject: Subject,
    pub size: u32,
}

impl Choice {
    pub fn in_tube(index: u32) -> Formula {
        Choice { stage: Stage::NOW, subject: Subject::Tube(index), size: 2 }.is(1)
    }

    pub fn at(self, stage: Stage) -> Choice {
        Choice { stage, ..self }
    }

    pub fn is(self, value: usize) -> Formula {
        if self.size == 1 {
            return Formula::from(value == 0);
        }
        Formula::Is { choice: self, value: value as u32, holds: true }
    }
}
