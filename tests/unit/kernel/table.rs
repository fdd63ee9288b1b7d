//! Runs a table of steps, one a line, in the notation of `notation`.
//!
//! | Row                          | Meaning                                                                      |
//! |------------------------------|------------------------------------------------------------------------------|
//! | `STEP`                       | It is accepted, and the rows below go on from its result.                    |
//! | `STEP => ok`                 | It is accepted, and forgotten. One that ends the proof gives its outcome.    |
//! | `STEP => CONDITION CAUSE`    | It is refused so. `, SHAPE where F` adds what its witness must satisfy.      |
//! | `interrupted STEP => …`      | The same, with no time left.                                                 |
//! | `invariant F => …`           | Checks F as the whole proof.                                                 |
//! | `frame 1 => F`, `trace => …` | What a frame holds; the frames of the trace, top first.                      |

use itertools::Itertools;

use super::notation::{Notation, cut};
use crate::kernel::{Cause, Checker, Failure, Frame, Outcome, Proof};
use crate::search::{Context, Draft};
use crate::smt::{Budget, Interrupt, Solver};
use crate::unit_tests::support::{formula, model};

thread_local! {
    static SOLVER: Solver = Solver::default();
}

pub fn with_checker<T>(work: impl FnOnce(Checker) -> T) -> T {
    SOLVER.with(|solver| work(Checker::new(solver, &Budget::default().work(120_000_000))))
}

/// A model with one location, `p`.
pub fn flowing(declarations: &str, location: &str, statements: &str) -> String {
    format!("{declarations}; automaton a {{ location p {{ {location}; }} }} {statements}")
}

/// The configuration after the last row.
#[track_caller]
pub fn check(text: &str, rows: &str) -> Proof {
    let (mut proof, mut wrong) = (Proof::new(model(text)), Vec::new());
    for row in rows.lines().map(|row| cut(row, "//").0).filter(|row| !row.is_empty()) {
        let (action, expected) = cut(row, " => ");
        let found = with_checker(|checker| perform(&mut proof, action, expected, checker));
        if found != expected {
            wrong.push(format!("{row}\n    gives {found}"));
        }
    }
    assert!(wrong.is_empty(), "in {text}\n{}", wrong.join("\n"));
    proof
}

fn perform(proof: &mut Proof, action: &str, expected: &str, checker: Checker) -> String {
    let model = proof.model().clone();
    match cut(action, " ") {
        ("interrupted", action) => {
            let interrupt = Interrupt::default();
            interrupt.raise();
            perform(proof, action, expected, Checker::new(&Solver::default(), &checker.budget.until(&interrupt)))
        }
        ("trace", _) => format!("[{}]", proof.trace().map(|own| short(&own.frame)).join(", ")),
        ("frame", name) => match proof.frame(name.parse().map_or(Frame::Remainder, Frame::Numbered)) {
            frame if frame == formula(&model, expected) => expected.into(),
            frame => model.show(&frame),
        },
        ("invariant", text) => match proof.check_invariant(&formula(&model, text), checker) {
            Ok(()) => "ok".into(),
            Err(failure) => describe(proof, &failure, expected),
        },
        _ => {
            let step = Notation(&model).step(action);
            // As in every use of the kernel, Valid is given the certificates that can be found.
            let (mut draft, context) = (Draft::new(proof), Context::new(checker.solver, checker.budget.clone()));
            match draft.apply(step.clone(), &context).map(|()| draft.proof().clone()) {
                Ok(next) if expected.is_empty() => {
                    assert_eq!(next.step_count(), proof.step_count() + 1);
                    *proof = next;
                    String::new()
                }
                Ok(next) => outcome(&next).into(),
                Err(refusal) => {
                    assert_eq!(refusal.rule, step.rule());
                    describe(proof, &refusal.failure, expected)
                }
            }
        }
    }
}

fn outcome(proof: &Proof) -> &'static str {
    match proof.outcome() {
        None => "ok",
        Some(Outcome::Safe(_)) => "safe",
        Some(Outcome::Unsafe(_)) => "unsafe",
        Some(Outcome::LikelyUnsafe(_)) => "likely unsafe",
        Some(Outcome::SafeIfAdmitted(_)) => "safe if admitted",
    }
}

/// Frames are written `0`, `1`, … and `rem`.
fn short(value: &dyn std::fmt::Debug) -> String {
    let text = format!("{value:?}").replace("Remainder)", "rem)");
    match text.split_once("Numbered(") {
        Some((before, after)) => format!("{before}{}", after.replacen(')', "", 1)),
        None if text == "Remainder" => "rem".into(),
        None => text,
    }
}

fn describe(proof: &Proof, failure: &Failure, expected: &str) -> String {
    let cause = match failure.cause {
        Cause::False(_) => "false",
        Cause::Unproven(_) => "unproven",
        Cause::Undecided(_) => "undecided",
    };
    assert_eq!(failure.is_false(), cause == "false");
    // A witness of no duration shows more, and it is the solver that picks one.
    let either = cause != "undecided" && expected.contains("false or unproven");
    let cause = if either { "false or unproven" } else { cause };
    let mut text = format!("{} {cause}", short(&failure.condition));
    let Some(witness) = failure.witness() else { return text };
    if witness.values.truth_by_enclosure(&witness.query) == Some(false) {
        text += " with a witness that fails its query";
    }
    if let (_, wanted) = cut(expected, " where ")
        && !wanted.is_empty()
    {
        let holds = witness.values.truth_by_enclosure(&formula(proof.model(), wanted)) == Some(true);
        text += &format!(", {:?} where {}", witness.shape, if holds { wanted } else { "something else holds" });
    }
    text
}
