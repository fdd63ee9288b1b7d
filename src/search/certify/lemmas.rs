//! Small steps of nonlinear reasoning, each written as a contradiction that the kernel can add up.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::algebra::{Atom, Formula, Poly, Rational, Relation, number};
use crate::kernel::{Certificate, Refutation, Summand};

/// `poly relation 0`, with no common factor, and written with `>` or `>=` if it is an inequality.
pub fn sign(poly: &Poly, relation: Relation) -> Atom {
    let atom = Atom { poly: poly.clone(), relation };
    match atom.positive_side() {
        Some(side) => Atom {
            poly: side.scaled(&number::abs(&side.primitive_scale())),
            relation: if relation.is_strict() { Relation::Gt } else { Relation::Ge },
        },
        None => Atom { poly: poly.primitive(), relation },
    }
}

pub fn is_plainly_true(atom: &Atom) -> bool {
    atom.poly.as_constant().is_some_and(|value| atom.relation.accepts(number::sign(&value)))
}

/// The same conjunction, sorted, with what it says of each polynomial said once.
pub fn tidied(atoms: &[Atom]) -> Vec<Atom> {
    use std::cmp::Ordering::{Equal, Greater, Less};
    let mut signs: BTreeMap<Poly, [bool; 3]> = BTreeMap::new();
    for atom in atoms {
        let formula = Formula::atom(atom.poly.clone(), atom.relation).tightened();
        let (poly, relation) = match &formula {
            Formula::Atom(atom) => (atom.poly.clone(), atom.relation),
            Formula::True => continue,
            _ => return vec![sign(&(-1).into(), Relation::Gt)],
        };
        let possible = signs.entry(poly).or_insert([true; 3]);
        for (possible, sign) in possible.iter_mut().zip([Less, Equal, Greater]) {
            *possible &= relation.accepts(sign);
        }
    }
    let atom = |(poly, possible): (&Poly, &[bool; 3])| {
        let relations = [Relation::Lt, Relation::Le, Relation::Eq, Relation::Ne, Relation::Ge, Relation::Gt];
        match relations
            .into_iter()
            .find(|relation| [Less, Equal, Greater].map(|sign| relation.accepts(sign)) == *possible)
        {
            Some(relation) => sign(poly, relation),
            None => sign(&(-1).into(), Relation::Gt),
        }
    };
    let atoms = signs.iter().map(atom).collect_vec();
    // Of two parallel bounds, the looser says nothing.
    let is_looser = |atom: &Atom, other: &Atom| {
        atom.positive_side().is_some()
            && other.relation != Relation::Ne
            && atom.poly.constant_term() > other.poly.constant_term()
            && atom.poly.degree() > 0
            && atom.poly.without_constant() == other.poly.without_constant()
    };
    atoms.iter().filter(|atom| !atoms.iter().any(|other| is_looser(atom, other))).cloned().collect()
}

pub fn conjunction(atoms: &[Atom]) -> Formula {
    Formula::all(atoms.iter().map(|atom| Formula::atom(atom.poly.clone(), atom.relation)))
}

/// A sum that its premises keep from being negative.
#[derive(Clone, Default)]
pub struct Sum {
    premises: Vec<Atom>,
    summands: Vec<Summand>,
    value: Poly,
    positive: bool,
}

impl Sum {
    fn premise(&mut self, atom: &Atom) -> usize {
        self.premises.iter().position(|known| known == atom).unwrap_or_else(|| {
            self.premises.push(atom.clone());
            self.premises.len() - 1
        })
    }

    /// Adds `weight·base²` times inequalities from [`sign`].
    pub fn plus_product(mut self, weight: Rational, base: &Poly, factors: &[&Atom]) -> Sum {
        let product = factors.iter().fold(base.pow(2).scaled(&weight), |product, factor| product * &factor.poly);
        self.value = self.value + product;
        self.positive |= base.degree() == 0 && factors.iter().all(|factor| factor.relation.is_strict());
        let premises = factors.iter().map(|factor| self.premise(factor)).collect();
        self.summands.push(Summand::Squares { premises, squares: vec![(weight, base.clone())] });
        self
    }

    pub fn plus(self, factors: &[&Atom]) -> Sum {
        self.plus_product(Rational::ONE, &1.into(), factors)
    }

    pub fn plus_multiple(mut self, factor: &Poly, equation: &Atom) -> Sum {
        self.value = self.value + factor * &equation.poly;
        let premise = self.premise(equation);
        self.summands.push(Summand::Multiple { premise, factor: factor.clone() });
        self
    }

    /// For a sum that is plainly too small.
    pub fn contradiction(self) -> Refutation {
        Refutation { premises: self.premises, summands: self.summands }
    }

    /// The sign of the sum, with the lemma that shows it.
    pub fn conclude(self, lemmas: &mut Certificate) -> Atom {
        let relation = if self.positive { Relation::Gt } else { Relation::Ge };
        let (conclusion, denial) = (sign(&self.value, relation), sign(&self.value, relation.negated()));
        let weight = Rational::ONE / number::abs(&self.value.primitive_scale());
        lemmas.sums.push(self.plus_product(weight, &1.into(), &[&denial]).contradiction());
        conclusion
    }
}

/// Shows that `Σ factor·equation` is zero.
pub fn vanishing(multiples: &[(&Poly, &Atom)], lemmas: &mut Certificate) {
    for direction in [Poly::from(1), Poly::from(-1)] {
        let add = |sum: Sum, (factor, equation): &(&Poly, &Atom)| sum.plus_multiple(&(*factor * &direction), equation);
        multiples.iter().fold(Sum::default(), add).conclude(lemmas);
    }
}

/// Shows that `positive^power · poly` has the sign of `poly`, as far as `atom` cares.
pub fn scaling(atom: &Atom, positive: &Atom, power: usize, lemmas: &mut Certificate) {
    let sides = match atom.relation {
        Relation::Eq => return vanishing(&[(&positive.poly.pow(power as u32), atom)], lemmas),
        Relation::Ne => vec![sign(&atom.poly, Relation::Gt), sign(&atom.poly, Relation::Lt)],
        _ => vec![atom.clone()],
    };
    for side in &sides {
        let factors = std::iter::repeat_n(positive, power).chain([side]).collect_vec();
        Sum::default().plus(&factors).conclude(lemmas);
    }
}

/// Shows how the signs of two polynomials give that of their product.
pub fn rule_of_signs(left: &Poly, right: &Poly, lemmas: &mut Certificate) {
    let sides = |poly| [Relation::Gt, Relation::Lt].map(|relation| sign(poly, relation));
    for (first, second) in sides(left).iter().cartesian_product(&sides(right)) {
        Sum::default().plus(&[first, second]).conclude(lemmas);
    }
    vanishing(&[(left, &sign(right, Relation::Eq))], lemmas);
    vanishing(&[(right, &sign(left, Relation::Eq))], lemmas);
}
