//! The worker process: the only place where Z3 runs.

use std::io::{self, BufReader};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use z3::ast::Bool;
use z3::{Params, SatResult, StatisticsValue, Tactic};

use super::library;
use super::protocol::{self, Counted, Greeting, PROGRAM, Reply, Request, Strategy, Update, WORKER_VARIABLE};
use super::translate::Translator;
use crate::algebra::{Choice, Formula, Var, effort};

const MEMORY_LIMIT_MEGABYTES: &str = "800";

/// Runs before `main` in every program that links this library, so a program that embeds it
/// can serve as its own worker without knowing.
#[ctor::ctor(unsafe)]
fn become_worker_if_asked() {
    let Some(parent) = std::env::var(WORKER_VARIABLE).ok().and_then(|id| id.parse::<u32>().ok()) else {
        return;
    };
    let server = effort::deep_thread().spawn(|| {
        let _ = std::panic::catch_unwind(serve);
        std::process::exit(1)
    });
    // A busy Z3 would not notice that its parent was killed.
    while server.is_ok() && std::os::unix::process::parent_id() == parent {
        std::thread::sleep(Duration::from_millis(100));
    }
    let _ = rustix::process::kill_process(rustix::process::getpid(), rustix::process::Signal::KILL);
    std::process::exit(1)
}

fn serve() -> io::Result<()> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let (z3_version, z3_file) = (library::loaded_version().into(), library::loaded_file().map(Into::into));
    protocol::send(&mut &socket, &Greeting { program: PROGRAM.into(), z3_version, z3_file })?;
    z3::set_global_param("memory_max_size", MEMORY_LIMIT_MEGABYTES);
    z3::set_global_param("model.compact", "false");
    let mut input = BufReader::new(&socket);
    let mut running: Option<Running> = None;
    // Every solver reports the count of all, and one that holds nothing has little else to report.
    let idle = Tactic::new("skip").solver();
    loop {
        let before = resource_count(&idle);
        let reply = match protocol::receive(&mut input)? {
            Request::Solve { formula, strategy, effort } => solve(&formula, strategy, effort),
            Request::Check { updates, assumptions, with_model, effort } => {
                for update in updates {
                    match (update, &mut running) {
                        (Update::Configure { seed, linear }, _) => running = Some(Running::new(seed, linear)),
                        (update, Some(running)) => running.update(update),
                        (_, None) => return Ok(()),
                    }
                }
                let Some(running) = &mut running else { return Ok(()) };
                running.check(&assumptions, with_model, effort)
            }
        };
        protocol::send(&mut &socket, &Counted { reply, effort: resource_count(&idle).wrapping_sub(before).into() })?;
    }
}

/// Modulo 2^32, as some versions of Z3 report no more.
fn resource_count(solver: &z3::Solver) -> u32 {
    match solver.get_statistics().value("rlimit count") {
        Some(StatisticsValue::UInt(count)) => count,
        Some(StatisticsValue::Double(count)) => count as u64 as u32,
        None => 0,
    }
}

fn limits(effort: Option<u32>) -> Params {
    let mut params = Params::new();
    params.set_bool("ctrl_c", false);
    params.set_u32("rlimit", effort.unwrap_or(0));
    params
}

fn solve(formula: &Formula, strategy: Strategy, effort: Option<u32>) -> Reply {
    let prepared = |core: Tactic| {
        let steps = ["propagate-values", "solve-eqs"].iter();
        steps.fold(Tactic::new("simplify"), |tactic, next| tactic.and_then(&Tactic::new(next))).and_then(&core)
    };
    let tactic = match strategy {
        Strategy::Core => prepared(Tactic::new("smt")),
        Strategy::CoreWithoutCells => {
            let mut params = Params::new();
            params.set_bool("arith.nl.nra", false);
            prepared(Tactic::new("smt").with(&params))
        }
        Strategy::Nlsat { shuffle } => {
            let mut params = Params::new();
            params.set_bool("shuffle_vars", shuffle > 0);
            params.set_bool("reorder", shuffle == 0);
            params.set_u32("seed", shuffle);
            Tactic::new("qfnra-nlsat").with(&params)
        }
    };
    let solver = tactic.solver();
    solver.set_params(&limits(effort));
    let mut translator = Translator::default();
    solver.assert(translator.formula(formula));
    translator.assert_definitions(&solver);
    match solver.check() {
        SatResult::Unsat => Reply::Unsat(Vec::new()),
        SatResult::Unknown => unknown(&solver),
        SatResult::Sat => {
            let (vars, choices) = (Vec::from_iter(formula.vars()), Vec::from_iter(formula.choices()));
            model_reply(&solver, &translator, &vars, &choices)
        }
    }
}

fn unknown(solver: &z3::Solver) -> Reply {
    Reply::Unknown(solver.get_reason_unknown().unwrap_or_default())
}

fn model_reply(solver: &z3::Solver, translator: &Translator, vars: &[Var], choices: &[Choice]) -> Reply {
    let valuation = solver.get_model().and_then(|model| translator.valuation(&model, vars, choices));
    valuation.map_or_else(|| Reply::Unknown("unreadable model".into()), Reply::Sat)
}

/// The incremental solver.
struct Running {
    solver: z3::Solver,
    translator: Translator,
    literals: Vec<Bool>,
    vars: Vec<Var>,
    choices: Vec<Choice>,
    effort: Option<u32>,
}

impl Running {
    fn new(seed: u32, linear: bool) -> Running {
        let logic = if linear { z3::Solver::new_for_logic("QF_LRA") } else { None };
        let solver = logic.unwrap_or_default();
        let mut params = limits(None);
        params.set_u32("random_seed", seed);
        if linear {
            // The older simplex, with no relevancy filter, is about twice as quick on PDR's many small queries.
            params.set_u32("arith.solver", 2);
            params.set_u32("relevancy", 0);
        }
        solver.set_params(&params);
        let translator = Translator::default();
        Running { solver, translator, literals: Vec::new(), vars: Vec::new(), choices: Vec::new(), effort: None }
    }

    fn update(&mut self, update: Update) {
        match update {
            Update::Configure { .. } => {}
            Update::Assert(formula) => self.solver.assert(self.translator.formula(&formula)),
            Update::Define(formula) => {
                let literal = Bool::new_const(format!("assume{}", self.literals.len()));
                self.solver.assert(literal.implies(self.translator.formula(&formula)));
                self.literals.push(literal);
            }
            Update::Retire(index) => self.solver.assert(self.literals[index as usize].not()),
            Update::Watch(vars, choices) => {
                self.vars.extend(vars);
                self.choices.extend(choices);
            }
        }
        self.translator.assert_definitions(&self.solver);
    }

    fn check(&mut self, assumptions: &[u32], with_model: bool, effort: Option<u32>) -> Reply {
        if std::mem::replace(&mut self.effort, effort) != effort {
            let mut params = Params::new();
            params.set_u32("rlimit", effort.unwrap_or(0));
            self.solver.set_params(&params);
        }
        let assumed: Vec<Bool> = assumptions.iter().map(|index| self.literals[*index as usize].clone()).collect();
        match self.solver.check_assumptions(&assumed) {
            SatResult::Unknown => unknown(&self.solver),
            SatResult::Sat if with_model => model_reply(&self.solver, &self.translator, &self.vars, &self.choices),
            SatResult::Sat => Reply::Sat(Default::default()),
            SatResult::Unsat => {
                let core = self.solver.get_unsat_core();
                let needed = assumptions.iter().zip(&assumed).filter(|(_, literal)| core.contains(literal));
                Reply::Unsat(needed.map(|(index, _)| *index).collect())
            }
        }
    }
}
