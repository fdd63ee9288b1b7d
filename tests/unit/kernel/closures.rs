//! Runs that come to rest, and steps of stiff flows.

use super::table::{check, flowing};
use super::tubes::{SETS, judge, separates_by};
use crate::kernel::tubes::{Method, Settings};

const LINEARIZED: Settings = Settings { method: Method::Linearized, precision: 1, degree: 1 };

#[test]
fn runs_may_come_to_rest_anywhere_on_a_line() {
    let coasting =
        |drag: &str| flowing("var x, v", &format!("flow x' = v, v' = {drag}"), "init x = 0 & 0.9 <= v <= 1;");
    separates_by(&[SETS, LINEARIZED], &coasting("-v/2"), ["x <= 2.05", "x <= 1.9999"]);
    separates_by(&[SETS], &coasting("-v - v*abs(v)"), ["x <= 0.73", "x <= 0.6931"]);
    let shared = flowing("var a, b", "flow a' = b - a, b' = 3*(a - b)", "init 1 <= a <= 2 & b = 0;");
    separates_by(&[SETS], &shared, ["b <= 1.55", "b <= 1.49999"]);
    // An input may slow the decay, but not stop it.
    let text = flowing("var x, v; input k", "flow x' = v, v' = -k*v; stay 0.9 <= k <= 1.1", "init x = 0 & v = 1;");
    separates_by(&[SETS], &text, ["x <= 1.5", "x <= 1.111"]);
}

#[test]
fn what_only_slows_down_does_not_come_to_rest() {
    let flows = [
        "x' = v, v' = -v^2",
        "x' = v + 0.001, v' = -v",
        "x' = v, v' = 0.001 - v",
        "x' = v + w/1000, v' = -v",
        "x' = v, v' = w*v",
        "x' = v, v' = v*(x - 0.7)",
        "x' = v, v' = (t/10 - 1)*v",
        "x' = t/1000 - x + v, v' = -v",
    ];
    for flow in flows {
        let body = format!("flow {flow}, t' = 1; stay -1 <= w <= 1");
        let text = flowing("var x, v, t; input w", &body, "init x = 0 & v = 0.5 & t = 0;");
        assert_eq!(judge(&text, "x <= 2", SETS, |_, _| {}), "Claim", "{flow}");
    }
}

#[test]
fn a_run_at_rest_can_still_jump_or_be_late() {
    let with = |guard: &str| {
        // The fast turning keeps the steps short, so that it is asked early whether the runs come to rest.
        let flow = "flow x' = v, v' = -v, y' = 30*z - y, z' = -30*y - z, t' = 1; stay x <= 9 & y <= 9";
        format!(
            "var x, v, y, z, t; automaton a {{ location p {{ {flow}; }} location q {{ }} jump p -> q when {guard}; }}
            init at(p) & x = 0 & v = 1 & y = 1 & z = 0 & t = 0;"
        )
    };
    assert_eq!(judge(&with("x >= 1.01"), "!at(q)", SETS, |_, _| {}), "ok");
    for guard in ["x = 0.9", "t = 5000", "x + t/1000 = 3"] {
        assert_eq!(judge(&with(guard), "!at(q)", SETS, |_, _| {}), "Claim", "{guard}");
    }
    separates_by(&[SETS], &with("false"), ["t >= 900 -> x >= 0.9", "t >= 900 -> x <= 0.9"]);
}

#[test]
fn a_stiff_flow_takes_long_steps() {
    // The fast row follows x², so x decays nearly as 1/(1/x₀ + t), and z gathers 1 - x.
    let flow = "flow f' = 1000000*(x^2 - f), x' = -f, z' = f, t' = 1; stay t <= 3";
    let text = flowing("var f, x, z, t", flow, "init f = 1 & 0.99 <= x <= 1 & z = 0 & t = 0;");
    separates_by(&[LINEARIZED], &text, ["z <= 0.77", "z <= 0.7499"]);
    separates_by(&[LINEARIZED], &text, ["x >= 0.24", "x >= 0.2494"]);
}

#[test]
fn linearized_steps_cover_the_time_between_them_and_every_input() {
    let circle = "flow x' = -y*(x^2 + y^2), y' = x*(x^2 + y^2), t' = 1; stay t <= 2";
    let circle = flowing("var x, y, t", circle, "init x = 1 & y = 0 & t = 0;");
    separates_by(&[LINEARIZED], &circle, ["y <= 1.05", "y <= 0.9999999"]);
    let pushed = flowing("var x; input w", "flow x' = w - x - x^3; stay 0 <= w <= 0.208", "init x = 0;");
    separates_by(&[LINEARIZED], &pushed, ["x <= 0.3", "x <= 0.1999"]);
    let corner = flowing("var x, t", "flow x' = min(1, 2 - x), t' = 1; stay t <= 2", "init 0 <= x <= 0.1 & t = 0;");
    separates_by(&[LINEARIZED], &corner, ["x <= 1.7", "x <= 1.667"]);
}

#[test]
fn a_staircase_keeps_its_slope() {
    let text = "var x, c; automaton a { location p { flow c' = 1; stay c <= 1; }
        location q { } jump p -> q when c >= 1 do x := x - floor(10*x)/10; } init at(p) & 0 <= x <= 5 & c = 0;";
    separates_by(&[SETS], text, ["at(q) -> -0.001 <= x <= 0.101", "at(q) -> x <= 0.0999"]);
    separates_by(&[SETS], text, ["x >= -0.001", "at(q) -> x >= 0.0001"]);
}

#[test]
fn a_run_keeps_several_outputs_of_one_state() {
    let body = "flow x' = v, v' = -x; stay y = x + v & z = x - v";
    let text = flowing("var x, v; free y, z", body, "init x = 1 & v = 0; safe z <= 1.4;");
    check(&text, "enclosed p(1, 0, 1, 1) for 0.78 => unsafe");
}
