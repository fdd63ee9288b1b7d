//! The rules that turn an inductive invariant into the verdict.

use super::{Context, Draft};
use crate::algebra::Formula;
use crate::kernel::{Claim, Frame, Refusal, Step, Symmetries};

/// Applies Initialize if need be, then PropagateCont, Unfold and Induction until two frames are
/// `invariant`, then Valid. The draft must already hold the flow facts that this takes.
///
/// Every check starts from the invariant alone, so the solver is asked each question only once.
pub fn conclude(draft: &mut Draft, invariant: &Formula, context: &Context) -> Result<(), Refusal> {
    let claim = Claim { lemma: invariant.clone(), via: Some(invariant.clone()) };
    close_frames(draft, Some(invariant), &|frame| Step::Induction(frame, claim.clone()), context)
}

/// Likewise for the invariant that is `lemma` with all its images.
pub fn conclude_by_symmetry(
    draft: &mut Draft,
    lemma: &Formula,
    symmetries: &Symmetries,
    context: &Context,
) -> Result<(), Refusal> {
    close_frames(draft, None, &|frame| Step::SymmetricInduction(frame, lemma.clone(), symmetries.clone()), context)
}

/// `induction` adds the invariant to the frame after the one that it is given.
fn close_frames(
    draft: &mut Draft,
    invariant: Option<&Formula>,
    induction: &dyn Fn(usize) -> Step,
    context: &Context,
) -> Result<(), Refusal> {
    if draft.proof().last_frame().is_none() {
        draft.apply(Step::Initialize, context)?;
    }
    let first = draft.proof().last_frame().unwrap_or(0);
    for frame in 0..first + 3 {
        if frame >= first {
            if !draft.model().discrete {
                let claim = Claim { lemma: draft.proof().goal().clone(), via: invariant.cloned() };
                draft.apply(Step::PropagateCont(claim), context)?;
            }
            draft.apply(Step::Unfold, context)?;
        }
        let has_it = draft.proof().lemmas_of(Frame::Numbered(frame + 1)).any(|lemma| Some(&lemma.formula) == invariant);
        if frame < first + 2 && !has_it {
            draft.apply(induction(frame), context)?;
        }
    }
    draft.apply(Step::Valid(first + 2), context)
}
