//! Where a tube meets the violation, its most doubtful run is the guess for a counterexample.

use super::extreme;
use super::refine::Stuck;
use crate::algebra::{Interval, Value};
use crate::kernel::tubes::Cause;
use crate::kernel::{Proof, Run, Step};
use crate::model::State;
use crate::search::{Context, refute};
use crate::simulation::Simulator;

/// The first window to meet the violation only grazes it, so jumps are also tried this many widths later.
const DELAYS: [f64; 5] = [0.5, 1.0, 3.0, 12.0, 60.0];

/// A run that the kernel validates.
pub fn counterexample(stuck: &Stuck, proof: &Proof, context: &Context) -> Option<Run> {
    let problem = stuck.problem.as_ref().filter(|_| stuck.gap.cause == Cause::Claim)?;
    let (model, case, gap) = (proof.model(), &problem.cases()[stuck.case], &stuck.gap);
    if gap.trail.is_empty() {
        let is_valid = |run: &Run| proof.apply(&Step::Refute(run.clone()), context.checker()).is_ok();
        if let Some(run) = extreme::runs(problem, stuck.case, gap.time.high()).into_iter().find(is_valid) {
            return Some(run);
        }
    }
    let point = stuck.point.as_ref()?;
    let factor = |var| Interval::point(case.factors.binary_search(&var).map_or(0.0, |index| point[index]));
    let value = |var| Value::within(Interval::point(case.start.values.get(&var)?.enclose(&factor)?.middle()));
    let start = State {
        locations: case.locations.clone(),
        values: model.vars().map(|var| value(var).unwrap_or(Value::ZERO)).collect(),
    };
    let simulator = Simulator::new(model, context.solver, &context.budget);
    let has_windows = gap.trail.iter().any(|(_, time)| time.width() > 1e-6 * time.high());
    for delay in DELAYS.into_iter().take(if has_windows { DELAYS.len() } else { 1 }) {
        let (mut plan, mut clock) = (Vec::new(), 0.0);
        for (edge, window) in &gap.trail {
            let time = (window.low() + delay * window.width()).max(clock);
            plan.push((time - clock, Some(edge.clone()), start.floats()));
            clock = time;
        }
        plan.push((2.0 * (gap.time.high() - clock).max(gap.time.high() / 100.0), None, Vec::new()));
        if let Some(run) =
            simulator.retrace(&start, &plan).and_then(|segments| refute::from_segments(&segments, proof, context))
        {
            return Some(run);
        }
    }
    None
}
