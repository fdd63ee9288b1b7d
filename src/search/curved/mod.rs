//! Invariants and flow facts for flows that the kernel has no exact relation for.
//!
//! The `generators` guess sets, cheapest first, at the nodes of a `graph` of locations. After
//! each, `houdini` looks for a proof among all guesses so far, and what it finds true narrows the
//! next generator's search. `docs/generators.md` describes them.

mod generators;
mod graph;
mod houdini;
mod numeric;
mod schedule;

use itertools::Itertools;

use super::{Context, Draft};
use crate::algebra::{Formula, Stage};
use crate::kernel::Proof;
use crate::model::State;
use graph::{Graph, Partition};
use schedule::bounded;

/// In nodes.
const SHORT_CHAIN: usize = 8;

/// Adds flow facts to the draft, aiming to show that every flow from `from` stays in `goal`.
/// Returns whether it added any.
pub fn strengthen(draft: &mut Draft, from: &Formula, goal: &Formula, context: &Context) -> bool {
    let graph = bounded(context, || Graph::of_flows(draft.proof(), from, goal, context));
    let found =
        schedule::search(draft.proof(), graph.as_slice(), false, &|_| {}, context).map(|argument| argument.draft);
    found.filter(|found| !found.steps().is_empty()).map(|found| draft.append(found)).is_some()
}

pub struct Invariant {
    pub formula: Formula,
    /// The flow facts that make it inductive.
    pub facts: Draft,
    /// The generators that it came from.
    pub credit: String,
}

/// An inductive invariant, or why none was found. `share` is shown the facts as they are proven.
pub fn find_invariant(proof: &Proof, share: &dyn Fn(&Draft), context: &Context) -> Result<Invariant, &'static str> {
    let graph = |partition| bounded(context, || Graph::of_runs(proof, partition, context));
    let unless_spent = |reason| if context.budget.is_spent() { "had found no invariant" } else { reason };
    let coarse = graph(Partition::ByLocation).ok_or_else(|| unless_spent("there are too many locations or jumps"))?;
    let fine = graph(Partition::ByArrival).filter(|fine| fine.nodes.len() > coarse.nodes.len());
    let unrolled = proof.model().bounds.jumps.as_ref().and_then(|_| graph(Partition::Unrolled));
    // A short chain is the easiest of all, as nothing in it has to be inductive.
    let (first, last) = match unrolled {
        Some(unrolled) if unrolled.nodes.len() <= SHORT_CHAIN => (Some(unrolled), None),
        unrolled => (None, unrolled),
    };
    let graphs = first.into_iter().chain([coarse]).chain(fine).chain(last).collect_vec();
    let argument = schedule::search(proof, &graphs, true, share, context);
    let argument = argument.ok_or_else(|| unless_spent("none of their guesses gives an invariant"))?;
    let credit = if argument.origins.is_empty() { "no lemma".into() } else { argument.origins.iter().join(", ") };
    Ok(Invariant { formula: argument.invariant, facts: argument.draft, credit })
}

/// Quick guesses at lemmas that exclude the state, simplest first. Only floating point has
/// checked them.
pub fn candidate_lemmas(proof: &Proof, state_to_exclude: &State, context: &Context) -> Vec<Formula> {
    let point = state_to_exclude.valuation(proof.model(), Stage::NOW);
    let guesses = || {
        let graph = Graph::of_runs(proof, Partition::ByLocation, context)?;
        Some(schedule::quick_guesses(proof, &graph, &state_to_exclude.locations, context))
    };
    let mut lemmas = bounded(context, guesses).unwrap_or_default();
    lemmas.retain(|lemma| point.truth_by_enclosure(lemma) == Some(false));
    lemmas
}
