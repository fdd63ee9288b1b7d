//! A run in floating point, to tabulate and to draw: simulated, or traced along a counterexample.

use fastrand::Rng;
use itertools::Itertools;

use crate::algebra::{Formula, Stage, Var, number};
use crate::formats::Diagnostic;
use crate::kernel::Leg;
use crate::model::{Edge, Model, State};
use crate::search::Context;
use crate::simulation::{Flow, Layout, Reach, Region, Simulator, Stop, Trajectory, WalkLimits};

const SOLVER_STEPS: usize = 200_000;
/// Inputs and open rates are drawn afresh at least this often in a simulation.
const CHANGES: f64 = 20.0;

/// A flow, and the jump that ends it.
pub struct Stretch {
    pub locations: Vec<usize>,
    pub begins: f64,
    pub duration: f64,
    pub end: Vec<f64>,
    pub edge: Option<Edge>,
    /// If it falls short of `duration`, a straight line leads on to `end`.
    trajectory: Trajectory,
}

impl Stretch {
    /// `time` is counted from the stretch's beginning.
    pub fn state_at(&self, time: f64) -> Vec<f64> {
        let (known, last) = (self.trajectory.duration(), self.trajectory.last());
        if time <= known {
            return self.trajectory.state_at(time);
        }
        let share = ((time - known) / (self.duration - known)).min(1.0);
        last.iter().zip(&self.end).map(|(from, to)| from + share * (to - from)).collect()
    }

    /// Times and states that are close enough together to join by lines.
    pub fn samples(&self) -> Vec<(f64, Vec<f64>)> {
        smooth_times(&self.trajectory, self.duration).map(|time| (self.begins + time, self.state_at(time))).collect()
    }
}

/// The solver's own times, with more between them where it took long steps.
pub fn smooth_times(trajectory: &Trajectory, duration: f64) -> impl Iterator<Item = f64> {
    let solved = trajectory.times.iter().copied().step_by(1 + trajectory.times.len() / 20_000);
    let even = (0..=64).map(move |index| duration * f64::from(index) / 64.0);
    solved.merge(even).dedup()
}

pub struct Timeline {
    /// There is at least one.
    pub stretches: Vec<Stretch>,
    pub stop: Stop,
}

/// What to simulate.
pub struct Course {
    /// What the first state must satisfy. It is an initial state, if any does.
    pub from: Formula,
    pub time: f64,
    pub jumps: usize,
    pub seed: u64,
}

/// A random point of the region. Samples favour extremes such as `g = 1e-12`, so it is their mean
/// if the region holds that.
fn typical(model: &Model, state: &State, region: &Region, rng: &mut Rng, context: &Context) -> Vec<f64> {
    let mut last = Layout::of(model).spread(&state.floats());
    let mut mean = vec![0.0; last.len()];
    for _ in 0..4 {
        region.sample(&mut last, rng, context.solver, &context.budget);
        mean.iter_mut().zip(&last).for_each(|(mean, value)| *mean += value / 4.0);
    }
    let found = [mean, last].into_iter().find_map(|mut values| region.settle(&mut values).then_some(values));
    found.map_or_else(|| state.floats(), |values| values[..state.values.len()].to_vec())
}

impl Timeline {
    /// Also says whether the first state is initial.
    pub fn simulate(model: &Model, course: &Course, context: &Context) -> Result<(Timeline, bool), Diagnostic> {
        let (solver, budget, mut rng) = (context.solver, &context.budget, Rng::with_seed(course.seed));
        let simulator = Simulator::new(model, solver, budget);
        let mut starts = simulator.regions_of(&(model.init.clone() & course.from.clone()), 8);
        let initial = !starts.is_empty();
        if !initial && course.from != Formula::True {
            starts = simulator.regions_of(&course.from, 1);
        }
        let wanted = if course.from == Formula::True { "initial state" } else { "such state" };
        let failure = || match budget.check() {
            Err(reason) => Diagnostic::plain(reason.to_string()),
            Ok(()) => Diagnostic::plain(format!("no {wanted} was found that satisfies the stay conditions")),
        };
        let (state, region) = rng.choice(&starts).ok_or_else(failure)?;
        let start = typical(model, state, region, &mut rng, context);
        let segments = course.jumps.saturating_add(2000);
        let limits = WalkLimits {
            horizon: course.time,
            segments,
            steps: SOLVER_STEPS,
            hold: course.time / CHANGES,
            feedback: None,
        };
        let walk = simulator.walk(&state.locations, &start, limits, &mut rng);
        let (mut timeline, mut jumps) = (Timeline { stretches: Vec::new(), stop: walk.stop }, 0);
        for segment in walk.segments {
            let (duration, end) = (segment.trajectory.duration(), segment.trajectory.last().to_vec());
            let (locations, trajectory) = (segment.locations, segment.trajectory);
            jumps += usize::from(segment.edge.is_some());
            let begins = timeline.duration();
            timeline.stretches.push(Stretch { locations, begins, duration, end, edge: segment.edge, trajectory });
            if jumps > course.jumps {
                timeline.stop = Stop::Limit;
                break;
            }
        }
        timeline.stretches.last_mut().ok_or_else(failure)?.edge = None;
        Ok((timeline, initial))
    }

    /// The flows between the states of a counterexample; `None` if it has none.
    pub fn along(model: &Model, legs: &[Leg]) -> Option<Timeline> {
        let (layout, mut timeline) = (Layout::of(model), Timeline { stretches: Vec::new(), stop: Stop::Unsafe });
        for leg in legs {
            let (flow, duration) = (Flow::new(model, &leg.start.locations), leg.duration.to_f64().max(0.0));
            let mut values = layout.spread(&leg.start.floats());
            for (index, rate) in &leg.rates {
                values[layout.slot(Var::new(*index, Stage::RATE))] = number::to_f64(rate);
            }
            let time = if flow.dynamics.straight { 0.0 } else { duration };
            timeline.stretches.push(Stretch {
                locations: leg.start.locations.clone(),
                begins: timeline.duration(),
                duration,
                end: leg.end_state().floats(),
                edge: leg.edge.clone(),
                trajectory: flow.follow(&values, Reach { time, steps: SOLVER_STEPS, backwards: false }),
            });
        }
        (!legs.is_empty()).then_some(timeline)
    }

    pub fn duration(&self) -> f64 {
        self.stretches.last().map_or(0.0, |last| last.begins + last.duration)
    }

    pub fn jumps(&self) -> usize {
        self.stretches.iter().filter(|stretch| stretch.edge.is_some()).count()
    }

    /// Whether the variable takes more than one value.
    pub fn changes(&self, variable: usize) -> bool {
        let states = self.stretches.iter().flat_map(|stretch| stretch.trajectory.states.iter().chain([&stretch.end]));
        !states.map(|state| state[variable]).all_equal()
    }
}
