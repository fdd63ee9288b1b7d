//! A growing tree of simulated states of a linear model. Walks restart from states that were new,
//! or close to the unsafe set (after Ecoffet et al., *Go-Explore*).

use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;
use itertools::Itertools;

use crate::algebra::Formula;
use crate::model::{Automaton, Edge, Model};
use crate::search::Context;
use crate::simulation::{Layout, Point, Region, Simulator, Stepper, Taste, Test};

const MOST_STARTING_PLACES: usize = 16;
/// Distances are measured to at most this many parts of the unsafe set.
const MOST_TARGETS: usize = 64;
/// A walk that heads for the unsafe set ends when it is this many jumps further than it began.
const MOST_DETOUR: f64 = 4.0;

/// Initial locations, and the edges from there.
pub type Path = (Vec<usize>, Vec<Edge>);

struct Node {
    point: Point,
    parent: Option<(usize, Edge)>,
}

pub struct Explorer<'a> {
    model: &'a Model,
    stepper: Stepper<'a>,
    unsafe_set: Test,
    target: Test,
    /// The fewest jumps between two locations, for each automaton.
    distances: Vec<Vec<Vec<u16>>>,
    starts: Vec<(Point, Region)>,
    rng: Rng,
    nodes: Vec<Node>,
    seen: HashSet<u64>,
    /// The nodes that were new, by each of the two distances from the unsafe set.
    ranks: [BTreeMap<u32, Vec<usize>>; 2],
}

impl<'a> Explorer<'a> {
    pub fn new(model: &'a Model, seed: u64, context: &Context) -> Option<Explorer<'a>> {
        let (stepper, count, bad) = (Stepper::new(model)?, model.variables.len(), (!model.property()).split_cases());
        let regions =
            Simulator::new(model, context.solver, &context.budget).regions_of(&model.init, MOST_STARTING_PLACES);
        let start = |(state, region): (crate::model::State, Region)| {
            (Point { values: Layout::of(model).spread(&state.floats()), locations: state.locations }, region)
        };
        let some = bad.disjuncts().iter().step_by(bad.disjuncts().len().div_ceil(MOST_TARGETS).max(1));
        (!regions.is_empty()).then_some(Explorer {
            unsafe_set: Test::new(&bad, count)?,
            target: Test::new(&Formula::any(some.cloned()), count)?,
            distances: model.automata.iter().map(distances).collect(),
            starts: regions.into_iter().map(start).collect(),
            rng: Rng::with_seed(seed),
            nodes: Vec::new(),
            seen: HashSet::new(),
            ranks: Default::default(),
            model,
            stepper,
        })
    }

    /// States that a run starts in or jumps to, up to rounding.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &Point> {
        self.nodes.iter().map(|node| &node.point)
    }

    pub fn path_to(&self, mut index: usize) -> Path {
        let mut edges = Vec::new();
        while let Some((parent, edge)) = &self.nodes[index].parent {
            edges.push(edge.clone());
            index = *parent;
        }
        edges.reverse();
        (self.nodes[index].point.locations.clone(), edges)
    }

    /// Takes about this many steps. Returns the shortest path to an unsafe state that they found.
    pub fn grow(&mut self, steps: usize, context: &Context) -> Option<Path> {
        let (mut left, mut found) = (steps, Vec::new());
        while left > 0 && found.len() < 8 && !context.budget.is_spent() {
            let flat = self.rng.u8(..3) == 0;
            let from = self.origin(flat, context);
            let length = (2 << self.rng.usize(..6)).min(left);
            found.extend(self.walk(from, length, flat, &mut left).map(|end| self.path_to(end)));
        }
        found.into_iter().min_by_key(|(_, edges)| edges.len())
    }

    fn origin(&mut self, flat: bool, context: &Context) -> usize {
        let ranks = &self.ranks[usize::from(flat)];
        let rank = match self.rng.u8(..8) {
            _ if ranks.is_empty() => None,
            0 | 1 => None,
            2..=4 => Some(self.rng.usize(..ranks.len())),
            _ => Some((self.rng.u32(1..).trailing_zeros() as usize).min(ranks.len() - 1)),
        };
        if let Some(nodes) = rank.and_then(|rank| ranks.values().nth(rank)) {
            return nodes[self.rng.usize(..nodes.len()).max(self.rng.usize(..nodes.len()))];
        }
        let index = self.rng.usize(..self.starts.len());
        let (start, region) = &mut self.starts[index];
        match self.rng.u8(..16) {
            0 => drop(region.sample(&mut start.values, &mut self.rng, context.solver, &context.budget)),
            _ => region.nudge(&mut start.values, &mut self.rng, 1.0),
        }
        let point =
            Point { locations: start.locations.clone(), values: start.values[..self.model.variables.len()].to_vec() };
        self.add(Node { point, parent: None })
    }

