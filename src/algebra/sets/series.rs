//! Taylor coefficients in time of the solution of `x' = f(x)`, by automatic differentiation of a tape, in any
//! arithmetic that encloses. Inputs, and the offsets of stand-ins, keep their middle values.

use super::blend::Blends;
use super::rounding::Ball;
use super::tape::{Node, Tape};

/// Numbers that are slices of floats. A result is built up from zeros, and then finished.
pub(super) trait Arithmetic {
    fn width(&self) -> usize;
    fn add_constant(&self, sum: &mut [f64], constant: Ball);
    fn add_scaled(&self, sum: &mut [f64], factor: Ball, term: &[f64]);
    /// `weight` is positive, and may be off by one rounding.
    fn add_product(&self, sum: &mut [f64], weight: f64, left: &[f64], right: &[f64]);
    /// The value of a `Node::Smooth`.
    fn apply(&self, result: &mut [f64], tape: &Tape, node: usize, argument: &[f64]);
    fn finish(&self, result: &mut [f64]);

    /// May sharpen or add to a node's first coefficient, before it is finished.
    fn begin(&self, _result: &mut [f64], _node: usize) {}
}

pub(super) struct Series {
    width: usize,
    orders: usize,
    data: Vec<f64>,
}

impl Series {
    /// The coefficients of the coordinates up to `order`, and of the other nodes below it; with order 0, the
    /// value of every node. `start` fills in a coordinate's value.
    pub fn new(
        tape: &Tape,
        blends: &Blends,
        arithmetic: &impl Arithmetic,
        order: usize,
        start: impl Fn(usize, &mut [f64]),
    ) -> Series {
        let width = arithmetic.width();
        let mut series = Series { width, orders: order + 1, data: vec![0.0; tape.nodes.len() * (order + 1) * width] };
        let mut result = vec![0.0; width];
        for power in 0..=order {
            let count = if power == order && order > 0 { tape.coordinates } else { tape.nodes.len() };
            for node in 0..count {
                result.fill(0.0);
                if node >= tape.coordinates {
                    series.compute(&mut result, (node, power), tape, blends, arithmetic);
                } else if power == 0 {
                    start(node, &mut result);
                } else {
                    let share = 1.0 / power as f64;
                    let share = Ball { middle: share, radius: share * f64::EPSILON };
                    arithmetic.add_scaled(&mut result, share, series.get(tape.outputs[node], power - 1));
                }
                if power == 0 {
                    arithmetic.begin(&mut result, node);
                }
                arithmetic.finish(&mut result);
                series.data[(node * series.orders + power) * width..][..width].copy_from_slice(&result);
            }
        }
        series
    }

    pub fn get(&self, node: usize, power: usize) -> &[f64] {
        &self.data[(node * self.orders + power) * self.width..][..self.width]
    }

    fn compute(
        &self,
        result: &mut [f64],
        (node, power): (usize, usize),
        tape: &Tape,
        blends: &Blends,
        arithmetic: &impl Arithmetic,
    ) {
        match &tape.nodes[node] {
            Node::Argument => {}
            Node::Sum { constant, terms } => {
                if power == 0 {
                    arithmetic.add_constant(result, *constant);
                }
                for (factor, term) in terms {
                    arithmetic.add_scaled(result, *factor, self.get(*term, power));
                }
            }
            Node::Product(left, right) if left == right => {
                for part in 0..=power / 2 {
                    let weight = if 2 * part == power { 1.0 } else { 2.0 };
                    arithmetic.add_product(result, weight, self.get(*left, part), self.get(*left, power - part));
                }
            }
            Node::Product(left, right) => {
                for part in 0..=power {
                    arithmetic.add_product(result, 1.0, self.get(*left, part), self.get(*right, power - part));
                }
            }
            Node::Smooth { argument, .. } if power == 0 => arithmetic.apply(result, tape, node, self.get(*argument, 0)),
            // The chain rule, y' = slope·a', coefficient by coefficient.
            Node::Smooth { argument, slope, .. } => {
                for part in 1..=power {
                    let weight = part as f64 / power as f64;
                    arithmetic.add_product(result, weight, self.get(*argument, part), self.get(*slope, power - part));
                }
            }
            Node::Rough(_) => {
                let blend = &blends[&node];
                if power == 0 {
                    arithmetic.add_constant(result, Ball::point(blend.offset.middle));
                }
                for (weight, term) in &blend.terms {
                    arithmetic.add_scaled(result, Ball::point(*weight), self.get(*term, power));
                }
            }
        }
    }

    /// A coordinate's terms below `order`, summed at a time by Horner's rule.
    pub fn sum(&self, row: usize, order: usize, time: Ball, arithmetic: &impl Arithmetic) -> Vec<f64> {
        let (mut sum, mut next) = (self.get(row, order - 1).to_vec(), vec![0.0; self.width]);
        for power in (0..order - 1).rev() {
            next.fill(0.0);
            arithmetic.add_scaled(&mut next, time, &sum);
            arithmetic.add_scaled(&mut next, Ball::ONE, self.get(row, power));
            arithmetic.finish(&mut next);
            std::mem::swap(&mut sum, &mut next);
        }
        sum
    }
}

impl Tape {
    /// The most terms that are added into one coefficient of a series of this order.
    pub(super) fn longest_sum(&self, order: usize) -> usize {
        let terms = |node: &Node| match node {
            Node::Sum { terms, .. } => terms.len() + 1,
            _ => 0,
        };
        self.nodes.iter().map(terms).fold(2 * order + 3, usize::max)
    }
}
