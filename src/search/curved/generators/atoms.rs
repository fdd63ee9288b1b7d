//! What the model itself says: its conditions, and the signs of its atoms, variables and rates,
//! of their factors and of the goal's Lie derivatives.

use itertools::Itertools;

use super::factors::factors;
use super::{Generator, Guess, Scene, signs};
use crate::algebra::{Formula, Poly};

const MOST_TERMS: usize = 40;

pub struct Atoms;

impl Generator for Atoms {
    fn name(&self) -> &'static str {
        "atoms"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let (graph, model) = (scene.graph, &scene.graph.model);
        let mut guesses = Vec::new();
        for (index, node) in graph.nodes.iter().enumerate().take_while(|_| scene.has_time()) {
            let near = scene.neighbours(index).into_iter().map(|other| &graph.nodes[other]).collect_vec();
            let arrivals = near.iter().flat_map(|other| &other.arrivals).map(|link| &graph.links[*link].given);
            let hints =
                model.hints.iter().flat_map(|hint| near.iter().map(|other| other.place.specialize(hint))).collect_vec();
            let claims = near.iter().flat_map(|other| &other.goals).chain(graph.nodes.iter().map(|other| &other.init));
            let claims = claims.chain(&hints).collect_vec();
            let conditions =
                near.iter().map(|other| &other.dynamics.stay).chain(arrivals).chain(claims.iter().copied());
            let mut polys = conditions.flat_map(Formula::atoms).map(|atom| atom.poly.clone()).unique().collect_vec();
            polys.extend(model.vars().map(Poly::from));
            let of_goals = node.goals.iter().flat_map(Formula::atoms).map(|atom| atom.poly.clone());
            let moved = of_goals.chain(model.vars().map(Poly::from)).filter(|_| !node.dynamics.urgent);
            let derived =
                moved.filter_map(|poly| node.dynamics.lie(&poly)).filter(|change| change.terms().len() <= MOST_TERMS);
            polys.extend(derived);
            let polys = polys
                .iter()
                .unique()
                .take_while(|_| scene.has_time())
                .flat_map(|poly| [vec![poly.clone()], factors(poly, scene.locator)].concat());
            let polys = polys.map(|poly| poly.primitive()).unique().collect_vec();
            let whole = claims.iter().flat_map(|claim| claim.conjuncts()).cloned();
            let sets = whole.chain(polys.iter().flat_map(signs)).filter(|set| model.is_about_a_state(set));
            guesses.extend(sets.map(|set| (index, set)));
        }
        guesses
    }
}
