//! Counterexamples: by bounded model checking and random walks where flows are linear, and
//! otherwise by simulation.

use super::CURVED_DELAY;
use crate::search::engine::{Engine, Found, Plan, Remains, Start, Task, Turn};
use crate::search::refute::{self, Falsified};
use crate::search::{Context, Draft, facts};

const BOUNDING_WORK: u64 = 2_000_000;
/// Most runs that simulation finds take less work than this.
const USUAL_WORK: u64 = 100_000;
/// With more, one step of a stiff simulation takes so long that another engine's verdict would wait.
const MANY_VARIABLES: usize = 200;

pub struct Counterexamples;

impl Engine for Counterexamples {
    fn name(&self) -> &'static str {
        "counterexample search"
    }

    fn plan(&self, task: &Task) -> Result<Plan, String> {
        let plan = Plan { proves: false, refutes: true, start: Start::After(0), favoured_for: 0 };
        Ok(if task.linear_flows {
            plan
        } else if task.proof.model().variables.len() > MANY_VARIABLES {
            Plan { start: Start::InReserve, ..plan }
        } else {
            Plan { start: Start::After(CURVED_DELAY), favoured_for: USUAL_WORK, ..plan }
        })
    }

    fn search(&self, task: &Task, _: &dyn Turn, context: &Context) -> Found {
        let mut bounded = Draft::new(task.proof);
        let is_exact = task.proof.model().has_exact_flows()
            || task.linear_flows && facts::add_rate_bounds(&mut bounded, &context.work(BOUNDING_WORK));
        match refute::hunt(bounded.proof(), is_exact, context) {
            Falsified::Validated(run) => Found::Run(run),
            Falsified::Suspected(legs) => {
                let reason = "had an unsafe run that was not validated".into();
                Found::Nothing(Remains { reason, suspect: Some(legs), frames: Vec::new() })
            }
            Falsified::Nothing => Found::nothing("had found no unsafe run"),
        }
    }
}
