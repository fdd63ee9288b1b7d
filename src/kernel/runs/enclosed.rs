//! Runs along curved flows, validated with intervals. Soundness-critical.

use itertools::Itertools;

use super::Leg;
use super::integrator::{Field, Step, Ties};
use super::known::Known;
use crate::algebra::{Formula, Interval, Poly, Rational, Relation, Stage, Value, Var, ideal, number};
use crate::kernel::{Checker, Condition, Failure};
use crate::model::{Dynamics, Model, Place, State};
use crate::smt::Budget;

const MOST_STEPS: usize = 200_000;
/// How often a step is halved to show that the stay condition holds along it.
const MOST_HALVINGS: usize = 12;
/// A crossing is looked for within this share of a leg's duration.
const WINDOW: (i64, u64) = (1, 20_000);

/// The legs, with the values that were computed for them.
pub fn validate(legs: &[Leg], model: &Model, checker: Checker) -> Result<Vec<Leg>, Failure> {
    let first = &legs[0].start;
    let initial = Place::exactly(&first.locations).specialize(&(model.init.clone() & model.state_space())).surely();
    checker.satisfy(&Condition::RunStartsInitially, &first.valuation(model, Stage::NOW), &initial)?;
    let mut known = starting_at(first, model);
    let equations =
        initial.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation == Relation::Eq);
    equations.for_each(|atom| known.add_zero(&atom.poly));
    follow(legs, known, model, checker)
}

/// Passes if the legs lead to an unsafe state from every first state of which all of `known` is true.
pub fn follow(legs: &[Leg], mut known: Known, model: &Model, checker: Checker) -> Result<Vec<Leg>, Failure> {
    let (mut computed, mut ties) = (Vec::new(), Ties::None);
    let span = legs.iter().map(|leg| leg.duration.enclosure().magnitude()).sum();
    for (index, leg) in legs.iter().enumerate() {
        let failure = || match checker.budget.check() {
            Ok(()) => Condition::RunFollowsModel(index).unproven(),
            Err(reason) => Condition::RunFollowsModel(index).undecided(reason),
        };
        let values = |known: &Known| {
            model.vars().map(|var| known.value(var)).collect::<Option<Vec<Value>>>().ok_or_else(failure)
        };
        let (end, duration) = flow(leg, &known, (&mut ties, span), model, checker.budget).ok_or_else(failure)?;
        let start = State { locations: leg.start.locations.clone(), values: values(&known)? };
        computed.push(Leg { start, duration, end: values(&end)?, ..leg.clone() });
        known = match legs.get(index + 1) {
            Some(next) => join(leg, next, &end, &mut ties, model).ok_or_else(failure)?,
            None => end,
        };
    }
    let unsafe_here = Place::exactly(&legs[legs.len() - 1].start.locations).specialize(&!model.property()).surely();
    if known.truth(&unsafe_here) == Some(true) { Ok(computed) } else { Err(Condition::RunEndsUnsafe.unproven()) }
}

fn starting_at(state: &State, model: &Model) -> Known {
    let mut known = Known::default();
    for (var, value) in model.vars().zip(&state.values) {
        match value.as_rational() {
            Some(exact) => known.set_exact(var, exact.clone()),
            None => known.set_range(var, value.enclosure()),
        }
    }
    known
}

/// One leg's flow, with its open rates chosen.
struct Motion {
    field: Field,
    rates: std::collections::BTreeMap<Var, Poly>,
    /// What must hold at every instant.
    condition: Formula,
    /// What is known at every instant.
    steady: Known,
}

