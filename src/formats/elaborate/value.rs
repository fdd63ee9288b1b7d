//! What an expression can stand for.

use std::sync::Arc;

use crate::algebra::{Formula, Poly};
use crate::model::Array;

#[derive(Clone)]
pub enum Value {
    /// A `bool` is its variable, which is 0 or 1.
    Term(Poly),
    Formula(Formula),
    Array(Arc<Array>),
}

impl Value {
    /// A vector if there is one column.
    pub fn array(rows: usize, columns: usize, entries: Vec<Poly>) -> Value {
        Value::Array(Arc::new(Array { rows, columns, is_matrix: columns > 1, entries }))
    }

    /// An array of one entry counts as that entry, so that a row times a column is a number.
    pub fn collapsed(self) -> Value {
        match self {
            Value::Array(array) if array.entries.len() == 1 => Value::Term(array.entries[0].clone()),
            other => other,
        }
    }

    /// None, for a formula.
    pub fn entries(&self) -> &[Poly] {
        match self {
            Value::Term(poly) => std::slice::from_ref(poly),
            Value::Formula(_) => &[],
            Value::Array(array) => &array.entries,
        }
    }

    /// Rows and columns.
    pub fn size(&self) -> (usize, usize) {
        match self {
            Value::Term(_) => (1, 1),
            Value::Formula(_) => (0, 0),
            Value::Array(array) => (array.rows, array.columns),
        }
    }

    /// A value of the same size.
    pub fn with_entries(&self, mut entries: Vec<Poly>) -> Value {
        match self {
            Value::Array(array) => Value::Array(Arc::new(Array { entries, ..**array })),
            _ => Value::Term(entries.remove(0)),
        }
    }

    pub fn map(&self, image: impl FnMut(&Poly) -> Poly) -> Value {
        self.with_entries(self.entries().iter().map(image).collect())
    }

    /// The terms and atoms that a copy of it holds, those inside functions included.
    pub fn weight(&self) -> usize {
        let mut weight = 0;
        match self {
            Value::Formula(formula) => weight += formula.leaves().len(),
            _ => self.entries().iter().for_each(|entry| entry.visit_symbols(&mut |_| weight += 1)),
        }
        weight
    }
}

/// A formula as it was written.
#[derive(Clone)]
pub struct Written {
    pub formula: Formula,
    /// Where it has a truth value. Elsewhere `formula` means nothing.
    pub defined: Formula,
}

impl Written {
    pub fn total(formula: Formula) -> Written {
        Written { formula, defined: Formula::True }
    }

    pub fn negated(self) -> Written {
        Written { formula: !self.formula, defined: self.defined }
    }

    /// Has a truth value where all parts have one, or one of them is false (Kleene).
    pub fn all(parts: &[Written]) -> Written {
        Written { formula: Formula::all(parts.iter().map(|part| part.formula.clone())), defined: decided(parts, false) }
    }

    pub fn any(parts: &[Written]) -> Written {
        Written { formula: Formula::any(parts.iter().map(|part| part.formula.clone())), defined: decided(parts, true) }
    }

    /// Holds wherever it is not known to be false.
    pub fn possibly(&self) -> Formula {
        self.formula.clone() | !&self.defined
    }
}

/// Where all parts have a truth value, or one of them has the `decisive` one.
fn decided(parts: &[Written], decisive: bool) -> Formula {
    let everything = Formula::all(parts.iter().map(|part| part.defined.clone()));
    if everything == Formula::True {
        return everything;
    }
    let deciding = parts.iter().filter(|part| part.defined != everything);
    let decides = |part: &Written| part.defined.clone() & if decisive { part.formula.clone() } else { !&part.formula };
    Formula::any(std::iter::once(everything.clone()).chain(deciding.map(decides)))
}
