//! Removing a variable of low degree: by an equation, in the manner of Fourier and Motzkin, or by a
//! discriminant.

use itertools::Itertools;

use super::lemmas::{Sum, is_plainly_true, scaling, sign, vanishing};
use crate::algebra::{Atom, Poly, Rational, Relation, Var, ideal, number};
use crate::kernel::Certificate;

/// Each one triples the cases.
const MOST_OPEN_SLOPES: usize = 3;

/// For `slope·var + rest`, the slope and the rest.
fn as_line(atom: &Atom, var: Var) -> Option<(Poly, Poly)> {
    let (rest, slope) = atom.poly.coefficients_in(var)?.into_iter().collect_tuple()?;
    Some((slope, rest))
}

fn mentions(atom: &Atom, var: Var) -> bool {
    atom.poly.mentions(|other| other == var)
}

fn equations(cube: &[Atom]) -> impl Iterator<Item = (&Atom, Var)> {
    let equations = cube.iter().filter(|atom| atom.relation == Relation::Eq);
    equations.flat_map(|equation| equation.poly.vars().into_iter().map(move |var| (equation, var)))
}

/// The cube without a variable whose value an equation of the `core` gives, if that raises no degree.
pub fn substituted(cube: &[Atom], core: &[Atom], lemmas: &mut Certificate) -> Option<Vec<Atom>> {
    let (equation, var) = harmless_equation(cube, core)?;
    solved(cube, equation, var, &sign(&1.into(), Relation::Gt), lemmas)
}

/// What [`substituted`] makes of the `core`.
pub fn substituted_within(cube: &[Atom], core: &[Atom]) -> Option<Vec<Atom>> {
    let (equation, var) = harmless_equation(cube, core)?;
    let value = equation.poly.solve_for(var)?;
    Some(core.iter().map(|atom| sign(&atom.poly.with(var, &value), atom.relation)).collect())
}

fn harmless_equation<'a>(cube: &[Atom], core: &'a [Atom]) -> Option<(&'a Atom, Var)> {
    let is_harmless = |(equation, var): &(&Atom, Var)| {
        let is_added_in = |atom: &Atom| !mentions(atom, *var) || atom.poly.solve_for(*var).is_some();
        equation.poly.solve_for(*var).is_some() && (equation.poly.is_linear() || cube.iter().all(is_added_in))
    };
    equations(core).filter(is_harmless).min_by_key(|(equation, _)| equation.poly.terms().len())
}

/// Puts in the value that the equation gives to `var`, and clears the denominator: `positive`,
/// which is a multiple of the equation's slope.
fn solved(cube: &[Atom], equation: &Atom, var: Var, positive: &Atom, lemmas: &mut Certificate) -> Option<Vec<Atom>> {
    let (slope, rest) = as_line(equation, var)?;
    let numerator = -rest * ideal::exact_quotient(&positive.poly, &slope)?;
    let mut result = vec![positive.clone()];
    for atom in cube.iter().filter(|atom| *atom != equation) {
        let coefficients = atom.poly.coefficients_in(var)?;
        let degree = coefficients.len() - 1;
        let term = |(power, coefficient): (usize, &Poly)| {
            coefficient * numerator.pow(power as u32) * positive.poly.pow((degree - power) as u32)
        };
        let cleared: Poly = coefficients.iter().enumerate().map(term).sum();
        if degree > 0 {
            let difference = &atom.poly * positive.poly.pow(degree as u32) - &cleared;
            vanishing(&[(&ideal::exact_quotient(&difference, &equation.poly)?, equation)], lemmas);
            if positive.poly.degree() > 0 {
                scaling(atom, positive, degree, lemmas);
            }
        }
        result.push(sign(&cleared, atom.relation));
    }
    Some(result)
}

/// Cases that cover the `core`, each with a variable less. They keep what else the `cube` says of the others.
pub fn eliminated(cube: &[Atom], core: &[Atom], lemmas: &mut Certificate) -> Option<Vec<Vec<Atom>>> {
    if let Some(cases) = by_equation(core, lemmas) {
        return Some(cases);
    }
    let around =
        |var: Var| cube.iter().filter(|atom| core.contains(atom) || !mentions(atom, var)).cloned().collect_vec();
    let vars = core.iter().flat_map(|atom| atom.poly.vars()).sorted().dedup().collect_vec();
    let bounded = vars.iter().filter_map(|var| Some((cost_of_bounds(core, *var)?, *var)));
    if let Some((_, var)) = bounded.min() {
        return by_bounds(&around(var), var, lemmas);
    }
    vars.into_iter().find_map(|var| by_discriminant(&around(var), var, lemmas))
}