impl Motion {
    /// `span` is about how long the whole run lasts.
    fn new(leg: &Leg, start: &Known, (ties, span): (&Ties, f64), dynamics: &Dynamics, model: &Model) -> Option<Motion> {
        let chosen = |var: Var| {
            let given = leg.rates.iter().find(|(index, _)| var.index() == Some(*index));
            (var.stage == Stage::RATE).then(|| given.map_or(Poly::ZERO, |(_, rate)| rate.clone().into()))
        };
        let rates: std::collections::BTreeMap<Var, Poly> =
            model.vars().map(|var| (var, dynamics.steady_rate(var).substitute(&chosen))).collect();
        let defined = model.flows_defined(&leg.start.locations);
        let condition =
            Formula::all([dynamics.stay.clone(), dynamics.constraints.clone(), defined]).surely().substitute(&chosen);
        // The solution is unique, so exact values whose rates vanish among themselves stay put.
        let mut steady = start.clone();
        while let Some(var) =
            model.vars().find(|var| steady.exact(*var).is_some() && !steady.with_exact(&rates[var]).is_zero())
        {
            steady.set_range(var, Interval::WHOLE);
        }
        let moving: Vec<Poly> = model.vars().map(|var| steady.with_exact(&rates[&var])).collect();
        let field = Field::new(model.vars().collect(), &moving, span, ties)?;
        let mut motion = Motion { field, rates, condition, steady: steady.clone() };
        // So does a zero whose derivative is a multiple of it.
        let watched = motion.condition.clone() & model.property();
        let levels =
            watched.atoms().filter_map(|atom| Some(&atom.poly - Poly::from(start.reduced(&atom.poly).as_constant()?)));
        let persists = |zero: &Poly| {
            let multiple = |change: Poly| ideal::exact_quotient(&steady.with_exact(&change), &steady.with_exact(zero));
            zero.applications().is_empty() && motion.lie(zero).and_then(multiple).is_some()
        };
        motion.steady.zeros = start.zeros.iter().cloned().chain(levels).unique().filter(persists).collect();
        motion.condition = motion.condition.map_atoms(|atom| match atom.positive_side() {
            Some(side) if !atom.relation.is_strict() && motion.only_touches_zero(&side, start) => Formula::True,
            _ => atom.formula(),
        });
        Some(motion)
    }

    /// Whether `p` comes down to zero at most, which intervals cannot show where it gets there.
    ///
    /// If `p'' = g(p)`, then `p'^2 - G(p)` is conserved, where `G' = 2g` and `G(0) = 0`. If that is
    /// zero and `g(0) > 0`, no small negative `p` is possible, as `G(p)` would be negative.
    fn only_touches_zero(&self, poly: &Poly, start: &Known) -> bool {
        let height = self.steady.with_exact(poly);
        let derivative = |poly: &Poly| {
            let change = self.steady.with_exact(&self.lie(poly)?);
            (poly.applications().is_empty() && change.applications().is_empty()).then_some(change)
        };
        let Some(speed) = derivative(&height).filter(|speed| !speed.is_zero()) else { return false };
        let Some(mut rest) = derivative(&speed).filter(|force| !force.is_zero()) else { return false };
        let (mut energy, mut power) = (&speed * &speed, 1);
        while !rest.is_zero() {
            let (mut quotients, remainder) = ideal::divide(&rest, std::slice::from_ref(&height));
            let Some(coefficient) = remainder.as_constant() else { return false };
            if power == 1 && number::sign(&coefficient).is_le() {
                return false;
            }
            energy = energy - height.pow(power).scaled(&(coefficient * number::ratio(2, power.into())));
            (rest, power) = (quotients.remove(0), power + 1);
        }
        start.reduced(&energy).is_zero() && start.truth(&Formula::atom(height, Relation::Ge)) == Some(true)
    }

    fn lie(&self, poly: &Poly) -> Option<Poly> {
        poly.derivative_along(&|var| self.rates.get(&var).cloned())
    }

    /// Encloses `poly` between two states that are at most `length` apart, by the mean value theorem.
    fn sweep(&self, poly: &Poly, ends: [&Known; 2], between: &Known, length: f64, depth: usize) -> Option<Interval> {
        let direct = between.enclose(poly)?;
        let slope = || self.sweep(&self.lie(poly)?, ends, between, length, depth - 1);
        let Some(slope) = (direct.sign().is_none() && depth > 0).then(slope).flatten() else { return Some(direct) };
        let change = slope * Interval::new(0.0, length);
        direct.intersection(ends[0].enclose(poly)? + change)?.intersection(ends[1].enclose(poly)? - change)
    }

    /// The condition holds from `ends[0]` to `ends[1]`, whose times in the step lie in `times`.
    fn stays(&self, step: &Step, ends: [&Known; 2], times: [Interval; 2], halvings: usize) -> bool {
        let span = times[0].hull(times[1]);
        let (between, length) = (step.at(span, &self.steady), (times[1] - times[0]).high());
        let truth = self.condition.truth(&mut |leaf| {
            leaf.as_atom().and_then(|atom| self.sweep(&atom.poly, ends, &between, length, 2)?.truth(atom.relation))
        });
        truth.unwrap_or_else(|| {
            let middle = Interval::point(span.middle());
            let halves = |known: Known| {
                self.stays(step, [ends[0], &known], [times[0], middle], halvings - 1)
                    && self.stays(step, [&known, ends[1]], [middle, times[1]], halvings - 1)
            };
            halvings > 0
                && times[0].high() < middle.low()
                && middle.high() < times[1].low()
                && halves(step.at(middle, &self.steady))
        })
    }

