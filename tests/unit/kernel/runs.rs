//! Runs that make a verdict `unsafe`, and those that only look as if they did.

use super::table::{check, flowing};
use crate::algebra::{Interval, Rational, Value};
use crate::kernel::{Checker, Leg, Outcome, Proof, Run, RunMethod, Step};
use crate::model::State;
use crate::smt::{Budget, Solver};

/// Each row, with the run checked exactly and then by enclosure, which never says `false` after the start.
#[track_caller]
fn check_both(model: &str, rows: &str) {
    let with = |method: &str| rows.lines().map(|row| format!("{method} {}\n", row.trim())).collect::<String>();
    check(model, &with("exact"));
    let unproven = with("enclosed").replace(") false", ") unproven").replace("Unsafe false", "Unsafe unproven");
    check(model, &unproven);
}

fn legs(proof: &Proof) -> &[Leg] {
    let Some(Outcome::Unsafe(found)) = proof.outcome() else { panic!("{:?}", proof.outcome()) };
    &found.run().legs
}

const LIFT: &str = "var x, n;
    automaton a {
      location p { flow x' = 1; stay x <= 2; }
      location q { stay x >= 3/2; }
      jump p -> q when x >= 1 do n := n + 1;
      jump p -> q when x < 0;
    }
    init x = 0 & n = 0; safe n <= 0;";

#[test]
fn a_run_starts_initially_follows_the_model_and_ends_unsafe() {
    check_both(
        LIFT,
        "p(0, 0) for 2 to (2, 0) jump 0.0; q(2, 1)          => unsafe
         p(0, 0) for 2 to (2, 0) jump 0.0; q(2, 1) for 5    => unsafe
         p(2, 0) jump 0.0; q(2, 1)                          => RunStartsInitially false
         q(2, 1)                                            => RunStartsInitially false
         p(0, 0) for 2 to (2, 0)                            => RunEndsUnsafe false
         p(0, 0) for 3 to (3, 0) jump 0.0; q(3, 1)          => RunFollowsModel(0) false // leaves `stay`
         p(0, 0) for -1 to (-1, 0) jump 0.1; q(-1, 0)       => RunFollowsModel(0) false
         p(0, 0) for 2 to (2, 0) jump 0.1; q(2, 0)          => RunFollowsModel(0) false // the guard
         p(0, 0) for 1 to (1, 0) jump 0.0; q(1, 1)          => RunFollowsModel(1) false // the target's `stay`",
    );
    check(
        LIFT,
        "exact p(0, 0) for 1 to (2, 0) jump 0.0; q(2, 1)    => RunFollowsModel(0) false
         exact p(0, 0) for 2 to (2, 0) jump 0.0; q(2, 2)    => RunFollowsModel(0) false
         exact p(0, 0) for 2 to (2, 0) jump 0.0; q(3, 1)    => RunFollowsModel(0) false
         exact p(0, 0) for 2 to (2, 1)                      => RunFollowsModel(0) false
         exact p(0, 0) to (0, 1)                            => RunFollowsModel(0) false
         exact p(0, 0); p(0, 1) for 1 to (1, 1)             => RunFollowsModel(0) false
         enclosed p(0, 0) for 1 to (9, 9); p(9, 9) for 1    => RunEndsUnsafe unproven // claimed values are ignored",
    );
}

#[test]
fn a_run_must_have_the_shape_of_the_model() {
    for method in ["exact", "enclosed"] {
        let rows = "M                                            => WellFormed false
                    M p(0, 0) for 2 to (2, 0) jump 0.0           => WellFormed false
                    M p(0)                                       => RunFollowsModel(0) false
                    M p(0) to (0, 0); p(0, 0) for 1              => RunFollowsModel(0) false
                    M p(0, 0) to (0)                             => RunFollowsModel(0) false
                    M nowhere(0, 0)                              => RunFollowsModel(0) false
                    M p(0, 0) jump 0.0; q(0)                     => RunFollowsModel(0) false
                    M p(0, 0) for 2 to (2, 0) jump 0.0; p(2, 1)  => RunFollowsModel(0) false
                    M p(0, 0) for 2 to (2, 0) jump 1.0; q(2, 1)  => RunFollowsModel(0) false
                    M p(0, 0) for 2 to (2, 0); q(2, 0) for 1     => RunFollowsModel(0) false
                    M p(0, 0) rate nothing 1                     => RunFollowsModel(0) false
                    M p(0, 0) for 1 to (1, 0) until old(x)       => RunFollowsModel(0) false";
        check(LIFT, &rows.replace("M ", &format!("{method} ")));
    }
}

#[test]
fn a_label_needs_all_its_automata() {
    let model = "automaton a { location p { } location q { } jump p -> q on go; jump p -> q; }
        automaton b { location r { } location s { } jump r -> s on go; jump r -> s; } safe at(p);";
    check(
        model,
        "exact p.r() jump 0.0 1.0; q.s()   => unsafe
         exact p.r() jump 0.1; q.r()       => unsafe
         exact p.r() jump 0.0; q.r()       => RunFollowsModel(0) false
         exact p.r() jump 0.0 0.0; q.r()   => RunFollowsModel(0) false
         exact p.r() jump 0.0 1.1; q.s()   => RunFollowsModel(0) false
         exact p.r() jump 0.1 1.1; q.s()   => RunFollowsModel(0) false",
    );
}

#[test]
fn the_stay_condition_holds_between_the_ends() {
    let line = |stay: &str| flowing("var x", &format!("flow x' = 1; stay {stay}"), "init x = 0; safe x < 2;");
    for stay in [
        "x != 1",
        "x <= 1 | x >= 1.000001",
        "(x - 1)^2 > 0",
        "abs(x - 1) >= 0.001",
        "x < 2",
        "x*(x - 2) = 0",
        "x^2 <= 3",
    ] {
        check_both(&line(stay), "p(0) for 2 to (2) => RunFollowsModel(0) false");
    }
    for stay in ["x != 3", "x != -1", "0 <= x <= 2", "x^2 > -1", "x*(3 - x) >= 0", "abs(x + 1) <= 3"] {
        let rows = "exact p(0) for 2 to (2) => unsafe";
        check(&line(stay), rows);
    }
    // The ball peaks at x = 1, at time 1.
    let ball = |stay: &str| {
        flowing("var x, v", &format!("flow x' = v, v' = -2; stay {stay}"), "init x = 0 & v = 2; safe v > -2;")
    };
    check_both(&ball("0 <= x <= 2"), "p(0, 2) for 2 to (0, -2) => unsafe");
    check_both(&ball("x <= 0.999"), "p(0, 2) for 2 to (0, -2) => RunFollowsModel(0) false");
    check_both(&ball("x < 1"), "p(0, 2) for 2 to (0, -2) => RunFollowsModel(0) false");
    check_both(&ball("x > 0 | v = 2"), "p(0, 2) for 2 to (0, -2) => RunFollowsModel(0) false");
    check(&ball("true"), "exact p(0, 2) for 2 to (1, -2) => RunFollowsModel(0) false");
    check_both(&ball("true"), "p(0, 2) for -1 to (-3, 4) => RunFollowsModel(0) false");
}

#[test]
fn an_enclosure_passes_a_boundary_that_a_conserved_energy_only_touches() {
    let spring = |stay: &str, force: &str| {
        flowing("var x, v", &format!("flow x' = v, v' = {force}; stay {stay}"), "init x = 0 & v = 1; safe v > -1/2;")
    };
    for (stay, force) in [("x <= 1", "-x"), ("x <= 1", "-2*x^3"), ("x <= 1/2", "-1")] {
        check(&spring(stay, force), "enclosed p(0, 1) for 2.5 to (0, 0) => unsafe");
    }
    for (stay, force) in [("x < 1", "-x"), ("x <= 0.999999", "-x"), ("x >= 1", "-x"), ("x <= 1", "v/100 - x")] {
        let row = if stay == "x >= 1" { "RunStartsInitially false" } else { "RunFollowsModel(0) unproven" };
        check(&spring(stay, force), &format!("enclosed p(0, 1) for 2.5 to (0, 0) => {row}"));
    }
}

#[test]
fn bernstein_coefficients_bound_a_cubic() {
    // On [0, 1] those of x^3 - 2*x^2 + x are 0, 1/3, 0, 0, and its greatest value is 4/27.
    let model = |stay: &str| flowing("var x", &format!("flow x' = 1; stay {stay}"), "init x = 0; safe x < 1;");
    for (stay, result) in [
        ("0 <= x^3 - 2*x^2 + x <= 1/3", "unsafe"),
        ("x^3 - 2*x^2 + x < 1/3", "unsafe"),
        ("x^3 - 2*x^2 + x <= 0.33", "RunFollowsModel(0) false"),
        ("x^3 - 2*x^2 + x > 0 | x = 1", "RunFollowsModel(0) false"),
        ("x*(1 - x)^2 + 0.001*x >= 0.001*x^4", "unsafe"),
    ] {
        check(&model(stay), &format!("exact p(0) for 1 to (1) => {result}"));
    }
}

#[test]
fn a_run_never_evaluates_a_term_outside_its_domain() {
    let model = |location: &str| flowing("var x, y, z", location, "init x = -1 & y = -1; safe x < 1;");
    for location in [
        "flow x' = 1; stay (1/x)^2 >= 0",
        "flow x' = 1, y' = 0*x; stay max(x - 5, 0)/x >= 0",
        "flow x' = 1, z' = (y + 1)/x, y' = x - x",
        "flow x' = 1, z' = 0, z'/x <= 1",
    ] {
        check(
            &model(location).replace("y = -1", "y <= -1"),
            "enclosed p(-1, -1, 0) for 2 => RunFollowsModel(0) unproven",
        );
    }
    for location in
        ["flow x' = 1; stay (1/x)^2 >= 0", "flow x' = 1; stay max(x - 5, 0)/x >= 0", "flow x' = 1, z' = 0, z'/x <= 1"]
    {
        check(&model(location), "exact p(-1, -1, 0) for 2 to (1, -1, 0) => RunFollowsModel(0) false");
    }
    let jumps = "var x, y; automaton a { location p { } location q { }
        jump p -> q when x/y = 0; jump p -> q do x := x/y; jump p -> p do y := 1; } init x = 0 & y = 0; safe at(p);";
    check_both(
        jumps,
        "p(0, 0) jump 0.0; q(0, 0)                    => RunFollowsModel(0) false
         p(0, 0) jump 0.1; q(0, 0)                    => RunFollowsModel(0) false
         p(0, 0) jump 0.2; p(0, 1) jump 0.1; q(0, 1)  => unsafe",
    );
    check_both(&flowing("var x", "flow x' = 1", "safe 1/x > 0;"), "p(0) => RunEndsUnsafe false \n p(-1) => unsafe");
    check_both(
        &flowing("var x", "flow x' = 1", "init sqrt(x) >= 0; safe x >= 0;"),
        "p(-1) => RunStartsInitially false",
    );
}

