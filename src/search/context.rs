//! What every search is given.

use crate::kernel::Checker;
use crate::smt::{Budget, Solver};

#[derive(Clone)]
pub struct Context<'a> {
    pub solver: &'a Solver,
    pub budget: Budget,
    pub seed: u64,
    /// Receives a line that says how a long search is going.
    pub progress: &'a (dyn Fn(&str) + Sync),
}

impl<'a> Context<'a> {
    pub fn new(solver: &'a Solver, budget: Budget) -> Context<'a> {
        Context { solver, budget, seed: 0, progress: &|_| {} }
    }

    pub fn checker(&self) -> Checker<'_> {
        Checker::new(self.solver, &self.budget)
    }

    /// The same, with at most this many units of work, each about a microsecond.
    pub fn work(&self, units: u64) -> Context<'a> {
        Context { budget: self.budget.work(units), ..self.clone() }
    }
}
