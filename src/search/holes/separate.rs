//! Why no numbers will do: a state that the set must hold, and one that it then holds too, but must not.

use itertools::Itertools;

use super::examples::{Examples, Sample};
use super::shape::by_holes;
use crate::algebra::{Formula, Poly, Var, number};
use crate::model::{Model, Place, State};
use crate::search::Context;
use crate::search::oracle::Goal;
use crate::simulation::{FloatPoly, Layout};

const MOST_INSIDE: usize = 12;
const MOST_OUTSIDE: usize = 10;

pub struct Inseparable {
    pub inside: State,
    pub is_initial: bool,
    /// `None` if no numbers put the first state inside.
    pub outside: Option<State>,
}

pub fn inseparable(template: &Formula, examples: &mut Examples, context: &Context) -> Option<Inseparable> {
    let model = &**examples.proof.model();
    let inside = extremes(template, model, examples);
    let unseen: Vec<Var> = model.vars().filter(|var| !template.vars().contains(var)).collect();
    if examples.goal == Goal::Invariant && !unseen.is_empty() {
        for sample in inside.iter().cycle().take(2 * MOST_INSIDE) {
            if let Some(twin) = examples.varied(sample, unseen.clone()) {
                examples.run_from(twin, false);
            }
        }
    }
    let is_impossible = |query: Formula| context.solver.check(&query, &context.budget.work(100_000)).is_unsat();
    for first in &inside {
        let holds = at(template, first, model);
        let pair = |outside| Some(Inseparable { inside: first.state(model)?, is_initial: first.is_initial, outside });
        // Only an exact state can be held against an equation.
        if first.state(model)?.values.iter().any(|value| value.as_rational().is_none()) && has_equation(template) {
            continue;
        }
        if is_impossible(holds.clone()) {
            return pair(None);
        }
        let distance = |second: &&Sample| {
            let gaps = template
                .vars()
                .into_iter()
                .filter_map(Var::index)
                .map(|index| (first.values[index] - second.values[index]).abs());
            (first.locations != second.locations, (gaps.sum::<f64>() * 1e6) as u64)
        };
        let (nearest, latest) = (examples.forbidden().sorted_by_key(distance), examples.forbidden());
        for second in nearest.take(MOST_OUTSIDE / 2).chain(latest.take(MOST_OUTSIDE / 2)) {
            if is_impossible(holds.clone() & !at(template, second, model)) {
                return pair(Some(second.state(model)?));
            }
        }
    }
    None
}

fn has_equation(template: &Formula) -> bool {
    template.atoms().any(|atom| atom.positive_side().is_none() || !atom.poly.mentions(Var::is_hole))
}

/// The required states in which some term of the template is least or greatest, initial ones first.
fn extremes(template: &Formula, model: &Model, examples: &Examples) -> Vec<Sample> {
    let factors = template
        .atoms()
        .flat_map(|atom| by_holes(&atom.poly).into_values())
        .filter(|factor| factor.as_constant().is_none());
    let factors = factors.unique().map(|factor| FloatPoly::new(&factor, Layout::of(model))).collect_vec();
    let mut found: Vec<&Sample> = Vec::new();
    // Along a flow, the examples may ask for more than the goal does.
    let is_exacting = examples.throughout && !examples.goal.is_about_flows();
    for is_initial in [true, false].into_iter().filter(|is_initial| *is_initial || !is_exacting) {
        let samples = examples.required().filter(|sample| sample.is_initial == is_initial);
        let by_place =
            samples.into_group_map_by(|sample| &sample.locations).into_iter().sorted_by_key(|(place, _)| *place);
        for ((_, samples), factor) in by_place.cartesian_product(&factors) {
            let ends =
                samples.into_iter().minmax_by(|a, b| factor.value(&a.values).total_cmp(&factor.value(&b.values)));
            found.extend(ends.into_option().into_iter().flat_map(|(least, greatest)| [greatest, least]));
        }
    }
    found.into_iter().unique_by(|sample| std::ptr::from_ref(*sample)).take(MOST_INSIDE).cloned().collect()
}

/// What the holes must satisfy for the template to hold at the sample.
fn at(template: &Formula, sample: &Sample, model: &Model) -> Formula {
    let value = |var: Var| {
        let value = sample.values[Layout::of(model).slot(var)];
        number::near(value, 1e-9 * (1.0 + value.abs())).filter(|_| !var.is_hole()).map(Poly::from)
    };
    Place::exactly(&sample.locations).specialize(template).substitute(&value)
}
