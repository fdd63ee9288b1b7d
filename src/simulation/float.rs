//! Polynomials and formulas compiled for fast floating-point evaluation.

use crate::algebra::{Formula, Function, Poly, Relation, Stage, Symbol, Var, effort, number};
use crate::model::Model;

/// How close to zero, relative to its terms, a polynomial must be to count as zero.
const TOLERANCE: f64 = 1e-9;
/// Evaluating a term takes as long as this many multiplications in a tight loop.
const TERM_COST: usize = 16;

/// Where each variable is in a slice of floats. A state is the first part alone.
#[derive(Clone, Copy)]
pub struct Layout {
    count: usize,
}

impl Layout {
    pub fn of(model: &Model) -> Layout {
        Layout { count: model.variables.len() }
    }

    pub fn slot(self, var: Var) -> usize {
        let block = match var.stage {
            Stage::NEXT => 1,
            Stage::RATE => 2,
            Stage::OLD => 3,
            _ => 0,
        };
        var.index().map_or(4 * self.count, |index| block * self.count + index)
    }

    /// Room for every stage, with `state` as the present, the next and the old values.
    pub fn spread(self, state: &[f64]) -> Vec<f64> {
        [state, state, &vec![0.0; self.count], state, &[0.0]].concat()
    }
}

#[derive(Clone)]
enum Factor {
    Slot(usize),
    Apply(Function, Vec<FloatPoly>),
}

#[derive(Clone)]
pub struct FloatPoly(Vec<(f64, Vec<(Factor, i32)>)>);

impl FloatPoly {
    pub fn new(poly: &Poly, layout: Layout) -> FloatPoly {
        let factor = |(symbol, power): &(Symbol, u32)| match symbol {
            Symbol::Var(var) => (Factor::Slot(layout.slot(*var)), *power as i32),
            Symbol::Apply(application) => {
                let arguments = application.arguments.iter().map(|argument| FloatPoly::new(argument, layout));
                (Factor::Apply(application.function, arguments.collect()), *power as i32)
            }
        };
        let terms = poly.terms().iter();
        FloatPoly(
            terms
                .map(|(monomial, scale)| (number::to_f64(scale), monomial.factors().iter().map(factor).collect()))
                .collect(),
        )
    }

    /// Scaled so that its largest coefficient, the constant aside, is ±1.
    pub fn normalized(poly: &Poly, layout: Layout) -> FloatPoly {
        let largest = poly.without_constant().terms().iter().map(|(_, scale)| number::abs(scale)).max();
        FloatPoly::new(
            &largest.map_or_else(|| poly.clone(), |largest| poly.scaled(&(number::Rational::ONE / largest))),
            layout,
        )
    }

    fn terms(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        effort::spend_floats(TERM_COST * (1 + self.0.len()));
        self.0.iter().map(|(scale, factors)| {
            factors.iter().fold(*scale, |product, (factor, power)| {
                let base = factor.value(values);
                product * if *power == 1 { base } else { base.powi(*power) }
            })
        })
    }

    pub fn value(&self, values: &[f64]) -> f64 {
        self.terms(values).sum()
    }

