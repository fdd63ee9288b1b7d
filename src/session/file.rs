//! Session files: writing them, and checking them again.

use std::path::Path;

use super::decode::Decoder;
use super::records::{FORMAT, FileRecord, Line, ModelRecord, VERSION};
use super::{Session, Verdict, encode, write_atomically};
use crate::formats::{Diagnostic, Problem, Source};
use crate::kernel::{Outcome, Proof, Refusal, Step};
use crate::search::{Context, Draft};

#[derive(Debug)]
pub enum SessionError {
    Unreadable(Diagnostic),
    /// The step with this number, counted from 1, does not hold in the configuration before it.
    Refused {
        number: usize,
        refusal: Box<Refusal>,
        before: Box<Proof>,
    },
}

impl From<Diagnostic> for SessionError {
    fn from(diagnostic: Diagnostic) -> SessionError {
        SessionError::Unreadable(diagnostic)
    }
}

/// A session as a file has it. Nothing in it is believed until it has been replayed.
#[derive(Clone, Debug, PartialEq)]
pub struct SavedSession(pub(super) FileRecord);

impl SavedSession {
    pub fn of(session: &Session) -> SavedSession {
        let problem = session.problem();
        let steps = session.entries().iter().flat_map(|entry| encode::lines(entry, &problem.model)).collect();
        SavedSession::with(
            ModelRecord { name: problem.name.clone(), text: problem.text.clone() },
            steps,
            Verdict::of(session.proof()),
        )
    }

    pub(super) fn with(model: ModelRecord, steps: Vec<Line>, verdict: Verdict) -> SavedSession {
        SavedSession(FileRecord { format: FORMAT.into(), version: VERSION, model, steps, verdict })
    }

    pub fn open(path: &Path) -> Result<SavedSession, Diagnostic> {
        SavedSession::parse(&Source::open(path)?)
    }

    pub fn parse(source: &std::sync::Arc<Source>) -> Result<SavedSession, Diagnostic> {
        #[derive(serde::Deserialize)]
        struct Header {
            format: Option<String>,
            version: Option<u64>,
        }
        let explain = |error| json_error(source, &error);
        if !source.name.ends_with(".json") && !source.text.trim_start().starts_with('{') {
            return Err(Diagnostic::plain(format!("{} is not a saved session", source.name))
                .with_help("`hgpdr verify` decides a model"));
        }
        let Header { format, version } = serde_json::from_str(&source.text).map_err(explain)?;
        match version {
            _ if format.as_deref() == Some("hgpdr-study") => {
                let error = Diagnostic::plain(format!("{} holds a range or regions, not a session", source.name));
                Err(error.with_help("`hgpdr replay` checks it and shows it"))
            }
            _ if format.as_deref() != Some(FORMAT) => {
                Err(Diagnostic::plain(format!("{} is not an hgpdr session", source.name)))
            }
            Some(VERSION) => serde_json::from_str(&source.text).map(SavedSession).map_err(explain),
            Some(newer) if newer > VERSION => {
                let message = format!(
                    "{} is in session format {newer}, newer than the {VERSION} that this hgpdr reads",
                    source.name
                );
                Err(Diagnostic::plain(message).with_help("open it with a later release"))
            }
            _ => Err(Diagnostic::plain(format!("{} has no valid format version", source.name))),
        }
    }

    /// One step a line, so that files compare well.
    pub fn to_json(&self) -> String {
        fn json(value: &impl serde::Serialize) -> String {
            serde_json::to_string(value).expect("records have only string keys")
        }
        let FileRecord { format, version, model, steps, verdict } = &self.0;
        let steps: Vec<String> = steps.iter().map(|line| format!("\n    {}", json(line))).collect();
        let head =
            format!("{{\n  \"format\": {},\n  \"version\": {version},\n  \"model\": {},", json(format), json(model));
        format!("{head}\n  \"steps\": [{}\n  ],\n  \"verdict\": {}\n}}\n", steps.join(","), json(verdict))
    }

    pub fn model_name(&self) -> &str {
        &self.0.model.name
    }

    pub fn step_count(&self) -> usize {
        self.0.steps.len()
    }

    /// Whether writing `self` over `older` would lose nothing.
    pub fn extends(&self, older: &SavedSession) -> bool {
        self.0.model.text == older.0.model.text && self.0.steps.starts_with(&older.0.steps)
    }

    /// Whether its model is this one, or has this one's name.
    pub fn is_about(&self, problem: &Problem) -> bool {
        self.0.model.name == problem.name || self.0.model.text == problem.text
    }

