//! The library's public face.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::algebra::number;
use crate::formats::{Diagnostic, LoadOptions, Problem, Source};
use crate::repl::{Repl, Screen, Settings, StudyOptions};
use crate::report::{Finding, Stats, shortfall, study};
use crate::search::{self, Context};
use crate::session::{Session, Study, Subject, Verdict};
use crate::smt::{Budget, Interrupt, Solver};

/// Why a model could not be read, or a command was refused. It prints as the REPL shows it.
#[derive(Debug, thiserror::Error)]
#[error("{}", console::strip_ansi_codes(&.0.to_string()))]
pub struct Error(Diagnostic);

#[derive(Clone, Default)]
struct Transcript(Arc<Mutex<String>>);

impl Transcript {
    fn take(&self) -> String {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Screen for Transcript {
    fn say(&mut self, text: &str) -> Result<(), Diagnostic> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend([&*console::strip_ansi_codes(text), "\n"]);
        Ok(())
    }

    fn warn(&mut self, text: &str) {
        let _ = self.say(&format!("warning: {text}"));
    }
}

/// A model and its proof. It prints nothing, and writes only the files that a command names.
pub struct Assistant {
    repl: Repl,
    transcript: Transcript,
    solver: Solver,
    interrupt: Interrupt,
}

impl Assistant {
    /// Opens a `.ha`, SpaceEx or KeYmaera X model, or a saved session, which is checked again.
    /// To pass options, [`execute`](Assistant::execute) a `load` command afterwards.
    pub fn open(path: impl AsRef<Path>) -> Result<Assistant, Error> {
        Assistant::with(Settings::default(), Interrupt::default(), |repl, context| {
            repl.open(path.as_ref(), &LoadOptions::default(), context)
        })
    }

    /// Reads a model in the `.ha` language. The name appears in messages.
    pub fn from_text(name: &str, text: &str) -> Result<Assistant, Error> {
        Assistant::with(Settings::default(), Interrupt::default(), |repl, _| {
            Problem::from_source(&Source::new(name, text)).map(|problem| repl.begin(Session::new(problem)))
        })
    }

    /// For `hgpdr serve`. Also returns what opening the model printed.
    pub(crate) fn serving(
        path: &Path,
        options: &LoadOptions,
        settings: Settings,
        interrupt: &Interrupt,
    ) -> Result<(Assistant, String), Diagnostic> {
        let assistant = Assistant::with(settings, interrupt.clone(), |repl, context| repl.open(path, options, context));
        let assistant = assistant.map_err(|Error(cause)| cause)?;
        let summary = assistant.transcript.take();
        Ok((assistant, summary))
    }

    fn with(
        settings: Settings,
        interrupt: Interrupt,
        begin: impl FnOnce(&mut Repl, &Context) -> Result<(), Diagnostic>,
    ) -> Result<Assistant, Error> {
        let (transcript, solver) = (Transcript::default(), Solver::default());
        let mut repl = Repl::new(Box::new(transcript.clone()), settings, None);
        deep(|| begin(&mut repl, &Context::new(&solver, Budget::default().until(&interrupt)))).map_err(Error)?;
        Ok(Assistant { repl, transcript, solver, interrupt })
    }

    /// Runs one REPL command, or answers the open question, and returns what the REPL would print.
    /// A refused command changes nothing.
    pub fn execute(&mut self, line: &str) -> Result<String, Error> {
        self.interrupt.clear();
        self.transcript.take();
        let context = Context::new(&self.solver, Budget::default().until(&self.interrupt));
        deep(|| self.repl.execute(line, "command", 1, &context)).map_err(Error)?;
        Ok(self.transcript.take())
    }

    /// Searches for a proof or a counterexample, from where the proof stands, and asks nothing.
    pub fn verify(&mut self, limit: Duration) -> Report {
        self.interrupt.clear();
        let (began, queries) = (Instant::now(), self.solver.queries());
        let context = Context::new(&self.solver, Budget::default().until(&self.interrupt).at_most(limit));
        let (attempt, shortfall) = deep(|| search::solve_and_assess(self.session().proof(), &context));
        self.repl.commit(Some("auto"), &attempt.draft);
        deep(|| self.repl.review(&context));
        let mut report = self.report();
        let advice = shortfall::in_the_repl(self.session().proof(), Some(limit));
        report.finding = Finding { gave_up: attempt.gave_up, shortfall, advice, ..report.finding };
        Report { stats: Stats { time: began.elapsed(), queries: self.solver.queries() - queries }, ..report }
    }

