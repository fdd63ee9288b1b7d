//! The order in which generators get their turns, and how long the solver is waited for.

use std::cell::{Cell, LazyCell, OnceCell};

use itertools::Itertools;

use super::generators::{self, Generator, Scene};
use super::graph::Graph;
use super::houdini::{Argument, Houdini, Survey};
use super::numeric::{Locator, Samples};
use crate::algebra::{Formula, Poly, Relation, effort};
use crate::kernel::Proof;
use crate::search::{Context, Draft};

/// For each tier of generators, in units of work: one solver question, and one generator's turn.
const PATIENCE: [(u64, u64); generators::TIERS] = [
    (500_000, 1_000_000),
    (600_000, 1_000_000),
    (1_000_000, 2_000_000),
    (2_000_000, 4_000_000),
    (5_000_000, 8_000_000),
];
/// For a last try at the questions that were left open.
const LAST_PATIENCE: u64 = 15_000_000;
const QUICK_WORK: u64 = 300_000;

/// The search on one graph.
struct Hunt<'a> {
    graph: &'a Graph,
    locator: &'a Locator,
    houdini: Houdini<'a>,
    generators: Vec<(&'static [usize], Box<dyn Generator>)>,
    vocabulary: Vec<Poly>,
    samples: OnceCell<Samples>,
    /// Kept for as long as there are no new guesses.
    survey: Option<Survey>,
}

impl<'a> Hunt<'a> {
    fn new(proof: &Proof, graph: &'a Graph, locator: &'a Locator) -> Hunt<'a> {
        let houdini = Houdini::new(proof, graph, locator);
        Hunt {
            graph,
            locator,
            houdini,
            generators: generators::all(),
            vocabulary: Vec::new(),
            samples: OnceCell::new(),
            survey: None,
        }
    }

    /// The generators of a tier, by index.
    fn due(&self, tier: usize) -> Vec<usize> {
        self.generators.iter().positions(|(tiers, _)| tiers.contains(&tier)).collect()
    }

    /// Whether the generator had anything new to say.
    fn consult(&mut self, generator: usize, tier: usize, work: u64, context: &Context) -> bool {
        let generator = &mut self.generators[generator].1;
        let survey =
            LazyCell::new(|| self.survey.get_or_insert_with(|| self.houdini.survey(&context.work(2 * work))).clone());
        let scene = Scene {
            graph: self.graph,
            locator: self.locator,
            vocabulary: &self.vocabulary,
            survey: &survey,
            samples: &self.samples,
            budget: OnceCell::new(),
            tier,
            context,
            work,
        };
        let guesses = bounded(context, || Some(generator.propose(&scene))).unwrap_or_default();
        drop(survey);
        let signs = guesses.iter().filter_map(|(_, set)| set.as_atom()).filter(|atom| atom.relation == Relation::Ne);
        self.vocabulary = self.vocabulary.drain(..).chain(signs.map(|atom| atom.poly.clone())).unique().collect();
        let timely = guesses.iter().take_while(|_| !context.budget.is_spent());
        let fresh = timely.filter(|(node, set)| self.houdini.guess(*node, set, generator.name())).count();
        (context.progress)(&format!("{}: {fresh} new guesses", generator.name()));
        fresh > 0
    }
}

/// Gives the work up if its algebra outlasts the budget or grows too large.
pub fn bounded<T>(context: &Context, work: impl FnOnce() -> Option<T>) -> Option<T> {
    let budget = context.budget.clone();
    effort::watched(move || budget.is_spent(), work).ok()?
}

/// Runs until there is an argument, or time or the generators run out. If the graphs are of the
/// `whole` problem, the kernel must accept the argument's invariant. `share` is shown the facts
/// proven on a graph, whenever they are the most so far.
pub fn search(
    proof: &Proof,
    graphs: &[Graph],
    whole: bool,
    share: &dyn Fn(&Draft),
    context: &Context,
) -> Option<Argument> {
    let locator = Locator::new(proof.model(), context.seed);
    let mut hunts: Vec<Hunt> = graphs.iter().map(|graph| Hunt::new(proof, graph, &locator)).collect();
    let most_facts = Cell::new(0);
    let attempt = |hunt: &mut Hunt, patience| {
        hunt.survey = None;
        let argument = bounded(context, || hunt.houdini.prove(patience, context));
        let proven = hunt.houdini.proven();
        if proven.new_facts().len() > most_facts.get() {
            most_facts.set(proven.new_facts().len());
            share(proven);
        }
        let mut argument = argument?;
        (!whole || hunt.houdini.convinces_kernel(&mut argument, context)).then_some(argument)
    };
    for (tier, (patience, work)) in PATIENCE.into_iter().enumerate() {
        for hunt in &mut hunts {
            if let Some(found) = (tier == 0 || hunt.houdini.was_hurried()).then(|| attempt(hunt, patience)).flatten() {
                return Some(found);
            }
            for generator in hunt.due(tier) {
                for _ in 0..hunt.generators[generator].1.turns() {
                    context.budget.check().ok()?;
                    if !hunt.consult(generator, tier, work, context) {
                        break;
                    }
                    if let Some(found) = attempt(hunt, patience) {
                        return Some(found);
                    }
                }
            }
        }
    }
    hunts.iter_mut().filter(|hunt| hunt.houdini.was_hurried()).find_map(|hunt| attempt(hunt, LAST_PATIENCE))
}

/// What the cheapest generators suggest holds at these locations.
pub fn quick_guesses(proof: &Proof, graph: &Graph, locations: &[usize], context: &Context) -> Vec<Formula> {
    let locator = Locator::new(proof.model(), context.seed);
    let mut hunt = Hunt::new(proof, graph, &locator);
    for generator in hunt.due(0) {
        hunt.houdini.sift(&context.work(QUICK_WORK));
        hunt.survey = None;
        hunt.consult(generator, 0, QUICK_WORK, context);
    }
    hunt.houdini.sift(&context.work(QUICK_WORK));
    let mut survey = hunt.houdini.survey(&context.work(QUICK_WORK));
    match graph.nodes.iter().position(|node| node.locations == locations).and_then(|node| survey.swap_remove(node)) {
        Some(known) => [known.staying, known.leaking].concat(),
        None => vec![!crate::model::Place::exactly(locations).formula(&graph.model)],
    }
}