    /// Flows for exactly `duration`. `visit` sees each step with its ends, and may refuse it.
    fn advance(
        &self,
        start: &Known,
        ties: &mut Ties,
        duration: &Rational,
        budget: &Budget,
        visit: impl Fn(&Step, [&Known; 2], Interval) -> bool,
    ) -> Option<Known> {
        let (mut now, mut left, mut length) = (start.clone(), duration.clone(), f64::INFINITY);
        for _ in 0..MOST_STEPS {
            budget.check().ok()?;
            let rest = Interval::from(&left);
            let step = self.field.expand(&now, ties, rest.high().min(2.0 * length))?;
            length = step.length;
            let last = step.length >= rest.high();
            let time = if last { rest } else { Interval::point(step.length.min(rest.low() / 2.0)) };
            let mut next;
            (next, *ties) = step.end(time, &self.steady)?;
            if last {
                self.sharpen(&mut next, start, duration);
            }
            if !visit(&step, [&now, &next], time) {
                return None;
            }
            if last {
                return Some(next);
            }
            (now, left) = (next, left - Rational::try_from(time.low()).ok()?);
        }
        None
    }

    /// Clocks, and whatever else has a polynomial solution, end at exact values.
    fn sharpen(&self, end: &mut Known, start: &Known, duration: &Rational) {
        for var in self.rates.keys() {
            let solution = Dynamics::polynomial_solution(*var, &|moving| self.rates.get(&moving).cloned());
            let value =
                solution.map(|path| path.with(Var::ELAPSED, &duration.clone().into()).restage(Stage::OLD, Stage::NOW));
            if let Some(value) = value.and_then(|value| start.with_exact(&value).as_constant()) {
                end.set_exact(*var, value);
            }
        }
    }

    /// Flows on from `start` to a zero of `poly`, which a change of sign shows to exist.
    fn cross(&self, start: &Known, ties: &mut Ties, poly: &Poly, window: f64) -> Option<(Known, Interval)> {
        let step = self.field.expand(start, ties, window)?;
        let sign = |time: f64| step.at(Interval::point(time), &self.steady).enclose(poly)?.sign();
        // Being enclosed over the whole step, and having no part that jumps, it is continuous there.
        if !self.steady.with_exact(poly).applications().iter().all(|part| !part.function.jumps()) {
            return None;
        }
        step.at(Interval::new(0.0, step.length), &self.steady).enclose(poly)?;
        let before = sign(0.0).filter(|before| before.is_ne() && sign(step.length) == Some(before.reverse()))?;
        let edge = |wanted, mut good: f64, mut bad: f64| {
            for _ in 0..60 {
                let middle = good / 2.0 + bad / 2.0;
                if sign(middle) == Some(wanted) { good = middle } else { bad = middle }
            }
            good
        };
        let time = Interval::point(edge(before, 0.0, step.length)).hull(Interval::point(edge(
            before.reverse(),
            step.length,
            0.0,
        )));
        let (mut end, later_ties) = step.end(time, &self.steady)?;
        end.add_zero(poly);
        if !self.stays(&step, [start, &end], [Interval::ZERO, time], MOST_HALVINGS) {
            return None;
        }
        *ties = later_ties;
        Some((end, time))
    }
}

/// The end of the leg's flow, and how long it took.
fn flow(
    leg: &Leg,
    start: &Known,
    (ties, span): (&mut Ties, f64),
    model: &Model,
    budget: &Budget,
) -> Option<(Known, Value)> {
    let dynamics = leg.dynamics(model);
    let duration = leg.duration.as_rational().filter(|duration| number::sign(duration).is_ge())?;
    if duration.is_zero() || dynamics.urgent {
        return (duration.is_zero() && start.truth(&dynamics.stay.surely())?).then(|| (start.clone(), Value::ZERO));
    }
    let motion = Motion::new(leg, start, (ties, span), &dynamics, model)?;
    let stays = |step: &Step, ends: [&Known; 2], time| motion.stays(step, ends, [Interval::ZERO, time], MOST_HALVINGS);
    let Some(poly) = &leg.until else {
        return Some((motion.advance(start, ties, duration, budget, stays)?, leg.duration.clone()));
    };
    let margin = duration * number::ratio(WINDOW.0, WINDOW.1);
    let early = duration - &margin;
    // A stiff flow may not get across the window in one step, so it goes through in half steps.
    let (mut now, mut passed) = (motion.advance(start, ties, &early, budget, stays)?, early);
    for _ in 0..MOST_STEPS {
        let left = number::to_f64(&(duration + &margin - &passed));
        let length = motion.field.expand(&now, ties, left).filter(|_| left > 0.0)?.length;
        if let Some((end, time)) = motion.cross(&now, ties, poly, length) {
            return Some((end, Value::within(Interval::from(&passed) + time)?));
        }
        let half = Rational::try_from(length / 2.0).ok().filter(|_| length < left)?;
        (now, passed) = (motion.advance(&now, ties, &half, budget, stays)?, passed + half);
    }
    None
}

