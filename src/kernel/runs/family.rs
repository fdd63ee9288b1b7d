//! A run for every value of some parameters in a region. Soundness-critical.
//!
//! "For all values there is a run" needs no quantifier here, as the family says which run: its numbers are terms in
//! those parameters.

use std::collections::HashMap;

use super::known::Known;
use super::{Run, RunMethod, check_shape, enclosed, exact};
use crate::algebra::{Formula, Interval, Poly, Rational, Stage, Var};
use crate::kernel::{Checker, Condition, Failure};
use crate::model::{Model, Place};

#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    pub region: Formula,
    /// The locations and jumps that all share. If it is enclosed, also the durations and the inputs.
    pub run: Run,
    /// One for each of [`Family::unknowns`].
    pub terms: Vec<Poly>,
}

impl Family {
    /// What a family must give: all numbers of an exact run, and the first state of an enclosed one.
    pub fn unknowns(run: &Run, model: &Model, parameters: &[Var]) -> Vec<Var> {
        let mut unknowns: Vec<Var> = model.vars().filter(|var| !parameters.contains(var)).collect();
        if run.method == RunMethod::Enclosed {
            return unknowns;
        }
        unknowns.retain(|var| var.stage == Stage::FIXED);
        for step in 0..run.legs.len() {
            unknowns.push(Var::ELAPSED.at(Var::ELAPSED.stage.in_step(step)));
            for (_, var) in model.changing() {
                unknowns.extend([Stage::OLD, Stage::NOW, Stage::RATE].map(|stage| var.at(stage.in_step(step))));
            }
        }
        unknowns
    }

    /// Each of its solutions is an exact run to an unsafe state, with the locations and jumps of this one.
    pub fn path(run: &Run, model: &Model) -> Option<Formula> {
        let model = &*model.where_defined();
        let mut parts = vec![model.assumptions.clone()];
        for (index, leg) in run.legs.iter().enumerate() {
            if leg.edge.is_some() == (index + 1 == run.legs.len()) {
                return None;
            }
            let flow = exact::exact_flow(model, &leg.start.locations)?;
            parts.extend(exact::conditions(&run.legs, index, &flow, model).into_iter().map(|(_, formula)| formula));
        }
        Some(Formula::all(parts).split_cases()).filter(|path| path.applications().is_empty())
    }

    /// The bounds that a conjunction states on one variable, from below and from above.
    pub fn bounds(region: &Formula, var: Var) -> [Option<Rational>; 2] {
        let mut ends = [Vec::new(), Vec::new()];
        for atom in region.conjuncts().iter().filter_map(Formula::as_atom) {
            let Some(level) = atom.poly.solve_for(var).and_then(|level| level.as_constant()) else { continue };
            let holds_at =
                |value: Rational| atom.formula().substitute(&|_| Some(value.clone().into())) == Formula::True;
            if !holds_at(&level - Rational::ONE) {
                ends[0].push(level.clone());
            }
            if !holds_at(&level + Rational::ONE) {
                ends[1].push(level);
            }
        }
        let [lows, highs] = ends;
        [lows.into_iter().max(), highs.into_iter().min()]
    }

    /// Passes if all values of `parameters` in the region that the model assumes have a run to an unsafe state.
    pub(in crate::kernel) fn validate(
        &self,
        model: &Model,
        parameters: &[Var],
        checker: Checker,
    ) -> Result<(), Failure> {
        check_shape(&self.run, model)?;
        let unknowns = Family::unknowns(&self.run, model, parameters);
        let is_other = |var: Var| !parameters.contains(&var);
        let fits = |(unknown, term): (&Var, &Poly)| {
            let is_whole = term.as_constant().is_some_and(|value| value.is_int());
            !term.mentions(is_other) && term.applications().is_empty() && (is_whole || !unknown.is_whole())
        };
        Condition::WellFormed.require(
            unknowns.len() == self.terms.len()
                && unknowns.iter().zip(&self.terms).all(fits)
                && model.is_about_a_state(&self.region)
                && !self.region.mentions(is_other),
        )?;
        let terms: HashMap<Var, &Poly> = unknowns.into_iter().zip(&self.terms).collect();
        let assumed = model.assumptions.conjuncts().iter().filter(|part| !part.mentions(is_other)).cloned();
        let premise = self.region.clone() & Formula::all(assumed);
        let holds = |condition: Condition, formula: &Formula| {
            let goal = formula.substitute(&|var| terms.get(&var).map(|term| (*term).clone()));
            checker.entail(&condition, &premise, &goal)
        };
        if self.run.method == RunMethod::Exact {
            return holds(
                Condition::RunEndsUnsafe,
                &Family::path(&self.run, model).ok_or(Condition::WellFormed.fails())?,
            );
        }
        let strict = model.where_defined();
        let initial =
            Place::exactly(&self.run.legs[0].start.locations).specialize(&(strict.init.clone() & strict.state_space()));
        holds(Condition::RunStartsInitially, &initial.surely())?;
        let start = self.starts(model, parameters, &terms).ok_or(Condition::WellFormed.fails())?;
        // The assumptions hold of the values that count, which intervals cannot show at their edge.
        let unassuming = Model { assumptions: Formula::True, ..strict.into_owned() };
        enclosed::follow(&self.run.legs, start, &unassuming, checker).map(drop)
    }

    /// Holds the first state of every run.
    fn starts(&self, model: &Model, parameters: &[Var], terms: &HashMap<Var, &Poly>) -> Option<Known> {
        let mut known = Known::default();
        for parameter in parameters {
            let [low, high] = Family::bounds(&self.region, *parameter);
            known.set_range(*parameter, Interval::from(&low?).hull(Interval::from(&high?)));
        }
        for var in model.vars().filter(|var| !parameters.contains(var)) {
            match terms[&var].as_constant() {
                Some(value) => known.set_exact(var, value),
                None => known.set_range(var, known.enclose(terms[&var])?),
            }
        }
        Some(known)
    }
}
