//! The designer's questions, each put to the engines as many problems of safety: `range` narrows the range of a
//! term, and `regions` splits the values of the parameters. `families` widens one counterexample to many.

mod boxes;
mod decimals;
mod exact_end;
mod families;
mod range;
mod region_study;
mod regions;
mod shorten;

use std::sync::Arc;

use super::{Context, Draft, automatic, engines};
use crate::kernel::{Outcome, Proof, Run, Step};
use crate::model::Model;

pub use boxes::undecided_share;
pub use decimals::rounded_down;
pub use range::RangeStudy;
pub use region_study::RegionStudy;

/// For one of many small searches, whose progress would only confuse.
fn quietly<'a>(context: &Context<'a>, work: u64) -> Context<'a> {
    Context { progress: &|_| {}, ..context.work(work) }
}

/// A proof of the model that ends in `safe` or `unsafe`, if one is found in this much work.
fn decide(model: Model, work: u64, context: &Context) -> Result<Draft, String> {
    let proof = Proof::new(Arc::new(model));
    // A tube needs no new idea for each of many similar problems, so here it does not wait for the others.
    let tries_tube = !proof.model().has_exact_flows();
    let mut reason = String::new();
    for engines in [engines::ONLY_TUBES, engines::WITHOUT_TUBES].into_iter().skip(usize::from(!tries_tube)) {
        let attempt = automatic::solve_with(engines, &proof, &quietly(context, work));
        if matches!(attempt.draft.proof().outcome(), Some(Outcome::Safe(_) | Outcome::Unsafe(_))) {
            return Ok(attempt.draft);
        }
        reason = attempt.gave_up.map(|gave_up| gave_up.reason).unwrap_or_default();
    }
    Err(reason)
}

pub fn counterexample(draft: &Draft) -> Option<&Run> {
    let Some(Outcome::Unsafe(counterexample)) = draft.proof().outcome() else { return None };
    Some(counterexample.run())
}

/// The run as it was proposed, which has exact numbers where its validated form has enclosures.
fn proposed_run(draft: &Draft) -> Option<&Run> {
    match draft.steps().last()? {
        Step::Refute(run) | Step::Model(Some(run)) => Some(run),
        _ => None,
    }
}
