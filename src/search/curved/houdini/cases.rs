//! Decides one query. Where the solver is too slow it is split into cases, each cut down to the
//! atoms that matter and refuted by the solver or by a sum of squares.

use itertools::Itertools;

use crate::algebra::{Formula, Valuation};
use crate::kernel::Refutation;
use crate::search::Context;
use crate::search::curved::numeric::Locator;
use crate::search::facts::{FIRST_TRY_WORK, by_powers, by_solver, cubes, piecewise_theorems, without_linear_variables};
use crate::search::squares::certify;
use crate::smt::Answer;

const MOST_CASES: usize = 200;

#[derive(Clone)]
pub enum Ruling {
    /// With the theorems that the kernel will need to see it too.
    Empty(Vec<Refutation>),
    Inhabited(Valuation),
    Open,
}

fn ask(query: &Formula, work: u64, context: &Context) -> Ruling {
    match context.solver.check(query, &context.budget.work(work)) {
        Answer::Unsat => Ruling::Empty(Vec::new()),
        Answer::Sat(witness) => Ruling::Inhabited(witness),
        Answer::Unknown(_) => Ruling::Open,
    }
}

/// The solver gets `patience` units of work for a case, and the search for certificates twice that.
pub fn decide(query: &Formula, locator: &Locator, patience: u64, context: &Context) -> Ruling {
    match ask(query, if query.is_linear() { 10 * patience } else { FIRST_TRY_WORK }, context) {
        Ruling::Open => split(query, locator, patience, context),
        ruling => ruling,
    }
}

pub fn split(query: &Formula, locator: &Locator, patience: u64, context: &Context) -> Ruling {
    let Some(cases) = cubes(&query.split_cases(), MOST_CASES) else { return ask(query, patience, context) };
    let (mut theorems, mut cores) = (piecewise_theorems(query), Vec::<Formula>::new());
    for case in cases {
        if cores.iter().any(|core| core.conjuncts().iter().all(|atom| case.conjuncts().contains(atom))) {
            continue;
        }
        match refute(&case, locator, patience, context) {
            Ok((core, needed)) => {
                cores.push(core);
                theorems.extend(needed);
            }
            Err(witness) => return witness.map_or(Ruling::Open, Ruling::Inhabited),
        }
    }
    Ruling::Empty(theorems)
}

/// Some atoms of a conjunction that contradict each other, and the theorems that say so unless
/// linear arithmetic does.
fn refute(
    case: &Formula,
    locator: &Locator,
    patience: u64,
    context: &Context,
) -> Result<(Formula, Vec<Refutation>), Option<Valuation>> {
    let atoms = case.conjuncts().iter().sorted_by_key(|atom| super::lemma::cost(atom)).collect_vec();
    let shapes = atoms.iter().map(|atom| locator.shape(atom)).collect_vec();
    let chosen = locator.exclusion(&[], &shapes.iter().collect_vec(), None);
    let mut chosen = chosen.unwrap_or_else(|_| (0..atoms.len()).collect());
    loop {
        let core = Formula::all(chosen.iter().sorted().map(|index| atoms[*index].clone()));
        let reduced = without_linear_variables(&core);
        let theorem = (!reduced.is_linear()).then(|| by_solver(&reduced));
        let mut ruling = ask(&reduced, FIRST_TRY_WORK, context);
        if matches!(ruling, Ruling::Open) {
            if let Some(theorems) = power_by_power(&reduced, patience, context) {
                return Ok((core, theorems));
            }
            // The bounds that the core does without are what a sum of squares needs.
            let near = atoms.iter().filter(|atom| atom.is_linear() && atom.vars().is_subset(&reduced.vars()));
            let bounded = reduced.clone() & Formula::all(near.copied().cloned());
            if let Some(theorem) = certify(&bounded, &context.budget.work(2 * patience)) {
                return Ok((case.clone(), vec![theorem]));
            }
            ruling = ask(&reduced, patience, context);
        }
        let partial = match ruling {
            Ruling::Empty(_) => return Ok((core, Vec::from_iter(theorem))),
            Ruling::Inhabited(partial) => partial,
            Ruling::Open => return Err(None),
        };
        let Ruling::Inhabited(rest) = ask(&partial.constrain(&core), patience, context) else { return Err(None) };
        let witness = rest.merged(partial);
        let is_unmet =
            |index: &usize| !chosen.contains(index) && witness.truth_by_enclosure(atoms[*index]) != Some(true);
        let unmet =
            (0..atoms.len()).filter(is_unmet).min_by_key(|index| witness.truth_by_enclosure(atoms[*index]).is_none());
        chosen.push(unmet.ok_or(Some(witness))?);
    }
}

/// The theorems that refute a conjunction, if [`by_powers`] splits it into cases that the solver refutes.
fn power_by_power(conjunction: &Formula, patience: u64, context: &Context) -> Option<Vec<Refutation>> {
    let split = by_powers(conjunction)?;
    let is_refuted = split.cases.iter().all(|case| matches!(ask(case, patience, context), Ruling::Empty(_)));
    let curved = split.cases.iter().filter(|case| !case.is_linear());
    is_refuted.then(|| curved.map(by_solver).chain([split.theorem.clone()]).collect())
}
