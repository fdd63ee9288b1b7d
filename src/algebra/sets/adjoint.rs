//! The range of a few linear forms along an affine flow, at a cost that grows with the non-zeros of its matrix.
//!
//! For `x' = Ax + b + Bw` and `l' = Aᵀl`, the form's value is
//! ```text
//! l(0)·x(t) = l(t)·x(0) + ∫ l(s)·b ds + ∫ l(s)·B·w(t - s) ds
//! ```
//! so no set is carried and nothing wraps (Le Guernic and Girard 2010). `l` is computed in plain floats, as a
//! polynomial on each step. Its defect `l' - Aᵀl` adds `∫ defect·x` to the right side, and a rough bound on `x`
//! makes that small.

use super::matrix::Matrix;
use super::rounding::{Ball, TINY, relative_error, up};
use super::tape::Tape;
use super::zonotope::{Form, Zonotope};
use crate::algebra::{Interval, effort};

const MOST_TERMS: usize = 40;

/// The rates of an affine flow. Columns are the coordinates, then the inputs, then the constant 1.
pub struct LinearSystem {
    pub rows: Vec<Vec<(Ball, usize)>>,
    pub inputs: usize,
}

impl LinearSystem {
    pub fn of(tape: &Tape) -> Option<LinearSystem> {
        let mut rows = Vec::new();
        for output in &tape.outputs {
            let (constant, mut terms) = tape.affine(*output)?;
            terms.extend((constant != Ball::ZERO).then_some((constant, tape.arguments())));
            rows.push(terms);
        }
        Some(LinearSystem { rows, inputs: tape.inputs })
    }

    /// The column of the constant 1.
    pub(super) fn unit(&self) -> usize {
        self.rows.len() + self.inputs
    }

    pub(super) fn block(&self, columns: std::ops::Range<usize>) -> Matrix {
        let mut matrix = Matrix::zeros(self.rows.len(), columns.len());
        for (row, terms) in self.rows.iter().enumerate() {
            for (entry, column) in terms.iter().filter(|(_, column)| columns.contains(column)) {
                // Two terms can share a column, as in `x + sqrt(2)*x`.
                let sum = matrix.get(row, column - columns.start).interval() + entry.interval();
                matrix.set(row, column - columns.start, sum.into());
            }
        }
        matrix
    }
}

/// All that the forms of one flow share.
pub struct Adjoint<'a> {
    system: &'a LinearSystem,
    start: &'a Zonotope,
    /// The start's generators, by their non-zeros.
    generators: Vec<Vec<(usize, f64)>>,
    /// For each column of the system, its rows and entries.
    transposed: Vec<Vec<(usize, f64)>>,
    /// Bounds the magnitude of each column's value, of each row's rate, and of the error in that rate.
    bounds: Vec<f64>,
    speeds: Vec<f64>,
    speed_errors: Vec<f64>,
    pub step: f64,
    /// How many parts of a step the inputs' effect is summed over: a power of two.
    input_parts: usize,
}

/// One form, after some steps.
pub struct Direction {
    vector: Vec<f64>,
    offset: Interval,
    /// All errors so far, and the inputs' effect before the last step.
    radius: f64,
    /// On the last step, as polynomials in the share of it that has passed: the centre, then each generator.
    lines: Vec<Vec<f64>>,
    /// The inputs' effect by the end of each part of the last step.
    input_effect: Vec<f64>,
}

/// `Σ |vector|·bounds`, where a bound may be infinite if it is not needed.
fn weighed(vector: &[f64], bounds: &[f64]) -> f64 {
    vector.iter().zip(bounds).map(|(entry, bound)| if *entry == 0.0 { 0.0 } else { entry.abs() * bound }).sum()
}

fn value_at(line: &[f64], share: f64) -> f64 {
    line.iter().rev().fold(0.0, |sum, coefficient| sum * share + coefficient)
}

