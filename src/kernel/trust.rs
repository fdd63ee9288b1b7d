//! What a verdict rests on beyond the kernel, and the review of Z3's nonlinear refutations that
//! comes before `safe`. Soundness-critical.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::{Checker, Condition, Failure, Proof, Refutation, Subdivision};
use crate::algebra::{Formula, Poly, Stage, Var};
use crate::smt::{Purifier, Undecided, Vouched};

/// A check records one with `Checker::trust`, and `report::trusts` puts it into words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    LinearSolver,
    NonlinearSolver,
    /// Nonlinear refutations on which two independent procedures agree.
    ConfirmedNonlinearSolver,
    /// Outward-rounded floating point, with `libm` for the functions.
    FloatingPoint,
}

/// A nonlinear query that only Z3 has refuted so far.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub condition: Condition,
    pub query: Formula,
    /// The bounds on functions that it took.
    pub(super) bounds: Formula,
}

/// Contradictions from which linear arithmetic refutes a doubt, taking each product for an unknown.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Certificate {
    pub sums: Vec<Refutation>,
    pub subdivisions: Vec<Subdivision>,
}

impl Proof {
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }
}

impl Doubt {
    /// The query as Z3 had it, with no functions, and with its variables numbered in order.
    pub fn polynomial(&self) -> Formula {
        let (pure, axioms) = Purifier::default().purify(&self.query);
        let query = Formula::all([pure, axioms, self.bounds.clone()]);
        let numbers: HashMap<Var, usize> = query.vars().into_iter().zip(0..).collect();
        query.substitute(&|var| Some(Poly::from(Doubt::unknown(2 * numbers[&var] + usize::from(var.is_whole())))))
    }

    /// Those with odd numbers are whole.
    pub fn unknown(number: usize) -> Var {
        let var = Var::new(number, Stage::FIXED);
        if number % 2 == 1 { var.made_whole() } else { var }
    }
}

impl Certificate {
    /// Passes only if `formula` has no solution. Z3 is asked one linear question.
    pub fn refutes(&self, formula: &Formula, checker: Checker) -> Result<(), Failure> {
        checker.bounded(&Condition::Contradiction, || {
            let sums = self.sums.iter().map(Refutation::theorem);
            let subdivisions = self.subdivisions.iter().map(Subdivision::theorem);
            let theorems: Vec<Formula> = sums.chain(subdivisions).try_collect()?;
            let query = (formula.clone() & Formula::all(theorems)).linearized();
            // A solution of the linear query gives values to products, and so shows nothing.
            let unexplained = |failure: Failure| if failure.is_false() { failure.condition.fails() } else { failure };
            checker.knowing(&[]).refute(&Condition::Contradiction, query).map_err(unexplained)
        })
    }
}

/// Settles every doubt, by its certificate or else by as much trust in Z3 as it deserves.
pub(super) fn review(
    doubts: &[Doubt],
    certificates: &[Option<Certificate>],
    checker: Checker,
) -> Result<BTreeSet<Trust>, Failure> {
    let mut trusts = BTreeSet::new();
    for (index, doubt) in doubts.iter().enumerate() {
        let formula = checker.bounded(&doubt.condition, || Ok(doubt.polynomial()))?;
        let undecided = |reason: Undecided| doubt.condition.clone().undecided(reason);
        trusts.insert(match certificates.get(index) {
            Some(Some(certificate)) => certificate.refutes(&formula, checker).map(|()| Trust::LinearSolver)?,
            _ if formula.is_linear() => {
                Certificate::default().refutes(&formula, checker).map(|()| Trust::LinearSolver)?
            }
            _ => match checker.solver.vouch(&formula, checker.budget).map_err(undecided)? {
                Vouched::Alone => Trust::NonlinearSolver,
                Vouched::Confirmed => Trust::ConfirmedNonlinearSolver,
            },
        });
    }
    Ok(trusts)
}
