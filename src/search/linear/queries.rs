//! The two questions that PDR asks of one incremental solver.

use std::collections::HashMap;

use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::system::System;
use crate::algebra::{Choice, Formula, Stage, Subject, Valuation, Var};
use crate::model::Model;
use crate::search::Context;
use crate::smt::{self, Incremental, Outcome, Undecided};

/// The switches that choose the question.
const UNSAFE: usize = u32::MAX as usize;
const ENTERING: usize = UNSAFE - 1;

/// Turns some lemmas on. Number 0 is kept for "the state is reached by a step, not initial".
pub fn switch(number: usize) -> Formula {
    switch_choice(number).is(1)
}

fn switch_choice(number: usize) -> Choice {
    Choice { stage: Stage::FIXED, subject: Subject::Switch(number as u32), size: 2 }
}

pub enum Entry {
    /// No step enters this part of the cube, given these switches.
    Blocked(Cube, Vec<usize>),
    /// The cube holds an initial state, at `Stage::NEXT`.
    Initial(Valuation),
    Step(Valuation),
}

pub struct Queries<'a> {
    system: &'a System,
    context: &'a Context<'a>,
    solver: Incremental,
    after: HashMap<Literal, smt::Literal>,
    /// How many formulas the solver holds that will never be used again.
    pub garbage: usize,
}

impl<'a> Queries<'a> {
    pub fn new(system: &'a System, context: &'a Context<'a>) -> Queries<'a> {
        let solver = Incremental::new(context.solver, context.seed, true);
        let mut queries = Queries { system, context, solver, after: HashMap::new(), garbage: 0 };
        queries.reset();
        queries
    }

    /// Leaves the solver with the system alone.
    pub fn reset(&mut self) {
        let (system, model) = (self.system, &self.system.model);
        self.solver.reset();
        (self.after, self.garbage) = Default::default();
        self.assert(&Formula::all([system.start.clone(), system.flow.clone(), switch(0).implies(system.jump.clone())]));
        self.assert(&switch(UNSAFE).implies(system.bad.clone() & !switch(0)));
        self.assert(&switch(ENTERING).implies(switch(0) | system.init_after.clone()));
        let vars = model.vars().flat_map(|var| [Stage::OLD, Stage::NOW, Stage::NEXT].map(|stage| var.at(stage)));
        let places = model.location_choices().flat_map(|choice| [choice, choice.at(Stage::NEXT)]);
        self.solver.watch(
            vars.chain([Var::ELAPSED]).chain(system.products.values().copied()).unique(),
            system.jump.choices().into_iter().chain(places).chain([switch_choice(0)]).unique(),
        );
    }

    pub fn assert(&mut self, formula: &Formula) {
        self.solver.assert(formula);
    }

    /// Says that flows start outside the cube, when `condition` holds.
    pub fn exclude(&mut self, cube: &Cube, condition: &Formula) {
        self.solver.assert(&condition.implies(!Model::at_start(&cube.formula(&self.system.model))));
    }

    fn check(&mut self, switches: &[usize], others: Vec<smt::Literal>) -> Result<(Outcome, Vec<usize>), Undecided> {
        let on: Vec<smt::Literal> = switches.iter().map(|number| self.solver.literal(&switch(*number))).collect();
        let outcome = self.solver.check(&[&on[..], &others].concat(), true, &self.context.budget)?;
        let needed =
            |(_, literal): &(&usize, &smt::Literal)| matches!(&outcome, Outcome::Unsat(core) if core.contains(literal));
        let used = switches.iter().zip(&on).filter(needed).map(|(number, _)| *number).collect();
        Ok((outcome, used))
    }

    /// A flow that ends unsafe; or else the switches that rule one out.
    pub fn unsafe_flow(&mut self, switches: &[usize]) -> Result<Result<Valuation, Vec<usize>>, Undecided> {
        let asked = self.solver.literal(&switch(UNSAFE));
        Ok(match self.check(switches, vec![asked])? {
            (Outcome::Sat(values), _) => Ok(values),
            (Outcome::Unsat(_), used) => Err(used),
        })
    }

    /// Whether the cube holds an initial state, or one that a step leads to; if `relative`, a step
    /// from outside the cube.
    pub fn entry(&mut self, cube: &Cube, switches: &[usize], relative: bool) -> Result<Entry, Undecided> {
        let model = &*self.system.model;
        let outside = relative.then(|| switch(0).implies(!Model::at_start(&cube.formula(model))));
        let outside = outside.map(|formula| self.solver.temporary(&formula));
        let mut assumed = Vec::from_iter(outside.into_iter().chain([self.solver.literal(&switch(ENTERING))]));
        for literal in cube.literals() {
            let define = || self.solver.literal(&literal.formula(model).restage(Stage::NOW, Stage::NEXT));
            assumed.push(*self.after.entry(literal.clone()).or_insert_with(define));
        }
        let checked = self.check(switches, assumed);
        outside.into_iter().for_each(|literal| self.solver.retire(literal));
        self.garbage += 1;
        Ok(match checked? {
            (Outcome::Unsat(core), used) => {
                Entry::Blocked(cube.without(|literal| !core.contains(&self.after[literal])), used)
            }
            (Outcome::Sat(values), _) if values.choice(switch_choice(0)) == 1 => Entry::Step(values),
            (Outcome::Sat(values), _) => Entry::Initial(values),
        })
    }
}
