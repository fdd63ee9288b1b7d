//! Where the action is, as simulations show it.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::algebra::{Formula, Poly, Rational, Stage, Var};
use crate::search::curved::generators::Scene;
use crate::search::curved::numeric::Point;
use crate::search::squares::Scaling;

type Ranges = Vec<(Var, (f64, f64))>;

/// Runs that go this many times farther out than they began are taken to be unbounded.
const ESCAPE: f64 = 30.0;
/// The square of a fence's radius, against that of the farthest state seen.
const ROOM: f64 = 2.5;

fn ranges_of<'a>(scene: &Scene, states: &[&Vec<f64>], vars: impl IntoIterator<Item = &'a Var>) -> Ranges {
    let range = |var: &Var| {
        let slot = scene.locator.layout.slot(*var);
        Some((*var, states.iter().map(|state| state[slot]).minmax().into_option()?))
    };
    vars.into_iter().filter(|var| var.stage != Stage::RATE).filter_map(range).collect()
}

fn reach(ranges: &Ranges) -> f64 {
    ranges.iter().map(|(_, (low, high))| high.max(-low)).fold(0.0, f64::max)
}

/// A variable that hardly varies would be magnified beyond all use.
fn widened(mut ranges: Ranges) -> Ranges {
    let least = ranges.iter().map(|(_, (low, high))| high - low).fold(0.0, f64::max) / 1000.0;
    ranges.iter_mut().for_each(|(_, (low, high))| *high = high.max(*low + least));
    ranges
}

/// The ranges of the entering states, of the unsafe ones nearest to them, and of the runs as far
/// as they stay near those.
pub fn extent(scene: &Scene, nodes: &[usize], avoid: &Formula, vars: &BTreeSet<Var>) -> Ranges {
    let (locator, samples) = (scene.locator, scene.samples());
    let entering = nodes.iter().flat_map(|node| &samples.entering[*node]).collect_vec();
    let avoid = locator.shape(avoid);
    let nearest = entering.iter().take(8).filter_map(|state| locator.project(&[&avoid], locator.layout.spread(state)));
    let nearest = nearest.collect_vec();
    let mut states = entering.into_iter().chain(&nearest).collect_vec();
    let farthest = 2.0 * reach(&ranges_of(scene, &states, vars));
    let is_near = |state: &&Vec<f64>| reach(&ranges_of(scene, &[state], vars)) <= farthest;
    states.extend(nodes.iter().flat_map(|node| &samples.reached[*node]).filter(is_near));
    widened(ranges_of(scene, &states, vars))
}

/// The ranges of those variables that runs seem to keep bounded, if there are some.
pub fn enclosable(scene: &Scene, nodes: &[usize], vars: &[Var]) -> Option<Ranges> {
    let states =
        |of: &'_ [Vec<Vec<f64>>]| ranges_of(scene, &nodes.iter().flat_map(|node| &of[*node]).collect_vec(), vars);
    let limit = ESCAPE * reach(&states(&scene.samples().entering)).max(0.3);
    let mut ranges = states(&scene.samples().reached);
    ranges.retain(|(_, (low, high))| high.max(-low) < limit);
    Some(widened(ranges)).filter(|ranges| reach(ranges) > 0.0)
}

/// In scaled coordinates, a ball around all that was reached.
pub fn fence(scene: &Scene, nodes: &[usize], enclosed: &Ranges, scaling: &Scaling) -> Poly {
    let square = |state: &Vec<f64>| {
        enclosed.iter().map(|(var, _)| scaling.coordinate(*var, state[scene.locator.layout.slot(*var)]).powi(2)).sum()
    };
    let farthest = nodes.iter().flat_map(|node| &scene.samples().reached[*node]).map(square).fold(1.0, f64::max);
    let radius = Poly::from(Rational::try_from((ROOM * farthest).ceil()).unwrap_or_default());
    radius - enclosed.iter().map(|(var, _)| Poly::from(*var).pow(2)).sum::<Poly>()
}

/// The state, in scaled coordinates.
pub fn placed(scene: &Scene, scaling: &Scaling, state: &[f64]) -> Point {
    let scaled = scene.graph.model.vars().zip(state).map(|(var, value)| scaling.coordinate(var, *value));
    scene.locator.layout.spread(&scaled.collect_vec())
}