    /// The jumps still needed, or if `flat` mostly how many automata still need some. The first
    /// guides better, but can lead to states that look close and are dead ends.
    fn distance(&self, point: &Point, flat: bool) -> f64 {
        let jumps = |automaton: usize, location: usize| {
            let jumps =
                self.distances[automaton].get(point.locations[automaton]).map_or(1.0, |from| f64::from(from[location]));
            if flat && jumps < f64::from(u16::MAX) { 3.0 + jumps / 256.0 } else { jumps }
        };
        self.target.distance(&point.locations, &point.values, &jumps)
    }

    fn add(&mut self, node: Node) -> usize {
        let ranks = [false, true].map(|flat| (self.distance(&node.point, flat) * if flat { 1.0 } else { 32.0 }) as u32);
        // Small whole numbers are likely to be flags and counters, whose values are news too.
        let coarse =
            node.point.values.iter().map(|value| if value.fract() == 0.0 { value.clamp(-1.0, 2.0) as i8 } else { 2 });
        let parts = node.point.locations.iter().map(|part| *part as u64).chain(coarse.map(|part| part as u64));
        let cell = parts
            .fold(u64::from(ranks[0]), |hash, part| (hash.rotate_left(5) ^ part).wrapping_mul(0x517c_c1b7_2722_0a95));
        if self.seen.insert(cell) {
            self.ranks
                .iter_mut()
                .zip(ranks)
                .for_each(|(nodes, rank)| nodes.entry(rank).or_default().push(self.nodes.len()));
        }
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Returns the node from which a flow is unsafe, if it reaches one.
    fn walk(&mut self, mut index: usize, length: usize, flat: bool, left: &mut usize) -> Option<usize> {
        let (mut rng, automata) = (self.rng.fork(), &self.model.automata);
        let share = [1.0, 1.0, 0.5, 3.0 / automata.len() as f64][rng.usize(..4)];
        let mut favoured = automata.iter().map(|_| rng.f64() < share).collect_vec();
        // The automaton with the most jumps is often a hub, which every move needs.
        automata
            .iter()
            .position_max_by_key(|automaton| automaton.jumps.len())
            .into_iter()
            .for_each(|hub| favoured[hub] = true);
        let taste = Taste { haste: [0.0, 0.5, 0.9, 1.0][rng.usize(..4)], favoured };
        let options = [1, 1, 3, 12][rng.usize(..4)];
        let farthest = self.distance(&self.nodes[index].point, flat) + MOST_DETOUR;
        for _ in 0..length {
            *left = left.saturating_sub(1 + options / 4);
            let point = &self.nodes[index].point;
            if options > 1 && self.distance(point, flat) > farthest {
                break;
            }
            let mut moves = Vec::new();
            for _ in 0..3 {
                let line = self.stepper.line(point, &mut rng);
                if line.meets(&self.unsafe_set) {
                    return Some(index);
                }
                moves = self.stepper.jumps(&line, &taste, options, &mut rng);
                if !moves.is_empty() {
                    break;
                }
            }
            let nearness =
                |(_, point): &(Edge, Point)| if options == 1 { 0 } else { (self.distance(point, flat) * 1e6) as u64 };
            let (edge, point) = moves.into_iter().min_by_key(nearness)?;
            index = self.add(Node { point, parent: Some((index, edge)) });
        }
        None
    }
}

/// Empty for an automaton so large that the table would cost too much.
fn distances(automaton: &Automaton) -> Vec<Vec<u16>> {
    let count = automaton.locations.len();
    let successors = automaton.jumps.iter().map(|jump| (jump.source, jump.target)).unique().into_group_map();
    let from = |start: usize| {
        let (mut distances, mut queue) = (vec![u16::MAX; count], std::collections::VecDeque::from([(start, 0)]));
        while let Some((location, distance)) = queue.pop_front() {
            if distances[location] == u16::MAX {
                distances[location] = distance;
                queue.extend(successors.get(&location).into_iter().flatten().map(|next| (*next, distance + 1)));
            }
        }
        distances
    };
    (0..if count <= 1000 { count } else { 0 }).map(from).collect()
}
