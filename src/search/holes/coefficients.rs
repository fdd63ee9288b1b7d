//! Numbers for the holes that change a set's form: by algebra where a derivative is to cancel
//! exactly, and otherwise by differential evolution (Storn and Price 1997) on the examples.

use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::Itertools;

use super::Numbers;
use super::examples::{Examples, Sample};
use super::levels::grid;
use super::shape::{Shape, by_holes, grouped};
use crate::algebra::{Atom, Formula, Monomial, Poly, Rational, Relation, Stage, Symbol, Var, effort};
use crate::model::{Dynamics, Model, Place};
use crate::search::facts::places_for;

const GENERATIONS: usize = 120;
/// How many examples of each kind the fit looks at.
const MOST_STATES: usize = 80;
const MOST_MOVES: usize = 240;
/// The margin that is worth having, on a scale from -1 to 1.
const ROOM: f64 = 0.02;

type Ties = BTreeMap<Var, Poly>;

/// Ways to give some holes in terms of the others: so that flows conserve each comparison that
/// they can; so that its derivative has only even powers, as damping leaves; and no way at all.
pub fn ties(template: &Formula, model: &Model) -> Vec<Ties> {
    let places: Vec<Place> = places_for(model, template.vars(), &template.choices());
    let is_odd = |monomial: &Monomial| {
        let moves = |symbol: &Symbol| Poly::from(symbol.clone()).mentions(|var| var.stage != Stage::FIXED);
        monomial.factors().iter().any(|(symbol, power)| moves(symbol) && power % 2 == 1)
    };
    let mut ways = Vec::new();
    for must_cancel in [&|_: &Monomial| true, &is_odd] as [&dyn Fn(&Monomial) -> bool; 2] {
        let mut tied = Ties::new();
        for atom in template.atoms().unique() {
            let applies = |place: &&Place| place.specialize(template).atoms().contains(atom);
            let changes = places.iter().filter(applies).map(|place| Dynamics::new(model, place).lie(&atom.poly));
            let Some(changes) = changes.collect::<Option<Vec<Poly>>>() else { continue };
            let mut equations: Vec<Poly> = changes.iter().flat_map(|change| multipliers(change, must_cancel)).collect();
            if atom.poly.mentions(|var| var.stage == Stage::OLD) {
                let at_start = Model::at_time_zero(&atom.formula());
                equations.extend(at_start.atoms().flat_map(|atom| multipliers(&atom.poly, &|_| true)));
            }
            tied = solved(equations, tied.clone()).filter(|more| still_moves(atom, more)).unwrap_or(tied);
        }
        ways.push(tied);
    }
    ways.into_iter().filter(|tied| !tied.is_empty()).dedup().chain([Ties::new()]).collect()
}

/// The terms in holes that multiply the wanted monomials of the model's variables.
fn multipliers(poly: &Poly, is_wanted: &dyn Fn(&Monomial) -> bool) -> Vec<Poly> {
    let groups = grouped(poly, |symbol| !matches!(symbol, Symbol::Var(var) if var.is_hole()));
    groups.into_iter().filter(|(monomial, _)| is_wanted(monomial)).map(|(_, term)| term).collect()
}

fn solved(equations: Vec<Poly>, mut tied: Ties) -> Option<Ties> {
    for equation in equations {
        let equation = equation.substitute(&|var| tied.get(&var).cloned());
        if equation.is_zero() {
            continue;
        }
        let (hole, term) = equation.vars().into_iter().find_map(|hole| Some((hole, equation.solve_for(hole)?)))?;
        tied.values_mut().for_each(|earlier| *earlier = earlier.with(hole, &term));
        tied.insert(hole, term);
    }
    Some(tied)
}

fn still_moves(atom: &Atom, tied: &Ties) -> bool {
    let factors = by_holes(&atom.poly.substitute(&|var| tied.get(&var).cloned()));
    factors.values().any(|factor| factor.mentions(|var| var.stage == Stage::NOW))
}

