//! Bounds on the states that enter, carried forwards from the initial ones, a flow and a jump at a
//! time. They reach the nodes that no cycle leads to, which are all of them if jumps are bounded.

use itertools::Itertools;

use super::images::image;
use super::levels::{at_least, supremum};
use super::{Generator, Guess, Scene};
use crate::algebra::{Formula, Poly, Relation, Var};
use crate::model::{Dynamics, Model};
use crate::search::curved::graph::Link;

pub struct Hops;

impl Generator for Hops {
    fn name(&self) -> &'static str {
        "bounds by jumps"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let graph = scene.graph;
        // For each node that is done, the flows from the states that enter it.
        let mut flows: Vec<Option<Formula>> = vec![None; graph.nodes.len()];
        let mut guesses = Vec::new();
        while scene.has_time() {
            let arrivals = |node: usize| graph.nodes[node].arrivals.iter().map(|link| &graph.links[*link]);
            let is_due =
                |node: &usize| flows[*node].is_none() && arrivals(*node).all(|link| flows[link.source].is_some());
            let Some(index) = (0..graph.nodes.len()).find(is_due) else { break };
            let node = &graph.nodes[index];
            let ways =
                arrivals(index).filter_map(|link| Some((link, flows[link.source].clone()? & link.given.clone())));
            let ways = ways.collect_vec();
            let mut entry = node.init.clone();
            if !ways.is_empty() {
                entry = if entry == Formula::False { entering(scene, &ways) } else { Formula::True };
                guesses.extend(entry.conjuncts().iter().map(|set| (index, set.clone())));
            }
            let courses = solved_flow(&graph.model, &node.dynamics);
            flows[index] = Some(Formula::all([
                Model::at_start(&entry),
                node.relation.clone(),
                node.dynamics.stay.clone(),
                courses,
            ]));
        }
        guesses
    }
}

/// Where the variables end that have polynomial solutions.
fn solved_flow(model: &Model, dynamics: &Dynamics) -> Formula {
    let solution = |var: Var| Some(Formula::equal(var, super::solutions::exact_course(dynamics, var)?));
    Formula::all(model.changing().filter(|_| !dynamics.urgent).filter_map(|(_, var)| solution(var)))
}

/// What seems to hold after each of the jumps, which comes with the states that it is taken from.
fn entering(scene: &Scene, ways: &[(&Link, Formula)]) -> Formula {
    let is_taken = |before: &Formula| scene.locator.find(&[&scene.locator.shape(before)], None).is_some();
    let ways = ways.iter().filter(|(_, before)| is_taken(before)).collect_vec();
    let images = ways.iter().map(|(link, _)| image(link, &Formula::True)).collect_vec();
    let Some(first) = images.first() else { return Formula::False };
    let is_common = |part: &&Formula| images.iter().all(|image| image.conjuncts().contains(part));
    let mut parts = first.conjuncts().iter().filter(is_common).cloned().collect_vec();
    for (_, var) in scene.graph.model.changing() {
        let bound = |term: Poly| {
            let highest = ways.iter().map(|(link, before)| supremum(scene, &link.pull_poly(&term), before));
            let highest = highest.collect::<Option<Vec<f64>>>()?.into_iter().reduce(f64::max)?;
            Some(Formula::compare(&term, Relation::Le, &at_least(highest).into_iter().next()?.into()))
        };
        parts.extend([Poly::from(var), -Poly::from(var)].into_iter().filter_map(bound));
    }
    Formula::all(parts)
}
