//! The REPL's commands, through scripts.

use crate::support::*;

const DISC: &str = "x^2 + y^2 <= 1/2";

fn circle(script: &str) -> Ran {
    Desk::new().script(&["example:circle_box"], script)
}

#[test]
fn the_rules_prove_the_third_experiment() {
    let round = |frame| format!("induction {frame} {DISC}\npropagate-cont {DISC}\nunfold\n");
    let ran =
        circle(&format!("initialize\ncandidate-cont\nconflict-cont {DISC}\nunfold\n{}{}valid", round(0), round(1)));
    assert!(
        !ran.is(0, &["Initialize:", "N=0 [q0", "ConflictCont: R_rem gains", "next:", "Valid:", "safe"])
            .out
            .contains('\x1b')
    );
}

#[test]
fn the_status_is_the_verdict_or_two_at_the_first_refusal() {
    circle("show\n\n// nothing begun").is(0, &["#2", "q1 -> q0"]);
    circle("initialize").is(3, &[]);
    circle("run").is(3, &["asks for a generalization"]);
    let ran =
        circle("initialize\nunfold\nframes").is(2, &["<stdin>:2: Unfold is refused: it is false that", "witness"]);
    assert!(!ran.out.contains("frames"));
    circle("\ninitialise").is(2, &["<stdin>:2:1: there is no command", "^^^^^^^^^^", "did you mean `initialize`"]);
    circle("invariant x <= why").is(2, &["<stdin>:1:16:", "^^^"]);
    circle("induction x <= 1").is(2, &["expected a frame number"]);
    Desk::new().script(&[], "initialize").is(2, &["no model is open"]);
}

#[test]
fn a_question_shows_the_papers_fields() {
    let fields = [
        "Conflict asks",
        "q1 -> q0",
        "Pre",
        "Flow",
        "x' = -y",
        "Stay",
        "y <= 0",
        "Guard",
        "y >= 0",
        "Cmd",
        "skip",
        "CE",
        "Init",
    ];
    circle("run\nx <= 1").is(3, &fields);
}

#[test]
fn looking_leaves_a_question_open_and_undo_returns_to_the_one_before() {
    let script =
        "run\nframes\ntrace\nmoves\nfacts\nhistory\nwhy\nx <= 1\nx <= 2/3\nwhy 1\nundo 2\nx <= 0.9\ncancel\nx <= 0.9";
    circle(script).is(
        2,
        &[
            "R_rem gains x <= 1",
            "to exclude q0",
            "Took back",
            "ConflictCont asks",
            "gains x <= 0.9",
            "set aside",
            "no question is open",
        ],
    );
}

#[test]
fn an_answer_that_holds_in_one_location_is_added_there_but_a_command_is_strict() {
    let start = "initialize\npropagate-cont x <= 1\nunfold\ncandidate-cont at(q1), x = 2, y = -1\ndecide-cont x = 2\n";
    circle(&format!("{start}conflict\ny = 0")).is(3, &["added there alone", "at(q1) -> y = 0"]);
    circle(&format!("{start}conflict y = 0")).is(2, &["false that the lemma holds in every initial state"]);
}

#[test]
fn a_suggestion_is_taken_by_its_number() {
    circle("run\nsuggest\n1").is(3, &["1  ", "Each is checked", "ConflictCont: R_rem gains"]);
    circle("run\n1").is(2, &["no suggestion with this number"]);
    Desk::new().script(&[&case("tank")], "run\nsuggest\n1\nsuggest\n1\nauto").is(0, &["gains", "gains", "safe"]);
}

#[test]
fn an_invariant_that_fails_says_which_condition_and_where() {
    circle("invariant x <= 0").is(2, &["initiation", "witness"]);
    circle("invariant x <= 1").is(2, &["false that", "from"]);
    let papers = "{q0: y = 0 & 0 <= x <= 0.707107 | 0 <= x <= 1/2 & 0 <= y <= 1/2, q1: y = 0 & -0.707107 <= x <= 0}";
    circle(&format!("invariant {papers}")).is(2, &["false that", "consecution", "jumps to"]);
}

#[test]
fn facts_are_proven_listed_and_refused() {
    circle("fact x^2 + y^2 = old(x)^2 + old(y)^2\nfact {q0: x <= old(x)}\nfacts")
        .is(0, &["Fact 2", "1  x^2", "2  x <= old(x), in q0"]);
    circle("fact x <= 1").is(2, &["Fact is refused: it is false", "witness"]);
    circle(&format!("initialize\npropagate-cont x <= 1 using {DISC}"))
        .is(3, &["Fact 1: x^2 + y^2 <= 1/2", "PropagateCont"]);
}

#[test]
fn the_user_may_choose_the_state_and_the_jump() {
    let (desk, start) = (Desk::new(), "initialize\nunfold\ncandidate at(q1), x = 0, sum = -1\n");
    desk.script(&["example:sum"], format!("{start}decide")).is(2, &["no state of the frame before", "try `conflict`"]);
    let start = "initialize\nunfold\ninduction 0 sum >= -5\nconflict";
    desk.script(&["example:sum"], start).is(2, &["the trace is empty"]);
    let model = "var x; automaton a { location l { } jump l -> l do x := x + 2; jump l -> l on far do x := x + 3; } init 0 <= x <= 1; safe x < 3;";
    let start = "initialize\nunfold\ncandidate x = 3\n";
    desk.write("two.ha", model)
        .script(&["two.ha"], format!("{start}decide via 1\nmodel"))
        .is(1, &["R_0 holds l: x = 1", "unsafe"]);
    desk.script(&["two.ha"], format!("{start}decide via far")).is(3, &["R_0 holds l: x = 0"]);
    desk.script(&["two.ha"], format!("{start}decide via far x = 1")).is(2, &["no such state"]);
    desk.script(&["two.ha"], format!("{start}conflict")).is(2, &["can be reached"]);
}

