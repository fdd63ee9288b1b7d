//! Where a model's terms have values. Soundness-critical.
//!
//! Expanding, cancelling and substituting can make a divisor vanish, so the conditions are those
//! that the reader collected from the text as it was written.

use std::borrow::Cow;

use super::{Model, Place};
use crate::algebra::{Formula, Signs};

/// Where the statements of a model have a truth value.
#[derive(Clone, Debug, PartialEq)]
pub struct Defined {
    /// `assume` and `init` together, within the stay conditions. It must hold of all values of the variables.
    pub start: Formula,
    pub property: Formula,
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