/// Bounds the second derivative on [0, 1], and the rounding in a value.
fn curvature_and_rounding(line: &[f64]) -> (f64, f64) {
    let curvature =
        line.iter().enumerate().map(|(power, entry)| (power * power.saturating_sub(1)) as f64 * entry.abs());
    (curvature.sum(), relative_error(2 * line.len()) * line.iter().map(|entry| entry.abs()).sum::<f64>())
}

impl<'a> Adjoint<'a> {
    /// `bounds` must hold of the coordinates at every time that a result is used for.
    pub fn new(
        system: &'a LinearSystem,
        start: &'a Zonotope,
        bounds: &[f64],
        step: f64,
        input_parts: usize,
    ) -> Adjoint<'a> {
        let mut bounds = bounds.to_vec();
        bounds.resize(system.unit() + 1, 1.0);
        let mut transposed = vec![Vec::new(); bounds.len()];
        for (row, terms) in system.rows.iter().enumerate() {
            terms.iter().for_each(|(entry, column)| transposed[*column].push((row, entry.middle)));
        }
        let rounding = relative_error(transposed.iter().map(Vec::len).max().unwrap_or(0) + 3);
        let over_rows = |size: &dyn Fn(Ball) -> f64| -> Vec<f64> {
            let sum =
                |terms: &Vec<(Ball, usize)>| terms.iter().map(|(entry, column)| size(*entry) * bounds[*column]).sum();
            system.rows.iter().map(sum).map(up).collect()
        };
        let sparse = |column: &[f64]| column.iter().copied().enumerate().filter(|(_, entry)| *entry != 0.0).collect();
        let mut generators: Vec<Vec<(usize, f64)>> = start.columns().skip(1).map(sparse).collect();
        generators.retain(|generator| !generator.is_empty());
        Adjoint {
            speeds: over_rows(&Ball::magnitude),
            speed_errors: over_rows(&|entry| entry.radius + rounding * entry.middle.abs()),
            system,
            start,
            generators,
            transposed,
            bounds,
            step,
            input_parts,
        }
    }

    pub fn direction(&self, form: &Form) -> Direction {
        let mut vector = vec![0.0; self.bounds.len()];
        let mut radius = 0.0;
        for (row, coefficient) in &form.terms {
            vector[*row] += coefficient;
            radius += f64::EPSILON * vector[*row].abs() * self.bounds[*row];
        }
        Direction { vector, offset: form.offset, radius: up(radius), lines: Vec::new(), input_effect: vec![0.0] }
    }

    /// The terms of the series for the next step, and a bound on what their defect adds.
    fn series(&self, vector: &[f64]) -> (Vec<Vec<f64>>, f64) {
        let (mut terms, mut defect) = (vec![vector.to_vec()], 0.0);
        let small = 1e-17 * weighed(vector, &self.speeds);
        loop {
            let last = &terms[terms.len() - 1];
            let rest = weighed(last, &self.speeds);
            if rest <= small || terms.len() == MOST_TERMS {
                return (terms, self.step * (defect + rest));
            }
            defect += weighed(last, &self.speed_errors);
            let factor = self.step / terms.len() as f64;
            let entry =
                |column: &Vec<(usize, f64)>| factor * column.iter().map(|(row, entry)| entry * last[*row]).sum::<f64>();
            effort::spend_floats(2 * self.transposed.iter().map(Vec::len).sum::<usize>() + 10 * last.len());
            terms.push(self.transposed.iter().map(entry).collect());
        }
    }

    pub fn advance(&self, direction: &mut Direction) {
        let (size, unit) = (self.system.rows.len(), self.system.unit());
        let (terms, defect) = self.series(&direction.vector);
        let mut magnitudes = vec![0.0; unit + 1];
        direction.vector.fill(0.0);
        for term in terms.iter().rev() {
            for (index, entry) in term.iter().enumerate() {
                direction.vector[index] += entry;
                magnitudes[index] += entry.abs();
            }
        }
        direction.vector[size..unit].fill(0.0);
        // This covers the sum of the terms, and their products with the start, which keeps to the bounds too.
        let rounding = relative_error(terms.len() + size + 2) * weighed(&magnitudes, &self.bounds);
        let underflow = TINY * (1.0 + self.bounds.iter().filter(|bound| bound.is_finite()).sum::<f64>());
        let earlier_inputs = direction.input_effect[direction.input_effect.len() - 1];
        direction.radius =
            (Interval::point(direction.radius).widened(earlier_inputs).widened(up(defect + rounding + underflow)))
                .high();

        let centre =
            |term: &Vec<f64>| term[unit] + term.iter().zip(self.start.centre()).map(|(l, x)| l * x).sum::<f64>();
        direction.lines = vec![terms.iter().map(centre).collect()];
        for generator in &self.generators {
            let along = |term: &Vec<f64>| generator.iter().map(|(row, entry)| term[*row] * entry).sum();
            direction.lines.push(terms.iter().map(along).collect());
        }
        // The slack acts as one more generator, which is constant on the step.
        direction.lines.push(vec![up(weighed(&magnitudes, &self.start.slack))]);
        direction.input_effect = self.input_effect(&terms);
    }

    /// `∫|l·B|` by the trapezoid rule. The inputs' entries of `l` hold the integral of `l·B`.
    fn input_effect(&self, terms: &[Vec<f64>]) -> Vec<f64> {
        let (parts, mut effect) = (self.input_parts as f64, vec![0.0; self.input_parts]);
        for input in self.system.rows.len()..self.system.unit() {
            let line: Vec<f64> =
                terms.iter().enumerate().skip(1).map(|(power, term)| power as f64 * term[input]).collect();
            let (curvature, rounding) = curvature_and_rounding(&line);
            let (mut sum, mut before) = (0.0, value_at(&line, 0.0).abs());
            effort::spend_floats(4 * self.input_parts * line.len());
            for (part, effect) in effect.iter_mut().enumerate() {
                let after = value_at(&line, (part + 1) as f64 / parts).abs();
                sum += ((before + after) / 2.0 + rounding + curvature / (12.0 * parts * parts)) / parts;
                (*effect, before) = (*effect + sum, after);
            }
        }
        effect.into_iter().map(up).collect()
    }

    /// The form's range at every time after the last step: `l(t)·x` is then applied to a later state.
    pub fn rest(&self, direction: &Direction) -> Interval {
        let (mut kept, mut moving) = (Form { terms: Vec::new(), offset: direction.offset }, 0.0);
        for (row, entry) in
            direction.vector[..self.system.rows.len()].iter().enumerate().filter(|(_, entry)| **entry != 0.0)
        {
            if self.system.rows[row].is_empty() {
                kept.terms.push((row, *entry));
            } else {
                moving += entry.abs() * self.bounds[row];
            }
        }
        let radius = up(direction.radius + direction.input_effect[direction.input_effect.len() - 1] + moving) + TINY;
        self.start.range(&kept) + Ball { middle: direction.vector[self.system.unit()], radius }.interval()
    }
}

impl Direction {
    /// `l` at the end of the last step, by coordinates.
    pub fn vector(&self) -> &[f64] {
        &self.vector
    }

    /// The form's range on each of `parts` equal parts of the last step: a power of two.
    pub fn ranges(&self, parts: usize) -> Vec<Interval> {
        let (mut error, width) = (self.radius, 1.0 / parts as f64);
        for (curvature, rounding) in self.lines.iter().map(|line| curvature_and_rounding(line)) {
            error += curvature * width * width / 8.0 + rounding;
        }
        effort::spend_floats(60 * parts * self.lines.len());
        let at = |part: usize| {
            let share = part as f64 * width;
            let spread: f64 = self.lines[1..].iter().map(|line| value_at(line, share).abs()).sum();
            Ball { middle: value_at(&self.lines[0], share), radius: up(spread + error) }.interval()
        };
        let ends: Vec<Interval> = (0..=parts).map(at).collect();
        let inputs = |part: usize| self.input_effect[((part + 1) * self.input_effect.len()).div_ceil(parts) - 1];
        (0..parts).map(|part| ends[part].hull(ends[part + 1]).widened(inputs(part)) + self.offset).collect()
    }
}
