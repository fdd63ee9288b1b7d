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
    implicant(path, point, &mut atoms).then_some(())?;
    let unknowns = Family::unknowns(run, model, parameters);
    let mut chosen: Vec<(Var, Poly)> = Vec::new();
    let mut choose = |atoms: &mut Vec<Atom>, var: Var, term: Poly| {
        for atom in std::mem::take(atoms) {
            match atom.poly.mentions(|other| other == var) {
                true => atoms.extend(Formula::atom(atom.poly.with(var, &term), atom.relation).as_atom().cloned()),
                false => atoms.push(atom),
            }
        }
        chosen.push((var, term));
    };
    // Durations come before states, so fixing the first unknown of each product leaves the most freedom.
    for var in &unknowns {
        let is_in_product = |atom: &Atom| {
            let mut products = atom.poly.terms().iter().filter(|(monomial, _)| monomial.as_var().is_none());
            products.any(|(monomial, _)| monomial.factors().iter().any(|(symbol, _)| *symbol == Symbol::Var(*var)))
        };
        if var.is_whole() || atoms.iter().any(is_in_product) {
            choose(&mut atoms, *var, point.real(*var).as_rational()?.clone().into());
        }
    }
    let solved = |atom: &Atom| {
        let var = atom.poly.vars().into_iter().find(|var| !parameters.contains(var))?;
        Some((var, atom.poly.solve_for(var)?))
    };
    while let Some((var, term)) = atoms.iter().filter(|atom| atom.relation == Relation::Eq).find_map(solved) {
        choose(&mut atoms, var, term);
    }
    while let Some(var) = atoms.iter().flat_map(|atom| atom.poly.vars()).filter(|var| !parameters.contains(var)).max() {
        let term = witness(var, &atoms, point)?;
        choose(&mut atoms, var, term);
    }
    let mut terms: Vec<(Var, Poly)> = Vec::new();
    for (var, term) in chosen.into_iter().rev() {
        let known = |other: Var| {
            let later = terms.iter().find(|(solved, _)| *solved == other).map(|(_, term)| term.clone());
            (!parameters.contains(&other)).then(|| later.unwrap_or_default())
        };
        let term = term.substitute(&known);
        terms.push((var, term));
    }
    let term_of =
        |var: &Var| terms.iter().find(|(solved, _)| solved == var).map_or(Poly::ZERO, |(_, term)| term.clone());
    let region = Formula::all(atoms.iter().unique().map(Atom::formula));
    Some(Family { region, run: run.clone(), terms: unknowns.iter().map(term_of).collect() })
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
