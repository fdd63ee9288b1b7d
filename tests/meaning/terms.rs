//! The meaning of whole numbers, terms that jump, functions, ranges and periods.

use super::language::check;

#[test]
fn an_int_takes_only_whole_values() {
    let model = "int n; automaton a { location p { } jump p -> p do n := *; } init 0 < n < 2;";
    check(model, "2*n != 1 & (n > 0 -> n >= 1)", "2*n != 4");
    let halving = "int n; automaton a { location p { } location q { } jump p -> q do 2*n' = n; } init 3 <= n <= 4;";
    check(halving, "at(q) -> n = 2", "!at(q)");
}

#[test]
fn leaving_a_range_is_a_violation_and_any_value_is_within_it() {
    let model = "const top = 3; int n in 1..3; automaton a { location p { } jump p -> p when n < top do n := n + 1; jump p -> p do n := *; }";
    super::assert_verdict(true, &[("m.ha", model)], &["--safe", "n >= 1"]);
    super::assert_verdict(false, &[("m.ha", model)], &["--safe", "true", "--set", "top=4"]);
}

#[test]
fn a_bool_holds_the_truth_of_a_formula_when_it_was_assigned() {
    let model = "bool high, other; var x; automaton a { location p { } location q { } jump p -> q do high := x > 1, x := 0, other := *; }
        init x = 2 & !high & !other;";
    check(model, "(high <-> at(q)) & (other | !other)", "!other");
}

#[test]
fn an_index_can_be_an_int() {
    let model = "int n in 1..3; var x[3]; automaton a { location p { } location q { } jump p -> q do x[n] := [5, 6, 7][n]; } init x = 0;";
    check(model, "at(q) -> x[1] + x[2] + x[3] = n + 4", "x[2] = 0");
}

#[test]
fn ranges_of_inputs_and_parameters_always_hold() {
    let model = "input u in [-1, 2]; param k in [3, 4]; var x; automaton a { location p { } location q { } jump p -> q do x := u + k; } init x = 2;";
    check(model, "2 <= x <= 6 & u <= 2", "x < 6");
}

#[test]
fn if_and_sign_are_exact_in_jumps() {
    let model = "var x, y; automaton a { location p { } location q { } jump p -> q do y := sign(x) + if x >= 0 then 10 else 20; }
        init x = 0 & y = 0;";
    check(model, "at(q) -> y = 10", "y = 0");
}

#[test]
fn a_test_that_no_flow_changes_picks_its_branch() {
    let model = "bool up; var x; automaton a { location p { flow x' = if up then 1 else -1; } } init x = 0;";
    check(model, "up -> x >= 0", "x >= 0");
    let located = "var x; automaton a { location p { flow x' = if at(b.on) then 1 else 0; } }
        automaton b { location off { } location on { } jump off -> on; } init x = 0;";
    check(located, "at(off) -> x = 0", "x = 0");
}

#[test]
fn a_table_is_straight_between_its_points_and_level_beyond() {
    let model = "param x; let y = table(x, 0: 3, 2: 4, 4: 0); automaton a { location p { } }";
    check(model, "0 <= y <= 4 & (x <= 0 -> y = 3) & (x = 3 -> y = 2)", "y < 4");
}

#[test]
fn pi_and_the_new_functions_are_never_rounded() {
    let model = "param x; automaton a { location p { } }";
    check(model, "3.14159265358 < pi < 3.14159265359", "pi <= 3.14159265358");
    check(model, "tanh(x) < 1 & atan(x) < pi/2 & (x >= 1 -> tanh(x) > 0.76)", "x >= 1 -> tanh(x) > 0.77");
}

#[test]
fn a_periodic_jump_is_taken_at_its_times_and_at_no_others() {
    let model = "int n; automaton a { location p { } jump p -> p every 2 do n := n + 1; } init n = 0;";
    check(model, "2*n <= time <= 2*n + 2", "time < 2*n + 2");
    check(model, "n = 1 -> time >= 2", "n < 2");
}

#[test]
fn a_period_keeps_its_phase_while_its_jump_is_not_enabled() {
    let model = "var taken; automaton a { location p { } location q { } location r { }
        jump p -> q when time >= 2.5; jump q -> r every 2 when time >= 5 do taken := time; } init taken = 0; bound time <= 7;";
    check(model, "at(r) -> taken = 6", "!at(r)");
}

#[test]
fn time_starts_at_zero_even_with_no_flow() {
    check("automaton a { location p { stay time <= 3; } }", "0 <= time <= 3", "time < 3");
}

#[test]
fn all_repeats_flows_and_updates() {
    let model = "var x[2]; automaton a { location p { flow all(i in 1..2: x[i]' = i); stay x[1] <= 1; } location q { }
        jump p -> q when x[1] = 1 do all(i in 1..2: x[i] := x[3 - i]); } init x = 0;";
    check(model, "at(q) -> x = [2, 1]", "x[1] <= x[2]");
}

#[test]
fn parity_and_long_loops_are_proven_without_walking_through_them() {
    let even = "int n; automaton a { location p { } jump p -> p do n := n + 2; } init n = 0;";
    check(even, "n != 10001", "n != 6");
    let countdown = "int n, k; automaton a { location p { } location q { } jump p -> p when n > 0 do n := n - 2;
        jump p -> q when n <= 0; } init n = 2*k & k >= 0;";
    check(countdown, "at(q) -> n = 0", "!at(q)");
    let counter = "int i; automaton a { location p { } jump p -> p when i < 10000 do i := i + 1; } init 0 <= i <= 50;";
    check(counter, "i <= 10000", "i <= 52");
}

#[test]
fn what_diffuses_stays_within_its_first_bounds() {
    let rod = "const N = 12; var T[N]; automaton a { location p { flow T[1]' = T[2] - T[1], T[N]' = T[N-1] - T[N],
        all(i in 2..N-1: T[i]' = T[i-1] - 2*T[i] + T[i+1]); } } init T[1] = 60 & all(i in 2..N: T[i] = 0);";
    check(rod, "all(i in 1..N: 0 <= T[i] <= 60)", "T[2] <= 1");
}

/// Neither guard can hold: the first changes sign without a zero, and the second needs a whole number between 0 and 1.
#[test]
fn a_run_does_not_pass_what_only_jumps_past_its_guard() {
    let flow = "flow x' = 1 + x^2; stay x <= 0.9;";
    let skipped = format!(
        "var x; automaton a {{ location p {{ {flow} }} location q {{ }} jump p -> q when sign(x - 0.5) = 0.5; }} init x = 0;"
    );
    check(&skipped, "!at(q)", "x <= 0.5");
    let unmatched = format!(
        "var x; int n; automaton a {{ location p {{ {flow} }} location q {{ stay n = x; }} jump p -> q when x >= 0.1 do n := *; }} init x = 0;"
    );
    check(&unmatched, "!at(q)", "x <= 0.5");
}
