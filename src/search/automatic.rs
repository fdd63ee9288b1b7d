//! The whole search: one core looks for a proof while the other looks for a counterexample.

use super::linear::{Pdr, Stop, Symmetry, System};
use super::race::Lane;
use super::refute::{self, Falsified};
use super::{Context, Draft, conclude, curved, facts, strategy};
use crate::algebra::Formula;
use crate::kernel::{Leg, Proof, Run, Step};
use crate::model::Model;
use crate::smt::Interrupt;

/// After the search for a proof has given up, the other gets this much work in all, if no time limit ends it.
const LEAST_REFUTING_WORK: u64 = 5_000_000;
/// A linear proof with more frames than this may be creeping, so the other methods get a turn.
const CREEPING_FRAMES: usize = 50;
const TURN_MILLIS: u64 = 2000;
/// For a model with curved flows, whose linear abstraction is only worth a glance.
const GLANCING_WORK: u64 = 400_000;
const STACK_BYTES: usize = 256 << 20;

pub struct Attempt {
    /// Ends in an outcome, unless the search gave up.
    pub draft: Draft,
    pub gave_up: Option<GaveUp>,
}

#[derive(Clone, Default)]
pub struct GaveUp {
    pub reason: String,
    /// A simulated run to an unsafe state that could not be validated.
    pub suspect: Option<Vec<Leg>>,
    /// `R_1 … R_N` as the search left them, not yet checked.
    pub frames: Vec<Formula>,
}

/// A warning, if the model is safe only because it cannot start.
pub fn vacuity(model: &Model, context: &Context) -> Option<&'static str> {
    let start = model.init.clone() & model.state_space();
    let warning = "no initial state satisfies the assumptions and stay conditions, so nothing is reachable";
    context.solver.check(&start, &context.budget.millis(250)).is_unsat().then_some(warning)
}

enum Found {
    Proof(Box<Draft>),
    Run(Run),
    Frames(Vec<Formula>),
}

/// Carries the proof on until it has an outcome, the budget is spent or the ideas run out.
pub fn solve(proof: &Proof, context: &Context) -> Attempt {
    let mut draft = Draft::new(proof);
    if proof.last_frame().is_none() {
        // A check that is too hard now may be easy once the search has proven some arithmetic.
        let _ = strategy::initialize(&mut draft, &context.millis(2000));
    }
    let mut gave_up = GaveUp::default();
    if draft.proof().outcome().is_none() {
        match race(draft.proof(), context) {
            (Found::Proof(proven), _) => draft.append(*proven),
            // The search has validated the run already, so a limit that has just passed is no reason to lose it.
            (Found::Run(run), _) | (_, Falsified::Validated(run)) => {
                let budget = crate::smt::Budget::default().millis(300);
                let context = if context.budget.is_spent() { &Context { budget, ..context.clone() } } else { context };
                drop(draft.apply(Step::Refute(run), context));
            }
            (Found::Frames(frames), Falsified::Suspected(legs)) => {
                (gave_up.frames, gave_up.suspect) = (frames, Some(legs))
            }
            (Found::Frames(frames), Falsified::Nothing) => gave_up.frames = frames,
        }
    }
    let gave_up =
        draft.proof().outcome().is_none().then(|| GaveUp { reason: reason(proof.model(), context), ..gave_up });
    Attempt { gave_up, draft }
}

/// It names a divisor or a root that may be undefined, as that may be all that is wrong.
fn reason(model: &Model, context: &Context) -> String {
    let cause = context
        .budget
        .check()
        .map_or_else(|own| own.to_string(), |()| "no invariant or counterexample was found".into());
    let needed = model.well_defined();
    let known = Formula::all([model.state_space(), System::constants(model)]);
    let budget = crate::smt::Budget::default().millis(100);
    let open = needed.conjuncts().iter().find(|part| !context.solver.entails(&known, part, &budget));
    let more = open.map(|open| format!("; to rule out an undefined term, a proof must also show {}", model.show(open)));
    cause + &more.unwrap_or_default()
}