#[test]
fn no_time_passes_in_an_urgent_location() {
    check_both(
        "var x; automaton a { urgent location p { flow x' = 1; } } init x = 0; safe x <= 0;",
        "p(0) for 1 to (1) => RunFollowsModel(0) false \n p(0) => RunEndsUnsafe false",
    );
}

#[test]
fn open_rates_are_chosen_within_their_range() {
    check_both(
        &flowing("var x, y", "flow 1 <= x' < 2, y' = x", "init x = 0 & y = 0; safe y < 2;"),
        "p(0, 0) for 2 to (3, 3) rate x 3/2   => unsafe
         p(0, 0) for 2 to (4, 4) rate x 2     => RunFollowsModel(0) false
         p(0, 0) for 4 to (2, 4) rate x 1/2   => RunFollowsModel(0) false",
    );
}

#[test]
fn between_legs_only_inputs_and_free_variables_change() {
    let model =
        flowing("var x; input u", "flow x' = u; stay -1 <= u <= 1", "init x = 0 & u = 1; safe x >= 0 | u >= 0;");
    check_both(
        &model,
        "p(0, 1) for 1 to (1, 1); p(1, -1) for 2 to (-1, -1)    => unsafe
         p(0, 1); p(0, -1) for 1 to (-1, -1)                    => unsafe
         p(0, 1) for 1 to (1, 1); p(1, -2) for 1 to (-1, -2)    => RunFollowsModel(1) false",
    );
    // The input would have two values at time 0.
    let model = "input u; automaton a { urgent location p { } } init u = 1; safe u = 1;";
    check(model, "exact p(1); p(0) => RunFollowsModel(0) false \n enclosed p(1); p(0) => RunFollowsModel(0) false");
}

