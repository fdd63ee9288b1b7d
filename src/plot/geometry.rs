//! Points, ranges and kinds of line.

use itertools::Itertools;

/// In a panel, both coordinates run from 0 to 1, and the second runs upwards.
pub type Point = [f64; 2];

pub type Line = (Pen, Vec<Point>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub const UNIT: Range = Range { low: 0.0, high: 1.0 };

    /// The least range that holds the finite ones.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Option<Range> {
        let (low, high) = values.into_iter().filter(|value| value.abs() < 1e100).minmax().into_option()?;
        Some(Range { low, high })
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    pub fn at(self, share: f64) -> f64 {
        self.low + share * self.length()
    }

    pub fn share(self, value: f64) -> f64 {
        (value - self.low) / self.length()
    }

    /// Whether floats can tell its parts apart.
    pub fn is_drawable(self) -> bool {
        self.length() < 1e101 && self.length() > 1e-9 * self.high.abs().max(self.low.abs()).max(1e-3)
    }

    pub fn with_length(self, length: f64) -> Range {
        Range { low: self.at(0.5) - length / 2.0, high: self.at(0.5) + length / 2.0 }
    }

    /// With a margin, and with some length if it had none.
    pub fn padded(self) -> Range {
        self.with_length(if self.is_drawable() { 1.16 * self.length() } else { 2.0 * self.low.abs().max(1.0) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pen {
    /// The boundary of an area, and part of it.
    Closed,
    /// A boundary that is no part of its set.
    Open,
    /// A set with no area.
    Thin,
    /// A flow, in the order of time.
    Path,
}
