//! Contradictions that exact arithmetic can confirm where Z3 is too slow: sums of squares, in the
//! manner of the Positivstellensatz. Soundness-critical.

use super::{Checker, Condition, Failure};
use crate::algebra::{Atom, Formula, Poly, Rational, Relation, number};

/// A polynomial that the premises keep from being negative.
#[derive(Clone, Debug, PartialEq)]
pub enum Summand {
    /// `Σ weight·base²`, times the positive side of each listed inequality.
    Squares { premises: Vec<usize>, squares: Vec<(Rational, Poly)> },
    /// Any multiple of an equation's polynomial.
    Multiple { premise: usize, factor: Poly },
}

/// Premises, and summands that add up to a negative constant; or to zero, if one is positive.
/// With no summands, the solver must refute the premises: a small query that spares it a large one.
#[derive(Clone, Debug, PartialEq)]
pub struct Refutation {
    pub premises: Vec<Atom>,
    pub summands: Vec<Summand>,
}

impl Refutation {
    /// Like [`Refutation::theorem`], but with no summands the solver is asked.
    pub(super) fn theorem_with_solver(&self, checker: Checker) -> Result<Formula, Failure> {
        if !self.summands.is_empty() {
            return self.theorem();
        }
        let premises = Formula::all(self.premises.iter().map(Atom::formula));
        checker.knowing(&[]).refute(&Condition::Contradiction, premises.clone()).map(|()| !premises)
    }

    /// The valid formula that it proves: not all of the premises hold.
    pub(super) fn theorem(&self) -> Result<Formula, Failure> {
        let summands = self.summands.iter().map(|summand| self.value(summand));
        let summands: Vec<(Poly, bool)> = summands.collect::<Option<_>>().ok_or(Condition::WellFormed.fails())?;
        let strict = summands.iter().any(|(_, positive)| *positive);
        let total = summands.into_iter().map(|(poly, _)| poly).sum::<Poly>().as_constant();
        let absurd = total.is_some_and(|total| number::sign(&total).is_lt() || total.is_zero() && strict);
        Condition::Contradiction.require(absurd)?;
        Ok(!Formula::all(self.premises.iter().map(Atom::formula)))
    }

    /// The summand's polynomial, and whether the premises make it strictly positive.
    fn value(&self, summand: &Summand) -> Option<(Poly, bool)> {
        match summand {
            Summand::Multiple { premise, factor } => {
                let equation = self.premises.get(*premise).filter(|atom| atom.relation == Relation::Eq)?;
                Some((factor * &equation.poly, false))
            }
            Summand::Squares { premises, squares } => {
                if !squares.iter().all(|(weight, _)| number::sign(weight).is_gt()) {
                    return None;
                }
                let mut product: Poly = squares.iter().map(|(weight, base)| base.pow(2).scaled(weight)).sum();
                let mut positive = squares.iter().any(|(_, base)| base.degree() == 0 && !base.is_zero());
                for index in premises {
                    let premise = self.premises.get(*index)?;
                    product = product * premise.positive_side()?;
                    positive &= premise.relation.is_strict();
                }
                Some((product, positive))
            }
        }
    }
}
