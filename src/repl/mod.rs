//! The proof assistant: a [`Repl`] takes one line at a time, from a terminal, a script or a program.

mod arguments;
mod commands;
mod completion;
mod drawing;
mod script;
pub mod terminal;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::algebra::Formula;
use crate::formats::{Diagnostic, Source};
use crate::kernel::{Proof, Refusal, Step};
use crate::report::{Finding, refusal, steps};
use crate::search::{Context, Draft, Question, Strategy, Suggestion};
use crate::session::{Journal, SavedSession, Session};
use arguments::Arguments;

pub use arguments::parse_seconds;
#[cfg(test)]
pub use commands::COMMANDS;
pub use commands::{Simulation, StudyOptions, write_study};

const DEFAULT_LIMIT: Duration = Duration::from_secs(20);

type Done = Result<(), Diagnostic>;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub seed: u64,
    /// For one command, if the user set it.
    pub limit: Option<Duration>,
}

/// Where a [`Repl`] writes.
pub trait Screen: Send {
    /// An error means that nobody is listening any more.
    fn say(&mut self, text: &str) -> Done;
    fn warn(&mut self, text: &str);
    /// Whether a person is there to press Ctrl-C.
    fn is_attended(&self) -> bool {
        false
    }
}

/// What goes on after a question is answered.
#[derive(Clone, Copy, PartialEq)]
enum Resume {
    Nothing,
    Run,
    Auto,
}

struct Asking {
    question: Question,
    resume: Resume,
    /// The answer that Enter takes.
    evident: Option<Formula>,
    suggestions: Vec<Suggestion>,
}

pub struct Repl {
    screen: Box<dyn Screen>,
    settings: Settings,
    session: Option<Session>,
    strategy: Strategy,
    asking: Option<Asking>,
    /// The last step that could be neither proven nor refuted, for `admit`.
    undecided: Option<Step>,
    /// What was found out about the present configuration, beyond what it says itself.
    finding: Option<Finding>,
    /// `best` has already failed to find a whole proof.
    is_stumped: bool,
    /// The saved session that `next` walks through.
    walking: Option<SavedSession>,
    journal: Option<Journal>,
    /// The file last saved or loaded, with what it held.
    file: Option<(PathBuf, SavedSession)>,
    /// How many scripts are running inside each other.
    depth: usize,
    /// Set by `quit`, and when the screen fails.
    ended: Option<Done>,
}

impl Repl {
    /// With a `state_folder`, work is journalled there.
    pub fn new(screen: Box<dyn Screen>, settings: Settings, state_folder: Option<&Path>) -> Repl {
        Repl {
            screen,
            settings,
            session: None,
            strategy: Strategy::default(),
            asking: None,
            undecided: None,
            finding: None,
            is_stumped: false,
            walking: None,
            journal: state_folder.map(Journal::new),
            file: None,
            depth: 0,
            ended: None,
        }
    }

    pub fn session(&self) -> Result<&Session, Diagnostic> {
        let none = || Diagnostic::plain("no model is open").with_help("`load FILE`, or try `load example:circle_box`");
        self.session.as_ref().ok_or_else(none)
    }

    /// Runs one command or answer. `origin` and `number` say where it was written.
    pub fn execute(&mut self, line: &str, origin: &str, number: usize, context: &Context) -> Done {
        let source = Source::new(origin, script::without_comments(line).trim());
        let context = Context { seed: self.settings.seed, ..context.clone() };
        // A session changes only by whole drafts that the kernel has checked, so a panic cannot harm it.
        let command = AssertUnwindSafe(|| {
            let done = commands::dispatch(self, Arguments::new(&source, number), &context);
            self.review(&context);
            done
        });
        catch_unwind(command).unwrap_or_else(|_| {
            self.changed();
            let error =
                Diagnostic::plain("the command failed, through a bug in hgpdr. The steps taken so far are kept");
            Err(error.with_help("go on with another command, or `save` the session to report the bug with"))
        })
    }

    /// Where the proof stands, with all that has been found out about it.
    pub fn finding(&self) -> Result<Finding, Diagnostic> {
        let proof = self.proof()?;
        Ok(self.finding.clone().unwrap_or_else(|| Finding::of(&proof)))
    }

    /// Warns of what would make a new verdict hollow.
    pub fn review(&mut self, context: &Context) {
        let Ok(proof) = self.proof() else { return };
        if self.finding.is_none() && proof.outcome().is_some() {
            let finding = self.finding.insert(Finding::of(&proof).reviewed(context));
            finding.warnings.iter().for_each(|warning| self.screen.warn(warning));
        }
    }

    fn proof(&self) -> Result<Proof, Diagnostic> {
        Ok(self.session()?.proof().clone())
    }

    fn say(&mut self, text: impl AsRef<str>) {
        if let Err(error) = self.screen.say(text.as_ref()) {
            self.ended = Some(Err(error));
        }
    }

    fn limited<'a>(&self, context: &Context<'a>) -> Context<'a> {
        Context { budget: context.budget.at_most(self.settings.limit.unwrap_or(DEFAULT_LIMIT)), ..context.clone() }
    }

    /// Makes a draft's steps part of the proof. With no `command`, they join the last command's.
    pub fn commit(&mut self, command: Option<&str>, draft: &Draft) {
        let Some(session) = self.session.as_mut().filter(|_| !draft.steps().is_empty()) else { return };
        session.commit(command, draft);
        if self.walking.take().is_some() {
            self.say("You have left the saved session, and go on by hand.");
        }
        self.changed();
    }

    /// Commits, and says what each step did.
    fn commit_aloud(&mut self, command: Option<&str>, draft: &Draft) -> Done {
        let lines = steps::describe_all(&self.proof()?, draft.steps());
        self.commit(command, draft);
        lines.iter().for_each(|line| self.say(line));
        Ok(())
    }

    /// To be called after every change to the session.
    fn changed(&mut self) {
        let Some(session) = &self.session else { return };
        let proof = session.proof();
        let still_open = |asking: &Asking| {
            proof.outcome().is_none()
                && Question::about_top(proof, asking.question.rule).is_ok_and(|now| now == asking.question)
        };
        self.asking = self.asking.take().filter(still_open).map(|asking| Asking { suggestions: Vec::new(), ..asking });
        (self.undecided, self.finding) = (None, None);
        if let Some(Err(error)) = self.journal.as_mut().map(|journal| journal.record(session)) {
            self.screen.warn(&format!("cannot write the journal ({error}); use `save` to keep your work"));
            self.journal = None;
        }
    }

    /// The verdict if there is one, else what can come next.
    fn say_outlook(&mut self) -> Done {
        let proof = self.proof()?;
        if self.asking.is_none() {
            self.say(steps::what_next(&proof).unwrap_or_else(|| Finding::of(&proof).text()));
        }
        Ok(())
    }

    fn refused(&self, refusal: &Refusal) -> Diagnostic {
        self.proof().map_or_else(|error| error, |proof| Diagnostic::plain(refusal::explain(&proof, refusal)))
    }

    /// The verdict's exit status; 0 if no proof was begun.
    fn status(&self) -> u8 {
        let begun = |proof: &Proof| proof.last_frame().is_some() || proof.outcome().is_some();
        self.proof().ok().filter(begun).map_or(0, |proof| Finding::of(&proof).verdict().exit_status())
    }
}
