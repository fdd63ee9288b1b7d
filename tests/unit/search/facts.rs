//! Sums of squares, linear elimination, and the tests that prove a flow fact.

use std::sync::Arc;

use crate::algebra::{Poly, number};
use crate::kernel::{Condition, FactClaim, FlowTest, Proof, Refutation, Step};
use crate::model::{Dynamics, Model, Place};
use crate::search::facts::{
    by_powers, by_solver, conserved_quantities, cubes, piecewise_theorems, without_linear_variables,
};
use crate::search::squares::{Demand, Program, certify};
use crate::search::{Context, Draft};
use crate::smt::{Budget, Solver};
use crate::unit_tests::support::{formula, model};

fn space(flow: &str) -> Arc<Model> {
    model(&format!("var x, y, z; automaton a {{ location q {{ flow {flow}; }} }} init true; safe true;"))
}

/// The condition that the kernel refuses the step on, if it does.
fn refused(model: &Arc<Model>, step: Step) -> Option<Condition> {
    let solver = Solver::default();
    let applied = Draft::new(&Proof::new(model.clone())).apply(step, &Context::new(&solver, Budget::default()));
    applied.err().map(|refusal| refusal.failure.condition)
}

fn fact(model: &Arc<Model>, set: &str, test: FlowTest) -> Option<Condition> {
    let claim = FactClaim { places: vec![Place::exactly(&[0])], given: Vec::new(), set: formula(model, set), test };
    refused(model, Step::Fact(claim))
}

#[test]
fn certificates_are_exact_enough_for_the_kernel() {
    let model = space("x' = 1");
    for text in [
        "x^2 + y^2 <= 1 & x*y >= 0.51",
        "(x - 40)^2 + (y - 7)^2 <= 1/4 & x^3 - y^4 <= 58000",
        "-1 <= x <= 1 & -1 <= y <= 1 & 2 <= z <= 3 & z*x^2 + x*y^3 > 4.1",
        "x^2 + y^2 = 1 & z = 3 & z*x + y >= 3.2",
        "x^4 + y^2 + 1 <= x*y",
    ] {
        let refutation = certify(&formula(&model, text), &Budget::default()).expect(text);
        assert!(!refutation.summands.is_empty());
        assert_eq!(refused(&model, Step::Arithmetic(refutation)), None, "{text}");
    }
}

#[test]
fn a_set_with_a_point_gets_no_certificate() {
    let model = space("x' = 1");
    for text in ["x^2 + y^2 <= 1 & x*y >= 0.49", "x^2 + y^2 <= 1 & x >= 1"] {
        assert!(certify(&formula(&model, text), &Budget::default()).is_none(), "{text}");
    }
}

#[test]
fn a_theorem_without_summands_is_checked_by_the_solver() {
    let model = space("x' = 1");
    let claim = |text: &str| refused(&model, Step::Arithmetic(by_solver(&formula(&model, text))));
    assert_eq!(claim("x*y > 0 & x > 0 & y < 0"), None);
    assert_eq!(claim("x*y > 0 & x < 0 & y < 0"), Some(Condition::Contradiction));
    let empty = Refutation { premises: Vec::new(), summands: Vec::new() };
    assert_eq!(refused(&model, Step::Arithmetic(empty)), Some(Condition::Contradiction));
    let definitions = piecewise_theorems(&formula(&model, "abs(x) + max(y, z) > 0"));
    assert_eq!(definitions.len(), 4);
    definitions.into_iter().for_each(|theorem| assert_eq!(refused(&model, Step::Arithmetic(theorem)), None));
}

#[test]
fn a_program_finds_the_least_value_of_a_quartic() {
    // x^4 - 2x^2 + c is non-negative exactly from c = 1 on.
    let x = Poly::from(space("x' = 1").var(0));
    let shortfall = |constant: i64| {
        let mut program = Program::new(0);
        let fixed = x.pow(4) - x.pow(2) * Poly::from(2) + Poly::from(number::ratio(constant, 10));
        program.add(&Demand { fixed, elastic: Some(0.01), ..Demand::default() }).unwrap();
        program.solve(&Budget::default()).unwrap().shortfall
    };
    assert!(shortfall(11) < 0.0 && shortfall(9) > 0.0);
}

#[test]
fn only_variables_that_are_added_in_are_eliminated() {
    let model = space("x' = 1");
    let reduced = |text: &str| without_linear_variables(&formula(&model, text));
    assert_eq!(reduced("z > x*y & z <= x^2"), formula(&model, "x*y < x^2"));
    assert_eq!(reduced("z = x*y & z <= y^2"), formula(&model, "x*y <= y^2"));
    assert_eq!(reduced("z*x >= 1 & x*y >= 0"), formula(&model, "z*x >= 1 & x*y >= 0"));
}

#[test]
fn cubes_are_given_up_beyond_the_limit() {
    let set = formula(&space("x' = 1"), "(x > 0 | y > 0) & (x < 1 | z > 0)");
    assert_eq!(cubes(&set, 4).map(|cubes| cubes.len()), Some(4));
    assert_eq!(cubes(&set, 3), None);
}

#[test]
fn conserved_quantities_leave_out_products() {
    let model = space("x' = -y, y' = x");
    let dynamics = Dynamics::new(&model, &Place::exactly(&[0]));
    let found = conserved_quantities(&dynamics, [model.var(0)], 4, &Budget::default());
    assert_eq!(found, [Poly::from(model.var(0)).pow(2) + Poly::from(model.var(1)).pow(2)]);
}

#[test]
fn the_boundary_test_assumes_the_rest_of_the_set() {
    let model = space("x' = y, y' = x");
    assert_eq!(fact(&model, "x >= 1 & y >= 1", FlowTest::Boundary), None);
    for set in ["x >= 1", "x >= 1 & y >= -1", "x >= 1 | y >= 1"] {
        assert_eq!(fact(&model, set, FlowTest::Boundary), Some(Condition::FlowStays), "{set}");
    }
}

#[test]
fn only_a_disjunct_that_stands_still_excuses_the_others() {
    let (model, monotone) = (space("x' = z, y' = -1"), || FlowTest::Cofactor(Poly::ZERO));
    assert_eq!(fact(&model, "z < 0 | x >= 0", monotone()), None);
    for set in ["z > 0 | x >= 0", "y > 0 | x >= 0", "z < 0 & x >= 0"] {
        assert_eq!(fact(&model, set, monotone()), Some(Condition::FlowStays), "{set}");
    }
}

#[test]
fn a_signed_variable_splits_a_query_by_its_powers() {
    let model = space("x' = 1");
    let split = |text: &str| by_powers(&formula(&model, text));
    let found = split("z < 0 & x^2 + y^2 <= 1 & 3*z^2*(x^2 - 1) + z*(2 - x*y)/2 + z^3 > 1 - y").expect("a split");
    let cases = ["y > 1", "x*y > 2", "x^2 > 1"].map(|case| formula(&model, &format!("x^2 + y^2 <= 1 & {case}")));
    assert_eq!(found.cases, cases);
    assert_eq!(refused(&model, Step::Arithmetic(found.theorem)), None);
    for whole in ["z*x > 1 & x^2 + y^2 <= 1", "z < 0 & z*x >= 0", "z > 0 & z*x + z^2 > 0"] {
        assert!(split(whole).is_none(), "{whole}");
    }
}
