//! One separation problem, cut down to a sub-system and put in coordinates near the unit box.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::extent::{enclosable, extent, fence, placed};
use crate::algebra::{Atom, Formula, Poly, Rational, Relation, Stage, Symbol, Var, number};
use crate::model::Dynamics;
use crate::search::curved::generators::Scene;
use crate::search::curved::generators::factors::factored;
use crate::search::curved::numeric::{Locator, Point};
use crate::search::facts::cubes;
use crate::search::squares::{Scaling, pinned_values, ranges};

const MOST_CASES: usize = 8;
const MOST_MODES: usize = 12;
const MOST_VARIABLES: usize = 12;
/// Lemmas beyond these many are not worth their multipliers.
const MOST_CURVED_CUTS: usize = 4;
const MOST_SLACK: f64 = 8.0;

pub struct Mode {
    pub node: usize,
    pub starts: Vec<Formula>,
    pub domain: Formula,
    /// Empty if no time passes.
    pub rates: BTreeMap<Var, Poly>,
    pub reached: Vec<Point>,
}

/// Between modes.
pub struct Hop {
    pub source: usize,
    pub target: usize,
    pub given: Formula,
    pub after: BTreeMap<Var, Poly>,
}

pub struct Task {
    /// The unsafe states are in the first.
    pub modes: Vec<Mode>,
    pub hops: Vec<Hop>,
    pub avoid: Formula,
    /// Non-negative in a ball that the barrier must keep flows in, and need only be right in.
    pub fence: Option<Poly>,
    pub vars: Vec<Var>,
    pub scaling: Scaling,
    pub locator: Locator,
}

/// What tells one task from another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Outline {
    nodes: Vec<usize>,
    avoid: Formula,
    vars: BTreeSet<Var>,
    pub fenced: bool,
}

/// For each open part of a goal, the ways to cut the problem down, smallest first.
pub fn outlines(scene: &Scene) -> Vec<Vec<Outline>> {
    let mut found = Vec::new();
    for (node, known) in scene.nodes() {
        let missed = known.open.iter().map(|goal| factored(&!goal, scene.locator));
        let cases = missed.flat_map(|set| cubes(&set, MOST_CASES).unwrap_or_default());
        let is_met = |case: &Formula| {
            scene.locator.find(&[&scene.locator.shape(&(case.clone() & scene.domain(node)))], None).is_some()
        };
        found.extend(cases.filter(is_met).map(|avoid| outlines_for(scene, node, &avoid)));
    }
    found
}

fn outlines_for(scene: &Scene, node: usize, avoid: &Formula) -> Vec<Outline> {
    let ancestors =
        scene.graph.ancestors(node).into_iter().filter(|other| *other != node && scene.known(*other).is_some());
    let whole = [node].into_iter().chain(ancestors).collect_vec();
    let mut found = Vec::new();
    for nodes in [vec![node], whole].into_iter().filter(|nodes| nodes.len() <= MOST_MODES) {
        let dynamics = nodes.iter().map(|node| scene.dynamics(*node)).collect_vec();
        let links =
            scene.graph.links.iter().filter(|link| nodes.contains(&link.source) && nodes.contains(&link.target));
        let links = links.collect_vec();
        let close = |mut vars: BTreeSet<Var>| loop {
            let before = vars.len();
            vars = dynamics.iter().fold(vars, |vars, flow| flow.influences(vars));
            let assigned =
                links.iter().cartesian_product(&vars).flat_map(|(link, var)| link.pull_poly(&(*var).into()).vars());
            vars.extend(assigned.map(|var| var.at(Stage::NOW)).collect_vec());
            if vars.len() == before {
                return vars;
            }
        };
        let limits = dynamics.iter().map(|flow| &flow.stay).chain(links.iter().map(|link| &link.given));
        let limiting =
            limits.flat_map(Formula::vars).filter(|var| var.stage != Stage::NEXT).chain(avoid.vars()).collect();
        let is_clock = |var: &Var| dynamics[0].rate(*var).is_some_and(|rate| rate.degree() == 0 && !rate.is_zero());
        let timed = dynamics[0].stay.vars().into_iter().filter(is_clock).chain(avoid.vars()).collect();
        let seeds = avoid.atoms().map(|atom| atom.poly.vars()).chain([avoid.vars(), timed, limiting]);
        let cones = seeds.map(close).unique().sorted_by_key(BTreeSet::len);
        let outline = |(vars, fenced)| Outline { nodes: nodes.clone(), avoid: avoid.clone(), vars, fenced };
        found.extend(cones.cartesian_product([true, false]).map(outline));
    }
    found.into_iter().unique().collect()
}

