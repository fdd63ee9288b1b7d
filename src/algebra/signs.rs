//! What plainly follows from some comparisons: from their signs and bounds, with no solver.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::HashMap;

use itertools::{Itertools, iproduct};

use super::{Atom, Formula, Function, Interval, Poly, Relation, Symbol, Var, number};

const EVERY_SIGN: [Ordering; 3] = [Less, Equal, Greater];

#[derive(Clone, Default)]
pub struct Signs {
    /// The signs that a polynomial can still have.
    allowed: HashMap<Poly, Vec<Ordering>>,
    ranges: HashMap<Var, Interval>,
}

impl Signs {
    /// Adds the conjuncts of `premise` that are comparisons without functions.
    pub fn assuming(mut self, premise: &Formula) -> Signs {
        let atoms = premise.conjuncts().iter().filter_map(Formula::as_atom);
        for atom in atoms.filter(|atom| atom.poly.applications().is_empty()) {
            let allowed = self.allowed.entry(atom.poly.clone()).or_insert_with(|| EVERY_SIGN.into());
            allowed.retain(|sign| atom.relation.accepts(*sign));
            if let Some(var) = atom.poly.without_constant().as_var() {
                let limit = Interval::from(&-atom.poly.constant_term());
                let low = if atom.relation.accepts(Less) { f64::NEG_INFINITY } else { limit.low() };
                let high = if atom.relation.accepts(Greater) { f64::INFINITY } else { limit.high() };
                let range = self.ranges.entry(var).or_insert(Interval::WHOLE);
                *range = range.intersection(Interval::new(low, high)).unwrap_or(*range);
            }
        }
        self
    }

    /// The truth of an atom wherever the premises hold and it has a value, if that is plain.
    pub fn truth(&self, atom: &Atom) -> Option<bool> {
        self.signs(&atom.poly).into_iter().map(|sign| atom.relation.accepts(sign)).all_equal_value().ok()
    }

    /// `formula` without the atoms whose truth is plain.
    pub fn simplify(&self, formula: &Formula) -> Formula {
        formula.map_atoms(|atom| self.truth(atom).map_or_else(|| atom.formula(), Formula::from))
    }

    /// Simplifies the disjunctions in a conjunction, knowing its comparisons too.
    pub fn simplify_within(&self, conjunction: &Formula) -> Formula {
        let signs = self.clone().assuming(conjunction);
        let simplified = |part: &Formula| if part.as_atom().is_some() { part.clone() } else { signs.simplify(part) };
        Formula::all(conjunction.conjuncts().iter().map(simplified))
    }

    fn signs(&self, poly: &Poly) -> Vec<Ordering> {
        let mut signs = vec![Equal];
        for (monomial, coefficient) in poly.terms() {
            let mut of_term = vec![number::sign(coefficient)];
            for (symbol, power) in monomial.factors() {
                let mut of_factor = self.signs_of_symbol(symbol);
                if power.is_multiple_of(2) {
                    of_factor = of_factor.into_iter().map(|sign| times(sign, sign)).collect();
                }
                of_term = iproduct!(of_term, of_factor).map(|(left, right)| times(left, right)).unique().collect();
            }
            signs = iproduct!(signs, of_term).flat_map(|(left, right)| plus(left, right)).unique().collect();
        }
        self.narrowed(poly, signs)
    }

    fn signs_of_symbol(&self, symbol: &Symbol) -> Vec<Ordering> {
        let signs = match symbol {
            Symbol::Var(_) => EVERY_SIGN.into(),
            Symbol::Apply(application) => {
                let of_argument = || self.signs(&application.arguments[0]).into_iter();
                match application.function {
                    Function::Exp => vec![Greater],
                    Function::Abs => of_argument().map(|sign| times(sign, sign)).collect(),
                    Function::Sqrt => of_argument().filter(|sign| sign.is_ge()).collect(),
                    Function::Inverse => of_argument().filter(|sign| sign.is_ne()).collect(),
                    _ => EVERY_SIGN.into(),
                }
            }
        };
        self.narrowed(&symbol.clone().into(), signs)
    }

    /// Those of `signs` that neither a premise nor the bounds rule out.
    fn narrowed(&self, poly: &Poly, mut signs: Vec<Ordering>) -> Vec<Ordering> {
        let scale = poly.primitive_scale();
        if let Some(allowed) = self.allowed.get(&poly.scaled(&scale)) {
            signs.retain(|sign| allowed.contains(&times(*sign, number::sign(&scale))));
        }
        if let Some(range) = poly.enclose(&|var| self.ranges.get(&var).copied().unwrap_or(Interval::WHOLE)) {
            let relation = |sign| [Relation::Lt, Relation::Eq, Relation::Gt][(sign as i8 + 1) as usize];
            signs.retain(|sign| range.truth(relation(*sign)) != Some(false));
        }
        signs
    }
}

fn times(left: Ordering, right: Ordering) -> Ordering {
    (left as i8 * right as i8).cmp(&0)
}

fn plus(left: Ordering, right: Ordering) -> Vec<Ordering> {
    if times(left, right).is_lt() { EVERY_SIGN.into() } else { vec![left.then(right)] }
}
