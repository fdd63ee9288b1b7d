//! From constraints to terms: `x = 2y` defines x, and `a <= x <= b` makes it `(a + b)/2 + w·(b - a)/2` for a new
//! `w` in [-1, 1]. Constraints that define nothing are left out, which only adds solutions. Soundness-critical.

use std::collections::{BTreeSet, HashMap};

use crate::algebra::{Atom, Formula, Poly, Relation, Var, number};

#[derive(Clone, Default)]
pub struct Resolution {
    /// In terms of variables that were known, and of the new ones.
    pub values: HashMap<Var, Poly>,
    /// The new variables, each with the one that it was made for.
    pub noise: Vec<(Var, Var)>,
}

pub fn conjunct_atoms(formula: &Formula) -> impl Iterator<Item = &Atom> {
    formula.conjuncts().iter().filter_map(Formula::as_atom)
}

/// The formula as a union of conjunctions of atoms; `None` if there are more than `most`.
pub fn cases(formula: &Formula, most: usize) -> Option<Vec<Formula>> {
    let mut found = Vec::new();
    let mut pending = vec![formula.clone()];
    while let Some(next) = pending.pop() {
        let mut parts = next.conjuncts().to_vec();
        match parts.iter().position(|part| matches!(part, Formula::Or(_))) {
            None => found.extend((next != Formula::False).then_some(next)),
            Some(index) => {
                let (choices, rest) = (parts.remove(index), Formula::all(parts));
                pending.extend(choices.disjuncts().iter().rev().map(|choice| rest.clone() & choice.clone()));
            }
        }
        if found.len() + pending.len() > most {
            return None;
        }
    }
    Some(found)
}

impl Resolution {
    pub fn term(&self, poly: &Poly) -> Poly {
        poly.substitute(&|var| self.values.get(&var).cloned())
    }

    pub fn formula(&self, formula: &Formula) -> Formula {
        formula.substitute(&|var| self.values.get(&var).cloned())
    }

    /// Gives a value to as many `unknowns` as it can, the earlier ones first, in terms of the `known` variables.
    pub fn resolve<'a>(
        &mut self,
        unknowns: &[Var],
        atoms: impl Iterator<Item = &'a Atom>,
        known: &dyn Fn(Var) -> bool,
    ) {
        let mut open: BTreeSet<Var> = unknowns.iter().copied().filter(|var| !self.values.contains_key(var)).collect();
        // Each atom with the number of its variables that are open, and for each variable the atoms that it is in.
        let (mut usable, mut uses) = (Vec::new(), HashMap::<Var, Vec<usize>>::new());
        for atom in atoms {
            let mut vars = atom.poly.vars();
            vars.retain(|var| !self.values.contains_key(var) && !known(*var));
            if vars.is_subset(&open) {
                vars.iter().for_each(|var| uses.entry(*var).or_default().push(usable.len()));
                usable.push((atom, vars.len()));
            }
        }
        let mut may_bound = false;
        loop {
            let before = open.len();
            for var in unknowns {
                let Some(uses) = uses.get(var).filter(|_| open.contains(var)) else { continue };
                let ready = uses.iter().map(|index| usable[*index]).filter(|(_, open)| *open == 1);
                let Some(value) = self.value(*var, ready.map(|(atom, _)| atom), may_bound) else { continue };
                self.values.insert(*var, value);
                open.remove(var);
                for index in uses {
                    usable[*index].1 -= 1;
                    // An equation may now define another variable, which is better than bounding it.
                    may_bound &= usable[*index].0.relation != Relation::Eq;
                }
            }
            if open.len() == before && may_bound {
                return;
            }
            may_bound = open.len() == before;
        }
    }

    fn value<'a>(&mut self, var: Var, atoms: impl Iterator<Item = &'a Atom>, may_bound: bool) -> Option<Poly> {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for atom in atoms.filter(|atom| atom.relation != Relation::Ne && (may_bound || atom.relation == Relation::Eq)) {
            let poly = self.term(&atom.poly);
            let Some(value) = poly.solve_for(var) else { continue };
            let is_rising = number::sign(poly.coefficient(var)?).is_gt();
            match atom.relation {
                Relation::Eq => return Some(value),
                Relation::Ge | Relation::Gt if is_rising => lower.push(value),
                Relation::Le | Relation::Lt if !is_rising => lower.push(value),
                _ => upper.push(value),
            }
        }
        let low = lower.iter().filter_map(Poly::as_constant).max().map(Poly::from).or(lower.first().cloned())?;
        let high = upper.iter().filter_map(Poly::as_constant).min().map(Poly::from).or(upper.first().cloned())?;
        if low == high {
            return Some(low);
        }
        Some(between(&low, &high, self.new_noise(var)))
    }

    pub fn new_noise(&mut self, purpose: Var) -> Var {
        let noise = Var::scratch(1 + self.noise.len());
        self.noise.push((noise, purpose));
        noise
    }
}

/// Goes from `low` to `high` as `noise` goes from -1 to 1.
pub fn between(low: &Poly, high: &Poly, noise: Var) -> Poly {
    (low + high + (high - low) * Poly::from(noise)).scaled(&number::ratio(1, 2))
}
