//! Exact values for variables, and the truth of formulas under them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Choice, Formula, Interval, Poly, Rational, Relation, Symbol, Var, effort, number};

/// A real algebraic number.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Value {
    Rational(Rational),
    /// The root in `[low, high]` of the polynomial with these coefficients, constant first.
    Root {
        coefficients: Vec<Rational>,
        low: Rational,
        high: Rational,
    },
}

impl Value {
    pub const ZERO: Value = Value::Rational(Rational::ZERO);

    /// Some number in a bounded interval: a root of the zero polynomial.
    pub fn within(range: Interval) -> Option<Value> {
        let (low, high) = (range.low().try_into().ok()?, range.high().try_into().ok()?);
        Some(Value::Root { coefficients: Vec::new(), low, high })
    }

    /// A simple fraction if the float is one; otherwise a value that prints as approximate.
    pub fn approximately(value: f64) -> Option<Value> {
        let simple = number::near(value, 1e-9).filter(|near| number::bits(near) <= 16);
        simple.map(Value::from).or_else(|| Value::within(Interval::point(value)))
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        match self {
            Value::Rational(value) => Some(value),
            Value::Root { .. } => None,
        }
    }

    /// Says that `var` has this value.
    pub fn pin(&self, var: Var) -> Formula {
        let x = Poly::from(var);
        match self {
            Value::Rational(value) => Formula::equal(x, value.clone()),
            Value::Root { coefficients, low, high } => {
                let poly = coefficients.iter().rev().fold(Poly::ZERO, |sum, c| sum * &x + Poly::from(c.clone()));
                Formula::atom(poly, Relation::Eq)
                    & Formula::compare(&x, Relation::Ge, &low.clone().into())
                    & Formula::compare(&x, Relation::Le, &high.clone().into())
            }
        }
    }

    pub fn enclosure(&self) -> Interval {
        match self {
            Value::Rational(value) => value.into(),
            Value::Root { low, high, .. } => Interval::from(low).hull(high.into()),
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Value::Rational(value) | Value::Root { low: value, .. } => number::to_f64(value),
        }
    }
}

impl From<Rational> for Value {
    fn from(value: Rational) -> Value {
        Value::Rational(value)
    }
}

/// Values for some variables and choices.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Valuation {
    pub reals: BTreeMap<Var, Value>,
    pub choices: BTreeMap<Choice, usize>,
}

impl Valuation {
    /// A variable that a solver's answer leaves out may be anything, so it is zero.
    pub fn real(&self, var: Var) -> Value {
        self.reals.get(&var).cloned().unwrap_or(Value::ZERO)
    }

    pub fn is_rational(&self) -> bool {
        self.reals.values().all(|value| value.as_rational().is_some())
    }

    pub fn choice(&self, choice: Choice) -> usize {
        self.choices.get(&choice).copied().unwrap_or(0)
    }

    /// The exact value, if it is rational and all that it needs is known.
    pub fn value_of(&self, poly: &Poly) -> Option<Rational> {
        let mut sum = Rational::ZERO;
        for (monomial, coefficient) in poly.terms() {
            let mut product = coefficient.clone();
            for (symbol, power) in monomial.factors() {
                let Symbol::Var(var) = symbol else {
                    return poly.substitute(&|var| self.rational(var)).as_constant();
                };
                let value = self.reals.get(var)?.as_rational()?;
                product = if *power == 1 { product * value } else { product * value.pow(*power as isize) };
            }
            effort::spend(number::words(&product));
            sum += product;
        }
        Some(sum)
    }

    fn rational(&self, var: Var) -> Option<Poly> {
        Some(self.reals.get(&var)?.as_rational()?.clone().into())
    }

    /// `None` where rational arithmetic on the known values cannot tell.
    pub fn truth(&self, formula: &Formula) -> Option<bool> {
        formula.truth(&mut |leaf| match leaf {
            Formula::Is { choice, value, holds } => Some((*self.choices.get(choice)? == *value as usize) == *holds),
            _ => leaf.as_atom().and_then(|atom| Some(atom.relation.accepts(number::sign(&self.value_of(&atom.poly)?)))),
        })
    }

    /// Like [`Valuation::truth`], with intervals for what rational arithmetic cannot tell.
    pub fn truth_by_enclosure(&self, formula: &Formula) -> Option<bool> {
        formula.truth(&mut |leaf| {
            self.truth(leaf).or_else(|| {
                let atom = leaf.as_atom()?;
                let range = |var| self.reals.get(&var).map_or(Interval::WHOLE, Value::enclosure);
                atom.poly.substitute(&|var| self.rational(var)).enclose(&range)?.truth(atom.relation)
            })
        })
    }

    /// `formula` at this point: rational values put in, and the others pinned beside it.
    pub fn constrain(&self, formula: &Formula) -> Formula {
        let rest = formula.choose(|choice| self.choices.get(&choice).copied()).substitute(&|var| self.rational(var));
        let irrational = self.reals.iter().filter(|(_, value)| value.as_rational().is_none());
        Formula::all(irrational.map(|(var, value)| value.pin(*var))) & rest
    }

    /// Says that every variable and choice has its value here.
    pub fn pin(&self) -> Formula {
        let choices = self.choices.iter().map(|(choice, value)| choice.is(*value));
        Formula::all(choices.chain(self.reals.iter().map(|(var, value)| value.pin(*var))))
    }

    pub fn merged(mut self, other: Valuation) -> Valuation {
        self.reals.extend(other.reals);
        self.choices.extend(other.choices);
        self
    }
}

impl Formula {
    /// Three-valued truth, from that of the atoms and choice literals.
    pub fn truth(&self, leaf: &mut dyn FnMut(&Formula) -> Option<bool>) -> Option<bool> {
        let (parts, decisive) = match self {
            Formula::True => return Some(true),
            Formula::False => return Some(false),
            Formula::And(parts) => (parts, false),
            Formula::Or(parts) => (parts, true),
            _ => return leaf(self),
        };
        let mut result = Some(!decisive);
        for part in parts.iter() {
            match part.truth(leaf) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }
}
