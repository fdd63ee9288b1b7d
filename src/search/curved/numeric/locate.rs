//! Finds points of semi-algebraic sets by Newton projection. It refutes most false guesses in
//! microseconds, so that the solver sees almost only true ones.

use std::cell::RefCell;

use fastrand::Rng;

use super::{Shape, Term};
use crate::algebra::{Formula, Relation, Valuation, effort};
use crate::model::Model;
use crate::search::squares::Cholesky;
use crate::simulation::Layout;

/// Values for every stage of every variable, laid out by [`Layout::spread`].
pub type Point = Vec<f64>;

const ATTEMPTS: usize = 14;
const NEWTON_STEPS: usize = 32;
const CLIMBING_STEPS: usize = 60;
const FARTHEST: f64 = 1e8;
const MOST_ANCHORS: usize = 40;
/// The bookkeeping of a Newton step, in multiplications.
const STEP_COST: usize = 1000;

pub struct Locator {
    pub layout: Layout,
    count: usize,
    rng: RefCell<Rng>,
    /// States near which searches start, since the scale of a model is not known.
    anchors: RefCell<Vec<Vec<f64>>>,
}

/// One linearised constraint: a unit normal, and how far to move along it.
struct Row {
    atom: usize,
    normal: Vec<(usize, f64)>,
    distance: f64,
    /// It already holds, and is kept only while the others push against it.
    optional: bool,
}

impl Locator {
    pub fn new(model: &Model, seed: u64) -> Locator {
        let count = model.variables.len();
        let anchors = RefCell::new(vec![vec![0.0; count]]);
        Locator { layout: Layout::of(model), count, rng: RefCell::new(Rng::with_seed(seed)), anchors }
    }

    pub fn shape(&self, formula: &Formula) -> Shape {
        Shape::new(formula, self.layout)
    }

    pub fn state<'p>(&self, point: &'p [f64]) -> &'p [f64] {
        &point[..self.count]
    }

    pub fn fork_rng(&self) -> Rng {
        self.rng.borrow_mut().fork()
    }

    /// Later searches may start near this state.
    pub fn remember(&self, state: &[f64]) {
        let mut anchors = self.anchors.borrow_mut();
        if anchors.len() >= MOST_ANCHORS {
            anchors.swap_remove(self.rng.borrow_mut().usize(1..MOST_ANCHORS));
        }
        anchors.push(self.state(state).to_vec());
    }

    /// A solver's answer, with anything for what it leaves open.
    pub fn point_of(&self, valuation: &Valuation) -> Point {
        let mut point = self.scatter();
        let known = valuation.reals.iter();
        known.for_each(|(var, value)| point[self.layout.slot(*var)] = value.to_f64());
        point
    }

    fn scatter(&self) -> Point {
        let (anchors, mut rng) = (self.anchors.borrow(), self.rng.borrow_mut());
        let mut point = self.layout.spread(&anchors[rng.usize(..anchors.len())]);
        let spread = 10f64.powf(2.2 * rng.f64() - 0.9);
        point.iter_mut().for_each(|value| *value += spread * (1.0 + value.abs()) * (2.0 * rng.f64() - 1.0));
        point
    }

    /// A point in all the shapes, looked for first from `hint`.
    pub fn find(&self, shapes: &[&Shape], hint: Option<&Point>) -> Option<Point> {
        let warm = hint.and_then(|hint| self.project(shapes, hint.clone()));
        warm.or_else(|| (0..ATTEMPTS).find_map(|_| self.project(shapes, self.scatter())))
    }

    /// A point in all the shapes, near `point`.
    pub fn project(&self, shapes: &[&Shape], mut point: Point) -> Option<Point> {
        let mut rng = self.rng.borrow_mut();
        let mut clearance = 10f64.powf(-1.0 - 3.0 * rng.f64());
        let (mut atoms, mut choices) = (Vec::new(), Vec::new());
        let mut pending: Vec<&Shape> = shapes.to_vec();
        let (mut pressing, mut shortfall) = (Vec::new(), f64::INFINITY);
        for step in 0..NEWTON_STEPS {
            effort::spend_floats(STEP_COST + 8 * point.len() + 100 * atoms.len());
            while let Some(shape) = pending.pop().or_else(|| {
                // A disjunction is left open until it fails, and then keeps to one branch.
                let failing = choices.iter().position(|choice: &&Shape| !choice.holds(&point))?;
                let Shape::Any(branches) = choices.swap_remove(failing) else { return None };
                Some(&branches[rng.usize(..branches.len())])
            }) {
                match shape {
                    Shape::Atom(term, relation) => atoms.push((&**term, *relation)),
                    Shape::All(parts) => pending.extend(parts.iter()),
                    Shape::Any(branches) if branches.is_empty() => return None,
                    Shape::Any(_) => choices.push(shape),
                }
            }
            let holds: Vec<bool> =
                atoms.iter().map(|(term, relation)| term.truth(*relation, &point) == Some(true)).collect();
            if holds.iter().all(|holds| *holds) {
                return Some(point);
            }
            let active = (0..atoms.len())
                .filter(|index| !holds[*index] || atoms[*index].1 == Relation::Eq || pressing.contains(index));
            let rows = active.filter_map(|index| Row::new(index, atoms[index], holds[index], clearance, &mut point));
            let rows: Vec<Row> = rows.collect();
            if step % 4 == 1 {
                let before = shortfall;
                shortfall = rows.iter().filter(|row| !row.optional).map(|row| row.distance.abs()).sum();
                let is_closer = shortfall < 0.7 * before;
                if !is_closer {
                    return None;
                }
            }
            pressing = shortest_move(rows, &mut point)?;
            if point.iter().any(|value| value.is_nan() || value.abs() > FARTHEST) {
                return None;
            }
            point.iter_mut().filter(|value| value.abs() < 1e-12).for_each(|value| *value = 0.0);
            if step % 4 == 3 {
                clearance /= 8.0;
            }
        }
        None
    }

    /// The greatest value found of the term in the shape, by projected ascent from a few
    /// points: infinite if it seems unbounded, `None` if the shape seems empty.
    pub fn maximum(&self, term: &Term, shape: &Shape, starts: usize) -> Option<f64> {
        let shapes = &[shape];
        let climbs = (0..starts).map_while(|_| Some(self.climb(term, shapes, self.find(shapes, None)?)));
        climbs.reduce(f64::max)
    }

    fn climb(&self, term: &Term, shapes: &[&Shape], mut point: Point) -> f64 {
        let (mut best, mut stride) = (term.value(&point), 0.5);
        for _ in 0..CLIMBING_STEPS {
            let gradient = term.gradient(&mut point);
            let norm = gradient.iter().map(|(_, slope)| slope * slope).sum::<f64>().sqrt();
            if stride > 1e5 {
                return f64::INFINITY;
            } else if stride < 1e-4 || !norm.is_normal() {
                break;
            }
            let mut next = point.clone();
            gradient.iter().for_each(|(slot, slope)| next[*slot] += stride * slope / norm);
            match self.project(shapes, next).map(|next| (term.value(&next), next)) {
                Some((value, next)) if value > best + 1e-4 * stride * norm => {
                    (best, point, stride) = (value, next, stride * 2.5)
                }
                _ => stride /= 6.0,
            }
        }
        best
    }
}