/// The coefficients that fit the examples best, rounded to ever more digits.
pub fn fit(shape: &Shape, examples: &mut Examples, round: u64) -> Vec<Numbers> {
    let mut rng = Rng::with_seed(round);
    let task = Task::new(shape, examples, &mut rng);
    let mut best = task.evolve(&mut rng);
    // A coefficient that does not matter has drifted anywhere.
    for hole in (0..best.len()).filter(|hole| !shape.is_level(*hole)) {
        let mut plainer = best.clone();
        plainer[hole] = 0.0;
        if task.loss(&plainer) <= task.loss(&best) {
            best = plainer;
        }
    }
    for comparison in
        shape.comparisons.iter().filter(|comparison| comparison.parts.iter().all(|part| part.holes.len() == 1))
    {
        // With a hole in every term, only their ratios matter.
        let holes = comparison.parts.iter().map(|part| part.holes[0]).collect_vec();
        let largest =
            holes.iter().filter(|hole| !shape.is_level(**hole)).map(|hole| best[*hole].abs()).fold(1e-300, f64::max);
        holes.into_iter().for_each(|hole| best[hole] /= largest);
    }
    let rounded = |digits: i32| {
        let mut numbers = Numbers::new();
        for hole in (0..best.len()).filter(|hole| !shape.is_level(*hole)) {
            let grid = grid(best[hole].abs().max(0.1 * task.scales[hole].min(1.0)), digits);
            let steps = (Rational::try_from(best[hole]).ok()? / &grid).round();
            numbers.insert(shape.holes[hole], Rational::from(steps) * grid);
        }
        Some(numbers)
    };
    (1..=3).filter_map(rounded).dedup().collect()
}

/// A sample, with the value there of each part of each comparison.
struct Point {
    sample: Sample,
    factors: Vec<Vec<f64>>,
}

struct Task<'a> {
    shape: &'a Shape,
    /// Those that must be inside, then those that should be outside, then pairs of a start and an end.
    points: Vec<Point>,
    inside: usize,
    outside: usize,
    /// For each pair, the length of the flow between them; `None` for a jump.
    lengths: Vec<Option<f64>>,
    /// About how large each hole must be to matter.
    scales: Vec<f64>,
}

fn some_of<T>(mut items: Vec<T>, most: usize, rng: &mut Rng) -> Vec<T> {
    rng.shuffle(&mut items);
    items.truncate(most);
    items
}

/// Adds flows to the examples, from random states around those `inside`.
fn add_flows_near(inside: &[Sample], extents: &[f64], examples: &mut Examples, rng: &mut Rng) {
    for _ in 0..MOST_MOVES / 4 {
        let mut start = inside[rng.usize(..inside.len())].clone();
        for (index, _) in examples.proof.model().changing() {
            start.values[index] += extents[index] * (2.0 * rng.f64() - 1.0);
        }
        if examples.is_in(examples.proof.space(), &start) {
            examples.flow_from(start, 8);
        }
    }
}

/// Samples, each with the one that follows it.
fn random_moves(examples: &Examples, rng: &mut Rng) -> Vec<(Sample, Sample)> {
    let chains = examples.chains.iter().filter(|chain| chain.samples.len() > 1).collect_vec();
    if chains.is_empty() {
        return Vec::new();
    }
    let mut moves = Vec::new();
    for _ in 0..MOST_MOVES {
        let samples = &chains[rng.usize(..chains.len())].samples;
        // Later samples have often come to rest.
        let index = (rng.f64().powi(3) * (samples.len() - 1) as f64) as usize;
        moves.push((samples[index].clone(), samples[index + 1].clone()));
    }
    moves
}

/// In units of each variable's extent. `None` if the move is no flow.
fn flow_length(from: &Sample, to: &Sample, extents: &[f64]) -> Option<f64> {
    if !to.has_flowed {
        return None;
    }
    let steps = extents.iter().enumerate().map(|(index, extent)| (to.values[index] - from.values[index]) / extent);
    Some(steps.map(|step| step * step).sum::<f64>().sqrt().max(1e-9))
}

impl Point {
    fn new(shape: &Shape, sample: Sample) -> Point {
        let mut factors = Vec::new();
        for comparison in &shape.comparisons {
            factors.push(comparison.parts.iter().map(|part| part.factor.value(&sample.values)).collect());
        }
        Point { sample, factors }
    }
}

