//! PDR over linear arithmetic: in full where flows are linear, and a glance elsewhere.

use super::CURVED_DELAY;
use crate::search::engine::{Engine, Found, Plan, Remains, Start, Task, Turn};
use crate::search::linear::{Pdr, Stop, Symmetry, System};
use crate::search::{Context, Draft, conclude, facts};

/// A proof with more frames than this may be creeping.
const CREEPING_FRAMES: usize = 50;
const BOUNDING_WORK: u64 = 2_000_000;
/// A glance begins nothing new after the first amount of work, and is cut off after the second.
const GLANCING_WORK: (u64, u64) = (300_000, 3_000_000);
/// How long it rests before each further glance, with the facts that others have proven by then.
const RESTS: [u64; 2] = [2_000_000, 8_000_000];
const PRUNING_WORK: u64 = 2_000_000;
/// Beyond this many variables a curved model is not worth a glance.
const MOST_CURVED_VARIABLES: usize = 150;

pub struct LinearPdr;

impl Engine for LinearPdr {
    fn name(&self) -> &'static str {
        "linear PDR"
    }

    fn plan(&self, task: &Task) -> Result<Plan, String> {
        let plan = Plan { proves: true, refutes: true, start: Start::After(0), favoured_for: 0 };
        if task.linear_flows {
            Ok(plan)
        } else if task.proof.model().variables.len() <= MOST_CURVED_VARIABLES {
            Ok(Plan { start: Start::After(CURVED_DELAY), favoured_for: GLANCING_WORK.0, ..plan })
        } else {
            Err(format!("the flows are curved, in more than {MOST_CURVED_VARIABLES} variables"))
        }
    }

    fn search(&self, task: &Task, turn: &dyn Turn, context: &Context) -> Found {
        let mut known = Draft::new(task.proof);
        let is_exact = task.proof.model().has_exact_flows()
            || facts::add_rate_bounds(&mut known, &context.work(BOUNDING_WORK)) && task.linear_flows;
        let first = attempt(&known, is_exact, turn, context);
        if is_exact || !matches!(first, Found::Nothing(_)) {
            return first;
        }
        turn.stall();
        for rest in RESTS {
            turn.rest(rest);
            let before = known.new_facts().len();
            turn.shared_by_others().iter().for_each(|proven| known.adopt(proven, &context.work(GLANCING_WORK.1)));
            if known.new_facts().len() == before {
                continue;
            }
            if let Found::Verdict(draft, credit) = attempt(&known, false, turn, context) {
                let draft = draft.without_spare_facts(PRUNING_WORK / 4, &context.work(PRUNING_WORK));
                return Found::Verdict(Box::new(draft), credit + ", with the facts of other engines");
            }
        }
        first
    }
}

/// One search over the flow facts in `known`; only a glance unless they are all there is to know.
fn attempt(known: &Draft, is_exact: bool, turn: &dyn Turn, context: &Context) -> Found {
    let searching = if is_exact { context.clone() } else { context.work(GLANCING_WORK.1) };
    let system = System::new(known.proof(), &searching);
    let symmetry = Symmetry::of(&system, &searching);
    // If the kernel refuses the invariant, a symmetry may have had more images than one can hold.
    let symmetries = if symmetry.is_trivial() { vec![symmetry] } else { vec![symmetry, Symmetry::default()] };
    let mut remains = Remains::default();
    for symmetry in &symmetries {
        let mut pdr = Pdr::new(known.proof(), &system, symmetry, &searching);
        let mut result = pdr.run(CREEPING_FRAMES, if is_exact { u64::MAX } else { GLANCING_WORK.0 });
        if is_exact && matches!(result, Err(Stop::Paused)) {
            turn.stall();
            result = pdr.run(usize::MAX, u64::MAX);
        }
        let may_retry = result.is_ok();
        remains.reason = match result {
            Ok(invariant) => {
                (context.progress)("checking the invariant");
                let mut draft = known.clone();
                if conclude(&mut draft, &invariant, context).is_ok() {
                    return Found::Verdict(Box::new(draft), LinearPdr.name().into());
                }
                "found an invariant that the kernel did not confirm".into()
            }
            Err(Stop::Refuted(run)) => return Found::Run(run),
            Err(Stop::Spurious) => "linear bounds on the flows are too coarse".into(),
            Err(Stop::Paused | Stop::Undecided) => format!("had no invariant after {}", pdr.standing()),
        };
        if known.steps().is_empty() {
            remains.frames = pdr.frames();
        }
        if !may_retry || context.budget.is_spent() {
            break;
        }
    }
    Found::Nothing(remains)
}