fn by_equation(cube: &[Atom], lemmas: &mut Certificate) -> Option<Vec<Vec<Atom>>> {
    let lines = equations(cube).filter_map(|(equation, var)| Some((equation, var, as_line(equation, var)?.0)));
    let growth = |(equation, var, slope): &(&Atom, Var, Poly)| {
        let degrees = cube.iter().filter_map(|atom| Some(atom.poly.coefficients_in(*var)?.len() - 1));
        (slope.terms().len(), degrees.sum::<usize>() * equation.poly.degree() as usize, slope.degree())
    };
    let (equation, var, slope) = lines.min_by_key(growth)?;
    let mut cases = Vec::new();
    for relation in [Relation::Gt, Relation::Lt] {
        cases.push(solved(cube, equation, var, &sign(&slope, relation), lemmas)?);
    }
    if slope.degree() > 0 {
        cases.push(levelled(cube, equation, var, lemmas)?);
    }
    Some(cases)
}

/// The case in which the atom's highest power of `var` has the coefficient zero.
fn levelled(cube: &[Atom], atom: &Atom, var: Var, lemmas: &mut Certificate) -> Option<Vec<Atom>> {
    let mut coefficients = atom.poly.coefficients_in(var)?;
    let leading = coefficients.pop()?;
    let (level, power) = (sign(&leading, Relation::Eq), Poly::from(var).pow(coefficients.len() as u32));
    vanishing(&[(&power, &level)], lemmas);
    let rest = sign(&(&atom.poly - leading * power), atom.relation);
    Some(cube.iter().filter(|other| *other != atom).cloned().chain([level, rest]).collect())
}

/// The atom that gives the slope its sign, and whether that is positive.
fn direction(cube: &[Atom], slope: &Poly) -> Option<(Atom, bool)> {
    let options = [(sign(slope, Relation::Gt), true), (sign(slope, Relation::Lt), false)];
    options.into_iter().find(|(atom, _)| cube.contains(atom) || is_plainly_true(atom))
}

/// How many slopes have an open sign, and how many bounds there are. `None` unless `var` occurs
/// only in bounds.
fn cost_of_bounds(cube: &[Atom], var: Var) -> Option<(usize, usize)> {
    let (mut open, mut bounds) = (0, 0);
    for atom in cube.iter().filter(|atom| mentions(atom, var)) {
        atom.positive_side()?;
        open += usize::from(direction(cube, &as_line(atom, var)?.0).is_none());
        bounds += 1;
    }
    (open <= MOST_OPEN_SLOPES).then_some((open, bounds))
}

fn by_bounds(cube: &[Atom], var: Var, lemmas: &mut Certificate) -> Option<Vec<Vec<Atom>>> {
    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for atom in cube.iter().filter(|atom| mentions(atom, var)) {
        let (slope, _) = as_line(atom, var)?;
        let Some((positive, rises)) = direction(cube, &slope) else {
            let with = |relation| [cube, &[sign(&slope, relation)]].concat();
            let mut cases = Vec::new();
            for case in [with(Relation::Gt), with(Relation::Lt), levelled(cube, atom, var, lemmas)?] {
                cases.extend(by_bounds(&case, var, lemmas)?);
            }
            return Some(cases);
        };
        let size = number::abs(&ideal::exact_quotient(&slope, &positive.poly)?.as_constant()?);
        if rises { &mut lower } else { &mut upper }.push((atom, positive, size));
    }
    let mut result = cube.iter().filter(|atom| !mentions(atom, var)).cloned().collect_vec();
    for ((below, rise, rise_size), (above, fall, fall_size)) in lower.iter().cartesian_product(&upper) {
        let sum = Sum::default().plus_product(fall_size.clone(), &1.into(), &[fall, below]);
        result.push(sum.plus_product(rise_size.clone(), &1.into(), &[rise, above]).conclude(lemmas));
    }
    Some(vec![result])
}

/// For a variable that only one atom holds, as a parabola: one that opens downwards must have a root.
fn by_discriminant(cube: &[Atom], var: Var, lemmas: &mut Certificate) -> Option<Vec<Vec<Atom>>> {
    let atom = cube.iter().filter(|atom| mentions(atom, var)).exactly_one().ok()?;
    let (_, slope, bend) = atom.poly.coefficients_in(var)?.into_iter().collect_tuple()?;
    let derivative = &bend * Poly::from(var) * Poly::from(2) + slope;
    let square = Sum::default().plus_product(Rational::ONE, &derivative, &[]);
    let others = || cube.iter().filter(|other| *other != atom).cloned();
    let mut cases = vec![levelled(cube, atom, var, lemmas)?];
    if atom.relation == Relation::Eq {
        let discriminant = square.plus_multiple(&(&bend * Poly::from(-4)), atom).conclude(lemmas);
        cases.push(others().chain([sign(&bend, Relation::Ne), discriminant]).collect());
    } else {
        atom.positive_side()?;
        let (downwards, weight) = (sign(&bend, Relation::Lt), Rational::from(4) / number::abs(&bend.primitive_scale()));
        let discriminant = square.plus_product(weight, &1.into(), &[&downwards, atom]).conclude(lemmas);
        cases.push(others().chain([downwards, discriminant]).collect());
        cases.push(others().chain([sign(&bend, Relation::Gt)]).collect());
    }
    Some(cases)
}
