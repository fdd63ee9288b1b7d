//! Symmetries as records. Variables, automata and labels go by name; locations and jumps by their
//! positions, counted from 1.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::algebra::{Rational, number};
use crate::formats::Diagnostic;
use crate::model::{Model, Permutation, Renaming};

type Names = BTreeMap<String, String>;
type Positions = BTreeMap<String, Vec<(usize, usize)>>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RenamingRecord {
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    variables: Names,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    automata: Names,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    labels: Names,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    values: BTreeMap<String, Names>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    locations: Positions,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    jumps: Positions,
}

/// The names of one kind of part.
struct Register<'a> {
    kind: &'static str,
    names: Vec<&'a String>,
}

impl<'a> Register<'a> {
    /// Of the variables, the automata and the labels.
    fn all(model: &'a Model) -> [Register<'a>; 3] {
        [
            Register { kind: "variable", names: model.variables.iter().map(|variable| &variable.name).collect() },
            Register { kind: "automaton", names: model.automata.iter().map(|automaton| &automaton.name).collect() },
            Register { kind: "label", names: model.labels.iter().collect() },
        ]
    }

    fn index(&self, name: &str) -> Result<usize, Diagnostic> {
        let found = self.names.iter().position(|known| *known == name);
        found.ok_or_else(|| Diagnostic::plain(format!("there is no {} `{name}`", self.kind)))
    }

    fn write(&self, permutation: &Permutation<usize>) -> Names {
        permutation.iter().map(|(from, to)| (self.names[*from].clone(), self.names[*to].clone())).collect()
    }

    fn read(&self, names: &Names) -> Result<Permutation<usize>, Diagnostic> {
        names.iter().map(|(from, to)| Ok((self.index(from)?, self.index(to)?))).collect()
    }

    fn write_positions(&self, permutations: &BTreeMap<usize, Permutation<usize>>) -> Positions {
        let from_one = |moved: &Permutation<usize>| moved.iter().map(|(from, to)| (from + 1, to + 1)).collect();
        permutations.iter().map(|(index, moved)| (self.names[*index].clone(), from_one(moved))).collect()
    }

    /// A position 0 becomes one that is out of range, which the kernel refuses.
    fn read_positions(&self, positions: &Positions) -> Result<BTreeMap<usize, Permutation<usize>>, Diagnostic> {
        let from_zero = |(from, to): &(usize, usize)| (from.wrapping_sub(1), to.wrapping_sub(1));
        positions.iter().map(|(name, moved)| Ok((self.index(name)?, moved.iter().map(from_zero).collect()))).collect()
    }
}

impl RenamingRecord {
    pub fn of(renaming: &Renaming, model: &Model) -> RenamingRecord {
        let [variables, automata, labels] = Register::all(model);
        let shown = |moved: &Permutation<Rational>| {
            moved.iter().map(|(from, to)| (number::show(from), number::show(to))).collect()
        };
        RenamingRecord {
            variables: variables.write(&renaming.variables),
            automata: automata.write(&renaming.automata),
            labels: labels.write(&renaming.labels),
            values: renaming
                .values
                .iter()
                .map(|(index, moved)| (variables.names[*index].clone(), shown(moved)))
                .collect(),
            locations: automata.write_positions(&renaming.locations),
            jumps: automata.write_positions(&renaming.jumps),
        }
    }

    pub fn read(
        &self,
        model: &Model,
        rational: fn(&str) -> Result<Rational, Diagnostic>,
    ) -> Result<Renaming, Diagnostic> {
        let [variables, automata, labels] = Register::all(model);
        let mut values = BTreeMap::new();
        for (name, moved) in &self.values {
            let pairs = moved.iter().map(|(from, to)| Ok::<_, Diagnostic>((rational(from)?, rational(to)?)));
            values.insert(variables.index(name)?, pairs.try_collect()?);
        }
        Ok(Renaming {
            variables: variables.read(&self.variables)?,
            automata: automata.read(&self.automata)?,
            labels: labels.read(&self.labels)?,
            values,
            locations: automata.read_positions(&self.locations)?,
            jumps: automata.read_positions(&self.jumps)?,
        })
    }
}
