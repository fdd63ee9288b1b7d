//! The meaning of `.ha`.

use super::assert_verdict;

#[track_caller]
pub fn check(model: &str, holds: &str, fails: &str) {
    assert_verdict(true, &[("m.ha", model)], &["--safe", holds]);
    assert_verdict(false, &[("m.ha", model)], &["--safe", fails]);
}

#[test]
fn operators_bind_as_documented() {
    let model = "var x; automaton a { location p { } } init x = 2;";
    check(model, "-x^2 = -4 & 8/x/2 = 2 & 8 - x - 2 = 4 & x^-1 = 0.5", "1 < x < 2");
    check(model, "false -> false -> false", "true | true -> false");
    check(model, "true | true & false", "!x = 2 & false");
}

#[test]
fn a_variable_with_no_derivative_stays_but_a_free_one_drifts() {
    let model = "var x, t; free y; automaton a { location p { flow t' = 1; stay y <= 3; } } init x = 0 & y = 0;";
    check(model, "x = 0 & y <= 3", "y <= 2");
}

#[test]
fn a_jump_keeps_a_free_variable_but_not_an_input() {
    let model = "free y; input u; automaton a { urgent location p { } urgent location q { } jump p -> q; }
        init y = 0 & u = 0;";
    check(model, "y = 0", "u = 0");
}

#[test]
fn assignments_are_simultaneous() {
    let model = "var x, y; automaton a { location p { } location q { } jump p -> q do x := y, y := x; }
        init x = 1 & y = 2;";
    check(model, "at(q) -> x = 2 & y = 1", "at(q) -> y = 2");
}

#[test]
fn an_automaton_that_init_does_not_mention_starts_in_its_first_location() {
    let model =
        "automaton a { location p { } location q { } } automaton b { location r { } location s { } } init !at(r);";
    check(model, "at(p)", "at(r)");
}

#[test]
fn a_listed_label_blocks_the_jumps_that_have_it() {
    let model = "automaton a { location p { } location q { } location r { } jump p -> q on go; jump p -> r on run; }
        automaton b { labels go; location s { } }";
    check(model, "!at(q)", "!at(r)");
}

#[test]
fn instances_have_their_own_variables_and_arguments() {
    let model = "automaton t(step) { var n; location p { } location q { } jump p -> q do n := step; }
        instance a = t(1); instance b = t(2); init a.n = 0 & b.n = 0;";
    check(model, "a.n <= 1", "b.n <= 1");
}

#[test]
fn bounds_include_their_limit() {
    let model = "var t, n; automaton a { location p { flow t' = 1; } jump p -> p do n := n + 1; } init t = 0 & n = 0;";
    check(&format!("{model} bound time <= 2;"), "t <= 2", "t < 2");
    check(&format!("{model} bound jumps <= 1;"), "n <= 1", "n < 1");
    assert_verdict(true, &[("m.ha", model)], &["--safe", "t <= 2 & n <= 1", "--horizon", "2", "--max-jumps", "1"]);
}
