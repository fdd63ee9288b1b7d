//! `moves`: which rules apply, found by trying each on a draft.

use colored::Colorize;

use super::super::{Arguments, Done, Repl};
use super::rules::{check_under_way, find_candidate, find_predecessor};
use crate::algebra::Formula;
use crate::kernel::{Condition, Proof, Refusal, Rule, Step};
use crate::report::layout::{fields, frame_name};
use crate::report::{refusal, steps};
use crate::search::oracle::Predecessor;
use crate::search::{Context, Draft, strategy};
use crate::session::command_name;

const WORK_EACH: u64 = 2_000_000;

pub fn moves(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    use Rule::*;
    line.finish()?;
    let proof = repl.proof()?;
    let rules: &[Rule] = match proof.model().discrete {
        true => &[Initialize, Candidate, Decide, Conflict, Model, Unfold, Induction, Valid],
        false => &[
            Initialize,
            CandidateCont,
            DecideCont,
            ConflictCont,
            Decide,
            Conflict,
            Model,
            Unfold,
            Induction,
            PropagateCont,
            Valid,
        ],
    };
    let row = |rule: &Rule| {
        let outlook = match try_rule(&proof, *rule, &context.work(WORK_EACH)) {
            Ok((true, text)) => format!("{}  {text}", "yes".green().bold()),
            Ok((false, text)) => format!("no   {text}"),
            Err(Refusal { failure, .. }) => {
                format!("{}   {}", if failure.is_false() { "no" } else { "? " }, refusal::briefly(&proof, &failure))
            }
        };
        (command_name(*rule), outlook)
    };
    repl.say(fields(&rules.iter().map(row).collect::<Vec<_>>()));
    Ok(())
}

/// Whether the rule applies, with what it would do or why it does not.
fn try_rule(proof: &Proof, rule: Rule, context: &Context) -> Result<(bool, String), Refusal> {
    let mut draft = Draft::new(proof);
    let would = |step: &Step| (true, steps::effect(proof, step));
    let unmet = |condition: Condition| Err(Refusal { rule, failure: condition.fails() });
    if rule != Rule::Initialize {
        check_under_way(proof, rule)?;
    }
    match rule {
        Rule::Initialize => strategy::initialize(&mut draft, context)?,
        Rule::Unfold => draft.apply(Step::Unfold, context)?,
        Rule::Valid => strategy::valid(&mut draft, context)?,
        Rule::Model => {
            return draft.apply(Step::Model(None), context).map(|()| (true, "the trace has reached R_0.".into()));
        }
        Rule::Candidate | Rule::CandidateCont => {
            let none = (false, format!("{} holds no unsafe state", frame_name(proof.frontier())));
            return Ok(find_candidate(proof, rule, &Formula::True, context)?.as_ref().map_or(none, would));
        }
        Rule::Induction if proof.last_frame() == Some(0) => return unmet(Condition::FrameInRange { least: 0 }),
        Rule::Induction => return Ok((true, "with a formula that is inductive relative to a frame below R_N".into())),
        Rule::PropagateCont => return Ok((true, "with a formula that holds along every flow from R_N".into())),
        _ => {
            let found = find_predecessor(proof, rule, &Formula::True, &Formula::True, context)?;
            return Ok(match (found, matches!(rule, Rule::Decide | Rule::DecideCont)) {
                (Predecessor::Found(step), true) => would(&step),
                (Predecessor::Found(_), false) => (false, "the top of the trace can be reached".into()),
                (Predecessor::Impossible, true) => (false, "the top of the trace has no predecessor".into()),
                (Predecessor::NotFound, true) => (false, "simulating backwards finds no predecessor".into()),
                (_, false) => (true, "with a formula that excludes the top of the trace".into()),
            });
        }
    }
    Ok(draft.steps().last().map_or((true, String::new()), would))
}
