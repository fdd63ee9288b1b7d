//! A configuration of HGPDR. Its fields are private: only the rules can change them.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::tubes::Tube;
use super::{Checker, Condition, Doubt, Evidence, Fact, Failure, Leg, Run, RunMethod, Trust};
use crate::algebra::Formula;
use crate::model::{Model, State};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Frame {
    /// `R_i`
    Numbered(usize),
    /// `R_rem`
    Remainder,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lemma {
    pub formula: Formula,
    /// It is in `R_1` up to this frame, or in `R_rem` alone.
    pub frame: Frame,
    /// The index of the step that put it there.
    pub step: usize,
}

/// An element of the trace M.
#[derive(Clone, Debug, PartialEq)]
pub struct Obligation {
    pub state: State,
    pub frame: Frame,
    /// How it leads to the element before it. A curved flow is confirmed only approximately.
    pub leg: Option<Leg>,
}

/// A proof of safety.
#[derive(Clone, Debug, PartialEq)]
pub struct Safety {
    pub(super) invariant: Formula,
    pub(super) closure: Formula,
}

impl Safety {
    /// Holds initially and after every jump.
    pub fn invariant(&self) -> &Formula {
        &self.invariant
    }

    /// Holds at every instant, and implies the property.
    pub fn closure(&self) -> &Formula {
        &self.closure
    }
}

/// A run to an unsafe state, validated.
#[derive(Clone, Debug, PartialEq)]
pub struct Counterexample {
    pub(super) run: Run,
}

impl Counterexample {
    /// With [`RunMethod::Enclosed`], its values are the enclosures that validated it.
    pub fn run(&self) -> &Run {
        &self.run
    }

    pub fn is_exact(&self) -> bool {
        self.run.method == RunMethod::Exact
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Safe(Safety),
    Unsafe(Counterexample),
    /// The trace reaches `R_0`, but no run along it was validated.
    LikelyUnsafe(Vec<Leg>),
    /// The invariant would prove safety, if the admitted lemmas were true.
    SafeIfAdmitted(Formula),
}

/// The formulas that every check needs, built once.
#[derive(Debug)]
pub(super) struct Meaning {
    pub space: Formula,
    pub flow: Formula,
    pub jump: Formula,
    pub goal: Formula,
}

#[derive(Clone, Debug)]
pub struct Proof {
    pub(super) model: Arc<Model>,
    pub(super) meaning: Arc<Meaning>,
    /// N, once initialized.
    pub(super) last: Option<usize>,
    pub(super) lemmas: Vec<Arc<Lemma>>,
    /// For each `i < N`, what `R_rem` was when `R_i` was the last frame.
    pub(super) closures: Vec<Formula>,
    /// The unsafe state first, the top last.
    pub(super) trace: Vec<Arc<Obligation>>,
    pub(super) facts: Vec<Arc<Fact>>,
    pub(super) tubes: Vec<Arc<Tube>>,
    pub(super) theorems: Vec<Arc<Formula>>,
    pub(super) admitted: Vec<Formula>,
    /// Initialize or Unfold was admitted, so it showed only the property.
    pub(super) defers_domains: bool,
    /// The nonlinear queries that the steps so far have refuted.
    pub(super) doubts: Vec<Doubt>,
    pub(super) trusts: BTreeSet<Trust>,
    /// The images from the last induction by symmetry, and the lemma that they are images of.
    pub(super) symmetric: Option<(Formula, Formula)>,
    pub(super) outcome: Option<Outcome>,
    pub(super) steps: usize,
}

impl Proof {
    pub fn new(model: Arc<Model>) -> Proof {
        let (space, goal) = (model.state_space(), model.goal());
        Proof {
            meaning: Arc::new(Meaning { space, goal, flow: model.flow_relation(), jump: model.jump_relation() }),
            model,
            last: None,
            lemmas: Vec::new(),
            closures: Vec::new(),
            trace: Vec::new(),
            facts: Vec::new(),
            tubes: Vec::new(),
            theorems: Vec::new(),
            admitted: Vec::new(),
            defers_domains: false,
            doubts: Vec::new(),
            trusts: BTreeSet::new(),
            symmetric: None,
            outcome: None,
            steps: 0,
        }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// N; `None` before Initialize.
    pub fn last_frame(&self) -> Option<usize> {
        self.last
    }

    pub fn lemmas(&self) -> impl Iterator<Item = &Lemma> {
        self.lemmas.iter().map(|lemma| &**lemma)
    }

    pub fn lemmas_of(&self, frame: Frame) -> impl Iterator<Item = &Lemma> {
        self.lemmas().filter(move |lemma| {
            lemma.frame >= frame && (lemma.frame == Frame::Remainder) == (frame == Frame::Remainder)
        })
    }

    /// What the frame says of a state, with each tube's claim for its name. That can be more states than it holds.
    pub fn frame(&self, frame: Frame) -> Formula {
        self.without_tubes(&self.stated_frame(frame))
    }

    /// The frame's formula. A frame holds only states of the state space, which goes unsaid.
    pub fn stated_frame(&self, frame: Frame) -> Formula {
        match frame {
            Frame::Numbered(0) => self.model.init.clone(),
            _ => Formula::all(self.lemmas_of(frame).map(|lemma| lemma.formula.clone())),
        }
    }

    /// The frame in which a candidate is looked for.
    pub fn frontier(&self) -> Frame {
        if self.model.discrete { Frame::Numbered(self.last.unwrap_or(0)) } else { Frame::Remainder }
    }

    pub fn space(&self) -> &Formula {
        &self.meaning.space
    }

    /// The property, and that every divisor is non-zero.
    pub fn goal(&self) -> &Formula {
        &self.meaning.goal
    }

    /// The top first.
    pub fn trace(&self) -> impl Iterator<Item = &Obligation> {
        self.trace.iter().rev().map(|obligation| &**obligation)
    }

    pub fn top(&self) -> Option<&Obligation> {
        self.trace().next()
    }

    pub fn facts(&self) -> &[Arc<Fact>] {
        &self.facts
    }

    /// If the formula came from one lemma by symmetry, that lemma.
    pub fn abridged(&self, formula: &Formula) -> Option<&Formula> {
        self.symmetric.as_ref().filter(|(images, _)| images == formula).map(|(_, lemma)| lemma)
    }

    pub fn admitted(&self) -> &[Formula] {
        &self.admitted
    }

    pub fn defers_domains(&self) -> bool {
        self.defers_domains
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_ref()
    }

    /// What the outcome `Safe` or `Unsafe` rests on beyond the kernel.
    pub fn trusts(&self) -> &BTreeSet<Trust> {
        &self.trusts
    }

    /// How many steps have been applied.
    pub fn step_count(&self) -> usize {
        self.steps
    }

    /// Checks from scratch that `invariant` proves safety, and lists all that this relied on.
    pub fn evidence(&self, invariant: &Formula, checker: Checker) -> Result<Vec<Evidence>, Failure> {
        let log = RefCell::default();
        let checker = checker.logging(&log).knowing(&self.theorems);
        for (index, fact) in self.facts.iter().enumerate() {
            checker.note(|| Evidence::Topic);
            Fact::prove(fact.claim(), &self.model, &self.facts[..index], checker)?;
        }
        checker.note(|| Evidence::Topic);
        self.check_invariant(invariant, checker)?;
        Ok(log.take())
    }

    /// Initiation, consecution and safety along flows, with no frames involved.
    pub fn check_invariant(&self, invariant: &Formula, checker: Checker) -> Result<(), Failure> {
        let (checker, frame) = (checker.knowing(&self.theorems), Frame::Numbered(1));
        Condition::WellFormed.require(self.is_lemma(invariant))?;
        self.check_init_defined(checker)?;
        self.check_within(&Condition::Contains(Frame::Numbered(0)), &self.model.init, invariant, checker)?;
        self.check_step(&Condition::AfterStep(frame), invariant, invariant, checker)?;
        self.check_flow(&Condition::AfterFlow(frame), invariant, self.goal(), checker)
    }
}
