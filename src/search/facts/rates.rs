//! Bounds on how fast a variable moves, where the stay condition bounds all that its rate depends on.

use std::collections::BTreeMap;

use super::places_for;
use crate::algebra::{Formula, Poly, Rational, Relation, Stage, Var, number};
use crate::kernel::{FactClaim, FlowTest, Step};
use crate::model::{Dynamics, Model, Place};
use crate::search::{Context, Draft};

/// Whether bounds on the rates are about all there is to know of the flows: every rate depends
/// only on inputs, and is bounded both ways.
pub fn has_bounded_rates(model: &Model) -> bool {
    // Most curved models have a flow that reads what it moves, which is quick to see.
    for (_, location) in model.locations() {
        let governed = location.governed();
        let is_moved = |var: Var| var.stage == Stage::NOW && var.index().is_some_and(|index| governed.contains(&index));
        if location.flow.iter().any(|atom| atom.poly.mentions(is_moved)) {
            return false;
        }
    }
    all_places(model).iter().all(|place| {
        let dynamics = Dynamics::new(model, place);
        varying_rates(model, &dynamics).all(|(_, rate)| {
            let reads_state = rate.mentions(|var| var.stage == Stage::NOW && dynamics.rate(var).is_some());
            !reads_state && highest(rate, &dynamics.stay).is_some() && highest(&-rate, &dynamics.stay).is_some()
        })
    })
}

/// Adds `x - old(x) <= c*elapsed` and the like. Returns whether the kernel took them all.
pub fn add_rate_bounds(draft: &mut Draft, context: &Context) -> bool {
    let model = draft.model().clone();
    let mut sets: BTreeMap<Formula, Vec<Place>> = BTreeMap::new();
    for place in all_places(&model) {
        let dynamics = Dynamics::new(&model, &place);
        for (var, rate) in varying_rates(&model, &dynamics) {
            for sign in [1, -1].map(Poly::from) {
                let Some(most) = highest(&(rate * &sign), &dynamics.stay) else { continue };
                let moved = (Poly::from(var) - Poly::from(var.at(Stage::OLD))) * sign;
                let set = Formula::compare(&moved, Relation::Le, &Poly::from(Var::ELAPSED).scaled(&most));
                sets.entry(set).or_default().push(place.clone());
            }
        }
    }
    let mut complete = true;
    for (set, places) in sets {
        let claim = FactClaim { places, given: Vec::new(), set, test: FlowTest::Cofactor(Poly::ZERO) };
        complete &= draft.apply(Step::Fact(claim), context).is_ok();
    }
    complete
}

fn all_places(model: &Model) -> Vec<Place> {
    places_for(model, model.vars().collect(), &model.location_choices().collect())
}

/// The variables whose rates depend on the state or on inputs, with those rates.
fn varying_rates<'a>(model: &'a Model, dynamics: &'a Dynamics) -> impl Iterator<Item = (Var, &'a Poly)> {
    let rates = model.changing().filter_map(|(index, var)| Some((var, dynamics.rates[index].as_ref()?)));
    rates.filter(|(_, rate)| rate.mentions(|var| var.stage == Stage::NOW))
}

/// An upper bound of a linear term, from the bounds that `stay` puts on single variables.
fn highest(term: &Poly, stay: &Formula) -> Option<Rational> {
    let mut sum = term.constant_term();
    for (monomial, coefficient) in term.without_constant().terms() {
        let var = monomial.as_var()?;
        let sides = stay.conjuncts().iter().filter_map(|part| part.as_atom()?.positive_side());
        let limits =
            sides.filter(|side| side.without_constant().primitive().as_var() == Some(var)).filter_map(|side| {
                let ratio = coefficient / side.coefficient(var)?;
                number::sign(&ratio).is_lt().then(|| -ratio * side.constant_term())
            });
        sum += limits.min()?;
    }
    Some(sum)
}
