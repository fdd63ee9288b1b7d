//! Holes, `best`, plain questions, telling refusals, and what `unknown` says.

use crate::support::*;

const SPRING: &str =
    "var x, v; automaton a { location m { flow x' = v, v' = -4*x; } } init x = 1 & v = 0; safe v <= 2.5;";
const DAMPED: &str = "var x, v; automaton a { location m { flow x' = v, v' = -x - v; } }
    init 0.9 <= x <= 1.1 & v = 0; safe x <= 1.5;";
/// The first part is plain. The second is false, but only after more jumps than any search takes.
const DEEP: &str =
    "var x; automaton a { location l { } jump l -> l do x := x + 1; } init x = 0; safe x >= 0 & x <= 1000000000;";

fn script(model: &str, lines: &str) -> Ran {
    Desk::new().write("m.ha", model).script(&["m.ha", "--timeout", "200"], lines)
}

fn on_case(name: &str, lines: &str) -> Ran {
    script(&read(case(name)), lines)
}

#[test]
fn holes_get_the_tightest_short_decimals() {
    on_case("circle_box", "invariant x^2 + y^2 <= ?\nhistory")
        .is(0, &["Filled in: x^2 + y^2 <= 0.5", "safe", "<= 0.5"]);
    on_case("thermostat", "invariant ? <= temp <= ?").is(0, &["Filled in: 18 <= temp <= 22", "safe"]);
    on_case("sum", "invariant x >= ? & sum >= ?").is(0, &["Filled in: x >= -1 & sum >= 0", "safe"]);
}

#[test]
fn holes_can_be_coefficients() {
    script(SPRING, "invariant ?*x^2 + v^2 <= ?").is(0, &["Filled in: 4*x^2 + v^2 <= 4", "safe"]);
    script(DAMPED, "invariant x^2 + ?*x*v + ?*v^2 <= ?").is(0, &["Filled in:", "safe"]);
}

#[test]
fn holes_work_in_answers_rules_facts_and_hints() {
    on_case("circle_box", "run\n? <= x <= ?").is(3, &["Filled in: -0.71 <= x <= 0.5", "R_rem gains"]);
    on_case("circle_box", "initialize\npropagate-cont x <= 1 using x^2 + y^2 <= ?\nunfold\ninduction 0 x^2 + y^2 <= ?")
        .is(3, &["using x^2 + y^2 <= 0.5", "Filled in: x^2 + y^2 <= 0.5", "R_1 gains"]);
    script(SPRING, "fact ?*x^2 + v^2 = ?*old(x)^2 + old(v)^2")
        .is(0, &["Filled in: 4*x^2 + v^2 = 4*old(x)^2", "Fact 1"]);
    script(&format!("{SPRING} hint ?*x^2 + v^2 <= ?;"), "auto").is(0, &["hint", "safe"]);
}

#[test]
fn a_shape_that_cannot_work_is_refused() {
    on_case("circle_box", "invariant x <= ?").is(2, &["cannot separate", "must hold at", "must fail at"]);
    on_case("circle_halfplane", "invariant x^2 + y^2 <= ?").is(2, &["refused"]);
    on_case("circle_box", "invariant sin(?*x) <= 1").is(2, &["cannot stand in"]);
    on_case("circle_box", "conflict x <= ?").is(2, &["has not begun"]);
    on_case("circle_box", "plot x <= ?").is(2, &["cannot be drawn"]);
}

#[test]
fn best_ends_the_proof_either_way_and_then_rests() {
    for name in ["tank", "gas_burner", "circle_box"] {
        on_case(name, "run\nbest\nbest").is(0, &["asks", "Best: a whole proof", "safe", "nothing to answer"]);
    }
    on_case("sum_six", "best").is(1, &["Best: a counterexample", "unsafe"]);
    let named_best = "var best; automaton a { location l { flow best' = -1; } } init best = 0; safe best <= 1;";
    script(named_best, "run\nbest <= 0").is(3, &["R_rem gains best <= 0"]);
}

#[test]
fn best_gives_a_lemma_where_it_finds_no_proof() {
    script(DEEP, "run\ntimeout 20\nbest").is(3, &["No whole proof was found", "Best: ", "because", "gain"]);
}

#[test]
fn the_suggestion_that_is_marked_ends_the_proof() {
    let listed = on_case("tank", "run\nsuggest").is(3, &["(ends the proof)"]).out;
    let marked = listed.split("(ends the proof)").next().unwrap();
    let number = marked.lines().rev().find_map(|line| line.split_whitespace().next()?.parse::<usize>().ok()).unwrap();
    on_case("tank", &format!("run\nsuggest\n{number}")).is(0, &["safe"]);
}

#[test]
fn a_question_is_put_plainly_and_an_evident_answer_needs_no_formula() {
    let ran = on_case("circle_box", "run\nx <= 1\n\nanswer");
    let ran =
        ran.is(3, &["What keeps a run from reaching", "Nothing leads from R_0 to q0", "R_1 gains at(q0) -> 0 <= x"]);
    assert!(!ran.out.contains("Pre    false"));
    on_case("circle_box", "run\nanswer").is(2, &["expected a formula"]);
}

#[test]
fn a_refusal_says_whether_the_formula_is_false_and_what_would_repair_it() {
    on_case("circle_box", "invariant x^2 + y^2 <= 0.4").is(2, &["false of the model", "weaker constant", "<= 1/2"]);
    on_case("circle_box", "run\n-0.6 <= x <= 0.6").is(2, &["a real run leaves it", "-0.71 <= x <= 0.6"]);
    on_case("circle_box", "invariant x^2 + y^2 <= 4").is(2, &["too weak", "tighter constant"]);
    on_case("circle_box", "invariant x <= 1").is(2, &["only not provable yet"]);
}

#[test]
fn unknown_says_what_is_proven_and_its_session_goes_on_at_a_question() {
    let desk = Desk::new();
    let arguments =
        ["verify", "m.ha", "--timeout", "12", "--json", "--save", "s.json", "--report", "r.html", "--no-hints"];
    let json = desk.write("m.ha", DEEP).run(&arguments).is(3, &[]).json();
    assert_eq!(json["unproven"].as_array().unwrap().last().unwrap(), "x <= 1000000000");
    assert_eq!(json["unproven"].as_array().unwrap().len() + json["proven_parts"].as_array().unwrap().len(), 2);
    assert_eq!(json["next"][0], "hgpdr s.json");
    assert_eq!(json["next"][2], "hgpdr verify m.ha --no-hints --timeout 60");
    assert!(json["safe_until"].is_null() && read(desk.path("r.html")).contains("not proven"));
    desk.script(&["s.json"], "").is(3, &["Checked", "asks for a generalization"]);
}

#[test]
fn output_shows_the_model_as_it_was_written() {
    let model =
        "var x; automaton a { location l { flow x' = 0.5; stay x <= 6.5; } jump l -> l when x >= 6.5 do x := 0; }
        init x = 0.25; safe x <= 6.5; bound jumps <= 1; bound time <= 40;";
    let ran = script(model, "show\nauto")
        .is(0, &["1 variable, 1 location, 1 jump", "x = 0.25", "x <= 6.5", "at most 1 jump;"]);
    assert!(!ran.out.split("auto\n").next().unwrap().contains("bound."), "{}", ran.out);
    script(&model.replace("safe x <= 6.5", "safe x > 0"), "auto").is(1, &["event", "time", "duration", "12.5"]);
}
