//! Eliminating a real variable exactly, by virtual substitution (Weispfenning, AAECC 1997).
//!
//! The set where a formula holds is a union of intervals, and each begins at minus infinity, at a
//! root of a weak atom, or just after a root of a strict one. Those points are put in symbolically.

use dashu_base::Gcd;
use itertools::Itertools;

use super::Relation::{Eq, Ge, Gt, Le, Lt, Ne};
use super::{Atom, Formula, Poly, Rational, Relation, Var};

/// `(offset + side*sqrt(radicand)) / divisor`, which exists where `exists` holds.
struct Root {
    offset: Poly,
    side: i64,
    radicand: Poly,
    divisor: Poly,
    exists: Formula,
}

impl Formula {
    /// Says that some value of `var` makes this true. `None` if no equation gives `var`, and it
    /// stands inside a function or has a degree above 2.
    pub fn eliminate(&self, var: Var) -> Option<Formula> {
        if let Formula::Or(parts) = self {
            return parts.iter().map(|part| part.eliminate(var)).collect::<Option<Vec<_>>>().map(Formula::any);
        }
        let (bound, free): (Vec<Formula>, Vec<Formula>) =
            self.conjuncts().iter().cloned().partition(|part| part.mentions(|other| other == var));
        let (bound, free) = (Formula::all(bound), Formula::all(free));
        let mut equations = bound.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation == Eq);
        if let Some(value) = equations.find_map(|atom| atom.poly.solve_for(var)) {
            return Some(free & bound.map_polys(|poly| poly.with(var, &value)));
        }
        Some(free & by_test_points(&with_least_degree(&bound.split_cases(), var)?, var)?)
    }
}

/// Puts `var` for its greatest power of which all its other powers are powers.
fn with_least_degree(formula: &Formula, var: Var) -> Option<Formula> {
    let mut step = 0usize;
    for atom in formula.atoms() {
        let powers = atom.poly.coefficients_in(var)?.into_iter().positions(|coefficient| !coefficient.is_zero());
        step = powers.filter(|power| *power > 0).fold(step, Gcd::gcd);
    }
    if step < 2 {
        return Some(formula.clone());
    }
    let lowered = formula.map_polys(|poly| {
        let coefficients = coefficients(poly, var).into_iter().step_by(step).rev();
        coefficients.fold(Poly::ZERO, |sum, coefficient| sum * Poly::from(var) + coefficient)
    });
    Some(if step.is_multiple_of(2) { lowered & Formula::atom(var.into(), Ge) } else { lowered })
}

fn coefficients(poly: &Poly, var: Var) -> Vec<Poly> {
    poly.coefficients_in(var).expect("a variable inside a function was refused before")
}

fn by_test_points(formula: &Formula, var: Var) -> Option<Formula> {
    let substituted = |signs: &dyn Fn(&[Poly], Relation) -> Formula| {
        formula.map_atoms(|atom| match &coefficients(&atom.poly, var)[..] {
            [_] => atom.formula(),
            coefficients => signs(coefficients, atom.relation),
        })
    };
    let mut cases = vec![substituted(&far_below)];
    for Atom { poly, relation } in formula.atoms().unique() {
        for root in roots(&coefficients(poly, var))?.into_iter().filter(|root| root.exists != Formula::False) {
            let holds = match relation.is_strict() {
                true => substituted(&|coefficients, relation| root.just_after(coefficients, relation)),
                false => substituted(&|coefficients, relation| root.at(coefficients, relation)),
            };
            cases.push(root.exists & holds);
        }
    }
    Some(Formula::any(cases))
}

/// `None` above degree 2.
fn roots(coefficients: &[Poly]) -> Option<Vec<Root>> {
    let linear =
        |c: &Poly, b: &Poly, exists| Root { offset: -c, side: 0, radicand: Poly::ZERO, divisor: b.clone(), exists };
    let is = |poly: &Poly, relation| Formula::atom(poly.clone(), relation);
    match coefficients {
        [_] => Some(Vec::new()),
        [c, b] => Some(vec![linear(c, b, is(b, Ne))]),
        [c, b, a] => {
            let radicand = b * b - (a * c).scaled(&4.into());
            let quadratic = |side| Root {
                offset: -b,
                side,
                radicand: radicand.clone(),
                divisor: a.scaled(&2.into()),
                exists: is(a, Ne) & is(&radicand, Ge),
            };
            Some(vec![linear(c, b, is(a, Eq) & is(b, Ne)), quadratic(-1), quadratic(1)])
        }
        _ => None,
    }
}

/// The first of `terms` that is not zero gives the sign. `holds` says how one compares with zero.
fn by_first_sign<T>(terms: &[T], relation: Relation, holds: &dyn Fn(&T, Relation) -> Formula) -> Formula {
    let strict = match relation {
        Lt | Le => Lt,
        Gt | Ge => Gt,
        Ne => Ne,
        Eq => return Formula::all(terms.iter().map(|term| holds(term, Eq))),
    };
    let all_zero = Formula::from(!relation.is_strict());
    terms.iter().rev().fold(all_zero, |later, term| holds(term, strict) | (holds(term, Eq) & later))
}

fn far_below(coefficients: &[Poly], relation: Relation) -> Formula {
    let signed = |(power, term): (usize, &Poly)| if power % 2 == 1 { -term } else { term.clone() };
    let terms = coefficients.iter().enumerate().map(signed).rev().collect_vec();
    by_first_sign(&terms, relation, &|term, relation| Formula::atom(term.clone(), relation))
}

impl Root {
    fn just_after(&self, coefficients: &[Poly], relation: Relation) -> Formula {
        let mut derivatives = vec![coefficients.to_vec()];
        while let Some([_, rest @ ..]) = derivatives.last().map(Vec::as_slice).filter(|last| last.len() > 1) {
            derivatives.push(rest.iter().zip(1..).map(|(term, power)| term.scaled(&Rational::from(power))).collect());
        }
        by_first_sign(&derivatives, relation, &|derivative, relation| self.at(derivative, relation))
    }

    fn at(&self, coefficients: &[Poly], relation: Relation) -> Formula {
        // Times an even power of the divisor, the value is `plain + rooted*sqrt(radicand)`.
        let (mut plain, mut rooted, mut scale) = (Poly::ZERO, Poly::ZERO, Poly::from(1));
        let side = Poly::from(self.side);
        for coefficient in coefficients.iter().rev() {
            let next = &plain * &self.offset + &rooted * &side * &self.radicand + coefficient * &scale;
            (plain, rooted, scale) = (next, &plain * &side + &rooted * &self.offset, scale * &self.divisor);
        }
        if coefficients.len().is_multiple_of(2) && !matches!(relation, Eq | Ne) {
            (plain, rooted) = (plain * &self.divisor, rooted * &self.divisor);
        }
        if rooted.is_zero() {
            return Formula::atom(plain, relation);
        }
        let lead = &plain * &plain - &rooted * &rooted * &self.radicand;
        let is = |poly: &Poly, relation| Formula::atom(poly.clone(), relation);
        let at_most_zero =
            |plain: &Poly, rooted: &Poly| (is(plain, Le) & is(&lead, Ge)) | (is(rooted, Le) & is(&lead, Le));
        let zero = || is(&(&plain * &rooted), Le) & is(&lead, Eq);
        match relation {
            Eq => zero(),
            Ne => !zero(),
            Le => at_most_zero(&plain, &rooted),
            Gt => !at_most_zero(&plain, &rooted),
            Ge => at_most_zero(&-&plain, &-&rooted),
            Lt => !at_most_zero(&-&plain, &-&rooted),
        }
    }
}
