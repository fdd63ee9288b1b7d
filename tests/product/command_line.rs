//! `verify`, `check`, `convert`, `examples` and the rest.

use crate::support::*;

fn fischer(processes: usize, wait: &str) -> String {
    let each = |line: &dyn Fn(usize) -> String| (1..=processes).map(line).collect::<String>();
    let apart = |id| (1..id).map(|other| format!("safe !(at(p{id}.critical) & at(p{other}.critical));")).collect();
    format!(
        "var lock; init lock = 0;
        automaton process(id) {{
          var x;
          location idle {{ flow x' = 1; }} location trying {{ flow x' = 1; stay x <= 1; }}
          location waiting {{ flow x' = 1; }} location critical {{ flow x' = 1; }}
          jump idle -> trying when lock = 0 do x := 0;
          jump trying -> waiting do x := 0, lock := id;
          jump waiting -> critical when x >= {wait} & lock = id;
          jump waiting -> idle when x >= {wait} & lock != id;
          jump critical -> idle do lock := 0;
        }} {} {}",
        each(&|id| format!("instance p{id} = process({id}); init p{id}.x = 0;")),
        each(&apart)
    )
}

#[test]
fn every_case_gets_its_verdict_and_its_saved_proof_replays() {
    let desk = Desk::new();
    let cases: Vec<_> = std::fs::read_dir(project("tests/cases")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(cases.len(), 28);
    for path in cases {
        let (status, verdict) = if read(&path).starts_with("// expect: safe") { (0, "safe") } else { (1, "unsafe") };
        let ran = desk.run(&[
            "verify",
            path.to_str().unwrap(),
            "--json",
            "--timeout",
            "120",
            "--save",
            "proof.json",
            "--force",
        ]);
        let json = ran.is(status, &[]).json();
        assert_eq!(json["verdict"], verdict);
        assert!(
            json[if status == 0 { "invariant" } else { "trace" }] != serde_json::Value::Null
                && json["stats"]["steps"].is_u64()
        );
        assert_eq!(desk.run(&["replay", "proof.json", "--json"]).is(status, &[]).json()["verdict"], verdict);
    }
}

#[test]
fn a_printed_invariant_is_accepted_as_the_whole_proof() {
    let desk = Desk::new();
    desk.write("fischer.ha", fischer(4, "2"));
    for model in ["fischer.ha".into(), case("gas_burner"), case("tank"), case("crossing"), case("circle_box")] {
        let text = desk.run(&["verify", &model]).is(0, &["safe"]).out;
        let lines: Vec<&str> = text.lines().skip(2).take_while(|line| line.starts_with(' ')).collect();
        desk.script(&[&model], format!("invariant {}", lines.join("\n"))).is(0, &["Applied", "safe"]);
    }
}

#[test]
fn one_seed_gives_one_proof() {
    let desk = Desk::new();
    desk.write("safe.ha", fischer(3, "2")).write("unsafe.ha", fischer(3, "1"));
    for (model, status) in [("safe.ha", 0), ("unsafe.ha", 1)] {
        let proof = || {
            desk.run(&["verify", model, "--seed", "7", "--save", "proof.json", "--force"]).is(status, &[]);
            read(desk.path("proof.json"))
        };
        assert_eq!([proof(), proof()], [proof(), proof()]);
    }
}

#[test]
fn a_counterexample_is_a_table() {
    Desk::new()
        .run(&["verify", &case("sum_six")])
        .is(1, &["unsafe", "exact arithmetic", "event", "sum", "start", "jump q0 -> q0", "6"]);
}

#[test]
fn many_problems_are_summed_up_in_order_with_the_worst_status() {
    let (desk, [safe, broken]) = (Desk::new(), ["sum", "sum_six"].map(case));
    desk.run(&["verify", &safe, &broken, "--jobs", "2"])
        .is(1, &["sum.ha: safe", "sum_six.ha: unsafe", "verdict", "2 problems: 1 safe, 1 unsafe"]);
    let ran = desk.run(&["verify", &safe, "missing.ha", &broken, "--json"]).is(2, &["cannot read missing.ha"]);
    let verdicts: Vec<serde_json::Value> = ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!([&verdicts[0]["verdict"], &verdicts[1]["verdict"]], ["safe", "unsafe"]);
    desk.run(&["verify", &safe, &broken, "--save", "one.json"]).is(2, &["take one problem"]);
}

#[test]
fn a_time_limit_gives_unknown_with_its_reason() {
    let desk = Desk::new();
    let json = desk.write("hard.ha", HARD).run(&["verify", "hard.ha", "--timeout", "0.5", "--json"]).is(3, &[]).json();
    assert_eq!([&json["verdict"], &json["reason"]], ["unknown", "the time limit was reached"]);
    desk.run(&["verify", "hard.ha", "--timeout", "-1"]).is(2, &[]);
}

#[test]
fn a_bounded_verdict_states_its_bound() {
    let (desk, model) = (Desk::new(), case("sum_six"));
    desk.run(&["verify", &model, "--max-jumps", "2"]).is(0, &["safe for at most 2 jumps"]);
    assert_eq!(desk.run(&["verify", &model, "--max-jumps", "2", "--json"]).json()["bound"]["jumps"], 2);
    desk.run(&["verify", &model, "--max-jumps", "3"]).is(1, &["unsafe"]);
}

#[test]
fn what_is_missing_empty_or_undefined_is_said() {
    let (desk, head) = (Desk::new(), "var x; automaton a { location l { flow x' = -1; stay x >= -5; } }");
    desk.write("open.ha", format!("{head} init x = 1;"));
    desk.run(&["chek", "open.ha"]).is(2, &["did you mean `check`"]);
    desk.run(&["replay", "open.ha"]).is(2, &["hgpdr verify"]);
    let empty = desk.run(&["verify", "open.ha", "--safe", "false", "--init", "x = -6", "--json"]).json();
    assert!(empty["warnings"][0].as_str().unwrap().contains("no initial state"));
    desk.run(&["check", "open.ha"]).is(0, &["1 variable, 1 location", "not stated"]);
    desk.run(&["verify", "open.ha"]).is(2, &["states no property", "--safe"]);
    desk.run(&["verify", "open.ha", "--safe", "false", "--init", "x = -6"]).is(0, &["safe", "no initial state"]);
    desk.run(&["verify", "open.ha", "--safe", "1/x != 0", "--timeout", "2"]).is(3, &["unknown", "undefined", "x != 0"]);
}

#[test]
fn the_examples_are_built_in() {
    let desk = Desk::new();
    desk.run(&["examples"]).is(0, &["circle_box", "third experiment", "crossing"]);
    desk.run(&["examples", "circle_bx"]).is(2, &["did you mean `circle_box`"]);
    desk.run(&["replay", "example:ball"]).is(0, &["safe"]);
    desk.script(&["example:sum"], "source example:sum").is(0, &["Valid"]);
    desk.run(&["examples", "--to", "."]).is(0, &["18 files"]);
    assert_eq!(read(desk.path("ball.script")), read(project("sessions/ball.script")));
    desk.write("ball.ha", "mine").run(&["examples", "--to", "."]).is(2, &["ball.ha exists"]);
    assert_eq!(read(desk.path("ball.ha")), "mine");
}

#[test]
fn the_version_names_z3_and_shells_get_completions() {
    Desk::new().run(&["--version"]).is(0, &["hgpdr", "(Z3 ", "."]);
    Desk::new().run(&["completions", "bash"]).is(0, &["verify", "--certificate"]);
}

#[test]
fn a_network_too_large_to_flatten_is_proven_and_refuted() {
    let desk = Desk::new();
    desk.write("safe.ha", fischer(9, "2")).write("unsafe.ha", fischer(9, "1"));
    desk.run(&["verify", "safe.ha", "unsafe.ha", "--timeout", "120"]).is(1, &["safe.ha: safe", "unsafe.ha: unsafe"]);
}

#[test]
fn rates_that_inputs_set_may_change_from_flow_to_flow() {
    let model = "var x, t; free u;
        automaton a {
          location out  { flow x' = 2*u, t' = 1; stay -1 <= u <= 1 & t <= 1; }
          location back { flow x' = u + 1/2, t' = 1; stay -1 <= u <= 1 & t <= 2; }
          jump out -> back when t = 1 & x >= 2;
        }
        init x = 0 & t = 0 & u = 0;";
    let desk = Desk::new();
    desk.write("steer.ha", model)
        .run(&["verify", "steer.ha", "--safe", "at(back) -> x > 3/2"])
        .is(1, &["inputs change", "3/2"]);
    desk.run(&["verify", "steer.ha", "--safe", "at(back) -> x >= 3/2"]).is(0, &["safe"]);
}

#[test]
fn an_input_that_must_follow_the_state_is_found() {
    let model = "var x, v; input push;
        automaton swing { location on { flow x' = v, v' = -x - v/10 + push; stay -1 <= push <= 1; } }
        init x = 0 & v = 0; safe x <= 11;";
    Desk::new().write("swing.ha", model).run(&["verify", "swing.ha", "--timeout", "120"]).is(1, &["inputs change"]);
}

#[test]
fn a_divisor_that_can_start_at_zero_is_named_with_the_assumption_to_add() {
    let desk = Desk::new();
    desk.write("m.ha", "param r; var x; automaton a { location p { flow x' = 1/r^2; } } init x = 0; safe x >= 0;");
    let found = desk.run(&["verify", "m.ha", "--json", "--timeout", "600"]).json();
    let reason =
        "the divisor `r` can be zero at the start; if that is not meant, add `r != 0` to what is assumed there";
    assert_eq!((&found["verdict"], &found["reason"]), (&"unknown".into(), &reason.into()));
    assert_eq!(desk.run(&["verify", "m.ha", "--json", "--safe", "x <= 1"]).json()["verdict"], "unsafe");
}

#[test]
fn a_flow_that_slides_is_simulated_along_its_boundary() {
    let desk = Desk::new();
    desk.write("m.ha", "var x, y; automaton a { location p { flow x' = if x > 0 then -1 else 3, y' = if x > 0 then 1 else 0; } } init x = 1 & y = 0;");
    desk.run(&["simulate", "m.ha", "--time", "5", "--out", "run.csv"]);
    let table = read(desk.path("run.csv"));
    let last: Vec<f64> = table.lines().last().unwrap().split(',').filter_map(|cell| cell.parse().ok()).collect();
    // It is above the boundary for three quarters of the four units of time that it slides.
    assert!(
        matches!(last[..], [time, .., x, y] if time == 5.0 && x.abs() < 1e-5 && (y - 4.0).abs() < 1e-4),
        "{last:?}"
    );
}
