//! What is wrong with a formula that was refused, and what would be accepted in its place.

use fastrand::Rng;
use itertools::Itertools;

use super::oracle::{Effort, Goal};
use super::{Context, Draft, holes};
use crate::algebra::{Atom, Formula, Poly, Relation, Stage, Value, Var};
use crate::kernel::{Condition, Failure, Frame, Proof, Witness, WitnessShape};
use crate::model::{Model, Place, State};
use crate::simulation::{FloatFormula, Layout, Simulator, WalkLimits};

/// Someone is waiting for the refusal, so these are short.
const RUNNING_WORK: u64 = 150_000;
const REPAIRING_WORK: u64 = 1_000_000;
const WORK_A_REPAIR: u64 = 350_000;
const RUNS: usize = 40;
const MOST_PLACES: usize = 8;
/// A simulation that leaves a set by less may only be rounding.
const CLEAR_MISS: f64 = 1e-6;

pub struct Diagnosis {
    pub standing: Standing,
    pub repair: Option<(Repair, Formula)>,
}

pub enum Standing {
    /// The refusal's own witness is a run from an initial state.
    FalseByWitness,
    /// A simulated run from the first state leaves the formula at the second, at this time.
    FalseBySimulation(State, State, f64),
    /// It holds a state that it must exclude.
    TooWeak,
    /// No run was seen to leave it.
    NotProvable,
}

pub enum Repair {
    OtherConstants,
    /// It is accepted if it says nothing of these locations.
    Elsewhere(Vec<usize>),
    ConstantsByLocation,
}

/// `None` if the failure is not about what the formula says.
pub fn diagnose(
    proof: &Proof,
    formula: &Formula,
    goal: Goal,
    failure: &Failure,
    context: &Context,
) -> Option<Diagnosis> {
    let is_from_the_start = match (&failure.condition, goal) {
        (Condition::Excludes, _) | (Condition::AfterFlow(_), Goal::Invariant) => None,
        (Condition::Contains(frame) | Condition::AfterStep(frame) | Condition::AfterFlow(frame), _) => {
            Some(*frame == Frame::Numbered(0))
        }
        _ => return None,
    };
    let standing = match is_from_the_start {
        None if failure.is_false() => Standing::TooWeak,
        Some(true) if failure.is_false() => Standing::FalseByWitness,
        _ => run_that_leaves(proof, formula, goal, &context.work(RUNNING_WORK)).unwrap_or(Standing::NotProvable),
    };
    let witness = failure.witness().filter(|_| is_from_the_start.is_some());
    Some(Diagnosis { standing, repair: repair(proof, formula, goal, witness, &context.work(REPAIRING_WORK)) })
}

/// Only the runs, and the instants, that the goal speaks of count.
fn run_that_leaves(proof: &Proof, formula: &Formula, goal: Goal, context: &Context) -> Option<Standing> {
    let model = &Model { safe: None, ..(**proof.model()).clone() };
    let most_jumps = goal.frame(proof).map_or(usize::MAX, |frame| frame + usize::from(!goal.is_about_flows()));
    let (simulator, layout) = (Simulator::new(model, context.solver, &context.budget), Layout::of(model));
    let (starts, mut rng) = (simulator.regions_of(&model.init, MOST_PLACES), Rng::with_seed(context.seed));
    let state = |locations: &[usize], values: &[f64]| {
        let values = values.iter().map(|value| Value::approximately(*value)).collect::<Option<_>>()?;
        Some(State { locations: locations.to_vec(), values })
    };
    for (run, (first, region)) in starts.iter().cycle().take(RUNS).enumerate() {
        let mut values = layout.spread(&first.floats());
        if run >= starts.len() && !region.sample(&mut values, &mut rng, context.solver, &context.budget) {
            continue;
        }
        let limits = WalkLimits { horizon: 1e3, segments: 40, steps: 150, hold: [1e6, 1.0][run % 2], feedback: None };
        let walk = simulator.walk(&first.locations, &values[..first.values.len()], limits, &mut rng);
        let (mut clock, mut jumps, mut has_jumped) = (0.0, 0, true);
        for segment in &walk.segments {
            if jumps > most_jumps {
                break;
            }
            let outside = FloatFormula::new(&Place::exactly(&segment.locations).specialize(&!formula), layout);
            let instants = if goal.is_about_flows() { usize::MAX } else { usize::from(has_jumped) };
            let samples = segment.trajectory.times.iter().zip(&segment.trajectory.states).take(instants);
            let deepest = samples.max_by(|a, b| outside.margin(a.1).total_cmp(&outside.margin(b.1)));
            if let Some((time, end)) = deepest.filter(|(_, end)| outside.margin(end) > CLEAR_MISS) {
                let start = state(&first.locations, &walk.segments[0].trajectory.states[0])?;
                return Some(Standing::FalseBySimulation(start, state(&segment.locations, end)?, clock + time));
            }
            has_jumped = segment.edge.is_some();
            (clock, jumps) = (clock + segment.trajectory.duration(), jumps + usize::from(has_jumped));
        }
    }
    None
}

/// The smallest change that the kernel accepts. `witness` ends in a state where the formula is false.
fn repair(
    proof: &Proof,
    formula: &Formula,
    goal: Goal,
    witness: Option<&Witness>,
    context: &Context,
) -> Option<(Repair, Formula)> {
    let model = &**proof.model();
    let end = witness.map(|witness| {
        State::read(model, &witness.values, if witness.shape == WitnessShape::Step { Stage::NEXT } else { Stage::NOW })
    });
    let filled = |template: &Formula| {
        let found = holes::fill(proof, template, goal, &context.work(WORK_A_REPAIR)).ok()?;
        Some(found.formula)
    };
    let point = end.as_ref().map(|end| end.valuation(model, Stage::NOW));
    let is_broken =
        |atom: &Atom| point.as_ref().is_some_and(|point| point.truth_by_enclosure(&atom.formula()) == Some(false));
    let templates = [opened(formula, &is_broken, &mut 0), opened(formula, &|_| true, &mut 0)];
    if let Some(found) = templates.iter().dedup().filter(|template| holes::has_holes(template)).find_map(filled) {
        return Some((Repair::OtherConstants, found));
    }
    let places = model.location_vectors(MOST_PLACES).filter(|places| places.len() > 1)?;
    if let Some(end) = end {
        let elsewhere = Place::exactly(&end.locations).formula(model) | formula.clone();
        if goal.attempt(&mut Draft::new(proof), &elsewhere, Effort::Easy, &context.work(WORK_A_REPAIR)).is_ok() {
            return Some((Repair::Elsewhere(end.locations), elsewhere));
        }
    }
    let mut count = 0;
    let by_location = places.iter().map(|locations| {
        let place = Place::exactly(locations);
        place.formula(model).implies(opened(&place.specialize(formula), &|_| true, &mut count))
    });
    let template = Some(Formula::all(by_location))
        .filter(|template| holes::has_holes(template) && formula.choices().is_empty())?;
    Some((Repair::ConstantsByLocation, filled(&template)?))
}

/// With a new hole for the constant of each chosen bound.
fn opened(formula: &Formula, is_chosen: &dyn Fn(&Atom) -> bool, count: &mut usize) -> Formula {
    formula.map_atoms(|atom| {
        if matches!(atom.relation, Relation::Eq | Relation::Ne) || !is_chosen(atom) {
            return atom.formula();
        }
        *count += 1;
        Formula::compare(&atom.poly.without_constant(), atom.relation, &Poly::from(Var::hole(*count)))
    })
}
