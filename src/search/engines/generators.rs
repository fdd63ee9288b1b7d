//! Flow facts and an invariant, from the guesses of the generators.

use super::CURVED_DELAY;
use crate::search::engine::{Engine, Found, Plan, Start, Task, Turn};
use crate::search::{Context, conclude, curved};

/// Most proofs that they find take less work than this.
const USUAL_WORK: u64 = 400_000;
/// Each guess is checked against all others, at points that have a value for every variable.
const MOST_VARIABLES: usize = 300;
/// With more, one guess takes so long that a tube's verdict would wait for it.
const MANY_VARIABLES: usize = 100;

pub struct Generators;

impl Engine for Generators {
    fn name(&self) -> &'static str {
        "invariant generators"
    }

    fn plan(&self, task: &Task) -> Result<Plan, String> {
        if task.proof.model().variables.len() > MOST_VARIABLES {
            return Err(format!("there are more than {MOST_VARIABLES} variables"));
        }
        // Where linear PDR has a proof at a glance, that is the plainer one.
        let can_wait = task.linear_flows || task.proof.model().variables.len() > MANY_VARIABLES;
        let start = if can_wait { Start::InReserve } else { Start::After(CURVED_DELAY + 20_000) };
        Ok(Plan { proves: true, refutes: false, start, favoured_for: USUAL_WORK })
    }

    fn search(&self, task: &Task, turn: &dyn Turn, context: &Context) -> Found {
        let found = match curved::find_invariant(task.proof, &|facts| turn.share(facts), context) {
            Ok(found) => found,
            Err(reason) => return Found::nothing(reason),
        };
        (context.progress)("checking the invariant");
        let mut draft = found.facts;
        match conclude(&mut draft, &found.formula, context) {
            Ok(()) => Found::Verdict(Box::new(draft), found.credit),
            Err(_) => Found::nothing("found an invariant that the kernel did not confirm"),
        }
    }
}