impl<'a> Task<'a> {
    fn new(shape: &'a Shape, examples: &mut Examples, rng: &mut Rng) -> Task<'a> {
        let count = examples.proof.model().variables.len();
        let firsts = examples.chains.iter().filter(|chain| chain.is_required).filter_map(|chain| chain.samples.first());
        let mut inside = some_of(firsts.cloned().collect(), MOST_STATES / 2, rng);
        inside.extend(some_of(examples.required().collect(), MOST_STATES, rng).into_iter().cloned());
        let mut outside = examples.forbidden().take(MOST_STATES / 2).cloned().collect_vec();
        let near = nearly_safe(&inside, examples, rng);
        let extents = extents(inside.iter().chain(&near), count);
        outside.extend(near);
        if examples.throughout && !inside.is_empty() {
            add_flows_near(&inside, &extents, examples, rng);
        }
        let moves = random_moves(examples, rng);
        let lengths = moves.iter().map(|(from, to)| flow_length(from, to, &extents)).collect();

        let (inside_count, outside_count) = (inside.len(), outside.len());
        let ends = moves.into_iter().flat_map(|(from, to)| [from, to]);
        let points = inside.into_iter().chain(outside).chain(ends).map(|sample| Point::new(shape, sample));
        let mut task = Task {
            shape,
            points: points.collect(),
            inside: inside_count,
            outside: outside_count,
            lengths,
            scales: Vec::new(),
        };
        task.scales = (0..shape.holes.len()).map(|hole| task.scale(hole)).collect();
        task
    }

    fn scale(&self, hole: usize) -> f64 {
        let states = &self.points[..self.inside + self.outside];
        for (index, comparison) in self.shape.comparisons.iter().enumerate() {
            let size = |holes: &[usize]| {
                let part = comparison.parts.iter().position(|part| part.holes == holes)?;
                let total: f64 = states.iter().map(|point| point.factors[index][part].abs()).sum();
                Some(total / states.len() as f64).filter(|size| size.is_normal())
            };
            if let Some(multiplier) = size(&[hole]) {
                return size(&[]).unwrap_or(1.0) / multiplier;
            }
        }
        1.0
    }

    /// How far inside the set each point is, from -1 to 1.
    fn margins(&self, numbers: &[f64]) -> Vec<f64> {
        let mut by_comparison: Vec<Vec<f64>> = Vec::new();
        for (index, comparison) in self.shape.comparisons.iter().enumerate() {
            let weights = comparison.parts.iter().map(|part| part.weight(numbers)).collect_vec();
            effort::spend(self.points.len() * (4 + weights.len()) / 16);
            let value =
                |point: &Point| weights.iter().zip(&point.factors[index]).map(|(weight, factor)| weight * factor).sum();
            let mut values: Vec<f64> = self.points.iter().map(value).collect();
            let states = &values[..self.inside + self.outside];
            let usual = states.iter().map(|value| value.abs()).sum::<f64>() / states.len() as f64 + 1e-300;
            for value in &mut values {
                let share = *value / (value.abs() + usual);
                *value = match comparison.relation {
                    Relation::Eq => ROOM - share.abs(),
                    Relation::Ne => share.abs(),
                    _ => share,
                };
            }
            by_comparison.push(values);
        }
        let margin = |(number, point): (usize, &Point)| {
            self.shape.root.margin(&point.sample, &|index| by_comparison[index][number]).max(-1.0)
        };
        self.points.iter().enumerate().map(margin).collect()
    }

    fn loss(&self, numbers: &[f64]) -> f64 {
        let margins = self.margins(numbers);
        let (inside, rest) = margins.split_at(self.inside);
        let (outside, moves) = rest.split_at(self.outside);
        let misplaced = |margins: &[f64], side: f64| {
            let misses = || margins.iter().map(|margin| (ROOM - side * margin).max(0.0));
            misses().fold(0.0, f64::max) + misses().sum::<f64>() / margins.len().max(1) as f64
        };
        let mut leaving = 0.0;
        for (ends, length) in moves.chunks(2).zip(&self.lengths) {
            leaving += ends[0].min(-ends[1]).max(0.0) * 10.0;
            if let Some(length) = length {
                let nearness = 1.0 / (1.0 + (ends[0] / 0.25).powi(2)).powi(2);
                leaving += nearness * ((ends[0] - ends[1]) / length + ROOM).clamp(0.0, 1.0);
            }
        }
        // A set that is far larger than it need be would escape all the examples.
        let slack = inside.iter().copied().fold(1.0, f64::min).max(0.0);
        let loss =
            2.0 * misplaced(inside, 1.0) + misplaced(outside, -1.0) + 10.0 * leaving / self.lengths.len().max(1) as f64;
        if loss.is_nan() { f64::INFINITY } else { loss + 0.2 * slack }
    }

    fn evolve(&self, rng: &mut Rng) -> Vec<f64> {
        let size = (16 + 6 * self.scales.len()).min(64);
        let mut members: Vec<(f64, Vec<f64>)> = Vec::new();
        for _ in 0..size {
            let mut draw =
                |scale: &f64| scale * 10f64.powf(2.0 * rng.f64() - 1.3) * if rng.bool() { 1.0 } else { -1.0 };
            let numbers = self.scales.iter().map(&mut draw).collect_vec();
            members.push((self.loss(&numbers), numbers));
        }
        let fittest =
            |members: &[(f64, Vec<f64>)]| members.iter().position_min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(0);
        for index in (0..size).cycle().take(size * GENERATIONS) {
            let base = if rng.u8(..3) == 0 { fittest(&members) } else { rng.usize(..size) };
            let (from, to, stride) = (rng.usize(..size), rng.usize(..size), 0.4 + 0.5 * rng.f64());
            let mut child = members[index].1.clone();
            for (hole, number) in child.iter_mut().enumerate().filter(|_| rng.u8(..10) > 0) {
                *number = members[base].1[hole] + stride * (members[to].1[hole] - members[from].1[hole]);
            }
            let loss = self.loss(&child);
            if loss <= members[index].0 {
                members[index] = (loss, child);
            }
        }
        members.swap_remove(fittest(&members)).1
    }
}

/// Unsafe states that are as close as can be to the ones inside, each along some line.
fn nearly_safe(inside: &[Sample], examples: &mut Examples, rng: &mut Rng) -> Vec<Sample> {
    let unsafe_set = !examples.proof.model().property();
    let watched = unsafe_set.vars().into_iter().filter_map(Var::index).collect_vec();
    let mut found = Vec::new();
    for part in unsafe_set.disjuncts().iter().take(8) {
        for far in examples.starts(part, MOST_STATES / 8) {
            let Some(near) = rng.choice(inside.iter().filter(|near| near.locations == far.locations).collect_vec())
            else {
                found.push(far);
                continue;
            };
            let between = |share: f64| {
                let mut sample = near.clone();
                watched
                    .iter()
                    .for_each(|index| sample.values[*index] += share * (far.values[*index] - near.values[*index]));
                sample
            };
            let (mut safe, mut harmful) = (0.0, 1.0);
            for _ in 0..12 {
                let middle = (safe + harmful) / 2.0;
                if examples.is_in(part, &between(middle)) { harmful = middle } else { safe = middle }
            }
            found.extend(Some(between(harmful)).filter(|sample| examples.is_in(examples.proof.space(), sample)));
        }
    }
    some_of(found, MOST_STATES / 2, rng)
}

/// How widely each variable ranges; one that does not is given the others' range.
fn extents<'a>(samples: impl Iterator<Item = &'a Sample> + Clone, count: usize) -> Vec<f64> {
    let extent = |index: usize| samples.clone().map(|sample| sample.values[index]).minmax().into_option();
    let extents = (0..count).map(|index| extent(index).map_or(0.0, |(low, high)| high - low)).collect_vec();
    let widest = extents.iter().copied().fold(0.0, f64::max);
    let widest = if widest > 0.0 { widest } else { 1.0 };
    extents.into_iter().map(|extent| if extent > 1e-9 * widest { extent } else { widest }).collect()
}
