//! Where a model's terms have values. Soundness-critical.
//!
//! Expanding, cancelling and substituting can make a divisor vanish, so the conditions are those
//! that the reader collected from the text as it was written.

use std::borrow::Cow;

use super::{Model, Place};
use crate::algebra::{Formula, Function, Poly, Signs, Valuation};

/// Where the statements of a model have a truth value.
#[derive(Clone, Debug, PartialEq)]
pub struct Defined {
    /// `assume` and `init` together, within the stay conditions. It must hold of all values of the variables.
    pub start: Formula,
    pub property: Formula,
    /// What all these conditions come from, to name the cause when one fails.
    pub terms: Vec<PartialTerm>,
}

/// An argument that must be in a domain.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PartialTerm {
    /// `None` for an index.
    pub function: Option<Function>,
    pub argument: Poly,
    pub domain: Formula,
}

impl Model {
    /// Every divisor and every argument of `sqrt` and `ln` that a state evaluates is in its domain.
    pub fn well_defined(&self) -> Formula {
        let mut parts: Vec<Formula> =
            self.locations().map(|(active, location)| active.implies(location.defined.clone())).collect();
        for (index, automaton) in self.automata.iter().enumerate() {
            parts.extend(automaton.jumps.iter().map(|jump| self.at(index, jump.source).implies(jump.defined.clone())));
        }
        Formula::all(parts) & self.defined.property.clone()
    }

    /// Every term in the flows and stay conditions of these locations has a value.
    pub fn flows_defined(&self, locations: &[usize]) -> Formula {
        let active = self.automata.iter().zip(locations).map(|(automaton, index)| &automaton.locations[*index]);
        Place::exactly(locations).specialize(&Formula::all(active.map(|location| location.defined.clone())))
    }

    /// The term that keeps `needed`, which is made of the conditions here, from holding at `point`.
    pub fn undefined_term(&self, needed: &Formula, point: &Valuation) -> Option<&PartialTerm> {
        let failing = needed.conjuncts().iter().find(|part| point.truth_by_enclosure(part) != Some(true))?.leaves();
        let outside = || self.defined.terms.iter().filter(|term| point.truth_by_enclosure(&term.domain) == Some(false));
        // Where a value was put in for a parameter, the condition no longer looks as it did.
        outside()
            .find(|term| term.domain.leaves().iter().any(|leaf| failing.contains(leaf)))
            .or_else(|| outside().next())
    }

    /// As a clause, with `verb` for "is".
    pub fn show_undefined(&self, term: &PartialTerm, verb: &str) -> String {
        let argument = self.show_poly(&term.argument);
        match term.function {
            Some(Function::Inverse) => format!("the divisor `{argument}` {verb} zero"),
            Some(function) => format!("`{argument}` {verb} outside the domain of {}", function.name()),
            None => format!("the index `{argument}` {verb} out of range"),
        }
    }

    /// The model whose runs and unsafe states are those of this one that rely on no undefined term.
    pub fn where_defined(&self) -> Cow<'_, Model> {
        if self.defined.start == Formula::True && self.well_defined() == Formula::True {
            return Cow::Borrowed(self);
        }
        let (mut strict, assumed) = (self.clone(), Signs::default().assuming(&self.assumptions));
        for automaton in &mut strict.automata {
            for location in automaton.locations.iter_mut().filter(|location| location.defined != Formula::True) {
                location.stay = assumed.simplify_within(&(location.stay.clone() & location.defined.clone()));
            }
            for jump in &mut automaton.jumps {
                jump.guard = jump.guard.clone() & jump.defined.clone();
            }
        }
        strict.init = self.init.clone() & self.defined.start.clone();
        strict.safe = self.safe.clone().map(|safe| self.defined.property.implies(safe));
        Cow::Owned(strict)
    }
}
