//! How `y' = Ay + r` answers over a time that may be far longer than its fastest mode lasts.

use nalgebra::DMatrix;

use super::matrix::{Exponential, Matrix, product_up};
use super::rounding::{Ball, TINY, up};
use crate::algebra::Interval;

/// The first span is so short that `‖A‖` times it is at most this, where `e^(|A|s)` is close to `|e^(As)|`.
const FIRST_SPAN: f64 = 1.0 / 32.0;
/// How often the span may be made four times as long, on the way to all time.
const MOST_LEVELS: usize = 20;
const MOST_ROUNDS: usize = 40;

pub(super) struct Response {
    /// `e^(Ah)`
    pub transition: Matrix,
    /// The integral of `e^(As)` over `[0, h]`.
    pub integral: Matrix,
    /// Bounds that of `|e^(As)|`, entry by entry.
    pub mass: DMatrix<f64>,
}

impl Response {
    pub fn new(field: &Matrix, duration: Interval) -> Option<Response> {
        let (mut span, mut levels, norm) = (duration, 0, field.norm());
        if !(0.0..1e20).contains(&(norm * duration.high())) {
            return None;
        }
        while norm * span.high() > FIRST_SPAN {
            (span, levels) = (span * Interval::point(0.25), levels + 1);
        }
        let Exponential { transition, integral, bound } = Exponential::new(field, span)?;
        let mut response = Response { transition, integral, mass: bound.map(|entry| up(entry * span.high()) + TINY) };
        for _ in 0..levels {
            response = response.quadrupled();
        }
        Some(response)
    }

    /// Over a time in which every vector all but dies out; `None` if there is none.
    fn lasting(field: &Matrix) -> Option<Response> {
        let span = Some(FIRST_SPAN / 2.0 / field.norm()).filter(|span| span.is_normal())?;
        let mut response = Response::new(field, Interval::point(span))?;
        for _ in 0..MOST_LEVELS {
            response = response.quadrupled();
            match response.transition.norm() {
                ..1e-3 => return Some(response),
                ..1e15 => {}
                _ => break,
            }
        }
        None
    }

    /// On each quarter, `e^(As)` is a power of the transition times its value on the first.
    fn quadrupled(self) -> Response {
        let size = self.transition.rows();
        let square = self.transition.times(&self.transition);
        let (mut sum, mut magnitudes) = (Matrix::identity(size), DMatrix::identity(size, size));
        for power in [&self.transition, &square, &square.times(&self.transition)] {
            sum = sum.plus_scaled(Ball::ONE, power);
            magnitudes += power.magnitudes();
        }
        Response {
            transition: square.times(&square),
            integral: sum.times(&self.integral),
            mass: DMatrix::from_vec(size, size, product_up(&magnitudes, self.mass.as_slice())),
        }
    }
}

/// Bounds `Y`, the integral of `|y|` from 0 to any time, where `y' = A(t)y`, each `A(t)` lies in `field`, and
/// `|y(0)| <= start`. This is the small-gain theorem.
///
/// Write `A(t) = A + Δ(t)`, with `|Δ| <= R`. Take `y(t)` back to time `t - h`, or to 0, and integrate:
/// ```text
/// Y <= mass·(start + R·Y) + |e^(Ah)|·Y
/// ```
/// No matrix there has a negative entry, so a positive vector that is above its right side bounds `Y`.
pub(super) fn total_magnitude(field: &Matrix, start: &[f64]) -> Option<Vec<f64>> {
    let response = Response::lasting(&field.centre())?;
    let (transition, mut total) = (response.transition.magnitudes(), vec![TINY; start.len()]);
    for _ in 0..MOST_ROUNDS {
        let mut driven = product_up(&field.radius, &total);
        driven.iter_mut().zip(start).for_each(|(driven, start)| *driven = up(*driven + start));
        let mut image = product_up(&response.mass, &driven);
        image.iter_mut().zip(product_up(&transition, &total)).for_each(|(sum, late)| *sum = up(*sum + late));
        if image.iter().zip(&total).all(|(image, total)| image < total) {
            return Some(image);
        }
        total = image.iter().map(|entry| 1.05 * entry).collect();
    }
    None
}
