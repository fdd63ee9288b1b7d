//! `tube`

use super::super::{Arguments, Done, Repl};
use crate::algebra::{Formula, number};
use crate::formats::Diagnostic;
use crate::kernel::tubes::{Cause, Tube};
use crate::kernel::{Frame, Step};
use crate::report::Progress;
use crate::search::tubes::{self, Sketch, Stuck};
use crate::search::{Context, Draft, holes};

#[derive(clap::Args)]
struct Options {
    #[arg(long = "for", value_name = "T", allow_hyphen_values = true)]
    duration: Option<String>,
}

pub fn tube(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    let (proof, context) = (repl.proof()?, &repl.limited(context));
    let (model, (formula, options)) = (proof.model(), line.split_at_options());
    let Options { duration } = options.options("tube")?;
    let duration = match duration.map(|text| number::parse(&text)) {
        None => None,
        Some(Some(time)) if number::sign(&time).is_gt() => Some(time),
        Some(_) => return Err(options.error("--for takes a positive time, as in `--for 2.5`")),
    };
    let from = match repl.question() {
        _ if !formula.is_empty() => proof.without_tubes(&formula.lemma(model)?.0),
        Ok(question) => proof.frame(Frame::Numbered(question.frame)),
        Err(_) => model.init.clone(),
    };
    if holes::has_holes(&from) || !model.is_about_a_state(&from) {
        return Err(formula.error("a tube starts from a formula about a state, with no `?`"));
    }
    let progress = Progress::start();
    let found = tubes::informative(&proof, &from, duration, &|standing| progress.tell(&standing.to_string()), context);
    progress.finish();
    let Sketch { recipe, shortfall } = found.map_err(|stuck| {
        let reason = match context.budget.check() {
            Err(limit) => limit.to_string(),
            Ok(()) => tubes::why_stuck(model, &stuck),
        };
        Diagnostic::plain(format!("No tube was made: {reason}.")).with_help(advice(&stuck))
    })?;
    let (mut draft, name) = (Draft::new(&proof), Tube::name(proof.tubes().len()));
    draft.apply(Step::Tube(recipe), context).map_err(|refusal| repl.refused(&refusal))?;
    repl.commit_aloud(Some(&line.whole_line()), &draft)?;
    if let Some(stuck) = shortfall.filter(|_| model.safe.is_some()) {
        repl.say(format!("A tube of all runs does not show the whole property: {}.", tubes::why_stuck(model, &stuck)));
    }
    say_uses(repl, &draft, &name, context);
    Ok(())
}

fn advice(stuck: &Stuck) -> String {
    match stuck.gap.cause {
        Cause::Unbounded(_) | Cause::Undefined => {
            "start from a bounded set, as in `tube 0 <= x <= 1`, and give inputs a range".into()
        }
        _ if stuck.gap.time.low() > 0.0 => {
            // A tube that never ended would take nearly as long again to get nearly as far.
            let time = stuck.gap.time.low() * if stuck.gap.cause == Cause::Endless { 0.02 } else { 0.7 };
            let time = number::near(time, time / 7.0).unwrap_or_default();
            format!(
                "`tube --for {}` limits the time, and `timeout SECONDS` allows more work",
                number::show_float(number::to_f64(&time))
            )
        }
        _ => "`tube F` starts from a smaller set".into(),
    }
}

/// Says how the new tube can be used.
fn say_uses(repl: &mut Repl, draft: &Draft, name: &Formula, context: &Context) {
    let (proof, context) = (draft.proof(), &context.work(300_000));
    let shown = proof.model().show(name);
    let is_answer =
        repl.question().is_ok_and(|question| proof.apply(&question.step(name.clone()), context.checker()).is_ok());
    let ends_proof = proof.model().safe.is_some() && proof.check_invariant(name, context.checker()).is_ok();
    repl.say(match (ends_proof, is_answer) {
        (true, true) => {
            format!("`invariant {shown}` ends the proof, `{shown}` answers this question, and `plot` draws it.")
        }
        (true, false) => format!("`invariant {shown}` ends the proof, and `plot` draws it."),
        (false, true) => format!("`{shown}` answers this question, and `plot {shown}` draws it."),
        (false, false) => {
            format!("Later checks know what it says of flows, a lemma may name it, and `plot {shown}` draws it.")
        }
    });
}
