//! The `.ha` language: text to syntax tree and back. The grammar is in `grammar/`.

mod declarations;
mod expressions;
mod grammar;
mod print;

use std::sync::Arc;

use self::grammar::Rule;
use super::parsing::{self, Fragment};
use super::syntax::{Document, Expr};
use super::{Diagnostic, Source, limits};

pub(super) use print::{print, print_automaton, print_definition};

type Node<'a> = parsing::Node<'a, Rule>;

#[derive(Clone, Copy)]
pub enum Input {
    Formula,
    /// Formulas with commas between them.
    State,
    /// A formula, then whatever follows `using`.
    Lemma,
}

/// What a `·` between letters is. Unicode allows it in a name, which a model can declare.
#[derive(Clone, Copy, PartialEq)]
pub enum Dot {
    Times,
    Letter,
}

pub fn parse_model(source: &Arc<Source>) -> Result<Document, Diagnostic> {
    let read = |dot| {
        limits::with_deep_stack(|| declarations::document(parsing::parse(Rule::model_input, &fragment(source, dot)?)?))
    };
    match read(Dot::Times) {
        Err(error) if source.text.contains('·') => read(Dot::Letter).or(Err(error)),
        result => result,
    }
}

pub fn parse_formula(source: &Arc<Source>) -> Result<Expr, Diagnostic> {
    Ok(parse_formulas(Input::Formula, source, Dot::Times)?.remove(0))
}

pub fn parse_formulas(input: Input, source: &Arc<Source>, dot: Dot) -> Result<Vec<Expr>, Diagnostic> {
    let rule = match input {
        Input::Formula => Rule::formula_input,
        Input::State => Rule::state_input,
        Input::Lemma => Rule::lemma_input,
    };
    let fragment = fragment(source, dot)?;
    limits::with_deep_stack(|| parsing::parse(rule, &fragment)?.parts().map(expressions::expression).collect())
}

/// Whether a text is small and shallow enough to be parsed.
pub(super) fn check_size(source: &Arc<Source>) -> Result<(), Diagnostic> {
    parsing::check_size::<Rule>(&fragment(source, Dot::Letter)?)
}

fn fragment(source: &Arc<Source>, dot: Dot) -> Result<Fragment, Diagnostic> {
    let mut fragment = Fragment::whole(source);
    if dot == Dot::Times && fragment.text.contains('·') {
        // Both take two bytes, so every position stays as it is.
        fragment.text = fragment.text.replace('·', "×");
    }
    check_conditionals(&fragment)?;
    Ok(fragment)
}

/// An `if` nests without brackets, up to the end of the argument, the bracket or the statement.
fn check_conditionals(fragment: &Fragment) -> Result<(), Diagnostic> {
    if !fragment.text.contains("then") {
        return Ok(());
    }
    let (mut depth, mut outer, mut position) = (0, Vec::new(), 0);
    for piece in fragment.text.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_') {
        depth += usize::from(piece.strip_prefix("if").is_some_and(|rest| !rest.starts_with(char::is_alphanumeric)));
        if depth > limits::NESTING {
            return Err(fragment.span(position..position + 2).error(limits::too_deep("`if` is")));
        }
        match piece.chars().next_back() {
            Some('(' | '[' | '{') => outer.push(depth),
            Some(')' | ']' | '}') => depth = outer.pop().unwrap_or(0),
            Some(',' | ';') => depth = outer.last().copied().unwrap_or(0),
            _ => {}
        }
        position += piece.len();
    }
    Ok(())
}
