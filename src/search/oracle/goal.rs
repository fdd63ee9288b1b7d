//! What a formula can be offered as.

use super::{Effort, justify, prove_invariant};
use crate::algebra::Formula;
use crate::kernel::{Condition, Proof, Refusal, Rule, Step};
use crate::search::{Context, Draft, facts};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The whole proof.
    Invariant,
    Fact,
    Conflict,
    ConflictCont,
    Induction(usize),
    PropagateCont,
}

impl Goal {
    /// The one step that takes the formula, if there is such.
    pub fn step(self, formula: &Formula) -> Option<Step> {
        let claim = formula.clone().into();
        match self {
            Goal::Invariant | Goal::Fact => None,
            Goal::Conflict => Some(Step::Conflict(claim)),
            Goal::ConflictCont => Some(Step::ConflictCont(claim)),
            Goal::Induction(frame) => Some(Step::Induction(frame, claim)),
            Goal::PropagateCont => Some(Step::PropagateCont(claim)),
        }
    }

    /// Takes the formula, after proving whatever flow facts that needs.
    pub fn attempt(
        self,
        draft: &mut Draft,
        formula: &Formula,
        effort: Effort,
        context: &Context,
    ) -> Result<(), Refusal> {
        match self.step(formula) {
            Some(step) => justify(draft, &step, effort, context),
            None if self == Goal::Fact => facts::establish(draft, formula, context),
            None => prove_invariant(draft, formula, effort, context),
        }
    }

    /// It speaks of every instant of a flow, and not of the states after a jump.
    pub fn is_about_flows(self) -> bool {
        matches!(self, Goal::Fact | Goal::ConflictCont | Goal::PropagateCont)
    }

    /// The frame whose successors a lemma must hold.
    pub fn frame(self, proof: &Proof) -> Option<usize> {
        match self {
            Goal::Invariant | Goal::Fact => None,
            Goal::Conflict => proof.before_top().ok().map(|(frame, _)| frame),
            Goal::Induction(frame) => Some(frame),
            Goal::ConflictCont | Goal::PropagateCont => proof.last_frame(),
        }
    }

    /// What the rule asks of the configuration, said before any time is spent on a formula.
    pub fn check_applies(self, proof: &Proof) -> Result<(), Refusal> {
        let rule = self.step(&Formula::True).map_or(Rule::Fact, |step| step.rule());
        let failure = match (self, proof.last_frame()) {
            _ if proof.outcome().is_some() => Some(Condition::NotFinished.fails()),
            (Goal::Invariant | Goal::Fact, _) => None,
            (_, None) => Some(Condition::Started.fails()),
            (Goal::Conflict, _) => proof.before_top().err(),
            (Goal::ConflictCont, _) => proof.before_remainder().err(),
            (Goal::Induction(frame), Some(last)) => {
                (frame >= last).then(|| Condition::FrameInRange { least: 0 }.fails())
            }
            (Goal::PropagateCont, _) => proof.model().discrete.then(|| Condition::Hybrid.fails()),
        };
        failure.map_or(Ok(()), |failure| Err(Refusal { rule, failure }))
    }
}
