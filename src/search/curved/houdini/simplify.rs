//! Shortens an argument by doing without the lemmas that its other lemmas imply.

use itertools::Itertools;

use super::lemma::Standing;
use super::{Argument, Duty, Houdini};
use crate::search::Context;

impl Houdini<'_> {
    /// `None` if no lemma could be spared.
    pub(super) fn simplified(&mut self, mut needed: Vec<Duty>, context: &Context) -> Option<Argument> {
        let mut shortest = None;
        while let Some(spare) = needed.iter().copied().find(|duty| self.is_implied(*duty, &needed)) {
            // Any other guess might take its place, and be no shorter.
            for node in 0..self.lemmas.len() {
                for index in self.assumed(node) {
                    let duty = Duty::Enters(node, index);
                    if duty == spare || !needed.contains(&duty) {
                        self.lemmas[node][index].standing = Standing::Dropped;
                        self.withdraw(duty);
                    }
                }
            }
            let Some(fewer) = self.confirm(context) else { break };
            shortest = self.assemble(&fewer, context).or(shortest);
            needed = fewer;
        }
        shortest
    }

    /// By other needed lemmas that are flow facts without it.
    fn is_implied(&self, duty: Duty, needed: &[Duty]) -> bool {
        let Duty::Enters(node, index) = duty else { return false };
        let lemmas = &self.lemmas[node];
        let is_other = |other: &usize| {
            let is_needed = needed.contains(&Duty::Enters(node, *other)) && !lemmas[*other].relational;
            is_needed && !self.with_cuts(node, *other).contains(&index)
        };
        !lemmas[index].relational && {
            let others = self.staying(node).into_iter().filter(is_other).map(|other| &lemmas[other].during.shape);
            self.locator.excludes(&[&self.locator.shape(&!&lemmas[index].set)], &others.collect_vec())
        }
    }
}
