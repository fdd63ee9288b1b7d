//! A formula with holes, compiled for floats.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::examples::{Examples, Sample};
use crate::algebra::{Formula, Monomial, Poly, Relation, Subject, Symbol, Var};
use crate::model::Model;
use crate::simulation::{FloatPoly, Layout};

pub struct Shape {
    pub formula: Formula,
    pub holes: Vec<Var>,
    pub root: Node,
    pub comparisons: Vec<Comparison>,
}

pub enum Node {
    Comparison(usize),
    At { automaton: usize, location: usize, holds: bool },
    All(Vec<Node>),
    Any(Vec<Node>),
}

/// The sum of its parts is `>= 0`, `> 0`, `= 0` or `!= 0`.
pub struct Comparison {
    pub parts: Vec<Part>,
    pub relation: Relation,
    pub level: Option<Level>,
}

/// A product of holes, times a polynomial without any.
pub struct Part {
    /// Indices into the shape's holes, a square's twice.
    pub holes: Vec<usize>,
    pub factor: FloatPoly,
    is_constant: bool,
}

/// A hole that loosens its comparison, in every example, as it moves in one direction.
#[derive(Clone, Copy)]
pub struct Level {
    pub hole: usize,
    pub part: usize,
    pub rises: bool,
}

/// The polynomial that multiplies each product of holes.
pub fn by_holes(poly: &Poly) -> BTreeMap<Monomial, Poly> {
    grouped(poly, |symbol| matches!(symbol, Symbol::Var(var) if var.is_hole()))
}

/// The polynomial that multiplies each product of the chosen symbols.
pub fn grouped(poly: &Poly, is_chosen: impl Fn(&Symbol) -> bool) -> BTreeMap<Monomial, Poly> {
    let mut groups: BTreeMap<Monomial, Poly> = BTreeMap::new();
    for (monomial, coefficient) in poly.terms() {
        let (mut chosen, mut rest) = (Monomial::default(), Monomial::default());
        for (symbol, power) in monomial.factors() {
            let side = if is_chosen(symbol) { &mut chosen } else { &mut rest };
            *side = side.times(&Monomial::power(symbol.clone(), *power));
        }
        let sum = groups.entry(chosen).or_insert(Poly::ZERO);
        *sum = &*sum + Poly::term(rest, coefficient.clone());
    }
    groups
}

impl Shape {
    pub fn new(formula: Formula, model: &Model, examples: &Examples) -> Shape {
        let holes = formula.vars().into_iter().filter(|var| var.is_hole()).collect();
        let is_buried =
            formula.applications().iter().flat_map(|call| &call.arguments).any(|term| term.mentions(Var::is_hole));
        let cases = if is_buried { formula.split_cases() } else { formula.clone() };
        let mut shape = Shape { formula, holes, root: Node::All(Vec::new()), comparisons: Vec::new() };
        shape.root = shape.compile(&cases, Layout::of(model));
        shape.find_levels(examples);
        shape
    }

    fn compile(&mut self, formula: &Formula, layout: Layout) -> Node {
        match formula {
            Formula::True => Node::All(Vec::new()),
            Formula::False => Node::Any(Vec::new()),
            Formula::And(parts) => Node::All(parts.iter().map(|part| self.compile(part, layout)).collect()),
            Formula::Or(parts) => Node::Any(parts.iter().map(|part| self.compile(part, layout)).collect()),
            Formula::Is { choice, value, holds } => match choice.subject {
                Subject::Location(automaton) => {
                    Node::At { automaton: automaton as usize, location: *value as usize, holds: *holds }
                }
                _ => Node::All(Vec::new()),
            },
            Formula::Atom(atom) => {
                let (poly, relation) = match atom.positive_side() {
                    Some(side) => (side, if atom.relation.is_strict() { Relation::Gt } else { Relation::Ge }),
                    None => (atom.poly.clone(), atom.relation),
                };
                let mut parts = Vec::new();
                for (product, factor) in by_holes(&poly) {
                    let power = |hole: &Var| product.exponent(&Symbol::Var(*hole)) as usize;
                    let holes =
                        self.holes.iter().enumerate().flat_map(|(index, hole)| vec![index; power(hole)]).collect();
                    let is_constant = factor.as_constant().is_some();
                    parts.push(Part { holes, factor: FloatPoly::new(&factor, layout), is_constant });
                }
                self.comparisons.push(Comparison { parts, relation, level: None });
                Node::Comparison(self.comparisons.len() - 1)
            }
        }
    }

