//! DetHybridPDR: which rule comes next, with the corrections to the paper's Algorithms 1 and 2.

use std::collections::HashSet;

use super::oracle::{self, Effort, Goal, Predecessor};
use super::refute::Falsified;
use super::{Context, Draft, certify, refute};
use crate::algebra::{Formula, Stage};
use crate::kernel::{Claim, Condition, Failure, Frame, Leg, Proof, Refusal, Rule, Run, RunMethod, Step};
use crate::model::{Model, Place, State};

const PUSHING_WORK: u64 = 1_500_000;
const EVIDENT_WORK: u64 = 200_000;
const HUNTING_WORK: u64 = 3_000_000;

/// A request for a generalization.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    /// Conflict or ConflictCont.
    pub rule: Rule,
    /// The frame that the state cannot be reached from: the paper's Pre.
    pub frame: usize,
    /// The state to exclude: the paper's CE.
    pub state: State,
}

impl Question {
    /// The question about the top of the trace.
    pub fn about_top(proof: &Proof, rule: Rule) -> Result<Question, Refusal> {
        let top = if rule == Rule::Conflict { proof.before_top() } else { proof.before_remainder() };
        top.map(|(frame, state)| Question { rule, frame, state }).map_err(|failure| Refusal { rule, failure })
    }

    pub fn goal(&self) -> Goal {
        if self.rule == Rule::Conflict { Goal::Conflict } else { Goal::ConflictCont }
    }

    /// The answer, if nothing at all leads from the frame to the state's locations.
    pub fn evident_answer(&self, proof: &Proof, context: &Context) -> Option<Formula> {
        let (model, context) = (proof.model(), context.work(EVIDENT_WORK));
        let (place, frame) = (Place::exactly(&self.state.locations), proof.frame(Frame::Numbered(self.frame)));
        let here = place.formula(model);
        let (arrival, left) = match self.rule {
            Rule::Conflict => {
                let step = Model::at_start(&frame) & proof.flow_relation() & proof.jump_relation();
                (step & here.restage(Stage::NOW, Stage::NEXT), place.specialize(&model.init))
            }
            _ => (frame & proof.space().clone() & here.clone(), Formula::False),
        };
        let answer = here.implies(left);
        let is_evident = context.solver.check(&arrival, &context.budget).is_unsat()
            && proof.apply(&self.step(answer.clone()), context.checker()).is_ok();
        is_evident.then_some(answer)
    }

    pub fn step(&self, lemma: Formula) -> Step {
        if self.rule == Rule::Conflict { Step::Conflict(lemma.into()) } else { Step::ConflictCont(lemma.into()) }
    }
}

/// Initialize; or, if an initial state is unsafe, that state as the counterexample.
pub fn initialize(draft: &mut Draft, context: &Context) -> Result<(), Refusal> {
    let Err(refusal) = draft.apply(Step::Initialize, context) else {
        certify::object_to_doubts(draft.proof(), context);
        return Ok(());
    };
    let model = draft.model().clone();
    let unsafe_start = Formula::all([model.init.clone(), model.state_space(), !model.property()]).surely();
    let found = (refusal.failure.condition == Condition::Safe(Frame::Numbered(0)))
        .then(|| context.solver.check(&unsafe_start, &context.budget).witness());
    let Some(found) = found.flatten() else { return Err(refusal) };
    let state = State::read(
        &model,
        &oracle::simplest(&unsafe_start, found, &model.vars().collect::<Vec<_>>(), context),
        Stage::NOW,
    );
    draft.apply(Step::Refute(Run { legs: vec![Leg::instant(state)], method: RunMethod::Exact }), context)
}

/// Valid, with the first frame that it holds for.
pub fn valid(draft: &mut Draft, context: &Context) -> Result<(), Refusal> {
    let last = draft.proof().last_frame().unwrap_or(0);
    let same =
        |index: &usize| *index > 1 && !draft.proof().lemmas().any(|lemma| lemma.frame == Frame::Numbered(index - 1));
    let plain = (1..last).find(same);
    for index in plain.into_iter().chain(1..last.saturating_sub(1)) {
        match draft.apply(Step::Valid(index), context) {
            Err(refusal) if matches!(refusal.failure.condition, Condition::Fixpoint(_)) => {}
            // Any other refusal would be the same for every frame.
            result => return result,
        }
    }
    draft.apply(Step::Valid(last.saturating_sub(1)), context)
}

