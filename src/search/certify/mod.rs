//! Certificates for the nonlinear queries that Z3 has refuted, so that a verdict need not rest on
//! its word. Z3 still steers the search, but the kernel believes only its linear answers.

mod cubes;
mod divisors;
mod eliminate;
mod lemmas;
mod products;
mod subdivide;

use std::collections::HashMap;

use itertools::Itertools;

use super::Context;
use crate::algebra::{Atom, Choice, Formula, Stage, Subject, Valuation, effort};
use crate::kernel::{Certificate, Proof, Refusal, Step};
use crate::smt::{Answer, Undecided, z3_version};
use cubes::{Allowance, Refuter};
use lemmas::conjunction;
#[cfg(test)]
pub use subdivide::subdivide;

const ALLOWANCES: [Allowance; 4] = [
    Allowance { work: 15_000, products: 150 },
    Allowance { work: 120_000, products: 600 },
    Allowance { work: 1_000_000, products: 2500 },
    Allowance { work: 6_000_000, products: 6000 },
];
/// One query may take this many allowances.
const METHODS: u64 = 30;
/// For all the certificates that a verdict could do without.
const OPTIONAL_WORK: u64 = 100_000;

/// Applies a step that ends the proof, with the certificates that it has and any more that can be
/// found. Returns the step as the kernel took it.
pub fn apply(proof: &Proof, step: &Step, context: &Context) -> Result<(Proof, Step), Refusal> {
    let (plain, saved) = match step {
        Step::Certified(plain, saved) => match proof.apply(step, context.checker()) {
            Ok(next) => return Ok((next, step.clone())),
            // Another Z3, or an edited model, may leave other doubts than those that were saved.
            Err(_) => (&**plain, &saved[..]),
        },
        _ => (step, &[][..]),
    };
    let doubts = proof.doubts_after(plain, context.checker())?;
    let (mut refuter, mut certificates, optional) = (Refuter::default(), Vec::new(), context.work(OPTIONAL_WORK));
    for (index, doubt) in doubts.iter().enumerate() {
        let formula = doubt.polynomial();
        let saved =
            saved.get(index).cloned().flatten().filter(|saved| saved.refutes(&formula, context.checker()).is_ok());
        let is_trusted =
            || !context.solver.wants_certificates() && context.solver.is_reliable(&context.budget) == Ok(true);
        let mut certificate = saved;
        if certificate.is_none() && !formula.is_linear() {
            certificate = certify(&formula, &mut refuter, ALLOWANCES[0], &optional);
            if certificate.is_none() && !is_trusted() {
                let refusal =
                    |reason| Refusal { rule: step.rule(), failure: doubt.condition.clone().undecided(reason) };
                certificate = insist(&formula, &mut refuter, context).map_err(refusal)?;
            }
        }
        certificates.push(certificate);
    }
    let uncertified = || proof.apply(plain, context.checker()).map(|next| (next, plain.clone()));
    if certificates.iter().all(Option::is_none) {
        return uncertified();
    }
    let certified = Step::Certified(Box::new(plain.clone()), certificates);
    match proof.apply(&certified, context.checker()) {
        Ok(next) => Ok((next, certified)),
        // A certificate that the verdict could do without must not lose it.
        Err(refusal) => uncertified().map_err(|_| refusal),
    }
}

/// A wrong refutation can hide a counterexample, so that the search ends with neither verdict. This
/// has its reason say so, if a faulty Z3 has given one that has no quick certificate.
pub fn object_to_doubts(proof: &Proof, context: &Context) {
    if proof.doubts().is_empty() || context.solver.is_reliable(&context.budget) != Ok(false) {
        return;
    }
    let (mut refuter, optional) = (Refuter::default(), context.work(OPTIONAL_WORK));
    let mut formulas = proof.doubts().iter().map(|doubt| doubt.polynomial());
    if formulas.any(|formula| certify(&formula, &mut refuter, ALLOWANCES[0], &optional).is_none()) {
        context.solver.object(Undecided::Unconfirmed(z3_version().into()));
    }
}

/// For a refutation that Z3's word does not settle. `None` if a second procedure has confirmed it.
fn insist(formula: &Formula, refuter: &mut Refuter, context: &Context) -> Result<Option<Certificate>, Undecided> {
    let mut search = |allowances: &[Allowance]| {
        allowances.iter().find_map(|allowance| certify(formula, refuter, *allowance, context))
    };
    if let Some(certificate) = search(&ALLOWANCES[..1]) {
        return Ok(Some(certificate));
    }
    match context.solver.vouch(formula, &context.budget) {
        Ok(_) => Ok(None),
        Err(objection) => search(&ALLOWANCES[1..]).map(Some).ok_or(objection),
    }
}

/// Z3 names one case of the formula after another that linear arithmetic leaves open.
fn certify(formula: &Formula, refuter: &mut Refuter, allowance: Allowance, context: &Context) -> Option<Certificate> {
    let context = context.work(METHODS * allowance.work);
    let budget = context.budget.clone();
    let search = || {
        if formula.conjuncts().iter().all(|part| part.as_atom().is_some()) {
            return refuter.refute(&formula.atoms().cloned().collect_vec(), 0, allowance, &context);
        }
        let numbers: HashMap<&Atom, u32> = formula.atoms().unique().zip(0..).collect();
        let switch = |atom: &Atom| Choice { stage: Stage::FIXED, subject: Subject::Switch(numbers[atom]), size: 2 };
        let switched = formula.map_atoms(|atom| switch(atom).is(1) & atom.formula());
        let mut certificate = Certificate::default();
        loop {
            let premises = certificate.sums.iter().map(|sum| &sum.premises);
            let premises = premises.chain(certificate.subdivisions.iter().map(|subdivision| &subdivision.premises));
            let open = switched.clone() & Formula::all(premises.map(|premises| !conjunction(premises)));
            let model = match context.solver.check(&open.linearized(), &context.budget) {
                Answer::Unsat => return Some(certificate),
                answer => answer.witness()?,
            };
            let size = certificate.sums.len() + certificate.subdivisions.len();
            merge(&mut certificate, refuter.refute(&case(formula, &model, &switch)?, 0, allowance, &context)?);
            if certificate.sums.len() + certificate.subdivisions.len() == size {
                return None;
            }
        }
    };
    budget.check().ok()?;
    effort::watched(move || budget.is_spent(), search).ok()?
}

/// Few atoms that are switched on in the model, and together imply the formula.
fn case(formula: &Formula, model: &Valuation, switch: &dyn Fn(&Atom) -> Choice) -> Option<Vec<Atom>> {
    match formula {
        Formula::And(parts) => {
            parts.iter().map(|part| case(part, model, switch)).collect::<Option<Vec<_>>>().map(|cases| cases.concat())
        }
        Formula::Or(parts) => parts.iter().filter_map(|part| case(part, model, switch)).min_by_key(Vec::len),
        Formula::Atom(atom) => (model.choice(switch(atom)) == 1).then(|| vec![(**atom).clone()]),
        _ => model.truth(formula)?.then(Vec::new),
    }
}

fn merge(certificate: &mut Certificate, more: Certificate) {
    for sum in more.sums {
        if !certificate.sums.contains(&sum) {
            certificate.sums.push(sum);
        }
    }
    for subdivision in more.subdivisions {
        if !certificate.subdivisions.contains(&subdivision) {
            certificate.subdivisions.push(subdivision);
        }
    }
}