#[test]
fn a_parameter_has_one_value() {
    check(
        "param c; var x; automaton a { location p { } location q { } jump p -> q when c > 0 do x := 1; }
         assume c <= 1; init x = 0; safe x = 0 | c > 0;",
        "exact p(1, 0) jump 0.0; q(0, 1)               => RunFollowsModel(1) false
         exact p(2, 0) jump 0.0; q(2, 1)               => RunFollowsModel(0) false
         exact p(1, 0) to (0, 0) jump 0.0; q(1, 1)     => RunFollowsModel(0) false
         enclosed p(1, 0) jump 0.0; q(0, 1)            => RunEndsUnsafe unproven
         enclosed p(2, 0) jump 0.0; q(2, 1)            => RunStartsInitially false",
    );
}

#[test]
fn irrational_values_are_the_same_in_every_part_of_a_run() {
    let model = |property: &str| flowing("var x", "flow x' = 1", &format!("init x^2 = 2 & x > 0; safe {property};"));
    let proof = check(
        &model("x^2 != 2"),
        "exact p(1..2: -3 0 1)      => RunStartsInitially false
         exact p(2..1: -2 0 1)      => RunStartsInitially false
         enclosed p(1..2: -2 0 1)   => unsafe
         exact p(1..2: -2 0 1)",
    );
    assert!(matches!(proof.outcome(), Some(Outcome::Unsafe(found)) if found.is_exact()));
    // Each part holds for one of the two roots in the interval.
    check(
        &model("x > 0"),
        "exact p(-2..2: -2 0 1)     => RunEndsUnsafe false
         enclosed p(-2..2: -2 0 1)  => RunEndsUnsafe unproven",
    );
}

