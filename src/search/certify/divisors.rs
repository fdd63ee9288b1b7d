//! Repeated and shared factors. They are what makes premises touch along a whole curve, which no
//! subdivision can follow.

use dashu_base::Gcd;

use super::lemmas::{rule_of_signs, sign};
use crate::algebra::{Atom, Monomial, Poly, Rational, Relation, Symbol, Var, ideal, number};
use crate::kernel::Certificate;

const MOST_BITS: usize = 40_000;

/// Cases that cover the cube, in each of which one atom has given way to its factors.
pub fn factored(cube: &[Atom], among: &[Atom], lemmas: &mut Certificate) -> Option<Vec<Vec<Atom>>> {
    let (atom, divisor) = among.iter().find_map(|atom| Some((atom, divisor(&atom.poly, among)?)))?;
    let quotient = ideal::exact_quotient(&atom.poly, &divisor)?;
    rule_of_signs(&divisor, &quotient, lemmas);
    let (of_divisor, of_quotient) = (|relation| sign(&divisor, relation), |relation| sign(&quotient, relation));
    let mut cases = match atom.relation {
        Relation::Eq => vec![vec![of_quotient(Relation::Eq)]],
        Relation::Ne => vec![vec![of_divisor(Relation::Ne), of_quotient(Relation::Ne)]],
        relation => vec![
            vec![of_divisor(Relation::Gt), of_quotient(relation)],
            vec![of_divisor(Relation::Lt), of_quotient(relation.mirrored())],
        ],
    };
    if !atom.relation.is_strict() {
        cases.push(vec![of_divisor(Relation::Eq)]);
    }
    let others = || cube.iter().filter(|other| *other != atom).cloned();
    Some(cases.into_iter().map(|case| others().chain(case).collect()).collect())
}

/// A factor that is repeated, lacks a variable, or is shared with one of the `others`.
fn divisor(poly: &Poly, others: &[Atom]) -> Option<Poly> {
    if poly.degree() < 2 {
        return None;
    }
    let vars = poly.vars();
    let plain = vars.iter().copied().map(Poly::from).find(|var| ideal::exact_quotient(poly, var).is_some());
    let partners = vars.iter().filter_map(|var| poly.partial(*var)).chain(others.iter().map(|atom| atom.poly.clone()));
    let mut shared = partners.filter_map(|partner| common_divisor(&whole(poly), &whole(&partner)));
    plain.or_else(|| shared.find(|common| (1..poly.degree()).contains(&common.degree())))
}

fn whole(poly: &Poly) -> Poly {
    poly.scaled(&content_scale(poly))
}

fn content_scale(poly: &Poly) -> Rational {
    number::integer_scale(poly.terms().iter().map(|(_, coefficient)| coefficient))
}

/// For whole coefficients: the heuristic of Char, Geddes and Gonnet (1989). A large number is put
/// for each variable, and the digits of the numbers' greatest common divisor are read back.
fn common_divisor(left: &Poly, right: &Poly) -> Option<Poly> {
    if left.is_zero() || right.is_zero() {
        return Some(left + right);
    }
    let content = |poly: &Poly| content_scale(poly).denominator().clone();
    let shared_content = Rational::from(content(left).gcd(content(right)));
    let (left, right) = (whole(left), whole(right));
    let Some(var) = left.vars().first().copied().filter(|_| right.degree() > 0) else {
        return Some(shared_content.into());
    };
    let height = |poly: &Poly| poly.terms().iter().map(|(_, coefficient)| number::abs(coefficient)).max();
    let mut base = height(&left).max(height(&right))? * Rational::from(64) + Rational::from(29);
    for _ in 0..3 {
        if number::bits(&base) * left.degree().max(right.degree()) as usize > MOST_BITS {
            return None;
        }
        let at = |poly: &Poly| poly.with(var, &base.clone().into());
        let candidate = whole(&from_digits(common_divisor(&at(&left), &at(&right))?, &base, var));
        if [&left, &right].into_iter().all(|poly| ideal::exact_quotient(poly, &candidate).is_some()) {
            return Some(candidate.scaled(&shared_content));
        }
        base = base * Rational::from(27) + Rational::from(12);
    }
    None
}

/// Each coefficient's digits, the negative ones too, become those of the powers of `var`.
fn from_digits(number: Poly, base: &Rational, var: Var) -> Poly {
    let mut terms = Vec::new();
    for (monomial, coefficient) in number.terms() {
        let (mut rest, mut power) = (coefficient.clone(), 0);
        while !rest.is_zero() {
            let higher = Rational::from((&rest / base).round());
            terms.push((monomial.times(&Monomial::power(Symbol::Var(var), power)), rest - &higher * base));
            (rest, power) = (higher, power + 1);
        }
    }
    terms.into_iter().collect()
}
