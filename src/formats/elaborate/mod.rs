//! Gives a syntax tree its meaning: resolves names, checks types and expands terms.

mod arithmetic;
mod automata;
mod clocks;
mod declarations;
mod definitions;
mod document;
mod folds;
mod functions;
mod logic;
mod members;
mod names;
mod references;
mod scope;
mod simplify;
mod slips;
mod statements;
mod updates;
mod value;

use std::sync::Arc;

use itertools::Itertools;

use self::names::Names;
use super::ha::{Dot, Input};
use super::syntax::Expr;
use super::{Diagnostic, Source, ha, limits};
use crate::algebra::{Formula, Poly};
use crate::model::Model;

pub use document::elaborate;
pub use names::Usage;

pub fn read_formula(model: &Model, source: &Arc<Source>, usage: Usage) -> Result<Formula, Diagnostic> {
    Ok(meanings(model, parse(model, Input::Formula, source)?.into_iter().zip([usage]))?.remove(0))
}

pub fn read_term(model: &Model, source: &Arc<Source>, usage: Usage) -> Result<Poly, Diagnostic> {
    limits::with_deep_stack(|| Names::of_model(model)?.scope(usage).term(&parse(model, Input::Formula, source)?[0]))
}

/// A formula about a state, in which a comma may stand for `&`.
pub fn read_state(model: &Model, source: &Arc<Source>) -> Result<Formula, Diagnostic> {
    meanings(model, parse(model, Input::State, source)?.into_iter().map(|part| (part, Usage::State))).map(Formula::all)
}

/// A lemma, and the flow facts that follow its `using`. They may have holes.
pub fn read_lemma(model: &Model, source: &Arc<Source>) -> Result<(Formula, Vec<Formula>), Diagnostic> {
    let usages = std::iter::once(Usage::StateShape).chain(std::iter::repeat(Usage::FactShape));
    let mut formulas = meanings(model, parse(model, Input::Lemma, source)?.into_iter().zip(usages))?;
    Ok((formulas.remove(0), formulas))
}

/// Those of the hints that can be said about the model, and what is wrong with the others.
pub fn meaningful_hints(model: &Model, hints: Vec<Expr>) -> Result<(Vec<Expr>, Vec<Diagnostic>), Diagnostic> {
    let names = Names::of_model(model)?;
    Ok(hints.into_iter().map(|hint| names.scope(Usage::Fact).formula(&hint).map(|_| hint)).partition_result())
}

fn parse(model: &Model, input: Input, source: &Arc<Source>) -> Result<Vec<Expr>, Diagnostic> {
    let variables = model.variables.iter().map(|variable| &variable.name);
    let places = model
        .automata
        .iter()
        .flat_map(|automaton| automaton.locations.iter().map(|location| &location.name).chain([&automaton.name]));
    let mut names = variables.chain(places).chain(model.constants.iter().map(|(name, _)| name));
    let in_a_name = source.text.contains('·') && names.any(|name| name.contains('·'));
    ha::parse_formulas(input, source, if in_a_name { Dot::Letter } else { Dot::Times })
}

fn meanings(model: &Model, parts: impl IntoIterator<Item = (Expr, Usage)>) -> Result<Vec<Formula>, Diagnostic> {
    limits::with_deep_stack(|| {
        let names = Names::of_model(model)?;
        parts.into_iter().map(|(part, usage)| names.scope(usage).formula(&part)).try_collect()
    })
}
