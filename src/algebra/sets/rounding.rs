//! A priori bounds on rounding, after Rump, *Fast and parallel interval arithmetic* (1999). They hold for
//! any order of summation, with or without fused multiply-add.

use crate::algebra::Interval;

/// More than all that underflow can lose in one result.
pub const TINY: f64 = 1e-150;

/// An upper bound on a sum of products of non-negative numbers, from its value in floats. It allows for
/// four million operations, but not for underflow.
pub fn up(bound: f64) -> f64 {
    bound * (1.0 + 1e-9)
}

/// A sum of products, each through this many operations, is off by at most this share of its terms' magnitudes.
pub fn relative_error(operations: usize) -> f64 {
    (operations + 2) as f64 * f64::EPSILON
}

/// The greater of two bounds. Unlike `f64::max`, it does not lose a NaN.
pub fn greater(first: f64, second: f64) -> f64 {
    if first >= second || first.is_nan() { first } else { second }
}

/// The reals within `radius` of `middle`. If either is not finite, it may be any real.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ball {
    pub middle: f64,
    pub radius: f64,
}

impl Ball {
    pub const ZERO: Ball = Ball::point(0.0);
    pub const ONE: Ball = Ball::point(1.0);

    pub const fn point(middle: f64) -> Ball {
        Ball { middle, radius: 0.0 }
    }

    pub fn magnitude(self) -> f64 {
        up(self.middle.abs() + self.radius)
    }

    pub fn interval(self) -> Interval {
        if self.middle.is_finite() { Interval::point(self.middle).widened(self.radius) } else { Interval::WHOLE }
    }
}

impl From<Interval> for Ball {
    fn from(range: Interval) -> Ball {
        if !range.is_bounded() {
            return Ball { middle: 0.0, radius: f64::INFINITY };
        }
        let middle = range.middle();
        Ball { middle, radius: (range - Interval::point(middle)).magnitude() }
    }
}
