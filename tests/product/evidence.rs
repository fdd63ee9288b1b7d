//! What is shown beside a verdict is true: witnesses, suspected runs and warnings.

use crate::support::*;

fn flowing(variables: &str, location: &str, rest: &str) -> String {
    format!("{variables}; automaton a {{ location m {{ {location}; }} }} {rest}")
}

fn verify(model: &str) -> Ran {
    Desk::new().write("m.ha", model).run(&["verify", "m.ha", "--json"])
}

fn warnings(model: &str) -> String {
    verify(model).is(0, &[]).json()["warnings"].to_string()
}

#[test]
fn a_failed_initiation_shows_an_initial_state() {
    let model = flowing("var x, y", "flow x' = -y, y' = x", "init x = 1 & y = 3; safe x <= 9;");
    let desk = Desk::new();
    desk.write("m.ha", model).script(&["m.ha"], "invariant x^2 + y^2 <= 1/2").is(2, &["initiation", "x = 1, y = 3"]);
    desk.script(&["m.ha"], "fact x <= 5").is(2, &["witness", "x = 5"]);
}

#[test]
fn a_run_that_touches_a_closed_boundary_goes_on() {
    for (flow, rest) in [
        ("flow y' = v, v' = -2; stay y <= 1", "init y = 0 & v = 2; safe v >= -1;"),
        ("flow y' = 6 - 3*v^2, v' = 1; stay y^2 <= 32", "init y = 0 & v = 0; safe v <= 2;"),
        ("flow y' = v, v' = -y; stay y <= 1", "init y = 0 & v = 1; safe v >= -0.5;"),
    ] {
        assert_eq!(verify(&flowing("var y, v", flow, rest)).is(1, &[]).json()["verdict"], "unsafe", "{flow}");
    }
}

#[test]
fn a_simulation_ends_at_an_open_boundary_that_it_touches() {
    let model = flowing("var y, t", "flow y' = 6 - 6*t, t' = 1; stay y < 3", "init y = 0 & t = 0; safe t < 1.5;");
    Desk::new().write("m.ha", model).run(&["simulate", "m.ha"]).is(0, &["Stopped at time ", "no way on"]);
}

#[test]
fn a_ball_comes_to_rest_as_zeno_and_never_unsafe() {
    for seed in ["0", "1", "2", "3"] {
        Desk::new().run(&["simulate", "example:ball", "--time", "1000", "--seed", seed]).is(0, &["Zeno"]);
    }
}

#[test]
fn a_proof_that_holds_because_time_stops_says_where_and_why() {
    let tied = flowing("var x, u", "flow x' = x + u; stay u = 2*x", "init x = 1; safe x <= 2;");
    let heater = |guard: &str, cool: &str| {
        format!(
            "var x; automaton h {{ location heat {{ flow x' = 1; stay x <= 22; }} location cool {{ {cool} }}
             jump heat -> cool when {guard}; }} init x = 20; safe x >= 18;"
        )
    };
    for (model, phrases) in [
        (tied, ["m: x = 1, u = 2", "`free u`"]),
        (heater("x > 22", ""), ["heat: x = 22", "strict"]),
        (heater("x >= 22", "stay x <= 21;"), ["heat: x = 22", "stay condition after that jump"]),
        (heater("x <= 21", ""), ["heat: x = 22", "No guard holds"]),
    ] {
        let warnings = warnings(&model);
        assert!(
            warnings.contains("time stops") && phrases.iter().all(|phrase| warnings.contains(phrase)),
            "{warnings}"
        );
        Desk::new().write("m.ha", &model).script(&["m.ha"], "auto").is(0, &["safe", "warning: time stops"]);
    }
}

#[test]
fn what_is_never_reached_is_named_unless_the_property_is_about_it() {
    let model = |safe: &str| {
        format!(
            "var x; automaton a {{ location p {{ flow x' = 1; stay x <= 1; }} location q {{ }}
             jump p -> p when x = 1 do x := 0; jump p -> q when x >= 2; }} init x = 0; safe {safe};"
        )
    };
    assert!(warnings(&model("x <= 1")).contains("`q` is never reached"));
    assert_eq!(warnings(&model("!at(q)")), "null");
}

#[test]
fn sound_models_bounds_and_ends_raise_no_warning() {
    for name in ["ball", "circle_box", "crossing", "drifting_clocks", "gas_burner", "sum", "tank", "thermostat"] {
        assert_eq!(warnings(&read(case(name))), "null", "{name}");
    }
    for bound in ["bound time <= 3;", "bound jumps <= 2;"] {
        assert_eq!(warnings(&(read(case("tank")) + bound)), "null", "{bound}");
    }
    let ending = "var x; automaton a { location p { flow x' = 1; stay x <= 1; } urgent location done { }
        jump p -> done when x = 1; } init x = 0; safe x <= 1;";
    let steered = flowing("var x; input u", "flow x' = u; stay -1 <= u <= 1 & x <= 1", "init x = 0; safe x <= 1;");
    assert_eq!([warnings(ending), warnings(&steered)], ["null", "null"]);
}
