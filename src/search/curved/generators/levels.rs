//! Levels for a polynomial, fitted between the states that are reached and those that are unsafe.

use itertools::Itertools;

use super::Scene;
use crate::algebra::{Formula, Poly, Rational, Relation, number};
use crate::search::curved::numeric::Term;

const STARTS: usize = 3;
/// Shares of a simulated range that are left as room.
const ALLOWANCES: [f64; 4] = [0.01, 0.08, 0.3, 1.0];
/// A bound that is this close to a short fraction, or a short decimal, is taken to be that number.
const CLOSE: f64 = 1e-7;
/// Runs that go this far suggest no bound.
const FAR: f64 = 1e3;
#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// The entering and the unsafe states.
    Sets,
    /// Also simulations, and where the flow turns back.
    Runs,
}

/// Upper and lower bounds on the polynomial, some of which may be invariant.
pub fn levels(scene: &Scene, node: usize, poly: &Poly, evidence: Evidence) -> Vec<Formula> {
    [poly.clone(), -poly].iter().flat_map(|poly| upper_bounds(scene, node, poly, evidence)).collect()
}

/// The greatest value of `poly` in the set, if it seems to have one.
pub fn supremum(scene: &Scene, poly: &Poly, set: &Formula) -> Option<f64> {
    let (term, shape) = (Term::new(poly, scene.locator.layout), scene.locator.shape(set));
    scene.has_time().then(|| scene.locator.maximum(&term, &shape, STARTS))?.filter(|value| value.is_finite())
}

/// Short numbers at and just above the value.
pub fn at_least(value: f64) -> Vec<Rational> {
    let tolerance = CLOSE * (1.0 + value.abs());
    let fraction = number::near(value, tolerance).filter(|short| *short.denominator() <= 200u8.into());
    let decimal = || between(value - tolerance, value + tolerance).filter(|short| number::show(short).len() <= 6);
    let exact = fraction.or_else(decimal);
    let room = value.abs().max(1e-6);
    exact.into_iter().chain(between(value + 1e-4 * room, value + 1e-2 * room)).collect()
}

/// The shortest decimal in the range.
fn between(low: f64, high: f64) -> Option<Rational> {
    let coarsest =
        Some(low.abs().max(high.abs()).log10().ceil()).filter(|place| place.is_finite() && low < high)? as i32;
    (coarsest - 12..=coarsest).rev().find_map(|place| {
        let digits = (high / 10f64.powi(place)).floor();
        let exact = || Some(Rational::try_from(digits).ok()? * Rational::from(10).pow(place as isize));
        (digits * 10f64.powi(place) >= low).then(exact)?
    })
}

fn upper_bounds(scene: &Scene, node: usize, poly: &Poly, evidence: Evidence) -> Vec<Formula> {
    let (graph, domain) = (scene.graph, scene.domain(node));
    let initial = graph.nodes.iter().filter(|start| start.init != Formula::False);
    let starts =
        initial.map(|start| start.init.clone() & start.dynamics.stay.clone()).chain([scene.entry(node)]).unique();
    let mut floors = starts.filter_map(|set| supremum(scene, poly, &set)).collect_vec();
    if floors.is_empty() && graph.nodes[node].arrivals.is_empty() {
        return Vec::new();
    }
    let mut levels = Vec::new();
    if evidence == Evidence::Runs {
        let dynamics = &graph.nodes[node].dynamics;
        let rising =
            dynamics.lie(poly).map(|change| Formula::atom(change, Relation::Ge) & dynamics.constraints.clone());
        let exits = graph.nodes[node].arrivals.iter().map(|link| &graph.links[*link]);
        floors.extend(exits.filter_map(|link| {
            supremum(scene, &link.pull_poly(poly), &(scene.domain(link.source) & link.given.clone()))
        }));
        floors.extend(rising.and_then(|rising| supremum(scene, poly, &(rising & domain.clone()))));
        let term = Term::new(poly, scene.locator.layout);
        let seen =
            scene.samples().reached[node].iter().map(|state| term.value(state)).filter(|value| value.is_finite());
        if let Some((low, high)) = seen.minmax().into_option().filter(|(low, high)| {
            *high < FAR * (1.0 + low.abs().min(high.abs())) || floors.iter().any(|floor| *high < FAR * floor.abs())
        }) {
            let room = (high - low).max(1e-3 * high.abs());
            levels
                .extend(ALLOWANCES.iter().filter_map(|share| between(high + share * room / 2.0, high + share * room)));
        }
    }
    levels.extend(floors.iter().flat_map(|floor| at_least(*floor)));
    let mut bounds = Vec::new();
    let goals = scene.known(node).into_iter().flat_map(|known| &known.open);
    let missed = goals.flat_map(|goal| (!goal).disjuncts().to_vec()).map(|missed| missed & domain.clone());
    for ceiling in missed.filter_map(|set| supremum(scene, &-poly, &set)).map(|least| -least) {
        let floor = floors.iter().copied().filter(|floor| *floor < ceiling).reduce(f64::max);
        levels.extend(floor.and_then(|floor| between(0.9 * floor + 0.1 * ceiling, 0.1 * floor + 0.9 * ceiling)));
        let highest = at_least(-ceiling).into_iter().map(|level| -level).collect_vec();
        bounds.extend(highest.first().map(|level| Formula::compare(poly, Relation::Lt, &level.clone().into())));
        levels.extend(highest);
    }
    bounds.extend(levels.into_iter().map(|level| Formula::compare(poly, Relation::Le, &level.into())));
    bounds
}
