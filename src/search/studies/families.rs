//! From one solution of a path's formula to a family of runs, by model-based projection that keeps a witness for
//! each number that it eliminates (Loos and Weispfenning, 1993).

use itertools::Itertools;

use crate::algebra::{Atom, Formula, Poly, Rational, Relation, Stage, Symbol, Valuation, Value, Var, number};
use crate::kernel::{Family, Leg, Run, RunMethod};
use crate::model::{Model, State};
use crate::search::linear::implicant;

/// The family around `point`, a solution of [`Family::path`] for the run.
pub fn around(point: &Valuation, path: &Formula, run: &Run, model: &Model, parameters: &[Var]) -> Option<Family> {
    let mut point = point.clone();
    for var in path.vars() {
        point.reals.entry(var).or_insert(Value::ZERO);
    }
    let (point, mut atoms) = (&point, Vec::new());
    if !implicant(path, point, &mut atoms) {
        return None;
    }
    let unknowns = Family::unknowns(run, model, parameters);
    let mut projection = Projection { atoms, chosen: Vec::new() };
    // Durations come before states, so fixing the first unknown of each product leaves the most freedom.
    for var in &unknowns {
        if var.is_whole() || projection.is_in_product(*var) {
            projection.choose(*var, point.real(*var).as_rational()?.clone().into());
        }
    }
    while let Some((var, term)) = projection.solved_equation(parameters) {
        projection.choose(var, term);
    }
    while let Some(var) = projection.last_unknown(parameters) {
        let term = witness(var, &projection.atoms, point)?;
        projection.choose(var, term);
    }
    let solved = in_parameters(projection.chosen, parameters);
    let region = Formula::all(projection.atoms.iter().unique().map(Atom::formula));
    let terms = unknowns.iter().map(|var| term_of(*var, &solved)).collect();
    Some(Family { region, run: run.clone(), terms })
}

/// A conjunction, and the terms that have been put in for some of its unknowns, in order.
struct Projection {
    atoms: Vec<Atom>,
    chosen: Vec<(Var, Poly)>,
}

impl Projection {
    fn choose(&mut self, var: Var, term: Poly) {
        for atom in std::mem::take(&mut self.atoms) {
            if atom.poly.mentions(|other| other == var) {
                self.atoms.extend(Formula::atom(atom.poly.with(var, &term), atom.relation).as_atom().cloned());
            } else {
                self.atoms.push(atom);
            }
        }
        self.chosen.push((var, term));
    }

    fn is_in_product(&self, var: Var) -> bool {
        let monomials = self.atoms.iter().flat_map(|atom| atom.poly.terms()).map(|(monomial, _)| monomial);
        let products = monomials.filter(|monomial| monomial.as_var().is_none());
        products.flat_map(|product| product.factors()).any(|(symbol, _)| *symbol == Symbol::Var(var))
    }

    fn solved_equation(&self, parameters: &[Var]) -> Option<(Var, Poly)> {
        for atom in self.atoms.iter().filter(|atom| atom.relation == Relation::Eq) {
            if let Some(var) = atom.poly.vars().into_iter().find(|var| !parameters.contains(var))
                && let Some(term) = atom.poly.solve_for(var)
            {
                return Some((var, term));
            }
        }
        None
    }

    fn last_unknown(&self, parameters: &[Var]) -> Option<Var> {
        self.atoms.iter().flat_map(|atom| atom.poly.vars()).filter(|var| !parameters.contains(var)).max()
    }
}

/// Each term may mention unknowns that were chosen later, so they are put in from the last to the first.
fn in_parameters(chosen: Vec<(Var, Poly)>, parameters: &[Var]) -> Vec<(Var, Poly)> {
    let mut solved = Vec::new();
    for (var, term) in chosen.into_iter().rev() {
        let term = term.substitute(&|other| (!parameters.contains(&other)).then(|| term_of(other, &solved)));
        solved.push((var, term));
    }
    solved
}

/// An unknown that nothing constrains is zero.
fn term_of(var: Var, solved: &[(Var, Poly)]) -> Poly {
    solved.iter().find(|(other, _)| *other == var).map_or(Poly::ZERO, |(_, term)| term.clone())
}

/// A term for `var` that keeps all the atoms true at the point: its tightest bound there, or halfway between two.
fn witness(var: Var, atoms: &[Atom], point: &Valuation) -> Option<Poly> {
    let here = point.value_of(&var.into())?;
    let mut sides: [Vec<(Rational, bool, Poly)>; 2] = Default::default();
    for atom in atoms.iter().filter(|atom| atom.poly.mentions(|other| other == var)) {
        let bound = atom.poly.solve_for(var)?;
        let distance = point.value_of(&bound)? - &here;
        let is_upper = match atom.positive_side() {
            Some(side) => number::sign(side.coefficient(var)?).is_lt(),
            None => number::sign(&distance).is_gt(),
        };
        let is_closed = matches!(atom.relation, Relation::Le | Relation::Ge | Relation::Eq);
        sides[usize::from(is_upper)].push((number::abs(&distance), is_closed, bound));
    }
    Some(match sides.map(|bounds| bounds.into_iter().min()) {
        [Some((_, true, bound)), _] | [_, Some((_, true, bound))] => bound,
        [Some((.., low)), Some((.., high))] => (low + high).scaled(&number::ratio(1, 2)),
        [Some((.., low)), None] => low + Poly::from(1),
        [None, Some((.., high))] => high - Poly::from(1),
        [None, None] => Poly::ZERO,
    })
}

/// The run that a solution of [`Family::path`] stands for, in the variables of `model`.
pub fn run_at(point: &Valuation, run: &Run, model: &Model) -> Run {
    let leg_at = |(step, leg): (usize, &Leg)| {
        let read = Leg::read(model, point, Some(step), leg.edge.clone());
        Leg { start: State { locations: leg.start.locations.clone(), ..read.start.clone() }, ..read }
    };
    Run { legs: run.legs.iter().enumerate().map(leg_at).collect(), method: RunMethod::Exact }
}

/// The family that flows and jumps as the run does, from a first state that follows the parameters where `init`
/// equates it with them.
pub fn enclosed(run: &Run, region: Formula, model: &Model, parameters: &[Var]) -> Option<Family> {
    let run = Run { method: RunMethod::Enclosed, ..run.clone() };
    let first = run.legs.first()?.start.valuation(model, Stage::NOW);
    let equations =
        model.init.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation == Relation::Eq);
    let term_of = |var: Var| {
        let mut tied = equations.clone().filter_map(|atom| atom.poly.solve_for(var));
        let tied =
            tied.find(|term| !term.mentions(|other| !parameters.contains(&other)) && term.applications().is_empty());
        tied.or_else(|| Value::as_rational(&first.real(var)).map(|value| value.clone().into()))
    };
    let terms = Family::unknowns(&run, model, parameters).into_iter().map(term_of).collect::<Option<_>>()?;
    Some(Family { region, run, terms })
}
