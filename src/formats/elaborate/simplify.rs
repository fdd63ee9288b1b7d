//! Rewrites a model to one that means the same, and is easier to reason about. Soundness-critical.

use std::collections::HashMap;
use std::sync::Arc;

use crate::algebra::{Atom, Formula, Poly, Relation, Signs, Stage, Var, number};
use crate::model::{Model, Sort, VariableKind};

/// Beyond these, a value stays an assumption: each round can multiply the size of the numbers.
const MOST_ROUNDS: usize = 16;
const MOST_BITS: usize = 1000;

pub fn simplify(model: &mut Model) {
    if model.variables.iter().any(|variable| variable.sort != Sort::Real) {
        tighten(model);
    }
    fix_unchanging(model);
    drop_plain_conditions(model);
}

/// Gives what treats an `int` or a `bool` as a real number the bounds that its being whole implies.
fn tighten(model: &mut Model) {
    let is_bool = |var: &Var| var.index().is_some_and(|index| model.variables[index].sort == Sort::Bool);
    let tightened = |formula: &Formula| {
        formula.map_atoms(|atom| match atom.poly.without_constant().as_var().filter(is_bool) {
            Some(var) => Formula::any(
                [0, 1].map(|bit| atom.formula().substitute(&|_| Some(bit.into())) & Formula::equal(var, bit)),
            ),
            None if atom.poly.mentions(Var::is_whole) => atom.formula().tightened(),
            None => atom.formula(),
        })
    };
    for automaton in &mut model.automata {
        automaton.locations.iter_mut().for_each(|location| location.stay = tightened(&location.stay));
        for jump in &mut automaton.jumps {
            (jump.guard, jump.update) = (tightened(&jump.guard), tightened(&jump.update));
        }
    }
    model.init = tightened(&model.init);
}

/// A divisor that the assumptions or a stay condition plainly keep from 0 needs no proof.
fn drop_plain_conditions(model: &mut Model) {
    if model.well_defined() == Formula::True {
        return;
    }
    let assumed = Signs::default().assuming(&model.assumptions);
    for automaton in &mut model.automata {
        for location in automaton.locations.iter_mut().filter(|location| location.defined != Formula::True) {
            location.stay = assumed.simplify_within(&location.stay);
            location.defined = assumed.clone().assuming(&location.stay).simplify(&location.defined);
        }
        for jump in automaton.jumps.iter_mut().filter(|jump| jump.defined != Formula::True) {
            jump.defined = assumed.clone().assuming(&automaton.locations[jump.source].stay).simplify(&jump.defined);
        }
    }
    model.defined.property = assumed.simplify(&model.defined.property);
}

/// Finds the variables that never change, and puts in the values of those that have only one.
/// That keeps `x' = rate` linear when `init` says `rate = 2`.
fn fix_unchanging(model: &mut Model) {
    let unchanging = unchanging(model);
    for (variable, unchanging) in model.variables.iter_mut().zip(&unchanging) {
        variable.fixed |= unchanging;
    }
    let fix = |var: Var| {
        var.index().filter(|index| unchanging[*index])?;
        Some(if var.stage == Stage::RATE { Poly::ZERO } else { var.at(Stage::FIXED).into() })
    };
    if unchanging.contains(&true) {
        rewrite(model, &|formula| formula.substitute(&fix));
        model.defined.start = model.defined.start.substitute(&fix);
        for term in &mut model.defined.terms {
            (term.argument, term.domain) = (term.argument.substitute(&fix), term.domain.substitute(&fix));
        }
        for (_, term) in &mut model.glossary.terms {
            *term = term.substitute(&fix);
        }
        for (_, formula) in &mut model.glossary.formulas {
            *formula = formula.substitute(&fix);
        }
        for (_, array) in &mut model.glossary.arrays {
            for entry in &mut Arc::make_mut(array).entries {
                *entry = entry.substitute(&fix);
            }
        }
    }

    // What `init` says of them alone holds for ever.
    let timeless = |part: &Formula| !part.mentions(|var| var.stage != Stage::FIXED) && part.choices().is_empty();
    let (assumed, init): (Vec<Formula>, Vec<Formula>) = model.init.conjuncts().iter().cloned().partition(timeless);
    model.init = Formula::all(init);
    model.assumptions = model.assumptions.clone() & Formula::all(assumed);
    put_in_pinned_values(model);
}