#[test]
fn undecided_differs_from_false_and_only_it_can_be_admitted() {
    circle("initialize\nadmit propagate-cont x <= 0").is(2, &["it is false"]);
    circle("initialize\nadmit").is(2, &["no undecided lemma"]);
    let (desk, lemma) = (Desk::new(), "a + b + c + d + e + f + g + h + i + j = 1");
    desk.write("hard.ha", HARD.replace("safe a +", "safe true | a +"));
    let start = "initialize\nunfold\ntimeout 1\n";
    desk.script(&["hard.ha"], format!("{start}induction 0 {lemma}"))
        .is(2, &["could not decide", "time limit", "`admit`"]);
    let rest = format!(
        "admit induction 0 {lemma}\nunfold\nadmit induction 1 {lemma}\ntimeout 60\nunfold\nvalid\nsave open.json"
    );
    desk.script(&["hard.ha"], format!("{start}{rest}"))
        .is(3, &["on trust", "unknown", "rests on what was admitted", lemma]);
    assert_eq!(desk.run(&["replay", "open.json", "--json"]).is(3, &[]).json()["admitted"][0], lemma);
}

#[test]
fn an_unsafe_initial_state_is_the_counterexample() {
    Desk::new().script(&[&case("trap_unsafe_start")], "initialize").is(1, &["unsafe", "start"]);
}

#[test]
fn run_tries_every_edge_before_it_asks() {
    let model = "var x; automaton a { location l { } location m { } jump l -> m when x < 0; jump l -> m do x := 5; } init x = 0; safe x < 5 | x > 5 | at(l);";
    let ran = Desk::new().write("edges.ha", model).script(&["edges.ha"], "run").is(1, &["Decide:", "Model:", "unsafe"]);
    assert!(!ran.out.contains("asks"));
}

#[test]
fn run_unfolds_only_when_every_location_is_safe() {
    let model = "var x; automaton a { location l { } location m { } jump l -> m do x := x - 1; } init x = 0; safe at(l) | x <= 0;";
    let ran = Desk::new()
        .write("two.ha", model)
        .script(&["two.ha"], "initialize\nunfold\nstep")
        .is(3, &["Candidate: R_1 holds the unsafe state m"]);
    assert_eq!(ran.out.matches("Unfold:").count(), 1);
}

#[test]
fn backward_simulation_finds_a_set_with_no_area_and_never_aborts() {
    let (desk, head) = (Desk::new(), "var x, y; automaton a { location l { flow x' = -y, y' = x; } } safe y <= 1;");
    desk.write("ray.ha", format!("{head} init y = 0 & x >= 0;"))
        .write("short.ha", format!("{head} init y = 0 & 0 <= x <= 1;"));
    desk.script(&["ray.ha"], "initialize\ncandidate-cont x = 0, y = 2\ndecide-cont\nmodel")
        .is(1, &["x = 2, y = 0", "unsafe"]);
    desk.script(&["short.ha"], "run\nx^2 + y^2 <= 1").is(3, &["asks", "R_rem gains"]);
}

#[test]
fn auto_goes_on_from_work_done_by_hand_and_can_be_undone() {
    circle("run\nx <= 1\nauto\nundo\nstatus").is(3, &["safe", "Took back `auto`", "not finished"]);
}

#[test]
fn auto_keeps_what_it_has_learned_and_asks_when_it_is_stuck() {
    let model = "var x, y; automaton a { location l { } jump l -> l do x := x + 2; } init x = 0; safe x != 1000001;";
    Desk::new()
        .write("odd.ha", model)
        .script(&["odd.ha"], "timeout 4\nauto\nframes 1")
        .is(3, &["Stopped: the time limit", "Kept", "R_1"]);
}

#[test]
fn scripts_read_the_same_however_they_were_saved() {
    let clean = "// é\ninitialize\npropagate-cont -1 <= x &\n\tx <= 1\nunfold";
    let expected = circle(clean).is(3, &["Unfold:"]).out;
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let variants = [
        format!("\u{feff}{}\r\n", clean.replace('\n', "\r\n")).into_bytes(),
        wide(&format!("\u{feff}{clean}")),
        clean.chars().map(|letter| letter as u8).collect(),
        clean.replace(" -1 ", "\u{a0}−1\u{a0}").into_bytes(),
    ];
    for bytes in variants {
        assert_eq!(Desk::new().script(&["example:circle_box"], &bytes).out, expected);
        Desk::new()
            .write("proof.script", &bytes)
            .script(&["example:circle_box"], "source proof.script")
            .is(3, &["Unfold:"]);
    }
    circle("invariant x <= 0,5").is(2, &["decimal comma"]);
}

#[test]
fn a_script_that_runs_itself_is_stopped() {
    Desk::new().write("loop", "source loop").script(&[], "source loop").is(2, &["nested"]);
}