impl Task {
    /// `None` if the sub-system is too large, or plainly cannot tell the two sets apart.
    pub fn new(scene: &Scene, outline: &Outline) -> Option<Task> {
        let (graph, nodes) = (scene.graph, &outline.nodes);
        let dynamics = nodes.iter().map(|node| scene.dynamics(*node)).collect_vec();
        let pinned = nodes.iter().map(|node| pinned_values(&scene.domain(*node))).collect_vec();
        let bounded = ranges(scene.domain(nodes[0]).conjuncts().iter().filter_map(Formula::as_atom));
        let is_state = |var: &Var| {
            let parameter = var.stage == Stage::FIXED && bounded.contains_key(var);
            !parameter
                && !pinned.iter().all(|values| values.contains_key(var))
                && dynamics.iter().all(|flow| flow.rate(*var).is_some())
        };
        let vars = outline.vars.iter().copied().filter(is_state).collect_vec();
        if !(1..=MOST_VARIABLES).contains(&vars.len()) {
            return None;
        }
        let extent = extent(scene, nodes, &outline.avoid, &outline.vars);
        // Bounds far beyond the action say nothing of its scale.
        let is_snug = |var: &Var, (low, high): &(f64, f64)| {
            extent.iter().all(|(other, (least, most))| other != var || high - low <= MOST_SLACK * (most - least))
        };
        let snug: BTreeMap<Var, _> = bounded.into_iter().filter(|(var, range)| is_snug(var, range)).collect();
        let loose = vars.iter().copied().filter(|var| !snug.contains_key(var)).collect_vec();
        let enclosed = if outline.fenced { enclosable(scene, nodes, &loose)? } else { Vec::new() };
        let scaling = Scaling::new(extent.into_iter().chain(enclosed.iter().copied()).chain(snug));
        let fence = outline.fenced.then(|| fence(scene, nodes, &enclosed, &scaling));
        let inward =
            |mode: usize, poly: &Poly| scaling.inward(&poly.substitute(&|var| pinned[mode].get(&var).cloned()));
        let within = |mode: usize, set: &Formula| {
            let set = set.map_polys(|poly| inward(mode, poly));
            let is_own = |var: Var| outline.vars.contains(&var) || var.stage == Stage::NEXT;
            Formula::all(set.conjuncts().iter().filter(|part| !part.mentions(|var| !is_own(var))).cloned())
        };
        // A set that enters is projected loosely: it may keep variables of other sub-systems.
        let touching = |mode: usize, set: &Formula| {
            let set = set.map_polys(|poly| inward(mode, poly));
            Formula::all(set.conjuncts().iter().filter(|part| part.mentions(|var| vars.contains(&var))).cloned())
        };
        let coordinate = |var: &Var| scaling.outward(&(*var).into());
        let links = graph.links.iter().filter_map(|link| {
            let position = |node: usize| nodes.iter().position(|other| *other == node);
            Some((link, position(link.source)?, position(link.target)?))
        });
        let alone = nodes.len() == 1 && graph.ancestors(nodes[0]).iter().any(|other| *other != nodes[0]);
        let mode = |(index, node): (usize, &usize)| {
            let flow: &Dynamics = &dynamics[index];
            let start = if alone { scene.entry(*node) } else { graph.nodes[*node].init.clone() };
            let starts = cubes(&if start == Formula::False { start } else { touching(index, &start) }, MOST_CASES)?;
            let rate = |var: &Var| Some((*var, inward(index, &flow.lie(&coordinate(var))?)));
            let rates = vars.iter().filter(|_| !flow.urgent).map(rate).collect::<Option<_>>()?;
            let domain = simplest(&within(index, &(scene.domain(*node) & flow.constraints.clone())));
            let domain = domain & fence.clone().map_or(Formula::True, |fence| Formula::atom(fence, Relation::Ge));
            let reached = scene.samples().reached[*node].iter().map(|state| placed(scene, &scaling, state)).collect();
            Some(Mode { node: *node, starts, domain, rates, reached })
        };
        let modes: Vec<Mode> = nodes.iter().enumerate().map(mode).collect::<Option<_>>()?;
        let hops = links.filter(|_| !alone).map(|(link, source, target)| Hop {
            given: within(source, &link.given) & modes[source].domain.clone(),
            after: vars.iter().map(|var| (*var, inward(source, &link.pull_poly(&coordinate(var))))).collect(),
            source,
            target,
        });
        let (hops, avoid) = (hops.collect(), touching(0, &outline.avoid) & modes[0].domain.clone());
        let locator = Locator::new(&graph.model, scene.locator.fork_rng().u64(..));
        let overlaps =
            |start: &Formula| locator.find(&[&locator.shape(&(start.clone() & avoid.clone()))], None).is_some();
        let shape = locator.shape(&avoid);
        let is_met = modes[0].starts.iter().any(overlaps) || modes[0].reached.iter().any(|state| shape.holds(state));
        if is_met {
            return None;
        }
        Some(Task { modes, hops, avoid, fence, vars, scaling, locator }.at_unit_speed())
    }

