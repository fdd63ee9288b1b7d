//! `range` and `synthesize`.

use serde_json::{Value, json};

use super::support::{Desk, assert_has, project};

const STEP: &str = "var x, v; automaton a { location p { flow x' = v, v' = 1 - x - v; } } init x = 0 & v = 0;";
const TIMER: &str = "var x, n, y; automaton a { location p { flow x' = 1, y' = 1; stay x < 3; }
    jump p -> p when x >= 1 & n <= 4 do x := 1/3, n := n + 1; } init x = 1/3 & n = 0 & y = 0;";

fn parameters(name: &str) -> String {
    project(&format!("tests/parameters/{name}.ha"))
}

fn range(model: &str, term: &str) -> Value {
    let desk = Desk::new();
    let found = desk.write("m.ha", model).run(&["range", "m.ha", "--of", term, "--json", "--save", "r.json"]).json();
    let again = desk.run(&["replay", "r.json", "--json"]).json();
    for field in ["proven", "reached", "unbounded", "exact"] {
        assert_eq!(found[field], again[field], "{field}");
    }
    found
}

#[test]
fn a_linear_range_is_exact_whether_or_not_its_ends_are_reached() {
    let counted = range(TIMER, "n");
    assert_eq!([&counted["proven"], &counted["reached"]], [&json!([0.0, 5.0]); 2]);
    let open = range(TIMER, "x");
    assert_eq!((&open["exact"], &open["proven"]), (&json!(true), &json!([0.333333333333333, 3.0])));
    assert!(open["reached"][0].as_f64() > Some(1.0 / 3.0) && open["reached"][1].as_f64() < Some(3.0), "{open}");
    assert_eq!(range(TIMER, "y")["proven"], json!([0.0, 16.0]));
    let desk = Desk::new();
    desk.write("m.ha", TIMER)
        .run(&["range", "m.ha", "--of", "x"])
        .is(0, &["exact", "1/3 <= x < 3", "as near as one likes to 3"]);
}

#[test]
fn a_range_tells_unbounded_from_not_bounded_yet() {
    let clock = range("var x; automaton a { location p { flow x' = 1; } } init x = 2;", "-x");
    assert_eq!((&clock["unbounded"], &clock["proven"]), (&json!([true, false]), &json!([null, -2.0])));
    let counter = "var n; automaton a { location p { } jump p -> p do n := n + 1; } init n = 0;";
    let desk = Desk::new();
    desk.write("m.ha", counter).run(&["range", "m.ha", "--of", "n", "--timeout", "2"]).is(3, &["not bounded yet"]);
}

#[test]
fn a_curved_range_holds_the_true_overshoot() {
    let (found, peak) = (range(STEP, "x"), 1.0 + (-std::f64::consts::PI / 3f64.sqrt()).exp());
    let [inner, outer] = ["reached", "proven"].map(|field| found[field][1].as_f64().unwrap());
    assert!(inner <= peak && peak <= outer && outer - inner <= 0.01 * peak, "{found}");
}

#[test]
fn a_term_is_bounded_only_where_it_has_a_value() {
    let desk = Desk::new();
    let found = desk.write("m.ha", TIMER).run(&["range", "m.ha", "--of", "n/n", "--json", "--timeout", "2"]).json();
    assert_eq!(found["proven"], json!([null, null]));
    let past_the_end = "const A = [5, 7]; int n in 1..2;
        automaton a { location l { } jump l -> l when n <= 2 do n := n + 1; } init n = 1;";
    let found =
        desk.write("m.ha", past_the_end).run(&["range", "m.ha", "--of", "A[n] + n", "--json", "--timeout", "2"]).json();
    assert!(found["proven"][1].is_null() && found["reached"][1].as_f64() <= Some(9.0), "{found}");
}

