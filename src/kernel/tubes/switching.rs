//! Locations between which a run may switch at any instant. Jump by jump there would be no end of branches, so
//! they are followed as one mode. Soundness-critical: the members of a class must differ only in their rates.

use super::mode::{Mode, active};
use crate::algebra::Formula;
use crate::model::{Edge, Model, Place};

const MOST_MEMBERS: usize = 8;
const MOST_EDGES: usize = 64;

fn changes_nothing(model: &Model, edge: &Edge) -> bool {
    edge.jumps(model).all(|jump| jump.writes.is_empty() && jump.guard == Formula::True)
}

fn neighbours<'a>(model: &'a Model, locations: &'a [usize]) -> impl Iterator<Item = Vec<usize>> {
    let free = model.edges_from(locations).take(MOST_EDGES).filter(|edge| changes_nothing(model, edge));
    free.filter_map(|edge| edge.target(model, locations))
}

/// `locations`, and then others that free jumps lead to and straight back from. The model must flow in the first.
pub fn class(model: &Model, locations: &[usize]) -> Vec<Vec<usize>> {
    let frame = |locations: &[usize]| {
        let stay = Formula::all(active(model, locations).map(|location| location.stay.clone()));
        let is_urgent = active(model, locations).any(|location| location.urgent);
        (Place::exactly(locations).specialize(&stay), Mode::loose_variables(model, locations), is_urgent)
    };
    let mut class = vec![locations.to_vec()];
    let mut next = 0;
    while let Some(member) = class.get(next).cloned() {
        for other in neighbours(model, &member) {
            let is_new = class.len() < MOST_MEMBERS && !class.contains(&other);
            if is_new
                && neighbours(model, &other).any(|back| class.contains(&back))
                && frame(&other) == frame(locations)
            {
                class.push(other);
            }
        }
        next += 1;
    }
    class
}

/// Whether following the class as one mode covers this jump.
pub fn is_within(model: &Model, class: &[Vec<usize>], source: &[usize], edge: &Edge) -> bool {
    changes_nothing(model, edge) && edge.target(model, source).is_some_and(|target| class.contains(&target))
}
