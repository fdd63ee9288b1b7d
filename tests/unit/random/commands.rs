//! Random commands at the REPL. After each, the configuration is consistent in the paper's sense.

use fastrand::Rng;
use itertools::Itertools;

use super::super::support::case;
use super::{one_of, replayed, seeds};
use crate::algebra::{Formula, Stage};
use crate::kernel::Frame::{Numbered, Remainder};
use crate::kernel::Proof;
use crate::model::Model;
use crate::session::SavedSession;
use crate::smt::{Answer, Budget, Solver};
use crate::{Assistant, Verdict};

/// Each model, with lemmas that are true, nearly true and false.
const MODELS: [(&str, &[&str]); 6] = [
    ("sum", &["sum >= 0", "x >= 0", "sum >= -1", "{q1: x <= 0}", "sum <= 3", "x > -1"]),
    ("sum_six", &["sum <= 5", "sum >= 0", "x <= 3", "sum + x <= 5", "sum <= 3", "{q1: false}", "sum <= 3 | x <= 1"]),
    ("drifting_clocks", &["a = b", "t = 0", "a = b & t = 0", "-0.2 <= a - b <= 0.2", "t >= 0", "a <= 11"]),
    ("tank", &["1 <= level <= 12", "timer >= 0", "level <= 10", "{stopping: level = 10 & timer = 0}", "at(filling)"]),
    ("circle_box", &["x^2 + y^2 <= 1/2", "x <= 1", "y >= 0", "{q1: y = 0}", "x^2 + y^2 <= 1", "x >= 0"]),
    ("circle_halfplane", &["x <= 1", "x <= 1/2", "y >= 0", "{q1: y = 0}", "{q0: x <= 1/2}"]),
];

fn command(rng: &mut Rng, lemmas: &[&str]) -> String {
    let (lemma, frame) = (one_of(rng, lemmas), rng.usize(..4));
    match rng.u8(..16) {
        0..=2 => "step".into(),
        3 => format!("induction {frame} {lemma}"),
        4 | 5 => format!("{} {lemma}", one_of(rng, &["conflict", "conflict-cont", "answer"])),
        6 | 7 => format!("answer {lemma}"),
        8 => format!("{} {lemma}", one_of(rng, &["propagate-cont", "propagate-cont", "fact", "invariant"])),
        9 => format!("{} {lemma}", one_of(rng, &["candidate", "candidate-cont", "decide", "decide-cont"])),
        10 => one_of(rng, &["undo", "redo", "cancel", "conflict", "frames", "why", "trace"]).into(),
        11 => format!("valid {frame}"),
        12 => "unfold".into(),
        _ => one_of(
            rng,
            &["initialize", "run", "valid", "model", "candidate", "candidate-cont", "decide", "decide-cont"],
        )
        .into(),
    }
}

/// The name of a condition that does not hold.
fn inconsistency(proof: &Proof, solver: &Solver) -> Option<String> {
    let (model, last) = (&**proof.model(), proof.last_frame()?);
    let frame = |index: usize| proof.frame(Numbered(index)) & proof.space().clone();
    let flowed = |index: usize| Model::at_start(&frame(index)) & proof.flow_relation();
    let mut empty: Vec<(String, Formula)> = vec![("Con-A".into(), model.init.clone() & !proof.frame(Numbered(0)))];
    for index in 0..last {
        let next = proof.frame(Numbered(index + 1));
        empty.push((format!("Con-B at {index}"), frame(index) & !&next));
        empty.push((format!("Con-C at {index}"), flowed(index) & !model.property()));
        empty.push((
            format!("Con-D at {index}"),
            flowed(index) & proof.jump_relation() & !next.restage(Stage::NOW, Stage::NEXT),
        ));
    }
    empty.push(("Con-D for R_rem".into(), flowed(last) & !proof.frame(Remainder)));
    for (position, obligation) in proof.trace().collect_vec().into_iter().rev().enumerate() {
        let state = obligation.state.valuation(model, Stage::NOW).pin();
        let expected =
            if position == 0 { proof.frontier() } else { Numbered(last + usize::from(!model.discrete) - position) };
        empty.push((
            format!("Con-F at {position}"),
            Formula::from(obligation.frame != expected) | state.clone() & !proof.frame(expected),
        ));
        if position == 0 {
            empty.push(("Con-E".into(), state & model.property()));
        }
    }
    let has_member = |set: &Formula| matches!(solver.check(set, &Budget::default().work(2_000_000)), Answer::Sat(_));
    empty.into_iter().find(|(_, set)| has_member(set)).map(|(name, _)| name)
}

#[test]
fn random_commands_keep_the_configuration_consistent() {
    let (solver, mut taken, mut refused, mut ended) = (Solver::default(), 0, 0, 0);
    for (mut rng, (name, lemmas)) in seeds(18).zip(MODELS.into_iter().cycle()) {
        let (text, mut typed) = (case(name), Vec::new());
        let wrong = if text.starts_with("// expect: safe") { Verdict::Unsafe } else { Verdict::Safe };
        let mut assistant = Assistant::from_text(name, &text).unwrap();
        assistant.execute("timeout 1").unwrap();
        for _ in 0..80 {
            let (line, before) = (command(&mut rng, lemmas), SavedSession::of(assistant.session()));
            typed.push(line.clone());
            if assistant.execute(&line).is_err() {
                refused += 1;
                assert_eq!(SavedSession::of(assistant.session()), before, "a refusal changed {name}: {typed:?}");
                continue;
            }
            taken += 1;
            assert_eq!(inconsistency(assistant.session().proof(), &solver), None, "{name}: {typed:?}");
            assert_ne!(assistant.report().verdict(), wrong, "{name}: {typed:?}");
        }
        ended += usize::from(assistant.session().proof().outcome().is_some());
        assert_eq!(
            replayed(&SavedSession::of(assistant.session()).to_json()),
            Ok(assistant.report().verdict()),
            "{typed:?}"
        );
    }
    println!("{taken} commands taken, {refused} refused, {ended} proofs ended");
    assert!(taken > 100 && refused > 100 && ended > 0);
}
