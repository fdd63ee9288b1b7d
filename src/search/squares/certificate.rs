//! Exact refutations from approximate Gram matrices. The main one is factored with a little of
//! the identity held back, which then absorbs all rounding errors (Magron and Safey El Din, ISSAC 2018).

use std::collections::BTreeMap;

use itertools::Itertools;

use super::program::Terms;
use super::semidefinite::{Iterate, Matrix};
use super::{Cholesky, Demand, Program, Scaling, pinned_values, ranges};
use crate::algebra::{Atom, Formula, Monomial, Poly, Rational, Relation, Stage, Var, ideal, linear, number};
use crate::kernel::{Refutation, Summand};
use crate::smt::Budget;

const MOST_EFFORT: u32 = 3;

type Splits<'a> = BTreeMap<Monomial, (&'a Monomial, &'a Monomial)>;
type Squares = Vec<(Rational, Poly)>;

/// A proof that the polynomial atoms of a conjunction contradict each other with room to spare.
pub fn certify(conjunction: &Formula, budget: &Budget) -> Option<Refutation> {
    // A session file has no way to write a derivative here.
    let usable = |atom: &&Atom| atom.relation != Relation::Ne && !atom.poly.mentions(|var| var.stage == Stage::RATE);
    let premises = conjunction.conjuncts().iter().filter_map(Formula::as_atom).filter(usable).cloned().collect_vec();

    // Put in the variables that have one value, and scale the others to their ranges.
    let mut pinned = pinned_values(conjunction);
    pinned.retain(|var, _| premises.iter().all(|atom| atom.poly.coefficients_in(*var).is_some()));
    let settled = |atom: &Atom| Atom { poly: atom.poly.substitute(&|var| pinned.get(&var).cloned()), ..*atom };
    let (origins, open): (Vec<usize>, Vec<Atom>) =
        premises.iter().map(settled).enumerate().filter(|(_, atom)| atom.poly.degree() > 0).unzip();
    let is_plain = |var: Var| open.iter().all(|atom| atom.poly.coefficients_in(var).is_some());
    let scaling = Scaling::new(ranges(&open).into_iter().filter(|(var, _)| is_plain(*var)));
    let scaled = open.iter().map(|atom| Atom { poly: scaling.inward(&atom.poly), ..*atom }).collect_vec();
    let found =
        (0..=MOST_EFFORT).take_while(|_| !budget.is_spent()).find_map(|effort| search(&scaled, effort, budget))?;

    let mut summands = Vec::new();
    for summand in found {
        budget.check().ok()?;
        summands.push(restored(summand, &origins, &scaling));
    }

    // What the pinned variables contribute is a multiple of their equations.
    let is_pin = |atom: &Atom| atom.relation == Relation::Eq && settled(atom).poly.is_zero();
    let pins = premises.iter().positions(is_pin).collect_vec();
    if !pins.is_empty() {
        let equations = pins.iter().map(|pin| premises[*pin].poly.clone()).collect_vec();
        let (quotients, _) = ideal::divide(&total(&summands, &premises, budget)?, &equations);
        for (premise, quotient) in pins.into_iter().zip(quotients) {
            summands.push(Summand::Multiple { premise, factor: -quotient });
        }
    }
    Some(Refutation { premises, summands })
}

/// Where the premises touch at infinity, some monomials can have no weight, and the solution is
/// on the edge of the cone. Leaving those out brings it back inside.
fn search(premises: &[Atom], effort: u32, budget: &Budget) -> Option<Vec<Summand>> {
    let mut demand = Demand { fixed: (-1).into(), premises: premises.to_vec(), effort, ..Demand::default() };
    loop {
        let mut program = Program::new(0);
        program.add(&demand)?;
        let terms = &program.terms[0];
        let found = program.iterate(|at| room(terms, at).is_some(), budget);
        if let Some(held_back) = room(terms, &found) {
            return round(terms, &found, held_back, held_back, premises, budget);
        }
        let (grams, before) = (&found.parts[0].primal, demand.unused.len());
        let negligible = grams.iter().map(Matrix::amax).fold(1.0, f64::max)
            * Some(found.error).filter(|error| *error < 1e-6)?
            * 100.0;
        for ((factors, _, basis), gram) in terms.squares.iter().zip(grams) {
            let idle = basis.iter().enumerate().filter(|(index, _)| gram[(*index, *index)] < negligible);
            demand.unused.extend(idle.map(|(_, monomial)| (factors.clone(), monomial.clone())));
        }
        if demand.unused.len() == before {
            return widest(demand, budget);
        }
    }
}

