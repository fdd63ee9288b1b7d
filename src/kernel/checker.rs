//! How side conditions are put to the solver. Soundness-critical: a condition holds only when its
//! negation, or a part of that, is `Unsat`.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Cause, Condition, Doubt, Failure, Trust, Witness, WitnessShape};
use crate::algebra::{Formula, Poly, Valuation, Var, effort};
use crate::model::Place;
use crate::smt::{Answer, Budget, Solver, Undecided};

/// One thing that a check relied on.
#[derive(Clone, Debug)]
pub enum Evidence {
    /// What follows serves to prove the next flow fact, or after the last of them the invariant.
    Topic,
    /// What follows is about flows here.
    Place(Place),
    Unsatisfiable(Condition, Formula),
    /// The Lie derivative of the last of `earlier` is `Σ cofactor·earlier`.
    Identity {
        cofactors: Vec<Poly>,
        earlier: Vec<Poly>,
    },
    Trust(Trust),
    /// To be settled before the verdict `safe`.
    Doubt(Doubt),
}

#[derive(Clone, Copy)]
pub struct Checker<'a> {
    pub solver: &'a Solver,
    pub budget: &'a Budget,
    log: Option<&'a RefCell<Vec<Evidence>>>,
    /// Valid formulas, proven by `Step::Arithmetic`.
    theorems: &'a [Arc<Formula>],
}

impl<'a> Checker<'a> {
    pub fn new(solver: &'a Solver, budget: &'a Budget) -> Checker<'a> {
        Checker { solver, budget, log: None, theorems: &[] }
    }

    pub(super) fn logging(self, log: &'a RefCell<Vec<Evidence>>) -> Checker<'a> {
        Checker { log: Some(log), ..self }
    }

    /// For a check on the trace, which no verdict rests on.
    pub(super) fn unlogged(self) -> Checker<'a> {
        Checker { log: None, ..self }
    }

    pub(super) fn knowing(self, theorems: &'a [Arc<Formula>]) -> Checker<'a> {
        Checker { theorems, ..self }
    }

    pub(super) fn note(&self, evidence: impl FnOnce() -> Evidence) {
        if let Some(log) = self.log {
            log.borrow_mut().push(evidence());
        }
    }

    /// Records that the step relies on something outside the kernel, for its verdict to say so.
    pub(super) fn trust(&self, trust: Trust) {
        self.note(|| Evidence::Trust(trust));
    }

    /// Runs a check whose algebra, like its queries, must keep to the budget.
    pub(super) fn bounded<T>(
        &self,
        condition: &Condition,
        check: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let budget = self.budget.clone();
        effort::watched(move || budget.is_spent(), check).unwrap_or_else(|_| {
            let too_large = Undecided::GaveUp("the polynomials grow too large".into());
            Err(condition.clone().undecided(self.budget.check().err().unwrap_or(too_large)))
        })
    }

    /// The condition holds if `query` has no solution.
    pub(super) fn refute(&self, condition: &Condition, query: Formula) -> Result<(), Failure> {
        let answer = if self.follows_from_theorems(&query) { Answer::Unsat } else { self.ask(condition, &query) };
        let cause = match answer {
            Answer::Unsat => {
                self.note(|| Evidence::Unsatisfiable(condition.clone(), query));
                return Ok(());
            }
            Answer::Sat(values) => Cause::False(Some(Box::new(Witness { shape: WitnessShape::State, values, query }))),
            Answer::Unknown(reason) => Cause::Undecided(reason),
        };
        Err(Failure { condition: condition.clone(), cause })
    }

    /// Soundness-critical: every nonlinear `unsat` leaves a doubt.
    fn ask(&self, condition: &Condition, query: &Formula) -> Answer {
        let answer = self.solver.check(query, self.budget);
        if answer.is_unsat() {
            self.trust(Trust::LinearSolver);
        }
        if answer.is_unsat() && !query.is_linear() {
            let bounds = self.solver.bounds_used(query).unwrap_or(Formula::True);
            if bounds != Formula::True {
                self.trust(Trust::FloatingPoint);
            }
            self.note(|| Evidence::Doubt(Doubt { condition: condition.clone(), query: query.clone(), bounds }));
        }
        answer
    }

    /// Nonlinear queries are kept small: one conjunct at a time, first with only the premises
    /// that share variables with it.
    pub(super) fn entail(&self, condition: &Condition, premise: &Formula, conclusion: &Formula) -> Result<(), Failure> {
        if premise.is_linear() && conclusion.is_linear() {
            return self.refute(condition, premise.clone() & !conclusion);
        }
        conclusion.conjuncts().iter().try_for_each(|goal| {
            if premise.conjuncts().contains(goal) {
                self.note(|| Evidence::Unsatisfiable(condition.clone(), goal.clone() & !goal));
                return Ok(());
            }
            let near = connected(premise, goal);
            match self.refute(condition, near.clone() & !goal) {
                Err(failure) if failure.is_false() && near != *premise => {
                    self.refute(condition, premise.clone() & !goal)
                }
                result => result,
            }
        })
    }

    /// The condition holds if `formula` is true at the point, for some value of what that leaves open.
    pub(super) fn satisfy(&self, condition: &Condition, point: &Valuation, formula: &Formula) -> Result<(), Failure> {
        if let Some(truth) = point.truth_by_enclosure(formula).filter(|_| point.is_rational()) {
            if point.truth(formula).is_none() {
                self.trust(Trust::FloatingPoint);
            }
            return condition.clone().require(truth);
        }
        let query = point.constrain(formula);
        match self.solver.check(&query, self.budget) {
            // Z3 is trusted only if its solution cannot be put in exactly.
            Answer::Sat(values) if values.truth(&query) == Some(true) => Ok(()),
            Answer::Sat(_) => {
                self.trust(Trust::NonlinearSolver);
                if query.applications().iter().any(|application| application.function.is_transcendental()) {
                    self.trust(Trust::FloatingPoint);
                }
                Ok(())
            }
            Answer::Unsat => Err(condition.clone().fails()),
            Answer::Unknown(reason) => Err(condition.clone().undecided(reason)),
        }
    }

    /// Whether linear reasoning from the theorems refutes the query.
    pub(super) fn follows_from_theorems(&self, query: &Formula) -> bool {
        if self.theorems.is_empty() || query.is_linear() {
            return false;
        }
        let known = Formula::all(self.theorems.iter().map(|theorem| (**theorem).clone())) & query.clone();
        self.ask(&Condition::Contradiction, &known.linearized()).is_unsat()
    }
}

/// The conjuncts of `premise` that share variables with `goal`, directly or through others.
fn connected(premise: &Formula, goal: &Formula) -> Formula {
    let parts: Vec<(&Formula, BTreeSet<Var>)> = premise.conjuncts().iter().map(|part| (part, part.vars())).collect();
    let mut reached = goal.vars();
    loop {
        let touching: Vec<_> =
            parts.iter().filter(|(_, vars)| vars.is_empty() || !vars.is_disjoint(&reached)).collect();
        let before = reached.len();
        reached.extend(touching.iter().flat_map(|(_, vars)| vars));
        if reached.len() == before {
            return Formula::all(touching.into_iter().map(|(part, _)| (*part).clone()));
        }
    }
}
