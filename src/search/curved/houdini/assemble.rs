//! Turns the duties that a proof needs into kernel steps and one formula.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::cases::{self, Ruling};
use super::{Duty, Houdini};
use crate::algebra::Formula;
use crate::kernel::{Refutation, Step};
use crate::search::{Context, Draft};

pub struct Argument {
    /// The facts and the arithmetic.
    pub draft: Draft,
    /// Holds of the states that enter.
    pub invariant: Formula,
    /// The generators whose guesses it uses.
    pub origins: BTreeSet<&'static str>,
    /// The nonlinear ones that it took, and the work that the solver was given for each.
    queries: Vec<Formula>,
    patience: u64,
}

impl Houdini<'_> {
    pub(super) fn assemble(&self, needed: &[Duty], context: &Context) -> Option<Argument> {
        let mut entering = self.graph.nodes.iter().map(|node| vec![node.built_in.clone()]).collect_vec();
        let (mut facts, mut origins) = (BTreeSet::new(), BTreeSet::new());
        for duty in needed.iter().sorted() {
            match *duty {
                Duty::Goal(..) => {}
                Duty::Enters(node, index) => {
                    entering[node].push(self.lemmas[node][index].on_entry.formula.clone());
                    origins.insert(self.lemmas[node][index].origin);
                }
                Duty::Stays(node, index) => match &self.lemmas[node][index] {
                    lemma if lemma.frozen => {}
                    lemma => facts.extend(lemma.fact()),
                },
            }
        }
        let mut draft = self.scratch.keeping_facts(&facts, context).ok()?;
        let queries = needed.iter().filter_map(|duty| self.supports.get(duty)).flat_map(|support| &support.queries);
        let queries = queries.filter(|query| !query.is_linear()).unique().cloned().collect_vec();
        let theorems = |query: &Formula| match self.prover.rule(query.clone(), context) {
            Ruling::Empty(theorems) => theorems,
            _ => Vec::new(),
        };
        add_theorems(&mut draft, queries.iter().flat_map(theorems), context);
        Some(Argument { draft, invariant: self.invariant(entering), origins, queries, patience: self.prover.patience })
    }

    /// Whether the kernel takes the invariant. Its queries hold all lemmas at once; if they are
    /// too slow, it is first taught the small ones that the search asked.
    pub fn convinces_kernel(&self, argument: &mut Argument, context: &Context) -> bool {
        let check = |argument: &Argument, work: u64| {
            argument.draft.proof().check_invariant(&argument.invariant, context.work(work).checker()).is_ok()
        };
        check(argument, argument.patience + 20_000 * argument.queries.len() as u64) || {
            let split = |query| match cases::split(query, self.locator, argument.patience, context) {
                Ruling::Empty(theorems) => theorems,
                _ => Vec::new(),
            };
            let theorems = argument.queries.iter().flat_map(split).collect_vec();
            add_theorems(&mut argument.draft, theorems, context);
            check(argument, 10 * argument.patience)
        }
    }

    /// From each node's conjuncts.
    fn invariant(&self, entering: Vec<Vec<Formula>>) -> Formula {
        let model = &self.graph.model;
        let by_node = self.graph.nodes.iter().map(|node| &node.place).zip(entering.into_iter().map(Formula::all));
        let grouped = by_node.sorted_by_key(|(place, _)| *place).chunk_by(|(place, _)| *place);
        let cases = grouped.into_iter().map(|(place, nodes)| {
            let ways = nodes.map(|(_, set)| set).unique().collect_vec();
            let narrower = |way: &Formula, other: &Formula| {
                way != other
                    && *other != Formula::False
                    && other.conjuncts().iter().all(|part| way.conjuncts().contains(part))
            };
            let widest =
                ways.iter().filter(|way| !ways.iter().any(|other| narrower(way, other) && !narrower(other, way)));
            (place.formula(model), Formula::any(widest.cloned()))
        });
        let cases = cases.filter(|(_, set)| *set != Formula::False).collect_vec();
        let everywhere = |part: &&Formula| cases.iter().all(|(_, set)| set.conjuncts().contains(part));
        let common =
            cases.iter().take(1).flat_map(|(_, set)| set.conjuncts()).filter(everywhere).cloned().collect_vec();
        let special = cases.iter().map(|(here, set)| {
            here.implies(Formula::all(set.conjuncts().iter().filter(|part| !common.contains(part)).cloned()))
        });
        let is_everywhere = model.location_vectors(cases.len()).is_some();
        let somewhere = Formula::from(is_everywhere) | Formula::any(cases.iter().map(|(here, _)| here.clone()));
        Formula::all([somewhere].into_iter().chain(common.iter().cloned()).chain(special))
    }
}

/// One that the kernel refuses is only left out: the invariant is checked afterwards.
fn add_theorems(draft: &mut Draft, theorems: impl IntoIterator<Item = Refutation>, context: &Context) {
    for step in theorems.into_iter().map(Step::Arithmetic) {
        if !draft.steps().contains(&step) {
            let _ = draft.apply(step, context);
        }
    }
}
