//! The whole search, as `verify` and `auto` run it.

use super::engine::{Engine, Task};
use super::linear::System;
use super::scheduler::{self, Ending};
use super::{Context, Draft, conclude, engines, facts, strategy};
use crate::algebra::{Formula, Stage};
use crate::kernel::{Leg, Outcome, Proof, Step};
use crate::model::{Model, State};
use crate::smt::Budget;

/// For a model that can start with an undefined term.
const REFUTING_WORK: u64 = 100_000;

pub struct Attempt {
    /// Ends in an outcome, unless the search gave up.
    pub draft: Draft,
    pub gave_up: Option<GaveUp>,
}

#[derive(Clone, Default)]
pub struct GaveUp {
    pub reason: String,
    /// A term has no value in an initial state, so there is no proof.
    pub starts_undefined: bool,
    /// Each engine's name, and what stopped it.
    pub engines: Vec<(&'static str, String)>,
    /// A simulated run to an unsafe state that could not be validated.
    pub suspect: Option<Vec<Leg>>,
    /// `R_1 … R_N` as the search left them, not yet checked.
    pub frames: Vec<Formula>,
    /// The facts that the engines proved. Each draft goes on from the attempt's.
    pub proven: Vec<Draft>,
}

/// A warning, if the model is safe only because it cannot start.
pub fn vacuity(model: &Model, context: &Context) -> Option<&'static str> {
    let start = model.init.clone() & model.state_space();
    let warning = "no initial state satisfies the assumptions and stay conditions, so nothing is reachable";
    context.solver.check(&start, &context.budget.work(250_000)).is_unsat().then_some(warning)
}

/// Carries the proof on until it has an outcome, the budget is spent or the ideas run out.
pub fn solve(proof: &Proof, context: &Context) -> Attempt {
    solve_with(engines::ALL, proof, context)
}

pub fn solve_with(engines: &[&dyn Engine], proof: &Proof, context: &Context) -> Attempt {
    let mut draft = Draft::new(proof);
    context.solver.take_objection();
    if proof.last_frame().is_none() {
        // A check that is too hard now may be easy once the search has proven some arithmetic.
        let _ = strategy::initialize(&mut draft, &context.work(2_000_000));
    }
    if draft.proof().outcome().is_some() {
        return Attempt { draft, gave_up: None };
    }
    if let Some(proven) = by_arithmetic(&draft, &context.work(250_000)) {
        return Attempt { draft: proven, gave_up: None };
    }
    // No proof can exist then, but a counterexample from another initial state can.
    let undefined = draft
        .proof()
        .last_frame()
        .is_none()
        .then(|| undefined_at_start(proof.model(), &context.work(500_000)))
        .flatten();
    let (engines, context) = match undefined {
        Some(_) => (engines::REFUTERS, &context.work(REFUTING_WORK)),
        None => (engines, context),
    };
    let linear_flows = proof.model().has_exact_flows() || facts::has_bounded_rates(proof.model());
    let accounts = match scheduler::run(engines, &Task { proof: draft.proof(), linear_flows }, context) {
        Ending::Verdict(decided, credit) => {
            let is_refuted = matches!(decided.proof().outcome(), Some(Outcome::Unsafe(_)));
            (context.progress)(&format!("{} with: {credit}", if is_refuted { "refuted" } else { "proved" }));
            draft.append(*decided);
            return Attempt { draft, gave_up: None };
        }
        Ending::Undecided(accounts) => accounts,
    };
    let mut gave_up = GaveUp {
        starts_undefined: undefined.is_some(),
        reason: undefined.unwrap_or_else(|| reason(proof.model(), context)),
        ..GaveUp::default()
    };
    for (engine, remains, proven) in accounts {
        gave_up.engines.push((engine, remains.reason));
        gave_up.suspect = gave_up.suspect.or(remains.suspect);
        gave_up.proven.extend(proven);
        if remains.frames.len() > gave_up.frames.len() {
            gave_up.frames = remains.frames;
        }
    }
    for (engine, reason) in &gave_up.engines {
        (context.progress)(&format!("{engine}: {reason}"));
    }
    Attempt { draft, gave_up: Some(gave_up) }
}

/// A goal such as `tanh(x) < 1` holds of every state, though floating point says that it does not.
fn by_arithmetic(draft: &Draft, context: &Context) -> Option<Draft> {
    let (proof, mut proven) = (draft.proof(), draft.clone());
    let is_transcendental =
        proof.goal().applications().iter().any(|application| application.function.is_transcendental());
    if !is_transcendental || !context.solver.entails(proof.space(), proof.goal(), &context.budget) {
        return None;
    }
    conclude(&mut proven, &Formula::True, context).ok().map(|()| proven)
}

/// Names a term that has no value in some initial state, and the assumption that would give it one.
fn undefined_at_start(model: &Model, context: &Context) -> Option<String> {
    let initial = model.init.clone() & model.state_space();
    for (states, needed) in [(Formula::True, model.defined.start.clone()), (initial, model.well_defined())] {
        let Some(found) = context.solver.check(&(states & !&needed), &context.budget).witness() else { continue };
        let point = State::read(model, &found, Stage::NOW).valuation(model, Stage::NOW);
        let term = model.undefined_term(&needed, &point)?;
        let (cause, domain) = (model.show_undefined(term, "can be"), model.show(&term.domain));
        return Some(format!("{cause} at the start; if that is not meant, add `{domain}` to what is assumed there"));
    }
    None
}

/// It names a divisor or a root that may be undefined, as that may be all that is wrong.
fn reason(model: &Model, context: &Context) -> String {
    let cause = match (context.budget.check(), context.solver.take_objection()) {
        (Ok(()), None) => "no invariant or counterexample was found".into(),
        (Ok(()), Some(objection)) => objection.to_string(),
        (Err(limit), None) => limit.to_string(),
        (Err(limit), Some(objection)) => format!("{limit}; {objection}"),
    };
    let needed = model.well_defined();
    let known = Formula::all([model.state_space(), System::constants(model)]);
    let budget = Budget::default().work(100_000);
    let open = needed.conjuncts().iter().find(|part| !context.solver.entails(&known, part, &budget));
    let more = open.map(|open| format!("; to rule out an undefined term, a proof must also show {}", model.show(open)));
    cause + &more.unwrap_or_default()
}

/// Has the kernel take as much of what a search left as it can check within the budget.
pub fn keep_progress(draft: &mut Draft, gave_up: &GaveUp, context: &Context) {
    keep_frames(draft, &gave_up.frames, context);
    gave_up.proven.iter().for_each(|proven| draft.adopt(proven, context));
}

fn keep_frames(draft: &mut Draft, frames: &[Formula], context: &Context) {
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
