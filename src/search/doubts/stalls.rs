//! Reachable states that can neither flow nor jump.
//!
//! A simulation finds the state. The solver then confirms that all the states around it are stuck,
//! whatever the inputs and rates, so that rounding or a poor choice raises no alarm.

use std::collections::HashMap;

use crate::algebra::{Atom, Formula, Interval, Poly, Rational, Relation, Stage, Value, Var, number};
use crate::kernel::Proof;
use crate::model::{Bounds, Dynamics, Edge, Model, Place, State, VariableKind};
use crate::search::Context;
use crate::simulation::{Flow, FlowEnd, Layout, Reach, Segment, Stop, Walk};

/// How far a simulated value may be off, as a share of its size.
const BLUR: f64 = 1e-7;
const MOST_CHECKS_A_PLACE: usize = 3;
const MOST_EDGES: usize = 50;

pub struct Stall {
    pub state: State,
    pub time: f64,
    /// The parts of the stay condition that end the flow.
    pub barrier: Formula,
    pub cause: StallCause,
}

pub enum StallCause {
    /// An equation in the stay condition ties this variable to others, but no flow moves it.
    Unmoved(usize),
    NoRateFits,
    NoJumpLeaves,
    /// The edge would be enabled if the strict comparisons in its way were not.
    Strict(Edge),
    TargetForbids(Edge),
    /// An automaton's jump is enabled, but not one in each automaton that shares this label.
    Waits(usize),
    NoGuardHolds,
}

pub fn are_possible(model: &Model) -> bool {
    let is_state = |var: Var| var.index().is_some_and(|index| model.variables[index].kind == VariableKind::State);
    model.automata.len() > 1
        || model.locations().any(|(_, location)| {
            location.urgent || location.stay.mentions(is_state) || location.flow.len() > location.governed().len()
        })
}

pub fn find(proof: &Proof, walks: &[Walk], context: &Context) -> Option<Stall> {
    let model = &**proof.model();
    let mut places: HashMap<&[usize], (Flow, usize)> = HashMap::new();
    for walk in walks {
        let mut clock = 0.0;
        for (index, segment) in walk.segments.iter().enumerate() {
            let is_new = !places.contains_key(&segment.locations[..]);
            let (flow, checks) =
                places.entry(&segment.locations).or_insert_with(|| (Flow::new(model, &segment.locations), 0));
            let mut suspects = Vec::new();
            if is_new && flow.dynamics.constraints != Formula::True {
                suspects.push((segment.trajectory.states[0].clone(), 0.0));
            }
            let is_stuck = walk.stop == Stop::NoWayOn && index + 1 == walk.segments.len();
            if is_stuck || segment.trajectory.end == FlowEnd::Boundary && *checks < MOST_CHECKS_A_PLACE {
                suspects.extend(end_of_waiting(model, flow, segment));
                *checks += 1;
            }
            for (values, waited) in suspects {
                let spot = Spot::new(proof, &flow.dynamics, segment, &values, index == 0 && waited == 0.0, context);
                if let Some(stall) = spot.and_then(|spot| spot.stall(&values, clock + waited)) {
                    return Some(stall);
                }
            }
            clock += segment.trajectory.duration();
        }
    }
    None
}

/// Where and when the segment's flow would have ended, unless it jumped just there.
fn end_of_waiting(model: &Model, flow: &Flow, segment: &Segment) -> Option<(Vec<f64>, f64)> {
    let layout = Layout::of(model);
    let mut start = layout.spread(&segment.trajectory.states[0]);
    for (index, rate) in &segment.rates {
        start[layout.slot(model.var(*index).at(Stage::RATE))] = *rate;
    }
    let whole = flow.follow(&start, Reach { time: 1e6, steps: 100, backwards: false });
    let jumped_there = segment.edge.is_some() && whole.duration() <= segment.trajectory.duration() * (1.0 + 1e-9);
    (whole.end == FlowEnd::Boundary && !jumped_there).then(|| (whole.last().to_vec(), whole.duration()))
}

