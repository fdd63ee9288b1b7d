//! Barriers fitted to points: simulated ones at first, then those at which the last fit failed.
//!
//! That no flow crosses `B = 0` upwards is asked as `LB < K·|B|`, which needs no multiplier. With
//! the signs of the last fit put in, every condition is linear in the coefficients, and a
//! large-margin classifier follows from a few Newton steps on the squared violations.

use itertools::Itertools;

use super::rounding::{Flaw, combine, rounded};
use super::task::Task;
use crate::algebra::{Monomial, Poly};
use crate::search::curved::generators::{Guess, Scene, plain};
use crate::search::curved::numeric::{Point, Term};
use crate::search::squares::{Cholesky, dot};

/// For each tier.
const ROUNDS: usize = 35;
/// Rounds in a row that may end with conditions unmet.
const MOST_FAILURES: usize = 9;
const POINTS_PER_FLAW: usize = 6;
const MOST_SEEDS: usize = 120;
const MOST_UNKNOWNS: usize = 130;
const NEWTON_STEPS: usize = 25;
const REGULARITY: f64 = 1e-8;

/// `linear·c + weight·level·c >= margin`. The weight is `K` where the level is positive; elsewhere
/// it is the one given, or else `-K`.
struct Condition {
    linear: Vec<f64>,
    level: Option<(Vec<f64>, Option<f64>)>,
    margin: f64,
}

struct Fit<'a> {
    task: &'a Task,
    template: &'a [Monomial],
    features: Vec<Term>,
    /// By mode: the features' derivatives, and the rates.
    changes: Vec<(Vec<Term>, Vec<Term>)>,
    shared: bool,
    conditions: Vec<Condition>,
    coefficients: Vec<f64>,
    /// `K`, which starts small, for a smooth fit, and grows as the points require.
    slope: f64,
}

pub fn search(task: &Task, template: &[Monomial], scene: &Scene) -> Option<Vec<Guess>> {
    task.sharings().into_iter().find_map(|shared| Fit::new(task, template, shared)?.run(scene))
}

