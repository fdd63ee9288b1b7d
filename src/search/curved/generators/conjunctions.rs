//! Inequalities that flows leave one by one but not together, such as the sides of a box.

use itertools::Itertools;

use super::{Generator, Guess, Scene};
use crate::algebra::Formula;
use crate::search::curved::houdini::leaks;
use crate::search::curved::numeric::Shape;

const MOST_CONJUNCTS: usize = 8;

pub struct Conjunctions;

/// A set, and the points at which flows leave it.
struct Side<'a> {
    set: &'a Formula,
    shape: Shape,
    leaks: Shape,
}

impl Generator for Conjunctions {
    fn name(&self) -> &'static str {
        "conjunctions"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let mut guesses = Vec::new();
        for (node, known) in scene.flowing() {
            let (locator, dynamics) = (scene.locator, &scene.graph.nodes[node].dynamics);
            let domain = locator.shape(&Formula::all(known.staying.iter().chain([&known.moving]).cloned()));
            let side =
                |set| Some(Side { set, shape: locator.shape(set), leaks: locator.shape(&leaks(set, dynamics)?) });
            let closed = known.leaking.iter().filter(|set| set.as_atom().is_some() && set.relaxed() == **set);
            let mut sides = closed.filter_map(side).collect_vec();
            let shapes = |sides: &[Side], index: usize| {
                let others = (0..sides.len()).filter(|other| *other != index);
                others.map(|other| (other, sides[other].shape.clone())).collect_vec()
            };
            let is_sealed = |sides: &[Side], index: usize| {
                let others = shapes(sides, index);
                locator.excludes(&[&sides[index].leaks, &domain], &others.iter().map(|(_, shape)| shape).collect_vec())
            };
            let (mut next, mut sealed) = (0, 0);
            while sealed < sides.len() && scene.has_time() {
                next %= sides.len();
                if is_sealed(&sides, next) {
                    (next, sealed) = (next + 1, sealed + 1);
                } else {
                    sides.remove(next);
                    sealed = 0;
                }
            }
            let seal = |index: usize| {
                let others = shapes(&sides, index);
                let premises = others.iter().map(|(_, shape)| shape).collect_vec();
                let chosen = locator.exclusion(&[&sides[index].leaks, &domain], &premises, None).unwrap_or_default();
                chosen.into_iter().map(|index| others[index].0).collect_vec()
            };
            let seals = (0..sides.len()).take_while(|_| scene.has_time()).map(seal).collect_vec();
            for index in (0..sides.len()).filter(|_| seals.len() == sides.len()) {
                let (mut group, mut next) = (vec![index], 0);
                while let Some(member) = group.get(next) {
                    group.extend(seals[*member].iter().filter(|other| !group.contains(other)).collect_vec());
                    next += 1;
                }
                // One that no other needs is a fact by itself, with the rest as a cut.
                if !group.iter().any(|member| seals[*member].contains(&index)) {
                    continue;
                }
                for position in (0..group.len()).rev() {
                    let outside = locator.shape(&!sides[group[position]].set);
                    let rest =
                        group.iter().filter(|other| **other != group[position]).map(|other| &sides[*other].shape);
                    if locator.excludes(&[&outside], &rest.collect_vec()) {
                        group.remove(position);
                    }
                }
                let members = group.iter().sorted().map(|member| sides[*member].set.clone());
                guesses.extend((group.len() <= MOST_CONJUNCTS).then(|| (node, Formula::all(members))));
            }
        }
        guesses
    }
}
