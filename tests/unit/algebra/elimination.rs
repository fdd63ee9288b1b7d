//! Eliminating a variable, and plain signs, against the solver.

use proptest::prelude::*;

use super::for_all;
use crate::algebra::Relation::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::algebra::{Formula, Poly, Signs, Stage, Var};
use crate::smt::{Answer, Budget, Solver};

fn var(index: usize) -> Var {
    Var::new(index, Stage::NOW)
}

/// Quadratic in the first variable, with coefficients that are linear in the second.
fn atom() -> impl Strategy<Value = Formula> {
    let coefficient = || (-1..=1i64, -2..=2i64).prop_map(|(a, b)| Poly::from(a) * Poly::from(var(1)) + Poly::from(b));
    (prop::collection::vec(coefficient(), 1..=3), 0..6usize).prop_map(|(coefficients, relation)| {
        let poly = coefficients.into_iter().fold(Poly::ZERO, |sum, next| sum * Poly::from(var(0)) + next);
        Formula::atom(poly, [Lt, Le, Eq, Ne, Ge, Gt][relation])
    })
}

#[test]
fn a_formula_without_a_variable_holds_where_some_value_of_it_would_do() {
    let solver = Solver::default();
    for_all(150, (atom(), atom(), atom(), 1..=3u32), |(a, b, c, power)| {
        let formula = (a & (b | c)).map_polys(|poly| poly.with(var(0), &Poly::from(var(0)).pow(power)));
        let eliminated = formula.eliminate(var(0)).unwrap();
        for value in -2..=2 {
            let at = |formula: &Formula| formula.map_polys(|poly| poly.with(var(1), &value.into()));
            let exists = match solver.check(&at(&formula), &Budget::default()) {
                Answer::Unknown(reason) => panic!("{reason}"),
                answer => !answer.is_unsat(),
            };
            prop_assert_eq!(at(&eliminated), Formula::from(exists));
        }
        Ok(())
    });
}

#[test]
fn what_is_plain_is_true() {
    let (solver, decided) = (Solver::default(), std::cell::Cell::new(0));
    for_all(400, (atom(), atom(), atom(), -2..=2i64), |(a, b, claim, bound)| {
        let premise = a & b & Formula::compare(&var(1).into(), Gt, &bound.into());
        let simpler = Signs::default().assuming(&premise).simplify(&claim);
        if simpler != claim {
            decided.update(|count| count + 1);
            let claim = if simpler == Formula::True { claim } else { !claim };
            prop_assert!(solver.entails(&premise, &claim, &Budget::default()));
        }
        Ok(())
    });
    assert!(decided.get() > 10);
}
