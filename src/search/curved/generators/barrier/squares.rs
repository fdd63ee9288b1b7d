//! Barriers by sums of squares. `LB <= λ·B` is linear in `B` for a given `λ`, and in `λ` for a
//! given `B`; from a constant `λ`, the two are improved in turn.

use itertools::Itertools;

use super::rounding::combine;
use super::task::{Mode, Task};
use crate::algebra::{Atom, Formula, Function, Monomial, Poly, Relation, Symbol, number};
use crate::search::curved::generators::{Guess, Scene, plain};
use crate::search::squares::{Demand, Program, monomials};

/// In sixteenths, for flows of unit speed.
const RATES: [i64; 5] = [-4, 0, -32, 4, -1];
/// While searching, and for a last fit that leaves room for rounding.
const MARGINS: (f64, f64) = (1e-3, 1.0);
const MOST_ALTERNATIONS: usize = 30;

pub fn search(task: &Task, template: &[Monomial], scene: &Scene) -> Option<Vec<Guess>> {
    let mut starts = Vec::new();
    for (rate, shared) in RATES.into_iter().cartesian_product(task.sharings()) {
        let fit = Fit { task, template, shared, scene };
        let Some((barriers, shortfall)) = fit.barriers(&vec![number::ratio(rate, 16).into(); task.modes.len()]) else {
            // If the sets cannot be separated at all, no other rate will help.
            starts.first()?;
            continue;
        };
        match task.guesses(&barriers) {
            guesses if guesses.is_empty() => starts.push((shortfall, fit, barriers)),
            guesses => return Some(guesses),
        }
    }
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    starts.into_iter().take(2).find_map(|(shortfall, fit, barriers)| fit.alternate(barriers, shortfall))
}

struct Fit<'a> {
    task: &'a Task,
    template: &'a [Monomial],
    /// All modes have one barrier.
    shared: bool,
    scene: &'a Scene<'a>,
}

/// The set's inequalities and equations, and what is known of the functions in it and in the terms.
fn premises(set: &Formula, terms: &[(usize, Poly)]) -> Vec<Atom> {
    let functions = terms.iter().flat_map(|(_, poly)| poly.applications()).chain(set.applications()).unique();
    let known = functions.map(|application| {
        let (argument, value) = (application.arguments[0].clone(), Poly::from(Symbol::Apply(application.clone())));
        let square = |function| Poly::apply(function, vec![argument.clone()]).pow(2);
        match application.function {
            Function::Sin | Function::Cos => Formula::equal(square(Function::Sin) + square(Function::Cos), 1),
            Function::Inverse => Formula::equal(value * &argument, 1),
            Function::Sqrt | Function::Abs => {
                let square = if application.function == Function::Abs { argument.pow(2) } else { argument };
                Formula::equal(value.pow(2), square) & Formula::atom(value, Relation::Ge)
            }
            Function::Exp => {
                Formula::compare(&value, Relation::Ge, &(argument + Poly::from(1))) & Formula::atom(value, Relation::Ge)
            }
            _ => Formula::True,
        }
    });
    let all = set.clone() & Formula::all(known);
    all.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation != Relation::Ne).cloned().collect()
}

impl Fit<'_> {
    fn alternate(&self, mut barriers: Vec<Poly>, mut shortfall: f64) -> Option<Vec<Guess>> {
        for _ in 0..MOST_ALTERNATIONS {
            let factors = self.task.modes.iter().zip(&barriers).map(|(mode, barrier)| self.factor(mode, barrier));
            let before = shortfall;
            (barriers, shortfall) = self.barriers(&factors.collect::<Option<Vec<_>>>()?)?;
            match self.task.guesses(&barriers) {
                guesses if !guesses.is_empty() => return Some(guesses),
                _ if shortfall > before - 0.07 * before.abs() => return None,
                _ => {}
            }
        }
        None
    }

    /// The best barriers for these `λ`, and how far they fall short.
    fn barriers(&self, factors: &[Poly]) -> Option<(Vec<Poly>, f64)> {
        let first = self.barriers_with(factors, MARGINS.0)?;
        let roomy = (first.1 < 0.0).then(|| self.barriers_with(factors, MARGINS.1)).flatten();
        Some(roomy.filter(|(_, shortfall)| *shortfall < 0.0).unwrap_or(first))
    }

    fn barriers_with(&self, factors: &[Poly], margin: f64) -> Option<(Vec<Poly>, f64)> {
        let (task, size) = (self.task, self.template.len());
        let first = |mode: usize| if self.shared { 0 } else { mode * size };
        let terms = |mode: usize, image: &dyn Fn(Poly) -> Poly| {
            (first(mode)..).zip(self.template.iter().map(plain).map(image)).collect_vec()
        };
        let mut program = Program::new(first(task.modes.len() - 1) + size);
        let demand =
            |terms: Vec<_>, set: &Formula| Demand { premises: premises(set, &terms), terms, ..Demand::default() };
        let apart = |terms, set: &Formula| Demand { fixed: (-1).into(), ..demand(terms, set) };
        let elastic = |terms, set: &Formula| Demand { elastic: Some(margin), ..demand(terms, set) };
        task.outside().iter().try_for_each(|(mode, set)| program.add(&apart(terms(*mode, &|term| term), set)))?;
        for (index, mode) in task.modes.iter().enumerate() {
            mode.starts.iter().try_for_each(|start| program.add(&apart(terms(index, &|term| -term), start)))?;
            if !mode.rates.is_empty() {
                program.add(&elastic(terms(index, &|term| &factors[index] * &term - mode.lie(&term)), &mode.domain))?;
            }
        }
        for hop in &task.hops {
            let (before, after) = (terms(hop.source, &|term| term), terms(hop.target, &|term| -hop.pull(&term)));
            if !self.shared || hop.moves() {
                program.add(&elastic([before, after].concat(), &hop.given))?;
            }
        }
        let solution = program.solve(self.scene.budget())?;
        self.scene.report(&format!("a barrier with {size} terms falls short by {:.1e}", solution.shortfall));
        let barriers = (0..task.modes.len()).map(|mode| combine(self.template, &solution.values[first(mode)..]));
        Some((barriers.collect(), solution.shortfall))
    }

    /// The best `λ` for this barrier.
    fn factor(&self, mode: &Mode, barrier: &Poly) -> Option<Poly> {
        let change = mode.lie(barrier);
        if change.is_zero() {
            return Some(Poly::ZERO);
        }
        let degree = change.degree().next_multiple_of(2).saturating_sub(barrier.degree());
        let template = monomials(&self.task.symbols(), degree).collect_vec();
        let terms = template.iter().map(|monomial| barrier * plain(monomial)).enumerate().collect_vec();
        let premises = premises(&mode.domain, &[terms.as_slice(), &[(0, change.clone())]].concat());
        let mut program = Program::new(template.len());
        program.add(&Demand { fixed: -change, terms, premises, elastic: Some(1.0), ..Demand::default() })?;
        Some(combine(&template, &program.solve(self.scene.budget())?.values))
    }
}
