//! Rough bounds on how an affine flow can magnify a vector. They are only ever multiplied by rounding errors, or
//! by a vector that has decayed, so they may be off by many orders of magnitude.

use std::collections::BTreeMap;

use super::adjoint::LinearSystem;
use super::matrix::{Exponential, Matrix};
use super::rounding::{Ball, TINY, greater, up};
use crate::algebra::{Function, Interval};

/// The logarithmic norm serves if it allows growth by at most `e` to this power.
const MOST_EXPONENT: f64 = 12.0;
const MOST_LEVELS: usize = 16;
const POWERS_A_LEVEL: usize = 8;
/// What is left of a row that nothing reads, or of a column that nothing drives, after balancing.
const LOOSE_COUPLING: f64 = 1e-3;

/// The matrix of some coordinates, each divided by a weight that balances it.
#[derive(PartialEq)]
struct Balanced {
    weights: Vec<f64>,
    entries: BTreeMap<(usize, usize), Interval>,
}

/// Up to the horizon, each weighted coordinate of `y' = Ay + f` is at most `free·‖y(0)‖ + forced·sup‖f‖`, where a
/// norm is the sum of magnitudes.
struct Gains {
    free: f64,
    forced: f64,
}

impl LinearSystem {
    /// Whether a coordinate's rate is a constant, which may be zero.
    fn has_constant_rate(&self, row: usize) -> bool {
        self.rows[row].iter().all(|(_, column)| *column == self.unit())
    }

    fn moving_rows(&self) -> Vec<usize> {
        (0..self.rows.len()).filter(|row| !self.has_constant_rate(*row)).collect()
    }

    /// The rate of a coordinate that runs like a clock.
    pub fn clock_rate(&self, row: usize) -> Option<Interval> {
        let rates = self.rows[row].iter().map(|(rate, _)| rate.interval());
        rates.reduce(|sum, rate| sum + rate).filter(|_| self.has_constant_rate(row))
    }

    /// About the greatest rate at which the flow turns or decays. A guide only.
    pub fn pace(&self) -> f64 {
        let balanced = Balanced::new(self, &self.moving_rows());
        let mut sums = vec![0.0; balanced.weights.len()];
        balanced.entries.iter().for_each(|((row, _), entry)| sums[*row] += entry.magnitude());
        sums.into_iter().fold(0.0, f64::max)
    }

    /// Bounds each coordinate's magnitude up to the `horizon`, which may be infinite, from those at the start.
    pub fn bounds(&self, start: &[f64], horizon: f64) -> Option<Vec<f64>> {
        let mut bounds = start.to_vec();
        for (row, bound) in bounds.iter_mut().enumerate() {
            if let Some(rate) = self.clock_rate(row) {
                *bound = up(*bound + horizon * rate.magnitude()) + TINY;
            }
        }
        let rows = self.moving_rows();
        let balanced = Balanced::new(self, &rows);
        let (mut initial, mut forcing) = (TINY, TINY);
        for (row, weight) in rows.iter().zip(&balanced.weights) {
            let outside = self.rows[*row].iter().filter(|(_, column)| rows.binary_search(column).is_err());
            forcing +=
                outside.map(|(entry, column)| entry.magnitude() * bounds.get(*column).unwrap_or(&1.0)).sum::<f64>()
                    / weight;
            initial += start[*row] / weight;
        }
        let Gains { free, forced } = balanced.gains(horizon)?;
        let bound = up(free * initial + forced * forcing);
        rows.iter().zip(&balanced.weights).for_each(|(row, weight)| bounds[*row] = up(bound * weight) + TINY);
        bound.is_finite().then_some(bounds)
    }
}

/// How far apart two solutions of one affine flow can get.
pub struct Growth {
    balanced: Balanced,
    horizon: f64,
    gain: f64,
}

impl Growth {
    pub fn new(system: &LinearSystem, horizon: f64) -> Option<Growth> {
        let balanced = Balanced::new(system, &Vec::from_iter(0..system.rows.len()));
        Some(Growth { gain: balanced.gains(horizon)?.free, balanced, horizon })
    }

    /// Whether it holds for this system too, which may have other constant terms.
    pub fn fits(&self, system: &LinearSystem) -> bool {
        self.balanced == Balanced::new(system, &Vec::from_iter(0..system.rows.len()))
    }

    /// Whether a coordinate's rate reads no coordinate, and no rate reads it.
    pub fn is_apart(&self, row: usize) -> bool {
        !self.balanced.entries.keys().any(|(first, second)| *first == row || *second == row)
    }

    /// The size of an error within the radii of these balls.
    pub fn size(&self, sides: &[Ball]) -> f64 {
        up(sides.iter().zip(&self.balanced.weights).map(|(side, weight)| side.radius / weight).sum()) + TINY
    }

