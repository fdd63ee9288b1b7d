//! Single states, and the jumps that a network takes together.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Jump, Model};
use crate::algebra::{Formula, Poly, Relation, Stage, Valuation, Value, Var};

/// A location for each automaton and a value for each variable.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub locations: Vec<usize>,
    pub values: Vec<Value>,
}

impl State {
    /// The state that a solver's answer gives to the copy at `stage`. Flows change no location,
    /// so the start of a flow has the locations of its end.
    pub fn read(model: &Model, valuation: &Valuation, stage: Stage) -> State {
        let located = if stage == Stage::OLD { Stage::NOW } else { stage };
        State {
            locations: model.location_choices().map(|choice| valuation.choice(choice.at(located))).collect(),
            values: model.vars().map(|var| valuation.real(var.at(stage))).collect(),
        }
    }

    /// The inverse of [`State::read`].
    pub fn valuation(&self, model: &Model, stage: Stage) -> Valuation {
        let located = if stage == Stage::OLD { Stage::NOW } else { stage };
        Valuation {
            choices: model.location_choices().map(|choice| choice.at(located)).zip(self.locations.clone()).collect(),
            reals: model.vars().map(|var| var.at(stage)).zip(self.values.clone()).collect(),
        }
    }

    pub fn floats(&self) -> Vec<f64> {
        self.values.iter().map(Value::to_f64).collect()
    }
}

/// The jumps of one discrete step, as `(automaton, jump)` in order of automaton.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Edge(pub Vec<(usize, usize)>);

impl Edge {
    /// The edge that a solver's answer takes from the copy at `stage`.
    pub fn read(model: &Model, valuation: &Valuation, stage: Stage) -> Edge {
        let taken =
            (0..model.automata.len()).map(|index| (index, valuation.choice(model.jump_choice(index).at(stage))));
        Edge(taken.filter(|(index, jump)| *jump < model.automata[*index].jumps.len()).collect())
    }

    pub fn jumps<'a>(&self, model: &'a Model) -> impl Iterator<Item = &'a Jump> {
        self.0.iter().map(|(automaton, jump)| &model.automata[*automaton].jumps[*jump])
    }

    pub fn guard(&self, model: &Model) -> Formula {
        Formula::all(self.jumps(model).map(|jump| jump.guard.clone()))
    }

    pub fn update(&self, model: &Model) -> Formula {
        Formula::all(self.jumps(model).map(|jump| jump.update.clone()))
    }

    pub fn keeps(&self, model: &Model, variable: usize) -> bool {
        model.variables[variable].kind != super::VariableKind::Input
            && !self.jumps(model).any(|jump| jump.writes.contains(&variable))
    }

    /// Where the network is after this edge; `None` if it is no edge out of `locations`.
    pub fn target(&self, model: &Model, locations: &[usize]) -> Option<Vec<usize>> {
        let mut after = locations.to_vec();
        let mut labels = Vec::new();
        for (automaton, jump) in &self.0 {
            let jump = model.automata.get(*automaton)?.jumps.get(*jump)?;
            if locations.get(*automaton) != Some(&jump.source) {
                return None;
            }
            after[*automaton] = jump.target;
            labels.push(jump.label);
        }
        let movers = self.0.iter().map(|(automaton, _)| *automaton);
        let complete = match labels.iter().all_equal_value().ok()? {
            Some(label) => movers.eq(model.participants(*label)),
            None => self.0.len() == 1,
        };
        complete.then_some(after)
    }

    /// Says that the network takes this edge.
    pub fn taken(&self, model: &Model) -> Formula {
        let jump_of = |index: usize| self.0.iter().find(|(automaton, _)| *automaton == index).map(|(_, jump)| *jump);
        let automata = model.automata.iter().enumerate();
        Formula::all(
            automata
                .map(|(index, automaton)| model.jump_choice(index).is(jump_of(index).unwrap_or(automaton.jumps.len()))),
        )
    }

    /// The values after the jump that are kept or plainly assigned, in terms of those before.
    pub fn assignments(&self, model: &Model) -> BTreeMap<Var, Poly> {
        let kept = model.changing().filter(|(index, _)| self.keeps(model, *index));
        let update = self.update(model);
        let assigned = update.conjuncts().iter().filter_map(|part| {
            let atom = part.as_atom().filter(|atom| atom.relation == Relation::Eq)?;
            let var = atom.poly.vars().into_iter().filter(|var| var.stage == Stage::NEXT).exactly_one().ok()?;
            // `2*n' = m` also says that `m` is even.
            Some((var, atom.poly.solve_for(var).filter(|value| !var.is_whole() || value.is_whole())?))
        });
        kept.map(|(_, var)| (var.at(Stage::NEXT), var.into())).chain(assigned).collect()
    }

    /// `formula`, with the [`Edge::assignments`] put in.
    pub fn pull_back(&self, model: &Model, formula: &Formula) -> Formula {
        let assignments = self.assignments(model);
        formula.substitute(&|var| assignments.get(&var).cloned())
    }

    /// The relation between the values before and after, locations aside.
    pub fn relation(&self, model: &Model) -> Formula {
        let kept = model.changing().filter(|(index, _)| self.keeps(model, *index));
        self.guard(model)
            & self.update(model)
            & Formula::all(kept.map(|(_, var)| Formula::equal(var.at(Stage::NEXT), var)))
    }
}

impl Model {
    /// The automata that must all jump for a label to fire.
    pub fn participants(&self, label: usize) -> impl Iterator<Item = usize> {
        self.automata.iter().positions(move |automaton| automaton.labels.contains(&label))
    }

    /// Every edge out of a location vector, whatever its guard. There can be very many.
    pub fn edges_from(&self, locations: &[usize]) -> impl Iterator<Item = Edge> {
        self.edges_with(locations, |jump| jump.source)
    }

    /// Every edge into a location vector, with the vector that it leaves.
    pub fn edges_into(&self, locations: &[usize]) -> impl Iterator<Item = (Vec<usize>, Edge)> {
        self.edges_with(locations, |jump| jump.target).map(|edge| {
            let mut source = locations.to_vec();
            edge.0.iter().zip(edge.jumps(self)).for_each(|((automaton, _), jump)| source[*automaton] = jump.source);
            (source, edge)
        })
    }

    fn edges_with(&self, locations: &[usize], end: fn(&Jump) -> usize) -> impl Iterator<Item = Edge> {
        let options = move |automaton: usize, label: Option<usize>| -> Vec<(usize, usize)> {
            let fits = |jump: &Jump| end(jump) == locations[automaton] && jump.label == label;
            self.automata[automaton].jumps.iter().positions(fits).map(|jump| (automaton, jump)).collect()
        };
        let alone = (0..self.automata.len()).flat_map(move |automaton| options(automaton, None)).map(|jump| vec![jump]);
        let together = (0..self.labels.len()).flat_map(move |label| {
            self.participants(label).map(|automaton| options(automaton, Some(label))).multi_cartesian_product()
        });
        alone.chain(together).filter(|jumps| !jumps.is_empty()).map(Edge)
    }

    /// Every location vector, if there are at most `limit`.
    pub fn location_vectors(&self, limit: usize) -> Option<Vec<Vec<usize>>> {
        let sizes = self.automata.iter().map(|automaton| automaton.locations.len());
        sizes.clone().try_fold(1usize, |count, size| count.checked_mul(size).filter(|count| *count <= limit))?;
        Some(sizes.map(|size| 0..size).multi_cartesian_product().collect())
    }
}
