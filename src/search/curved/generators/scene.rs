//! What a generator may look at.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use itertools::Itertools;

use super::Guess;
use crate::algebra::{Formula, Poly, Relation, Stage, Var};
use crate::model::Dynamics;
use crate::search::Context;
use crate::search::curved::graph::Graph;
use crate::search::curved::houdini::{Knowledge, Survey};
use crate::search::curved::numeric::{Locator, Samples};
use crate::search::squares::pinned_values;
use crate::smt::Budget;

/// In a graph no larger than this, what is found for one node is tried at all.
const FEW_NODES: usize = 12;

pub struct Scene<'a> {
    pub graph: &'a Graph,
    pub locator: &'a Locator,
    pub tier: usize,
    /// The polynomials whose signs have been guessed at.
    pub vocabulary: &'a [Poly],
    /// This and the samples are made only if they are asked for.
    pub survey: &'a dyn Deref<Target = Survey>,
    pub samples: &'a OnceCell<Samples>,
    pub context: &'a Context<'a>,
    pub work: u64,
    pub budget: OnceCell<Budget>,
}

impl Scene<'_> {
    /// The generator's own time, which starts when it first asks.
    pub fn budget(&self) -> &Budget {
        self.budget.get_or_init(|| self.context.budget.work(self.work))
    }

    pub fn has_time(&self) -> bool {
        !self.budget().is_spent()
    }

    pub fn report(&self, line: &str) {
        (self.context.progress)(line)
    }

    pub fn samples(&self) -> &Samples {
        self.samples.get_or_init(|| Samples::new(self.graph, self.locator, self.context))
    }

    pub fn known(&self, node: usize) -> Option<&Knowledge> {
        self.survey[node].as_ref()
    }

    /// The nodes that seem reachable, for as long as there is time.
    pub fn nodes(&self) -> impl Iterator<Item = (usize, &Knowledge)> {
        let reachable = self.survey.iter().enumerate().filter_map(|(node, known)| Some((node, known.as_ref()?)));
        reachable.take_while(|_| self.has_time())
    }

    /// Those of them in which time passes.
    pub fn flowing(&self) -> impl Iterator<Item = (usize, &Knowledge)> {
        self.nodes().filter(|(node, _)| !self.graph.nodes[*node].dynamics.urgent)
    }

    /// All that seems to hold throughout a node.
    pub fn domain(&self, node: usize) -> Formula {
        let staying = self.known(node).into_iter().flat_map(|known| known.staying.iter().cloned());
        self.graph.nodes[node].dynamics.stay.clone() & Formula::all(staying)
    }

    /// All that seems to hold on entering it.
    pub fn entry(&self, node: usize) -> Formula {
        let here = &self.graph.nodes[node];
        let entering = self.known(node).into_iter().flat_map(|known| known.entering.iter().cloned());
        here.dynamics.stay.clone() & if here.arrivals.is_empty() { here.init.clone() } else { Formula::all(entering) }
    }

    /// The node's flow, with the variables that have one value there put in.
    pub fn dynamics(&self, node: usize) -> Dynamics {
        let (mut dynamics, pinned) = (self.graph.nodes[node].dynamics.clone(), pinned_values(&self.domain(node)));
        dynamics.rates.iter_mut().flatten().for_each(|rate| *rate = rate.substitute(&|var| pinned.get(&var).cloned()));
        dynamics
    }

    /// The node's flow, and then that flow with the constants put in that equations there define.
    /// Under `k*v^2 = g`, only the second form of `s' = k*s^2 - g` shows the factor `s - v`.
    pub fn forms_of_flow(&self, node: usize) -> Vec<Dynamics> {
        let plain = self.dynamics(node);
        let is_constant = |part: &&Formula| !part.mentions(|var| !self.graph.nodes[node].freezes(var));
        let constant = Formula::all(self.domain(node).conjuncts().iter().filter(is_constant).cloned());
        let defined = solve_equations(&constant, |_| true);
        let mut rewritten = plain.clone();
        rewritten
            .rates
            .iter_mut()
            .flatten()
            .for_each(|rate| *rate = rate.substitute(&|var| defined.get(&var).cloned()));
        if rewritten.rates == plain.rates { vec![plain] } else { vec![plain, rewritten] }
    }

    /// The closed sub-systems that the open goals and the jumps depend on, smallest first.
    pub fn subsystems(&self, node: usize, dynamics: &Dynamics) -> Vec<BTreeSet<Var>> {
        let goals = self.survey.iter().flatten().flat_map(|known| &known.open);
        let guards = self.graph.links_from(node).map(|link| &link.given);
        let cones = goals.chain(guards).chain([&dynamics.stay]).flat_map(Formula::atoms).map(|atom| {
            let read = atom.poly.vars().into_iter().filter(|var| var.stage != Stage::NEXT);
            dynamics.influences(read)
        });
        let cones = cones.collect_vec();
        let whole = cones.iter().flatten().copied().collect();
        let cones = cones.into_iter().chain([whole]).unique().sorted_by_key(BTreeSet::len);
        cones.filter(|cone| cone.iter().any(|var| !dynamics.conserves(&(*var).into()))).collect()
    }

    /// The nodes at which something found for `node` is worth trying.
    pub fn neighbours(&self, node: usize) -> Vec<usize> {
        let nodes = &self.graph.nodes;
        let alike = |other: &usize| nodes.len() <= FEW_NODES || nodes[*other].locations == nodes[node].locations;
        (0..nodes.len()).filter(alike).collect()
    }

    pub fn share(&self, node: usize, sets: Vec<Formula>) -> Vec<Guess> {
        self.neighbours(node).into_iter().cartesian_product(sets).collect()
    }
}

/// Values for the variables that `is_wanted`, from the formula's equations, in terms of the rest.
pub fn solve_equations(formula: &Formula, is_wanted: impl Fn(Var) -> bool) -> BTreeMap<Var, Poly> {
    let mut solved: BTreeMap<Var, Poly> = BTreeMap::new();
    for atom in formula.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation == Relation::Eq) {
        let poly = atom.poly.substitute(&|var| solved.get(&var).cloned());
        let mut unknowns = poly.vars().into_iter().filter(|var| is_wanted(*var));
        if let Some((var, value)) = unknowns.find_map(|var| Some((var, poly.solve_for(var)?))) {
            solved.values_mut().for_each(|earlier| *earlier = earlier.with(var, &value));
            solved.insert(var, value);
        }
    }
    solved
}
