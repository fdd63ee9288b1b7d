//! What a step did, and what can follow it.

use colored::Colorize;

use super::configuration::fact;
use super::layout::frame_name;
use super::runs::describe_leg;
use super::tubes;
use crate::kernel::tubes::Tube;
use crate::kernel::{Frame, Proof, Rule, Step};
use crate::model::Model;
use crate::session::command_name;

/// The paper's name for the rule.
pub fn rule_name(rule: Rule) -> String {
    format!("{rule:?}")
}

/// One line for each step of a draft that holds flow facts and at most one other rule.
pub fn describe_all(before: &Proof, steps: &[Step]) -> Vec<String> {
    let mut facts = before.facts().len();
    let line = |step: &Step| {
        facts += usize::from(step.rule() == Rule::Fact);
        let number = if step.rule() == Rule::Fact { format!(" {facts}") } else { String::new() };
        format!("{} {}", format!("{}{number}:", rule_name(step.rule())).bold(), effect(before, step))
    };
    steps.iter().map(line).collect()
}

/// What the step changes in the configuration before it.
pub fn effect(before: &Proof, step: &Step) -> String {
    let (model, last) = (before.model(), before.last_frame().unwrap_or(0));
    let frontier = frame_name(before.frontier());
    let below_top = || before.before_top().map_or(last, |(index, _)| index);
    let gain = |up_to: usize, lemma| match up_to {
        1 => format!("R_1 gains {}", model.show(lemma)),
        _ => format!("R_1 to R_{up_to} gain {}", model.show(lemma)),
    };
    match step {
        Step::Initialize => "the initial states are safe, and become R_0.".into(),
        Step::Unfold if model.discrete => format!("{frontier} is safe, so R_{} begins as true.", last + 1),
        Step::Unfold => format!("{frontier} is safe, so R_{} and a new R_rem begin as true.", last + 1),
        Step::Valid(index) => format!("R_{index} implies R_{}, so it is inductive.", index - 1),
        Step::Model(Some(_)) => "the trace has reached R_0, and a run along it is validated.".into(),
        Step::Model(None) => "the trace has reached R_0, but no run along it could be validated.".into(),
        Step::Candidate(state) | Step::CandidateCont(state) => {
            format!("{frontier} holds the unsafe state {}", model.show_state(state))
        }
        Step::Decide(leg) | Step::DecideCont(leg) => {
            let (state, way) = (model.show_state(&leg.start), describe_leg(model, leg));
            format!("R_{} holds {state}, which {way}", below_top())
        }
        Step::Conflict(claim) => gain(below_top() + 1, &claim.lemma),
        Step::Induction(index, claim) => gain(index + 1, &claim.lemma),
        Step::SymmetricInduction(index, lemma, _) => gain(index + 1, lemma) + ", with its symmetric images",
        Step::ConflictCont(claim) | Step::PropagateCont(claim) => format!("R_rem gains {}", model.show(&claim.lemma)),
        Step::Fact(claim) => fact(model, claim),
        Step::Arithmetic(refutation) => {
            let premises = crate::algebra::Formula::all(refutation.premises.iter().map(|atom| atom.formula()));
            let means = if refutation.summands.is_empty() { "the solver" } else { "a sum of squares" };
            format!("{means} shows that {} has no solution.", model.show(&premises))
        }
        Step::Tube(recipe) => {
            let (name, claim) = (model.show(&Tube::name(before.tubes().len())), &recipe.claim);
            format!("{name} holds {}. All along it: {}.", tubes::extent(model, claim), tubes::claim(before, claim))
        }
        Step::Refute(_) => "a run to an unsafe state is validated.".into(),
        Step::Certified(plain, _) => effect(before, plain),
        Step::Admit(inner) => format!("on trust, {}", effect(before, inner)),
    }
}

/// The step as the command that would take it.
pub fn in_brief(model: &Model, step: &Step) -> String {
    let argument = match step {
        Step::Valid(index) => index.to_string(),
        Step::Certified(plain, _) => return in_brief(model, plain),
        Step::Candidate(state) | Step::CandidateCont(state) => model.show_state(state),
        Step::Decide(leg) | Step::DecideCont(leg) => model.show_state(&leg.start),
        Step::Induction(index, claim) => format!("{index} {}", model.show(&claim.lemma)),
        Step::SymmetricInduction(index, lemma, _) => {
            format!("{index} {}, with its symmetric images", model.show(lemma))
        }
        Step::Fact(claim) => model.show(&claim.set),
        Step::Tube(recipe) if recipe.claim.from != model.init => model.show(&recipe.claim.from),
        Step::Admit(inner) => in_brief(model, inner),
        _ => step.claim().map(|claim| model.show(&claim.lemma)).unwrap_or_default(),
    };
    format!("{} {argument}", command_name(step.rule())).trim_end().into()
}

/// The commands whose shape fits the configuration. `moves` checks their side conditions.
pub fn what_next(proof: &Proof) -> Option<String> {
    let hybrid = !proof.model().discrete;
    let commands = match (proof.last_frame(), proof.top().map(|top| top.frame)) {
        _ if proof.outcome().is_some() => return None,
        (None, _) => vec![("initialize", true), ("run", true), ("auto", true), ("invariant F", true)],
        (_, Some(Frame::Remainder)) => vec![("decide-cont", true), ("conflict-cont [F]", true)],
        (_, Some(Frame::Numbered(0))) => vec![("model", true)],
        (_, Some(_)) => vec![("decide", true), ("conflict [F]", true)],
        (Some(last), None) => vec![
            (if hybrid { "candidate-cont" } else { "candidate" }, true),
            ("unfold", true),
            ("induction I F", last > 0),
            ("propagate-cont F", hybrid),
            ("valid", last > 1),
        ],
    };
    let fitting: Vec<&str> = commands.into_iter().filter(|(_, fits)| *fits).map(|(name, _)| name).collect();
    Some(format!("next: {}", fitting.join(", ")).dimmed().to_string())
}