/// Of two runs, only the winner's is returned.
fn race(proof: &Proof, context: &Context) -> (Found, Falsified) {
    let mut bounded = Draft::new(proof);
    let exact = proof.model().has_exact_flows() || facts::add_rate_bounds(&mut bounded, &context.millis(TURN_MILLIS));
    let hunted = bounded.proof();
    let (finished, proving, refuting) = (Interrupt::default(), Lane::default(), Lane::default());
    let racing = Context { budget: context.budget.until(&finished), ..context.clone() };
    let (solver, budget, seed) = (context.solver.sibling(), racing.budget.without_work_limit(), context.seed);
    let work = context.budget.work_left();
    let progress = context.progress;
    std::thread::scope(|scope| {
        let (finished, proving, refuting) = (&finished, &proving, &refuting);
        let refuter = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
            let budget = work.map_or_else(|| budget.clone(), |work| budget.work(work));
            let context = Context { solver: &solver, budget, seed, progress };
            let falsified = refute::hunt(hunted, exact, refuting, &context);
            refuting.retire();
            if matches!(falsified, Falsified::Validated(_)) {
                refuting.finish_ahead_of(proving, &context);
                finished.raise();
            }
            falsified
        });
        let found = prove(proof, (&bounded, exact), proving, &racing);
        match found {
            Found::Frames(_) if context.budget.remaining().is_some() => {}
            Found::Frames(_) => refuting.allow(LEAST_REFUTING_WORK),
            Found::Run(_) => proving.finish_ahead_of(refuting, &racing),
            Found::Proof(_) => {}
        }
        proving.retire();
        if !matches!(found, Found::Frames(_)) {
            finished.raise();
        }
        match (found, refuter.ok().and_then(|thread| thread.join().ok()).unwrap_or(Falsified::Nothing)) {
            (Found::Run(_), run @ Falsified::Validated(_)) if refuting.work() < proving.work() => {
                (Found::Frames(Vec::new()), run)
            }
            both => both,
        }
    })
}

/// `bounded` adds bounds on rates to the proof, and `exact` says that flows are then known in full.
fn prove(proof: &Proof, (bounded, exact): (&Draft, bool), lane: &Lane, context: &Context) -> Found {
    let concluded = |(mut draft, invariant): (Draft, Formula)| {
        (context.progress)("checking the invariant");
        conclude(&mut draft, &invariant, context).ok().map(|()| Found::Proof(Box::new(draft)))
    };
    let system = System::new(bounded.proof(), context);
    let mut frames = Vec::new();
    for symmetry in [Some(Symmetry::of(&system, context)).filter(|own| !own.is_trivial()), Some(Symmetry::default())]
        .into_iter()
        .flatten()
    {
        let mut pdr = Pdr::new(bounded.proof(), &system, &symmetry, lane, context);
        let mut result = pdr.run(CREEPING_FRAMES, if exact { u64::MAX } else { GLANCING_WORK });
        if exact && matches!(result, Err(Stop::Paused)) {
            if let Some(found) = curved::find_invariant(proof, &context.millis(TURN_MILLIS)).and_then(concluded) {
                return found;
            }
            result = pdr.run(usize::MAX, u64::MAX);
        }
        frames = if bounded.steps().is_empty() { pdr.frames() } else { Vec::new() };
        match result.map(|invariant| concluded((bounded.clone(), invariant))) {
            Ok(Some(found)) => {
                (context.progress)("proved with: linear PDR");
                return found;
            }
            Err(Stop::Refuted(run)) => return Found::Run(run),
            // A symmetry may have had more images than an invariant can hold.
            Ok(None) if !context.budget.is_spent() => {}
            _ => break,
        }
    }
    lane.retire();
    let found = (!context.budget.is_spent()).then(|| curved::find_invariant(proof, context)).flatten();
    found.and_then(concluded).unwrap_or(Found::Frames(frames))
}

/// Has the kernel take as many of the frames as it can check in the time.
pub fn keep_frames(draft: &mut Draft, frames: &[Formula], context: &Context) {
    let goal = draft.proof().goal().clone();
    for (index, frame) in frames.iter().enumerate().take_while(|(_, frame)| **frame != Formula::True) {
        let mut steps = vec![Step::Induction(index, frame.clone().into())];
        if draft.proof().last_frame() == Some(index) {
            let closure = (!draft.model().discrete).then(|| Step::PropagateCont(goal.clone().into()));
            steps.splice(0..0, closure.into_iter().chain([Step::Unfold]));
        }
        let mut longer = draft.clone();
        if steps.into_iter().try_for_each(|step| longer.apply(step, context)).is_err() {
            return;
        }
        *draft = longer;
    }
}
