//! Bounded model checking: the solver looks for an unsafe run of each length in turn.

use super::Path;
use crate::algebra::{Formula, Stage};
use crate::kernel::Proof;
use crate::model::{Edge, Model, State};
use crate::search::Context;
use crate::smt::{Incremental, Outcome, Undecided};

/// No more is unrolled than this many atoms, which bounds the memory.
const MOST_LEAVES: usize = 120_000;

pub struct Unrolling<'a> {
    model: &'a Model,
    solver: Incremental,
    flow: Formula,
    jump: Formula,
    jumps: usize,
    most_jumps: usize,
}

impl<'a> Unrolling<'a> {
    pub fn new(proof: &'a Proof, context: &Context) -> Unrolling<'a> {
        let (model, flow, jump) = (&**proof.model(), proof.flow_relation(), proof.jump_relation());
        let linear = [&flow, &jump, &model.init, &model.property()].iter().all(|formula| formula.is_linear());
        let mut solver = Incremental::new(context.solver, context.seed, linear);
        solver.assert(&staged(&(Model::at_start(&model.init) & flow.clone()), 0));
        solver.watch([], model.location_choices().map(|choice| choice.at(Stage::NOW.in_step(0))));
        let most_jumps =
            MOST_LEAVES / (flow.leaves().len() + jump.leaves().len() + model.property().leaves().len() + 100);
        Unrolling { model, solver, flow, jump, jumps: 0, most_jumps }
    }

    /// Works on the present length, for at most `effort` of Z3's own units, which unlike seconds
    /// are the same on every run. An error means that it can do no more.
    pub fn advance(&mut self, effort: u32, context: &Context) -> Result<Option<Path>, Undecided> {
        let (model, length) = (self.model, self.jumps);
        if length > self.most_jumps {
            return Err(Undecided::GaveUp("the run would be too long".into()));
        }
        let bad = self.solver.literal(&staged(&!model.property(), length));
        self.solver.limit_effort(effort);
        let path = match self.solver.check(&[bad], true, &context.budget) {
            Ok(Outcome::Sat(values)) => {
                let edges = (0..length).map(|step| Edge::read(model, &values, Stage::NOW.in_step(step))).collect();
                Some((State::read(model, &values, Stage::NOW.in_step(0)).locations, edges))
            }
            Ok(Outcome::Unsat(core)) if core.is_empty() => return Err(Undecided::GaveUp("no run is longer".into())),
            Ok(Outcome::Unsat(_)) => None,
            Err(Undecided::Timeout | Undecided::GaveUp(_)) if !context.budget.is_spent() => return Ok(None),
            Err(reason) => return Err(reason),
        };
        self.solver.assert(&(staged(&self.jump, length) & staged(&self.flow, length + 1)));
        self.solver.watch(
            [],
            (0..model.automata.len()).map(|automaton| model.jump_choice(automaton).at(Stage::NOW.in_step(length))),
        );
        self.jumps += 1;
        Ok(path)
    }

    pub fn length(&self) -> usize {
        self.jumps
    }
}

/// The formula for one step of the run. What follows its jump starts the next step's flow.
fn staged(formula: &Formula, step: usize) -> Formula {
    formula.map_leaves(&mut |leaf| {
        let start = if leaf.as_atom().is_some() { Stage::OLD } else { Stage::NOW };
        leaf.map_stages(|stage| if stage == Stage::NEXT { start.in_step(step + 1) } else { stage.in_step(step) })
    })
}
