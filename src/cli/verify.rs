//! `hgpdr verify`

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::arguments::Verify;
use super::{ERROR, advice, spawn, warn};
use crate::formats::{Diagnostic, Problem};
use crate::repl::terminal::{complain, print, print_text};
use crate::report::layout::{harmless, shortened, table};
use crate::report::{Finding, Progress, Stats};
use crate::search::{self, Context, Draft, GaveUp, Shortfall, Strategy};
use crate::session::{SavedSession, Session, check_replaceable, open_problems};
use crate::smt::{Budget, Interrupt, Solver, Undecided};

/// How long after its time is up a phase is left behind, and with it all that it had found out.
const GRACE: Duration = Duration::from_millis(900);
/// For each of the two things that `--save` adds to an unfinished proof.
const KEEPING_WORK: u64 = 700_000;

struct Task<'a> {
    name: String,
    file: &'a Path,
    /// The file is an archive with other entries.
    is_one_of_many: bool,
    problem: Result<Problem, Diagnostic>,
}

struct Solved {
    session: Session,
    finding: Finding,
    stats: Stats,
    solver: Solver,
}

pub fn run(arguments: &Verify, interrupt: &Interrupt) -> Result<u8, Diagnostic> {
    let (began, whole) = (Instant::now(), Budget::default().until(interrupt));
    let tasks = read_tasks(arguments, &whole);
    check_outputs(arguments, &tasks)?;
    let reading = if tasks.len() == 1 { began.elapsed() } else { Duration::ZERO };
    let (progress, next) = (Arc::new(Progress::start()), AtomicUsize::new(0));
    let (sender, results) = mpsc::channel();
    let mut summary = Summary { alone: tasks.len() == 1, rows: Vec::new(), statuses: Vec::new() };
    std::thread::scope(|scope| {
        for sender in vec![sender; usize::from(arguments.jobs).min(tasks.len())] {
            let (tasks, next, progress, whole) = (&tasks, &next, &progress, &whole);
            scope.spawn(move || {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(task) = tasks.get(index) else { break };
                    let budget = whole.at_most(arguments.timeout.saturating_sub(reading));
                    let solved = solve(task, budget, arguments, progress);
                    if sender.send((index, solved)).is_err() {
                        break;
                    }
                }
            });
        }
        // Results are printed in the order of the arguments, whichever is ready first.
        let mut ready = BTreeMap::new();
        for (index, solved) in results {
            ready.insert(index, solved);
            while let Some(solved) = ready.remove(&summary.rows.len()) {
                let (name, mut shown) = (&tasks[summary.rows.len()].name, Ok(()));
                progress.aside(|| shown = summary.add(name, solved, arguments, &whole));
                shown.inspect_err(|_| interrupt.raise())?;
            }
        }
        Ok::<(), Diagnostic>(())
    })?;
    progress.finish();
    summary.finish(arguments)
}

/// One for each problem, and one for each file that cannot be read.
fn read_tasks<'a>(arguments: &'a Verify, budget: &Budget) -> Vec<Task<'a>> {
    let mut tasks = Vec::new();
    for path in &arguments.models {
        let (file, options) = (path.clone(), arguments.options.clone());
        let read = within(&budget.at_most(arguments.timeout), move || open_problems(&file, &options));
        let unread = |reason| Diagnostic::plain(format!("while reading {}: {reason}", path.display()));
        match read.map_err(unread).and_then(|entries| entries) {
            Ok(entries) => {
                let is_one_of_many = entries.len() > 1;
                for (name, problem) in entries {
                    tasks.push(Task { name, file: path, is_one_of_many, problem: problem.and_then(with_property) });
                }
            }
            Err(error) => tasks.push(Task {
                name: path.display().to_string(),
                file: path,
                is_one_of_many: false,
                problem: Err(error),
            }),
        }
    }
    tasks
}

/// Finds out before the search, rather than after it, that a file may not be written.
fn check_outputs(arguments: &Verify, tasks: &[Task]) -> Result<(), Diagnostic> {
    if tasks.len() > 1 && (arguments.save.is_some() || arguments.evidence.is_wanted()) {
        let error = format!("--save, --certificate and --report take one problem, but there are {}", tasks.len());
        return Err(Diagnostic::plain(error).with_help("name one file, and in an archive one --entry"));
    }
    if let [Task { problem: Ok(problem), .. }] = tasks {
        if let Some(path) = &arguments.save
            && !arguments.evidence.force
        {
            check_replaceable(path, |old| old.is_automatic_proof_of(problem))?;
        }
        arguments.evidence.check_replaceable(problem)?;
    }
    Ok(())
}

fn with_property(problem: Problem) -> Result<Problem, Diagnostic> {
    if let Some(cause) = problem.why_no_property() {
        return Err(cause);
    }
    let missing = Diagnostic::plain(format!("{} states no property, so there is nothing to verify", problem.name));
    let help = "give one with --safe FORMULA, or as `safe` in a .ha model or `forbidden` in a SpaceEx configuration";
    if problem.model.safe.is_some() { Ok(problem) } else { Err(missing.with_help(help)) }
}

/// Runs `work` on a thread that is abandoned if it outlasts the budget, so the limit always holds.
fn within<T: Send + 'static>(budget: &Budget, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Undecided> {
    let (sender, receiver) = mpsc::channel();
    spawn(move || drop(sender.send(work())));
    loop {
        let spent = budget.check().err();
        match (receiver.recv_timeout(if spent.is_some() { GRACE } else { Duration::from_millis(50) }), spent) {
            (Ok(result), _) => return Ok(result),
            (Err(mpsc::RecvTimeoutError::Disconnected), _) => return Err(Undecided::Crashed("a bug in hgpdr".into())),
            (Err(_), Some(reason)) => return Err(reason),
            (Err(_), None) => {}
        }
    }
}

