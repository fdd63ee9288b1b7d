//! What holds at the end of a flow, and whether a lemma holds of all that enters its node.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::lemma::{Region, Standing};
use super::{Duty, Houdini};
use crate::algebra::{Formula, Poly, Stage, Var};
use crate::search::Context;
use crate::search::curved::graph::Link;
use crate::search::curved::numeric::{Point, Term};

type Uses = Result<BTreeSet<Duty>, Option<Point>>;

impl Houdini<'_> {
    /// What shows that the lemma holds on entry. If nothing does, it falls, and so do all others
    /// that the same state violates.
    pub(super) fn check_entry(
        &mut self,
        node: usize,
        index: usize,
        exact: bool,
        context: &Context,
    ) -> Option<BTreeSet<Duty>> {
        let (graph, duty) = (self.graph, Duty::Enters(node, index));
        let outside = !&self.lemmas[node][index].on_entry.formula;
        if let Err(point) = self.initially(node, &outside, exact, context) {
            context.budget.check().ok()?;
            let standing = if point.is_some() { Standing::False } else { Standing::Dropped };
            self.initial[node].extend(point.clone());
            self.fell(node, index, standing, point);
            return None;
        }
        let mut uses = BTreeSet::new();
        for link in graph.nodes[node].arrivals.iter().map(|link| &graph.links[*link]) {
            match self.after_flow(link.source, &(link.given.clone() & link.pull(&outside)), duty, exact, context) {
                Ok(more) => uses.extend(more),
                Err(point) => {
                    context.budget.check().ok()?;
                    let after = point.map(|point| self.jump(link, &point));
                    self.fell(node, index, Standing::Dropped, after);
                    return None;
                }
            }
        }
        Some(uses)
    }

    fn initially(&self, node: usize, outside: &Formula, exact: bool, context: &Context) -> Result<(), Option<Point>> {
        let node = &self.graph.nodes[node];
        let start = node.init.clone() & node.dynamics.stay.clone();
        if start == Formula::False || *outside == Formula::False || start.conjuncts().contains(&!outside) {
            return Ok(());
        }
        let set = Region::new(outside.clone(), self.locator);
        let parts = start.conjuncts().iter().map(|part| Region::new(part.clone(), self.locator)).collect_vec();
        let parts = parts.iter().collect_vec();
        let chosen = self.prover.estimate(&[&set.shape], &parts, None)?;
        if exact { self.prover.confirm(outside, &parts, chosen, context).map(drop) } else { Ok(()) }
    }

    fn jump(&self, link: &Link, before: &Point) -> Point {
        let after = |var: Var| Term::new(&link.pull_poly(&Poly::from(var)), self.locator.layout).value(before);
        self.locator.layout.spread(&self.graph.model.vars().map(after).collect_vec())
    }

    fn fell(&mut self, node: usize, index: usize, standing: Standing, entering: Option<Point>) {
        entering.iter().for_each(|point| self.locator.remember(point));
        for other in 0..self.lemmas[node].len() {
            let lemma = &mut self.lemmas[node][other];
            let violated = || entering.as_ref().is_some_and(|point| lemma.on_entry.shape.fails(point));
            if lemma.standing == Standing::Assumed && (other == index || violated()) {
                lemma.standing = standing;
                self.withdraw(Duty::Enters(node, other));
            }
        }
    }

    /// What shows that no flow at the node ends in `set`. As in the kernel, the facts about single
    /// states are tried first, and then those that relate a flow's two ends.
    pub(super) fn after_flow(
        &mut self,
        node: usize,
        set: &Formula,
        duty: Duty,
        exact: bool,
        context: &Context,
    ) -> Uses {
        if *set == Formula::False {
            return Ok(BTreeSet::new());
        }
        if let Some(index) = self.unreachable(node) {
            return Ok([Duty::Enters(node, index)].into());
        }
        self.saturate(node, context);
        context.budget.check().map_err(|_| None)?;
        let (here, lemmas) = (&self.graph.nodes[node], &self.lemmas[node]);
        let staying = self.staying(node);
        let fact = |index: &usize| (Some(Duty::Stays(node, *index)), &lemmas[*index].during);
        let regions = |formula: &Formula| {
            formula.conjuncts().iter().map(|part| Region::new(part.clone(), self.locator)).collect_vec()
        };
        let stay = regions(&here.dynamics.stay);
        let mut premises = stay.iter().map(|part| (None, part)).collect_vec();
        premises.extend(staying.iter().filter(|index| !lemmas[**index].relational).map(fact));
        let is_relational = |index: &&usize| lemmas[**index].relational;
        let has_clock = || here.dynamics.rates.iter().flatten().any(|rate| is_steady(rate) && !rate.is_zero());
        match self.exclude(set, &premises, duty, exact, context) {
            Err(Some(_))
                if !here.dynamics.urgent && (staying.iter().any(|fact| is_relational(&fact)) || has_clock()) => {}
            result => return result,
        }
        let relation = regions(&here.relation);
        premises.splice(0..0, relation.iter().map(|part| (None, part)));
        premises.splice(0..0, staying.iter().filter(is_relational).map(fact));
        let entering = self.assumed(node).filter(|index| !lemmas[*index].frozen);
        premises.extend(entering.map(|index| (Some(Duty::Enters(node, index)), lemmas[index].at_start(self.locator))));
        self.exclude(set, &premises, duty, exact, context)
    }

    fn exclude(
        &self,
        set: &Formula,
        premises: &[(Option<Duty>, &Region)],
        duty: Duty,
        exact: bool,
        context: &Context,
    ) -> Uses {
        let (duties, regions): (Vec<Option<Duty>>, Vec<&Region>) = premises.iter().copied().unzip();
        let shape = self.locator.shape(set);
        // Keeping to the earlier estimate leaves the rest of the argument as it was.
        let earlier = self.supports.get(&duty).filter(|_| exact).map(|support| &support.uses);
        let is_familiar =
            |index: &usize| earlier.zip(duties[*index]).is_none_or(|(uses, premise)| uses.contains(&premise));
        let familiar = (0..duties.len()).filter(is_familiar).collect_vec();
        let narrow = self.prover.estimate(&[&shape], &familiar.iter().map(|index| regions[*index]).collect_vec(), None);
        let mut chosen = match narrow {
            Ok(chosen) => chosen.into_iter().map(|index| familiar[index]).collect(),
            Err(point) if familiar.len() < duties.len() => self.prover.estimate(&[&shape], &regions, point)?,
            Err(point) => return Err(point),
        };
        if exact {
            chosen = self.prover.confirm(set, &regions, chosen, context)?;
        }
        Ok(chosen.into_iter().filter_map(|index| duties[index]).collect())
    }

    /// The lemma `false`, while it is still assumed.
    pub(super) fn unreachable(&self, node: usize) -> Option<usize> {
        self.lemmas[node].iter().position(|lemma| lemma.set == Formula::False && lemma.standing == Standing::Assumed)
    }

    /// The lemmas that are taken to hold on entry, cheapest first.
    pub(super) fn assumed(&self, node: usize) -> impl Iterator<Item = usize> + use<> {
        let lemmas = &self.lemmas[node];
        lemmas.iter().positions(|lemma| lemma.standing == Standing::Assumed).sorted_by_key(|index| lemmas[*index].cost)
    }
}

fn is_steady(rate: &Poly) -> bool {
    !rate.mentions(|var| var.stage == Stage::NOW)
}