/// In a thin cone the path reaches the edge before it is accurate, so the room is asked for outright.
fn widest(demand: Demand, budget: &Budget) -> Option<Vec<Summand>> {
    let (mut program, demand) = (Program::new(0), Demand { elastic: Some(1.0), ..demand });
    program.add(&demand)?;
    let found = program.iterate(|_| false, budget);
    let spare = Some(-program.shortfall(&found)).filter(|spare| *spare > 0.0)?;
    round(&program.terms[0], &found, spare, 0.0, &demand.premises, budget)
}

/// In the variables from before the scaling, and with each premise numbered as `origins` says.
fn restored(summand: Summand, origins: &[usize], scaling: &Scaling) -> Summand {
    match summand {
        Summand::Multiple { premise, factor } => {
            Summand::Multiple { premise: origins[premise], factor: scaling.outward(&factor) }
        }
        Summand::Squares { premises, squares } => Summand::Squares {
            premises: premises.into_iter().map(|premise| origins[premise]).collect(),
            squares: squares.into_iter().map(|(weight, base)| (weight, scaling.outward(&base))).collect(),
        },
    }
}

fn total(summands: &[Summand], premises: &[Atom], budget: &Budget) -> Option<Poly> {
    summands.iter().map(|summand| expanded(summand, premises, budget)).sum()
}

fn expanded(summand: &Summand, premises: &[Atom], budget: &Budget) -> Option<Poly> {
    match summand {
        Summand::Multiple { premise, factor } => Some(factor * &premises[*premise].poly),
        Summand::Squares { premises: factors, squares } => {
            let terms = squares.iter().map(|(weight, base)| {
                budget.check().ok()?;
                Some(base.pow(2).scaled(weight))
            });
            let mut product = terms.sum::<Option<Poly>>()?;
            for factor in factors {
                product = product * premises[*factor].positive_side()?;
            }
            Some(product)
        }
    }
}

/// How much of the identity the main Gram matrices can spare, if that dwarfs the equations' errors.
fn room(terms: &Terms, at: &Iterate) -> Option<f64> {
    let grams = terms.squares.iter().zip(&at.parts[0].primal);
    let main = grams.filter(|((factors, ..), _)| factors.is_empty()).map(|(_, gram)| gram).collect_vec();
    let size = at.parts[0].primal.iter().map(Matrix::amax).fold(1.0, f64::max);
    let least = size * at.error.max(1e-15) * 2.0 * main.first()?.nrows() as f64;
    let shifts = std::iter::successors(Some(least), |shift| Some(shift * 4.0));
    shifts.take_while(|shift| main.iter().all(|gram| factor(gram, *shift).is_some())).last()
}

/// The identity has `spare` times the main basis's squares to absorb errors, of which the Gram
/// matrices themselves must give up `held_back`.
fn round(
    terms: &Terms,
    found: &Iterate,
    spare: f64,
    held_back: f64,
    premises: &[Atom],
    budget: &Budget,
) -> Option<Vec<Summand>> {
    let grams = || terms.squares.iter().zip(&found.parts[0].primal);
    let main = || grams().filter(|((factors, ..), _)| factors.is_empty());
    let size = grams().map(|(_, gram)| gram.amax()).fold(1.0, f64::max);

    let grain = (spare / size.sqrt() / 4096.0).log2().floor().exp2();
    let exact = |value: f64| Rational::try_from((value / grain).round() * grain).ok();
    let mut summands = Vec::new();
    for ((factors, scale, basis), gram) in grams() {
        let lower = factor(gram, if factors.is_empty() { held_back } else { 0.0 })?;
        // Each column of the factor is the base of one square.
        let mut squares = Vec::new();
        for column in 0..basis.len() {
            let rows = basis.iter().enumerate();
            let base = rows.map(|(row, monomial)| Some((monomial.clone(), exact(lower.entry(row, column))?)));
            squares.push((scale.clone(), base.collect::<Option<Poly>>()?));
        }
        summands.push(Summand::Squares { premises: factors.clone(), squares });
    }
    for (premise, scale, basis) in &terms.multiples {
        let term =
            |(monomial, unknown): &(Monomial, usize)| Some((monomial.clone(), exact(found.free[*unknown])? * scale));
        summands.push(Summand::Multiple { premise: *premise, factor: basis.iter().map(term).collect::<Option<_>>()? });
    }

    // What rounding leaves over is cancelled by the equations, or else absorbed by more squares.
    let splits = splits(main().map(|((_, _, basis), _)| basis));
    let mut rest = Poly::from(-1) - total(&summands, premises, budget)?;
    for (premise, factor) in cancel(&rest, &splits, terms, premises)? {
        rest = rest - &factor * &premises[premise].poly;
        summands.push(Summand::Multiple { premise, factor });
    }
    let squares = absorb(&rest, &splits)?;
    summands.push(Summand::Squares { premises: Vec::new(), squares });
    Some(summands)
}

