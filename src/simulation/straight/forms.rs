//! Linear conditions in floats, and when they hold along a straight line.

use std::cmp::Ordering;

use fastrand::Rng;

use crate::algebra::{Atom, Formula, Relation, Stage, Subject, number};

const TOLERANCE: f64 = 1e-9;
/// How far inside a strict inequality a choice is made.
const INSET: f64 = 1.0 / 1048576.0;

pub type Span = (f64, f64);

/// `Σ coefficient·values[slot] + constant  relation  0`. With `n` variables, the slots are the
/// present values, then from `n` those after a jump, then from `2n` the rates.
pub struct Form {
    terms: Vec<(usize, f64)>,
    constant: f64,
    relation: Relation,
}

impl Form {
    pub fn new(atom: &Atom, count: usize) -> Option<Form> {
        let (moving, mut terms) = (atom.poly.without_constant(), Vec::new());
        for (monomial, coefficient) in moving.terms() {
            let var = monomial.as_var()?;
            let block =
                [Stage::NEXT, Stage::RATE].iter().position(|stage| *stage == var.stage).map_or(0, |block| block + 1);
            terms.push((block * count + var.index()?, number::to_f64(coefficient)));
        }
        terms.sort_by_key(|(slot, _)| *slot);
        let scale = terms.iter().map(|(_, coefficient)| coefficient.abs()).fold(0.0, f64::max);
        terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= scale);
        Some(Form { terms, constant: number::to_f64(&atom.poly.constant_term()) / scale, relation: atom.relation })
    }

    /// The slot that it constrains, once all the earlier ones have their values.
    pub fn subject(&self) -> usize {
        self.terms.last().map_or(0, |(slot, _)| *slot)
    }

    fn value(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|(slot, coefficient)| coefficient * values[*slot]).sum::<f64>() + self.constant
    }

    fn accepts(&self, value: f64) -> bool {
        self.relation.accepts(if value.abs() <= TOLERANCE { Ordering::Equal } else { value.total_cmp(&0.0) })
    }

    /// The part of `span` in which `value + slope·t` is accepted.
    fn narrow(&self, value: f64, slope: f64, (mut low, mut high): Span) -> Option<Span> {
        if slope.abs() <= TOLERANCE {
            return self.accepts(value).then_some((low, high));
        }
        let (root, inset) = (-value / slope, if self.relation.is_strict() { INSET } else { 0.0 });
        if !self.relation.accepts(0f64.total_cmp(&slope)) {
            low = low.max(root + inset);
        }
        if !self.relation.accepts(slope.total_cmp(&0.0)) {
            high = high.min(root - inset);
        }
        (low <= high + TOLERANCE).then_some((low.min(high), high))
    }

    /// The part of `span` that its subject may take, which must be zero in `values`.
    pub fn room(&self, values: &[f64], span: Span) -> Option<Span> {
        self.narrow(self.value(values), self.terms.last()?.1, span)
    }
}

/// A point of the span, most often one of its ends.
pub fn pick((low, high): Span, rng: &mut Rng) -> f64 {
    let mut reach = || 2f64.powi(rng.i32(-3..6));
    let (low, high) = match (low.is_finite(), high.is_finite()) {
        (true, true) => (low, high),
        (true, false) => (low, low + reach()),
        (false, true) => (high - reach(), high),
        (false, false) => (-reach(), reach()),
    };
    low + (high - low) * [0.0, 1.0, f64::from(rng.u8(1..16)) / 16.0][rng.usize(..3)]
}

pub enum Test {
    At { automaton: usize, location: usize, holds: bool },
    Form(Form),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    /// `None` if the formula is not linear.
    pub fn new(formula: &Formula, count: usize) -> Option<Test> {
        let each = |parts: &[Formula]| {
            let mut tests = parts.iter().map(|part| Test::new(part, count)).collect::<Option<Vec<_>>>()?;
            tests.sort_by_key(|test| !matches!(test, Test::At { .. }));
            Some(tests)
        };
        Some(match formula {
            Formula::True | Formula::And(_) => Test::All(each(formula.conjuncts())?),
            Formula::False | Formula::Or(_) => Test::Any(each(formula.disjuncts())?),
            Formula::Atom(atom) => Test::Form(Form::new(atom, count)?),
            Formula::Is { choice, value, holds } => {
                let Subject::Location(automaton) = choice.subject else { return None };
                Test::At { automaton: automaton as usize, location: *value as usize, holds: *holds }
            }
        })
    }

    pub fn holds(&self, locations: &[usize], values: &[f64]) -> bool {
        match self {
            Test::At { automaton, location, holds } => (locations[*automaton] == *location) == *holds,
            Test::Form(form) => form.accepts(form.value(values)),
            Test::All(parts) => parts.iter().all(|part| part.holds(locations, values)),
            Test::Any(parts) => parts.iter().any(|part| part.holds(locations, values)),
        }
    }

    /// Some stretch of `span` in which it holds, at the rates in `values`.
    pub fn window(&self, locations: &[usize], values: &[f64], span: Span) -> Option<Span> {
        match self {
            Test::At { .. } => self.holds(locations, values).then_some(span),
            Test::Form(form) => {
                let rates = &values[values.len() / 3 * 2..];
                let slope = form.terms.iter().map(|(slot, coefficient)| coefficient * rates[*slot]).sum();
                form.narrow(form.value(values), slope, span)
            }
            Test::All(parts) => parts.iter().try_fold(span, |span, part| part.window(locations, values, span)),
            Test::Any(parts) => parts.iter().find_map(|part| part.window(locations, values, span)),
        }
    }

    /// How far from holding it is: jumps still to take, and less than one for each inequality.
    pub fn distance(&self, locations: &[usize], values: &[f64], jumps: &impl Fn(usize, usize) -> f64) -> f64 {
        let each = |part: &Test| part.distance(locations, values, jumps);
        match self {
            Test::All(parts) => parts.iter().map(each).sum(),
            Test::Any(parts) => parts.iter().map(each).fold(f64::INFINITY, f64::min),
            _ if self.holds(locations, values) => 0.0,
            Test::At { automaton, location, holds: true } => jumps(*automaton, *location),
            Test::At { .. } => 1.0,
            Test::Form(form) => 1.0 - 1.0 / (1.1 + form.value(values).abs().ln_1p()),
        }
    }
}
