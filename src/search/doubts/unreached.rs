//! Locations that no run enters and jumps that no run takes, as far as a few queries show.

use std::collections::HashSet;

use super::Doubt;
use crate::algebra::{Formula, Stage};
use crate::kernel::{Outcome, Proof};
use crate::model::{Bounds, Model};
use crate::search::Context;
use crate::simulation::Walk;

/// A larger network is made by a program, and has parts that it does not need.
const MOST_JUMPS: usize = 60;

/// An automaton, and one of its locations or jumps.
type Part = (usize, usize);

pub fn find(proof: &Proof, walks: &[Walk], context: &Context) -> Vec<Doubt> {
    let model = &**proof.model();
    let jumps: Vec<Part> = (0..model.automata.len())
        .flat_map(|automaton| (0..model.automata[automaton].jumps.len()).map(move |jump| (automaton, jump)))
        .collect();
    if jumps.len() > MOST_JUMPS || model.bounds != Bounds::default() || walks.is_empty() {
        return Vec::new();
    }
    let segments = || walks.iter().flat_map(|walk| &walk.segments);
    let taken: HashSet<Part> = segments().flat_map(|segment| &segment.edge).flat_map(|edge| edge.0.clone()).collect();
    let is_impossible = |query: Formula| context.solver.check(&query, &context.budget).is_unsat();
    let step = reachable(proof) & proof.jump_relation();
    let is_dead = |(automaton, jump): &Part| is_impossible(step.clone() & model.jump_choice(*automaton).is(*jump));
    let dead: Vec<Part> = jumps.into_iter().filter(|jump| !taken.contains(jump) && is_dead(jump)).collect();

    let mut doubts = Vec::new();
    for (index, automaton) in model.automata.iter().enumerate() {
        let mut entered: Vec<bool> = (0..automaton.locations.len())
            .map(|location| {
                segments().any(|segment| segment.locations[index] == location)
                    || !is_impossible(model.init.clone() & model.at(index, location))
            })
            .collect();
        let live = || automaton.jumps.iter().enumerate().filter(|(jump, _)| !dead.contains(&(index, *jump)));
        while let Some((_, jump)) = live().find(|(_, jump)| entered[jump.source] && !entered[jump.target]) {
            entered[jump.target] = true;
        }
        // What leads to a location that the property speaks of may well be meant never to happen.
        let missed: Vec<usize> = (0..entered.len()).filter(|location| !entered[*location]).collect();
        if missed.iter().any(|location| is_watched(model, index, *location)) {
            continue;
        }
        doubts.extend(missed.into_iter().map(|location| Doubt::NeverEntered(index, location)));
        for (number, jump) in automaton.jumps.iter().enumerate() {
            if dead.contains(&(index, number)) && entered[jump.source] && entered[jump.target] {
                doubts.push(Doubt::NeverTaken(index, number));
            }
        }
    }
    doubts
}

/// Holds in every reachable state.
fn reachable(proof: &Proof) -> Formula {
    let is_constant = |part: &&Formula| part.choices().is_empty() && !part.mentions(|var| var.stage != Stage::FIXED);
    let known =
        Formula::all(proof.model().init.conjuncts().iter().filter(is_constant).cloned()) & proof.space().clone();
    let Some(Outcome::Safe(safety)) = proof.outcome() else { return known };
    let proven = [safety.closure().clone(), Model::at_start(safety.invariant()), proof.flow_relation()];
    let linear = proven.iter().flat_map(Formula::conjuncts).filter(|part| part.is_linear());
    known & Formula::all(linear.cloned())
}

fn is_watched(model: &Model, automaton: usize, location: usize) -> bool {
    let here = model.at(automaton, location);
    model.property().leaves().into_iter().any(|leaf| *leaf == here || *leaf == !&here)
}
