//! Proofs by a tube and the generators together. Each comes with the generators' credit.

use std::sync::Arc;

use super::claims::{prove, prove_parts};
use crate::algebra::{Formula, Relation, Stage};
use crate::kernel::tubes::{Tube, TubeClaim};
use crate::kernel::{Proof, Step};
use crate::model::Model;
use crate::search::curved::{self, Invariant};
use crate::search::{Context, Draft, conclude};

const MOST_SIGNS: usize = 4;
const SIGN_WORK: u64 = 200_000;

/// An invariant that shows another property of the model.
fn invariant_for(property: Formula, proof: &Proof, context: &Context) -> Option<Invariant> {
    let other = Proof::new(Arc::new(Model { safe: Some(property), ..(**proof.model()).clone() }));
    curved::find_invariant(&other, &|_| {}, context).ok()
}

/// The tube shows the parts of the goal that it can, and a formula the rest. `share` is shown the tube.
pub fn by_parts(
    proof: &Proof,
    claim: &TubeClaim,
    share: &dyn Fn(&Draft),
    context: &Context,
) -> Option<(Draft, String)> {
    let (recipe, mut draft) = (prove_parts(proof, claim, context)?, Draft::new(proof));
    let mut rest = proof.model().property().conjuncts().to_vec();
    rest.retain(|part| !recipe.claim.holds.conjuncts().contains(part));
    draft.apply(Step::Tube(recipe), context).ok()?;
    share(&draft);
    let invariant = invariant_for(Formula::all(rest), proof, context)?;
    draft.adopt(&invariant.facts, context);
    conclude(&mut draft, &(invariant.formula & Tube::name(proof.tubes().len())), context).ok()?;
    Some((draft, invariant.credit))
}

/// A tube around a variable that decays to zero goes past zero. So the generators show which signs the goal's
/// variables keep, and the goal is asked only of what their invariant leaves of the tube.
pub fn trimmed(proof: &Proof, claim: &TubeClaim, context: &Context) -> Option<(Draft, String)> {
    let (start, mut signs) = (claim.from.clone() & proof.space().clone(), Vec::new());
    for var in proof.goal().vars().into_iter().filter(|var| var.stage == Stage::NOW).take(MOST_SIGNS) {
        for sign in [Relation::Ge, Relation::Le].map(|relation| Formula::atom(var.into(), relation)) {
            let trying = context.work(SIGN_WORK);
            if context.solver.entails(&start, &sign, &trying.budget)
                && invariant_for(sign.clone(), proof, &trying).is_some()
            {
                signs.push(sign);
            }
        }
    }
    if signs.is_empty() {
        return None;
    }
    let signs = Formula::all(signs);
    let invariant = invariant_for(signs.clone(), proof, context)?;
    let weaker = TubeClaim { holds: signs.implies(claim.holds.clone()), ..claim.clone() };
    let mut draft = Draft::new(proof);
    draft.apply(Step::Tube(prove(proof, &weaker, &|_| {}, context).ok()?), context).ok()?;
    draft.adopt(&invariant.facts, context);
    conclude(&mut draft, &(invariant.formula & Tube::name(proof.tubes().len())), context).ok()?;
    Some((draft, invariant.credit))
}
