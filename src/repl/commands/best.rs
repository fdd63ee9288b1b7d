//! `best`: the answer that gets furthest.

use std::time::Duration;

use super::super::{Arguments, DEFAULT_LIMIT, Done, Repl, Resume};
use super::running::UNATTENDED_LIMIT;
use crate::formats::Diagnostic;
use crate::kernel::Outcome;
use crate::report::Progress;
use crate::report::layout::counted;
use crate::search::{self, Context, Draft, Strategy};
use crate::session::command_name;
use crate::smt::Undecided;

/// Of the time limit, the share for the search for a whole proof. The rest is for a lemma.
const SEARCHING_SHARE: f64 = 0.75;

pub fn best(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish()?;
    // A script cannot know how many times it will need to ask.
    if repl.proof()?.outcome().is_some() {
        repl.say("The proof has ended, so there is nothing to answer.");
        return Ok(());
    }
    repl.check_open()?;
    let proof = repl.proof()?;
    // The same search with the same time would fail again, so the second gets what `verify` has.
    let usual = if repl.is_stumped { UNATTENDED_LIMIT.div_f64(SEARCHING_SHARE) } else { DEFAULT_LIMIT };
    let limit = repl.settings.limit.filter(|limit| *limit != Duration::MAX).unwrap_or(usual);
    let progress = Progress::start();
    let whole =
        Context { budget: context.budget.at_most(limit), progress: &|text| progress.tell(text), ..context.clone() };
    let searching = Context { budget: whole.budget.at_most(limit.mul_f64(SEARCHING_SHARE)), ..whole.clone() };
    let attempt = search::solve(&proof, &searching);
    let Some(gave_up) = attempt.gave_up else {
        progress.finish();
        repl.say(match attempt.draft.proof().outcome() {
            Some(Outcome::Unsafe(_)) => {
                "Best: a counterexample, because the model is unsafe and no lemma could finish a proof."
            }
            _ => "Best: a whole proof, because the search found one, and it leaves no question open.",
        });
        return repl.take_whole(Some("best"), &attempt.draft);
    };
    if let Err(Undecided::Interrupted) = context.budget.check() {
        return Err(Diagnostic::plain("interrupted"));
    }
    repl.is_stumped = true;
    let mut draft = Draft::new(&proof);
    let question = repl
        .question()
        .ok()
        .filter(|_| repl.asking.is_some())
        .or_else(|| Strategy::run(&mut draft, &whole.work(1_000_000)));
    let strongest = question.as_ref().and_then(|question| search::strongest_lemma(draft.proof(), question, &whole));
    progress.finish();
    repl.say(format!("No whole proof was found: {}.", gave_up.reason));
    repl.say_suspect(&gave_up)?;
    let (Some(question), Some(strongest)) = (question, strongest) else {
        repl.say("Nor was any lemma. `plot` may help you to see a shape; write ? for the numbers in it.");
        return repl.say_outlook();
    };
    let lemma = proof.model().show(&strongest.suggestion.lemma);
    repl.say(match strongest.rivals {
        0 => format!("Best: {lemma}, because it is the only answer that was found."),
        rivals => format!(
            "Best: {lemma}, because none of the {} gets further than its N = {}, and it implies {} of them.",
            counted(rivals, "other answer"),
            strongest.last_frame,
            strongest.implied
        ),
    });
    repl.commit(Some("run"), &draft);
    repl.commit_aloud(Some(&format!("{} {lemma}", command_name(question.rule))), &strongest.suggestion.draft)?;
    repl.keep_running(None, Resume::Run, &context.work(3_000_000))
}
