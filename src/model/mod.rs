//! A safety problem over a network of hybrid automata, and what it means.

mod definedness;
mod dynamics;
mod glossary;
mod numerals;
mod print;
mod relations;
mod renaming;
mod state;

use std::collections::BTreeSet;

use crate::algebra::{Atom, Choice, Formula, Poly, Rational, Stage, Subject, Value, Var};

pub use definedness::{Defined, PartialTerm};
pub use dynamics::{Dynamics, Place};
pub use glossary::{Array, Glossary};
pub use numerals::Numerals;
pub use renaming::{Permutation, Renaming};
pub use state::{Edge, State};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    /// Keeps its value unless a flow or a jump changes it.
    State,
    /// Where no active location mentions its derivative, it moves as the stay conditions allow.
    Free,
    /// Free everywhere, and not kept by jumps either.
    Input,
    /// Unknown, but fixed for a run.
    Parameter,
}

/// The values that a variable takes. No flow changes one that is not real.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Real,
    Int,
    /// 0 for false, and 1 for true.
    Bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub kind: VariableKind,
    pub sort: Sort,
    /// Nothing can change it, so one solver variable serves for all times.
    pub fixed: bool,
}

impl Variable {
    /// What stands for it in a formula about one state, if it is at this position in its model.
    pub fn var(&self, index: usize) -> Var {
        let var = Var::new(index, if self.fixed { Stage::FIXED } else { Stage::NOW });
        if self.sort == Sort::Real { var } else { var.made_whole() }
    }

    /// Whether a flow that does not mention it may change it.
    pub fn drifts(&self) -> bool {
        matches!(self.kind, VariableKind::Free | VariableKind::Input)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    pub name: String,
    pub urgent: bool,
    /// Constraints on derivatives (`Stage::RATE`), linear in them.
    pub flow: Vec<Atom>,
    /// True also where it has no truth value, so that it hides no undefined state from the goal.
    pub stay: Formula,
    /// Where the terms of the flow and the stay condition have values.
    pub defined: Formula,
}

impl Location {
    /// The variables whose derivative the flow mentions.
    pub fn governed(&self) -> BTreeSet<usize> {
        let vars = self.flow.iter().flat_map(|atom| atom.poly.vars());
        vars.filter(|var| var.stage == Stage::RATE).filter_map(Var::index).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Jump {
    pub source: usize,
    pub target: usize,
    pub label: Option<usize>,
    pub guard: Formula,
    /// Relates the values before (`Stage::NOW`) and after (`Stage::NEXT`).
    pub update: Formula,
    /// The variables that the jump does not keep.
    pub writes: BTreeSet<usize>,
    /// Where the guard has a truth value and, if it holds, the terms of the update have values.
    pub defined: Formula,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    pub name: String,
    /// The template that it is an instance of, and the arguments.
    pub template: Option<(String, Vec<Poly>)>,
    /// Its own variables, in order of declaration.
    pub locals: Vec<usize>,
    /// The labels that cannot fire without it.
    pub labels: BTreeSet<usize>,
    pub locations: Vec<Location>,
    pub jumps: Vec<Jump>,
}

/// Limits that were built into the model, and that a `safe` verdict must therefore state.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bounds {
    pub time: Option<Rational>,
    pub jumps: Option<Rational>,
}

impl Bounds {
    /// The variable, and the automaton, that a bound on time adds.
    pub const CLOCK: &str = "bound.time";
    /// The variable that a bound on jumps adds.
    pub const COUNTER: &str = "bound.jumps";

