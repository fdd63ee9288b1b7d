//! Commands that apply many rules.

use std::time::Duration;

use itertools::Itertools;

use super::super::{Arguments, DEFAULT_LIMIT, Done, Repl, Resume, parse_seconds};
use crate::algebra::Formula;
use crate::formats::Diagnostic;
use crate::kernel::{Condition, Proof, Refusal};
use crate::report::layout::counted;
use crate::report::{Finding, Progress, refusal, runs, shortfall};
use crate::search::oracle::{Effort, Goal};
use crate::search::{self, Context, Draft, GaveUp};
use crate::smt::{Budget, Undecided};

/// For `auto` and `run`, where nobody is there to interrupt them.
pub(super) const UNATTENDED_LIMIT: Duration = Duration::from_secs(60);
/// How long the kernel may take over what a stopped search has learned.
const KEEPING_WORK: u64 = 700_000;

impl Repl {
    fn patient<'a>(&self, context: &Context<'a>) -> Context<'a> {
        let default = if self.screen.is_attended() { Duration::MAX } else { UNATTENDED_LIMIT };
        Context { budget: context.budget.at_most(self.settings.limit.unwrap_or(default)), ..context.clone() }
    }

    pub(super) fn check_open(&self) -> Done {
        let proof = self.proof()?;
        match (proof.outcome(), &proof.model().safe) {
            (None, Some(_)) => Ok(()),
            (Some(_), _) => Err(Diagnostic::plain(refusal::briefly(&proof, &Condition::NotFinished.fails()))),
            (_, None) => Err(Diagnostic::plain(refusal::briefly(&proof, &Condition::HasProperty.fails()))),
        }
    }

    /// Applies rules in DetHybridPDR's order until there is a question or an outcome; with
    /// `Resume::Nothing`, only one.
    pub(super) fn keep_running(&mut self, mut command: Option<&str>, resume: Resume, context: &Context) -> Done {
        let whole = self.patient(context);
        self.asking = None;
        while self.ended.is_none() && self.proof()?.outcome().is_none() {
            let (mut draft, limited) = (Draft::new(&self.proof()?), self.limited(&whole));
            match self.strategy.advance(&mut draft, &limited) {
                Ok(Some(question)) => return self.ask(question, resume, context),
                Ok(None) => self.commit_aloud(command.take(), &draft)?,
                Err(refusal) if command.is_some() => return Err(self.refused(&refusal)),
                // The steps so far stand, so this is no refusal of the command.
                Err(Refusal { failure, .. }) => {
                    let cause = whole.budget.check().map_or_else(|limit| limit.to_string(), |()| String::new());
                    let cause = if cause.is_empty() { refusal::briefly(&self.proof()?, &failure) } else { cause };
                    self.say(format!("Stopped: {cause}. The steps so far are kept."));
                    break;
                }
            }
            if resume == Resume::Nothing {
                break;
            }
        }
        self.say_outlook()
    }

    pub(super) fn search(&mut self, command: Option<&str>, context: &Context) -> Done {
        let (proof, whole) = (self.proof()?, self.patient(context));
        let progress = Progress::start();
        let (mut attempt, shortfall) =
            search::solve_and_assess(&proof, &Context { progress: &|text| progress.tell(text), ..whole });
        if let Some(gave_up) = &attempt.gave_up {
            let keeping = Context { budget: Budget::default().work(KEEPING_WORK), ..context.clone() };
            search::keep_progress(&mut attempt.draft, gave_up, &keeping);
        }
        progress.finish();
        let Some(gave_up) = attempt.gave_up else { return self.take_whole(command, &attempt.draft) };
        self.commit(command, &attempt.draft);
        self.asking = None;
        let applied = attempt.draft.steps().len();
        let parts =
            |proof: &Proof| proof.lemmas().flat_map(|lemma| lemma.formula.conjuncts().to_vec()).unique().count();
        let learned = parts(attempt.draft.proof()).saturating_sub(parts(&proof));
        let facts = counted(attempt.draft.new_facts().len(), "flow fact");
        self.say(format!("Stopped: {}. Kept {} and {facts}.", gave_up.reason, counted(learned, "new lemma")));
        self.say_suspect(&gave_up)?;
        let advice = shortfall::in_the_repl(&proof, self.settings.limit);
        let finding = Finding { gave_up: Some(gave_up), shortfall, advice, ..Finding::of(&self.proof()?) };
        self.say(finding.unknown().text());
        match context.budget.check() {
            Err(Undecided::Interrupted) => self.say_outlook()?,
            _ => self.keep_running(command.filter(|_| applied == 0), Resume::Auto, &context.work(3_000_000))?,
        }
        self.finding =
            Some(Finding { proof: self.proof()?, ..finding }).filter(|finding| finding.proof.outcome().is_none());
        Ok(())
    }

    pub(super) fn say_suspect(&mut self, gave_up: &GaveUp) -> Done {
        if let Some(legs) = &gave_up.suspect {
            self.say("This numerical run breaks the property, but could not be validated:");
            self.say(runs::run_table(self.proof()?.model(), legs));
        }
        Ok(())
    }

    /// Commits steps that end the proof, and gives the verdict.
    pub(super) fn take_whole(&mut self, command: Option<&str>, draft: &Draft) -> Done {
        self.commit(command, draft);
        self.say(format!("Applied {}; `history` lists them.", counted(draft.steps().len(), "step")));
        self.say_outlook()
    }
}

pub fn step(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish().and(repl.check_open())?;
    repl.keep_running(Some("step"), Resume::Nothing, context)
}

pub fn run(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish().and(repl.check_open())?;
    repl.keep_running(Some("run"), Resume::Run, context)
}

pub fn auto(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish().and(repl.check_open())?;
    repl.search(Some("auto"), context)
}

pub fn invariant(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    repl.check_open()?;
    let line = repl.fill_holes(&line, Goal::Invariant, &Formula::True, context)?;
    let ((invariant, sets), limited) = (line.lemma(repl.proof()?.model())?, repl.limited(context));
    let mut draft = repl.draft_using(&sets, &limited)?;
    match Goal::Invariant.attempt(&mut draft, &invariant, Effort::Full, &limited) {
        Ok(()) => repl.take_whole(Some(&line.whole_line()), &draft),
        Err(refusal) => Err(repl.refused_formula(&draft, Goal::Invariant, &invariant, &refusal, context)),
    }
}

pub fn timeout(repl: &mut Repl, mut line: Arguments, _: &Context) -> Done {
    if !line.is_empty() {
        let limit = parse_seconds(line.peek()).map_err(|cause| line.error(cause))?;
        line.skip();
        line.finish()?;
        repl.settings.limit = Some(limit);
    }
    repl.say(match repl.settings.limit.unwrap_or(DEFAULT_LIMIT) {
        Duration::MAX => "A command may take any time; Ctrl-C stops it.".into(),
        limit => format!("A command may take {} s.", limit.as_secs_f64()),
    });
    Ok(())
}
