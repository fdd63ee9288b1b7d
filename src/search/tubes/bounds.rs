//! Bounds on a start that states none of its own, such as a disc or a triangle.

use crate::algebra::{Formula, Poly, Rational, Relation, Var, number};
use crate::kernel::Proof;
use crate::search::Context;

const QUERY_WORK: u64 = 100_000;
const HALVINGS: usize = 8;
/// A start that reaches further than this from one of its states is not bounded.
const FURTHEST: i64 = 1 << 20;

/// `low <= var <= high`, for bounds that the solver finds to follow from `from`.
pub fn of_variable(var: Var, from: &Formula, proof: &Proof, context: &Context) -> Option<Formula> {
    let set = from.clone() & proof.space().clone();
    let inside = context.solver.check(&set, &context.budget.work(QUERY_WORK)).witness()?.real(var).to_f64();
    let side = |sign: i64| {
        let term = Poly::from(var).scaled(&sign.into());
        let at_most = |bound: &Rational| Formula::compare(&term, Relation::Le, &bound.clone().into());
        let holds = |bound: &Rational| context.solver.entails(&set, &at_most(bound), &context.budget.work(QUERY_WORK));
        let mut low = number::near(sign as f64 * inside, 1e-9)?;
        if !holds(&(&low + Rational::from(FURTHEST))) {
            return None;
        }
        let mut reaches = std::iter::successors(Some(number::ratio(1, 256)), |reach| Some(reach * Rational::from(4)));
        let mut high = reaches.by_ref().take(15).map(|reach| &low + reach).find(holds)?;
        for _ in 0..HALVINGS {
            let third = (&high - &low) / Rational::from(3);
            let middle = number::simplest_between(&(&low + &third), &(&high - &third));
            if holds(&middle) { high = middle } else { low = middle }
        }
        Some(at_most(&high))
    };
    Some(side(-1)? & side(1)?)
}
