//! One location vector's ODE, solved with `diffsol`.

use std::cell::{OnceCell, RefCell};

use diffsol::{NalgebraLU, NalgebraMat, NalgebraVec, OdeBuilder, OdeEquations, OdeSolverMethod, OdeSolverStopReason};

use super::sliding::smoothed;
use super::{FloatFormula, FloatPoly, FlowEnd, Layout, Trajectory};
use crate::algebra::{Poly, Stage, effort};
use crate::model::{Dynamics, Model, Place};

/// A state larger than this has blown up.
const HUGE: f64 = 1e12;
/// The integrator's work for one number of a trajectory, in multiplications.
const POINT_COST: usize = 100;

/// How far to follow a flow.
#[derive(Clone, Copy)]
pub struct Reach {
    pub time: f64,
    /// Of the solver; it bounds the work whatever the time scale is.
    pub steps: usize,
    pub backwards: bool,
}

pub struct Flow {
    pub dynamics: Dynamics,
    pub stay: FloatFormula,
    layout: Layout,
    /// Each variable's derivative, which may mention the `Stage::RATE` values that are left open.
    symbolic: Vec<Poly>,
    rates: Vec<FloatPoly>,
    /// Non-zero entries `(row, column, value)`, made when a flow first proves stiff.
    jacobian: OnceCell<Vec<(usize, usize, FloatPoly)>>,
    /// The same with ramps for its jumps, if it has any; made when a solver first fails.
    sliding: OnceCell<Option<Box<Flow>>>,
}

impl Flow {
    pub fn new(model: &Model, locations: &[usize]) -> Flow {
        let (dynamics, layout) = (Dynamics::new(model, &Place::exactly(locations)), Layout::of(model));
        Flow::with_rates(model.vars().map(|var| dynamics.steady_rate(var)).collect(), dynamics, layout)
    }

    fn with_rates(symbolic: Vec<Poly>, dynamics: Dynamics, layout: Layout) -> Flow {
        Flow {
            sliding: OnceCell::new(),
            stay: FloatFormula::new(&dynamics.stay, layout),
            rates: symbolic.iter().map(|rate| FloatPoly::new(rate, layout)).collect(),
            jacobian: OnceCell::new(),
            symbolic,
            dynamics,
            layout,
        }
    }

    /// The derivative at `values`, which are laid out by [`Layout::spread`].
    pub fn velocity(&self, values: &[f64]) -> Vec<f64> {
        self.rates.iter().map(|rate| rate.value(values)).collect()
    }

    /// Follows the flow from `start` while the stay condition holds. `start` is laid out by
    /// [`Layout::spread`], and its open rates are kept throughout. Backwards, times still count up.
    pub fn follow(&self, start: &[f64], reach: Reach) -> Trajectory {
        let (count, rate) = (self.rates.len(), self.field(start, reach));
        let mut trajectory = Trajectory::starting_at(&start[..count], &rate);
        if self.dynamics.urgent || reach.time <= 0.0 {
            trajectory.end = if self.dynamics.urgent { FlowEnd::Boundary } else { FlowEnd::Horizon };
            return trajectory;
        }
        if count == 0 {
            trajectory.push(reach.time, Vec::new(), &rate);
            trajectory.end = FlowEnd::Horizon;
            return trajectory;
        }
        // An explicit method that runs out of steps hands over to an implicit one.
        self.extend(&mut trajectory, start, reach, false);
        if trajectory.end == FlowEnd::OutOfSteps && self.looks_stiff(&trajectory, start) {
            self.extend(&mut trajectory, start, reach, true);
        }
        if matches!(trajectory.end, FlowEnd::OutOfSteps | FlowEnd::BlowUp)
            && let Some(sliding) = self.sliding()
        {
            sliding.extend(&mut trajectory, start, reach, true);
        }
        trajectory.keep_within(&self.stay);
        trajectory
    }

    /// Writes the derivative at a state, with the open rates of `start`.
    fn field(&self, start: &[f64], reach: Reach) -> impl Fn(&[f64], &mut [f64]) {
        let (scratch, sign) = (RefCell::new(start.to_vec()), if reach.backwards { -1.0 } else { 1.0 });
        move |state, out| {
            let mut values = scratch.borrow_mut();
            values[..self.rates.len()].copy_from_slice(state);
            out.iter_mut().zip(&self.rates).for_each(|(out, rate)| *out = sign * rate.value(&values));
        }
    }

