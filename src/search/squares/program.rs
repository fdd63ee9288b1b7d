//! Demands that polynomials be non-negative on sets, as a semidefinite program (Putinar's form).

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::scaling::monomials;
use super::semidefinite::{self, Block, Group, Iterate, Sparse};
use crate::algebra::{Atom, Monomial, Poly, Rational, Relation, Symbol, Var, number};
use crate::smt::Budget;

/// Limits on one demand, which keep an iteration to a fraction of a second.
const MOST_BASIS: usize = 90;
const MOST_ROWS: usize = 1100;
/// With no more linear premises than this, all their pairwise products are used.
const FEW_LINEAR: usize = 4;
/// Of a Gram matrix's trace, against 1 for a shortfall.
const TRACE_COST: f64 = 1e-7;

/// `fixed + Σ unknown·poly >= 0` wherever the premises hold.
#[derive(Default)]
pub struct Demand {
    pub fixed: Poly,
    pub terms: Vec<(usize, Poly)>,
    pub premises: Vec<Atom>,
    /// If given, the demand is raised by this margin, and may then fall short at a price.
    pub elastic: Option<f64>,
    /// Added to half the least degree that could do.
    pub effort: u32,
    /// Monomials to leave out of the multiplier of a product of premises.
    pub unused: BTreeSet<(Vec<usize>, Monomial)>,
}

impl Demand {
    /// Those that are demanded, and then those of the premises.
    fn polys(&self) -> impl Iterator<Item = &Poly> {
        let demanded = self.terms.iter().map(|(_, poly)| poly).chain([&self.fixed]);
        demanded.chain(self.premises.iter().map(|atom| &atom.poly))
    }
}

/// What the monomials of a demand's multipliers are made of.
struct Symbols {
    major: Vec<Symbol>,
    /// See [`minor_variables`].
    minor: BTreeSet<Var>,
}

impl Symbols {
    fn of(demand: &Demand) -> Symbols {
        let minor = minor_variables(demand);
        let factors = demand.polys().flat_map(Poly::terms).flat_map(|(monomial, _)| monomial.factors());
        let is_major = |symbol: &&Symbol| !matches!(symbol, Symbol::Var(var) if minor.contains(var));
        let major = factors.map(|(symbol, _)| symbol).filter(is_major).unique().sorted().cloned().collect();
        Symbols { major, minor }
    }

    /// Those up to this degree, unless there are more than `most`.
    fn major_monomials(&self, degree: u32, most: usize) -> Option<Vec<Monomial>> {
        let found = monomials(&self.major, degree).take(most + 1).collect_vec();
        (found.len() <= most).then_some(found)
    }

    /// `var` times each major monomial, up to this degree in all.
    fn with_minor(&self, var: Var, degree: u32) -> Vec<Monomial> {
        let Some(lower) = degree.checked_sub(1) else { return Vec::new() };
        monomials(&self.major, lower).map(|monomial| monomial.times(&Monomial::power(Symbol::Var(var), 1))).collect()
    }

    /// The bases of the squares that multiply no premise: one for each minor variable, or else just one.
    fn main_bases(&self, degree: u32) -> Option<Vec<Vec<Monomial>>> {
        let basis = self.major_monomials(degree, MOST_BASIS)?;
        if self.minor.is_empty() {
            return Some(vec![basis]);
        }
        Some(self.minor.iter().map(|var| [basis.clone(), self.with_minor(*var, degree)].concat()).collect())
    }
}

type Template = Vec<(Monomial, usize)>;

/// What the blocks and the multipliers of one demand stand for.
pub(super) struct Terms {
    /// The premises multiplied, the scale given to that product, and the Gram matrix's basis.
    pub squares: Vec<(Vec<usize>, Rational, Vec<Monomial>)>,
    /// An equation, its scale, and its multiplier's monomials with their unknowns.
    pub multiples: Vec<(usize, Rational, Template)>,
    margin: Option<f64>,
}

pub struct Program {
    groups: Vec<Group>,
    pub(super) terms: Vec<Terms>,
    unknowns: usize,
}