    /// How far errors whose sizes add up to `errors` can move each coordinate, if none is older than `age`.
    pub fn spread(&self, errors: f64, age: f64) -> impl Iterator<Item = f64> {
        let bound = if age <= self.horizon { self.gain * errors } else { f64::INFINITY };
        self.balanced.weights.iter().map(move |weight| up(bound * weight) + TINY)
    }
}

impl Balanced {
    /// Osborne's balancing (1960): each row of the matrix gets about the size of its column. `rows` are sorted.
    fn new(system: &LinearSystem, rows: &[usize]) -> Balanced {
        let mut entries: BTreeMap<(usize, usize), Interval> = BTreeMap::new();
        let (mut leaving, mut arriving) = (vec![Vec::new(); rows.len()], vec![Vec::new(); rows.len()]);
        for (index, row) in rows.iter().enumerate() {
            for (entry, column) in &system.rows[*row] {
                let Ok(other) = rows.binary_search(column) else { continue };
                let sum = entries.entry((index, other)).or_insert(Interval::ZERO);
                *sum = *sum + entry.interval();
                if other != index {
                    leaving[index].push((other, entry.magnitude()));
                    arriving[other].push((index, entry.magnitude()));
                }
            }
        }
        let mut weights = vec![1.0; rows.len()];
        for index in (0..12).flat_map(|_| 0..rows.len()) {
            let across: f64 = leaving[index].iter().map(|(other, size)| size * weights[*other]).sum();
            let down: f64 = arriving[index].iter().map(|(other, size)| size / weights[*other]).sum();
            let weight = match (across > 0.0, down > 0.0) {
                (true, true) => (across / down).sqrt(),
                (true, false) => (across / LOOSE_COUPLING).max(1.0),
                (false, true) => (LOOSE_COUPLING / down).min(1.0),
                (false, false) => 1.0,
            };
            weights[index] = if weight.is_normal() { weight.clamp(1e-30, 1e30) } else { 1.0 };
        }
        for ((row, column), entry) in entries.iter_mut().filter(|((row, column), _)| row != column) {
            let ratio =
                Interval::point(weights[*row]).inverse().unwrap_or(Interval::WHOLE) * Interval::point(weights[*column]);
            *entry = *entry * ratio;
        }
        Balanced { weights, entries }
    }

    fn gains(&self, horizon: f64) -> Option<Gains> {
        self.by_logarithmic_norm(horizon).or_else(|| self.by_powers(horizon))
    }

    /// `‖y‖' <= μ‖y‖ + ‖f‖` in the Euclidean norm, where Gershgorin's circles of the symmetric part bound `μ`.
    fn by_logarithmic_norm(&self, horizon: f64) -> Option<Gains> {
        let mut circles = vec![Interval::ZERO; self.weights.len()];
        for (&(row, column), entry) in &self.entries {
            let mirrored = self.entries.get(&(column, row));
            let half =
                Interval::point((*entry + *mirrored.unwrap_or(&Interval::ZERO)).magnitude()) * Interval::point(0.5);
            circles[row] = circles[row] + if row == column { *entry } else { half };
            if mirrored.is_none() {
                circles[column] = circles[column] + half;
            }
        }
        let rate = circles.iter().map(|circle| circle.high()).fold(f64::MIN, greater);
        if rate < 0.0 {
            return Some(Gains { free: 1.0, forced: up(horizon.min(-1.0 / rate)) });
        }
        let is_modest = rate * horizon <= MOST_EXPONENT;
        if !is_modest {
            return None;
        }
        let free = Interval::apply(Function::Exp, &[Interval::point(up(rate * horizon))])?.high();
        Some(Gains { free, forced: up(free * horizon) })
    }

    /// Writing a time in base 8 writes `e^(At)` as a product of a few powers, whose norms are computed. Once a
    /// power halves every vector, that bounds all time.
    fn by_powers(&self, horizon: f64) -> Option<Gains> {
        let mut field = Matrix::zeros(self.weights.len(), self.weights.len());
        self.entries.iter().for_each(|((row, column), entry)| field.set(*row, *column, Ball::from(*entry)));
        let (mut span, norm) = (1.0, Some(field.norm()).filter(|norm| *norm < 1e30)?);
        while span * norm > 0.49 {
            span /= 2.0;
        }
        let mut base = Exponential::new(&field, Interval::point(span))?.transition;
        // It bounds the norm of `e^(At)` up to `span`.
        let mut free = 2.0;
        for _ in 0..MOST_LEVELS {
            if base.norm() <= 0.5 || span >= horizon {
                return Some(Gains { free, forced: up(free * horizon.min(2.0 * span)) });
            }
            let mut powers = vec![base];
            for power in 2..=POWERS_A_LEVEL {
                powers.push(powers[power / 2 - 1].times(&powers[power - power / 2 - 1]));
            }
            base = powers.pop()?;
            free = up(free * powers.iter().map(Matrix::norm).fold(1.0, greater));
            span *= POWERS_A_LEVEL as f64;
            let is_useful = free < 1e12;
            if !is_useful {
                return None;
            }
        }
        None
    }
}