    fn extend(&self, trajectory: &mut Trajectory, start: &[f64], reach: Reach, stiff: bool) {
        let (count, sign) = (self.rates.len(), if reach.backwards { -1.0 } else { 1.0 });
        let (rate, scratch) = (self.field(start, reach), RefCell::new(start.to_vec()));
        let times_jacobian = |state: &[f64], vector: &[f64], out: &mut [f64]| {
            let mut values = scratch.borrow_mut();
            values[..count].copy_from_slice(state);
            out.fill(0.0);
            for (row, column, entry) in self.jacobian() {
                out[*row] += sign * entry.value(&values) * vector[*column];
            }
        };
        let (from, first) = (trajectory.duration(), trajectory.last().to_vec());
        let problem = OdeBuilder::<NalgebraMat<f64>>::new()
            .t0(from)
            .rtol(if stiff { 1e-8 } else { 1e-10 })
            .atol([1e-13])
            .rhs_implicit(
                |state, _, _, out| rate(state, out),
                |state, _, _, vector, out| times_jacobian(state, vector, out),
            )
            .init(|_, _, out| out.copy_from_slice(&first), count)
            .build();
        let end = problem.ok().and_then(|problem| match stiff {
            false => Some(self.drive(problem.tsit45().ok()?, reach, trajectory, &rate)),
            true => Some(self.drive(problem.bdf::<NalgebraLU<f64>>().ok()?, reach, trajectory, &rate)),
        });
        trajectory.end = end.unwrap_or(FlowEnd::BlowUp);
    }

    fn sliding(&self) -> Option<&Flow> {
        let build = || {
            let rates: Vec<Poly> = self.symbolic.iter().map(|rate| smoothed(rate, &self.dynamics)).collect();
            (rates != self.symbolic).then(|| Box::new(Flow::with_rates(rates, self.dynamics.clone(), self.layout)))
        };
        self.sliding.get_or_init(build).as_deref()
    }

    fn jacobian(&self) -> &[(usize, usize, FloatPoly)] {
        self.jacobian.get_or_init(|| {
            let mut entries = Vec::new();
            for (row, rate) in self.symbolic.iter().enumerate() {
                for var in rate.vars().into_iter().filter(|var| var.stage == Stage::NOW) {
                    if let Some(column) = var.index()
                        && let Some(slope) = rate.partial(var)
                    {
                        entries.push((row, column, FloatPoly::new(&slope, self.layout)));
                    }
                }
            }
            entries
        })
    }

    /// The last steps were about as long as stability allows.
    fn looks_stiff(&self, trajectory: &Trajectory, start: &[f64]) -> bool {
        let values = [trajectory.last(), &start[self.rates.len()..]].concat();
        let damping = self
            .jacobian()
            .iter()
            .filter(|(row, column, _)| row == column)
            .map(|(_, _, entry)| entry.value(&values).abs());
        damping.fold(0.0, f64::max) * trajectory.recent_spacing() > 0.25
    }

    fn drive<'a, Equations>(
        &self,
        mut solver: impl OdeSolverMethod<'a, Equations>,
        reach: Reach,
        trajectory: &mut Trajectory,
        rate: &impl Fn(&[f64], &mut [f64]),
    ) -> FlowEnd
    where
        Equations: OdeEquations<T = f64, V = NalgebraVec<f64>> + 'a,
    {
        if solver.set_stop_time(reach.time).is_err() {
            return FlowEnd::Horizon;
        }
        for _ in 0..reach.steps {
            let Ok(reason) = solver.step() else { return FlowEnd::BlowUp };
            let (from, to) = (trajectory.duration(), solver.state().t);
            // A polynomial flow is solved in a few huge steps, which would hide what it passes.
            let pieces = ((to - from) / to * 24.0).ceil().clamp(2.0, 24.0);
            for piece in 1..=pieces as usize {
                let time = (from + (to - from) * piece as f64 / pieces).min(to);
                let Ok(state) = solver.interpolate(time) else { return FlowEnd::BlowUp };
                let state: Vec<f64> = (0..self.rates.len()).map(|index| state[index]).collect();
                if state.iter().any(|value| value.is_nan() || value.abs() > HUGE) {
                    return FlowEnd::BlowUp;
                }
                effort::spend_floats(POINT_COST * (8 + state.len()));
                let inside = self.stay.holds(&state);
                trajectory.push(time, state, rate);
                if !inside {
                    return FlowEnd::Boundary;
                }
            }
            if matches!(reason, OdeSolverStopReason::TstopReached) {
                return FlowEnd::Horizon;
            }
        }
        FlowEnd::OutOfSteps
    }
}
