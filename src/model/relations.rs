//! The meaning of a network as formulas, without flattening it. Soundness-critical.
//!
//! A step flows from `Stage::OLD` to `Stage::NOW` in `elapsed` time, then jumps to `Stage::NEXT`.

use std::collections::HashSet;

use super::{Location, Model, Sort, VariableKind};
use crate::algebra::{Atom, Choice, Formula, Monomial, Poly, Relation, Stage, Subject, Symbol, Var};

impl Model {
    /// The states that exist: the assumptions and the active stay conditions hold.
    pub fn state_space(&self) -> Formula {
        let stays = self.locations().map(|(active, location)| active.implies(location.stay.clone()));
        self.always_known() & Formula::all(stays)
    }

    /// The assumptions, and that each `bool` is 0 or 1.
    pub(super) fn always_known(&self) -> Formula {
        let mut parts = vec![self.assumptions.clone()];
        for (_, var) in self.variables.iter().zip(self.vars()).filter(|(variable, _)| variable.sort == Sort::Bool) {
            parts.push(Formula::atom(var.into(), Relation::Ge));
            parts.push(Formula::compare(&var.into(), Relation::Le, &1.into()));
        }
        Formula::all(parts)
    }

    /// A formula about a state, said of the start of the flow.
    pub fn at_start(formula: &Formula) -> Formula {
        formula.substitute(&|var| (var.stage == Stage::NOW && var != Var::ELAPSED).then(|| var.at(Stage::OLD).into()))
    }

    /// A formula about a flow, said of the flow that has only just begun.
    pub fn at_time_zero(formula: &Formula) -> Formula {
        formula.substitute(&|var| match var {
            Var::ELAPSED => Some(Poly::ZERO),
            _ => (var.stage == Stage::OLD).then(|| var.at(Stage::NOW).into()),
        })
    }

    /// What a proof must show of every reachable state: the paper's φ_P.
    pub fn goal(&self) -> Formula {
        self.property() & self.well_defined()
    }

    /// What is known of every flow without any flow fact. For constant rates and convex stay
    /// conditions it is exact, once both ends are required to be in the state space.
    pub fn flow_relation(&self) -> Formula {
        let elapsed = |relation| Formula::atom(Var::ELAPSED.into(), relation);
        let unchanged = |var: Var| Formula::equal(var, var.at(Stage::OLD));
        let mut parts = vec![elapsed(if self.discrete { Relation::Eq } else { Relation::Ge })];
        let mut governors = vec![Vec::new(); self.variables.len()];
        // Those that `elapsed = 0` keeps in place through the rest of the relation.
        let mut tied: Vec<bool> = self.variables.iter().map(|variable| !variable.drifts()).collect();
        for (index, automaton) in self.automata.iter().enumerate() {
            let effects: Vec<Formula> = automaton.locations.iter().map(Location::displacement).collect();
            let mut common: HashSet<&Formula> = effects[0].conjuncts().iter().collect();
            for effect in &effects[1..] {
                common = effect.conjuncts().iter().filter(|part| common.contains(part)).collect();
            }
            parts.extend(effects[0].conjuncts().iter().filter(|part| common.contains(part)).cloned());
            let governed: Vec<_> = automaton.locations.iter().map(Location::governed).collect();
            for (position, location) in automaton.locations.iter().enumerate() {
                let special = effects[position].conjuncts().iter().filter(|part| !common.contains(part));
                parts.push(self.at(index, position).implies(Formula::all(special.cloned())));
                let steady = location.constant_rates();
                for variable in &governed[position] {
                    let always = governed.iter().all(|set| set.contains(variable));
                    governors[*variable].push(if always { Formula::True } else { self.at(index, position) });
                    tied[*variable] &= steady.contains(variable);
                }
            }
        }
        for (index, var) in self.changing() {
            if !self.variables[index].drifts() {
                parts.push(Formula::any(governors[index].clone()) | unchanged(var));
            }
        }
        let loose = self.changing().filter(|(index, _)| !tied[*index]);
        parts.push(elapsed(Relation::Gt) | Formula::all(loose.map(|(_, var)| unchanged(var))));
        Formula::all(parts)
    }

