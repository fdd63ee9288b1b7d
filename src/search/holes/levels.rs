//! The tightest levels that the examples allow: a least fixed point, rounded outwards at each step.

use super::Numbers;
use super::examples::{Examples, Sample};
use super::shape::{Node, Shape};
use crate::algebra::{Rational, Relation, number};

/// Shares of the size of a comparison's terms by which a simulated state, or an exact one, may be off.
const DRIFT: f64 = 1e-7;
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy)]
pub enum Precision {
    Digits(i32),
    /// Two digits, and this share looser than need be, for a proof that needs room.
    Slack(f64),
    /// For a bound such as 1/3 that no decimal can replace.
    Fraction,
}

impl Precision {
    pub const ALL: [Precision; 8] = {
        use Precision::*;
        [Digits(2), Digits(3), Slack(0.1), Digits(4), Digits(6), Fraction, Slack(0.3), Slack(1.0)]
    };

    /// A short number no less than `least`, or than that and `room` more if it must be greater.
    fn round_up(self, least: f64, room: f64, is_strict: bool) -> Option<Rational> {
        let least = if is_strict { least + 2.0 * room } else { least - room / 2.0 };
        let (least, digits) = match self {
            Precision::Fraction => return number::near(least + room, room),
            _ if !is_strict && least.abs() <= room => return Some(Rational::ZERO),
            Precision::Digits(digits) => (least, digits),
            Precision::Slack(share) => (least + share * least.abs(), 2),
        };
        let grid = grid(least.abs().max(room / DRIFT * 1e-3), digits);
        Some(Rational::from((Rational::try_from(least).ok()? / &grid).ceil()) * grid)
    }
}

/// The place value of the last of `digits` digits in a number of this size.
pub fn grid(size: f64, digits: i32) -> Rational {
    Rational::from(10).pow((size.clamp(1e-30, 1e30).log10().floor() as i32 + 1 - digits) as isize)
}

/// `None` if the set would have to hold an example that it must not.
pub fn tightest(shape: &Shape, coefficients: &Numbers, precision: Precision, examples: &Examples) -> Option<Numbers> {
    let exact: Vec<Option<Rational>> = shape.holes.iter().map(|hole| coefficients.get(hole).cloned()).collect();
    let floats = exact.iter().map(|value| value.as_ref().map_or(0.0, number::to_f64)).collect();
    let mut set = Candidate { shape, precision, exact, floats, changes: 0 };
    // An equation gets its number from the end of a flow, where rounding matters least.
    for chain in examples.chains.iter().filter(|chain| chain.is_required) {
        chain.samples.iter().rev().try_for_each(|sample| set.admit(&shape.root, sample))?;
    }
    let mut entered: Vec<usize> = examples.chains.iter().map(|chain| chain.samples.len()).collect();
    loop {
        let before = set.changes;
        for (chain, entered) in examples.chains.iter().zip(&mut entered).filter(|(chain, _)| !chain.is_required) {
            let holds = |sample: &Sample| set.margin(&shape.root, sample, ROUNDING) >= 0.0;
            let Some(first) = chain.samples[..*entered].iter().position(holds) else { continue };
            if chain.is_forbidden {
                return None;
            }
            chain.samples[first..*entered].iter().try_for_each(|sample| set.admit(&shape.root, sample))?;
            *entered = first;
        }
        if set.changes == before {
            return Some(
                shape.holes.iter().copied().zip(set.exact.into_iter().map(Option::unwrap_or_default)).collect(),
            );
        }
    }
}

struct Candidate<'a> {
    shape: &'a Shape,
    precision: Precision,
    /// A level that has no number yet admits nothing.
    exact: Vec<Option<Rational>>,
    floats: Vec<f64>,
    changes: usize,
}

impl Candidate<'_> {
    /// Not negative if the sample is in the set, give or take `tolerance`.
    fn margin(&self, node: &Node, sample: &Sample, tolerance: f64) -> f64 {
        node.margin(sample, &|index| {
            let comparison = &self.shape.comparisons[index];
            let (value, size) = comparison.evaluate(sample, &self.floats);
            let share = value / (size + 1e-4);
            match comparison.relation {
                _ if share.is_nan() => f64::NEG_INFINITY,
                _ if comparison.level.is_some_and(|level| self.exact[level.hole].is_none()) => -2.0,
                Relation::Gt => share - ROUNDING,
                Relation::Eq => tolerance - share.abs(),
                Relation::Ne => share.abs() - ROUNDING,
                _ => share + tolerance,
            }
        })
    }

    /// Loosens the levels until the sample is in the set; `None` if that cannot be done.
    fn admit(&mut self, node: &Node, sample: &Sample) -> Option<()> {
        if self.margin(node, sample, DRIFT) >= 0.0 {
            return Some(());
        }
        match node {
            Node::At { .. } => None,
            Node::All(parts) => parts.iter().try_for_each(|part| self.admit(part, sample)),
            Node::Any(parts) => {
                let mut nearest: Vec<(f64, &Node)> =
                    parts.iter().map(|part| (self.margin(part, sample, DRIFT), part)).collect();
                nearest.sort_by(|first, second| second.0.total_cmp(&first.0));
                nearest
                    .into_iter()
                    .filter(|(margin, _)| margin.is_finite())
                    .find_map(|(_, part)| self.admit(part, sample))
            }
            Node::Comparison(index) => self.loosen(*index, sample),
        }
    }

    fn loosen(&mut self, index: usize, sample: &Sample) -> Option<()> {
        let comparison = &self.shape.comparisons[index];
        let level = comparison.level?;
        let mut others = self.floats.clone();
        others[level.hole] = 0.0;
        let (rest, size) = comparison.evaluate(sample, &others);
        let direction = if level.rises { 1.0 } else { -1.0 };
        let slope = direction * comparison.parts[level.part].factor.value(&sample.values);
        if slope <= 0.0 {
            return (slope == 0.0 && rest >= -DRIFT * size).then_some(());
        }
        let (least, room) = (-rest / slope, DRIFT * (size + 1e-4) / slope);
        let value = match comparison.relation {
            Relation::Eq if self.exact[level.hole].is_some() => return None,
            Relation::Eq => {
                let decimal = Precision::Digits(5).round_up(least, room, false)?;
                let is_decimal = (number::to_f64(&decimal) - least).abs() <= room;
                if is_decimal { decimal } else { number::near(least, room / 2.0)? }
            }
            relation => self.precision.round_up(least, room, relation.is_strict())?,
        };
        let value = if level.rises { value } else { -value };
        self.floats[level.hole] = number::to_f64(&value);
        self.exact[level.hole] = Some(value);
        self.changes += 1;
        Some(())
    }
}