/// One value may settle another, so this goes in rounds. The assumptions keep an equation for each.
fn put_in_pinned_values(model: &mut Model) {
    let mut values: HashMap<Var, Poly> = HashMap::new();
    let mut pins = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let known = values.len();
        for (var, value) in model.assumptions.conjuncts().iter().filter_map(pinned) {
            values.entry(var).or_insert_with(|| {
                pins.push(Formula::equal(var, value.clone()));
                value
            });
        }
        if values.len() == known {
            break;
        }
        model.assumptions = model.assumptions.substitute(&|var| values.get(&var).cloned());
    }
    model.assumptions = Formula::all(pins) & model.assumptions.clone();
    if !values.is_empty() {
        rewrite(model, &|formula| formula.substitute(&|var| values.get(&var).cloned()));
    }
}

fn pinned(part: &Formula) -> Option<(Var, Poly)> {
    let atom = part.as_atom().filter(|atom| atom.relation == Relation::Eq)?;
    let var = atom.poly.without_constant().as_var()?;
    (number::bits(&atom.poly.constant_term()) <= MOST_BITS).then_some((var, atom.poly.solve_for(var)?))
}

/// No jump writes it, and every flow keeps it.
fn unchanging(model: &Model) -> Vec<bool> {
    let count = model.variables.len();
    let mut moved = vec![false; count];
    let mut held: Vec<bool> = model.variables.iter().map(|variable| variable.kind == VariableKind::State).collect();
    let stopped = |atom: &Atom| atom.poly.as_var().filter(|_| atom.relation == Relation::Eq).and_then(Var::index);
    for automaton in &model.automata {
        for index in automaton.jumps.iter().flat_map(|jump| &jump.writes) {
            moved[*index] = true;
        }
        let mut holders: HashMap<usize, usize> = HashMap::new();
        for location in &automaton.locations {
            let moving = location.flow.iter().filter(|atom| stopped(atom).is_none());
            let rates = moving.flat_map(|atom| atom.poly.vars()).filter(|var| var.stage == Stage::RATE);
            for index in rates.filter_map(Var::index) {
                moved[index] = true;
            }
            for index in location.governed() {
                *holders.entry(index).or_default() += 1;
            }
        }
        // Any other kind of variable is held only if one automaton gives it a rate in all its locations.
        for (index, locations) in holders {
            held[index] |= locations == automaton.locations.len();
        }
    }
    (0..count).map(|index| held[index] && !moved[index]).collect()
}

/// Applies `change` to every formula that is said under the assumptions.
fn rewrite(model: &mut Model, change: &dyn Fn(&Formula) -> Formula) {
    for automaton in &mut model.automata {
        for location in &mut automaton.locations {
            let rates = |formula: &Formula| formula.vars().into_iter().filter(|var| var.stage == Stage::RATE).count();
            // `c*x' = 1` is left alone if `c` is zero: it still has to mention the derivative.
            let changed = location.flow.iter().filter_map(|old| match change(&old.formula()) {
                new if rates(&new) == rates(&old.formula()) => new.as_atom().cloned(),
                _ => old.poly.as_var().is_none().then(|| old.clone()),
            });
            location.flow = changed.collect();
            location.stay = change(&location.stay);
            location.defined = change(&location.defined);
        }
        for jump in &mut automaton.jumps {
            jump.guard = change(&jump.guard);
            jump.update = change(&jump.update);
            jump.defined = change(&jump.defined);
        }
    }
    for formula in
        [&mut model.init, &mut model.defined.property].into_iter().chain(&mut model.safe).chain(&mut model.hints)
    {
        *formula = change(formula);
    }
}
