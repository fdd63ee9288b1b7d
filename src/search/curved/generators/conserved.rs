//! Conserved quantities, and the energies of damped systems: what would be conserved if no
//! variable's rate depended on that variable.

use itertools::Itertools;

use super::levels::{Evidence, levels};
use super::scene::solve_equations;
use super::{Generator, Guess, Scene, signs};
use crate::algebra::{Formula, Poly, Stage, ideal};
use crate::model::Dynamics;
use crate::search::facts::conserved_quantities;

const MOST_FITTED: usize = 12;
const WORK_EACH: u64 = 250_000;

pub struct Conserved;

impl Generator for Conserved {
    fn name(&self) -> &'static str {
        "conserved quantities"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let (mut guesses, mut fitted) = (Vec::new(), Vec::new());
        for (node, _) in scene.flowing() {
            let dynamics = scene.dynamics(node);
            let exact = quantities(scene, node, &dynamics);
            guesses.extend(
                exact.iter().map(|poly| (node, Formula::equal(poly.clone(), poly.restage(Stage::NOW, Stage::OLD)))),
            );
            let undamped = Some(undamped(scene, &dynamics)).filter(|flow| flow.rates != dynamics.rates);
            let energies = undamped.map(|flow| quantities(scene, node, &flow)).unwrap_or_default();
            let polys = exact.into_iter().chain(energies).unique().collect_vec();
            guesses.extend(scene.share(node, polys.iter().flat_map(|poly| against_entry(scene, node, poly)).collect()));
            fitted.extend(polys.into_iter().take(MOST_FITTED).map(|poly| (node, poly)));
        }
        for (node, poly) in fitted.into_iter().take_while(|_| scene.has_time()) {
            guesses.extend(scene.share(node, levels(scene, node, &poly, Evidence::Sets)));
        }
        guesses
    }
}

fn quantities(scene: &Scene, node: usize, dynamics: &Dynamics) -> Vec<Poly> {
    let of_subsystem = |vars: std::collections::BTreeSet<_>| {
        let degree = if vars.len() <= 2 { 8 } else { 4 };
        conserved_quantities(dynamics, vars, degree, &scene.budget().work(WORK_EACH))
    };
    scene.subsystems(node, dynamics).into_iter().flat_map(of_subsystem).unique().collect()
}

fn undamped(scene: &Scene, dynamics: &Dynamics) -> Dynamics {
    let mut undamped = dynamics.clone();
    for (var, rate) in scene.graph.model.vars().zip(&mut undamped.rates) {
        let rest = rate.as_ref().and_then(|rate| rate.coefficients_in(var)).map(|mut powers| powers.swap_remove(0));
        *rate = rest.filter(|rest| !rest.is_zero()).or(rate.take());
    }
    undamped
}

/// Compares the quantity with constants: its value on entry where equations give that, or else
/// its value on the edge of an inequality that holds then.
fn against_entry(scene: &Scene, node: usize, poly: &Poly) -> Vec<Formula> {
    let here = &scene.graph.nodes[node];
    let starts = scene.graph.nodes.iter().map(|node| node.init.clone()).chain([scene.entry(node)]);
    let values = starts.filter(|start| *start != Formula::False).flat_map(|start| {
        let solved = solve_equations(&start, |var| !here.freezes(var));
        let settled = |poly: &Poly| poly.substitute(&|var| solved.get(&var).cloned());
        let (value, edges) = (settled(poly), start.map_polys(settled));
        let on_edges = edges.atoms().map(|atom| ideal::divide(&value, std::slice::from_ref(&atom.poly)).1);
        on_edges.chain([value.clone()]).collect_vec()
    });
    let constants = values.filter(|value| !value.mentions(|var| !here.freezes(var))).unique();
    constants.flat_map(|value| signs(&(poly - value))).collect()
}