fn solve(task: &Task, budget: Budget, arguments: &Verify, progress: &Arc<Progress>) -> Result<Solved, Diagnostic> {
    let mut problem = task.problem.clone()?;
    let (began, solver) = (Instant::now(), Solver::new(arguments.certified));
    problem
        .warnings
        .extend(search::vacuity(&problem.model, &Context::new(&solver, budget.clone())).map(Diagnostic::plain));
    let mut session = Session::new(problem);
    let (proof, spare, limit) = (session.proof().clone(), solver.sibling(), budget.clone());
    let (name, progress) = (harmless(&session.problem().name), progress.clone());
    let (seed, verbose) = (arguments.seed, arguments.verbose);
    let attempt = within(&budget, move || {
        let tell = |line: &str| match verbose {
            true => complain(&format!("{:.2} s", began.elapsed().as_secs_f64()), line),
            false => progress.tell(&format!("{name}: {line}")),
        };
        let context = Context { solver: &solver, budget: limit, seed, progress: &tell };
        (search::solve_and_assess(&proof, &context), solver)
    });
    let (mut draft, gave_up, shortfall, solver) = match attempt {
        Ok(((attempt, shortfall), solver)) => (attempt.draft, attempt.gave_up, shortfall, solver),
        Err(reason) => {
            let gave_up = GaveUp { reason: reason.to_string(), ..GaveUp::default() };
            (Draft::new(session.proof()), Some(gave_up), Shortfall::default(), spare)
        }
    };
    if let (Some(gave_up), Some(_)) = (&gave_up, &arguments.save) {
        go_on_to_a_question(&mut draft, gave_up, &Context::new(&solver, Budget::default()));
    }
    session.commit(Some("auto"), &draft);
    let mut finding =
        Finding { gave_up, shortfall, ..Finding::of(session.proof()) }.reviewed(&Context::new(&solver, budget));
    if finding.fell_short() {
        finding.advice =
            advice::after_unknown(&finding, task.file, task.is_one_of_many.then_some(&task.name), arguments);
    }
    Ok(Solved { session, finding, stats: Stats { time: began.elapsed(), queries: solver.queries() }, solver })
}

/// Keeps what the search learned, and applies the rules until one asks, so that the REPL can go on there.
fn go_on_to_a_question(draft: &mut Draft, gave_up: &GaveUp, context: &Context) {
    search::keep_progress(draft, gave_up, &context.work(KEEPING_WORK));
    let mut further = draft.clone();
    if Strategy::run_without_pushing(&mut further, &context.work(KEEPING_WORK)).is_some() {
        *draft = further;
    }
}

struct Summary {
    alone: bool,
    rows: Vec<Vec<String>>,
    statuses: Vec<u8>,
}

impl Summary {
    fn add(
        &mut self,
        name: &str,
        solved: Result<Solved, Diagnostic>,
        arguments: &Verify,
        whole: &Budget,
    ) -> Result<(), Diagnostic> {
        let Solved { session, finding, stats, solver } = match solved {
            Ok(solved) => solved,
            Err(error) if self.alone => return Err(error),
            Err(error) => {
                complain("error", &error.to_string());
                self.rows.push(vec![harmless(name), "error".into(), String::new(), shortened(&error.message, 70)]);
                self.statuses.push(ERROR);
                return Ok(());
            }
        };
        warn(session.problem());
        finding.warnings.iter().for_each(|warning| complain("warning", warning));
        // Saving comes first, so that a closed pipe loses nothing.
        let saved = arguments.save.as_ref().map_or(Ok(()), |path| SavedSession::of(&session).write(path));
        let (time, reason) = (format!("{:.2}", stats.time.as_secs_f64()), finding.reason().unwrap_or_default());
        match (arguments.json, self.alone) {
            (true, _) => print(&finding.json(session.problem(), stats).to_string())?,
            (false, true) => print_text(&format!("{}: {}\n({time} s)", harmless(name), finding.text()))?,
            (false, false) => print_text(&format!("{}: {}", harmless(name), finding.headline()))?,
        }
        self.rows.push(vec![harmless(name), finding.verdict().to_string(), time, shortened(&reason, 70)]);
        self.statuses.push(finding.verdict().exit_status());
        saved?;
        // A verdict that came at the last moment still gets its evidence.
        let left = arguments.timeout.saturating_sub(stats.time).max(GRACE);
        arguments.evidence.write(&session, &finding, &Context::new(&solver, whole.at_most(left)))
    }

    /// The worst status: an error, else unsafe, else undecided.
    fn finish(self, arguments: &Verify) -> Result<u8, Diagnostic> {
        if !self.alone && !arguments.json {
            let counts = self.rows.iter().map(|row| &row[1]).sorted().dedup_with_count();
            let counts = counts.map(|(count, verdict)| format!("{count} {verdict}")).join(", ");
            let header = ["problem", "verdict", "seconds", "reason"].map(String::from);
            print(&format!("\n{}\n{} problems: {counts}", table(&header, self.rows), self.statuses.len()))?;
        }
        Ok([ERROR, 1, 3].into_iter().find(|status| self.statuses.contains(status)).unwrap_or(0))
    }
}
