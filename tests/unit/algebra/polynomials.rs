//! Polynomials are compared with unexpanded terms, evaluated exactly in dual numbers.

use proptest::collection::vec;
use proptest::prelude::*;

use super::for_all;
use crate::algebra::effort::{Stopped, watched};
use crate::algebra::{Formula, Function, Monomial, Poly, Rational, Relation, Stage, Valuation, Var, ideal, number};

const VARIABLES: usize = 3;

#[derive(Clone, Debug)]
enum Term {
    Number(Rational),
    Variable(usize),
    Difference(Box<[Term; 2]>),
    Product(Box<[Term; 2]>),
    Quotient(Box<[Term; 2]>),
}

/// A value and its rate of change.
type Dual = (Rational, Rational);

impl Term {
    fn expand(&self) -> Poly {
        match self {
            Term::Number(value) => value.clone().into(),
            Term::Variable(index) => var(*index).into(),
            Term::Difference(parts) => parts[0].expand() - parts[1].expand(),
            Term::Product(parts) => parts[0].expand() * parts[1].expand(),
            Term::Quotient(parts) => parts[0].expand() * parts[1].expand().inverse(),
        }
    }

    /// `None` if it divides by zero.
    fn evaluate(&self, point: &[Dual]) -> Option<Dual> {
        let both = |parts: &[Term; 2]| Some((parts[0].evaluate(point)?, parts[1].evaluate(point)?));
        match self {
            Term::Number(value) => Some((value.clone(), Rational::ZERO)),
            Term::Variable(index) => Some(point[*index].clone()),
            Term::Difference(parts) => both(parts).map(|((a, da), (b, db))| (a - b, da - db)),
            Term::Product(parts) => both(parts).map(|((a, da), (b, db))| (&a * &b, da * b + a * db)),
            Term::Quotient(parts) => {
                let ((a, da), (b, db)) = both(parts).filter(|(_, (divisor, _))| !divisor.is_zero())?;
                Some((&a / &b, (da * &b - a * db) / b.sqr()))
            }
        }
    }

    fn value(&self, point: &[Rational]) -> Option<Rational> {
        let resting: Vec<Dual> = point.iter().map(|value| (value.clone(), Rational::ZERO)).collect();
        self.evaluate(&resting).map(|(value, _)| value)
    }
}

fn var(index: usize) -> Var {
    Var::new(index, Stage::NOW)
}

fn rational() -> impl Strategy<Value = Rational> {
    (-6i64..7, 1u64..4).prop_map(|(numerator, denominator)| number::ratio(numerator, denominator))
}

fn point() -> impl Strategy<Value = Vec<Rational>> {
    vec(rational(), VARIABLES)
}

fn term(depth: u32, divides: bool) -> BoxedStrategy<Term> {
    let leaf = prop_oneof![1 => rational().prop_map(Term::Number), 2 => (0..VARIABLES).prop_map(Term::Variable)];
    let combine = |(kind, left, right): (u8, Term, Term)| {
        [Term::Difference, Term::Product, Term::Difference, Term::Product, Term::Quotient][kind as usize](Box::new([
            left, right,
        ]))
    };
    leaf.prop_recursive(depth, 64, 2, move |inner| (0..4 + u8::from(divides), inner.clone(), inner).prop_map(combine))
        .boxed()
}

fn at(point: &[Rational]) -> Valuation {
    let reals = point.iter().enumerate().map(|(index, value)| (var(index), value.clone().into()));
    Valuation { reals: reals.collect(), ..Valuation::default() }
}

#[test]
fn expanding_keeps_the_value_and_gives_a_normal_form() {
    for_all(400, (term(4, true), point()), |(term, point)| {
        let poly = term.expand();
        prop_assert!(
            poly.terms().is_sorted_by(|a, b| a.0 > b.0)
                && poly.terms().iter().all(|(_, coefficient)| !coefficient.is_zero())
        );
        if let Some(value) = term.value(&point) {
            prop_assert_eq!(at(&point).value_of(&poly), Some(value));
            prop_assert_eq!(at(&point).truth(&poly.domain()), Some(true));
        }
        Ok(())
    });
}

#[test]
fn substitution_is_simultaneous_composition() {
    for_all(300, (term(3, true), vec(term(2, true), VARIABLES), point()), |(outer, inner, point)| {
        let composed = outer.expand().substitute(&|var| Some(inner[var.index()?].expand()));
        let middle: Option<Vec<Rational>> = inner.iter().map(|term| term.value(&point)).collect();
        if let Some(value) = middle.and_then(|middle| outer.value(&middle)) {
            prop_assert_eq!(at(&point).value_of(&composed), Some(value));
        }
        Ok(())
    });
}