    /// One discrete step of the network, with the guards. It leaves out the state space.
    pub fn jump_relation(&self) -> Formula {
        let count = self.automata.len();
        let action = Choice { stage: Stage::NOW, subject: Subject::Action, size: (self.labels.len() + count) as u32 };
        let mut fired = vec![Vec::new(); action.size as usize];
        let mut writers = vec![Vec::new(); self.variables.len()];
        let mut parts = Vec::new();
        for (index, automaton) in self.automata.iter().enumerate() {
            let (taken, after) = (self.jump_choice(index), self.location_choice(index).at(Stage::NEXT));
            let rests = taken.is(automaton.jumps.len());
            for (position, jump) in automaton.jumps.iter().enumerate() {
                let kind = jump.label.unwrap_or(self.labels.len() + index);
                let ends = self.at(index, jump.source) & after.is(jump.target);
                let effect = Formula::all([action.is(kind), ends, jump.guard.clone(), jump.update.clone()]);
                parts.push(taken.is(position).implies(effect));
                fired[kind].push(taken.is(position));
                jump.writes.iter().for_each(|variable| writers[*variable].push(taken.is(position)));
            }
            let stays =
                (0..automaton.locations.len()).map(|location| self.at(index, location).implies(after.is(location)));
            parts.push(rests.implies(Formula::all(stays)));
            parts.extend(automaton.labels.iter().map(|label| action.is(*label).implies(!&rests)));
        }
        parts.extend(fired.into_iter().enumerate().map(|(kind, jumps)| action.is(kind).implies(Formula::any(jumps))));
        for (index, var) in self.changing().filter(|(index, _)| self.variables[*index].kind != VariableKind::Input) {
            parts.push(Formula::any(writers[index].clone()) | Formula::equal(var.at(Stage::NEXT), var));
        }
        Formula::all(parts)
    }

    /// Whether [`Model::flow_relation`] is all there is to know about flows.
    pub fn has_exact_flows(&self) -> bool {
        let straight = |location: &Location| {
            location.urgent
                || location.flow.iter().all(is_constant_rate) && location.stay.conjuncts().iter().all(is_convex)
        };
        self.discrete || self.locations().all(|(_, location)| straight(location))
    }
}

/// A constraint on derivatives that does not depend on where the flow is.
pub(super) fn is_constant_rate(atom: &Atom) -> bool {
    !atom.poly.mentions(|var| var.stage == Stage::NOW && !var.is_whole())
}

impl Location {
    /// `end - start ∈ elapsed · rates`, for the constraints with constant coefficients.
    fn displacement(&self) -> Formula {
        let instant = Formula::atom(Var::ELAPSED.into(), Relation::Le);
        if self.urgent {
            return instant;
        }
        let integrate = |atom: &Atom| {
            let rates = |value: &dyn Fn(Var) -> Poly| {
                atom.poly.substitute(&|var| (var.stage == Stage::RATE).then(|| value(var)))
            };
            let offset = rates(&|_| Poly::ZERO);
            let moved = rates(&|var| Poly::from(var.at(Stage::NOW)) - Poly::from(var.at(Stage::OLD))) - &offset;
            let integrated = Formula::atom(moved + offset * Poly::from(Var::ELAPSED), atom.relation);
            if atom.relation.is_strict() { instant.clone() | integrated } else { integrated }
        };
        Formula::all(self.flow.iter().filter(|atom| is_constant_rate(atom)).map(|atom| {
            // Each case of a rate that an `int` or a `bool` picks is linear by itself. The cases are split last, as
            // one that allows no rate still has the flow that takes no time.
            let picked = atom.poly.mentions(Var::is_whole);
            if picked { integrate(atom).split_cases() } else { integrate(atom) }
        }))
    }

    /// The variables whose derivative an equation gives in terms of parameters alone.
    fn constant_rates(&self) -> HashSet<usize> {
        let mut steady = HashSet::new();
        for atom in self.flow.iter().filter(|atom| atom.relation == Relation::Eq && !self.urgent) {
            let mut changing = atom.poly.vars().into_iter().filter(|var| var.stage != Stage::FIXED);
            if let (Some(rate), None) = (changing.next(), changing.next())
                && atom.poly.solve_for(rate).is_some()
            {
                steady.extend(rate.index());
            }
        }
        steady
    }
}

fn can_flow(var: Var) -> bool {
    var.stage != Stage::FIXED && !var.is_whole()
}

/// By its form alone, in the variables that can flow.
fn is_convex(condition: &Formula) -> bool {
    if !condition.mentions(can_flow) {
        return true;
    }
    let Some(atom) = condition.as_atom() else { return false };
    atom.relation != Relation::Ne && atom.poly.terms().iter().all(|(monomial, _)| flowing_degree(monomial) <= 1)
}

/// The degree in the variables that can flow. A function of one counts as not linear.
fn flowing_degree(monomial: &Monomial) -> u32 {
    let mut degree = 0;
    for (symbol, power) in monomial.factors() {
        if Poly::from(symbol.clone()).mentions(can_flow) {
            degree += if matches!(symbol, Symbol::Var(_)) { *power } else { 2 };
        }
    }
    degree
}
