//! How far Z3's nonlinear `unsat` may be believed. Soundness-critical: whatever does not finish
//! counts against it.

use std::sync::OnceLock;

use itertools::Itertools;

use super::protocol::Strategy;
use super::{Answer, Budget, Solver, Undecided, z3_version};
use crate::algebra::Relation::{Eq, Ge, Gt, Le};
use crate::algebra::{Formula, Poly, Var};

/// For the two procedures, in units of work. The first is seldom helped by more.
const WITHOUT_CELLS_WORK: u64 = 300_000;
const WITH_CELLS_WORK: u64 = 5_000_000;

/// Why a refutation may be believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vouched {
    /// This Z3 has none of the known faults.
    Alone,
    /// Two procedures that share no nonlinear reasoning have both finished it.
    Confirmed,
}

/// Satisfiable formulas that released versions of Z3 refute, from issues 5036 and 6098 of its tracker.
fn known_faults() -> Vec<Formula> {
    let holds = |left: Poly, relation, right: i64| Formula::atom(left - Poly::from(right), relation);
    let orders = [[0, 1, 2, 3], [3, 2, 1, 0], [0, 3, 1, 2]].map(|order| order.map(|at| Poly::from(Var::scratch(at))));
    let faults = orders.into_iter().flat_map(|[a, b, c, d]| {
        // a = √2, b = 1, c = 2√2
        let pinched = [a.pow(2), (&c - &a).pow(2)].map(|square| holds(square.clone(), Le, 2) & holds(square, Ge, 2));
        let first = Formula::all(pinched) & holds(&c - &b, Gt, 0) & holds(b.clone(), Gt, 0);
        // a = 1/2, b = 0, c = 1, d = -1
        let roots = [&c, &d].map(|root| holds(root.pow(2) - b.pow(2), Eq, 1));
        [first, holds(a.clone(), Gt, 0) & Formula::all(roots) & holds(a * (c - d), Eq, 1)]
    });
    faults.collect_vec()
}

impl Solver {
    /// Whether the Z3 in use solves every formula with a known fault. It is asked once in a process.
    pub fn is_reliable(&self, budget: &Budget) -> Result<bool, Undecided> {
        static RELIABLE: OnceLock<bool> = OnceLock::new();
        if let Some(known) = RELIABLE.get() {
            return Ok(*known);
        }
        for formula in known_faults() {
            match self.ask(&formula, Strategy::Nlsat { shuffle: 0 }, &budget.without_work_limit()) {
                Answer::Sat(_) => {}
                Answer::Unsat => return Ok(*RELIABLE.get_or_init(|| false)),
                Answer::Unknown(reason) => return Err(reason),
            }
        }
        Ok(*RELIABLE.get_or_init(|| true))
    }

    /// Passes if a verdict may rest on Z3's refutation of this polynomial formula.
    pub fn vouch(&self, formula: &Formula, budget: &Budget) -> Result<Vouched, Undecided> {
        if self.wants_certificates() {
            return Err(self.object(Undecided::Uncertified));
        }
        if self.is_reliable(budget)? {
            return Ok(Vouched::Alone);
        }
        // Another order of the variables is no second opinion: one fault shows in every order.
        let procedures =
            [(Strategy::CoreWithoutCells, WITHOUT_CELLS_WORK), (Strategy::Nlsat { shuffle: 0 }, WITH_CELLS_WORK)];
        if procedures.into_iter().all(|(strategy, work)| self.ask(formula, strategy, &budget.work(work)).is_unsat()) {
            return Ok(Vouched::Confirmed);
        }
        Err(self.object(Undecided::Unconfirmed(z3_version().into())))
    }
}