pub struct Solution {
    pub values: Vec<f64>,
    /// How far the elastic demands are from holding without their margins; negative if they hold.
    pub shortfall: f64,
}

#[derive(Default)]
struct Rows(HashMap<Monomial, usize>);

impl Rows {
    fn column(&mut self, poly: &Poly, times: &Monomial, sign: f64) -> Sparse {
        let entry = |(monomial, coefficient): &(Monomial, Rational)| {
            let next = self.0.len();
            (*self.0.entry(monomial.times(times)).or_insert(next), sign * number::to_f64(coefficient))
        };
        poly.terms().iter().map(entry).collect()
    }

    fn block(&mut self, factor: &Poly, basis: &[Monomial], cost: f64) -> Block {
        let mut classes: BTreeMap<Monomial, Vec<(usize, usize)>> = BTreeMap::new();
        for (i, j) in (0..basis.len()).cartesian_product(0..basis.len()) {
            classes.entry(basis[i].times(&basis[j])).or_default().push((i, j));
        }
        let classes = classes.into_iter().map(|(product, class)| (class, self.column(factor, &product, 1.0)));
        Block { size: basis.len(), cost, classes: classes.collect() }
    }
}

impl Program {
    pub fn new(unknowns: usize) -> Program {
        Program { groups: Vec::new(), terms: Vec::new(), unknowns }
    }

    /// `None` if the demand is too large to solve.
    pub fn add(&mut self, demand: &Demand) -> Option<()> {
        let half = demand.polys().map(Poly::degree).max()?.div_ceil(2) + demand.effort;
        let symbols = Symbols::of(demand);
        // The identity has a row for each monomial, so there must not be too many.
        symbols.major_monomials(2 * half, MOST_ROWS)?;
        let squares = symbols.main_bases(half)?;
        let weight: Poly =
            squares.iter().flatten().unique().map(|monomial| Poly::term(monomial.times(monomial), Rational::ONE)).sum();

        // A Gram matrix for each main basis, and for each product of inequalities.
        let (mut rows, one) = (Rows::default(), Monomial::default());
        let mut terms = Terms { squares: Vec::new(), multiples: Vec::new(), margin: demand.elastic };
        let mut group = Group { blocks: Vec::new(), free: Vec::new(), target: Vec::new() };
        let mut multiply = |premises: Vec<usize>, factor: &Poly, mut basis: Vec<Monomial>| {
            basis.retain(|monomial| !demand.unused.contains(&(premises.clone(), monomial.clone())));
            if basis.is_empty() {
                return;
            }
            let scale = unit_scale(factor);
            group.blocks.push(rows.block(&factor.scaled(&scale), &basis, TRACE_COST));
            terms.squares.push((premises, scale, basis));
        };
        for basis in squares {
            multiply(Vec::new(), &1.into(), basis);
        }
        for (premises, factor) in products(&demand.premises) {
            let Some(room) = (2 * half).checked_sub(factor.degree()) else { continue };
            multiply(premises, &factor, symbols.major_monomials(room / 2, MOST_BASIS)?);
        }

        // Free unknowns: the demand's, and the coefficients of a multiplier for each equation.
        group.free.extend(demand.terms.iter().map(|(unknown, poly)| (*unknown, rows.column(poly, &one, -1.0))));
        for (index, atom) in demand.premises.iter().enumerate().filter(|(_, atom)| atom.relation == Relation::Eq) {
            let (scale, room) = (unit_scale(&atom.poly), 2 * half - atom.poly.degree());
            let with_minor = symbols.minor.iter().flat_map(|var| symbols.with_minor(*var, room));
            let basis = monomials(&symbols.major, room).chain(with_minor).zip(self.unknowns..).collect_vec();
            let poly = atom.poly.scaled(&scale);
            self.unknowns += basis.len();
            group.free.extend(basis.iter().map(|(monomial, unknown)| (*unknown, rows.column(&poly, monomial, 1.0))));
            terms.multiples.push((index, scale, basis));
        }

        let mut target = rows.column(&demand.fixed, &one, 1.0);
        if let Some(margin) = demand.elastic {
            target.extend(rows.column(&weight, &one, -margin));
            group.blocks.push(rows.block(&-weight, &[one], 1.0));
        }
        if rows.0.len() > MOST_ROWS {
            return None;
        }
        group.target = vec![0.0; rows.0.len()];
        for (row, value) in target {
            group.target[row] += value;
        }
        self.groups.push(group);
        self.terms.push(terms);
        Some(())
    }

