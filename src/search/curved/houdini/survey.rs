//! What seems to be known so far, for the generators to build on.

use itertools::Itertools;

use super::flows::moving;
use super::lemma::{Flow, Region};
use super::{Duty, Houdini};
use crate::algebra::{Formula, Relation};
use crate::search::Context;

/// At one node. Only floating point has checked it.
#[derive(Clone)]
pub struct Knowledge {
    /// Holds on entry; none implies another.
    pub entering: Vec<Formula>,
    /// Holds throughout; none implies another.
    pub staying: Vec<Formula>,
    /// Holds on entry, but flows leave it.
    pub leaking: Vec<Formula>,
    /// The goals that do not follow.
    pub open: Vec<Formula>,
    /// Where a flow can go on, the lemmas aside.
    pub moving: Formula,
}

/// By node; `None` for one that seems unreachable.
pub type Survey = Vec<Option<Knowledge>>;

impl Houdini<'_> {
    /// Checks every guess, needed or not.
    pub fn survey(&mut self, context: &Context) -> Survey {
        let nodes = 0..self.graph.nodes.len();
        while !context.budget.is_spent() {
            let of_node = |node: usize| match self.unreachable(node) {
                Some(index) => vec![Duty::Enters(node, index)],
                None => self.assumed(node).map(|index| Duty::Enters(node, index)).collect(),
            };
            let unchecked = nodes.clone().flat_map(of_node).filter(|duty| !self.supports.contains_key(duty));
            let unchecked = unchecked.collect_vec();
            if unchecked.is_empty() {
                break;
            }
            for duty in unchecked.into_iter().take_while(|_| !context.budget.is_spent()) {
                if matches!(duty, Duty::Enters(node, index) if self.assumed(node).contains(&index)) {
                    self.attend(duty, false, context);
                }
            }
        }
        nodes.map(|node| self.unreachable(node).is_none().then(|| self.knowledge(node, context))).collect()
    }

    fn knowledge(&mut self, node: usize, context: &Context) -> Knowledge {
        self.saturate(node, context);
        let (here, lemmas) = (&self.graph.nodes[node], &self.lemmas[node]);
        let plain = self.assumed(node).filter(|index| !lemmas[*index].relational).map(|index| &lemmas[index]);
        let (staying, leaking): (Vec<_>, Vec<_>) = plain.partition(|lemma| matches!(lemma.flow, Flow::Stays { .. }));
        let strongest = |regions: Vec<&Region>| self.strongest(regions, &here.dynamics.stay, context);
        let is_open = |goal: &usize| self.open.contains(&Duty::Goal(node, *goal));
        Knowledge {
            entering: strongest(
                staying.iter().chain(&leaking).sorted_by_key(|lemma| lemma.cost).map(|lemma| &lemma.during).collect(),
            ),
            staying: strongest(staying.iter().map(|lemma| &lemma.during).collect()),
            leaking: leaking.iter().map(|lemma| lemma.set.clone()).collect(),
            open: (0..here.goals.len()).filter(is_open).map(|goal| here.goals[goal].clone()).collect(),
            moving: moving(&here.dynamics),
        }
    }

    /// Drops, last first, each region that the rest imply.
    fn strongest(&self, mut regions: Vec<&Region>, stay: &Formula, context: &Context) -> Vec<Formula> {
        let stay = self.locator.shape(stay);
        regions.sort_by_key(|region| region.formula.as_atom().is_none_or(|atom| atom.relation != Relation::Eq));
        for position in (0..regions.len()).rev().take_while(|_| !context.budget.is_spent()) {
            let region = regions.remove(position);
            let rest = regions.iter().map(|other| &other.shape).collect_vec();
            if !self.locator.excludes(&[&self.locator.shape(&!&region.formula), &stay], &rest) {
                regions.insert(position, region);
            }
        }
        regions.into_iter().map(|region| region.formula.clone()).collect()
    }
}
