//! A short formula for a region.

use crate::algebra::Formula;
use crate::search::Context;

/// The same set within `assumed`: each part drops the comparisons that it can, and parts that others cover go.
pub fn within(region: &Formula, assumed: &Formula, context: &Context) -> Formula {
    let entails = |premise: Formula, conclusion: &Formula| {
        context.solver.entails(&(premise & assumed.clone()), conclusion, &context.budget)
    };
    if entails(Formula::True, region) {
        return Formula::True;
    }
    let mut parts: Vec<Formula> = Vec::new();
    for part in region.disjuncts() {
        if entails(part.clone(), &Formula::any(parts.clone())) {
            continue;
        }
        let mut kept = part.conjuncts().to_vec();
        for index in (0..kept.len()).rev() {
            let dropped = kept.remove(index);
            if !entails(Formula::all(kept.clone()), region) {
                kept.insert(index, dropped);
            }
        }
        parts.push(Formula::all(kept));
    }
    for index in (0..parts.len()).rev() {
        let dropped = parts.remove(index);
        if !entails(dropped.clone(), &Formula::any(parts.clone())) {
            parts.insert(index, dropped);
        }
    }
    Formula::any(parts)
}