    /// The value, and the sum of its terms' magnitudes, to which rounding errors are proportional.
    pub fn value_and_size(&self, values: &[f64]) -> (f64, f64) {
        self.terms(values).fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// The value, or zero if rounding could account for it.
    pub fn rounded(&self, values: &[f64]) -> f64 {
        let (sum, size) = self.value_and_size(values);
        if sum.abs() <= TOLERANCE * (size + 1e-3) { 0.0 } else { sum }
    }
}

impl Factor {
    fn value(&self, values: &[f64]) -> f64 {
        let (function, arguments) = match self {
            Factor::Slot(slot) => return values[*slot],
            Factor::Apply(function, arguments) => (function, arguments),
        };
        let x = arguments[0].value(values);
        match function {
            Function::Inverse => 1.0 / x,
            Function::Sqrt => x.sqrt(),
            Function::Exp => x.exp(),
            Function::Ln => x.ln(),
            Function::Sin => x.sin(),
            Function::Cos => x.cos(),
            Function::Abs => x.abs(),
            Function::Min => x.min(arguments[1].value(values)),
            Function::Max => x.max(arguments[1].value(values)),
            Function::Tanh => x.tanh(),
            Function::Atan => x.atan(),
            Function::Sign if x == 0.0 => 0.0,
            Function::Sign => x.signum(),
            Function::Floor => x.floor(),
            Function::If(relation) => match x.partial_cmp(&0.0) {
                Some(sign) => arguments[if relation.accepts(sign) { 1 } else { 2 }].value(values),
                None => f64::NAN,
            },
        }
    }
}

#[derive(Clone)]
enum Node {
    /// An index into the polynomials.
    Atom(usize, Relation),
    All(Vec<Node>),
    Any(Vec<Node>),
}

/// A formula whose locations are settled; a location atom left in it counts as true.
#[derive(Clone)]
pub struct FloatFormula {
    polys: Vec<(Poly, FloatPoly)>,
    root: Node,
}

impl FloatFormula {
    pub fn new(formula: &Formula, layout: Layout) -> FloatFormula {
        let mut polys = Vec::new();
        let root = Node::new(formula, &mut |poly| {
            polys.iter().position(|(known, _)| known == poly).unwrap_or_else(|| {
                polys.push((poly.clone(), FloatPoly::normalized(poly, layout)));
                polys.len() - 1
            })
        });
        FloatFormula { polys, root }
    }

    /// The polynomials of its atoms, each once.
    pub fn polys(&self) -> &[(Poly, FloatPoly)] {
        &self.polys
    }

    pub fn holds(&self, values: &[f64]) -> bool {
        self.holds_with(&|index| self.polys[index].1.rounded(values))
    }

    /// Truth, given the value of each of its [`FloatFormula::polys`].
    pub fn holds_with(&self, value: &impl Fn(usize) -> f64) -> bool {
        self.root.holds(value)
    }

    /// How far inside the set the point is, roughly; negative outside.
    pub fn margin(&self, values: &[f64]) -> f64 {
        self.root.margin(&|index| self.polys[index].1.value(values))
    }
}

impl Node {
    fn new(formula: &Formula, number: &mut impl FnMut(&Poly) -> usize) -> Node {
        match formula {
            Formula::Atom(atom) => Node::Atom(number(&atom.poly), atom.relation),
            Formula::And(parts) => Node::All(parts.iter().map(|part| Node::new(part, number)).collect()),
            Formula::Or(parts) => Node::Any(parts.iter().map(|part| Node::new(part, number)).collect()),
            Formula::False => Node::Any(Vec::new()),
            Formula::True | Formula::Is { .. } => Node::All(Vec::new()),
        }
    }

    fn holds(&self, value: &impl Fn(usize) -> f64) -> bool {
        match self {
            Node::Atom(index, relation) => value(*index).partial_cmp(&0.0).is_some_and(|sign| relation.accepts(sign)),
            Node::All(parts) => parts.iter().all(|part| part.holds(value)),
            Node::Any(parts) => parts.iter().any(|part| part.holds(value)),
        }
    }

    fn margin(&self, value: &impl Fn(usize) -> f64) -> f64 {
        match self {
            Node::Atom(index, relation) => match (relation, value(*index)) {
                (_, undefined) if undefined.is_nan() => f64::NEG_INFINITY,
                (Relation::Ge | Relation::Gt, value) => value,
                (Relation::Le | Relation::Lt, value) => -value,
                (Relation::Ne, value) => value.abs(),
                (Relation::Eq, value) => -value.abs(),
            },
            Node::All(parts) => parts.iter().map(|part| part.margin(value)).fold(f64::INFINITY, f64::min),
            Node::Any(parts) => parts.iter().map(|part| part.margin(value)).fold(f64::NEG_INFINITY, f64::max),
        }
    }
}
