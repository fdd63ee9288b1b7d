//! Self-contained satisfiability queries. Soundness-critical: only Z3's own `unsat` is `Unsat`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::cost::Tariff;
use super::process::Worker;
use super::protocol::{Reply, Request, Strategy};
use super::{Budget, Purifier, Undecided};
use crate::algebra::{Formula, Valuation, effort};

/// In units of work.
const FIRST_SLICE: u64 = 60_000;
const MOST_REFINEMENTS: usize = 24;
/// The memory of refuted queries is emptied when they have this many atoms between them.
const MOST_REMEMBERED_LEAVES: usize = 400_000;

#[derive(Clone, Debug)]
pub enum Answer {
    Unsat,
    Sat(Valuation),
    Unknown(Undecided),
}

impl Answer {
    pub fn is_unsat(&self) -> bool {
        matches!(self, Answer::Unsat)
    }

    pub fn witness(self) -> Option<Valuation> {
        match self {
            Answer::Sat(valuation) => Some(valuation),
            _ => None,
        }
    }
}

#[derive(Default)]
struct Shared {
    /// Queries already refuted, each with the bounds on functions that it took, and their size.
    refuted: Mutex<(HashMap<Formula, Formula>, usize)>,
    common: Arc<Common>,
}

/// What forks share too.
#[derive(Default)]
struct Common {
    wants_certificates: bool,
    queries: AtomicU64,
}

/// Its worker starts at the first query, and again after it was killed.
#[derive(Default)]
pub struct Solver {
    worker: RefCell<Option<Worker>>,
    shared: Arc<Shared>,
    /// Shared with its forks, which work on the same search.
    objection: Arc<Mutex<Option<Undecided>>>,
}

impl Solver {
    /// With `certified`, no verdict may rest on its nonlinear answers, or on those of solvers made from it.
    pub fn new(certified: bool) -> Solver {
        let common = Arc::new(Common { wants_certificates: certified, ..Common::default() });
        Solver { shared: Arc::new(Shared { common, ..Shared::default() }), ..Solver::default() }
    }

    pub fn wants_certificates(&self) -> bool {
        self.shared.common.wants_certificates
    }

    /// Remembers why an answer was not good enough for a verdict.
    pub fn object(&self, reason: Undecided) -> Undecided {
        *self.objection.lock().unwrap_or_else(PoisonError::into_inner) = Some(reason.clone());
        reason
    }

