//! The meaning of KeYmaera X archives.

use super::assert_verdict;

fn archive(definitions: &str, claim: &str) -> String {
    format!("Theorem \"t\" Definitions {definitions} End. ProgramVariables Real x, y; End. Problem {claim} End. End.")
}

/// The claim is valid with `holds` in the place of `@@`, and invalid with `fails`.
#[track_caller]
fn check_with(definitions: &str, claim: &str, holds: &str, fails: &str) {
    assert_verdict(true, &[("a.kyx", &archive(definitions, &claim.replace("@@", holds)))], &[]);
    assert_verdict(false, &[("a.kyx", &archive(definitions, &claim.replace("@@", fails)))], &[]);
}

#[track_caller]
fn check(claim: &str, holds: &str, fails: &str) {
    check_with("", claim, holds, fails);
}

#[test]
fn assignments_run_in_order() {
    check("x = 1 & y = 2 -> [x := y; y := x;] @@", "y = 2", "y = 1");
}

#[test]
fn each_arbitrary_assignment_chooses_afresh() {
    check("[x := *; y := x; @@] x = y", "", "x := *;");
}

#[test]
fn the_property_is_required_only_at_the_end() {
    check("x = 0 -> [x := -1; {y' = 1} x := x + @@;] x >= 0", "1", "0.5");
}

#[test]
fn a_sequence_binds_more_tightly_than_a_choice() {
    check("x = 0 -> [@@ x := x + 2;] x >= 2", "{x := 1; ++ x := 3;}", "x := 1; ++ x := 3;");
}

#[test]
fn a_failed_test_ends_the_run_but_a_failed_if_does_not() {
    check("x = 0 -> [@@] x = 5", "?x > 0; x := 1;", "if (x > 0) {x := 5;}");
}

#[test]
fn a_loop_can_run_no_times() {
    check("x = 0 -> [@@{x := 1; {y' = 1}}*] x = 1", "x := 1;", "");
}

#[test]
fn a_loop_repeats_after_its_ode() {
    check("x = 0 -> [{y := 0; {x' = 1, y' = 1 & y <= 1}}@@] x <= 1", "", "*");
}

#[test]
fn an_ode_can_stop_at_any_time_and_keeps_the_other_variables() {
    check("x = 0 & y = 0 -> [{x' = 1 & x <= 1}] @@", "(y = 0 & x <= 1)", "x > 0");
}

#[test]
fn an_ode_has_no_run_from_outside_its_domain() {
    check("x = @@ -> [{x' = 1 & x >= 0}] false", "-1", "0");
}

#[test]
fn a_box_binds_more_tightly_than_a_conjunction() {
    check("x = 0 -> [x := 1;] x = 1 & @@", "x = 0", "x = 1");
}

#[test]
fn a_quantifier_forgets_its_variable_only_inside() {
    check("x = 0 -> @@", "\\forall x (x > 1 -> x > 0) & x = 0", "\\forall x x = 0");
    check("(\\exists y (x = y + 1 & y > 0)) -> @@", "x > 1", "y > 0");
}

#[test]
fn operators_bind_as_in_keymaera_x() {
    check("x = 2 -> @@", "-x^2 = -4 & x^3^2 = 512 & 8/x/2 = 2 & !x<-1", "-2^2 = 4");
    check("@@", "false -> false -> false", "(false -> false) -> false");
    check("@@", "true <- true -> false", "(true <- true) -> false");
}

#[test]
fn arguments_are_put_in_whole_and_at_once() {
    let definitions = "Real less(Real x, Real y) = x - y; Bool low(Real x) <-> less(x, 1) < 0;";
    check_with(definitions, "x = 1 & y = 5 -> @@", "less(y, x + 1) = 3 & low(x - 1)", "low(y)");
}

#[test]
fn a_constant_with_no_value_is_any_fixed_number() {
    check_with("Real c; HP reset ::= {x := c();};", "[reset; {y' = 1}] @@", "x = c", "x = 0");
}

#[test]
fn interpreted_functions_have_their_meaning() {
    check("x = -2 -> [y := @@;] y = 2", "min(abs(x), max(x, 3))", "min(abs(x), x)");
    check("x = 4 -> @@", "x^(1/2) = 2 & x^1.5 = 8 & x^(-0.5) = 1/2", "x^0.5 = 4");
}

#[test]
fn an_annotation_is_not_believed() {
    check("x = 0 -> [{x' = 1}@invariant(x <= 1)] @@", "x >= 0", "x <= 1");
}

#[test]
fn options_replace_the_assumption_and_the_postcondition() {
    let text = archive("", "x = 0 -> [x := x + 1;] x = 0");
    assert_verdict(true, &[("a.kyx", &text)], &["--safe", "x = 1"]);
    assert_verdict(true, &[("a.kyx", &text)], &["--init", "x = -1"]);
    assert_verdict(false, &[("a.kyx", &text)], &["--init", "x = 1"]);
}

#[test]
fn a_middle_dot_multiplies_and_spaces_do_not_rename_a_constant() {
    assert_verdict(false, &[("a.kyx", "Problem a·b > 0 -> [a := 0;] a·b > 0 End.")], &[]);
    assert_verdict(true, &[("a.kyx", "Problem c() > 0 -> c( ) > 0 End.")], &[]);
}

#[test]
fn a_quantifier_that_needs_every_value_is_eliminated() {
    check("(\\forall z z^2 >= y) -> @@", "y <= 0", "y < 0");
    check("@@ -> \\exists z (z > 0 & z^2 = x)", "x > 0", "x >= 0");
    check("\\forall z \\exists w (@@)", "w > z", "w^2 < z");
    check("[?\\forall t (0 <= t & t <= 1 -> x + t*y <= 3);] @@", "x + y <= 3", "x + 2*y <= 3");
    check("x = 0 -> [{x' = 1 & \\exists z (z^2 = 2 - x)}] @@", "x <= 2", "x < 2");
}

#[test]
fn a_quantifier_that_needs_one_value_chooses_it_afresh() {
    check("!\\exists z (z^3 + z > 0 & z <= @@)", "0", "1");
    let twice = "x = 0 -> [{?\\exists z (z = x & z <= 1); x := x + 1;}*] @@";
    check(twice, "x <= 2", "x <= 1");
}

#[test]
fn a_differential_inequality_allows_every_rate_within_it() {
    check("x = 0 & y = 0 -> [{x' <= 2, x' > 1, y' = 1}] @@", "(y <= x & x <= 2*y)", "x < 2*y + 1 - y/2");
}
