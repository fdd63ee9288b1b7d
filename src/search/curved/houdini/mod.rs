//! Finds, among guesses, a few that together are an inductive invariant (Flanagan and Leino's
//! Houdini, FME 2001). It is lazy: every guess is assumed, and checked only once the goal, or
//! another guess that is needed, turns out to rest on it. Floating point checks a whole argument
//! before the solver is asked about any of it.
//!
//! A guess is one lemma at one node, with two [`Duty`]s: to hold of the states that enter, and
//! to be a flow fact. Entering may rest on itself, by induction over jumps; cuts may not.

mod assemble;
mod cases;
mod entail;
mod entry;
mod flows;
mod lemma;
mod simplify;
mod survey;

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Graph;
use super::numeric::Locator;
use crate::algebra::Formula;
use crate::kernel::Proof;
use crate::search::{Context, Draft};
use entail::Prover;
use lemma::{Flow, Lemma, Standing};

pub use assemble::Argument;
pub use lemma::leaks;
pub use survey::{Knowledge, Survey};

/// One try at a proof may take as long as this many hard questions, or several times that while
/// no goal is known to be open.
const QUESTIONS: u64 = 10;
const SLICES: usize = 4;
const INITIAL_SAMPLES: usize = 16;

/// Something to show at a node: of one of its goals, or of one of its lemmas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Duty {
    Goal(usize, usize),
    Enters(usize, usize),
    /// It enters, and no flow leaves it.
    Stays(usize, usize),
}

/// Why a duty is met.
#[derive(Clone, Default)]
struct Support {
    uses: BTreeSet<Duty>,
    /// The solver agrees.
    exact: bool,
    /// What it refuted.
    queries: Vec<Formula>,
}

pub struct Houdini<'a> {
    graph: &'a Graph,
    locator: &'a Locator,
    prover: Prover<'a>,
    /// By node.
    lemmas: Vec<Vec<Lemma>>,
    /// Nodes whose flow facts must be worked out again.
    stale: BTreeSet<usize>,
    supports: BTreeMap<Duty, Support>,
    /// Goals that the lemmas were not enough for.
    open: BTreeSet<Duty>,
    /// Some initial states, by node.
    initial: Vec<Vec<Vec<f64>>>,
    /// Holds every fact proven so far, needed or not.
    scratch: Draft,
}