#[test]
fn regions_are_not_complete_on_a_faulty_answer_of_z3() {
    let text = "param a, b, c; assume 2 <= a^2 <= 2 & 2 <= (c - a)^2 <= 2 & c > b > 0; var x;
        automaton k { location l { flow x' = 1; } } init x = 0; safe x <= 1;";
    let found = Desk::new().write("m.ha", text).run(&["synthesize", "m.ha", "--json", "--timeout", "3"]).json();
    assert!(found["exact"] == false || found["unsafe"] != "false", "{found}");
}

#[test]
fn linear_regions_are_exact_and_replay() {
    for (name, region) in
        [("gate", "50*(reaction + 9) <= sensor - 10"), ("water_level", "high + delay <= 12 & low - 2*delay >= 1")]
    {
        let desk = Desk::new();
        let found = desk.run(&["synthesize", &parameters(name), "--json", "--save", "r.json"]).is(0, &[]).json();
        assert_eq!(desk.run(&["replay", "r.json", "--json"]).is(0, &[]).json()["safe"], found["safe"]);
        let [safe, violating] = ["safe", "unsafe"].map(|field| found[field].as_str().unwrap());
        let same = format!(
            "(({region}) -> ({safe})) & (({safe}) -> ({region})) & (({region}) | ({violating})) & !(({region}) & ({violating}))"
        );
        desk.run(&["verify", &parameters(name), "--safe", &same]).is(0, &[]);
    }
}

#[test]
fn boxes_close_in_on_a_curved_border() {
    let desk = Desk::new();
    let arguments =
        ["synthesize", &parameters("overshoot"), "--tolerance", "10%", "--json", "--save", "r.json", "--out", "r.svg"];
    let found = desk.run(&arguments).is(0, &[]).json();
    assert_eq!(desk.run(&["replay", "r.json", "--json"]).is(0, &[]).json()["unsafe"], found["unsafe"]);
    let [safe, violating] = ["safe", "unsafe"].map(|field| found[field].as_str().unwrap());
    let claims =
        format!("(({safe}) -> damping > 0.9118) & (({violating}) -> damping < 0.912) & (damping >= 1.1 -> ({safe}))");
    desk.run(&["verify", &parameters("overshoot"), "--safe", &claims]).is(0, &[]);
    assert_has(&desk.read("r.svg"), "damping");
}

#[test]
fn an_edited_result_is_refused() {
    let desk = Desk::new();
    desk.write("m.ha", TIMER).run(&["range", "m.ha", "--of", "n", "--save", "r.json"]).is(0, &[]);
    desk.write("other.json", desk.read("r.json").replace("n <= 4", "n <= 5"));
    desk.run(&["replay", "other.json"]).is(2, &["is not confirmed"]);
    desk.run(&["synthesize", &parameters("gate"), "--save", "g.json"]).is(0, &[]);
    for field in ["safe", "unsafe"] {
        let mut saved: Value = serde_json::from_str(&desk.read("g.json")).unwrap();
        saved["claims"].as_array_mut().unwrap().last_mut().unwrap()[field] = json!("true");
        desk.write("other.json", saved.to_string()).run(&["replay", "other.json"]).is(2, &["does not follow"]);
    }
    desk.run(&["range", "m.ha", "--of", "x", "--save", "r.json"]).is(2, &["holds other work"]);
    desk.run(&["r.json"]).is(2, &["not a session", "hgpdr replay"]);
}

#[test]
fn bad_questions_are_explained() {
    let desk = Desk::new();
    desk.write("m.ha", STEP).run(&["range", "m.ha", "--of", "x + z"]).is(2, &["`z`"]);
    desk.run(&["range", "m.ha", "--of", "x", "--tolerance", "200%"]).is(2, &["from 0 to 1"]);
    desk.run(&["synthesize", "m.ha"]).is(2, &["no property"]);
    desk.run(&["synthesize", "m.ha", "--safe", "x <= 2"]).is(2, &["no parameters"]);
    desk.write("k.ha", format!("param k; {} safe x <= 1.2;", STEP.replace("- v", "- k*v")));
    desk.run(&["synthesize", "k.ha", "--timeout", "3"]).is(3, &["give `k` a range"]);
}

#[test]
fn the_repl_answers_and_keeps_its_proof() {
    let desk = Desk::new();
    let script = "initialize\nsynthesize --report r.html\nrange angle\nhistory\n";
    desk.script(&[&parameters("gate")], script).is(3, &["exact", "unsafe", "0 <= angle <= 90", "initialize"]);
    assert_has(&desk.read("r.html"), "<svg");
}
