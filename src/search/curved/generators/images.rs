//! What is known before a jump, said of the state after it.

use itertools::Itertools;

use super::scene::solve_equations;
use super::{Generator, Guess, Scene};
use crate::algebra::{Formula, Stage};
use crate::search::curved::graph::Link;

const MOST_PER_NODE: usize = 60;

pub struct Images {
    /// Uses the lemmas found so far, and not only the model's own conditions.
    pub informed: bool,
}

impl Generator for Images {
    fn name(&self) -> &'static str {
        "jump images"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let graph = scene.graph;
        let mut found: Vec<Vec<Formula>> = vec![Vec::new(); graph.nodes.len()];
        let mut ways: Vec<Vec<Formula>> = graph.nodes.iter().map(|node| vec![node.init.clone()]).collect();
        // Links come in the order of a search from the start, so images pass along a chain of jumps.
        for link in
            graph.links.iter().filter(|link| (!self.informed || scene.known(link.source).is_some()) && scene.has_time())
        {
            let source = &graph.nodes[link.source];
            let lasting = found[link.source].iter().filter(|set| !set.mentions(|var| !source.freezes(var)));
            let known = if self.informed { scene.domain(link.source) } else { source.dynamics.stay.clone() };
            let before = known & Formula::all(lasting.take(MOST_PER_NODE).cloned());
            found[link.target].extend(image(link, &before).conjuncts().iter().cloned());
            let bare = image(link, &Formula::True);
            let assumed = graph.nodes[link.target].dynamics.stay.conjuncts();
            ways[link.target]
                .push(Formula::all(bare.conjuncts().iter().filter(|part| !assumed.contains(part)).cloned()));
        }
        let of_node = |(node, (found, ways)): (usize, (Vec<Formula>, Vec<Formula>))| {
            let either = Formula::any(ways.into_iter().unique());
            found.into_iter().chain([either]).map(move |set| (node, set))
        };
        found.into_iter().zip(ways).enumerate().flat_map(of_node).collect()
    }
}

/// The conjuncts of the strongest postcondition that need no quantifier.
pub fn image(link: &Link, before: &Formula) -> Formula {
    let (kept, assigned): (Vec<_>, Vec<_>) =
        link.assignments.iter().partition(|(var, value)| value.as_var() == Some(var.at(Stage::NOW)));
    let equations = kept.into_iter().chain(assigned).map(|(var, value)| Formula::equal(*var, value.clone()));
    let whole = Formula::all(equations) & link.given.clone() & before.clone();
    let solved = solve_equations(&whole, |var| var.stage == Stage::NOW);
    let after = whole.substitute(&|var| solved.get(&var).cloned());
    let settled = after.conjuncts().iter().filter(|part| !part.mentions(|var| var.stage == Stage::NOW));
    Formula::all(settled.cloned()).restage(Stage::NEXT, Stage::NOW)
}
