//! What can still be said when the search reaches no verdict.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::automatic::Attempt;
use super::refute::{self, Approach, Falsified};
use super::{Context, solve, tubes};
use crate::algebra::{Formula, Rational, effort};
use crate::kernel::{Outcome, Proof, Step};
use crate::model::Model;
use crate::smt::{Budget, Interrupt};

/// The assessment runs beside the search for the last fifth of the time limit, within these bounds.
const SHORTEST_WINDOW: Duration = Duration::from_millis(1500);
const LONGEST_WINDOW: Duration = Duration::from_secs(4);
const MOST_PARTS: usize = 8;
const SIMULATING_WORK: u64 = 300_000;
const VALIDATING_WORK: u64 = 300_000;

#[derive(Clone, Default)]
pub struct Shortfall {
    /// The parts of the property that the kernel has proven, each by itself.
    pub proven: Vec<Formula>,
    /// The kernel has proven the whole property up to this time.
    pub safe_until: Option<Rational>,
    /// To a violation of the parts that are not proven.
    pub closest: Option<Approach>,
}

impl Shortfall {
    pub fn unproven(&self, model: &Model) -> Vec<Formula> {
        parts(&model.property()).into_iter().filter(|part| !self.proven.contains(part)).collect()
    }
}

/// The conjuncts, and those under a condition: `at(q) -> a & b` has two.
fn parts(property: &Formula) -> Vec<Formula> {
    let mut parts = Vec::new();
    for conjunct in property.conjuncts() {
        let (compound, plain): (Vec<_>, Vec<_>) =
            conjunct.disjuncts().iter().cloned().partition(|case| case.conjuncts().len() > 1);
        match &compound[..] {
            [both] => parts.extend(both.conjuncts().iter().map(|part| Formula::any(plain.clone()) | part.clone())),
            _ => parts.push(conjunct.clone()),
        }
    }
    parts
}

/// [`solve`], and an assessment if that gives up. Both keep to the time limit, so they overlap.
pub fn solve_and_assess(proof: &Proof, context: &Context) -> (Attempt, Shortfall) {
    let limit = context.budget.remaining();
    let window =
        limit.map_or(LONGEST_WINDOW, |limit| (limit / 5).clamp(SHORTEST_WINDOW.min(limit / 2), LONGEST_WINDOW));
    let (decided, (searching, search_ends)) = (Interrupt::default(), mpsc::channel::<()>());
    let (solver, budget, seed) =
        (context.solver.sibling(), context.budget.without_work_limit().until(&decided), context.seed);
    let (mut attempt, assessed) = std::thread::scope(|scope| {
        let assessor = effort::deep_thread().spawn_scoped(scope, move || {
            let _ = search_ends.recv_timeout(limit.map_or(Duration::MAX, |limit| limit - window));
            let context = Context { seed, ..Context::new(&solver, budget.at_most(window)) };
            context.budget.check().ok().map(|()| assess(proof.model(), &context))
        });
        let attempt = solve(proof, context);
        if attempt.gave_up.is_none() {
            decided.raise();
        }
        drop(searching);
        (attempt, assessor.ok().and_then(|thread| thread.join().ok()).flatten())
    });
    let (shortfall, found) = assessed.unwrap_or((Shortfall::default(), Falsified::Nothing));
    match (&mut attempt.gave_up, found) {
        (Some(_), Falsified::Validated(run)) => {
            let late = Context { budget: Budget::default().work(VALIDATING_WORK), ..context.clone() };
            if attempt.draft.apply(Step::Refute(run), &late).is_ok() {
                attempt.gave_up = None;
            }
        }
        (Some(gave_up), Falsified::Suspected(legs)) => _ = gave_up.suspect.get_or_insert(legs),
        _ => {}
    }
    (attempt, shortfall)
}

/// It may come upon a counterexample too.
fn assess(model: &Model, context: &Context) -> (Shortfall, Falsified) {
    let with_property = |property: Formula| Proof::new(Arc::new(Model { safe: Some(property), ..model.clone() }));
    let share = |divisor: usize| {
        let left = context.budget.remaining().unwrap_or(LONGEST_WINDOW);
        Context { budget: context.budget.at_most(left / divisor as u32), ..context.clone() }
    };
    let (mut shortfall, parts) = (Shortfall::default(), parts(&model.property()));
    let tried = if parts.len() > 1 { parts.len().min(MOST_PARTS) } else { 0 };
    for (index, part) in parts.into_iter().take(tried).enumerate() {
        match solve(&with_property(part.clone()), &share(tried - index + 1)).draft.proof().outcome() {
            Some(Outcome::Safe(_)) => shortfall.proven.push(part),
            Some(Outcome::Unsafe(found)) if found.is_exact() => {
                return (shortfall, Falsified::Validated(found.run().clone()));
            }
            _ => {}
        }
    }
    shortfall.safe_until = tubes::safe_until(&with_property(model.property()), &share(2));
    let rest = with_property(Formula::all(shortfall.unproven(model)));
    let found;
    (shortfall.closest, found) = refute::approach(&rest, &share(2).work(SIMULATING_WORK));
    (shortfall, found)
}