impl<'a> Houdini<'a> {
    pub fn new(proof: &Proof, graph: &'a Graph, locator: &'a Locator) -> Houdini<'a> {
        let initial = graph.nodes.iter().map(|node| {
            let shape = locator.shape(&(node.init.clone() & node.dynamics.stay.clone()));
            let points = (0..INITIAL_SAMPLES).map_while(|_| locator.find(&[&shape], None));
            points.inspect(|point| locator.remember(point)).collect()
        });
        let mut houdini = Houdini {
            graph,
            locator,
            prover: Prover::new(locator),
            lemmas: graph.nodes.iter().map(|_| Vec::new()).collect(),
            stale: BTreeSet::new(),
            supports: BTreeMap::new(),
            open: BTreeSet::new(),
            initial: initial.collect(),
            scratch: Draft::new(proof),
        };
        (0..graph.nodes.len()).for_each(|node| _ = houdini.guess(node, &Formula::False, "control flow"));
        houdini
    }

    /// Adds a guess, and says whether it is new and might be true.
    pub fn guess(&mut self, node: usize, set: &Formula, origin: &'static str) -> bool {
        if *set == Formula::True || self.lemmas[node].iter().any(|lemma| lemma.set == *set) {
            return false;
        }
        let lemma = Lemma::new(set, origin, &self.graph.nodes[node], self.locator);
        let plausible = !self.initial[node].iter().any(|point| lemma.on_entry.shape.fails(point));
        if plausible {
            self.lemmas[node].push(lemma);
            self.stale.insert(node);
        }
        plausible
    }

    /// Every fact proven so far, needed or not.
    pub fn proven(&self) -> &Draft {
        &self.scratch
    }

    /// Whether the solver ran out of time on anything since [`Houdini::prove`] was last called.
    pub fn was_hurried(&self) -> bool {
        self.prover.hurried.get()
    }

    /// Looks for a proof among the guesses, giving the solver `patience` units of work a question.
    pub fn prove(&mut self, patience: u64, context: &Context) -> Option<Argument> {
        self.revive(patience);
        let mut slices = (0..SLICES).map(|_| context.work(QUESTIONS * patience));
        let needed = loop {
            let slice = slices.next()?;
            match self.confirm(&slice) {
                Some(needed) => break needed,
                None if self.open.is_empty() && !context.budget.is_spent() => {}
                None => return None,
            }
        };
        let argument = self.assemble(&needed, context)?;
        Some(self.simplified(needed, &context.work(patience)).unwrap_or(argument))
    }

    /// The duties that the goals rest on, once the solver has confirmed each.
    fn confirm(&mut self, context: &Context) -> Option<Vec<Duty>> {
        loop {
            let needed = self.estimate(context);
            self.prover.hurried.set(self.was_hurried() || context.budget.is_spent());
            let needed = needed.filter(|_| self.open.is_empty())?;
            let Some(duty) = needed.iter().rfind(|duty| self.support(**duty).is_some_and(|found| !found.exact)) else {
                return Some(needed);
            };
            (context.progress)(&self.describe(*duty));
            self.attend(*duty, true, context);
        }
    }

    /// Finds out which goals are open, without the solver.
    pub fn sift(&mut self, context: &Context) {
        self.revive(0);
        self.estimate(context);
    }

    /// The duties that the goals rest on, once floating point has found support for each.
    fn estimate(&mut self, context: &Context) -> Option<Vec<Duty>> {
        loop {
            context.budget.check().ok()?;
            let needed = self.needed(self.goals());
            match needed.iter().find(|duty| self.support(**duty).is_none()) {
                Some(duty) => self.attend(*duty, false, context),
                None => return Some(needed),
            }
        }
    }

    /// New guesses may hold up what fell before.
    fn revive(&mut self, patience: u64) {
        self.prover.begin(patience);
        self.open.clear();
        for (node, lemmas) in self.lemmas.iter_mut().enumerate() {
            for lemma in lemmas {
                if lemma.standing == Standing::Dropped {
                    lemma.standing = Standing::Assumed;
                    self.stale.insert(node);
                }
                match lemma.flow {
                    Flow::Slow(given) if given < patience => lemma.flow = Flow::Refused(None),
                    Flow::Slow(_) => self.prover.hurried.set(true),
                    _ => {}
                }
                if let Flow::Refused(witness) = &mut lemma.flow {
                    lemma.flow = Flow::Leaks(witness.take());
                    self.stale.insert(node);
                }
            }
        }
    }

    fn goals(&self) -> Vec<Duty> {
        let of_node = |node: usize| (0..self.graph.nodes[node].goals.len()).map(move |goal| Duty::Goal(node, goal));
        (0..self.graph.nodes.len()).flat_map(of_node).filter(|goal| !self.open.contains(goal)).collect()
    }

    fn support(&self, duty: Duty) -> Option<Support> {
        let Duty::Stays(node, index) = duty else { return self.supports.get(&duty).cloned() };
        let lemma = &self.lemmas[node][index];
        let Flow::Stays { cuts, fact } = &lemma.flow else { return None };
        let uses = cuts.iter().map(|cut| Duty::Stays(node, *cut)).chain([Duty::Enters(node, index)]).collect();
        Some(Support { uses, exact: fact.is_some() || lemma.frozen, queries: Vec::new() })
    }

    /// The roots and all that they are known to rest on, each before what it first brought in.
    fn needed(&self, roots: Vec<Duty>) -> Vec<Duty> {
        let mut seen: BTreeSet<Duty> = roots.iter().copied().collect();
        let (mut needed, mut next) = (roots, 0);
        while let Some(duty) = needed.get(next) {
            let uses = self.support(*duty).unwrap_or_default().uses;
            needed.extend(uses.into_iter().filter(|used| seen.insert(*used)));
            next += 1;
        }
        needed
    }

    fn describe(&self, duty: Duty) -> String {
        let (what, node, set) = match duty {
            Duty::Goal(node, goal) => ("the goal", node, &self.graph.nodes[node].goals[goal]),
            Duty::Enters(node, index) => ("on entry", node, &self.lemmas[node][index].on_entry.formula),
            Duty::Stays(node, index) => ("along flows", node, &self.lemmas[node][index].set),
        };
        let model = &self.graph.model;
        format!("checking {what} at {}: {}", model.show_place(&self.graph.nodes[node].place), model.show(set))
    }

    /// Finds the duty support, or gives it up. One that time cuts short is left as it was.
    fn attend(&mut self, duty: Duty, exact: bool, context: &Context) {
        let uses = match duty {
            Duty::Stays(node, index) => return self.prove_fact(node, index, context),
            Duty::Enters(node, index) => self.check_entry(node, index, exact, context),
            Duty::Goal(node, goal) => {
                let missed = !&self.graph.nodes[node].goals[goal];
                let uses = self.after_flow(node, &missed, duty, exact, context).ok();
                if uses.is_none() && !context.budget.is_spent() {
                    self.open.insert(duty);
                }
                uses
            }
        };
        let queries = self.prover.refuted.take();
        match uses {
            Some(uses) => drop(self.supports.insert(duty, Support { uses, exact, queries })),
            None if context.budget.is_spent() => {}
            None => drop(self.supports.remove(&duty)),
        }
    }

    /// Gives up a duty of a lemma, and withdraws the support of all that rested on it.
    fn withdraw(&mut self, duty: Duty) {
        let mut withdrawn = vec![duty];
        while let Some(duty) = withdrawn.pop() {
            self.supports.retain(|supported, support| *supported != duty && !support.uses.contains(&duty));
            let (Duty::Enters(node, index) | Duty::Stays(node, index)) = duty else { continue };
            self.stale.insert(node);
            for (other, lemma) in self.lemmas[node].iter_mut().enumerate() {
                let Flow::Stays { cuts, .. } = &lemma.flow else { continue };
                let leans = if matches!(duty, Duty::Enters(..)) { other == index } else { cuts.contains(&index) };
                if leans {
                    lemma.flow = Flow::Leaks(None);
                    withdrawn.push(Duty::Stays(node, other));
                }
            }
        }
    }
}
