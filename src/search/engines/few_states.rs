//! A discrete system that reaches only a few states has those as its invariant, however it computes them.

use crate::algebra::{Formula, Stage};
use crate::model::{Model, Place, State};
use crate::search::engine::{Engine, Found, Plan, Start, Task, Turn};
use crate::search::{Context, Draft, conclude};
use crate::smt::Answer;

const MOST_STATES: usize = 300;
const QUERY_WORK: u64 = 100_000;

pub struct FewStates;

impl Engine for FewStates {
    fn name(&self) -> &'static str {
        "listing the states"
    }

    fn plan(&self, task: &Task) -> Result<Plan, String> {
        if !task.proof.model().discrete {
            return Err("the model has flows".into());
        }
        // Where another engine has a proof, that is the shorter one.
        Ok(Plan { proves: true, refutes: false, start: Start::InReserve, favoured_for: 0 })
    }

    fn search(&self, task: &Task, _: &dyn Turn, context: &Context) -> Found {
        let states = match reachable(task, context) {
            Ok(states) => states,
            Err(reason) => return Found::nothing(reason),
        };
        let (model, mut draft) = (task.proof.model(), Draft::new(task.proof));
        let invariant = Formula::any(states.iter().filter_map(|state| only(state, model, Stage::NOW)));
        match conclude(&mut draft, &invariant, context) {
            Ok(()) => Found::Verdict(Box::new(draft), self.name().into()),
            Err(_) => Found::nothing("the kernel did not confirm that the states are all safe"),
        }
    }
}

/// Says that the copy at `stage` is this state. `None` unless its values are rational.
fn only(state: &State, model: &Model, stage: Stage) -> Option<Formula> {
    let mut parts = vec![Place::exactly(&state.locations).formula(model)];
    for (var, value) in model.vars().zip(&state.values) {
        parts.push(Formula::equal(var, value.as_rational()?.clone()));
    }
    Some(Formula::all(parts).restage(Stage::NOW, stage))
}

fn reachable(task: &Task, context: &Context) -> Result<Vec<State>, &'static str> {
    let (model, space) = (task.proof.model(), task.proof.space());
    let step = task.proof.jump_relation();
    let (mut states, mut expanded) = (Vec::new(), 0);
    let (mut sought, mut stage) = (model.init.clone() & space.clone(), Stage::NOW);
    loop {
        let is_known = Formula::any(states.iter().filter_map(|state| only(state, model, stage)));
        match context.solver.check(&(sought.clone() & !is_known), &context.work(QUERY_WORK).budget) {
            Answer::Sat(_) if states.len() == MOST_STATES => return Err("there are too many"),
            Answer::Sat(values) => states.push(State::read(model, &values, stage)),
            Answer::Unknown(_) => return Err("the solver did not list them all"),
            Answer::Unsat if expanded == states.len() => return Ok(states),
            Answer::Unsat => {
                sought = only(&states[expanded], model, Stage::NOW).ok_or("a value is not rational")? & step.clone();
                (stage, expanded) = (Stage::NEXT, expanded + 1);
            }
        }
    }
}
