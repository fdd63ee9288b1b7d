//! What a portrait is framed by: the runs of the model, where those settle.

use fastrand::Rng;
use itertools::Itertools;

use super::figure::Role;
use super::geometry::Range;
use super::scenes::{Path, Scene};
use super::view::project;
use crate::algebra::Var;
use crate::model::Model;
use crate::report::timeline::smooth_times;
use crate::search::Context;
use crate::simulation::{Layout, Segment, Simulator, WalkLimits};

const RUNS: usize = 2;
const WORK: u64 = 300_000;
/// A boundary that is further from the runs than this many times their extent is left out of view.
const MOST_DISTANCE: f64 = 2.5;

/// Adds simulated runs to the scenes, if they keep to a bounded part of the plane, and returns that part.
pub fn add_runs(model: &Model, scenes: &mut [Scene], axes: [Var; 2], context: &Context) -> Option<[Range; 2]> {
    if axes.contains(&Var::ELAPSED) || model.discrete {
        return None;
    }
    let runs = simulate(model, &scenes.first()?.anchor, &context.work(WORK));
    let extent = |share: f64| {
        let mut points = Vec::new();
        for run in &runs {
            let states = run.iter().flat_map(|segment| &segment.trajectory.states).collect_vec();
            let count = (share * states.len() as f64) as usize;
            points.extend(states[..count].iter().map(|state| project(axes, 0.0, state)));
        }
        Some([Range::around(points.iter().map(|point| point[0]))?, Range::around(points.iter().map(|point| point[1]))?])
    };
    let (early, whole) = (extent(0.5)?, extent(1.0)?);
    let settles = (0..2).all(|axis| whole[axis].length() <= 1.5 * early[axis].length());
    if !settles && model.bounds.time.is_none() {
        return None;
    }
    // Without jumps, the flows from the set show the same.
    for segment in runs.iter().filter(|run| run.iter().any(|segment| segment.edge.is_some())).flatten() {
        if let Some(scene) = scenes.iter_mut().find(|scene| scene.locations == segment.locations) {
            let times = smooth_times(&segment.trajectory, segment.trajectory.duration());
            let samples = times.map(|time| (time, segment.trajectory.state_at(time))).collect();
            scene.paths.push(Path { role: Role::Onward, samples, complete: true });
        }
    }
    Some(whole)
}

/// Parameters are as in `anchor`, so that the runs belong to the slice.
fn simulate(model: &Model, anchor: &[f64], context: &Context) -> Vec<Vec<Segment>> {
    let (simulator, mut rng) = (Simulator::new(model, context.solver, &context.budget), Rng::with_seed(0));
    let Some((state, region)) = simulator.regions_of(&model.init, 1).pop() else { return Vec::new() };
    let limits = WalkLimits { horizon: 1e6, segments: 120, steps: 150, hold: 1e6, feedback: None };
    let mut runs = Vec::new();
    for _ in 0..RUNS {
        let mut start = Layout::of(model).spread(&state.floats());
        region.go_to_corner(&mut start, &mut rng);
        model.variables.iter().positions(|variable| variable.fixed).for_each(|index| start[index] = anchor[index]);
        if region.settle(&mut start) {
            runs.push(simulator.walk(&state.locations, &start[..state.values.len()], limits, &mut rng).segments);
        }
    }
    runs
}

/// Drops the landmarks that would shrink the runs to a dot, and says whether there were any.
pub fn keep_near(landmarks: &mut [Vec<f64>; 2], runs: [Range; 2]) -> bool {
    let mut has_dropped = false;
    for (values, extent) in landmarks.iter_mut().zip(runs).filter(|(_, extent)| extent.is_drawable()) {
        let count = values.len();
        values.retain(|value| (-MOST_DISTANCE..=1.0 + MOST_DISTANCE).contains(&extent.share(*value)));
        has_dropped |= values.len() < count;
        values.extend([extent.low, extent.high]);
    }
    has_dropped
}
