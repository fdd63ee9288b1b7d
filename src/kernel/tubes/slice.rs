//! The variables that a tube can leave out. Soundness-critical only in [`settling_time`]: a constraint on a
//! variable that is left out counts as true, which only adds runs.

use std::collections::{BTreeSet, HashMap};

use crate::algebra::{Formula, Interval, Poly, Relation, Stage, Var, number};
use crate::model::{Model, VariableKind};

fn indices(vars: BTreeSet<Var>) -> Vec<usize> {
    vars.into_iter().filter_map(Var::index).collect()
}

/// The variables that `read`, the guards and the stay conditions depend on.
pub fn relevant(model: &Model, read: BTreeSet<Var>, with_jumps: bool) -> BTreeSet<usize> {
    let mut pending = indices(read);
    let mut needs: HashMap<usize, Vec<usize>> = HashMap::new();
    let mut constrain = |vars: BTreeSet<Var>, is_subject: &dyn Fn(Var) -> bool, pending: &mut Vec<usize>| {
        let subjects: Vec<usize> = vars.iter().filter(|var| is_subject(**var)).filter_map(|var| var.index()).collect();
        if subjects.is_empty() {
            pending.extend(indices(vars));
        } else {
            subjects.into_iter().for_each(|subject| needs.entry(subject).or_default().extend(indices(vars.clone())));
        }
    };
    let drifts = |var: Var| var.index().is_some_and(|index| model.variables[index].drifts());
    for (_, location) in model.locations() {
        for atom in &location.flow {
            constrain(atom.poly.vars(), &|var| var.stage == Stage::RATE, &mut pending);
        }
        for part in location.stay.conjuncts() {
            constrain(part.vars(), &drifts, &mut pending);
        }
    }
    for jump in model.automata.iter().flat_map(|automaton| &automaton.jumps).filter(|_| with_jumps) {
        pending.extend(indices(jump.guard.vars()));
        for part in jump.update.conjuncts() {
            constrain(part.vars(), &|var| var.stage == Stage::NEXT, &mut pending);
        }
    }
    let mut found = BTreeSet::new();
    while let Some(index) = pending.pop() {
        if found.insert(index) {
            pending.extend(needs.remove(&index).unwrap_or_default());
        }
    }
    found
}

/// For a clock that never falls: a value past which a later clock allows no run that an earlier one does not.
/// That is so if the `stays` may bound it from above, and all other conditions compare it with constants below
/// that value. `None` if it is read in any other way.
pub fn settling_time<'a>(
    clock: Var,
    stays: impl Iterator<Item = &'a Formula>,
    others: impl Iterator<Item = &'a Formula>,
) -> Option<f64> {
    let threshold = |poly: &Poly| Some(Interval::from(&poly.solve_for(clock)?.as_constant()?).high());
    let is_upper_bound = |part: &&Formula| {
        part.as_atom().is_some_and(|atom| {
            let rises = atom.poly.coefficient(clock).is_some_and(|factor| number::sign(factor).is_gt());
            rises && matches!(atom.relation, Relation::Le | Relation::Lt) && threshold(&atom.poly).is_some()
        })
    };
    let stays = stays.flat_map(Formula::conjuncts).filter(|part| !is_upper_bound(part));
    let mut latest = f64::NEG_INFINITY;
    for atom in stays.chain(others).flat_map(Formula::atoms).filter(|atom| atom.poly.mentions(|var| var == clock)) {
        latest = latest.max(threshold(&atom.poly)?);
    }
    Some(latest)
}

/// The [`settling_time`] in the whole model, of a clock that no jump touches and no other variable follows.
pub fn settling_time_everywhere(model: &Model, index: usize, claim: &Formula) -> Option<f64> {
    let is_clock = |var: Var| var.index() == Some(index);
    if model.variables[index].kind != VariableKind::State || model.variables[index].fixed {
        return None;
    }
    let jumps = || model.automata.iter().flat_map(|automaton| &automaton.jumps);
    if jumps().any(|jump| jump.writes.contains(&index) || jump.update.mentions(is_clock)) {
        return None;
    }
    let (clock, mut runs) = (model.var(index), false);
    for atom in model.locations().flat_map(|(_, location)| &location.flow).filter(|atom| atom.poly.mentions(is_clock)) {
        let rate = atom.poly.solve_for(clock.at(Stage::RATE))?.as_constant()?;
        if atom.relation != Relation::Eq || number::sign(&rate).is_lt() {
            return None;
        }
        runs |= !rate.is_zero();
    }
    let stays = model.locations().map(|(_, location)| &location.stay);
    settling_time(clock, stays, jumps().map(|jump| &jump.guard).chain([claim])).filter(|_| runs)
}

/// The whole numbers that a flow or an update does more with than add.
pub fn switches(model: &Model) -> BTreeSet<Var> {
    let flows = model.locations().flat_map(|(_, location)| &location.flow);
    let updates = model.automata.iter().flat_map(|automaton| &automaton.jumps).flat_map(|jump| jump.update.atoms());
    let curved = flows.chain(updates).filter(|atom| !atom.poly.is_linear());
    curved.flat_map(|atom| atom.poly.vars()).filter(|var| var.stage == Stage::NOW && var.is_whole()).collect()
}
