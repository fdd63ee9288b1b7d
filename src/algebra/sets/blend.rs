//! Smooth stand-ins for `min`, `max`, `if` and other functions with no derivative: one branch where the arguments
//! keep to one side, and across a corner or a jump a mean of both, with an error that acts as one more input.

use std::collections::HashMap;

use super::rounding::Ball;
use crate::algebra::{Function, Interval};

pub(super) struct Rough {
    pub function: Function,
    pub operands: Vec<usize>,
    /// The last operand but one, less the last.
    pub difference: Option<usize>,
}

/// `Σ weight·node + offset`, for some offset in the ball.
#[derive(Clone, Debug, Default)]
pub(super) struct Blend {
    pub terms: Vec<(f64, usize)>,
    pub offset: Ball,
}

/// For each node that needs one.
pub(super) type Blends = HashMap<usize, Blend>;

impl Blend {
    fn just(node: usize) -> Blend {
        Blend { terms: vec![(1.0, node)], offset: Ball::ZERO }
    }

    pub fn is_blurred(&self) -> bool {
        self.offset.radius != 0.0
    }
}

impl Rough {
    /// The node whose value chooses the branch.
    pub fn test(&self) -> usize {
        self.difference.filter(|_| !self.function.jumps()).unwrap_or(self.operands[0])
    }

    /// Where a function jumps, a flow may take any value between its two sides.
    fn operand_ranges(&self, ranges: &[Interval]) -> Vec<Interval> {
        let mut operands: Vec<Interval> = self.operands.iter().map(|node| ranges[*node]).collect();
        if self.function.jumps() {
            operands[0] = operands[0].widened(f64::MIN_POSITIVE);
        }
        operands
    }

    pub fn range(&self, ranges: &[Interval]) -> Interval {
        Interval::apply(self.function, &self.operand_ranges(ranges)).unwrap_or(Interval::WHOLE)
    }

    pub fn blend(&self, ranges: &[Interval]) -> Blend {
        match (self.function, &self.operands[..], self.difference.map(|node| ranges[node])) {
            (Function::Max, &[first, second], Some(difference)) => corner(first, second, difference, 1.0),
            (Function::Min, &[first, second], Some(difference)) => corner(second, first, difference, -1.0),
            (Function::If(relation), &[_, then, otherwise], Some(difference)) => {
                match self.operand_ranges(ranges)[0].truth(relation) {
                    Some(truth) => Blend::just(if truth { then } else { otherwise }),
                    None => {
                        let half = Interval::point(difference.magnitude()) * Interval::new(-0.5, 0.5);
                        Blend { terms: vec![(0.5, then), (0.5, otherwise)], offset: half.into() }
                    }
                }
            }
            // Across several steps, a staircase is its slope with an error.
            (Function::Floor, &[only], _) if self.range(ranges).width() > 1.0 => {
                Blend { terms: vec![(1.0, only)], offset: Ball { middle: -0.5, radius: 0.5 } }
            }
            _ => Blend { terms: Vec::new(), offset: self.range(ranges).into() },
        }
    }
}

/// The value is `below + side·max(z, 0)`, which is `above` where the difference `z` is positive. For any `s` in
/// [0, 1], `max(z, 0) - s·z` lies between 0 and its values at the ends of the range of `z`.
fn corner(above: usize, below: usize, difference: Interval, side: f64) -> Blend {
    let (low, high) = (difference.low(), difference.high());
    if low >= 0.0 || high <= 0.0 {
        return Blend::just(if low >= 0.0 { above } else { below });
    }
    // On this grid, `1 - share` is exact.
    const GRID: f64 = (1u64 << 40) as f64;
    let share = if difference.is_bounded() { (high / (high - low) * GRID).round() / GRID } else { 0.5 };
    let ends =
        (Interval::point(-share) * Interval::point(low)).hull(Interval::point(1.0 - share) * Interval::point(high));
    let gap = Interval::new(0.0, ends.high()) * Interval::point(side);
    Blend { terms: vec![(share, above), (1.0 - share, below)], offset: gap.into() }
}
