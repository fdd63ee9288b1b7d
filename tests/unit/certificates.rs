//! A certificate must be able to fail: cvc5 finds what a wrong invariant breaks.

use super::support::{formula, project_path};
use crate::algebra::Formula;
use crate::kernel::{Outcome, Proof};
use crate::session::EXAMPLES;
use crate::{Assistant, certificate};

/// The conditions that cvc5 finds a counterexample to.
fn broken(proof: &Proof, invariant: &Formula) -> Vec<String> {
    let (folder, conditions) = (tempfile::tempdir().unwrap(), certificate::conditions(proof, invariant));
    let mut python = std::process::Command::new("python3");
    python.arg(project_path("tests/product/ask_cvc5.py")).current_dir(&folder);
    for condition in &conditions {
        let file = format!("{}.smt2", condition.name);
        std::fs::write(folder.path().join(&file), condition.script(proof.model(), &Formula::True)).unwrap();
        python.arg(file);
    }
    let answers = String::from_utf8(python.output().unwrap().stdout).unwrap();
    assert_eq!(answers.lines().count(), conditions.len());
    conditions
        .iter()
        .zip(answers.lines())
        .filter(|(_, answer)| *answer == "sat")
        .map(|(entry, _)| entry.name.to_string())
        .collect()
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn a_weakened_invariant_fails_in_every_bundled_proof() {
    let weakened = EXAMPLES.iter().filter_map(|example| {
        let proof = Assistant::open(format!("example:{}.json", example.name)).unwrap().session().proof().clone();
        let Some(Outcome::Safe(safety)) = proof.outcome() else { return None };
        Some(broken(&proof, &(safety.invariant().clone() | !proof.model().property())).contains(&"safety".into()))
    });
    assert_eq!(weakened.collect::<Vec<_>>(), [true; 5]);
}

#[test]
#[ignore = "needs cvc5 for Python"]
fn each_condition_can_fail_by_itself() {
    let mut assistant = Assistant::open("example:circle_box").unwrap();
    assistant.execute("fact x^2 + y^2 = old(x)^2 + old(y)^2").unwrap();
    let proof = assistant.session().proof();
    let changes = [
        ("x^2 + y^2 <= 1/2", &[][..]),
        ("x^2 + y^2 <= 2", &["safety"]),
        ("x^2 + y^2 <= 1/4", &["initiation"]),
        ("{q0: x^2 + y^2 <= 1/2, q1: false}", &["consecution"]),
    ];
    for (text, conditions) in changes {
        assert_eq!(broken(proof, &formula(proof.model(), text)), conditions, "{text}");
    }
}