    /// Whether it holds nothing but what `verify` found for this model.
    pub fn is_automatic_proof_of(&self, problem: &Problem) -> bool {
        self.0.model.text == problem.text
            && self.0.steps.iter().filter_map(|line| line.command.as_ref()).all(|command| command == "auto")
    }

    /// What was typed for the step with this number, counted from 1, if it began a command.
    pub fn command_at(&self, number: usize) -> Option<&str> {
        self.0.steps.get(number.checked_sub(1)?)?.command.as_deref()
    }

    /// The same steps, as if one command had taken them all.
    pub fn under_command(mut self, command: &str) -> SavedSession {
        for (index, line) in self.0.steps.iter_mut().enumerate() {
            line.command = (index == 0).then(|| command.into());
        }
        self
    }

    pub fn write(&self, path: &Path) -> Result<(), Diagnostic> {
        write_atomically(path, self.to_json().as_bytes())
            .map_err(|error| Diagnostic::plain(format!("cannot write {}: {error}", path.display())))
    }

    pub fn problem(&self) -> Result<Problem, Diagnostic> {
        self.0.model.problem()
    }

    /// Checks the next step, which is the one after those that `session` has, and takes it.
    pub fn replay_step(&self, session: &mut Session, context: &Context) -> Result<(), SessionError> {
        let number = session.proof().step_count() + 1;
        let line =
            self.0.steps.get(number - 1).ok_or_else(|| Diagnostic::plain("the saved session has no more steps"))?;
        let step = Decoder(session.proof().model()).step(&line.step).map_err(|error| Diagnostic {
            message: format!("step {number} cannot be read: {}", error.message),
            ..error
        })?;
        let mut draft = Draft::new(session.proof());
        let refused = |refusal| SessionError::Refused {
            number,
            refusal: Box::new(refusal),
            before: Box::new(session.proof().clone()),
        };
        // Release 0.1.0 did not ask for the domain of a term that cancels, so its steps may not show that.
        let may_defer = matches!(step, Step::Initialize | Step::Unfold);
        if let Err(refusal) = draft.apply_saved(step.clone(), context) {
            let is_false = refusal.failure.witness().is_some();
            if !(may_defer && is_false && draft.apply(Step::Admit(Box::new(step)), context).is_ok()) {
                return Err(refused(refusal));
            }
        }
        session.commit(line.command.as_deref(), &draft);
        Ok(())
    }

    /// Checks every step that is left. After an error, `session` holds the steps that held.
    pub fn replay(&self, session: &mut Session, context: &Context) -> Result<(), SessionError> {
        while session.proof().step_count() < self.step_count() {
            self.replay_step(session, context)?;
        }
        let (claimed, reached) = (self.0.verdict, Verdict::of(session.proof()));
        // Whether a trace is convincing is a matter of floats, on which releases may differ.
        let is_trace = matches!(session.proof().outcome(), Some(Outcome::LikelyUnsafe(_)));
        let is_corrected =
            session.proof().defers_domains() && matches!(session.proof().outcome(), Some(Outcome::SafeIfAdmitted(_)));
        if claimed != reached
            && claimed != Verdict::Unknown
            && !(claimed == Verdict::LikelyUnsafe && is_trace)
            && !is_corrected
        {
            let message =
                format!("the file claims `{claimed}`, but its {} steps end with `{reached}`", self.step_count());
            return Err(Diagnostic::plain(message).into());
        }
        Ok(())
    }
}

impl ModelRecord {
    /// Its name is only a label: no file is opened.
    pub(super) fn problem(&self) -> Result<Problem, Diagnostic> {
        let name: String =
            self.name.chars().map(|letter| if letter.is_control() { '\u{fffd}' } else { letter }).collect();
        Problem::from_source(&Source::new(name, &self.text))
    }
}

pub(super) fn json_error(source: &std::sync::Arc<Source>, error: &serde_json::Error) -> Diagnostic {
    let line_start: usize = source.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let position = (line_start + error.column().saturating_sub(1)).min(source.text.len());
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
    let message =
        if error.is_eof() { "the session is cut short".into() } else { format!("not a valid session: {cause}") };
    source.span(position..position).error(message)
}

/// Passes if nothing is there to lose: no file, an empty one, or a session that is `dispensable`.
pub fn check_replaceable(path: &Path, dispensable: impl Fn(&SavedSession) -> bool) -> Result<(), Diagnostic> {
    let occupied = std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0);
    if occupied && !SavedSession::open(path).is_ok_and(|old| dispensable(&old)) {
        let error = Diagnostic::plain(format!("{} exists, and holds other work", path.display()));
        return Err(error.with_help("name another file, or add --force to replace it"));
    }
    Ok(())
}