    /// `None` if the demands that are not elastic could not be met.
    pub fn solve(&self, budget: &Budget) -> Option<Solution> {
        let found = self.iterate(|_| false, budget);
        (found.error < 1e-5).then(|| Solution { shortfall: self.shortfall(&found), values: found.free })
    }

    pub(super) fn iterate(&self, is_enough: impl Fn(&Iterate) -> bool, budget: &Budget) -> Iterate {
        semidefinite::solve(&self.groups, self.unknowns, is_enough, budget)
    }

    pub(super) fn shortfall(&self, at: &Iterate) -> f64 {
        let each = self.terms.iter().zip(&at.parts);
        each.filter_map(|(terms, part)| Some(part.primal.last()?[0] - terms.margin?)).fold(f64::NEG_INFINITY, f64::max)
    }
}

/// A power of two that brings the largest coefficient near 1.
fn unit_scale(poly: &Poly) -> Rational {
    let largest = poly.terms().iter().map(|(_, coefficient)| number::to_f64(coefficient).abs()).fold(0.0, f64::max);
    Rational::try_from((-largest.log2().round()).exp2()).unwrap_or(Rational::ONE)
}

fn bounded_var(atom: &Atom) -> Option<Var> {
    atom.poly.without_constant().as_var().filter(|_| atom.positive_side().is_some())
}

/// The products of inequalities that get multipliers. Two opposite bounds count only as their
/// product, which has even degree and implies both.
fn products(premises: &[Atom]) -> Vec<(Vec<usize>, Poly)> {
    let sides = premises.iter().enumerate().filter_map(|(index, atom)| Some((index, atom.positive_side()?)));
    let (linear, mut alone): (Vec<_>, Vec<_>) = sides.partition(|(_, side)| side.is_linear());
    let (mut found, mut paired) = (Vec::new(), BTreeSet::new());
    for (first, (i, left)) in linear.iter().enumerate() {
        for (j, right) in &linear[first + 1..] {
            let opposite = (left + right).degree() == 0;
            if opposite {
                paired.extend([*i, *j]);
            }
            if opposite || linear.len() <= FEW_LINEAR {
                found.push((vec![*i, *j], left * right));
            }
        }
    }
    alone.extend(linear.into_iter().filter(|(index, _)| !paired.contains(index)));
    found.extend(alone.into_iter().map(|(index, side)| (vec![index], side)));
    found
}

/// Bounded variables that enter only linearly, as uncertain parameters and inputs do. Each gets
/// a Gram matrix of its own, with no products among them.
fn minor_variables(demand: &Demand) -> BTreeSet<Var> {
    let (bounds, others): (Vec<&Atom>, Vec<&Atom>) =
        demand.premises.iter().partition(|premise| bounded_var(premise).is_some());
    let demanded = demand.terms.iter().map(|(_, poly)| poly).chain([&demand.fixed]);
    let polys = demanded.chain(others.iter().map(|atom| &atom.poly)).collect_vec();
    let mut minor = BTreeSet::new();
    for var in super::ranges(bounds).into_keys() {
        minor.insert(var);
        let degree = |monomial: &Monomial| minor.iter().map(|var| monomial.exponent(&Symbol::Var(*var))).sum::<u32>();
        let linear = polys.iter().flat_map(|poly| poly.terms()).all(|(monomial, _)| degree(monomial) <= 1);
        if !linear
            || polys.iter().any(|poly| poly.coefficients_in(var).is_none())
            || others.iter().filter(|atom| atom.poly.mentions(|other| other == var)).count() > 1
        {
            minor.remove(&var);
        }
    }
    minor
}