#[test]
fn a_lie_derivative_is_the_rate_of_change_along_the_field() {
    for_all(300, (term(4, true), vec(term(2, false), VARIABLES), point()), |(term, field, point)| {
        let lie = term.expand().derivative_along(&|var| Some(field[var.index()?].expand())).unwrap();
        let moving: Vec<Dual> =
            point.iter().zip(&field).map(|(x, rate)| (x.clone(), rate.value(&point).unwrap())).collect();
        if let Some((_, change)) = term.evaluate(&moving) {
            prop_assert_eq!(at(&point).value_of(&lie), Some(change));
        }
        Ok(())
    });
}

#[test]
fn atoms_keep_their_truth_when_scaled_negated_and_split() {
    use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
    for_all(300, (vec(term(2, false), 3), 0..6usize, point()), |(terms, relation, point)| {
        let [a, b, c] = [0, 1, 2].map(|index| terms[index].value(&point).unwrap());
        let (value, zero) = (a.clone().max(-a).min(b.clone()) - b.max(c), Rational::ZERO);
        let truth = [value < zero, value <= zero, value == zero, value != zero, value >= zero, value > zero][relation];
        let [a, b, c] = [0, 1, 2].map(|index| terms[index].expand());
        let least = Poly::apply(Function::Min, vec![Poly::apply(Function::Abs, vec![a]), b.clone()]);
        let atom = Formula::atom(least - Poly::apply(Function::Max, vec![b, c]), [Lt, Le, Eq, Ne, Ge, Gt][relation]);
        let found = [atom.clone(), atom.split_cases(), !&atom].map(|formula| at(&point).truth(&formula));
        prop_assert_eq!(found, [Some(truth), Some(truth), Some(!truth)]);
        prop_assert!(atom.split_cases().applications().is_empty());
        Ok(())
    });
}

fn combination(weights: &[Poly], polys: &[Poly], point: &[Rational]) -> Rational {
    let value = |poly| at(point).value_of(poly).unwrap();
    weights.iter().zip(polys).fold(Rational::ZERO, |sum, (weight, poly)| sum + value(weight) * value(poly))
}

fn polys(count: usize) -> impl Strategy<Value = Vec<Poly>> {
    vec(term(2, false).prop_map(|term| term.expand()), count)
}

#[test]
fn division_leaves_a_remainder_that_no_divisor_reduces() {
    for_all(300, (term(4, false), polys(2), point()), |(dividend, divisors, point)| {
        let (quotients, remainder) = ideal::divide(&dividend.expand(), &divisors);
        let rebuilt = combination(&quotients, &divisors, &point) + at(&point).value_of(&remainder).unwrap();
        prop_assert_eq!(Some(rebuilt), dividend.value(&point));
        for (head, _) in divisors.iter().filter_map(|divisor| divisor.terms().first()) {
            prop_assert!(remainder.terms().iter().all(|(monomial, _)| monomial.divided_by(head).is_none()));
        }
        Ok(())
    });
}

#[test]
fn members_of_an_ideal_get_cofactors_and_others_do_not() {
    for_all(200, (polys(2), polys(2), point(), point()), |(polys, weights, root, point)| {
        let vanishing = |poly: &Poly| poly - Poly::from(at(&root).value_of(poly).unwrap());
        let generators: Vec<Poly> = polys.iter().map(vanishing).collect();
        let member = &weights[0] * &generators[0] + &weights[1] * &generators[1];
        let found = ideal::cofactors(&member, &generators).map(|found| combination(&found, &generators, &point));
        prop_assert_eq!(found, Some(combination(&weights, &generators, &point)));
        // Every member is zero at the root.
        prop_assert_eq!(ideal::cofactors(&(member + Poly::from(1)), &generators), None);
        Ok(())
    });
}

#[test]
fn watched_arithmetic_stops_when_asked_or_too_large() {
    let sum: Poly = (0..8).map(|index| Poly::from(var(index))).sum();
    assert_eq!(watched(|| true, || sum.pow(100)), Err(Stopped::Asked));
    assert_eq!(watched(|| true, || watched(|| false, || sum.pow(100))), Ok(Err(Stopped::Asked)));
    assert_eq!(watched(|| false, || sum.pow(3)), Ok(sum.pow(3)));
    let endless = std::iter::from_fn(|| Some((Monomial::default(), Rational::ONE)));
    assert_eq!(watched(|| false, || Poly::from_iter(endless)), Err(Stopped::TooLarge));
}
