use std::process::Command;

use crate::workspace::{Workspace, assert_has, case, project_path};

const DISC: &str = "invariant x^2 + y^2 <= 1/2\ncertificate proof";

fn queries(workspace: &Workspace, folder: &str) -> Vec<String> {
    workspace.list(folder).into_iter().filter(|name| name.ends_with(".smt2")).collect()
}

/// Each file's name, with cvc5's answer.
fn ask_cvc5(workspace: &Workspace, folder: &str) -> Vec<(String, String)> {
    let names = queries(workspace, folder);
    let mut python = Command::new("python3");
    let ended = python.arg(project_path("tests/evidence/ask_cvc5.py")).args(&names);
    let ended = ended.current_dir(workspace.path(folder)).output().unwrap();
    assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
    let answers: Vec<String> = String::from_utf8(ended.stdout).unwrap().lines().map(String::from).collect();
    assert_eq!(answers.len(), names.len());
    names.into_iter().zip(answers).collect()
}

#[track_caller]
fn assert_confirmed(workspace: &Workspace, folder: &str) {
    let answers = ask_cvc5(workspace, folder);
    for condition in ["initiation", "consecution", "safety"] {
        assert!(answers.iter().any(|(name, _)| name.starts_with(condition)), "{folder}: {answers:?}");
    }
    assert!(answers.iter().all(|(_, answer)| answer == "unsat"), "{folder}: {answers:?}");
}

#[test]
fn the_index_names_every_file() {
    let workspace = Workspace::new();
    workspace.script(&case("circle_box"), DISC).ends(0);
    let (index, names) = (workspace.read("proof/index.txt"), queries(&workspace, "proof"));
    for wanted in ["initiation.smt2", "consecution.smt2", "safety.smt2", "fact1-1.smt2"] {
        assert!(names.contains(&wanted.into()), "{names:?}");
    }
    for name in names {
        assert_has(&index, &format!("    {name} "));
        assert_eq!(workspace.read(&format!("proof/{name}")).matches("(check-sat)").count(), 1);
    }
}

#[test]
fn a_run_is_validated_again_and_a_forged_one_is_not() {
    let workspace = Workspace::new();
    for name in ["ball_gains", "circle_halfplane", "trap_unsafe_start"] {
        let json = workspace.run(&["verify", &case(name), "--json", "--certificate", "proof"]).ends(1);
        assert_eq!(json.lines().count(), 1);
        assert_eq!(workspace.list("proof"), ["index.txt", "run.json"]);
        assert_has(&workspace.run(&["replay", "proof/run.json"]).ends(1), "Checked 1 step again");
    }
    workspace.run(&["verify", &case("ball_gains"), "--certificate", "proof"]).ends(1);
    workspace.write("forged.json", &workspace.read("proof/run.json").replace("safe x <= 10.5", "safe x <= 1000"));
    workspace.run(&["replay", "forged.json"]).fails_with("step 1 of 1");
}

#[test]
fn stale_files_go_and_foreign_ones_stay() {
    let workspace = Workspace::new();
    workspace.script(&case("circle_box"), DISC).ends(0);
    workspace.write("proof/copy.smt2", &workspace.read("proof/safety.smt2"));
    workspace.write("proof/notes.txt", "mine");
    workspace.run(&["verify", &case("ball_gains"), "--certificate", "proof", "--force"]).ends(1);
    assert_eq!(workspace.list("proof"), ["copy.smt2", "index.txt", "notes.txt", "run.json"]);

    workspace.script(&case("circle_box"), "initialize\nsave unfinished.json").ends(3);
    let ran = workspace.run(&["replay", "unfinished.json", "--certificate", "proof", "--force"]);
    assert_has(&ran.errors, "none was written to proof, and the earlier one was removed");
    ran.ends(3);
    assert_eq!(workspace.list("proof"), ["copy.smt2", "notes.txt"]);

    workspace.write("proof/safety.smt2", "mine");
    workspace.script(&case("circle_box"), DISC).fails_with("is no part of a certificate");
    assert_eq!(workspace.list("proof"), ["copy.smt2", "notes.txt", "safety.smt2"]);
    assert_eq!(workspace.read("proof/safety.smt2"), "mine");
}

#[test]
fn there_is_none_without_a_verdict_or_a_folder() {
    let workspace = Workspace::new();
    workspace.script(&case("circle_box"), "certificate proof").fails_with("only `safe` and `unsafe`");
    assert!(!workspace.path("proof").exists());
    workspace.write("proof", "a file");
    workspace.script(&case("circle_box"), DISC).fails_with("cannot write to proof");
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn cvc5_confirms_the_bundled_sessions() {
    let workspace = Workspace::new();
    for name in ["circle_origin", "circle_box", "sum", "ball", "crossing"] {
        workspace.run(&["replay", &format!("example:{name}"), "--certificate", name]).ends(0);
        assert_confirmed(&workspace, name);
    }
    workspace.run(&["replay", "example:circle_halfplane", "--certificate", "run"]).ends(1);
    workspace.run(&["replay", "run/run.json"]).ends(1);
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn cvc5_confirms_functions_inputs_chains_and_awkward_names() {
    let workspace = Workspace::new();
    for name in ["pendulum", "divided_rate", "disturbed", "ball"] {
        workspace.run(&["verify", &case(name), "--certificate", name]).ends(0);
        assert_confirmed(&workspace, name);
    }
    let file = "a\n(assert false)|.ha";
    let text = "// |) (exit)\nvar assert, α, β;
        automaton Real { location let { flow assert' = α, α' = β, β' = 0; } }
        init assert = 0 & α = 0 & β = 0; safe assert = 0;";
    workspace.write(file, text);
    workspace
        .script(file, "fact assert = 0 & α = 0 & β = 0\ninvariant assert = 0 & α = 0 & β = 0\ncertificate names")
        .ends(0);
    assert_has(&workspace.read("names/index.txt"), "ends their chain");
    assert_confirmed(&workspace, "names");
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn cvc5_confirms_a_sum_of_squares_and_what_follows_from_it() {
    let workspace = Workspace::new();
    workspace.run(&["replay", &project_path("tests/fixtures/format_1/squares.json"), "--certificate", "proof"]).ends(0);
    assert_has(&workspace.read("proof/safety-1.smt2"), "QF_LRA");
    assert_has(&workspace.read("proof/index.txt"), "squares-1.smt2");
    assert_confirmed(&workspace, "proof");
}