impl Row {
    fn new(atom: usize, (term, relation): (&Term, Relation), holds: bool, gap: f64, point: &mut [f64]) -> Option<Row> {
        let (value, mut normal) = (term.value(point), term.gradient(point));
        let falling = matches!(relation, Relation::Le | Relation::Lt) || relation == Relation::Ne && value < 0.0;
        let norm = normal.iter().map(|(_, slope)| slope * slope).sum::<f64>().sqrt() * if falling { -1.0 } else { 1.0 };
        normal.iter_mut().for_each(|(_, slope)| *slope /= norm);
        let scale = normal.iter().map(|(slot, slope)| (point[*slot] * slope).abs()).sum::<f64>() + 1.0;
        let distance = -value / norm + if relation.is_strict() { gap * scale } else { 0.0 };
        distance.is_finite().then_some(Row { atom, normal, distance, optional: holds && relation != Relation::Eq })
    }

    fn dot(&self, other: &Row) -> f64 {
        let shared = |(slot, slope): &(usize, f64)| Some(slope * other.normal.iter().find(|entry| entry.0 == *slot)?.1);
        self.normal.iter().filter_map(shared).sum()
    }
}

/// Makes the least move that meets the rows, and returns the atoms that took part in it.
fn shortest_move(mut rows: Vec<Row>, point: &mut [f64]) -> Option<Vec<usize>> {
    loop {
        let weights = weights_of(&rows)?;
        let pulling = (0..rows.len()).filter(|index| rows[*index].optional && weights[*index] < 0.0);
        if let Some(index) = pulling.min_by(|a, b| weights[*a].total_cmp(&weights[*b])) {
            rows.remove(index);
            continue;
        }
        for (row, weight) in rows.iter().zip(weights) {
            row.normal.iter().for_each(|(slot, slope)| point[*slot] += weight * slope);
        }
        return Some(rows.iter().map(|row| row.atom).collect());
    }
}

/// Solves the normal equations, damped because rows may be parallel.
fn weights_of(rows: &[Row]) -> Option<Vec<f64>> {
    let entry = |i: usize, j: usize| if i == j { 1.0 + 1e-9 } else { rows[i].dot(&rows[j]) };
    let factor = Cholesky::new(rows.len(), entry).filter(|_| !rows.is_empty())?;
    Some(factor.solve(rows.iter().map(|row| row.distance).collect()))
}
