//! The derivatives of functions, and what the solver is told of them, against the standard library's values.

use proptest::prelude::*;

use super::for_all;
use crate::algebra::Function::{Abs, Atan, Cos, Exp, Inverse, Ln, Sin, Sqrt, Tanh};
use crate::algebra::{Formula, Function, Interval, Poly, Rational, Stage, Valuation, Var, number};
use crate::smt::Purifier;

fn x() -> Var {
    Var::new(0, Stage::NOW)
}

fn value(function: Function, x: f64) -> f64 {
    match function {
        Inverse => 1.0 / x,
        Sqrt => x.sqrt(),
        Exp => x.exp(),
        Ln => x.ln(),
        Sin => x.sin(),
        Cos => x.cos(),
        Tanh => x.tanh(),
        Atan => x.atan(),
        _ => x.abs(),
    }
}

#[test]
fn the_chain_rule_agrees_with_difference_quotients() {
    let function = || prop::sample::select(vec![Inverse, Sqrt, Exp, Ln, Sin, Cos, Tanh, Atan]);
    for_all(300, (function(), function(), 0.5..1.1f64), |(outer, inner, at)| {
        let apply = |function, argument: Poly| Poly::apply(function, vec![argument]);
        let poly = apply(outer, apply(inner, Poly::from(x()).pow(2)) + Poly::from(2));
        let plain = |x: f64| value(outer, value(inner, x * x) + 2.0);
        let quotient = (plain(at + 1e-6) - plain(at - 1e-6)) / 2e-6;
        let slope = poly.partial(x()).unwrap().enclose(&|_| Interval::point(at)).unwrap();
        prop_assert!(slope.widened(1e-6 * (1.0 + quotient.abs())).contains(Interval::point(quotient)));
        Ok(())
    });
    assert_eq!(Poly::apply(Abs, vec![x().into()]).partial(x()), None);
}

/// Bounds that are made to refute a wrong value at one argument must allow the right value at any other.
#[test]
fn what_the_solver_is_told_of_a_function_is_true_everywhere() {
    let argument = || prop_oneof![-8.0..8.0f64, -900.0..700.0, (-30.0..90.0).prop_map(|power: f64| -power.exp())];
    let function = prop::sample::select(vec![Exp, Ln, Sin, Cos, Tanh, Atan]);
    for_all(600, (function, argument(), -2.0..2.0f64, argument()), |(function, guessed, wrong, other)| {
        let (guessed, other) = if function == Ln { (guessed.abs(), other.abs()) } else { (guessed, other) };
        let mut purifier = Purifier::default();
        let applied = Poly::apply(function, vec![x().into()]);
        let (_, axioms) = purifier.purify(&Formula::equal(applied, 0));
        let y = purifier.stand_ins().next().unwrap().0;
        let exact = |float: f64| Rational::try_from(float).unwrap();
        let at = |argument: f64, value: Rational| Valuation {
            reals: [(x(), exact(argument).into()), (y, value.into())].into(),
            ..Valuation::default()
        };
        let told = axioms & purifier.refinements(&at(guessed, exact(wrong)));
        // The true value is near the float's, and exp is never 0.
        let near = value(function, other);
        let near =
            [near.next_down(), near, near.next_up()].map(exact).into_iter().chain([number::ratio(1, 10).pow(400)]);
        let mut near = near.take(if value(function, other) == 0.0 { 4 } else { 3 });
        prop_assert!(near.any(|value| at(other, value).truth(&told) == Some(true)));
        Ok(())
    });
}