impl<'a> Fit<'a> {
    fn new(task: &'a Task, template: &'a [Monomial], shared: bool) -> Option<Fit<'a>> {
        let unknowns =
            Some(template.len() * if shared { 1 } else { task.modes.len() }).filter(|count| *count <= MOST_UNKNOWNS)?;
        let term = |poly: &Poly| Term::new(poly, task.locator.layout);
        let changes = task.modes.iter().map(|mode| {
            (
                template.iter().map(|monomial| term(&mode.lie(&plain(monomial)))).collect(),
                mode.rates.values().map(term).collect(),
            )
        });
        Some(Fit {
            features: template.iter().map(|monomial| term(&plain(monomial))).collect(),
            changes: changes.collect(),
            conditions: Vec::new(),
            coefficients: vec![0.0; unknowns],
            slope: 1.0,
            task,
            template,
            shared,
        })
    }

    fn run(mut self, scene: &Scene) -> Option<Vec<Guess>> {
        self.seed();
        let (mut failures, mut tight) = (0, None);
        for round in 0..ROUNDS * scene.tier {
            failures = if self.optimise(scene) { 0 } else { failures + 1 };
            if failures > MOST_FAILURES || failures > 0 && round == 0 || !scene.has_time() {
                scene.report(&format!("no fit to {} points after {round} rounds", self.conditions.len()));
                break;
            }
            self.slope = (self.slope * if failures > 0 { 1.7 } else { 1.0 }).min(200.0);
            let barriers = self.barriers();
            if self.learn_flaws(&barriers, false) {
                continue;
            }
            let guesses = if self.learn_flaws(&barriers, true) { Vec::new() } else { self.task.guesses(&barriers) };
            if !guesses.is_empty() {
                return Some(guesses);
            }
            tight = Some(barriers);
        }
        Some(self.task.guesses(&tight?)).filter(|guesses| !guesses.is_empty())
    }

    /// Whether any were found.
    fn learn_flaws(&mut self, barriers: &[Poly], roomy: bool) -> bool {
        let (locator, before) = (&self.task.locator, self.conditions.len());
        for (flaw, set) in self.task.flaws(&barriers.iter().map(|barrier| rounded(barrier, 1e9)).collect_vec(), roomy) {
            let shape = locator.shape(&set);
            let points = (0..POINTS_PER_FLAW).map_while(|_| locator.find(&[&shape], None)).collect_vec();
            points.iter().take(1).for_each(|point| locator.remember(point));
            points.iter().for_each(|point| self.learn(flaw, point));
        }
        self.conditions.len() > before
    }

    fn first(&self, mode: usize) -> usize {
        if self.shared { 0 } else { mode * self.template.len() }
    }

    fn barriers(&self) -> Vec<Poly> {
        (0..self.task.modes.len()).map(|mode| combine(self.template, &self.coefficients[self.first(mode)..])).collect()
    }

    /// Reached states are inside; unsafe ones, and those that flow to them, are outside.
    fn seed(&mut self) {
        let (task, locator) = (self.task, &self.task.locator);
        for (index, mode) in task.modes.iter().enumerate() {
            let spaced = mode.reached.iter().step_by(1 + mode.reached.len() * task.modes.len() / MOST_SEEDS);
            spaced.for_each(|point| self.learn(Flaw::Excludes(index), point));
        }
        for (mode, set) in task.outside() {
            let (shape, domain) = (locator.shape(&set), locator.shape(&task.modes[mode].domain));
            for mut point in (0..10).map_while(|_| locator.find(&[&shape], None)) {
                self.learn(Flaw::Admits(mode), &point);
                for step in 1..=150 {
                    self.step_back(mode, &mut point);
                    if !domain.holds(&point) {
                        break;
                    } else if step % 15 == 0 {
                        self.learn(Flaw::Admits(mode), &point);
                    }
                }
            }
        }
    }

    /// By the midpoint rule, a fixed short way.
    fn step_back(&self, mode: usize, point: &mut Point) {
        let moved = |from: &Point, at: &Point, length: f64| {
            let (rates, mut next) = (&self.changes[mode].1, from.clone());
            let scale = length / self.speed(mode, at);
            let slots = self.task.modes[mode].rates.keys().map(|var| self.task.locator.layout.slot(*var));
            slots.zip(rates).for_each(|(slot, rate)| next[slot] -= scale * rate.value(at));
            next
        };
        *point = moved(point, &moved(point, point, 0.01), 0.02);
    }

    fn speed(&self, mode: usize, point: &Point) -> f64 {
        self.changes[mode].1.iter().map(|rate| rate.value(point).powi(2)).sum::<f64>().sqrt() + 0.02
    }

    fn row(&self, mode: usize, terms: &[Term], point: &Point, scale: f64) -> Vec<f64> {
        let mut row = vec![0.0; self.coefficients.len()];
        row[self.first(mode)..].iter_mut().zip(terms).for_each(|(entry, term)| *entry = scale * term.value(point));
        row
    }

    fn learn(&mut self, flaw: Flaw, point: &Point) {
        // Far points would outweigh all others.
        let margin = 1.0 / self.features.iter().map(|feature| feature.value(point).powi(2)).sum::<f64>().sqrt();
        let value = |mode: usize, point: &Point, sign: f64| self.row(mode, &self.features, point, sign * margin);
        let (linear, level, margin) = match flaw {
            Flaw::Excludes(mode) => (value(mode, point, -1.0), None, margin),
            Flaw::Admits(mode) => (value(mode, point, 1.0), None, margin),
            Flaw::Leaks(mode) => {
                let distance = self
                    .task
                    .vars
                    .iter()
                    .map(|var| point[self.task.locator.layout.slot(*var)].abs())
                    .fold(1.0, f64::max);
                let change = self.row(mode, &self.changes[mode].0, point, -margin * distance / self.speed(mode, point));
                (change, Some((value(mode, point, 1.0), None)), margin)
            }
            Flaw::Jumps(hop) => {
                let (hop, layout, mut after) = (&self.task.hops[hop], self.task.locator.layout, point.clone());
                hop.after
                    .iter()
                    .for_each(|(var, assigned)| after[layout.slot(*var)] = Term::new(assigned, layout).value(point));
                (value(hop.target, &after, -1.0), Some((value(hop.source, point, 2.0), Some(0.15))), margin)
            }
        };
        self.conditions.extend(linear.iter().all(|entry| entry.is_finite()).then_some(Condition {
            linear,
            level,
            margin,
        }));
    }

    /// The weight of the condition's level, and its violation.
    fn judge(&self, condition: &Condition, at: &[f64]) -> (f64, f64) {
        let (weight, level) = condition.level.as_ref().map_or((0.0, 0.0), |(row, below)| {
            let level = dot(row, at);
            (if level > 0.0 { self.slope } else { below.unwrap_or(-self.slope) }, level)
        });
        (weight, condition.margin - dot(&condition.linear, at) - weight * level)
    }

    fn loss(&self, at: &[f64]) -> f64 {
        REGULARITY * dot(at, at)
            + self.conditions.iter().map(|condition| self.judge(condition, at).1.max(0.0).powi(2)).sum::<f64>()
    }

    /// Whether all conditions end up met, if not with their whole margins.
    fn optimise(&mut self, scene: &Scene) -> bool {
        for _ in (0..NEWTON_STEPS).take_while(|_| scene.has_time()) {
            let Some(next) = self.newton_step() else { break };
            self.coefficients = next;
        }
        self.conditions.iter().all(|condition| self.judge(condition, &self.coefficients).1 < condition.margin.max(1e-3))
    }

    fn newton_step(&self) -> Option<Vec<f64>> {
        let (at, size) = (&self.coefficients, self.coefficients.len());
        let (mut columns, mut margins) = (vec![Vec::new(); size], Vec::new());
        for condition in &self.conditions {
            let (weight, violation) = self.judge(condition, at);
            if violation > 0.0 {
                let level = |index: usize| condition.level.as_ref().map_or(0.0, |(row, _)| weight * row[index]);
                columns
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, column)| column.push(condition.linear[index] + level(index)));
                margins.push(condition.margin);
            }
        }
        let normal = Cholesky::new(size, |i, j| dot(&columns[i], &columns[j]) + REGULARITY * f64::from(i == j))?;
        let (aim, before) = (normal.solve(columns.iter().map(|column| dot(column, &margins)).collect()), self.loss(at));
        let towards =
            |halvings: i32| at.iter().zip(&aim).map(|(now, aim)| now + (aim - now) / 2f64.powi(halvings)).collect_vec();
        (0..16).map(towards).find(|next| self.loss(next) < (1.0 - 1e-4) * before)
    }
}