/// Model, with a run along the trace if one can be validated, or else with any that a short search finds.
pub fn model(draft: &mut Draft, context: &Context) -> Result<(), Refusal> {
    draft.proof().apply(&Step::Model(None), context.checker())?;
    let mut run = refute::run_from_trace(draft.proof(), context);
    if run.is_none()
        && let Falsified::Validated(other) =
            refute::hunt(draft.proof(), draft.model().has_exact_flows(), &context.work(HUNTING_WORK))
    {
        run = Some(other);
    }
    if run.is_none() {
        let stopped = |reason| Refusal { rule: Rule::Model, failure: Condition::RunEndsUnsafe.undecided(reason) };
        context.budget.check().map_err(stopped)?;
    }
    draft.apply(Step::Model(run), context)
}

/// Remembers the lemmas that could not be pushed, so as not to try them after every step.
#[derive(Default)]
pub struct Strategy {
    stuck: HashSet<(Formula, Frame, Formula, usize)>,
    leaves_lemmas: bool,
}

impl Strategy {
    /// Applies the next rule, or returns the question that must be answered first.
    pub fn advance(&mut self, draft: &mut Draft, context: &Context) -> Result<Option<Question>, Refusal> {
        let proof = draft.proof().clone();
        let refused = |rule| move |failure: Failure| Refusal { rule, failure };
        if proof.last_frame().is_none() || proof.outcome().is_some() {
            return initialize(draft, context).map(|()| None);
        }
        let (decide, conflict) = match proof.top().map(|top| top.frame) {
            None if valid(draft, context).is_ok() || !self.leaves_lemmas && self.push_a_lemma(draft, context) => {
                return Ok(None);
            }
            None => {
                let rule = if proof.model().discrete { Rule::Candidate } else { Rule::CandidateCont };
                let candidate = oracle::candidate(&proof, &Formula::True, context).map_err(refused(rule))?;
                return draft.apply(candidate.unwrap_or(Step::Unfold), context).map(|()| None);
            }
            Some(Frame::Numbered(0)) => return model(draft, context).map(|()| None),
            Some(Frame::Numbered(_)) => (Rule::Decide, Rule::Conflict),
            Some(Frame::Remainder) => (Rule::DecideCont, Rule::ConflictCont),
        };
        match oracle::predecessor(&proof, &Formula::True, &Formula::True, context) {
            Ok(Predecessor::Found(step)) => draft.apply(*step, context).map(|()| None),
            Err(failure) if context.budget.is_spent() => Err(refused(decide)(failure)),
            _ => Question::about_top(&proof, conflict).map(Some),
        }
    }

    /// Applies rules until there is an outcome or a question, which it returns, or the budget is spent.
    pub fn run(draft: &mut Draft, context: &Context) -> Option<Question> {
        Strategy::default().until_question(draft, context)
    }

    /// The same, for frames whose lemmas a search has already pushed as far as they go.
    pub fn run_without_pushing(draft: &mut Draft, context: &Context) -> Option<Question> {
        Strategy { leaves_lemmas: true, ..Strategy::default() }.until_question(draft, context)
    }

    fn until_question(&mut self, draft: &mut Draft, context: &Context) -> Option<Question> {
        while draft.proof().outcome().is_none() && !context.budget.is_spent() {
            if let question @ Some(_) = self.advance(draft, context).ok()? {
                return question;
            }
        }
        None
    }

    /// Induction or PropagateCont, for the first lemma that holds one frame further.
    fn push_a_lemma(&mut self, draft: &mut Draft, context: &Context) -> bool {
        let proof = draft.proof().clone();
        let last = proof.last_frame().unwrap_or(0);
        proof.lemmas().any(|lemma| {
            let claim = Claim::from(lemma.formula.clone());
            let carried = || proof.lemmas_of(Frame::Remainder).any(|kept| kept.formula == lemma.formula);
            let step = match lemma.frame {
                Frame::Numbered(index) if index < last => Step::Induction(index, claim),
                Frame::Numbered(_) if !proof.model().discrete && !carried() => Step::PropagateCont(claim),
                _ => return false,
            };
            let attempt = (lemma.formula.clone(), lemma.frame, proof.frame(lemma.frame), proof.facts().len());
            let pushed = !self.stuck.contains(&attempt)
                && oracle::justify(draft, &step, Effort::Easy, &context.work(PUSHING_WORK)).is_ok();
            if !pushed && !context.budget.is_spent() {
                self.stuck.insert(attempt);
            }
            pushed
        })
    }
}
