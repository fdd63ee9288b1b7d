//! A large family of processes is searched as a small one: lemmas that hold of a few members are
//! likely to hold of all (Pnueli, Ruah and Zuck's *invisible invariants*, TACAS 2001).

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::cube::Bound;
use crate::algebra::{Formula, Subject};
use crate::kernel::Symmetries;
use crate::model::{Automaton, Model};

/// The automata and the variables of the members that are left out.
#[derive(Default)]
pub struct Absent {
    pub automata: BTreeSet<usize>,
    pub variables: BTreeSet<usize>,
}

impl Absent {
    fn occur_in(&self, formula: &Formula) -> bool {
        let is_absent =
            |subject| matches!(subject, Subject::Location(index) if self.automata.contains(&(index as usize)));
        formula.choices().iter().any(|choice| is_absent(choice.subject))
            || formula.mentions(|var| var.index().is_some_and(|index| self.variables.contains(&index)))
    }

    /// The model in which they stand still and nothing is asked of them. Every index stays as it is.
    pub fn leave_out_of(&self, model: &Model) -> Model {
        let about_the_rest =
            |formula: &Formula| Formula::all(formula.conjuncts().iter().filter(|part| !self.occur_in(part)).cloned());
        let mut few = model.clone();
        for index in &self.automata {
            few.automata[*index].jumps.clear();
            for location in &mut few.automata[*index].locations {
                (location.flow, location.stay, location.urgent) = (Vec::new(), Formula::True, false);
            }
        }
        self.variables.iter().for_each(|index| few.variables[*index].kind = crate::model::VariableKind::State);
        few.safe = model.safe.as_ref().map(about_the_rest);
        few.hints = model.hints.iter().map(about_the_rest).collect();
        few
    }
}

/// Gives all automata of one shape the loosest of their bounds, at each place in their guards and
/// stay conditions. The result lists the bounds that change.
pub fn loosest_bounds(model: &Model) -> Symmetries {
    let mut loosest: BTreeMap<Formula, Bound> = BTreeMap::new();
    let shape = |automaton: &&Automaton| {
        let ends = automaton.jumps.iter().map(|jump| (jump.source, jump.target)).collect_vec();
        (automaton.locations.len(), ends, conditions(automaton).len())
    };
    for alike in model.automata.iter().into_group_map_by(shape).into_values() {
        let rows = alike.into_iter().map(conditions).collect_vec();
        for place in 0..rows[0].len() {
            let Some(bounds) = rows.iter().map(|row| as_bound(row[place])).collect::<Option<Vec<Bound>>>() else {
                continue;
            };
            let slopes = |bound: &Bound| bound.form.terms().iter().map(|(_, slope)| slope.clone()).collect_vec();
            if !bounds.iter().map(slopes).all_equal() {
                continue;
            }
            let Some((level, strict)) = bounds.iter().map(|bound| (bound.level.clone(), bound.strict)).min() else {
                continue;
            };
            for (row, bound) in rows.iter().zip(bounds) {
                let loose = Bound { form: bound.form.clone(), level: level.clone(), strict };
                let so_far = loosest.entry(row[place].clone()).or_insert(bound);
                if so_far.implies(&loose) {
                    *so_far = loose;
                }
            }
        }
    }
    let pairs = loosest.into_iter().map(|(tight, loose)| (tight, loose.formula()));
    Symmetries { renamings: Vec::new(), loosened: pairs.filter(|(tight, loose)| tight != loose).collect() }
}

/// The model with these bounds in its guards and stay conditions.
pub fn loosened(model: &Model, bounds: &Symmetries) -> Model {
    let loosen = bounds.loosening();
    let mut loose = model.clone();
    for automaton in &mut loose.automata {
        automaton.locations.iter_mut().for_each(|location| location.stay = loosen(&location.stay));
        automaton.jumps.iter_mut().for_each(|jump| jump.guard = loosen(&jump.guard));
    }
    loose
}

fn conditions(automaton: &Automaton) -> Vec<&Formula> {
    let stays = automaton.locations.iter().map(|location| &location.stay);
    stays.chain(automaton.jumps.iter().map(|jump| &jump.guard)).flat_map(Formula::leaves).collect()
}

fn as_bound(leaf: &Formula) -> Option<Bound> {
    let atom = leaf.as_atom().filter(|atom| atom.poly.is_linear())?;
    Bound::new(&atom.positive_side()?, atom.relation.is_strict())
}