    /// Gives each comparison one level at most, and a constant term rather than a coefficient.
    fn find_levels(&mut self, examples: &Examples) {
        let is_constant = |hole: &usize| {
            let mut parts = self.comparisons.iter().flat_map(|comparison| &comparison.parts);
            parts.all(|part| part.is_constant || !part.holes.contains(hole))
        };
        for hole in (0..self.holes.len()).rev().sorted_by_key(|hole| !is_constant(hole)) {
            let mentions = |comparison: &Comparison| comparison.parts.iter().any(|part| part.holes.contains(&hole));
            let users = self.comparisons.iter().positions(mentions).collect_vec();
            let levels: Option<Vec<Level>> =
                users.iter().map(|user| self.comparisons[*user].as_level(hole, examples)).collect();
            if let Some(levels) = levels.filter(|levels| levels.iter().map(|level| level.rises).all_equal()) {
                users.into_iter().zip(levels).for_each(|(user, level)| self.comparisons[user].level = Some(level));
            }
        }
    }

    pub fn is_level(&self, hole: usize) -> bool {
        self.comparisons.iter().any(|comparison| comparison.level.is_some_and(|level| level.hole == hole))
    }

    pub fn has_coefficients(&self) -> bool {
        (0..self.holes.len()).any(|hole| !self.is_level(hole))
    }
}

impl Comparison {
    fn as_level(&self, hole: usize, examples: &Examples) -> Option<Level> {
        let part = self.parts.iter().positions(|part| part.holes.contains(&hole)).exactly_one().ok()?;
        if self.level.is_some() || self.relation == Relation::Ne || self.parts[part].holes.len() > 1 {
            return None;
        }
        let factor = &self.parts[part].factor;
        let values = || examples.required().map(|sample| factor.rounded(&sample.values));
        let (rises, falls) = match self.parts[part].is_constant {
            true => (factor.value(&[]) > 0.0, factor.value(&[]) < 0.0),
            false => (values().any(|value| value > 0.0), values().any(|value| value < 0.0)),
        };
        (rises != falls).then_some(Level { hole, part, rises })
    }

    /// The sum of its parts, and of their sizes.
    pub fn evaluate(&self, sample: &Sample, numbers: &[f64]) -> (f64, f64) {
        self.parts.iter().fold((0.0, 0.0), |(sum, whole), part| {
            let ((value, size), weight) = (part.factor.value_and_size(&sample.values), part.weight(numbers));
            (sum + weight * value, whole + weight.abs() * size)
        })
    }
}

impl Part {
    pub fn weight(&self, numbers: &[f64]) -> f64 {
        self.holes.iter().map(|hole| numbers[*hole]).product()
    }
}

impl Node {
    /// How far inside the set the sample is, given that of each comparison; negative outside.
    pub fn margin(&self, sample: &Sample, of_comparison: &impl Fn(usize) -> f64) -> f64 {
        match self {
            Node::Comparison(index) => of_comparison(*index),
            Node::At { automaton, location, holds } if (sample.locations[*automaton] == *location) == *holds => 1.0,
            Node::At { .. } => f64::NEG_INFINITY,
            Node::All(parts) => parts.iter().map(|part| part.margin(sample, of_comparison)).fold(1.0, f64::min),
            Node::Any(parts) => {
                parts.iter().map(|part| part.margin(sample, of_comparison)).fold(f64::NEG_INFINITY, f64::max)
            }
        }
    }
}