    /// Each mode's time is its own, so its rates can be scaled freely.
    fn at_unit_speed(mut self) -> Task {
        for mode in &mut self.modes {
            let sizes = mode
                .rates
                .values()
                .map(|rate| rate.terms().iter().map(|(_, scale)| number::to_f64(scale).abs()).sum::<f64>());
            let speed = (sizes.sum::<f64>() / mode.rates.len() as f64).log2().round();
            let Ok(scale) = Rational::try_from((-speed).exp2()) else { continue };
            mode.rates.values_mut().for_each(|rate| *rate = rate.scaled(&scale));
        }
        self
    }

    /// What a barrier may mention: the variables, and the functions of them in the flows.
    pub fn symbols(&self) -> Vec<Symbol> {
        let rates = self.modes.iter().flat_map(|mode| mode.rates.values().map(move |rate| rate + mode.lie(rate)));
        let functions =
            rates.flat_map(|rate| rate.applications()).filter(|application| application.function.is_transcendental());
        self.vars.iter().copied().map(Symbol::Var).chain(functions.map(Symbol::Apply).unique()).collect()
    }

    /// Whether to look for one barrier for all modes, or one for each.
    pub fn sharings(&self) -> Vec<bool> {
        if self.modes.len() > 1 { vec![false, true] } else { vec![true] }
    }

    /// The sets on which the barriers must be positive, by mode.
    pub fn outside(&self) -> Vec<(usize, Formula)> {
        let crossing = |(index, mode): (usize, &Mode)| {
            let fence = self.fence.as_ref().filter(|_| !mode.rates.is_empty())?;
            let inside = Formula::atom(fence.clone(), Relation::Ge);
            let rest = Formula::all(mode.domain.conjuncts().iter().filter(|part| **part != inside).cloned());
            Some((index, rest & Formula::atom(fence.clone(), Relation::Eq)))
        };
        [(0, self.avoid.clone())].into_iter().chain(self.modes.iter().enumerate().filter_map(crossing)).collect()
    }
}

impl Mode {
    pub fn lie(&self, poly: &Poly) -> Poly {
        poly.derivative_along(&|var| Some(self.rates.get(&var).cloned().unwrap_or_default())).unwrap_or_default()
    }
}

impl Hop {
    pub fn moves(&self) -> bool {
        self.after.iter().any(|(var, value)| value.as_var() != Some(*var))
    }

    pub fn pull(&self, poly: &Poly) -> Poly {
        poly.substitute(&|var| self.after.get(&var).cloned())
    }
}

fn simplest(domain: &Formula) -> Formula {
    let atoms = domain.conjuncts().iter().filter_map(Formula::as_atom);
    let (flat, curved): (Vec<&Atom>, Vec<&Atom>) = atoms.partition(|atom| atom.poly.is_linear());
    Formula::all(flat.into_iter().chain(curved.into_iter().take(MOST_CURVED_CUTS)).map(Atom::formula))
}
