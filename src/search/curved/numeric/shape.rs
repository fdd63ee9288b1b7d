//! Formulas compiled for the point finder, with tolerances that lean against spurious points.

use std::rc::Rc;

use itertools::Itertools;

use crate::algebra::{Formula, Poly, Relation};
use crate::simulation::{FloatPoly, Layout};

/// Relative to the size of its terms: below this a value is zero, and above the next it is not.
const NEGLIGIBLE: f64 = 1e-11;
const DISTINCT: f64 = 1e-7;
/// A sum that cancels terms larger than this is mostly rounding error.
const LARGEST_SIZE: f64 = 1e10;

pub struct Term {
    poly: FloatPoly,
    slots: Vec<usize>,
}

impl Term {
    pub fn new(poly: &Poly, layout: Layout) -> Term {
        let slots = poly.vars().into_iter().map(|var| layout.slot(var)).unique().collect();
        Term { poly: FloatPoly::new(poly, layout), slots }
    }

    pub fn value(&self, point: &[f64]) -> f64 {
        self.poly.value(point)
    }

    /// The partial derivatives by slot, from differences. The point is left as it was.
    pub fn gradient(&self, point: &mut [f64]) -> Vec<(usize, f64)> {
        let here = self.value(point);
        let slope = |slot: &usize| {
            let (coordinate, step) = (point[*slot], 1e-7 * (point[*slot].abs() + 1e-3));
            point[*slot] = coordinate + step;
            let there = self.value(point);
            point[*slot] = coordinate;
            (*slot, (there - here) / step)
        };
        self.slots.iter().map(slope).collect()
    }

    /// `None` where floating point cannot tell.
    pub fn truth(&self, relation: Relation, point: &[f64]) -> Option<bool> {
        let (value, size) = self.poly.value_and_size(point);
        if value.abs() > DISTINCT * size {
            return value.partial_cmp(&0.0).map(|sign| relation.accepts(sign));
        }
        if value.abs() <= NEGLIGIBLE * size && size < LARGEST_SIZE {
            return Some(!relation.is_strict());
        }
        let inside = value.abs() > NEGLIGIBLE * size && relation.accepts(value.total_cmp(&0.0));
        (inside && !relation.is_strict()).then_some(true)
    }
}

#[derive(Clone)]
pub enum Shape {
    Atom(Rc<Term>, Relation),
    All(Rc<[Shape]>),
    Any(Rc<[Shape]>),
}

impl Shape {
    /// The formula's locations must be settled.
    pub fn new(formula: &Formula, layout: Layout) -> Shape {
        let each = |parts: &[Formula]| parts.iter().map(|part| Shape::new(part, layout)).collect();
        match formula {
            Formula::Atom(atom) => {
                let slots = atom.poly.vars().into_iter().map(|var| layout.slot(var)).unique().collect();
                Shape::Atom(Rc::new(Term { poly: FloatPoly::normalized(&atom.poly, layout), slots }), atom.relation)
            }
            Formula::Or(_) | Formula::False => Shape::Any(each(formula.disjuncts())),
            Formula::And(parts) => Shape::All(each(parts)),
            Formula::True | Formula::Is { .. } => Shape::All(Rc::new([])),
        }
    }

    pub fn holds(&self, point: &[f64]) -> bool {
        self.judge(point, false)
    }

    /// Not the same as failing to hold: a point may be too close to call.
    pub fn fails(&self, point: &[f64]) -> bool {
        !self.judge(point, true)
    }

    fn judge(&self, point: &[f64], in_doubt: bool) -> bool {
        match self {
            Shape::Atom(term, relation) => term.truth(*relation, point).unwrap_or(in_doubt),
            Shape::All(parts) => parts.iter().all(|part| part.judge(point, in_doubt)),
            Shape::Any(parts) => parts.iter().any(|part| part.judge(point, in_doubt)),
        }
    }
}
