//! Products of powers of symbols, in graded lexicographic order.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Symbol, Var, effort};

const MOST_DEGREE: u64 = 1 << 20;

/// Factors sorted by symbol, each with a positive exponent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Monomial(SmallVec<[(Symbol, u32); 1]>);

impl Monomial {
    pub fn power(symbol: Symbol, exponent: u32) -> Monomial {
        Monomial((exponent > 0).then_some((symbol, exponent)).into_iter().collect())
    }

    pub fn factors(&self) -> &[(Symbol, u32)] {
        &self.0
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|(_, exponent)| exponent).sum()
    }

    pub fn exponent(&self, symbol: &Symbol) -> u32 {
        self.0.iter().find(|(factor, _)| factor == symbol).map_or(0, |(_, exponent)| *exponent)
    }

    pub fn as_var(&self) -> Option<Var> {
        match self.0[..] {
            [(Symbol::Var(var), 1)] => Some(var),
            _ => None,
        }
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        let product = self.merge(other, |first, second| first.saturating_add(second));
        // An exponent that wrapped round would be another polynomial.
        if product.0.iter().map(|(_, exponent)| u64::from(*exponent)).sum::<u64>() > MOST_DEGREE {
            effort::give_up();
        }
        product
    }

    pub fn least_common_multiple(&self, other: &Monomial) -> Monomial {
        self.merge(other, u32::max)
    }

    pub fn greatest_common_divisor(&self, other: &Monomial) -> Monomial {
        self.merge(other, u32::min)
    }

    pub fn divided_by(&self, divisor: &Monomial) -> Option<Monomial> {
        let divides = divisor.0.iter().all(|(symbol, exponent)| self.exponent(symbol) >= *exponent);
        divides.then(|| self.merge(divisor, |exponent, other| exponent - other))
    }

    fn merge(&self, other: &Monomial, combine: impl Fn(u32, u32) -> u32) -> Monomial {
        use itertools::EitherOrBoth::{Both, Left, Right};
        let pairs = itertools::merge_join_by(&self.0, &other.0, |a, b| a.0.cmp(&b.0));
        let factors = pairs.map(|pair| match pair {
            Both((symbol, exponent), (_, other)) => (symbol, combine(*exponent, *other)),
            Left((symbol, exponent)) => (symbol, combine(*exponent, 0)),
            Right((symbol, other)) => (symbol, combine(0, *other)),
        });
        let present = factors.filter(|(_, exponent)| *exponent > 0);
        Monomial(present.map(|(symbol, exponent)| (symbol.clone(), exponent)).collect())
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        self.degree().cmp(&other.degree()).then_with(|| {
            let factors = self.0.iter().zip(&other.0);
            let mut orders = factors.map(|(factor, other)| other.0.cmp(&factor.0).then(factor.1.cmp(&other.1)));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
