//! A solver that keeps what it has learned between queries, for the search.

use super::cost::Tariff;
use super::process::Worker;
use super::protocol::{Reply, Request, Update};
use super::solver::undecided;
use super::{Budget, Purifier, Solver, Undecided};
use crate::algebra::{Choice, Formula, Valuation, Var};

/// Stands for a formula among the assumptions of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal(u32);

#[derive(Debug)]
pub enum Outcome {
    /// Values of what is watched. Transcendental functions may have wrong values in it.
    Sat(Valuation),
    /// The assumptions that were needed.
    Unsat(Vec<Literal>),
}

pub struct Incremental {
    counter: Solver,
    worker: Option<Worker>,
    /// Everything said so far, to say again to a worker that replaces a killed one.
    updates: Vec<Update>,
    sent: usize,
    literals: std::collections::HashMap<Formula, Literal>,
    defined: u32,
    effort: Option<u32>,
    purifier: Purifier,
}

impl Incremental {
    /// `linear` promises that no formula will be nonlinear. Queries are counted as `solver`'s.
    pub fn new(solver: &Solver, seed: u64, linear: bool) -> Incremental {
        Incremental {
            counter: solver.sibling(),
            worker: None,
            updates: vec![Update::Configure { seed: seed as u32, linear }],
            sent: 0,
            literals: Default::default(),
            defined: 0,
            effort: None,
            purifier: Purifier::default(),
        }
    }

    fn purified(&mut self, formula: &Formula) -> Formula {
        let (pure, axioms) = self.purifier.purify(formula);
        if axioms != Formula::True {
            self.updates.push(Update::Assert(axioms));
        }
        pure
    }

    pub fn assert(&mut self, formula: &Formula) {
        let pure = self.purified(formula);
        self.updates.push(Update::Assert(pure));
    }

    pub fn literal(&mut self, formula: &Formula) -> Literal {
        if let Some(literal) = self.literals.get(formula) {
            return *literal;
        }
        let literal = self.temporary(formula);
        self.literals.insert(formula.clone(), literal);
        literal
    }

    /// A literal of its own, to [`Incremental::retire`] after use.
    pub fn temporary(&mut self, formula: &Formula) -> Literal {
        let pure = self.purified(formula);
        self.updates.push(Update::Define(pure));
        self.defined += 1;
        Literal(self.defined - 1)
    }

    pub fn retire(&mut self, literal: Literal) {
        self.updates.push(Update::Retire(literal.0));
    }

    /// Forgets all that was said, and keeps the worker.
    pub fn reset(&mut self) {
        self.updates.truncate(1);
        (self.sent, self.defined, self.literals, self.purifier) = Default::default();
    }

    /// Bounds each later query by Z3's resource count.
    pub fn limit_effort(&mut self, effort: u32) {
        self.effort = Some(effort);
    }

    pub fn watch(&mut self, vars: impl IntoIterator<Item = Var>, choices: impl IntoIterator<Item = Choice>) {
        self.updates.push(Update::Watch(Vec::from_iter(vars), Vec::from_iter(choices)));
    }

    /// Without `with_model`, a `Sat` outcome is empty, and quicker.
    pub fn check(&mut self, assumptions: &[Literal], with_model: bool, budget: &Budget) -> Result<Outcome, Undecided> {
        budget.check()?;
        let mut worker = match self.worker.take() {
            Some(worker) => worker,
            None => {
                self.sent = 0;
                Worker::start(budget)?
            }
        };
        let updates = self.updates[std::mem::replace(&mut self.sent, self.updates.len())..].to_vec();
        let tariff = Tariff::of_updates(&updates);
        let assumptions = assumptions.iter().map(|literal| literal.0).collect();
        self.counter.count_query();
        // Z3 is slow to take a new limit, so one that follows the budget is rounded up.
        let affordable = tariff.effort_within(budget).and_then(u32::checked_next_power_of_two);
        let effort = self.effort.into_iter().chain(affordable).min();
        let counted = worker.ask(&Request::Check { updates, assumptions, with_model, effort }, budget)?;
        tariff.charge(counted.effort);
        self.worker = Some(worker);
        match counted.reply {
            Reply::Sat(valuation) => Ok(Outcome::Sat(valuation)),
            Reply::Unsat(core) => Ok(Outcome::Unsat(core.into_iter().map(Literal).collect())),
            Reply::Unknown(reason) => Err(undecided(reason)),
        }
    }
}
