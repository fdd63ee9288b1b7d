//! Claims that are made of many proofs: how far a term goes, and for which parameters a model is safe.
//! Soundness-critical.

mod range;
mod regions;

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::{Checker, Condition, Evidence, Failure, Family, RunMethod, Trust, trust};
use crate::algebra::Var;
use crate::model::Model;

pub use range::{Limit, Range, Reach, Side};
pub use regions::Regions;

/// Runs a check that is no step of a proof, and settles its doubts. Returns what it trusts.
fn reviewed(checker: Checker, check: impl FnOnce(Checker) -> Result<(), Failure>) -> Result<BTreeSet<Trust>, Failure> {
    let log = RefCell::default();
    checker.bounded(&Condition::RunEndsUnsafe, || check(checker.logging(&log)))?;
    let (mut trusts, mut doubts) = (BTreeSet::new(), Vec::new());
    for evidence in log.take() {
        match evidence {
            Evidence::Trust(trust) => drop(trusts.insert(trust)),
            Evidence::Doubt(doubt) => doubts.push(doubt),
            _ => {}
        }
    }
    trusts.extend(trust::review(&doubts, &[], checker)?);
    Ok(trusts)
}

fn validated(family: &Family, model: &Model, parameters: &[Var], checker: Checker) -> Result<BTreeSet<Trust>, Failure> {
    let mut trusts = reviewed(checker, |checker| family.validate(model, parameters, checker))?;
    trusts.extend((family.run.method == RunMethod::Enclosed).then_some(Trust::FloatingPoint));
    Ok(trusts)
}
