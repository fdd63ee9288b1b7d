//! `hgpdr replay`

use std::time::Instant;

use super::arguments::Replay;
use super::{study, warn};
use crate::formats::Diagnostic;
use crate::repl::Settings;
use crate::repl::terminal::{self, print, print_text};
use crate::report::layout::counted;
use crate::report::refusal::explain_replay;
use crate::report::{Finding, Stats};
use crate::search::Context;
use crate::session::{SavedSession, SavedStudy, Session, open_problem, open_source};
use crate::smt::{Budget, Interrupt, Solver};

pub fn run(arguments: &Replay, interrupt: &Interrupt) -> Result<u8, Diagnostic> {
    let began = Instant::now();
    let source = open_source(&arguments.session, "json")?;
    if let Some(saved) = SavedStudy::parse(&source) {
        return study::replay(&saved?, arguments, interrupt);
    }
    let saved = SavedSession::parse(&source)?;
    let problem = match &arguments.model {
        Some(path) => open_problem(path, &arguments.options).inspect(warn)?,
        None if arguments.options.are_given() => {
            let error = Diagnostic::plain("a session holds its model, with the options that it was read with");
            return Err(error.with_help("to replay it against another model, name that with --model"));
        }
        None => saved.problem()?,
    };
    if arguments.step {
        return terminal::run(Settings::default(), interrupt, |repl, _| repl.walk_through(problem, saved));
    }
    arguments.evidence.check_replaceable(&problem)?;
    let (solver, mut session) = (Solver::new(arguments.certified), Session::new(problem));
    let context = Context::new(&solver, Budget::default().until(interrupt).at_most(arguments.timeout));
    saved.replay(&mut session, &context).map_err(|error| explain_replay(&saved, error))?;
    let finding = Finding::of(session.proof()).reviewed(&context);
    finding.warnings.iter().for_each(|warning| terminal::complain("warning", warning));
    let stats = Stats { time: began.elapsed(), queries: solver.queries() };
    match arguments.json {
        true => print(&finding.json(session.problem(), stats).to_string())?,
        false => print_text(&format!("Checked {} again.\n{}", counted(saved.step_count(), "step"), finding.text()))?,
    }
    arguments.evidence.write(&session, &finding, &context)?;
    Ok(finding.verdict().exit_status())
}
