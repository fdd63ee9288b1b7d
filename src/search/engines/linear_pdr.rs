//! PDR over linear arithmetic: in full where flows are linear, and a glance elsewhere.

use std::sync::Arc;

use super::CURVED_DELAY;
use crate::algebra::Formula;
use crate::kernel::{Proof, Symmetries};
use crate::search::conclude::conclude_by_symmetry;
use crate::search::engine::{Engine, Found, Plan, Remains, Start, Task, Turn};
use crate::search::linear::{Cube, Pdr, Stop, Symmetry, System, few};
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
/// A family of at least this many processes is first searched with each of these numbers of them.
const LARGE_FAMILY: usize = 8;
const FEW: [usize; 2] = [3, 5];
/// Lemmas about a hub seldom carry over, so that is tried only where the whole is too large.
const LARGE_STAR: usize = 30;
/// For each member of the family.
const FEW_WORK: u64 = 30_000;
/// An invariant with up to this many clauses is given to the kernel written out.
const MOST_WRITTEN: usize = 300;
/// If the kernel does not take the symmetry, a lemma is written out in up to this many images.
const MOST_IMAGES: usize = 20_000;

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
        if task.proof.model().has_exact_flows()
            && let Some(found) = from_a_few(task.proof, context)
        {
            return found;
        }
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
    let symmetries = if symmetry.is_trivial() { vec![symmetry] } else { vec![symmetry, Symmetry::none(&system.model)] };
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
            Ok(cubes) => {
                let by_symmetry = with_images(known, &system, &cubes, symmetry, Symmetries::default(), context);
                let is_large = || images(&cubes, symmetry, MOST_WRITTEN).len() > MOST_WRITTEN;
                let written = || written_out(known, &system, &images(&cubes, symmetry, MOST_IMAGES), context);
                if let Some(draft) = by_symmetry.or_else(|| if is_large() { written() } else { None }) {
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

/// Searches a large family as a small one, in which all members have the loosest of their bounds.
fn from_a_few(proof: &Proof, context: &Context) -> Option<Found> {
    if proof.model().automata.len() < LARGE_FAMILY || !proof.facts().is_empty() {
        return None;
    }
    let bounds = few::loosest_bounds(proof.model());
    let loose = System::new(&Proof::new(Arc::new(few::loosened(proof.model(), &bounds))), context);
    let symmetry = Symmetry::of(&loose, context);
    let size = symmetry.family_size();
    if size < if symmetry.has_hub() { LARGE_STAR } else { LARGE_FAMILY } {
        return None;
    }
    for count in FEW {
        (context.progress)(&format!("searching {count} of {size} processes"));
        let searching = context.work(FEW_WORK * (size * count) as u64);
        let (among_few, absent) = symmetry.among_first(count);
        let system = System::new(&Proof::new(Arc::new(absent.leave_out_of(&loose.model))), &searching);
        let cubes = match Pdr::new(proof, &system, &among_few, &searching).run(CREEPING_FRAMES, u64::MAX) {
            Ok(cubes) => cubes,
            Err(Stop::Refuted(run)) => return Some(Found::Run(run)),
            Err(_) => return None,
        };
        if let Some(draft) = with_images(&Draft::new(proof), &loose, &cubes, &symmetry, bounds.clone(), context) {
            return Some(Found::Verdict(Box::new(draft), format!("linear PDR, on {count} of {size} processes")));
        }
    }
    None
}

/// Up to about `most` images of each cube, itself included.
fn images(cubes: &[Cube], symmetry: &Symmetry, most: usize) -> Vec<Cube> {
    let mut all = Vec::new();
    for cube in cubes {
        let mut orbit = symmetry.orbit(cube.clone(), most + 1);
        orbit.sort();
        all.extend(orbit);
    }
    all
}

fn outside(system: &System, cubes: &[Cube]) -> Formula {
    system.constants.clone() & Formula::all(cubes.iter().map(|cube| !cube.formula(&system.model)))
}

/// The finished proof, if the kernel agrees that no run enters the cubes or their images.
fn with_images(
    known: &Draft,
    system: &System,
    cubes: &[Cube],
    symmetry: &Symmetry,
    bounds: Symmetries,
    context: &Context,
) -> Option<Draft> {
    (context.progress)("checking the invariant");
    let all = images(cubes, symmetry, MOST_WRITTEN);
    if all.len() <= MOST_WRITTEN {
        return written_out(known, system, &all, context);
    }
    if symmetry.is_trivial() {
        return None;
    }
    let (mut draft, symmetries) = (known.clone(), Symmetries { renamings: symmetry.generators().to_vec(), ..bounds });
    conclude_by_symmetry(&mut draft, &outside(system, cubes), &symmetries, context).ok()?;
    Some(draft)
}

fn written_out(known: &Draft, system: &System, cubes: &[Cube], context: &Context) -> Option<Draft> {
    let mut draft = known.clone();
    conclude(&mut draft, &outside(system, cubes), context).ok()?;
    Some(draft)
}