const CIRCLE: &str = "var x, y, t;
    automaton a {
      location p { flow x' = -y, y' = x, t' = 1; stay y >= 0; }
      location q { flow x' = -y, y' = x, t' = 1; }
      jump p -> q when y = 0 & x < 0;
      jump p -> q when y = 0 & x < 0 do y := y + 1;
    }
    init x = 1 & y = 0 & t = 0;";

#[test]
fn a_crossing_passes_an_equality_guard() {
    let proof = check(
        &format!("{CIRCLE} safe at(p);"),
        "enclosed p(1, 0, 0) for 3.14159 jump 0.0; q(0, 0, 0)              => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 3.14 until y jump 0.0; q(0, 0, 0)         => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 3.142 until y jump 0.0; q(0, 0, 0)        => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 9.42478 until y jump 0.0; q(0, 0, 0)      => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 3.14159 until x + 1 jump 0.0; q(0, 0, 0)  => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 3.14159 until 0*y jump 0.0; q(0, 0, 0)    => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 3.14159 until 1/y jump 0.0; q(0, 0, 0)    => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 3..4 until y jump 0.0; q(0, 0, 0)         => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 3.14146 until y jump 0.0; q(0, 0, 0)      => unsafe
         enclosed p(1, 0, 0) for 3.14172 until y jump 0.0; q(0, 0, 0)      => unsafe
         enclosed p(1, 0, 0) for 3.14159 until y jump 0.0; q(0, 0, 0)",
    );
    let leg = &legs(&proof)[0];
    for (value, truth) in
        [(&leg.duration, std::f64::consts::PI), (&leg.end[0], -1.0), (&leg.end[2], std::f64::consts::PI)]
    {
        assert!(value.enclosure().contains(Interval::point(truth)) && value.enclosure().width() < 1e-9, "{value:?}");
    }
    assert_eq!(legs(&proof)[1].start.values[..2], [leg.end[0].clone(), Value::ZERO]);
    assert!(matches!(proof.outcome(), Some(Outcome::Unsafe(found)) if !found.is_exact()));
}

#[test]
fn a_pole_is_no_crossing() {
    check(
        &flowing("var x", "flow x' = x", "init x = 1; safe false;"),
        "enclosed p(1) for 0.69315 until x - 2      => unsafe
         enclosed p(1) for 0.69315 until 1/(x - 2)  => RunFollowsModel(0) unproven",
    );
}

#[test]
fn the_stay_condition_holds_up_to_a_crossing() {
    let model = |stay: &str| flowing("var x", &format!("flow x' = x; stay {stay}"), "init x = 1; safe x < 2;");
    let run = "enclosed p(1) for 0.69315 until x - 2";
    check(&model("x <= 2"), &format!("{run} => unsafe"));
    for stay in ["x < 2", "x != 1.99999", "x != 1.5", "x <= 1.99999 | x >= 2"] {
        check(&model(stay), &format!("{run} => RunFollowsModel(0) unproven"));
    }
}

#[test]
fn what_is_known_to_be_zero_lasts_only_while_it_is_kept() {
    let rim = "enclosed p(1, 0, 0) for 3.14159 until y";
    let ends =
        |property: &str, rows: &str| check(&format!("{CIRCLE} safe at(p) | {property};"), &rows.replace("RIM", rim));
    ends(
        "x^2 + y^2 != 1",
        "RIM jump 0.0; q(0, 0, 0) for 1 => unsafe \n RIM jump 0.1; q(0, 0, 0) for 1 => RunEndsUnsafe unproven",
    );
    ends("y != 0", "RIM jump 0.0; q(0, 0, 0) => unsafe \n RIM jump 0.0; q(0, 0, 0) for 1 => RunEndsUnsafe unproven");
    check(
        "var x, y; automaton a { location p { flow x' = -y, y' = x; } jump p -> p do x := 2*x; }
         init x = 1 & y = 0; safe x != y;",
        "enclosed p(1, 0) for 0.7854 until x - y                      => unsafe
         enclosed p(1, 0) for 0.7854 until x - y; p(0, 0) for 1       => RunEndsUnsafe unproven
         enclosed p(1, 0) for 0.7854 until x - y jump 0.0; p(0, 0)    => RunEndsUnsafe unproven",
    );
}

#[test]
fn a_jump_forgets_the_zeros_of_what_it_writes_and_no_others() {
    check(
        "var x, n; free y; automaton a {
           location p { flow x' = x; }
           location q { stay y = n; }
           jump p -> q do x := x + 1e-30, y := n;
           jump p -> q do y := *, n := 1;
         } init x = 1; safe at(p) | x^2 != 2;",
        "enclosed p(1, 0, 0) for 0.34657 until x^2 - 2 jump 0.0; q(0, 0, 0)   => RunEndsUnsafe unproven
         enclosed p(1, 0, 0) for 0.34657 until x^2 - 2 jump 0.1; q(0, 0, 0)   => unsafe",
    );
}

#[test]
fn a_value_stays_exact_only_while_its_rate_is_zero() {
    let model = |property: &str| {
        flowing("var x, y, z", "flow x' = y, y' = z, z' = -z*x", &format!("init x = 0 & y = 0; safe {property};"))
    };
    check(
        &model("x != 0"),
        "enclosed p(0, 0, 0) for 1 => unsafe \n enclosed p(0, 0, 1) for 1 => RunEndsUnsafe unproven",
    );
    check(&format!("{CIRCLE} safe t != 1/3;"), "enclosed p(1, 0, 0) for 1/3 => unsafe");
    check(&format!("{CIRCLE} safe t != 3;"), "enclosed p(1, 0, 0) for 3 => unsafe");
}

#[test]
fn a_jump_chooses_open_values_and_outputs_follow_their_equation() {
    check(
        "var x, z; free y; automaton a {
           location p { flow x' = -x; }
           location q { flow x' = -x; stay y = 2*x & y >= 0; }
           jump p -> q do y := *, x < z' < 1;
         } init x = 1 & z = 0; safe at(p) | y > 1;",
        "enclosed p(1, 0, 0) for 1 jump 0.0; q(0, 1/2, 7) for 1/2   => unsafe
         enclosed p(1, 0, 0) for 1 jump 0.0; q(0, 1/3, 7)           => RunFollowsModel(0) unproven
         enclosed p(1, 0, 0) for 1/2 jump 0.0; q(0, 3/4, 0)         => RunEndsUnsafe unproven",
    );
}

#[test]
fn enclosures_hold_the_known_solutions() {
    type Solution = fn(f64) -> f64;
    let solved: [(&str, Solution); 7] = [
        ("x", f64::exp),
        ("-x^2", |t| 1.0 / (1.0 + t)),
        ("-x^3", |t| 1.0 / (1.0 + 2.0 * t).sqrt()),
        ("1/x", |t| (1.0 + 2.0 * t).sqrt()),
        ("sqrt(x)", |t| (1.0 + t / 2.0).powi(2)),
        ("exp(-x)", |t| (1f64.exp() + t).ln()),
        ("sin(x)", |t| 2.0 * (0.5f64.tan() * t.exp()).atan()),
    ];
    for (rate, solution) in solved {
        let model = flowing("var x", &format!("flow x' = {rate}"), "init x = 1; safe false;");
        let end = legs(&check(&model, "enclosed p(1) for 3/2"))[0].end[0].enclosure();
        assert!(end.widened(1e-15).contains(Interval::point(solution(1.5))) && end.width() < 1e-10, "{rate}: {end:?}");
    }
}

#[test]
fn the_remainder_of_a_series_is_bounded() {
    // Every Taylor coefficient that is computed at the start is zero; x(1) is 1.
    let model =
        |property| flowing("var x, t", "flow x' = 21*t^20, t' = 1", &format!("init x = 0 & t = 0; safe {property};"));
    check(&model("x > 0.999999"), "enclosed p(0, 0) for 1 => RunEndsUnsafe unproven");
    check(&model("x < 0.999999 | x > 1.000001"), "enclosed p(0, 0) for 1 => unsafe");
}

#[test]
fn a_step_is_shortened_until_its_remainder_stays_in_the_box_that_bounded_it() {
    // x moves by 0.05. In one step the remainder would be near 0.8, which is far outside that box.
    for rate in ["0.8*t^14", "-0.8*t^14"] {
        let model = flowing("var x, t", &format!("flow x' = {rate}, t' = 1"), "init t = 0; safe x < -1/2 | x > 3/2;");
        check(&model, "enclosed p(0..1, 0) for 1 => unsafe");
    }
}

#[test]
fn no_run_passes_a_blow_up() {
    let model = |rate: &str| flowing("var x", &format!("flow x' = {rate}"), "init x = 1; safe false;");
    for rate in ["x^2", "-1/x"] {
        check(&model(rate), "enclosed p(1) for 2 => RunFollowsModel(0) unproven");
    }
    check(&model("abs(x)"), "enclosed p(1) for 2 => unsafe");
    check(&model("x"), "interrupted enclosed p(1) for 2 => RunFollowsModel(0) undecided");
}

#[test]
fn an_enclosure_stays_thin_through_many_turns() {
    let model = flowing("var x, y", "flow x' = -y, y' = x", "init x = 1 & y = 0; safe false;");
    let end = legs(&check(&model, "enclosed p(1, 0) for 200"))[0].end.clone();
    for (value, truth) in end.iter().zip([200f64.cos(), 200f64.sin()]) {
        assert!(value.enclosure().contains(Interval::point(truth)) && value.enclosure().width() < 1e-9, "{value:?}");
    }
}

#[test]
fn an_enclosure_holds_the_solutions_from_every_corner_of_an_uncertain_start() {
    let model = flowing("var x, y", "flow x' = x*y - y, y' = x - y^3", "init true; safe false;");
    let (proof, spread) = (Proof::new(super::super::support::model(&model)), 1.0 / 1048576.0);
    let end_from = |values: Vec<Value>| {
        let start = Leg::instant(State { locations: vec![0], values });
        let legs = vec![Leg { duration: Rational::from(6).into(), ..start }];
        let step = Step::Refute(Run { legs, method: RunMethod::Enclosed });
        let (solver, budget) = (Solver::default(), Budget::default());
        let next = proof.apply(&step, Checker::new(&solver, &budget)).unwrap();
        let Some(Outcome::Unsafe(found)) = next.outcome() else { panic!("it is validated") };
        found.run().legs[0].end.iter().map(Value::enclosure).collect::<Vec<_>>()
    };
    let around = |centre: f64, radius: f64| Value::within(Interval::new(centre - radius, centre + radius)).unwrap();
    let wide = end_from(vec![around(0.5, spread), around(0.25, spread)]);
    assert!(wide.iter().all(|range| range.width() < 40.0 * spread), "{wide:?}");
    for (right, up) in [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)] {
        let thin = end_from(vec![around(0.5 + right * spread, 0.0), around(0.25 + up * spread, 0.0)]);
        assert!(wide.iter().zip(&thin).all(|(wide, thin)| wide.intersection(*thin).is_some()), "{wide:?} {thin:?}");
    }
}
