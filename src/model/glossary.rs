//! What a model names besides its variables and numbers, for reading and printing formulas about it.

use std::sync::Arc;

use crate::algebra::{Formula, Poly};

/// A vector or a matrix. A vector is a column, unless it is a row taken out of a matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub rows: usize,
    pub columns: usize,
    /// Whether an index picks a row, rather than an entry.
    pub is_matrix: bool,
    /// Row by row.
    pub entries: Vec<Poly>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Glossary {
    pub terms: Vec<(String, Poly)>,
    pub formulas: Vec<(String, Formula)>,
    pub arrays: Vec<(String, Arc<Array>)>,
    /// Each `let` whose meaning depends on its arguments or on where it is used, with its `.ha` text.
    pub functions: Vec<(String, String)>,
    /// Each automaton whose location a term tests, with the variable that holds the location's number.
    pub mirrors: Vec<(usize, usize)>,
    /// Comparisons of a `bool` are printed as they are, to read back to the very same atom.
    pub verbatim: bool,
}

impl Glossary {
    /// As they are typed: a function with its opening bracket.
    pub fn words(&self) -> Vec<String> {
        let mut words: Vec<String> = self.terms.iter().map(|(name, _)| name.clone()).collect();
        words.extend(self.formulas.iter().map(|(name, _)| name.clone()));
        words.extend(self.arrays.iter().map(|(name, _)| name.clone()));
        for (name, text) in &self.functions {
            let takes_arguments = text.starts_with(&format!("let {name}("));
            words.push(if takes_arguments { format!("{name}(") } else { name.clone() });
        }
        words
    }

    pub(super) fn name_of_term(&self, poly: &Poly) -> Option<&str> {
        self.terms.iter().find(|(_, named)| named == poly).map(|(name, _)| name.as_str())
    }

    /// The name, after `!` if it is that of the negation.
    pub(super) fn name_of_formula(&self, formula: &Formula) -> Option<String> {
        if self.formulas.is_empty() || !matches!(formula, Formula::Atom(_) | Formula::And(_) | Formula::Or(_)) {
            return None;
        }
        let name_of = |wanted: &Formula| Some(&self.formulas.iter().find(|(_, named)| named == wanted)?.0);
        name_of(formula).cloned().or_else(|| Some(format!("!{}", name_of(&!formula)?)))
    }

    /// A named term that differs from `poly` only by a factor and a constant. A bound on one
    /// variable is plainer as it is.
    pub(super) fn term_like(&self, poly: &Poly) -> Option<&(String, Poly)> {
        if self.terms.is_empty() || poly.without_constant().as_var().is_some() {
            return None;
        }
        let shape = poly.without_constant().primitive();
        let same_lead = |named: &Poly| named.terms().first().is_some_and(|(lead, _)| *lead == shape.terms()[0].0);
        self.terms.iter().find(|(_, named)| same_lead(named) && named.without_constant().primitive() == shape)
    }
}
