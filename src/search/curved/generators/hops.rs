//! Bounds on the states that enter, carried forwards from the initial ones, a flow and a jump at a
//! time. They reach the nodes that no cycle leads to, which are all of them if jumps are bounded.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::images::image;
use super::levels::{at_least, supremum};
use super::scene::solve_equations;
use super::{Generator, Guess, Scene};
use crate::algebra::{Formula, Poly, Relation, Var};
use crate::model::{Dynamics, Model};
use crate::search::curved::graph::Link;

const QUERY_WORK: u64 = 100_000;
const TRIES: usize = 2;

pub struct Hops;

impl Generator for Hops {
    fn name(&self) -> &'static str {
        "bounds by jumps"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let graph = scene.graph;
        let arrivals = |node: usize| graph.nodes[node].arrivals.iter().map(|link| &graph.links[*link]);
        // For each node that is done, the flows from the states that enter it.
        let mut flows: Vec<Option<Formula>> = vec![None; graph.nodes.len()];
        let mut guesses = Vec::new();
        while scene.has_time() {
            let is_done = |node: usize| flows[node].is_some();
            let is_due = |node: &usize| !is_done(*node) && arrivals(*node).all(|link| is_done(link.source));
            let Some(index) = (0..graph.nodes.len()).find(is_due) else { break };
            let node = &graph.nodes[index];
            let ways = arrivals(index).filter_map(|link| Some(Way::new(link, flows[link.source].as_ref()?)));
            let ways = ways.collect_vec();
            let mut entry = node.init.clone();
            if !ways.is_empty() {
                let tight;
                (entry, tight) =
                    if entry == Formula::False { entering(scene, ways) } else { (Formula::True, Vec::new()) };
                guesses.extend(entry.conjuncts().iter().cloned().chain(tight).map(|set| (index, set)));
            }
            let known = [node.relation.clone(), node.dynamics.stay.clone(), solved_flow(&graph.model, &node.dynamics)];
            flows[index] = Some(Model::at_start(&entry) & Formula::all(known));
        }
        guesses
    }
}

/// A jump, with the flows that lead to it.
struct Way<'a> {
    link: &'a Link,
    /// What their equations settle. The point finder does far better without those.
    solved: BTreeMap<Var, Poly>,
    rest: Formula,
}

impl<'a> Way<'a> {
    fn new(link: &'a Link, flows: &Formula) -> Way<'a> {
        let whole = flows.clone() & link.given.clone();
        let solved = solve_equations(&whole, |var| var != Var::ELAPSED);
        Way { link, rest: whole.substitute(&|var| solved.get(&var).cloned()), solved }
    }

    fn is_taken(&self, scene: &Scene) -> bool {
        scene.locator.find(&[&scene.locator.shape(&self.rest)], None).is_some()
            || !scene.context.solver.check(&self.rest, &scene.budget().work(QUERY_WORK)).is_unsat()
    }

    /// A term about the state after the jump, in what the equations leave open.
    fn before(&self, term: &Poly) -> Poly {
        self.link.pull_poly(term).substitute(&|var| self.solved.get(&var).cloned())
    }

    /// The greatest value of the term after the jump.
    fn highest(&self, scene: &Scene, term: &Poly) -> Option<f64> {
        let before = self.before(term);
        (0..TRIES).filter_map(|_| supremum(scene, &before, &self.rest)).reduce(f64::max)
    }
}

/// Where the variables end that have polynomial solutions.
fn solved_flow(model: &Model, dynamics: &Dynamics) -> Formula {
    let solution = |var: Var| Some(Formula::equal(var, super::solutions::exact_course(dynamics, var)?));
    Formula::all(model.changing().filter(|_| !dynamics.urgent).filter_map(|(_, var)| solution(var)))
}

/// What seems to hold after each of the jumps, with room to spare; and tighter bounds that may hold too.
fn entering(scene: &Scene, mut ways: Vec<Way>) -> (Formula, Vec<Formula>) {
    ways.retain(|way| way.is_taken(scene));
    let images = ways.iter().map(|way| image(way.link, &Formula::True)).collect_vec();
    let Some(first) = images.first() else { return (Formula::False, Vec::new()) };
    let is_common = |part: &&Formula| images.iter().all(|image| image.conjuncts().contains(part));
    let (mut roomy, mut tight) = (first.conjuncts().iter().filter(is_common).cloned().collect_vec(), Vec::new());
    for (_, var) in scene.graph.model.changing() {
        if let Ok(Some(value)) = ways.iter().map(|way| way.before(&var.into()).as_constant()).all_equal_value() {
            roomy.push(Formula::equal(var, value));
            continue;
        }
        for term in [Poly::from(var), -Poly::from(var)] {
            let highest: Option<Vec<f64>> = ways.iter().map(|way| way.highest(scene, &term)).collect();
            let levels = highest.into_iter().flatten().reduce(f64::max).map(at_least).unwrap_or_default();
            let mut bounds = levels.into_iter().map(|level| Formula::compare(&term, Relation::Le, &level.into()));
            roomy.extend(bounds.next_back());
            tight.extend(bounds);
        }
    }
    (Formula::all(roomy), tight)
}
