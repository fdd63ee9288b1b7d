//! Permutations of a network's parts, applied to formulas. Soundness-critical: the image of a valid
//! formula must be valid.

use std::collections::{BTreeMap, BTreeSet};

use super::Model;
use crate::algebra::{Atom, Choice, Formula, Poly, Rational, Relation, Subject, Var, number};

/// It lists only what it moves.
pub type Permutation<T> = BTreeMap<T, T>;

/// Such as the exchange of two processes, with their clocks and their numbers in a lock.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Renaming {
    pub variables: Permutation<usize>,
    pub automata: Permutation<usize>,
    pub labels: Permutation<usize>,
    /// By variable, before it is renamed.
    pub values: BTreeMap<usize, Permutation<Rational>>,
    /// By automaton, before it is renamed.
    pub locations: BTreeMap<usize, Permutation<usize>>,
    pub jumps: BTreeMap<usize, Permutation<usize>>,
}

fn image(permutation: &Permutation<usize>, index: usize) -> usize {
    permutation.get(&index).copied().unwrap_or(index)
}

fn is_bijective<T: Ord>(permutation: &Permutation<T>) -> bool {
    permutation.values().collect::<BTreeSet<_>>().into_iter().eq(permutation.keys())
}

fn permutes(permutation: &Permutation<usize>, count: usize) -> bool {
    is_bijective(permutation) && permutation.keys().all(|index| *index < count)
}

impl Renaming {
    /// Whether it permutes parts of this model, each among others of its kind and size. The other
    /// methods assume that it does.
    pub fn fits(&self, model: &Model) -> bool {
        let sizes = |index: usize| {
            model.automata.get(index).map(|automaton| (automaton.locations.len(), automaton.jumps.len()))
        };
        let sort = |variable: usize| (model.var(variable).stage, model.var(variable).is_whole());
        let keeps_sort = |variable: usize, values: &Permutation<Rational>| {
            variable < model.variables.len() && (!model.var(variable).is_whole() || values.keys().all(Rational::is_int))
        };
        permutes(&self.variables, model.variables.len())
            && permutes(&self.automata, model.automata.len())
            && permutes(&self.labels, model.labels.len())
            && self.variables.iter().all(|(from, to)| sort(*from) == sort(*to))
            && self.automata.iter().all(|(from, to)| sizes(*from) == sizes(*to))
            && self.values.iter().all(|(variable, values)| is_bijective(values) && keeps_sort(*variable, values))
            && self
                .locations
                .iter()
                .all(|(index, moved)| sizes(*index).is_some_and(|(count, _)| permutes(moved, count)))
            && self.jumps.iter().all(|(index, moved)| sizes(*index).is_some_and(|(_, count)| permutes(moved, count)))
    }

    /// `None` if it computes with a variable whose values are permuted.
    pub fn formula(&self, model: &Model, formula: &Formula) -> Option<Formula> {
        let mut is_renamed = true;
        let renamed = formula.map_leaves(&mut |leaf| match leaf {
            Formula::Is { choice, value, holds } if !matches!(choice.subject, Subject::Tube(_)) => {
                let (subject, value) = self.case(model, choice.subject, *value as usize);
                let is_chosen = Choice { subject, ..*choice }.is(value);
                if *holds { is_chosen } else { !is_chosen }
            }
            _ => leaf.as_atom().and_then(|atom| self.atom(model, atom)).unwrap_or_else(|| {
                is_renamed = false;
                Formula::True
            }),
        });
        is_renamed.then_some(renamed)
    }

    /// The automaton and the location that a location becomes.
    pub fn location(&self, automaton: usize, location: usize) -> (usize, usize) {
        let location = self.locations.get(&automaton).map_or(location, |moved| image(moved, location));
        (image(&self.automata, automaton), location)
    }

    /// Renames the variables, and leaves the values as they are.
    pub fn poly(&self, model: &Model, poly: &Poly) -> Poly {
        poly.substitute(&|var| Some(model.var(*self.variables.get(&var.index()?)?).at(var.stage).into()))
    }

    fn case(&self, model: &Model, subject: Subject, value: usize) -> (Subject, usize) {
        match subject {
            Subject::Location(automaton) => {
                let (automaton, location) = self.location(automaton as usize, value);
                (Subject::Location(automaton as u32), location)
            }
            Subject::Jump(automaton) => {
                let jump = self.jumps.get(&(automaton as usize)).map_or(value, |moved| image(moved, value));
                (Subject::Jump(image(&self.automata, automaton as usize) as u32), jump)
            }
            // An action is a label, or after those an automaton that jumps alone.
            Subject::Action => match value.checked_sub(model.labels.len()) {
                Some(automaton) => (subject, model.labels.len() + image(&self.automata, automaton)),
                None => (subject, image(&self.labels, value)),
            },
            Subject::Switch(_) | Subject::Tube(_) => (subject, value),
        }
    }

    /// Values are permuted at every stage alike. That is a change of names only in an atom that
    /// compares the variable with a number, or equates two of its stages.
    fn atom(&self, model: &Model, atom: &Atom) -> Option<Formula> {
        let vars: Vec<Var> = atom.poly.vars().into_iter().collect();
        let renamed = |poly: &Poly| Some(Formula::atom(self.poly(model, poly), atom.relation));
        let Some(values) = vars.iter().find_map(|var| self.values.get(&var.index()?)) else {
            return renamed(&atom.poly);
        };
        let is_equation = matches!(atom.relation, Relation::Eq | Relation::Ne);
        match vars[..] {
            [var] if is_equation => {
                let value = atom.poly.solve_for(var)?.as_constant()?;
                renamed(&(Poly::from(var) - Poly::from(values.get(&value).unwrap_or(&value).clone())))
            }
            [var] => {
                let truth = |value: &Rational| {
                    let at_value = atom.poly.with(var, &value.clone().into()).as_constant()?;
                    Some(atom.relation.accepts(number::sign(&at_value)))
                };
                let keeps_truth = values.iter().all(|(from, to)| truth(from).is_some() && truth(from) == truth(to));
                if keeps_truth { renamed(&atom.poly) } else { None }
            }
            [first, second] if is_equation && first.index() == second.index() => {
                let equates_them = atom.poly.solve_for(first)?.as_var() == Some(second);
                if equates_them { renamed(&atom.poly) } else { None }
            }
            _ => None,
        }
    }
}
