use std::process::Command;

use crate::support::*;

const DISC: &str = "invariant x^2 + y^2 <= 1/2\ncertificate proof";

fn queries(desk: &Desk, folder: &str) -> Vec<String> {
    desk.list(folder).into_iter().filter(|name| name.ends_with(".smt2")).collect()
}

/// Each file's name, with cvc5's answer.
fn ask_cvc5(desk: &Desk, folder: &str) -> Vec<(String, String)> {
    let names = queries(desk, folder);
    let mut python = Command::new("python3");
    let ended = python.arg(project("tests/product/ask_cvc5.py")).args(&names);
    let ended = ended.current_dir(desk.path(folder)).output().unwrap();
    assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
    let answers: Vec<String> = String::from_utf8(ended.stdout).unwrap().lines().map(String::from).collect();
    assert_eq!(answers.len(), names.len());
    names.into_iter().zip(answers).collect()
}

#[track_caller]
fn assert_confirmed(desk: &Desk, folder: &str) {
    let answers = ask_cvc5(desk, folder);
    for condition in ["initiation", "consecution", "safety"] {
        assert!(answers.iter().any(|(name, _)| name.starts_with(condition)), "{folder}: {answers:?}");
    }
    assert!(answers.iter().all(|(_, answer)| answer == "unsat"), "{folder}: {answers:?}");
}

#[test]
fn the_index_names_every_file() {
    let desk = Desk::new();
    desk.script(&[&case("circle_box")], DISC).is(0, &[]);
    let (index, names) = (desk.read("proof/index.txt"), queries(&desk, "proof"));
    for wanted in ["initiation.smt2", "consecution.smt2", "safety.smt2", "fact1-1.smt2"] {
        assert!(names.contains(&wanted.into()), "{names:?}");
    }
    for name in names {
        assert_has(&index, &format!("    {name} "));
        assert_eq!(desk.read(&format!("proof/{name}")).matches("(check-sat)").count(), 1);
    }
}

#[test]
fn a_run_is_validated_again_and_a_forged_one_is_not() {
    let desk = Desk::new();
    for name in ["ball_gains", "circle_halfplane", "trap_unsafe_start"] {
        let json = desk.run(&["verify", &case(name), "--json", "--certificate", "proof", "--force"]).is(1, &[]).out;
        assert_eq!(json.lines().count(), 1);
        assert_eq!(desk.list("proof"), ["index.txt", "run.json"]);
        assert_has(&desk.run(&["replay", "proof/run.json"]).is(1, &[]).out, "Checked 1 step again");
    }
    desk.run(&["verify", &case("ball_gains"), "--certificate", "proof", "--force"]).is(1, &[]);
    desk.write("forged.json", desk.read("proof/run.json").replace("safe x <= 10.5", "safe x <= 1000"));
    desk.run(&["replay", "forged.json"]).is(2, &["step 1 of 1"]);
}

#[test]
fn stale_files_go_and_foreign_ones_stay() {
    let desk = Desk::new();
    desk.script(&[&case("circle_box")], DISC).is(0, &[]);
    desk.write("proof/copy.smt2", desk.read("proof/safety.smt2"));
    desk.write("proof/notes.txt", "mine");
    desk.run(&["verify", &case("ball_gains"), "--certificate", "proof", "--force"]).is(1, &[]);
    assert_eq!(desk.list("proof"), ["copy.smt2", "index.txt", "notes.txt", "run.json"]);

    desk.script(&[&case("circle_box")], "initialize\nsave unfinished.json").is(3, &[]);
    let ran = desk.run(&["replay", "unfinished.json", "--certificate", "proof", "--force"]);
    assert_has(&ran.err, "none was written to proof, and the earlier one was removed");
    ran.is(3, &[]);
    assert_eq!(desk.list("proof"), ["copy.smt2", "notes.txt"]);

    desk.write("proof/safety.smt2", "mine");
    desk.script(&[&case("circle_box")], DISC).is(2, &["is no part of a certificate"]);
    assert_eq!(desk.list("proof"), ["copy.smt2", "notes.txt", "safety.smt2"]);
    assert_eq!(desk.read("proof/safety.smt2"), "mine");
}

#[test]
fn there_is_none_without_a_verdict_or_a_folder() {
    let desk = Desk::new();
    desk.script(&[&case("circle_box")], "certificate proof").is(2, &["only `safe` and `unsafe`"]);
    assert!(!desk.path("proof").exists());
    desk.write("proof", "a file");
    desk.script(&[&case("circle_box")], DISC).is(2, &["cannot write to proof"]);
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn cvc5_confirms_the_bundled_sessions() {
    let desk = Desk::new();
    for name in ["circle_origin", "circle_box", "sum", "ball", "crossing"] {
        desk.run(&["replay", &format!("example:{name}"), "--certificate", name]).is(0, &[]);
        assert_confirmed(&desk, name);
    }
    desk.run(&["replay", "example:circle_halfplane", "--certificate", "run"]).is(1, &[]);
    desk.run(&["replay", "run/run.json"]).is(1, &[]);
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn cvc5_confirms_functions_inputs_chains_and_awkward_names() {
    let desk = Desk::new();
    for name in ["pendulum", "divided_rate", "disturbed", "ball"] {
        desk.run(&["verify", &case(name), "--certificate", name]).is(0, &[]);
        assert_confirmed(&desk, name);
    }
    let file = "a\n(assert false)|.ha";
    let text = "// |) (exit)\nvar assert, α, β;
        automaton Real { location let { flow assert' = α, α' = β, β' = 0; } }
        init assert = 0 & α = 0 & β = 0; safe assert = 0;";
    desk.write(file, text);
    desk.script(&[file], "fact assert = 0 & α = 0 & β = 0\ninvariant assert = 0 & α = 0 & β = 0\ncertificate names")
        .is(0, &[]);
    assert_has(&desk.read("names/index.txt"), "ends their chain");
    assert_confirmed(&desk, "names");
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn cvc5_confirms_a_sum_of_squares_and_what_follows_from_it() {
    let desk = Desk::new();
    desk.run(&["replay", &project("tests/fixtures/format_1/squares.json"), "--certificate", "proof"]).is(0, &[]);
    assert_has(&desk.read("proof/safety-1.smt2"), "QF_LRA");
    assert_has(&desk.read("proof/index.txt"), "squares-1.smt2");
    assert_confirmed(&desk, "proof");
}
