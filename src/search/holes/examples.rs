//! What a formula must hold and what it must not, learned from simulations and from refusals.

use std::rc::Rc;

use fastrand::Rng;

use crate::algebra::{Formula, Stage, Value, Var};
use crate::kernel::{Condition, Failure, Frame, Proof};
use crate::model::{Model, Place, State};
use crate::search::Context;
use crate::search::oracle::Goal;
use crate::simulation::{FloatFormula, Layout, Region, Simulator, Stop, Walk, WalkLimits};

const MOST_PLACES: usize = 12;
/// How many runs start from the set that must be covered, and from a set that is being tried.
const FIRST_RUNS: usize = 32;
const PROBING_RUNS: usize = 24;
const MOST_SAMPLES_A_RUN: usize = 600;
/// A run that is unsafe by less may only be rounding.
const CLEARLY_UNSAFE: f64 = 1e-6;

#[derive(Clone)]
pub struct Sample {
    pub locations: Rc<[usize]>,
    /// Laid out by [`Layout::spread`], with the start of its flow as the old values.
    pub values: Vec<f64>,
    /// It follows the sample before it by a flow, not a jump.
    pub has_flowed: bool,
    pub is_initial: bool,
}

/// States along a run: a set that holds one must hold all that come later.
pub struct Chain {
    pub samples: Vec<Sample>,
    /// The set must hold all of them.
    pub is_required: bool,
    /// The set must hold none of them.
    pub is_forbidden: bool,
}

pub struct Examples<'a> {
    pub proof: &'a Proof,
    pub goal: Goal,
    /// The set is to hold at every instant and be kept by flows, which may be more than its goal asks.
    pub throughout: bool,
    pub chains: Vec<Chain>,
    /// Only an invariant's runs end at an unsafe state.
    whole: Model,
    without_jumps: Model,
    rng: Rng,
    context: &'a Context<'a>,
}

impl Sample {
    pub fn state(&self, model: &Model) -> Option<State> {
        let values = self.values[..model.variables.len()].iter().map(|value| Value::approximately(*value));
        Some(State { locations: self.locations.to_vec(), values: values.collect::<Option<_>>()? })
    }
}