    /// The last objection since this was last called, for a search that has failed to say why.
    pub fn take_objection(&self) -> Option<Undecided> {
        self.objection.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// A solver for another thread, with its own worker but the same memory.
    pub fn sibling(&self) -> Solver {
        Solver { shared: self.shared.clone(), ..Solver::default() }
    }

    /// A solver for another thread whose work must not depend on what others find meanwhile. It has
    /// a copy of the memory, and takes this one's worker if that is running.
    pub fn fork(&self) -> Solver {
        let refuted = self.shared.refuted.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let shared = Shared { refuted: Mutex::new(refuted), common: self.shared.common.clone() };
        Solver { worker: RefCell::new(self.worker.take()), shared: Arc::new(shared), objection: self.objection.clone() }
    }

    /// Takes over what a fork has learned.
    pub fn absorb(&self, fork: Solver) {
        let (learned, _) = std::mem::take(&mut *fork.shared.refuted.lock().unwrap_or_else(PoisonError::into_inner));
        for (formula, bounds) in learned {
            if self.bounds_used(&formula).is_none() {
                self.remember(&formula, bounds);
            }
        }
        self.worker.replace(self.worker.take().or(fork.worker.take()));
    }

    /// How many queries Z3 was asked, by this solver and those made from it.
    pub fn queries(&self) -> u64 {
        self.shared.common.queries.load(Ordering::Relaxed)
    }

    pub(super) fn count_query(&self) {
        self.shared.common.queries.fetch_add(1, Ordering::Relaxed);
    }

    pub fn entails(&self, premise: &Formula, conclusion: &Formula, budget: &Budget) -> bool {
        self.check(&(premise.clone() & !conclusion), budget).is_unsat()
    }

    pub fn check(&self, formula: &Formula, budget: &Budget) -> Answer {
        if plainly_false(formula) || self.bounds_used(formula).is_some() {
            return Answer::Unsat;
        }
        let mut purifier = Purifier::default();
        let (pure, axioms) = purifier.purify(formula);
        let mut bounds = Formula::True;
        for _ in 0..MOST_REFINEMENTS {
            let query = Formula::all([pure.clone(), axioms.clone(), bounds.clone()]);
            let mut guess = match self.check_polynomial(&query, budget) {
                Answer::Sat(guess) => guess,
                Answer::Unsat => {
                    self.remember(formula, bounds);
                    return Answer::Unsat;
                }
                unknown => return unknown,
            };
            if guess.truth_by_enclosure(&query) == Some(false) {
                return Answer::Unknown(Undecided::Crashed("its model does not satisfy the query".into()));
            }
            let more = purifier.refinements(&guess);
            purifier.stand_ins().for_each(|(var, _)| drop(guess.reals.remove(&var)));
            formula.vars().into_iter().for_each(|var| drop(guess.reals.insert(var, guess.real(var))));
            if purifier.is_exact() || guess.truth_by_enclosure(formula) == Some(true) {
                return Answer::Sat(guess);
            }
            if more == Formula::True {
                break;
            }
            bounds = bounds & more;
        }
        Answer::Unknown(Undecided::GaveUp("sin, cos, exp and ln are only known within bounds".into()))
    }

    /// For a formula that was refuted, the bounds from [`Purifier::refinements`] that it took.
    pub fn bounds_used(&self, formula: &Formula) -> Option<Formula> {
        self.shared.refuted.lock().unwrap_or_else(PoisonError::into_inner).0.get(formula).cloned()
    }

    fn remember(&self, formula: &Formula, bounds: Formula) {
        let mut refuted = self.shared.refuted.lock().unwrap_or_else(PoisonError::into_inner);
        if refuted.1 > MOST_REMEMBERED_LEAVES {
            *refuted = Default::default();
        }
        refuted.1 += formula.leaves().len();
        refuted.0.insert(formula.clone(), bounds);
    }

    /// Nonlinear run times vary wildly with the procedure and the variable order, so several take
    /// turns, with growing slices of work.
    fn check_polynomial(&self, query: &Formula, budget: &Budget) -> Answer {
        if query.is_linear() {
            return self.ask(query, Strategy::Core, budget);
        }
        let mut slice = FIRST_SLICE;
        for round in 1.. {
            let mut gave_up = Vec::new();
            let turns =
                [(Strategy::Nlsat { shuffle: 0 }, 2), (Strategy::Core, 1), (Strategy::Nlsat { shuffle: round }, 1)];
            for (strategy, share) in turns {
                match self.ask(query, strategy, &budget.work(slice.saturating_mul(share))) {
                    Answer::Unknown(Undecided::Timeout) if !budget.is_spent() => {}
                    answer @ Answer::Unknown(Undecided::GaveUp(_)) => gave_up.push(answer),
                    answer => return answer,
                }
            }
            if gave_up.len() == turns.len() {
                return gave_up.remove(0);
            }
            slice = slice.saturating_mul(3);
        }
        Answer::Unknown(Undecided::Timeout)
    }

    pub(super) fn ask(&self, formula: &Formula, strategy: Strategy, budget: &Budget) -> Answer {
        let reply = || {
            budget.check()?;
            let running = self.worker.take().and_then(|mut worker| worker.is_alive().then_some(worker));
            let mut worker = running.map_or_else(|| Worker::start(budget), Ok)?;
            let tariff = Tariff::of(formula, strategy);
            let effort = tariff.effort_within(budget);
            self.count_query();
            let counted = worker.ask(&Request::Solve { formula: formula.clone(), strategy, effort }, budget)?;
            // Whether Z3 stopped itself or was stopped, the next query meets a fresh worker.
            if effort.is_some_and(|effort| counted.ran_out(effort)) {
                effort::charge(budget.work_left().unwrap_or(0));
                return Err(Undecided::Timeout);
            }
            tariff.charge(counted.effort);
            self.worker.replace(Some(worker));
            Ok(counted.reply)
        };
        match reply() {
            Ok(Reply::Unsat(_)) => Answer::Unsat,
            Ok(Reply::Sat(valuation)) => Answer::Sat(valuation),
            Ok(Reply::Unknown(reason)) => Answer::Unknown(undecided(reason)),
            Err(reason) => Answer::Unknown(reason),
        }
    }
}

pub(super) fn undecided(reason: String) -> Undecided {
    if reason.contains("timeout") || reason.contains("cancel") { Undecided::Timeout } else { Undecided::GaveUp(reason) }
}

/// False, or a conjunction of atoms that leave some polynomial no sign.
fn plainly_false(formula: &Formula) -> bool {
    use std::cmp::Ordering::{Equal, Greater, Less};
    let mut signs = HashMap::new();
    let contradicts = |part: &Formula| {
        part.as_atom().is_some_and(|atom| {
            let left = signs.entry(atom.poly.clone()).or_insert_with(|| vec![Less, Equal, Greater]);
            left.retain(|sign| atom.relation.accepts(*sign));
            left.is_empty()
        })
    };
    *formula == Formula::False || formula.conjuncts().iter().any(contradicts)
}
