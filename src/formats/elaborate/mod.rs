//! Gives a syntax tree its meaning: resolves names, checks types and expands terms.

mod automata;
mod document;
mod expressions;
mod names;
mod simplify;
mod slips;
mod terms;

use std::sync::Arc;

use itertools::Itertools;

use super::syntax::Expr;
use super::{Diagnostic, Source, ha, limits};
use crate::algebra::Formula;
use crate::model::Model;

pub use document::elaborate;
pub use expressions::Usage;
pub use terms::read_term;

pub fn read_formula(model: &Model, source: &Arc<Source>, usage: Usage) -> Result<Formula, Diagnostic> {
    Ok(meanings(model, [(ha::parse_formula(source)?, usage)])?.remove(0))
}

/// A formula about a state, in which a comma may stand for `&`.
pub fn read_state(model: &Model, source: &Arc<Source>) -> Result<Formula, Diagnostic> {
    meanings(model, ha::parse_state(source)?.into_iter().map(|part| (part, Usage::State))).map(Formula::all)
}

/// A lemma, and the flow facts that follow its `using`. They may have holes.
pub fn read_lemma(model: &Model, source: &Arc<Source>) -> Result<(Formula, Vec<Formula>), Diagnostic> {
    let usages = std::iter::once(Usage::StateShape).chain(std::iter::repeat(Usage::FactShape));
    let mut formulas = meanings(model, ha::parse_lemma(source)?.into_iter().zip(usages))?;
    Ok((formulas.remove(0), formulas))
}

/// Those of the hints that can be said about the model, and what is wrong with the others.
pub fn meaningful_hints(model: &Model, hints: Vec<Expr>) -> (Vec<Expr>, Vec<Diagnostic>) {
    let names = names::Names::of_model(model);
    hints.into_iter().map(|hint| names.scope(Usage::Fact).formula(&hint).map(|_| hint)).partition_result()
}

fn meanings(model: &Model, parts: impl IntoIterator<Item = (Expr, Usage)>) -> Result<Vec<Formula>, Diagnostic> {
    let names = names::Names::of_model(model);
    limits::with_deep_stack(|| parts.into_iter().map(|(part, usage)| names.scope(usage).formula(&part)).try_collect())
}
