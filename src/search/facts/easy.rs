//! The facts that need no search: solutions, conserved quantities and monotone variables.
//! Each function adds to the draft what it can prove, and returns whether it added anything.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::{conserved_quantities, places_for};
use crate::algebra::{Formula, Poly, Relation, Stage, Var};
use crate::kernel::{FactClaim, FlowTest, Step};
use crate::model::{Dynamics, Place};
use crate::search::{Context, Draft};

const WORK_EACH: u64 = 300_000;
const MOST_DEGREE: usize = 4;

/// The places whose flows the kernel does not already know exactly, grouped by equal derivatives.
fn curved_places(draft: &Draft, vars: &BTreeSet<Var>) -> Vec<(Dynamics, Vec<Place>)> {
    let mut groups: Vec<(Dynamics, Vec<Place>)> = Vec::new();
    for place in places_for(draft.model(), vars.clone(), &BTreeSet::new()) {
        let dynamics = Dynamics::new(draft.model(), &place);
        match groups.iter_mut().find(|(known, _)| known.rates == dynamics.rates) {
            _ if dynamics.straight => {}
            Some((_, places)) => places.push(place),
            None => groups.push((dynamics, vec![place])),
        }
    }
    groups
}

/// The index of the fact, whether new or known before.
fn add(draft: &mut Draft, places: &[Place], given: Vec<usize>, set: Formula, context: &Context) -> Option<usize> {
    let facts = draft.proof().facts();
    let known = facts.iter().position(|fact| {
        fact.claim().set == set && fact.claim().given == given && places.iter().all(|place| fact.covers(place))
    });
    let claim = FactClaim { places: places.to_vec(), given, set, test: FlowTest::Cofactor(Poly::ZERO) };
    known.or_else(|| {
        draft.apply(Step::Fact(claim), &context.work(WORK_EACH)).ok().map(|()| draft.proof().facts().len() - 1)
    })
}

fn against_old(poly: &Poly, relation: Relation) -> Formula {
    Formula::compare(poly, relation, &poly.restage(Stage::NOW, Stage::OLD))
}

/// `x = old(x) + old(v)*elapsed + …`, for `vars` and what drives them.
pub fn add_solutions(draft: &mut Draft, vars: &BTreeSet<Var>, context: &Context) -> bool {
    let before = draft.steps().len();
    for (dynamics, places) in curved_places(draft, vars) {
        let moving =
            dynamics.influences(vars.clone()).into_iter().filter(|var| var.stage == Stage::NOW && *var != Var::ELAPSED);
        let solved =
            moving.filter_map(|var| Some((var, Dynamics::polynomial_solution(var, &|moving| dynamics.rate(moving))?)));
        let mut proven: HashMap<Var, usize> = HashMap::new();
        let mut pending = solved
            .sorted_by_key(|(_, solution)| solution.coefficients_in(Var::ELAPSED).map(|powers| powers.len()))
            .collect_vec();
        let drivers = |var: Var| {
            dynamics.rate(var).iter().flat_map(Poly::vars).filter(|driver| driver.stage == Stage::NOW).collect_vec()
        };
        // A variable that stands still needs a fact only as a premise for another's.
        let needed: BTreeSet<Var> = pending.iter().flat_map(|(var, _)| drivers(*var)).collect();
        pending.retain(|(var, _)| {
            needed.contains(var)
                || dynamics.rate(*var).is_some_and(|rate| rate.mentions(|read| read.stage == Stage::NOW))
        });
        for (var, solution) in pending {
            let given = drivers(var).iter().filter_map(|driver| proven.get(driver).copied()).collect();
            proven.extend(add(draft, &places, given, Formula::equal(var, solution), context).map(|index| (var, index)));
        }
    }
    draft.steps().len() > before
}

/// `p = old(p)`, for each first integral `p`.
pub fn add_conserved(draft: &mut Draft, vars: &BTreeSet<Var>, context: &Context) -> bool {
    let before = draft.steps().len();
    for (dynamics, places) in curved_places(draft, vars) {
        for poly in conserved_quantities(&dynamics, vars.clone(), MOST_DEGREE, &context.budget.work(WORK_EACH)) {
            add(draft, &places, Vec::new(), against_old(&poly, Relation::Eq), context);
        }
    }
    draft.steps().len() > before
}

/// `x >= old(x)` or `x <= old(x)`, wherever the stay condition settles the sign of the derivative.
pub fn add_monotone(draft: &mut Draft, vars: &BTreeSet<Var>, context: &Context) -> bool {
    let before = draft.steps().len();
    for (dynamics, places) in curved_places(draft, vars) {
        let varies = |var: &Var| dynamics.rate(*var).is_some_and(|rate| rate.mentions(|read| read.stage == Stage::NOW));
        for (var, place) in dynamics.influences(vars.clone()).into_iter().filter(varies).cartesian_product(&places) {
            let mut directions = [Relation::Ge, Relation::Le].into_iter();
            directions.find_map(|relation| {
                add(draft, std::slice::from_ref(place), Vec::new(), against_old(&var.into(), relation), context)
            });
        }
    }
    draft.steps().len() > before
}
