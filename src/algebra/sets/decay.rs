//! How far the runs of a flow can still move, once they are coming to rest.
//!
//! Some terms `y` obey `y' = A(x)y`, and the flow is `x' = G(x)y`. While a run keeps to a box, intervals bound
//! `A` and `G`, so the integral of `|y|` over all time is bounded, and with it the length of the run's path. If
//! that is less than the way to the border of the box, no run gets there. That integral is a Lyapunov function,
//! and where the runs end need not be known: it may depend on parameters, or be anywhere on a line of equilibria.

use super::blend::Blend;
use super::matrix::{Matrix, product_up};
use super::response::total_magnitude;
use super::tape::Tape;
use super::zonotope::Zonotope;
use crate::algebra::{Interval, Poly, Var, ideal};

const MOST_BOXES: usize = 3;

pub struct Decay {
    /// The rows whose rates are not constants.
    moving: Vec<usize>,
    /// The constant rates of the others.
    steady: Vec<Option<Interval>>,
    terms: Tape,
    /// The rows of `A` and then those of `G`. With none, the terms are the rates, `A` is their Jacobian and `G` is
    /// the identity (Krasovskii's method).
    factors: Option<Tape>,
}

impl Decay {
    fn new(rates: &[Poly], terms: Tape, factors: Option<Tape>) -> Decay {
        let steady: Vec<_> = rates.iter().map(|rate| rate.as_constant().as_ref().map(Interval::from)).collect();
        Decay { moving: (0..rates.len()).filter(|row| steady[*row].is_none()).collect(), steady, terms, factors }
    }

    /// For equilibria that lie apart. `None` if a rate reads an input or a clock.
    pub fn of_rates(coordinates: &[Var], rates: &[Poly]) -> Option<Decay> {
        for (var, rate) in coordinates.iter().zip(rates) {
            let is_clock = !rate.is_zero() && rate.as_constant().is_some();
            if is_clock && rates.iter().any(|rate| rate.mentions(|other| other == *var)) {
                return None;
            }
        }
        let moving: Vec<Poly> = rates.iter().filter(|rate| rate.as_constant().is_none()).cloned().collect();
        let terms = Tape::new(coordinates, &[], &moving).filter(|_| !moving.is_empty())?;
        Some(Decay::new(rates, terms, None))
    }

    /// For the equilibria at which these linear terms are zero. `None` unless every rate that is not a constant,
    /// and the rate of each term, is a sum of multiples of the terms.
    pub fn towards(plane: &[Poly], coordinates: &[Var], inputs: &[Var], rates: &[Poly]) -> Option<Decay> {
        if plane.is_empty() || !plane.iter().all(Poly::is_linear) {
            return None;
        }
        let rate = |var: Var| Some(rates[coordinates.iter().position(|other| *other == var)?].clone());
        let mut changes: Vec<Poly> = plane.iter().map(|term| term.derivative_along(&rate)).collect::<Option<_>>()?;
        changes.extend(rates.iter().filter(|rate| rate.as_constant().is_none()).cloned());
        let mut factors = Vec::new();
        for change in &changes {
            let (quotients, remainder) = ideal::divide(change, plane);
            if !remainder.is_zero() {
                return None;
            }
            factors.extend(quotients);
        }
        let terms = Tape::new(coordinates, &[], plane)?;
        Some(Decay::new(rates, terms, Some(Tape::new(coordinates, inputs, &factors)?)))
    }

    /// For each row, how far a run from the set can ever get from where it is. A clock gets infinitely far.
    pub fn reach(&self, set: &Zonotope) -> Option<Vec<Interval>> {
        let (sides, start) = (set.ranges(), self.terms.image(set).magnitudes());
        let for_ever = |rate: &Option<Interval>| match rate.and_then(Interval::sign) {
            Some(sign) if sign.is_gt() => Interval::new(0.0, f64::INFINITY),
            Some(sign) if sign.is_lt() => Interval::new(f64::NEG_INFINITY, 0.0),
            None if rate.is_some() => Interval::WHOLE,
            _ => Interval::ZERO,
        };
        let mut reach: Vec<Interval> = self.steady.iter().map(for_ever).collect();
        for _ in 0..MOST_BOXES {
            let around: Vec<Interval> = sides.iter().zip(&reach).map(|(side, reach)| *side + *reach).collect();
            let (field, gain) = self.matrices(&around)?;
            let paths = product_up(&gain.magnitudes(), &total_magnitude(&field, &start)?);
            let is_inside = self.moving.iter().zip(&paths).all(|(row, path)| *path < reach[*row].high());
            for (row, path) in self.moving.iter().zip(paths) {
                reach[*row] = Interval::ZERO.widened(if is_inside { path } else { 1.5 * path });
            }
            if is_inside {
                return Some(reach);
            }
        }
        None
    }

    /// `A` and `G` on a box.
    fn matrices(&self, sides: &[Interval]) -> Option<(Matrix, Matrix)> {
        let count = self.terms.outputs.len();
        let Some(factors) = &self.factors else {
            let (blends, slopes, _) = self.terms.slopes_on(sides);
            if blends.values().any(Blend::is_blurred) {
                return None;
            }
            let field = Matrix::from_fn(count, count, |row, column| slopes.get(row, self.moving[column]));
            return Some((field, Matrix::identity(count)));
        };
        let ranges = factors.ranges(sides, &|_| None);
        let entry = |row: usize, column: usize| ranges[factors.outputs[row * count + column]].into();
        let gain = Matrix::from_fn(self.moving.len(), count, |row, column| entry(count + row, column));
        Some((Matrix::from_fn(count, count, entry), gain))
    }
}
