//! A polynomial in a variable of known sign is not positive if none of its coefficients is. Each
//! coefficient makes a smaller query, without that variable.

use itertools::Itertools;

use crate::algebra::{Atom, Formula, Poly, Rational, Relation, Var};
use crate::kernel::{Refutation, Summand};

pub struct Split {
    /// If none of these has a solution, neither has the conjunction.
    pub cases: Vec<Formula>,
    /// The step from the coefficients to the whole.
    pub theorem: Refutation,
}

/// For a conjunction of atoms, in which some variable has a sign and is in only one more, strict, inequality.
pub fn by_powers(conjunction: &Formula) -> Option<Split> {
    conjunction.vars().into_iter().find_map(|var| split_on(conjunction, var))
}

fn split_on(conjunction: &Formula, var: Var) -> Option<Split> {
    let (with, without): (Vec<&Atom>, Vec<&Atom>) =
        conjunction.atoms().partition(|atom| atom.poly.mentions(|other| other == var));
    let (signs, others): (Vec<&Atom>, Vec<&Atom>) = with.into_iter().partition(|atom| atom.poly.as_var() == Some(var));
    let sign = *signs.first()?;
    let whole = others.into_iter().exactly_one().ok()?;
    // `size` is the variable or its negative, whichever is not negative.
    let size = sign.positive_side()?;
    let positive = whole.positive_side()?;
    if !whole.relation.is_strict() {
        return None;
    }
    let times = |premises: Vec<usize>, weight: Rational, base: Poly| Summand::Squares {
        premises,
        squares: vec![(weight, base)],
    };
    let mut theorem = Refutation {
        premises: vec![whole.clone(), sign.clone()],
        summands: vec![times(vec![0], Rational::ONE, 1.into())],
    };
    let rest = Formula::all(without.into_iter().map(Atom::formula));
    // A sum of powers of `size` is positive only if some coefficient is, so each gives a case.
    let mut cases = Vec::new();
    for (power, coefficient) in (0u32..).zip(positive.with(var, &size).coefficients_in(var)?) {
        let mut factors = if power % 2 == 1 { vec![1] } else { Vec::new() };
        let weight = match Formula::atom(coefficient.clone(), Relation::Le) {
            _ if coefficient.is_zero() => continue,
            Formula::True => -coefficient.constant_term(),
            premise => {
                let atom = premise.as_atom()?;
                factors.push(theorem.premises.len());
                theorem.premises.push(atom.clone());
                cases.push(rest.clone() & !&premise);
                -&coefficient.terms().first()?.1 / &atom.positive_side()?.terms().first()?.1
            }
        };
        theorem.summands.push(times(factors, weight, size.pow(power / 2)));
    }
    Some(Split { cases, theorem })
}
