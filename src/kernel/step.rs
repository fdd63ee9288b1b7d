//! A rule, with every choice that it leaves open already made.

use super::tubes::Recipe;
use super::{Certificate, FactClaim, Leg, Refutation, Run, Symmetries};
use crate::algebra::Formula;
use crate::model::State;

/// A lemma to add to some frames.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub lemma: Formula,
    /// A consequence of the frame that is enough to start from. It only makes the check smaller.
    pub via: Option<Formula>,
}

impl From<Formula> for Claim {
    fn from(lemma: Formula) -> Claim {
        Claim { lemma, via: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Initialize,
    Unfold,
    /// `R_i ⇒ R_(i-1)`, for this `i`.
    Valid(usize),
    /// With the run to validate, if one was found.
    Model(Option<Run>),
    Candidate(State),
    CandidateCont(State),
    Decide(Leg),
    DecideCont(Leg),
    Conflict(Claim),
    ConflictCont(Claim),
    Induction(usize, Claim),
    /// Induction for a lemma and all its images, which must be inductive with no help from the frame.
    SymmetricInduction(usize, Formula, Symmetries),
    PropagateCont(Claim),
    /// Proves a flow fact.
    Fact(FactClaim),
    /// Proves that some inequalities contradict each other, for later checks to use.
    Arithmetic(Refutation),
    /// Encloses the runs from a set, so that lemmas may name what they reach.
    Tube(Recipe),
    /// A counterexample from any source.
    Refute(Run),
    /// A step that adds a lemma, taken on trust. No proof that holds one ends `safe`.
    /// Or Initialize or Unfold, with the domains of terms left for Valid to check.
    Admit(Box<Step>),
    /// A step that ends in `safe`, with a certificate or none for each of [`super::Proof::doubts_after`].
    Certified(Box<Step>, Vec<Option<Certificate>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Initialize,
    Unfold,
    Valid,
    Model,
    Candidate,
    CandidateCont,
    Decide,
    DecideCont,
    Conflict,
    ConflictCont,
    Induction,
    PropagateCont,
    Fact,
    Arithmetic,
    Tube,
    Refute,
    Admit,
}

impl Step {
    pub fn rule(&self) -> Rule {
        match self {
            Step::Initialize => Rule::Initialize,
            Step::Unfold => Rule::Unfold,
            Step::Valid(_) => Rule::Valid,
            Step::Model(_) => Rule::Model,
            Step::Candidate(_) => Rule::Candidate,
            Step::CandidateCont(_) => Rule::CandidateCont,
            Step::Decide(_) => Rule::Decide,
            Step::DecideCont(_) => Rule::DecideCont,
            Step::Conflict(_) => Rule::Conflict,
            Step::ConflictCont(_) => Rule::ConflictCont,
            Step::Induction(..) | Step::SymmetricInduction(..) => Rule::Induction,
            Step::PropagateCont(_) => Rule::PropagateCont,
            Step::Fact(_) => Rule::Fact,
            Step::Arithmetic(_) => Rule::Arithmetic,
            Step::Tube(_) => Rule::Tube,
            Step::Refute(_) => Rule::Refute,
            Step::Admit(_) => Rule::Admit,
            Step::Certified(step, _) => step.rule(),
        }
    }

    pub fn claim(&self) -> Option<&Claim> {
        match self {
            Step::Conflict(claim) | Step::ConflictCont(claim) | Step::PropagateCont(claim) => Some(claim),
            Step::Induction(_, claim) => Some(claim),
            Step::Admit(step) => step.claim(),
            _ => None,
        }
    }
}