    /// How low and how high a term goes, to within 1% if the limit allows. The proof stays as it is.
    pub fn range(&mut self, term: &str, limit: Duration) -> Result<Answer, Error> {
        self.answer(Some(&Source::new("term", term)), limit)
    }

    /// The values of the parameters for which the model is safe. The proof stays as it is.
    pub fn synthesize(&mut self, limit: Duration) -> Result<Answer, Error> {
        self.answer(None, limit)
    }

    fn answer(&self, term: Option<&Arc<Source>>, limit: Duration) -> Result<Answer, Error> {
        self.interrupt.clear();
        let (began, queries) = (Instant::now(), self.solver.queries());
        let context = Context::new(&self.solver, Budget::default().until(&self.interrupt).at_most(limit));
        let problem = self.session().problem().clone();
        let mut study = deep(|| StudyOptions::default().study(problem, term)).map_err(Error)?;
        deep(|| study.search(&context));
        Ok(Answer { study, stats: Stats { time: began.elapsed(), queries: self.solver.queries() - queries } })
    }

    /// Where the proof stands.
    pub fn report(&self) -> Report {
        let finding = self.repl.finding().expect("an assistant begins with a model");
        Report { problem: self.session().problem().clone(), finding, stats: Stats::default() }
    }

    /// The REPL's prompt, which begins with `answer` while a question is open.
    pub fn prompt(&self) -> String {
        self.repl.prompt().0
    }

    /// A function that another thread can call to stop the running command, as Ctrl-C does.
    pub fn interrupter(&self) -> impl Fn() + Send + Sync + use<> {
        let interrupt = self.interrupt.clone();
        move || interrupt.raise()
    }

    pub(crate) fn session(&self) -> &Session {
        self.repl.session().expect("an assistant begins with a model")
    }
}

/// The caller's thread may have too small a stack for a deeply nested formula.
fn deep<T>(work: impl FnOnce() -> T) -> T {
    crate::formats::limits::with_deep_stack(work)
}

/// A verdict and its evidence. It prints as `hgpdr verify` shows it.
#[derive(Clone)]
pub struct Report {
    problem: Problem,
    finding: Finding,
    stats: Stats,
}

impl Report {
    /// Only `Safe` and `Unsafe` are proven.
    pub fn verdict(&self) -> Verdict {
        self.finding.verdict()
    }

    /// For `Safe`, the inductive invariant, in a form that the `invariant` command accepts.
    pub fn invariant(&self) -> Option<String> {
        self.finding.invariant()
    }

    /// Why nothing is proven, if nothing is.
    pub fn reason(&self) -> Option<String> {
        self.finding.reason()
    }

    /// The object that `hgpdr verify --json` prints.
    pub fn to_json(&self) -> String {
        self.finding.json(&self.problem, self.stats).to_string()
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&console::strip_ansi_codes(&self.finding.text()))
    }
}

/// A range, or regions of the parameters. It prints as `hgpdr range` and `hgpdr synthesize` show it.
#[derive(Clone)]
pub struct Answer {
    study: Study,
    stats: Stats,
}

impl Answer {
    /// Whether at most 1% is left open. What it says is proven either way.
    pub fn is_within_tolerance(&self) -> bool {
        self.study.is_within_tolerance()
    }

    /// For a range, the least and the greatest value that no run passes, where there is one.
    pub fn proven(&self) -> [Option<f64>; 2] {
        let Subject::Range(_, found) = &self.study.subject else { return [None, None] };
        study::proven(&found.range, study::FLOAT_DIGITS).map(|end| end.as_ref().map(number::to_f64))
    }

    /// For regions, the values that are proven safe and those that are proven unsafe, as formulas.
    pub fn regions(&self) -> Option<[String; 2]> {
        let Subject::Regions(found) = &self.study.subject else { return None };
        Some([found.regions.safe(), found.regions.violating()].map(|region| found.regions.model().show(region)))
    }

    /// The object that `--json` prints.
    pub fn to_json(&self) -> String {
        study::json(&self.study, self.stats).to_string()
    }
}

impl std::fmt::Display for Answer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&console::strip_ansi_codes(&study::text(&self.study)))
    }
}
