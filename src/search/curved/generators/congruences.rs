//! Remainders of whole numbers: what jumps change only by multiples of `m` keeps its remainder.

use dashu_base::Gcd;
use itertools::Itertools;

use super::scene::solve_equations;
use super::{Generator, Guess, Scene};
use crate::algebra::{Formula, Function, Poly, Rational, Relation, Var};

/// Up to this modulus every remainder is tried; beyond it, only those of the initial values.
const SMALL_MODULUS: i64 = 4;
const MOST_PAIRED: usize = 5;

pub struct Congruences;

impl Generator for Congruences {
    fn name(&self) -> &'static str {
        "remainders"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let mut sets = Vec::new();
        for term in whole_terms(scene).iter().take_while(|_| scene.has_time()) {
            for modulus in moduli(scene, term) {
                let remainders =
                    if modulus <= SMALL_MODULUS { (0..modulus).map(Poly::from).collect() } else { Vec::new() };
                for remainder in remainders.into_iter().chain(initial_values(scene, term)) {
                    sets.push(is_multiple(term - remainder, modulus));
                }
                sets.extend(overshoots(scene, term, modulus));
            }
        }
        (0..scene.graph.nodes.len()).cartesian_product(sets.into_iter().unique().collect_vec()).collect()
    }
}

/// The whole variables that change, their sums and differences, and what the goal compares.
fn whole_terms(scene: &Scene) -> Vec<Poly> {
    let vars = scene.graph.model.changing().filter(|(_, var)| var.is_whole());
    let vars = vars.map(|(_, var)| Poly::from(var)).collect_vec();
    if vars.is_empty() {
        return vars;
    }
    let mut terms = vars.clone();
    if vars.len() <= MOST_PAIRED {
        terms.extend(vars.iter().array_combinations().flat_map(|[first, second]| [first + second, first - second]));
    }
    terms.push(vars.into_iter().sum());
    let goals = scene.graph.nodes.iter().flat_map(|node| &node.goals).flat_map(Formula::atoms);
    terms.extend(goals.map(|atom| atom.poly.without_constant()).filter(|term| term.is_linear() && term.is_whole()));
    terms.into_iter().unique().collect()
}

/// What divides the change in one jump, and in all of them.
fn moduli(scene: &Scene, term: &Poly) -> Vec<i64> {
    let mut steps = Vec::new();
    for link in &scene.graph.links {
        let change = link.pull_poly(term) - term;
        let coefficients: Option<Vec<i64>> =
            change.terms().iter().map(|(_, coefficient)| i64::try_from(coefficient.numerator()).ok()).collect();
        let coefficients = coefficients.filter(|_| change.is_whole()).unwrap_or_default();
        steps.extend(coefficients.into_iter().map(i64::unsigned_abs).reduce(Gcd::gcd));
    }
    let common = steps.iter().copied().filter(|step| *step > 1).reduce(Gcd::gcd);
    let moduli = common.into_iter().chain(steps).chain([2]).filter_map(|step| i64::try_from(step).ok());
    moduli.filter(|modulus| *modulus > 1).unique().take(4).collect()
}

fn initial_values(scene: &Scene, term: &Poly) -> Vec<Poly> {
    let starts = scene.graph.nodes.iter().filter(|node| node.init != Formula::False);
    let values = starts.map(|node| {
        let solved = solve_equations(&node.init, Var::is_whole);
        Poly::from(term.substitute(&|var| solved.get(&var).cloned()).constant_term())
    });
    values.filter(Poly::is_whole).unique().collect()
}

fn is_multiple(term: Poly, modulus: i64) -> Formula {
    let quotient = term.scaled(&(Rational::ONE / Rational::from(modulus)));
    Formula::equal(Poly::apply(Function::Floor, vec![quotient.clone()]), quotient)
}

/// A step that a guard allows can end past the guard's bound, by as much as the step is long.
fn overshoots(scene: &Scene, term: &Poly, step: i64) -> Vec<Formula> {
    let guards = scene.graph.links.iter().flat_map(|link| link.given.atoms());
    let mut bounds = Vec::new();
    for atom in guards.filter(|atom| atom.poly.mentions(|var| term.coefficient(var).is_some()) && atom.poly.is_whole())
    {
        for (side, slack) in atom.positive_side().into_iter().cartesian_product([step - 1, step]) {
            bounds.push(Formula::atom(side + Poly::from(slack), Relation::Ge));
        }
    }
    bounds.retain(|bound| scene.graph.model.is_about_a_state(bound));
    bounds
}
