//! No rewriting makes a term that has no value look as if it had one.

use super::{assert_round_trip, entry, read};
use crate::algebra::{Formula, Rational, Value};
use crate::kernel::{Checker, Leg, Proof, Run, RunMethod, Step};
use crate::model::State;
use crate::smt::{Budget, Solver};
use crate::unit_tests::support::{formula, model};

/// Whether `invariant` proves the model safe. The check must finish.
#[track_caller]
fn proves(file: (&str, &str), invariant: &str) -> bool {
    let problem = read(&[file]).unwrap_or_else(|error| panic!("{error}"));
    assert_round_trip(&problem);
    let invariant = formula(&problem.model, invariant);
    let checked =
        Proof::new(problem.model).check_invariant(&invariant, Checker::new(&Solver::default(), &Budget::default()));
    checked.inspect_err(|failure| assert!(failure.witness().is_some(), "{failure:?}")).is_ok()
}

/// Each part is `flow or stay | jump | statements`. It has a value where `y = 1`, but not where `y = 0`.
#[test]
fn a_divisor_in_a_model_is_never_lost() {
    let table = [
        ("flow x' = k/y;", "", ""),
        ("flow x' = 1/y - 1/y;", "", ""),
        ("flow x' = (1/y)^0;", "", ""),
        ("flow x' = 0*ln(y);", "", ""),
        ("flow x' = x^(0/y);", "", ""),
        ("flow x' = first(0, 1/y);", "", "let first(a, b) = a;"),
        ("flow x' = if 1/y > 0 then 1 else 1;", "", ""),
        ("flow x' = [1, 2][n];", "", "int n; init n = y;"),
        ("stay 1/y^2 < 0;", "", ""),
        ("stay y/y = 1;", "", ""),
        ("stay 0/y = 1;", "", ""),
        ("stay 0*sqrt(y - 1) = 0;", "", ""),
        ("", "jump p -> p when k/y = 1;", ""),
        ("", "jump p -> p do x := k/y;", ""),
        ("", "jump p -> p do x' >= 0/y;", ""),
        ("", "jump p -> p every 1 do x := 0/y;", ""),
        ("", "", "safe k/y = 0;"),
        ("", "", "safe defined(1/y);"),
        ("", "", "let nothing = 0/y; safe nothing = nothing;"),
        ("", "", "safe all(z: z + 0/y = z);"),
        ("", "", "init x = k/y;"),
        ("", "", "input u in [0, 0/y];"),
        ("", "", "automaton t(a) { location q { stay a <= 1; } } instance i = t(0/y);"),
    ];
    for (location, jump, statements) in table {
        let text = |y| {
            let automaton = format!("automaton a {{ location p {{ {location} }} {jump} }}");
            format!("var x, y, k; {automaton} init y = {y} & k = 0; safe true; {statements}")
        };
        let statement = statements.strip_prefix("int n; init ").map_or("true", |rest| rest.trim_end_matches(';'));
        assert!(!proves(("m.ha", &text(0)), statement), "{}", text(0));
        assert!(proves(("m.ha", &text(1)), statement), "{}", text(1));
    }
}

#[test]
fn a_jump_cannot_hide_an_undefined_stay_condition() {
    let text = |value| {
        let automaton =
            format!("automaton a {{ location p {{ }} location q {{ stay 1/x < 0; }} jump p -> q do x := {value}; }}");
        format!("var x, y; {automaton} init x = 1 & -1 <= y <= 1; safe !at(q);")
    };
    assert!(!proves(("m.ha", &text("y^2")), "at(p)"));
    assert!(proves(("m.ha", &text("y^2 + 1")), "at(p)"));
}

#[test]
fn what_is_not_evaluated_needs_no_value() {
    let table = [
        ("flow x' = if y != 0 then 1/y else 0;", "", ""),
        ("stay y != 0 & 1/y > 0;", "", ""),
        ("stay y != 0;", "", "init x = 1/y;"),
        ("", "jump p -> p when y > 0 do x := ln(y);", ""),
        ("", "jump p -> p when 1/y > 0 & y != 0;", ""),
        ("", "", "safe y != 0 -> y/y = 1;"),
        ("", "", "init x = 1/sqrt(1 - y^2);"),
    ];
    for (location, jump, statements) in table {
        let text = format!("var x, y; automaton a {{ location p {{ {location} }} {jump} }} safe true; {statements}");
        assert!(proves(("m.ha", &text), "true"), "{text}");
    }
}

#[test]
fn a_divisor_in_a_program_is_never_lost() {
    let definitions = "Real zero(Real a) = 0; Bool yes(Real a) <-> true; Bool boxed(Real a) <-> [z := 1;] true;";
    let claims = [
        "x/y = 0",
        "[z := 1/y;] true",
        "[z := 1/y; z := 0; {z' = 1}] true",
        "[z := 1/y; ?y != 0; {z' = 1}] true",
        "[?1/y > 0; ?y != 0;] true",
        "[z := *; ?z > 1/y; ?y != 0; {z' = 1}] true",
        "[{z := 1/y; z := 0;}*] true",
        "[{z' = 1} z := 1/y;] true",
        "zero(1/y) = 0",
        "yes(1/y)",
        "boxed(1/y)",
    ];
    for claim in claims {
        let text = |y| entry(definitions, &format!("x = 0 & y = {y} -> {claim}"));
        assert!(!proves(("a.kyx", &text(0)), "true"), "{claim}");
        assert!(proves(("a.kyx", &text(1)), "true"), "{claim}");
    }
}

#[test]
fn a_counterexample_relies_on_no_lost_divisor() {
    for (location, statements) in
        [("", "safe 0/y = 1;"), ("stay 0/y = 0;", "safe false;"), ("", "init 0/y = 0; safe false;")]
    {
        let model = model(&format!("var y; automaton a {{ location p {{ {location} }} }} {statements}"));
        let refutes = |y: u8| {
            let state = State { locations: vec![0], values: vec![Value::from(Rational::from(y))] };
            let step = Step::Refute(Run { legs: vec![Leg::instant(state)], method: RunMethod::Exact });
            Proof::new(model.clone()).apply(&step, Checker::new(&Solver::default(), &Budget::default())).is_ok()
        };
        assert_eq!([refutes(0), refutes(1)], [false, true], "{location} {statements}");
    }
}

#[test]
fn a_divisor_that_is_plainly_not_zero_leaves_the_goal_as_it_is() {
    let model = model(
        "param b; assume b > 0; var x, v; automaton a { location p { flow x' = v/(1 + x^2); stay v^2/(2*b) <= x; } } safe x/b >= 0;",
    );
    assert_eq!(model.well_defined(), Formula::True);
    assert!(model.automata[0].locations[0].stay.as_atom().is_some());
}
