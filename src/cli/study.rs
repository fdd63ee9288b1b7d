//! `hgpdr range` and `hgpdr synthesize`, and the replay of what they save.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use super::arguments::{Replay, Studying};
use super::warn;
use crate::formats::{Diagnostic, Source};
use crate::plot::study_figure;
use crate::repl::terminal::{complain, print, print_text};
use crate::repl::{StudyOptions, write_study};
use crate::report::layout::{counted, harmless};
use crate::report::{self, Progress, Stats};
use crate::search::Context;
use crate::session::{SavedStudy, Study, open_problem};
use crate::smt::{Budget, Interrupt, Solver};

const DRAWING_TIME: Duration = Duration::from_secs(5);

/// With no term, it studies the parameters.
pub fn run(arguments: &Studying, term: Option<&str>, interrupt: &Interrupt) -> Result<u8, Diagnostic> {
    let (began, budget) = (Instant::now(), Budget::default().until(interrupt).at_most(arguments.timeout));
    let problem = open_problem(&arguments.model.model, &arguments.model.options).inspect(warn)?;
    let mut study = arguments.options.study(problem, term.map(|term| Source::new("--of", term)).as_ref())?;
    let (solver, progress) = (Solver::new(arguments.certified), Progress::start());
    let tell = |line: &str| match arguments.verbose {
        true => complain(&format!("{:.2} s", began.elapsed().as_secs_f64()), line),
        false => progress.tell(line),
    };
    study.search(&Context { solver: &solver, budget, seed: arguments.seed, progress: &tell });
    progress.finish();
    let stats = Stats { time: began.elapsed(), queries: solver.queries() };
    finish(&study, stats, &arguments.options, arguments.json, &solver)
}

pub fn replay(saved: &SavedStudy, arguments: &Replay, interrupt: &Interrupt) -> Result<u8, Diagnostic> {
    if arguments.step
        || arguments.model.is_some()
        || arguments.options.are_given()
        || arguments.evidence.certificate.is_some()
    {
        let error = Diagnostic::plain("a saved range or region is checked whole, with the model that it holds");
        return Err(error.with_help("it takes --timeout, --certified, --json and --report"));
    }
    let (began, solver) = (Instant::now(), Solver::new(arguments.certified));
    let study = saved.replay(&Context::new(&solver, Budget::default().until(interrupt).at_most(arguments.timeout)))?;
    if !arguments.json {
        print(&format!("Checked {} again.", counted(saved.claim_count(), "claim")))?;
    }
    let options = StudyOptions { report: arguments.evidence.report.clone(), ..StudyOptions::default() };
    finish(&study, Stats { time: began.elapsed(), queries: solver.queries() }, &options, arguments.json, &solver)
}

fn finish(
    study: &Study,
    stats: Stats,
    options: &StudyOptions,
    is_json: bool,
    solver: &Solver,
) -> Result<u8, Diagnostic> {
    let drawing = || Context::new(solver, Budget::default().at_most(DRAWING_TIME));
    // Saving comes first, so that a closed pipe loses nothing.
    let written = write_study(study, options, &drawing());
    if is_json {
        print(&report::study::json(study, stats).to_string())?;
    } else {
        let (name, seconds) = (harmless(&study.problem.name), stats.time.as_secs_f64());
        print_text(&format!("{name}: {}\n({seconds:.2} s)", report::study::text(study)))?;
        if let Some(figure) = std::io::stdout().is_terminal().then(|| study_figure(study, &drawing())).flatten() {
            print(&figure.for_terminal())?;
        }
    }
    written?.iter().for_each(|note| complain("note", note));
    Ok(study.exit_status())
}
