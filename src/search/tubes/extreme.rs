//! The run of an affine flow that goes furthest in one direction: from a corner of the start, with each input at
//! the end of its range that the adjoint flow points to.

use std::collections::HashMap;

use itertools::Itertools;

use crate::algebra::sets::{Adjoint, Form, LinearSystem, Tape, Zonotope};
use crate::algebra::{Interval, Poly, Rational, Stage, Value, Var, number};
use crate::kernel::tubes::{Case, Mode, Problem};
use crate::kernel::{Leg, Run, RunMethod};
use crate::model::{Model, Place, State};

const MOST_STEPS: usize = 200_000;
/// The atoms of the property that are tried.
const MOST_ATOMS: usize = 16;

/// Stands for the size of the state in the bound on errors, which would only blur a guess.
const NO_DEFECT: f64 = 1e-30;

/// One direction, step by step.
struct Ascent {
    step: f64,
    /// After each step, the greatest value.
    heights: Vec<f64>,
    /// For each input and step, what it adds there at its upper end.
    gains: Vec<Vec<f64>>,
    /// After each step, whether each factor should be at its upper end.
    corners: Vec<Vec<bool>>,
}

/// Runs that may break the claim at about the time of the `doubt`, the most promising first.
pub fn runs(problem: &Problem, case: usize, doubt: f64) -> Vec<Run> {
    let model = problem.model();
    let (Ok(mode), case) = (problem.first_mode(case), &problem.cases()[case]) else { return Vec::new() };
    let sides = vec![Interval::new(-1.0, 1.0); case.factors.len()];
    let (Some(system), Some((start, _))) = (&mode.linear, case.set(&sides, 1)) else { return Vec::new() };
    let violation =
        mode.resolution.formula(&Place::exactly(&case.locations).specialize(&!&problem.claim().holds)).split_cases();
    let mut found = Vec::new();
    for side in violation.atoms().filter_map(|atom| atom.positive_side()).unique().take(MOST_ATOMS) {
        let Some(tape) = Tape::new(&case.coordinates, &[], &[side]).filter(Tape::is_affine) else { continue };
        let ascent = Ascent::new(system, &start, &tape.form(&start.ranges()), doubt);
        let is_above = |step: &usize| ascent.heights[*step] > 0.0;
        let Some(first) = (ascent.steps_before(doubt)..ascent.heights.len()).find(is_above) else { continue };
        let peak = (first..ascent.heights.len())
            .max_by(|left, right| ascent.heights[*left].total_cmp(&ascent.heights[*right]));
        let ends = [peak.unwrap_or(first), first + (peak.unwrap_or(first) - first) / 8].into_iter().dedup();
        for (end, reach) in ends.cartesian_product([Rational::ONE, number::ratio(9999, 10_000)]) {
            found.extend(ascent.run(end, &reach, model, case, &mode));
        }
    }
    found
}

impl Ascent {
    /// The steps that the tube found to be safe, less a few.
    fn steps_before(&self, doubt: f64) -> usize {
        (0.9 * doubt / self.step) as usize
    }

    /// Goes on until an excursion above zero, at the time of the doubt or later, is past its peak.
    fn new(system: &LinearSystem, start: &Zonotope, form: &Form, doubt: f64) -> Ascent {
        let (pace, mut step) = (system.pace(), 1024.0);
        while step * pace > 0.25 || step > doubt / 32.0 && step * pace > 1e-3 {
            step /= 2.0;
        }
        let size = system.rows.len();
        let adjoint = Adjoint::new(system, start, &vec![NO_DEFECT; size], step, 1);
        let mut direction = adjoint.direction(form);
        let pulls = |vector: &[f64]| {
            let mut pulls = vec![0.0; system.inputs];
            for (terms, weight) in system.rows.iter().zip(vector) {
                for (entry, column) in terms.iter().filter(|(_, column)| (size..size + system.inputs).contains(column))
                {
                    pulls[column - size] += weight * entry.middle;
                }
            }
            pulls
        };
        let sparse =
            |column: &[f64]| column.iter().copied().enumerate().filter(|(_, entry)| *entry != 0.0).collect_vec();
        let factors = start.columns().skip(1).take(start.basis().factors).map(sparse).collect_vec();
        let mut ascent =
            Ascent { step, heights: Vec::new(), gains: vec![Vec::new(); system.inputs], corners: Vec::new() };
        let mut before = pulls(direction.vector());
        for _ in 0..MOST_STEPS.min((3.0 * doubt / step) as usize + 64) {
            adjoint.advance(&mut direction);
            let (vector, height) = (direction.vector(), direction.ranges(8)[7].high());
            let is_late = ascent.heights.len() as f64 * step >= doubt;
            if is_late && ascent.heights.last().is_some_and(|last| *last > 0.0 && height < *last) {
                break;
            }
            let after = pulls(vector);
            for (gains, (before, after)) in ascent.gains.iter_mut().zip(before.iter().zip(&after)) {
                gains.push((before + after) * step / 2.0);
            }
            let is_upper =
                |factor: &Vec<(usize, f64)>| factor.iter().map(|(row, entry)| vector[*row] * entry).sum::<f64>() >= 0.0;
            ascent.corners.push(factors.iter().map(is_upper).collect());
            ascent.heights.push(height);
            before = after;
        }
        ascent
    }