    /// Whether the variable or automaton of this name is there only to enforce a bound.
    pub fn added(&self, name: &str) -> bool {
        self.time.is_some() && name == Bounds::CLOCK || self.jumps.is_some() && name == Bounds::COUNTER
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub variables: Vec<Variable>,
    pub constants: Vec<(String, Rational)>,
    pub labels: Vec<String>,
    pub automata: Vec<Automaton>,
    /// What is known of the fixed variables.
    pub assumptions: Formula,
    pub init: Formula,
    /// `None` if the model states no property.
    pub safe: Option<Formula>,
    pub defined: Defined,
    pub hints: Vec<Formula>,
    /// The hints that have holes.
    pub shapes: Vec<Formula>,
    pub numerals: Numerals,
    pub glossary: Glossary,
    pub bounds: Bounds,
    /// No time passes anywhere: the paper's DTSTS.
    pub discrete: bool,
}

impl Model {
    /// The variable as a formula about one state has it.
    pub fn var(&self, index: usize) -> Var {
        self.variables[index].var(index)
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        (0..self.variables.len()).map(|index| self.var(index))
    }

    /// The variables that can change, each with its index.
    pub fn changing(&self) -> impl Iterator<Item = (usize, Var)> {
        self.vars().enumerate().filter(|(_, var)| var.stage != Stage::FIXED)
    }

    pub fn location_choice(&self, automaton: usize) -> Choice {
        let size = self.automata[automaton].locations.len() as u32;
        Choice { stage: Stage::NOW, subject: Subject::Location(automaton as u32), size }
    }

    pub fn location_choices(&self) -> impl Iterator<Item = Choice> {
        (0..self.automata.len()).map(|automaton| self.location_choice(automaton))
    }

    pub fn jump_choice(&self, automaton: usize) -> Choice {
        let size = self.automata[automaton].jumps.len() as u32 + 1;
        Choice { stage: Stage::NOW, subject: Subject::Jump(automaton as u32), size }
    }

    pub fn at(&self, automaton: usize, location: usize) -> Formula {
        self.location_choice(automaton).is(location)
    }

    /// Every location, with the formula that says it is active.
    pub fn locations(&self) -> impl Iterator<Item = (Formula, &Location)> {
        self.automata.iter().enumerate().flat_map(move |(index, automaton)| {
            automaton.locations.iter().enumerate().map(move |(position, location)| (self.at(index, position), location))
        })
    }

    pub fn has_place(&self, place: &Place) -> bool {
        let exists = |(location, automaton): (&Option<usize>, &Automaton)| {
            location.is_none_or(|location| location < automaton.locations.len())
        };
        place.0.len() == self.automata.len() && place.0.iter().zip(&self.automata).all(exists)
    }

    pub fn has_state(&self, state: &State) -> bool {
        let fits = |(variable, value): (&Variable, &Value)| {
            variable.sort == Sort::Real || value.as_rational().is_some_and(Rational::is_int)
        };
        state.values.len() == self.variables.len()
            && self.variables.iter().zip(&state.values).all(fits)
            && self.has_place(&Place::exactly(&state.locations))
    }

    /// Mentions only this model's variables and locations, as they are now.
    pub fn is_about_a_state(&self, formula: &Formula) -> bool {
        self.is_about_a_flow(formula) && !formula.mentions(|var| var == Var::ELAPSED || var.stage == Stage::OLD)
    }

    /// May also mention `old` values and `elapsed`.
    pub fn is_about_a_flow(&self, formula: &Formula) -> bool {
        let is_known = |var: Var| {
            let known = var.index().filter(|index| *index < self.variables.len()).map(|index| self.var(index));
            var == Var::ELAPSED || known.is_some_and(|known| var == known || var == known.at(Stage::OLD))
        };
        formula.vars().into_iter().all(is_known) && formula.choices().is_subset(&self.location_choices().collect())
    }

    /// The same, with formulas spelled in a way that does not depend on its author's habits and names.
    pub fn with_shortest_numerals(&self) -> Model {
        let glossary = Glossary { verbatim: true, ..Glossary::default() };
        Model { numerals: Numerals::default(), glossary, ..self.clone() }
    }

    /// The variable that a bound on time limits: the one that it adds, or else `time`.
    pub fn bounded_clock(&self) -> Option<usize> {
        let bound = self.automata.iter().find(|automaton| self.bounds.added(&automaton.name))?;
        bound.locations[0].governed().pop_first()
    }

    /// The stated property; with none, every state is safe.
    pub fn property(&self) -> Formula {
        self.safe.clone().unwrap_or(Formula::True)
    }
}
