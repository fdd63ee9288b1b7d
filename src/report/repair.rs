//! What a refused formula lacks, and why a shape could not be filled in.

use super::layout::{fields, frame_name};
use super::refusal::explain_goal;
use crate::algebra::number::show_float;
use crate::formats::Diagnostic;
use crate::kernel::{Cause, Failure, Frame, Proof};
use crate::search::holes::{Inseparable, Unfilled};
use crate::search::oracle::Goal;
use crate::search::repair::{Diagnosis, Repair, Standing};

pub fn diagnosis(proof: &Proof, goal: Goal, failure: &Failure, diagnosis: &Diagnosis) -> String {
    let model = proof.model();
    let standing = match (&diagnosis.standing, &failure.cause) {
        (Standing::FalseByWitness, _) => "The formula is false of the model: a real run leaves it, as shown.".into(),
        (Standing::FalseBySimulation(start, end, time), _) => {
            let when = if model.discrete { String::new() } else { format!("  (at time {})", show_float(*time)) };
            let rows = [("starts in", model.show_state(start)), ("reaches", model.show_state(end) + &when)];
            format!("The formula is false of the model: a real run leaves it, in simulation.\n{}", fields(&rows))
        }
        (Standing::TooWeak, _) => "The formula may be true, but it is too weak: it must exclude that state.".into(),
        (Standing::NotProvable, Cause::False(_)) => {
            let remedy = match goal.frame(proof) {
                Some(frame) => format!("exclude it from {} first", frame_name(Frame::Numbered(frame))),
                None => "add a conjunct that excludes it".into(),
            };
            format!(
                "No simulated run leaves the formula, so it may be true, and only not provable yet. If no run reaches \
                 the first state above, {remedy}."
            )
        }
        (Standing::NotProvable, _) => {
            "No simulated run leaves the formula, so it may be true, and only not provable yet.".into()
        }
    };
    let Some((repair, formula)) = &diagnosis.repair else { return standing };
    let how = match (repair, &diagnosis.standing) {
        (Repair::OtherConstants, Standing::TooWeak) => "with a tighter constant".into(),
        (Repair::OtherConstants, _) => "with a weaker constant".into(),
        (Repair::Elsewhere(locations), _) => {
            format!("if it leaves out the location {}", model.show_locations(locations))
        }
        (Repair::ConstantsByLocation, _) => "with other constants for each location".into(),
    };
    format!("{standing}\nIt would be accepted {how}:\n  {}", model.show(formula))
}

pub fn unfilled(proof: &Proof, goal: Goal, unfilled: &Unfilled) -> Diagnostic {
    let model = proof.model();
    match unfilled {
        Unfilled::Buried => Diagnostic::plain("a `?` cannot stand in a divisor or in the argument of a function")
            .with_help("write it as a factor or a constant, as in `?*x <= ?`"),
        Unfilled::Inapplicable(refusal) => Diagnostic::plain(explain_goal(proof, goal, refusal)),
        Unfilled::UnsafeRun => {
            Diagnostic::plain("The shape is refused: a simulated run breaks the property, so it has no invariant.")
                .with_help("`auto` looks for a counterexample that the kernel confirms")
        }
        Unfilled::Inseparable(Inseparable { inside, is_initial, outside }) => {
            let origin = match goal.frame(proof) {
                _ if *is_initial => "an initial state".into(),
                Some(frame) => format!("{} leads to it", frame_name(Frame::Numbered(frame))),
                None => "a simulated run reaches it".into(),
            };
            let mut rows = vec![("must hold at", format!("{}  ({origin})", model.show_state(inside)))];
            let Some(outside) = outside else {
                let error = format!("The shape is refused: no numbers make it true at this state.\n{}", fields(&rows));
                return Diagnostic::plain(error);
            };
            let harm = if goal == Goal::Invariant { "it is unsafe, or a run from it is" } else { "CE" };
            rows.push(("must fail at", format!("{}  ({harm})", model.show_state(outside))));
            Diagnostic::plain(format!(
                "The shape is refused: it cannot separate these two states. Whatever the numbers, if it holds at the \
                 first then it holds at the second.\n{}",
                fields(&rows)
            ))
            .with_help("add a term or a conjunct that tells them apart")
        }
        Unfilled::NotFound(closest) => {
            let closest = closest.as_ref().map(|(formula, refusal)| {
                format!(" One that was tried is {}.\n{}", model.show(formula), explain_goal(proof, goal, refusal))
            });
            Diagnostic::plain(format!(
                "The shape is refused: no numbers were found for it.{}",
                closest.unwrap_or_default()
            ))
            .with_help("try another shape, or give some of the numbers; `plot` shows the flows")
        }
    }
}