    /// Whether an input is at its upper end in each step of a run that ends after step `end`, in the order of time.
    /// Switches that gain little are left out, at a cost of up to `spare`.
    fn signal(&self, input: usize, end: usize, mut spare: f64) -> Vec<bool> {
        let gains = self.gains[input][..=end].iter().rev();
        let stretches = gains.chunk_by(|gain| **gain >= 0.0);
        let stretches = stretches.into_iter().map(|(is_upper, gains)| {
            (is_upper, gains.fold((0, 0.0), |(count, sum), gain| (count + 1, sum + gain.abs())))
        });
        let stretches = stretches.collect_vec();
        let mut levels = stretches.iter().map(|(is_upper, _)| *is_upper).collect_vec();
        for index in
            (0..stretches.len()).sorted_by(|left, right| stretches[*left].1.1.total_cmp(&stretches[*right].1.1))
        {
            let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| levels.get(other));
            let cost = 2.0 * stretches[index].1.1;
            if cost <= spare && stretches.len() > 1 && neighbours.into_iter().all(|level| *level != levels[index]) {
                (levels[index], spare) = (!levels[index], spare - cost);
            }
        }
        stretches.iter().zip(levels).flat_map(|((_, (count, _)), level)| vec![level; *count]).collect()
    }

    /// Factors and inputs go the share `reach` of their way to an end, which an open range leaves out.
    fn run(&self, end: usize, reach: &Rational, model: &Model, case: &Case, mode: &Mode) -> Option<Run> {
        let level = |is_upper: bool| Poly::from(if is_upper { reach.clone() } else { -reach });
        let corner: HashMap<Var, Poly> =
            case.factors.iter().copied().zip(self.corners[end].iter().copied().map(level)).collect();
        let at_start = |var: Var| {
            let value = case
                .start
                .values
                .get(&var)?
                .substitute(&|factor| Some(corner.get(&factor).cloned().unwrap_or_default()));
            value.as_constant()
        };
        let start: Vec<Rational> = model.vars().map(|var| at_start(var).unwrap_or_default()).collect();
        let noise = mode
            .rates
            .iter()
            .flatten()
            .flat_map(Poly::vars)
            .filter(|var| var.index().is_none())
            .sorted()
            .dedup()
            .collect_vec();
        let spare = self.heights[end] / 2.0 / noise.len().max(1) as f64;
        let signals = (0..noise.len()).map(|input| self.signal(input, end, spare)).collect_vec();
        let time = |steps: usize| number::near(steps as f64 * self.step, self.step / 16.0);
        let (mut legs, mut began) = (Vec::new(), 0);
        for (levels, steps) in &(0..=end).chunk_by(|step| signals.iter().map(|signal| signal[*step]).collect_vec()) {
            let chosen = |var: Var| match var.index() {
                Some(index) => Some(start[index].clone().into()),
                None => Some(noise.binary_search(&var).map_or(Poly::ZERO, |input| level(levels[input]))),
            };
            let value = |var: &Var| mode.resolution.values.get(var)?.substitute(&chosen).as_constant();
            let values = model
                .vars()
                .zip(&start)
                .map(|(var, initial)| Value::from(value(&var).unwrap_or_else(|| initial.clone())));
            let open = mode.resolution.noise.iter().map(|(_, var)| var).filter(|var| var.stage == Stage::RATE);
            let ended = began + steps.count();
            let state = State { locations: case.locations.clone(), values: values.collect() };
            let rates = open.filter_map(|var| Some((var.index()?, value(var)?))).sorted().collect();
            legs.push(Leg { duration: (time(ended)? - time(began)?).into(), rates, ..Leg::instant(state) });
            began = ended;
        }
        // The start may fix an input for the first instant.
        let first = State { locations: case.locations.clone(), values: start.into_iter().map(Value::from).collect() };
        let is_fixed = |(var, value): (Var, &Value)| {
            case.start.values.get(&var).and_then(Poly::as_constant).is_some_and(|only| Value::from(only) != *value)
        };
        if model.vars().zip(&legs[0].start.values).any(is_fixed) {
            legs.insert(0, Leg::instant(first));
        }
        Some(Run { legs, method: RunMethod::Enclosed })
    }
}
