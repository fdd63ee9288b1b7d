//! The meaning of `.ha`.

use super::{assert_verdict, verify};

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

#[test]
fn a_state_whose_flow_allows_no_rate_is_still_reached() {
    let model = "var x; bool on; automaton a { location p { flow (if on then 1 else 0) * x' = 1; }
        jump p -> p when x = 100000 do on := false; } init x = 0 & on;";
    check(model, "on | x = 100000", "on");
}

#[test]
fn an_argument_can_use_a_definition_of_a_later_instance() {
    let model = "automaton watch(s) { location ok { } location low { } location high { }
            jump ok -> low when s >= 2; jump ok -> high when s > 2; }
        automaton sensor(v) { let out = 2*v; location on { } }
        instance w = watch(s.out); instance s = sensor(plant.x);
        automaton plant { var x; location run { flow x' = 1; stay x <= 1; } } init plant.x = 0;";
    check(model, "!at(w.high)", "!at(w.low)");
}

#[test]
fn init_mentions_a_location_through_an_argument_too() {
    for (argument, ready) in [("at(b.q)", "c"), ("if at(b.q) then 1 else 0", "c = 1")] {
        let model = format!(
            "automaton t(c) {{ let ready = {ready}; location only {{ }} }} instance a = t({argument});
            automaton b {{ location p {{ }} location q {{ }} }} init a.ready;"
        );
        check(&model, "at(b.q)", "!at(b.q)");
    }
}

#[test]
fn what_has_no_plain_meaning_is_refused() {
    let refused = [
        ("automaton t(a) { let b = a + 1; location p { } } instance i = t(i.b);", "depends on itself"),
        ("const w = 2*pi; const pi = 3; automaton a { location p { } }", "`pi` is not declared"),
        ("var x[2]; int i; automaton a { location p { } jump p -> p do x[i] := 1, x[2]' = 5; }", "also writes one"),
        (
            "var x[2]; int i; automaton a { location p { } jump p -> p on go do x[2] := 1; }
            automaton b { location q { } jump q -> q on go do x[i] := 2; }",
            "also writes one",
        ),
    ];
    for (model, cause) in refused {
        let (status, said) = verify(&[("m.ha", model)], &["--safe", "true"]);
        assert!(status == Some(2) && said.contains(cause), "{model}\n{said}");
    }
}

#[test]
fn a_short_computation_on_whole_numbers_is_followed() {
    let model = "int n, v, cell[2]; automaton a { location p { } jump p -> p when n < 3
        do n := n + 1, cell[mod(n, 2) + 1] := cell[mod(n, 2) + 1] + floor(v/2), v := mod(3*v + 1, 5) - 1; }
        init n = 0 & v = 3 & cell = 0;";
    check(model, "cell[1] - cell[2] <= 3", "cell[1] - cell[2] <= 2");
}
