//! Helping the solver with nonlinear arithmetic: case splits, and linear elimination.

use itertools::Itertools;

use crate::algebra::{Atom, Formula, Poly, Rational, Relation, Symbol, Var, number};
use crate::kernel::Refutation;

/// The solver's time before anything cleverer is tried.
pub const FIRST_TRY_WORK: u64 = 250_000;

/// A contradiction that the kernel will ask the solver to confirm.
pub fn by_solver(conjunction: &Formula) -> Refutation {
    Refutation { premises: conjunction.atoms().cloned().collect(), summands: Vec::new() }
}

/// The definitions of the formula's `abs`, `min` and `max`, as theorems.
pub fn piecewise_theorems(formula: &Formula) -> Vec<Refutation> {
    let cases = formula.applications().into_iter().filter_map(|application| {
        let ((test, then, otherwise), value) = (application.branches()?, Poly::from(Symbol::Apply(application)));
        Some([test.clone() & !Formula::equal(value.clone(), then), !test & !Formula::equal(value, otherwise)])
    });
    cases.flatten().filter(|case| *case != Formula::False).map(|case| by_solver(&case)).collect()
}

/// Consequences of a conjunction of atoms, free of the variables that are only ever added in
/// (Fourier and Motzkin). The kernel can derive them again by linear arithmetic.
pub fn without_linear_variables(conjunction: &Formula) -> Formula {
    let mut rest = conjunction.clone();
    while let Some(smaller) = rest.vars().into_iter().find_map(|var| eliminate(&rest, var)) {
        rest = smaller;
    }
    rest
}

fn eliminate(conjunction: &Formula, var: Var) -> Option<Formula> {
    let (with, without): (Vec<&Atom>, Vec<&Atom>) =
        conjunction.atoms().partition(|part| part.poly.mentions(|other| other == var));
    let values: Vec<Poly> = with.iter().map(|atom| atom.poly.solve_for(var)).collect::<Option<_>>()?;
    if let Some(equation) = with.iter().position(|atom| atom.relation == Relation::Eq) {
        return Some(conjunction.map_polys(|poly| poly.with(var, &values[equation])));
    }
    let bounds = with.iter().zip(&values).filter(|(atom, _)| atom.relation != Relation::Ne);
    let is_lower = |atom: &Atom| {
        let slope = atom.positive_side().and_then(|side| side.coefficient(var).cloned());
        number::sign(&slope.unwrap_or(Rational::ZERO)).is_gt()
    };
    let (lower, upper): (Vec<_>, Vec<_>) = bounds.partition(|(atom, _)| is_lower(atom));
    // Fourier-Motzkin, but only where it leaves no more atoms than there were.
    if lower.len() * upper.len() > lower.len() + upper.len() {
        return None;
    }
    let pairs = lower.iter().cartesian_product(&upper).map(|((below, low), (above, high))| {
        let strict = below.relation.is_strict() || above.relation.is_strict();
        Formula::compare(low, if strict { Relation::Lt } else { Relation::Le }, high)
    });
    Some(Formula::all(without.into_iter().map(Atom::formula).chain(pairs)))
}

/// The disjunctive normal form, unless it has more than `most` disjuncts.
pub fn cubes(formula: &Formula, most: usize) -> Option<Vec<Formula>> {
    let within = |cubes: Vec<Formula>| (cubes.len() <= most).then_some(cubes);
    match formula {
        Formula::False => Some(Vec::new()),
        Formula::Or(parts) => parts.iter().try_fold(Vec::new(), |all, part| within([all, cubes(part, most)?].concat())),
        Formula::And(parts) => parts.iter().try_fold(vec![Formula::True], |all, part| {
            within(all.into_iter().cartesian_product(cubes(part, most)?).map(|(left, right)| left & right).collect())
        }),
        leaf => Some(vec![leaf.clone()]),
    }
}