/// The start of `next`, after the end of `leg`. Values that the model leaves open are `next`'s own.
fn join(leg: &Leg, next: &Leg, end: &Known, ties: &mut Ties, model: &Model) -> Option<Known> {
    let dynamics = next.dynamics(model);
    let assigned = leg.edge.as_ref().map(|edge| edge.assignments(model)).unwrap_or_default();
    let keeps =
        |index: usize| leg.edge.as_ref().map_or(dynamics.rates[index].is_some(), |edge| edge.keeps(model, index));
    let mut after = end.clone();
    let changed: Vec<(usize, Var)> = model.changing().filter(|(index, _)| !keeps(*index)).collect();
    after.zeros.retain(|zero| !zero.mentions(|other| changed.iter().any(|(_, var)| *var == other)));
    let mut open = Vec::new();
    for (index, var) in &changed {
        match assigned.get(&var.at(Stage::NEXT)) {
            Some(term) => after.assign(*var, term, end)?,
            None => {
                after.set_exact(*var, next.start.values[*index].as_rational()?.clone());
                open.push(*var);
            }
        }
    }
    // An output takes the value that its stay condition gives it.
    for atom in
        dynamics.stay.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation == Relation::Eq)
    {
        if let Ok(var) = open.iter().filter(|var| atom.poly.mentions(|other| other == **var)).exactly_one()
            && let Some(term) = atom.poly.solve_for(*var).filter(|term| !var.is_whole() || term.is_whole())
        {
            after.zeros.retain(|zero| !zero.mentions(|other| other == *var));
            after.assign(*var, &term, &after.clone())?;
            after.add_zero(&atom.poly);
        }
    }
    let term = |(index, var): (usize, Var)| match changed.contains(&(index, var)) {
        true => assigned.get(&var.at(Stage::NEXT)).map(|term| end.with_exact(term)),
        false => Some(var.into()),
    };
    let terms: Vec<Option<Poly>> = model.vars().enumerate().map(term).collect();
    *ties = ties.after(&model.vars().collect_vec(), &terms, &after).unwrap_or_default();
    let Some(edge) = &leg.edge else { return Some(after) };
    let mut both = end.clone();
    open.iter().try_for_each(|var| both.assign(var.at(Stage::NEXT), &(*var).into(), &after))?;
    let enabled = edge.pull_back(model, &edge.relation(model).surely());
    both.truth(&Place::exactly(&leg.start.locations).specialize(&enabled))?.then_some(after)
}

/// The flow ends near where the leg says, and never strays far from the stay condition.
pub fn comes_close(leg: &Leg, model: &Model, checker: Checker) -> Result<(), Failure> {
    const TOLERANCE: f64 = 1e-4;
    let blurred = |range: Interval| range.widened(TOLERANCE * (1.0 + range.magnitude()));
    let (start, dynamics) = (starting_at(&leg.start, model), leg.dynamics(model));
    let duration = leg
        .duration
        .as_rational()
        .filter(|length| !length.is_zero() && !dynamics.urgent)
        .ok_or(Condition::Reaches.fails())?;
    let motion = Motion::new(leg, &start, (&Ties::None, number::to_f64(duration)), &dynamics, model)
        .ok_or(Condition::Reaches.unproven())?;
    let plausible = |_: &Step, ends: [&Known; 2], _| {
        let mut near = Known::default();
        model.vars().for_each(|var| near.set_range(var, blurred(ends[1].range(var))));
        near.truth(&motion.condition) != Some(false)
    };
    let end = motion
        .advance(&start, &mut Ties::None, duration, checker.budget, plausible)
        .ok_or(Condition::Reaches.unproven())?;
    let arrives = |(var, value): (Var, &Value)| blurred(end.range(var)).intersection(value.enclosure()).is_some();
    Condition::Reaches.require(model.vars().zip(&leg.end).all(arrives))
}