/// The states around a simulated one. Inputs and free variables may be anything.
struct Spot<'a> {
    proof: &'a Proof,
    dynamics: &'a Dynamics,
    locations: &'a [usize],
    ranges: HashMap<Var, Interval>,
    bounds: Formula,
    context: &'a Context<'a>,
}

impl<'a> Spot<'a> {
    fn new(
        proof: &'a Proof,
        dynamics: &'a Dynamics,
        segment: &'a Segment,
        values: &[f64],
        is_initial: bool,
        context: &'a Context<'a>,
    ) -> Option<Spot<'a>> {
        let (mut ranges, mut bounds) = (HashMap::new(), Vec::new());
        for (index, var) in proof.model().vars().enumerate().filter(|(index, _)| dynamics.rates[*index].is_some()) {
            let value = values[index];
            let size = segment
                .trajectory
                .states
                .iter()
                .fold(value.abs().max(1e-3), |size, state| size.max(state[index].abs()));
            let is_exact = is_initial && (value * 1024.0).fract() == 0.0;
            let range = Interval::point(value).widened(BLUR * size);
            let range = if is_exact { Interval::point(value) } else { range };
            let [low, high] = [range.low(), range.high()].map(Rational::try_from);
            bounds.push(Formula::compare(&var.into(), Relation::Ge, &low.ok()?.into()));
            bounds.push(Formula::compare(&var.into(), Relation::Le, &high.ok()?.into()));
            ranges.insert(var, range);
        }
        Some(Spot { proof, dynamics, locations: &segment.locations, ranges, bounds: Formula::all(bounds), context })
    }

    fn model(&self) -> &Model {
        self.proof.model()
    }

    fn enclose(&self, poly: &Poly) -> Option<Interval> {
        poly.enclose(&|var| self.ranges.get(&var).copied().unwrap_or(Interval::WHOLE))
    }

    /// What the solver cannot decide counts as possible.
    fn is_possible(&self, formula: &Formula) -> bool {
        let open = Place::exactly(self.locations).specialize(formula).map_atoms(|atom| {
            let truth = self.enclose(&atom.poly).and_then(|range| range.truth(atom.relation));
            truth.map_or_else(|| atom.formula(), Formula::from)
        });
        !self.context.solver.check(&(open & self.bounds.clone()), &self.context.budget).is_unsat()
    }

    fn is_on_boundary(&self, atom: &Atom) -> bool {
        !atom.poly.mentions(|var| !self.ranges.contains_key(&var))
            && self.enclose(&atom.poly).is_some_and(|range| range.contains(Interval::ZERO))
    }

    /// Follows from the atom's holding just after this instant.
    fn lasts(&self, atom: &Atom) -> Formula {
        let speed = self.dynamics.lie(&atom.poly).filter(|_| self.is_on_boundary(atom));
        let Some(speed) = speed else { return atom.formula() };
        let relaxed = |poly: Poly| Formula::atom(poly.clone(), atom.relation) | Formula::atom(poly, Relation::Eq);
        let turn = self.dynamics.lie(&speed).map_or(Formula::True, relaxed);
        relaxed(speed.clone()) & (Formula::atom(speed, Relation::Ne) | turn)
    }

    fn stall(&self, values: &[f64], time: f64) -> Option<Stall> {
        let (model, stay) = (self.model(), &self.dynamics.stay);
        let lasts =
            |part: &Formula| part.split_cases().map_atoms(|atom| self.lasts(atom)) & self.dynamics.constraints.clone();
        if self.is_meant_to_end(values)
            || self.is_possible(&(stay.clone() & self.proof.jump_relation()))
            || !self.dynamics.urgent && self.is_possible(&lasts(stay))
        {
            return None;
        }
        let no_rate_fits =
            !self.dynamics.urgent && !self.is_possible(&(stay.relaxed() & self.dynamics.constraints.clone()));
        let barrier = match self.dynamics.urgent || no_rate_fits {
            true => Formula::True,
            false => {
                let alone =
                    Formula::all(stay.conjuncts().iter().filter(|part| !self.is_possible(&lasts(part))).cloned());
                if alone == Formula::True { stay.clone() } else { alone }
            }
        };
        if barrier.conjuncts().iter().any(|part| is_horizon(model, part)) || self.context.budget.is_spent() {
            return None;
        }
        let cause = if no_rate_fits { StallCause::NoRateFits } else { self.cause(&barrier) };
        let values = values.iter().map(|value| Value::approximately(*value)).collect::<Option<_>>()?;
        Some(Stall { state: State { locations: self.locations.to_vec(), values }, time, barrier, cause })
    }

    /// A stated bound is reached, or an urgent location that nothing leaves.
    fn is_meant_to_end(&self, values: &[f64]) -> bool {
        let model = self.model();
        let is_reached = |index: Option<usize>, limit: &Option<Rational>| {
            index
                .zip(limit.as_ref())
                .is_some_and(|(index, limit)| values[index] >= number::to_f64(limit) * (1.0 - BLUR))
        };
        let is_final = model.automata.iter().zip(self.locations).any(|(automaton, here)| {
            automaton.locations[*here].urgent && automaton.jumps.iter().all(|jump| jump.source != *here)
        });
        let counter = model.variables.iter().position(|variable| variable.name == Bounds::COUNTER);
        is_final || is_reached(model.bounded_clock(), &model.bounds.time) || is_reached(counter, &model.bounds.jumps)
    }

    fn cause(&self, barrier: &Formula) -> StallCause {
        let (model, stay) = (self.model(), &self.dynamics.stay);
        let tied = barrier.atoms().filter(|atom| atom.relation == Relation::Eq).flat_map(|atom| atom.poly.vars());
        for index in tied.filter_map(Var::index) {
            if model.variables[index].kind == VariableKind::State && self.dynamics.rates[index] == Some(Poly::ZERO) {
                return StallCause::Unmoved(index);
            }
        }
        for edge in model.edges_from(self.locations).take(MOST_EDGES) {
            if self.is_possible(&(stay.clone() & edge.relation(model))) {
                return StallCause::TargetForbids(edge);
            }
            if self.is_possible(&(stay.clone() & edge.guard(model)).relaxed()) {
                return StallCause::Strict(edge);
            }
        }
        let here = model.automata.iter().zip(self.locations);
        let exits: Vec<_> =
            here.flat_map(|(automaton, at)| automaton.jumps.iter().filter(move |jump| jump.source == *at)).collect();
        for jump in exits.iter().take(MOST_EDGES) {
            if let Some(label) = jump.label.filter(|label| model.participants(*label).count() > 1)
                && jump.guard != Formula::True
                && self.is_possible(&(stay.clone() & jump.guard.clone()))
            {
                return StallCause::Waits(label);
            }
        }
        match exits.iter().find_map(|jump| jump.label.filter(|_| jump.guard == Formula::True)) {
            _ if exits.is_empty() => StallCause::NoJumpLeaves,
            Some(label) if model.edges_from(self.locations).next().is_none() => StallCause::Waits(label),
            _ => StallCause::NoGuardHolds,
        }
    }
}

/// A bound on time that was written by hand: on a clock that runs everywhere, is never reset, and
/// that no guard and no property reads.
fn is_horizon(model: &Model, part: &Formula) -> bool {
    let clocks: Vec<Var> = part.vars().into_iter().filter(|var| var.stage != Stage::FIXED).collect();
    let [clock] = clocks[..] else { return false };
    let ticks = Formula::equal(clock.at(Stage::RATE), 1);
    let jumps = || model.automata.iter().flat_map(|automaton| &automaton.jumps);
    let is_everywhere = model.automata.iter().any(|automaton| {
        automaton.locations.iter().filter(|location| !location.urgent).all(|location| {
            location.stay.conjuncts().contains(part) && location.flow.iter().any(|atom| atom.formula() == ticks)
        })
    });
    is_everywhere
        && !model.property().mentions(|var| var == clock)
        && !jumps().any(|jump| (jump.guard.clone() & jump.update.clone()).mentions(|var| var.index() == clock.index()))
}
