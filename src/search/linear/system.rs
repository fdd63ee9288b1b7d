//! The model as a linear transition system. Each product of variables becomes a variable of its
//! own, which can only add behaviour: an invariant of the system is one of the model.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::cube::{Bound, Cube};
use crate::algebra::{Atom, Formula, Monomial, Poly, Rational, Relation, Stage, Var};
use crate::kernel::Proof;
use crate::model::Model;
use crate::search::Context;

pub struct System {
    pub model: Arc<Model>,
    /// What `init` says of the parameters alone. It is part of every invariant.
    pub constants: Formula,
    /// The initial states, at `Stage::OLD` and at `Stage::NEXT`.
    pub init_before: Formula,
    pub init_after: Formula,
    /// That the flow starts in the state space.
    pub start: Formula,
    pub flow: Formula,
    pub jump: Formula,
    pub bad: Formula,
    /// Variables that are only ever given, and compared for equality with, constants.
    pub tags: BTreeSet<Var>,
    pub products: BTreeMap<Monomial, Var>,
    pinned: BTreeMap<Var, Poly>,
}

impl System {
    pub fn new(proof: &Proof, context: &Context) -> System {
        let model = proof.model();
        let constants = System::constants(model);
        let known = constants.clone() & model.assumptions.clone();
        let mut system = System {
            model: model.clone(),
            constants,
            init_before: Formula::True,
            init_after: Formula::True,
            start: Formula::True,
            flow: Formula::True,
            jump: Formula::True,
            bad: Formula::True,
            tags: tags(model),
            products: BTreeMap::new(),
            pinned: pinned(&known),
        };
        let (init, start) = (model.init.clone() & proof.space().clone(), Model::at_start(proof.space()));
        let starting: BTreeSet<&Formula> = start.conjuncts().iter().collect();
        let flow =
            Formula::all(proof.flow_relation().conjuncts().iter().filter(|part| !starting.contains(part)).cloned());
        system.init_before = system.linear(&Model::at_start(&init));
        system.init_after = system.linear(&init.restage(Stage::NOW, Stage::NEXT));
        system.start = system.linear(&(start.clone() & known.clone()));
        system.jump = system.linear(&proof.jump_relation());
        system.bad = system.linear(&!proof.goal());
        system.flow = system.linear(&flow);
        let known = system.settled(&known);
        let envelopes = system.products.iter().map(|(product, var)| envelope(product, *var, &known, context));
        system.flow = system.flow.clone() & Formula::all(envelopes);
        system
    }

    pub fn constants(model: &Model) -> Formula {
        let is_constant =
            |part: &&Formula| part.choices().is_empty() && !part.mentions(|var| var.stage != Stage::FIXED);
        Formula::all(model.init.conjuncts().iter().filter(is_constant).cloned())
    }

    /// With the parameters put in that have only one value.
    pub fn settled(&self, formula: &Formula) -> Formula {
        let formula = formula.split_cases();
        if self.pinned.is_empty() { formula } else { formula.substitute(&|var| self.pinned.get(&var).cloned()) }
    }

    fn linear(&mut self, formula: &Formula) -> Formula {
        self.settled(formula).linearized_as(&mut |monomial| {
            let fresh = Var::scratch(self.products.len() + 2);
            monomial.as_var().unwrap_or_else(|| *self.products.entry(monomial.clone()).or_insert(fresh))
        })
    }

    /// Whether every counterexample of the system is one of the model.
    pub fn is_exact(&self) -> bool {
        self.products.is_empty() && self.model.has_exact_flows()
    }

    pub fn cube(&self, formula: &Formula) -> Cube {
        Cube::of(formula, &self.model, |var| self.tags.contains(&var))
    }
}

fn pinned(known: &Formula) -> BTreeMap<Var, Poly> {
    let mut pinned = BTreeMap::<Var, Poly>::new();
    for atom in known.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.relation == Relation::Eq) {
        let poly = atom.poly.substitute(&|var| pinned.get(&var).cloned());
        let value = |var: Var| Some((var, poly.solve_for(var).filter(|value| value.as_constant().is_some())?));
        pinned.extend(poly.vars().into_iter().find_map(value));
    }
    pinned
}

/// For `rate·elapsed` with a rate made of parameters, the linear bounds that follow from its own.
fn envelope(product: &Monomial, var: Var, known: &Formula, context: &Context) -> Formula {
    let (elapsed, whole) = (Poly::from(Var::ELAPSED), Poly::term(product.clone(), Rational::ONE));
    let rate = match whole.coefficients_in(Var::ELAPSED).as_deref() {
        Some([_, rate]) if !rate.mentions(|factor| factor.stage != Stage::FIXED) => rate.clone(),
        _ => return Formula::True,
    };
    let instant = Formula::atom(elapsed.clone(), Relation::Le);
    let stated = known.conjuncts().iter().filter_map(Formula::as_atom);
    let stated = stated.filter_map(|atom| Bound::new(&atom.positive_side()?, atom.relation.is_strict()));
    let signs = [(1, true), (-1, true), (1, false), (-1, false)].into_iter();
    let signs = signs.filter_map(|(sign, strict)| Bound::new(&(&rate * Poly::from(sign)), strict));
    let signs = signs.filter(|sign| context.solver.entails(known, &sign.formula(), &context.budget.work(500_000)));
    let bounds = stated.chain(signs).filter_map(|bound| {
        let sign = [1, -1].map(Poly::from).into_iter().find(|sign| sign * &rate == bound.form)?;
        let gap = sign * Poly::from(var) - elapsed.scaled(&bound.level);
        Some(if bound.strict {
            instant.clone() | Formula::atom(gap, Relation::Gt)
        } else {
            Formula::atom(gap, Relation::Ge)
        })
    });
    Formula::all(bounds) & instant.implies(Formula::equal(var, 0))
}

fn tags(model: &Model) -> BTreeSet<Var> {
    let mut tags: BTreeSet<Var> =
        model.changing().filter(|(index, _)| !model.variables[*index].drifts()).map(|(_, var)| var).collect();
    let jumps =
        model.automata.iter().flat_map(|automaton| &automaton.jumps).flat_map(|jump| [&jump.guard, &jump.update]);
    let stays = model.locations().map(|(_, location)| &location.stay);
    let flows = model.locations().flat_map(|(_, location)| &location.flow);
    // The range that an `int` starts in does not make it a quantity.
    let is_range = |atom: &Atom| {
        atom.positive_side().is_some() && atom.poly.without_constant().as_var().is_some_and(Var::is_whole)
    };
    let starts = model.init.atoms().filter(|atom| !is_range(atom));
    for atom in jumps.chain(stays).flat_map(Formula::atoms).chain(starts).chain(flows) {
        let vars = atom.poly.vars();
        let plain = match vars.iter().collect::<Vec<_>>()[..] {
            _ if !atom.poly.is_linear() || atom.positive_side().is_some() => false,
            [var] => var.stage != Stage::RATE || atom.poly.as_var().is_some() && atom.relation == Relation::Eq,
            [after, before] => {
                after.at(Stage::NOW) == *before && atom.formula() == Formula::equal(after.at(Stage::NEXT), *before)
            }
            _ => false,
        };
        if !plain {
            for var in vars {
                tags.remove(&var.at(Stage::NOW));
            }
        }
    }
    tags
}
