//! What a verdict rests on beyond the kernel, in words.

use std::collections::BTreeSet;

use crate::kernel::{Outcome, Proof, Trust};
use crate::smt::z3_version;

pub fn words(trusts: &BTreeSet<Trust>) -> Vec<String> {
    let words = |trust: &Trust| match trust {
        Trust::LinearSolver => format!("the linear answers of Z3 {}", z3_version()),
        Trust::NonlinearSolver => format!("the nonlinear answers of Z3 {}", z3_version()),
        Trust::ConfirmedNonlinearSolver => {
            format!("nonlinear answers on which two procedures of Z3 {} agree", z3_version())
        }
        Trust::FloatingPoint => "outward-rounded floating point".into(),
    };
    trusts.iter().map(words).collect()
}

/// `None` unless the proof has ended in `safe` or `unsafe`.
pub fn entries(proof: &Proof) -> Option<Vec<String>> {
    matches!(proof.outcome(), Some(Outcome::Safe(_) | Outcome::Unsafe(_))).then(|| words(proof.trusts()))
}

pub fn sentence(entries: &[String]) -> String {
    match entries {
        [] => "This trusts only the kernel's exact arithmetic.".into(),
        [only] => format!("This trusts the kernel and {only}."),
        [earlier @ .., last] => format!("This trusts the kernel, {} and {last}.", earlier.join(", ")),
    }
}

pub fn line(proof: &Proof) -> Option<String> {
    Some(sentence(&entries(proof)?))
}
