//! The location vectors that a run can visit, each with what enters it and what must hold in it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::algebra::{Formula, Poly, Stage, Var};
use crate::kernel::Proof;
use crate::model::{Dynamics, Edge, Model, Place, State};
use crate::search::Context;
use crate::search::facts::cubes;

const MOST_NODES: usize = 300;
const MOST_LINKS: usize = 3000;
const MOST_INITIAL_CASES: usize = 6;

/// Which states share one conjunction of lemmas.
#[derive(Clone, Copy, PartialEq)]
pub enum Partition {
    ByLocation,
    /// Those that came by the same edge, or from the same disjunct of the initial condition.
    ByArrival,
    /// Those that came by the same number of jumps, where the model bounds that.
    Unrolled,
}

pub struct Node {
    pub locations: Vec<usize>,
    pub place: Place,
    pub dynamics: Dynamics,
    pub init: Formula,
    /// What holds here by the way the graph is built, which the kernel must be told.
    pub built_in: Formula,
    pub goals: Vec<Formula>,
    /// What the kernel knows of a flow here with no fact at all.
    pub relation: Formula,
    /// The links that lead here.
    pub arrivals: Vec<usize>,
}

pub struct Link {
    pub source: usize,
    pub target: usize,
    pub edge: Edge,
    /// The guard, the target's stay condition and whatever of the update is no plain assignment.
    pub given: Formula,
    pub assignments: BTreeMap<Var, Poly>,
}

impl Link {
    /// A term about the state after the jump, in the values before it where they settle it.
    pub fn pull_poly(&self, poly: &Poly) -> Poly {
        poly.restage(Stage::NOW, Stage::NEXT).substitute(&|var| self.assignments.get(&var).cloned())
    }

    pub fn pull(&self, formula: &Formula) -> Formula {
        formula.map_polys(|poly| self.pull_poly(poly))
    }
}

pub struct Graph {
    pub model: Arc<Model>,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
}

impl Graph {
    /// Flows from `from` that must stay in `goal`, with no jumps. `None` if there are too many.
    pub fn of_flows(proof: &Proof, from: &Formula, goal: &Formula, context: &Context) -> Option<Graph> {
        let model = proof.model();
        let relation = Model::at_start(proof.space()) & model.flow_relation();
        let mut graph = Graph { model: model.clone(), nodes: Vec::new(), links: Vec::new() };
        for locations in vectors_in(model, from, context)? {
            let init = Place::exactly(&locations).specialize(from);
            graph.nodes.push(Node { init, ..Node::new(model, locations, goal, &relation) });
        }
        Some(graph)
    }

    /// The whole safety problem. `None` if it has too many location vectors.
    pub fn of_runs(proof: &Proof, partition: Partition, context: &Context) -> Option<Graph> {
        let model = proof.model();
        let relation = Model::at_start(proof.space()) & model.flow_relation();
        let node = |locations| Node::new(model, locations, proof.goal(), &relation);
        let mut graph = Graph { model: model.clone(), nodes: Vec::new(), links: Vec::new() };
        let mut known = BTreeMap::new();
        // For each node, the jumps that led to it if they are told apart, and else 0.
        let mut counts = Vec::new();
        let counter = (partition == Partition::Unrolled).then(|| jump_counter(model)).flatten();
        for locations in vectors_in(model, &model.init, context)? {
            let init = Place::exactly(&locations).specialize(&model.init);
            let cases = cubes(&init, MOST_INITIAL_CASES).filter(|_| partition == Partition::ByArrival);
            known.insert((locations.clone(), Vec::new(), 0), graph.nodes.len());
            let cases = cases.unwrap_or_else(|| vec![init]);
            graph.nodes.extend(cases.into_iter().map(|init| Node { init, ..node(locations.clone()) }));
        }
        counts.resize(graph.nodes.len(), 0);
        let mut source = 0;
        while let Some(locations) = graph.nodes.get(source).map(|node| node.locations.clone()) {
            for edge in model.edges_from(&locations) {
                if graph.nodes.len() > MOST_NODES || graph.links.len() > MOST_LINKS || context.budget.is_spent() {
                    return None;
                }
                let after = edge.target(model, &locations)?;
                let arrives = Place::exactly(&after).specialize(proof.space()).restage(Stage::NOW, Stage::NEXT);
                let given =
                    Place::exactly(&locations).specialize(&edge.pull_back(model, &(edge.relation(model) & arrives)));
                let counted = |var: Var| (Some(var) == counter).then(|| Poly::from(counts[source]));
                if given == Formula::False || counter.is_some() && given.substitute(&counted) == Formula::False {
                    continue;
                }
                let count = counts[source] + i64::from(counter.is_some());
                let way = if partition == Partition::ByArrival { edge.0.clone() } else { Vec::new() };
                let target = *known.entry((after.clone(), way, count)).or_insert_with(|| {
                    graph.nodes.push(node(after));
                    counts.push(count);
                    graph.nodes.len() - 1
                });
                graph.nodes[target].arrivals.push(graph.links.len());
                graph.links.push(Link { source, target, given, assignments: edge.assignments(model), edge });
            }
            source += 1;
        }
        if let Some(counter) = counter {
            graph.nodes.iter_mut().zip(counts).for_each(|(node, count)| node.built_in = Formula::equal(counter, count));
        }
        Some(graph)
    }

    pub fn links_from(&self, node: usize) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| link.source == node)
    }

    /// The nodes from which one jump or more leads to `node`.
    pub fn ancestors(&self, node: usize) -> BTreeSet<usize> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            let sources = self.nodes[node].arrivals.iter().map(|link| self.links[*link].source);
            pending.extend(sources.filter(|source| found.insert(*source)));
        }
        found
    }
}

impl Node {
    fn new(model: &Model, locations: Vec<usize>, goal: &Formula, relation: &Formula) -> Node {
        let place = Place::exactly(&locations);
        Node {
            dynamics: Dynamics::new(model, &place),
            init: Formula::False,
            built_in: Formula::True,
            goals: place.specialize(goal).conjuncts().to_vec(),
            relation: place.specialize(relation),
            arrivals: Vec::new(),
            locations,
            place,
        }
    }

    /// Whether every flow here keeps the variable as it is.
    pub fn freezes(&self, var: Var) -> bool {
        self.dynamics.urgent || self.dynamics.conserves(&var.into())
    }
}

/// The variable with which `bound jumps` counts.
fn jump_counter(model: &Model) -> Option<Var> {
    model.bounds.jumps.as_ref()?;
    Some(model.var(model.variables.iter().position(|variable| variable.name == "bound.jumps")?))
}

/// The location vectors that the set may meet, whatever it says of the reals.
fn vectors_in(model: &Model, set: &Formula, context: &Context) -> Option<Vec<Vec<usize>>> {
    if let Some(mut all) = model.location_vectors(MOST_NODES) {
        all.retain(|locations| Place::exactly(locations).specialize(set) != Formula::False);
        return Some(all);
    }
    let (mut rest, mut found) = (set.map_atoms(|_| Formula::True), Vec::new());
    while found.len() < MOST_NODES {
        let answer = context.solver.check(&rest, &context.budget);
        if answer.is_unsat() {
            return Some(found);
        }
        let locations = State::read(model, &answer.witness()?, Stage::NOW).locations;
        rest = rest & !Place::exactly(&locations).formula(model);
        found.push(locations);
    }
    None
}
