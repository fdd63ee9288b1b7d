//! The words for outcomes and rules that files and programs rely on.

use crate::algebra::Stage;
use crate::kernel::{Leg, Outcome, Proof, Rule};
use crate::model::{Model, State};

/// The answer to a safety problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// Proven: no reachable state breaks the property.
    Safe,
    /// Proven: a validated run breaks it.
    Unsafe,
    /// A numerical run breaks it, but could not be validated.
    LikelyUnsafe,
    /// Nothing is proven.
    Unknown,
}

impl Verdict {
    pub(crate) fn of(proof: &Proof) -> Verdict {
        let undefined = || proof.trace().last().and_then(|bad| undefined_term(proof.model(), &bad.state));
        match proof.outcome() {
            Some(Outcome::Safe(_)) => Verdict::Safe,
            Some(Outcome::Unsafe(_)) => Verdict::Unsafe,
            Some(Outcome::LikelyUnsafe(legs)) if undefined().is_none() && trace_convinces(proof, legs) => {
                Verdict::LikelyUnsafe
            }
            _ => Verdict::Unknown,
        }
    }

    /// The exit status of the command line: 0, 1 or 3.
    pub fn exit_status(self) -> u8 {
        match self {
            Verdict::Safe => 0,
            Verdict::Unsafe => 1,
            Verdict::LikelyUnsafe | Verdict::Unknown => 3,
        }
    }
}

/// A trace that ends with a jump has no leg for its last state.
fn trace_convinces(proof: &Proof, legs: &[Leg]) -> bool {
    let mut legs = legs.to_vec();
    if legs.last().is_none_or(|leg| leg.edge.is_some()) {
        legs.extend(proof.trace().last().map(|bad| Leg::instant(bad.state.clone())));
    }
    crate::search::is_convincing(proof.model(), &legs)
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Verdict::Safe => "safe",
            Verdict::Unsafe => "unsafe",
            Verdict::LikelyUnsafe => "likely-unsafe",
            Verdict::Unknown => "unknown",
        })
    }
}

/// Names the divisor or the argument that is out of its domain, if the state evaluates one.
pub fn undefined_term(model: &Model, state: &State) -> Option<String> {
    let point = state.valuation(model, Stage::NOW);
    let needed = model.well_defined() & model.defined.start.clone();
    model.undefined_term(&needed, &point).map(|term| model.show_undefined(term, "is"))
}

/// The rule's name as a command, and in session files.
pub fn command_name(rule: Rule) -> &'static str {
    match rule {
        Rule::Initialize => "initialize",
        Rule::Unfold => "unfold",
        Rule::Valid => "valid",
        Rule::Model => "model",
        Rule::Candidate => "candidate",
        Rule::CandidateCont => "candidate-cont",
        Rule::Decide => "decide",
        Rule::DecideCont => "decide-cont",
        Rule::Conflict => "conflict",
        Rule::ConflictCont => "conflict-cont",
        Rule::Induction => "induction",
        Rule::PropagateCont => "propagate-cont",
        Rule::Fact => "fact",
        Rule::Arithmetic => "arithmetic",
        Rule::Tube => "tube",
        Rule::Refute => "refute",
        Rule::Admit => "admit",
    }
}
