//! Commands that read and write files.

use std::path::{Path, PathBuf};

use super::super::{Arguments, Done, Repl, Resume};
use crate::formats::{Diagnostic, LoadOptions};
use crate::report::layout::{counted, harmless};
use crate::report::{model, refusal};
use crate::search::{self, Context, Strategy};
use crate::session::{Leftover, SavedSession, Session, check_replaceable, open_problem, open_source};

const MOST_NESTED_SCRIPTS: usize = 16;

impl Repl {
    /// Replaces the open session. Its unsaved work stays in the journal.
    pub fn begin(&mut self, session: Session) {
        self.put_away(self.screen.is_attended());
        let problem = session.problem();
        problem.warnings.iter().for_each(|warning| self.screen.warn(&warning.to_string()));
        self.say(format!("{}: {}", harmless(&problem.name), model::size(&problem.model)));
        (self.asking, self.undecided, self.walking, self.file) = (None, None, None, None);
        (self.session, self.strategy, self.finding) = (Some(session), Strategy::default(), None);
        self.is_stumped = false;
    }

    /// Ends the journal, keeping it for `recover` if that is wanted and it has something to give.
    pub(in crate::repl) fn put_away(&mut self, keep: bool) {
        let saved = |session: &Session| {
            let files = self.file.iter().map(|(_, saved)| saved).chain(&self.walking);
            session.entries().is_empty() || files.into_iter().any(|file| file.extends(&SavedSession::of(session)))
        };
        let wanted = keep && !self.session.as_ref().is_none_or(saved);
        let Some(journal) = &mut self.journal else { return };
        if !wanted {
            journal.discard();
        } else if journal.abandon() {
            self.screen.warn("the proof was not saved; open the model again, and `recover` brings it back");
        }
    }

    /// Unsaved work on the open model, or with none open on any; the latest first.
    fn leftovers(&self) -> Vec<Leftover> {
        let all = self.journal.iter().flat_map(|journal| journal.leftovers());
        all.filter(|leftover| self.session.as_ref().is_none_or(|session| leftover.saved.is_about(session.problem())))
            .collect()
    }

    pub(in crate::repl) fn offer_leftovers(&mut self) {
        if let Some(Leftover { saved, .. }) = self.leftovers().first() {
            let (name, count) = (harmless(saved.model_name()), counted(saved.step_count(), "step"));
            self.say(format!(
                "Unsaved work on {name} was found ({count}): `recover` opens it, `recover --discard` drops it."
            ));
        }
    }

    /// Opens a model, or checks a saved session again and opens that.
    pub fn open(&mut self, path: &Path, options: &LoadOptions, context: &Context) -> Done {
        if let Some(saved) = saved_session(path, options)? {
            self.resume(&saved, context)?;
            self.file = Some((path.into(), saved));
            // A search that gave up has stopped at a question, which whoever saved it has not seen.
            if self.session()?.entries().iter().all(|entry| entry.command == "auto")
                && let Ok(question) = self.question()
            {
                return self.ask(question, Resume::Run, context);
            }
        } else {
            let problem = open_problem(path, options)?;
            let (summary, warning) = (model::summary(&problem.model), search::vacuity(&problem.model, context));
            self.begin(Session::new(problem));
            self.say(summary);
            warning.inspect(|warning| self.screen.warn(warning));
            self.offer_leftovers();
        }
        self.say_outlook()?;
        self.review(context);
        Ok(())
    }

    fn resume(&mut self, saved: &SavedSession, context: &Context) -> Done {
        let mut session = Session::new(saved.problem()?);
        saved.replay(&mut session, context).map_err(|error| {
            refusal::explain_replay(saved, error).with_help("`load FILE --step` walks through the steps that hold")
        })?;
        self.begin(session);
        self.changed();
        self.say(format!("Checked {} again.", counted(saved.step_count(), "step")));
        Ok(())
    }
}

/// The session in the file, if it is one: no model begins with a brace.
fn saved_session(path: &Path, options: &LoadOptions) -> Result<Option<SavedSession>, Diagnostic> {
    let source = open_source(path, "ha")?;
    if !source.text.trim_start().starts_with('{') && !source.name.ends_with(".json") {
        return Ok(None);
    }
    if options.are_given() {
        return Err(Diagnostic::plain("a session holds its model, with the options that it was read with"));
    }
    SavedSession::parse(&source).map(Some)
}

pub fn load(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    #[derive(clap::Args)]
    struct Load {
        file: PathBuf,
        #[arg(long)]
        step: bool,
        #[command(flatten)]
        options: LoadOptions,
    }
    let Load { file, step, options } = line.options("load")?;
    if !step {
        return repl.open(&file, &options, context);
    }
    let saved = SavedSession::parse(&open_source(&file, "json")?)?;
    repl.walk_through(saved.problem()?, saved)
}

pub fn save(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    #[derive(clap::Args)]
    struct Save {
        file: Option<PathBuf>,
        #[arg(long)]
        force: bool,
    }
    let Save { file, force } = line.options("save")?;
    let last = repl.file.as_ref().map(|(path, _)| path.clone()).filter(|path| path.exists());
    let path = file.or(last).ok_or_else(|| line.error("expected a file's name"))?;
    let saved = SavedSession::of(repl.session()?);
    if !force {
        let same_file = |known: &Path| known.canonicalize().ok() == path.canonicalize().ok();
        let ours = |old: &SavedSession| repl.file.as_ref().is_some_and(|(known, was)| same_file(known) && was == old);
        check_replaceable(&path, |old| saved.extends(old) || ours(old))?;
    }
    saved.write(&path)?;
    repl.journal.iter_mut().for_each(|journal| journal.discard());
    repl.say(format!("Saved {} to {}.", counted(saved.step_count(), "step"), path.display()));
    repl.file = Some((path, saved));
    Ok(())
}

pub fn source(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    #[derive(clap::Args)]
    struct Script {
        file: PathBuf,
    }
    let script = open_source(&line.options::<Script>("source")?.file, "script")?;
    if repl.depth == MOST_NESTED_SCRIPTS {
        return Err(line.error(format!("scripts are nested {MOST_NESTED_SCRIPTS} deep; does one run itself?")));
    }
    repl.depth += 1;
    let result = repl.run_script(script.text.lines().map(|line| Ok(line.into())), &script.name, context);
    repl.depth -= 1;
    result
}

pub fn recover(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    #[derive(clap::Args)]
    struct Recover {
        #[arg(long)]
        discard: bool,
    }
    let Recover { discard } = line.options("recover")?;
    let none = || {
        let error = Diagnostic::plain("there is no unsaved work to recover");
        if repl.session.is_some() {
            error.with_help("that is, on this model; start `hgpdr` with none to look at all")
        } else {
            error
        }
    };
    let leftover = repl.leftovers().into_iter().next().ok_or_else(none)?;
    if discard {
        repl.say(format!("Dropped the unsaved work on {}.", harmless(leftover.saved.model_name())));
    } else {
        repl.resume(&leftover.saved, context)?;
        repl.say_outlook()?;
    }
    // If the journal has just failed, this is the only copy.
    if repl.journal.is_some() {
        leftover.delete();
    }
    Ok(())
}

pub fn quit(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    line.finish()?;
    repl.ended = Some(Ok(()));
    Ok(())
}