impl<'a> Examples<'a> {
    pub fn gather(proof: &'a Proof, goal: Goal, throughout: bool, context: &'a Context<'a>) -> Examples<'a> {
        let model = &**proof.model();
        let whole = Model { safe: model.safe.clone().filter(|_| goal == Goal::Invariant), ..model.clone() };
        let mut without_jumps = whole.clone();
        without_jumps.automata.iter_mut().for_each(|automaton| automaton.jumps.clear());
        let rng = Rng::with_seed(context.seed);
        let mut examples = Examples { proof, goal, throughout, chains: Vec::new(), whole, without_jumps, rng, context };
        let frame = goal.frame(proof).map(|frame| proof.frame(Frame::Numbered(frame)));
        if !goal.is_about_flows() || goal == Goal::Fact {
            for mut start in examples.starts(&model.init, FIRST_RUNS) {
                start.is_initial = true;
                match goal {
                    Goal::Invariant | Goal::Fact => examples.run_from(start, true),
                    _ => examples.chains.push(Chain { samples: vec![start], is_required: true, is_forbidden: false }),
                }
            }
        }
        if let Some(frame) = frame.filter(|_| !matches!(goal, Goal::Induction(_))) {
            examples.starts(&frame, FIRST_RUNS).into_iter().for_each(|start| examples.run_from(start, true));
        }
        if let (Goal::Conflict | Goal::ConflictCont, Some(top)) = (goal, proof.top()) {
            examples.forbid(examples.sample(&top.state));
        }
        examples
    }

    pub fn required(&self) -> impl Iterator<Item = &Sample> + Clone {
        self.chains.iter().filter(|chain| chain.is_required).flat_map(|chain| &chain.samples)
    }

    /// The first state of each chain that is forbidden, the latest first.
    pub fn forbidden(&self) -> impl Iterator<Item = &Sample> + Clone {
        self.chains.iter().rev().filter(|chain| chain.is_forbidden).filter_map(|chain| chain.samples.first())
    }

    pub fn has_unsafe_run(&self) -> bool {
        self.chains.iter().any(|chain| chain.is_required && chain.is_forbidden)
    }

    /// Adds runs from a set that is being tried, if it must be closed under them.
    pub fn probe(&mut self, set: &Formula) {
        let set = Model::at_time_zero(set);
        match self.goal {
            Goal::Invariant => {
                self.starts(&set, PROBING_RUNS).into_iter().for_each(|start| self.run_from(start, false))
            }
            Goal::Induction(frame) => {
                let starts = self.starts(&(self.proof.frame(Frame::Numbered(frame)) & set), PROBING_RUNS);
                starts.into_iter().for_each(|start| self.run_from(start, false));
            }
            _ if self.throughout => {
                self.starts(&set, PROBING_RUNS).into_iter().for_each(|start| self.flow_from(start, 60))
            }
            _ => {}
        }
    }

    /// Adds what the witness of a condition that is false shows.
    pub fn learn(&mut self, failure: &Failure) {
        let Some(witness) = failure.witness() else { return };
        let has_start = witness.values.reals.keys().any(|var| var.stage == Stage::OLD);
        let stages = [if has_start { Stage::OLD } else { Stage::NOW }, Stage::NOW, Stage::NEXT];
        let [start, end, next] =
            stages.map(|stage| self.sample(&State::read(self.proof.model(), &witness.values, stage)));
        let (samples, is_required) = match (&failure.condition, self.goal) {
            (_, Goal::Fact) => return self.flow_from(end, 60),
            (Condition::Contains(_), _) => (vec![Sample { is_initial: true, ..end }], true),
            (Condition::AfterFlow(_), Goal::Invariant) => return self.forbid(start),
            (Condition::AfterFlow(_), _) => (vec![end], true),
            (Condition::AfterStep(_), Goal::Conflict) => (vec![next], true),
            (Condition::AfterStep(_), _) => (vec![start, next], false),
            _ => return,
        };
        if self.goal == Goal::Invariant {
            self.run_from(samples[samples.len() - 1].clone(), is_required);
        }
        self.chains.push(Chain { samples, is_required, is_forbidden: false });
    }

    fn forbid(&mut self, sample: Sample) {
        self.chains.push(Chain { samples: vec![sample], is_required: false, is_forbidden: true });
    }

    fn sample(&self, state: &State) -> Sample {
        let values = Layout::of(&self.whole).spread(&state.floats());
        Sample { locations: state.locations.clone().into(), values, has_flowed: false, is_initial: false }
    }

    /// About `count` states of the set, many of them on its boundary.
    pub fn starts(&mut self, set: &Formula, count: usize) -> Vec<Sample> {
        let (solver, budget) = (self.context.solver, &self.context.budget);
        let regions = Simulator::new(&self.whole, solver, budget).regions_of(set, MOST_PLACES);
        let mut starts = Vec::new();
        for (state, region) in &regions {
            let mut last = self.sample(state);
            starts.push(last.clone());
            for round in 0..count.div_ceil(regions.len()).max(6) {
                if region.has_room() && region.sample(&mut last.values, &mut self.rng, solver, budget) && round % 2 == 0
                {
                    region.go_to_corner(&mut last.values, &mut self.rng);
                }
                let values = Layout::of(&self.whole).spread(&last.values[..state.values.len()]);
                starts.push(Sample { values, ..last.clone() });
            }
        }
        starts
    }

    /// The sample with other values for these variables, within the stay condition.
    pub fn varied(&mut self, sample: &Sample, vars: Vec<Var>) -> Option<Sample> {
        let (layout, space) =
            (Layout::of(&self.whole), Place::exactly(&sample.locations).specialize(self.proof.space()));
        let mut values = sample.values.clone();
        let region = Region::new(&space, vars, layout);
        if !region.sample(&mut values, &mut self.rng, self.context.solver, &self.context.budget) {
            return None;
        }
        Some(Sample {
            values: layout.spread(&values[..self.whole.variables.len()]),
            is_initial: false,
            ..sample.clone()
        })
    }

    pub fn is_in(&self, set: &Formula, sample: &Sample) -> bool {
        FloatFormula::new(&Place::exactly(&sample.locations).specialize(set), Layout::of(&self.whole))
            .holds(&sample.values)
    }

    fn walk(&mut self, start: &Sample, may_jump: bool, segments: usize, steps: usize) -> Walk {
        let model = if may_jump { &self.whole } else { &self.without_jumps };
        let hold = [1e6, 1e6, 3.0, 0.3][self.rng.usize(..4)];
        let feedback = self.rng.choice(0..model.variables.len()).filter(|_| self.rng.u8(..3) == 0);
        let limits = WalkLimits { horizon: 1e3, segments, steps, hold, feedback };
        let simulator = Simulator::new(model, self.context.solver, &self.context.budget);
        simulator.walk(&start.locations, &start.values[..model.variables.len()], limits, &mut self.rng)
    }

    /// Adds a flow that the set may not leave.
    pub fn flow_from(&mut self, start: Sample, steps: usize) {
        let walk = self.walk(&start, false, 4, steps);
        self.chains.push(Chain { samples: self.samples_of(&walk, true), is_required: false, is_forbidden: false });
    }

    /// Adds what the goal asks of a set that holds the start, or with `is_required` of any set.
    pub fn run_from(&mut self, start: Sample, is_required: bool) {
        let segments = if is_required && self.chains.len().is_multiple_of(8) { 200 } else { 16 };
        let is_whole_run = matches!(self.goal, Goal::Invariant | Goal::Fact);
        let mut walk = match is_whole_run {
            true => self.walk(&start, true, segments, if is_required { 150 } else { 60 }),
            false => self.walk(&start, !self.goal.is_about_flows(), 8, 150),
        };
        let first_jump = walk.segments.iter().position(|segment| segment.edge.is_some());
        let mut samples = match first_jump {
            _ if is_whole_run || self.goal.is_about_flows() => {
                self.samples_of(&walk, self.throughout || self.goal.is_about_flows())
            }
            Some(jump) if jump + 1 < walk.segments.len() => {
                walk.segments.truncate(jump + 2);
                walk.segments[jump + 1].trajectory.cut(0.0);
                let skipped = usize::from(is_required && !self.throughout);
                self.samples_of(&walk, self.throughout).split_off(skipped)
            }
            _ => return,
        };
        if let Some(first) = samples.first_mut() {
            first.is_initial = start.is_initial;
        }
        let is_forbidden = walk.stop == Stop::Unsafe && walk.closeness > CLEARLY_UNSAFE;
        self.chains.push(Chain { samples, is_required, is_forbidden });
    }

    /// The states that the walk starts in and jumps to, and with `flows` those between.
    fn samples_of(&self, walk: &Walk, flows: bool) -> Vec<Sample> {
        let (layout, count) = (Layout::of(&self.whole), self.whole.variables.len());
        let total: usize = walk.segments.iter().map(|segment| segment.trajectory.times.len()).sum();
        let (mut samples, mut has_jumped, mut entry, mut elapsed) = (Vec::new(), true, &[][..], 0.0);
        for segment in &walk.segments {
            let (trajectory, locations) = (&segment.trajectory, Rc::<[usize]>::from(&segment.locations[..]));
            if has_jumped {
                (entry, elapsed) = (&trajectory.states[0][..], 0.0);
            }
            let last = trajectory.times.len() - 1;
            for index in (0..last).step_by(total.div_ceil(MOST_SAMPLES_A_RUN)).chain([last]) {
                let has_flowed = !has_jumped || index > 0;
                if flows || !has_flowed {
                    let mut values = layout.spread(entry);
                    values[..count].copy_from_slice(&trajectory.states[index]);
                    values[layout.slot(Var::ELAPSED)] = elapsed + trajectory.times[index];
                    samples.push(Sample { locations: locations.clone(), values, has_flowed, is_initial: false });
                }
            }
            (has_jumped, elapsed) = (segment.edge.is_some(), elapsed + trajectory.duration());
        }
        samples
    }
}
