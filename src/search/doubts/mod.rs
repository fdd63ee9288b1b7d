//! Signs that a model is not what its author meant, so that `safe` says less than it seems to.

mod stalls;
mod unreached;

use fastrand::Rng;

use super::Context;
use crate::algebra::effort;
use crate::kernel::Proof;
use crate::model::Model;
use crate::simulation::{Layout, Simulator, Walk, WalkLimits};

pub use stalls::{Stall, StallCause};

/// For the runs, and again for each of the two checks. This is added to every `safe` verdict.
const WORK_EACH: u64 = 25_000;
const RUNS: usize = 6;
const MOST_STARTING_PLACES: usize = 4;

pub enum Doubt {
    TimeStops(Stall),
    /// An automaton, and its location.
    NeverEntered(usize, usize),
    /// An automaton, and its jump.
    NeverTaken(usize, usize),
}

/// What a little work finds. With no proof of safety, only the model itself is looked at.
pub fn doubts(proof: &Proof, context: &Context) -> Vec<Doubt> {
    let model = proof.model();
    // A test that fails, or a domain that ends, is how a KeYmaera X program chooses and stops.
    let is_program = model.automata[0].name == "program";
    let has_jumps = model.automata.iter().any(|automaton| !automaton.jumps.is_empty());
    if model.discrete || is_program || !has_jumps && !stalls::are_possible(model) {
        return Vec::new();
    }
    let mut walks = Vec::new();
    briefly(context, |context| explore(model, &mut walks, context));
    let mut doubts = Vec::new();
    briefly(context, |context| doubts.extend(stalls::find(proof, &walks, context).map(Doubt::TimeStops)));
    // Where time stops, that is why the rest is not reached.
    if doubts.is_empty() {
        briefly(context, |context| doubts = unreached::find(proof, &walks, context));
    }
    doubts
}

fn briefly(context: &Context, work: impl FnOnce(&Context)) {
    let context = context.work(WORK_EACH);
    let budget = context.budget.clone();
    let _ = effort::watched(move || budget.is_spent(), || work(&context));
}

fn explore(model: &Model, walks: &mut Vec<Walk>, context: &Context) {
    let (simulator, mut rng) = (Simulator::new(model, context.solver, &context.budget), Rng::with_seed(0));
    let starts = simulator.regions_of(&model.init, MOST_STARTING_PLACES);
    for (run, (state, region)) in starts.iter().cycle().take(RUNS).enumerate() {
        let mut values = Layout::of(model).spread(&state.floats());
        if run >= starts.len() && !region.sample(&mut values, &mut rng, context.solver, &context.budget) {
            continue;
        }
        let hold = [1e6, 1.0][run % 2];
        let limits = WalkLimits { horizon: 1e6, segments: 12 + 8 * run, steps: 100, hold, feedback: None };
        walks.push(simulator.walk(&state.locations, &values[..state.values.len()], limits, &mut rng));
    }
}
