//! Tests that need one derivative, and so hold for every bounded measurable input.
//! Soundness-critical. If no flow leaves any of a set's atoms, none leaves the set.

use super::sliding::{Side, jumps_along, sides};
use super::{FlowTest, smooth_where};
use crate::algebra::{Atom, Formula, Poly, Relation};
use crate::kernel::{Checker, Condition, Failure};
use crate::model::Dynamics;

pub fn check(
    set: &Formula,
    domain: &Formula,
    test: &FlowTest,
    dynamics: &Dynamics,
    checker: Checker,
) -> Result<(), Failure> {
    // Nothing is asked of a flow that starts in a disjunct in which nothing moves.
    let still = set.disjuncts().iter().filter(|part| !part.mentions(|var| !dynamics.conserves(&var.into())));
    let domain = &(domain.clone() & !Formula::any(still.cloned()));
    set.atoms().try_for_each(|atom| check_atom(atom, set, domain, test, dynamics, checker))
}

fn check_atom(
    atom: &Atom,
    set: &Formula,
    domain: &Formula,
    test: &FlowTest,
    dynamics: &Dynamics,
    checker: Checker,
) -> Result<(), Failure> {
    let side = atom.positive_side();
    let poly = side.as_ref().unwrap_or(&atom.poly);
    let change = dynamics.lie(poly).ok_or(Condition::Smooth.unproven())?;
    checker.entail(&Condition::Smooth, domain, &smooth_where(poly, dynamics)).map_err(Failure::inconclusive)?;
    if change.is_zero() {
        checker.note(|| crate::kernel::Evidence::Identity { cofactors: vec![0.into()], earlier: vec![poly.clone()] });
        return Ok(());
    }
    for Side { change, constraints } in sides(change, dynamics).ok_or(Condition::FlowStays.unproven())? {
        let moving = domain.clone() & constraints;
        let (premise, conclusion) = match (test, side.is_some()) {
            // Grönwall's inequality. The cofactor must stay bounded, and a function that could blow
            // up is ruled out by making it constant.
            (FlowTest::Cofactor(factor), inequality) if smooth_where(factor, dynamics) == Formula::True => {
                let relation = if inequality { Relation::Ge } else { Relation::Eq };
                (moving, Formula::compare(&change, relation, &(factor * poly)))
            }
            (FlowTest::Outside, true) if !atom.relation.is_strict() => (
                moving & Formula::atom(poly.clone(), Relation::Lt) & is_least(poly, set),
                Formula::atom(change, Relation::Ge),
            ),
            // The inputs near a crossing converge only to the closure of what is allowed. The first
            // crossing is in the closure of the set, whose atoms all pass this test, so are continuous.
            (FlowTest::Boundary, true) => {
                let continuous = moving.map_atoms(|atom| {
                    let breaks = atom.poly.domain() != Formula::True || jumps_along(&atom.poly, dynamics);
                    if breaks { Formula::True } else { atom.formula() }
                });
                (
                    (continuous & set.clone()).relaxed() & Formula::atom(poly.clone(), Relation::Eq),
                    Formula::atom(change, Relation::Gt).surely(),
                )
            }
            _ => return Err(Condition::FlowStays.unproven()),
        };
        checker.entail(&Condition::FlowStays, &premise, &conclusion).map_err(Failure::inconclusive)?;
    }
    Ok(())
}

/// A conjunction of `p >= 0` says that the least `p` is not negative, so only that one must not fall.
/// In any other set, each atom answers for itself.
fn is_least(poly: &Poly, set: &Formula) -> Formula {
    let sides: Option<Vec<Poly>> = set.conjuncts().iter().map(|part| part.as_atom()?.positive_side()).collect();
    Formula::all(sides.iter().flatten().map(|other| Formula::compare(poly, Relation::Le, other)))
}