fn factor(gram: &Matrix, shift: f64) -> Option<Cholesky> {
    Cholesky::new(gram.nrows(), |i, j| gram[(i, j)] - if i == j { shift } else { 0.0 })
}

/// For each product of two monomials of one basis, such a pair: equal ones, if there are any.
fn splits<'a>(bases: impl Iterator<Item = &'a Vec<Monomial>>) -> Splits<'a> {
    let mut splits = Splits::new();
    for (left, right) in bases.flat_map(|basis| basis.iter().cartesian_product(basis)) {
        let split = splits.entry(left.times(right)).or_insert((left, right));
        if left == right {
            *split = (left, right);
        }
    }
    splits
}

/// Multiples of the equations that take away, exactly, the terms that no square could absorb.
fn cancel(rest: &Poly, splits: &Splits, terms: &Terms, premises: &[Atom]) -> Option<Vec<(usize, Poly)>> {
    let stray = |poly: &Poly| {
        poly.terms().iter().filter(|(monomial, _)| !splits.contains_key(monomial)).cloned().collect::<Poly>()
    };
    if stray(rest).is_zero() {
        return Some(Vec::new());
    }
    let options =
        terms.multiples.iter().flat_map(|(premise, _, basis)| basis.iter().map(|(monomial, _)| (*premise, monomial)));
    let options = options.collect_vec();
    // Look for weights of the options, as scratch variables, whose stray terms add up to those of `rest`.
    let images =
        options.iter().map(|(premise, monomial)| stray(&premises[*premise].poly.times_term(monomial, &Rational::ONE)));
    let labelled = images.enumerate().map(|(index, image)| (Var::scratch(index).into(), image));
    let solution = linear::kernel_of(labelled.chain([(1.into(), -stray(rest))])).pop();
    let solution = solution.filter(|monomial| monomial.constant_term().is_one())?;
    let mut multiples = Vec::new();
    for (index, (premise, monomial)) in options.into_iter().enumerate() {
        if let Some(weight) = solution.coefficient(Var::scratch(index)) {
            multiples.push((premise, Poly::term(monomial.clone(), weight.clone())));
        }
    }
    Some(multiples)
}

/// Writes a polynomial whose square terms dominate as squares of monomials and binomials.
fn absorb(rest: &Poly, splits: &Splits) -> Option<Squares> {
    let (mut squares, mut diagonal) = (Squares::new(), BTreeMap::<&Monomial, Rational>::new());
    let plain = |monomial: &Monomial| Poly::term(monomial.clone(), Rational::ONE);
    for (monomial, coefficient) in rest.terms() {
        let (left, right) = *splits.get(monomial)?;
        if left == right {
            *diagonal.entry(left).or_default() += coefficient;
            continue;
        }
        let half = number::abs(coefficient) / Rational::from(2);
        [left, right].into_iter().for_each(|side| *diagonal.entry(side).or_default() -= &half);
        squares.push((half, plain(left) + plain(right).scaled(&(coefficient / number::abs(coefficient)))));
    }
    squares.extend(diagonal.into_iter().map(|(monomial, weight)| (weight, plain(monomial))));
    squares.iter().all(|(weight, _)| number::sign(weight).is_gt()).then_some(squares)
}
