//! Hints with holes: the user's shape, with numbers that make it the invariant or a flow fact.

use itertools::Itertools;

use crate::algebra::{Formula, Poly};
use crate::search::engine::{Engine, Found, Plan, Start, Task, Turn};
use crate::search::oracle::Goal;
use crate::search::{Context, Draft, holes};

const WORK_A_SHAPE: u64 = 8_000_000;

pub struct Shapes;

impl Engine for Shapes {
    fn name(&self) -> &'static str {
        "hints with holes"
    }

    fn plan(&self, task: &Task) -> Result<Plan, String> {
        if task.proof.model().shapes.is_empty() {
            return Err("the model has none".into());
        }
        Ok(Plan { proves: true, refutes: false, start: Start::After(0), favoured_for: WORK_A_SHAPE })
    }

    fn search(&self, task: &Task, turn: &dyn Turn, context: &Context) -> Found {
        let (model, mut draft) = (task.proof.model(), Draft::new(task.proof));
        let is_about_a_state =
            |hint: &&Formula| model.is_about_a_state(&hint.substitute(&|var| var.is_hole().then(|| Poly::from(1))));
        let (sets, relations): (Vec<&Formula>, Vec<&Formula>) = model.shapes.iter().partition(is_about_a_state);
        let add_fact = |draft: &mut Draft, shape: &Formula| {
            if let Ok(filled) = holes::fill(draft.proof(), shape, Goal::Fact, &context.work(WORK_A_SHAPE)) {
                (context.progress)(&format!("a hint is filled in: {}", model.show(&filled.formula)));
                draft.append(filled.draft);
                turn.share(draft);
            }
        };
        relations.into_iter().for_each(|shape| add_fact(&mut draft, shape));
        let shapes = Formula::all(sets.iter().copied().cloned());
        let with_hints = shapes.clone() & Formula::all(model.hints.iter().filter(is_about_a_state).cloned());
        let templates = [with_hints.clone(), shapes, with_hints & model.property()];
        for template in templates.iter().dedup().filter(|template| holes::has_holes(template)) {
            if let Ok(filled) = holes::fill(draft.proof(), template, Goal::Invariant, &context.work(WORK_A_SHAPE)) {
                draft.append(filled.draft);
                return Found::Verdict(Box::new(draft), self.name().into());
            }
        }
        sets.into_iter().for_each(|shape| add_fact(&mut draft, shape));
        Found::nothing("no numbers were found that make them an invariant")
    }
}
