//! Finds the flow facts that a lemma needs, cheapest first.

use std::collections::BTreeSet;

use super::sharpen;
use crate::algebra::{Formula, Var};
use crate::kernel::{Cause, Condition, Failure, Frame, Refusal, Rule, Step};
use crate::search::{Context, Draft, conclude, curved, facts};

const PRUNING_WORK: u64 = 300_000;

/// How hard to look for facts.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// The lemma itself, conserved quantities, solutions and monotone variables.
    Easy,
    /// The same, and a refusal is made as telling as it can be.
    Telling,
    /// Then every generator too.
    Full,
}

/// Applies a step that adds a lemma, after proving whatever flow facts it needs.
pub fn justify(draft: &mut Draft, step: &Step, effort: Effort, context: &Context) -> Result<(), Refusal> {
    let lemma = step.claim().map_or(Formula::True, |claim| claim.lemma.clone());
    let (proof, assumed) =
        (draft.proof().clone(), if step.rule() == Rule::Induction { lemma.clone() } else { Formula::True });
    let ends = |condition: &Condition| match condition {
        Condition::AfterStep(frame) | Condition::AfterFlow(frame) => {
            Some((proof.frame(*frame) & assumed.clone(), lemma.clone()))
        }
        _ => None,
    };
    with_facts(draft, &|draft, context| draft.apply(step.clone(), context), &ends, effort, context)
}

/// Tries `invariant` as the whole proof.
pub fn prove_invariant(
    draft: &mut Draft,
    invariant: &Formula,
    effort: Effort,
    context: &Context,
) -> Result<(), Refusal> {
    let goal = draft.proof().goal().clone();
    let ends = |condition: &Condition| match condition {
        Condition::AfterStep(_) => Some((invariant.clone(), invariant.clone())),
        Condition::AfterFlow(_) => Some((invariant.clone(), goal.clone())),
        _ => None,
    };
    let attempt = |draft: &mut Draft, context: &Context| {
        let checked = draft.proof().check_invariant(invariant, context.checker());
        checked.map_err(|failure| Refusal { rule: Rule::Valid, failure })?;
        conclude(draft, invariant, context)
    };
    with_facts(draft, &attempt, &ends, effort, context)
}

type Attempt<'a> = &'a dyn Fn(&mut Draft, &Context) -> Result<(), Refusal>;
/// For a condition about flows: the set that they start from, and the one that they must reach.
type Ends<'a> = &'a dyn Fn(&Condition) -> Option<(Formula, Formula)>;

fn with_facts(
    draft: &mut Draft,
    attempt: Attempt,
    ends: Ends,
    effort: Effort,
    context: &Context,
) -> Result<(), Refusal> {
    let mut facts = Draft::new(draft.proof());
    let explained = |refusal: Refusal, facts: &Draft| {
        let ends = ends(&refusal.failure.condition);
        let sharpened =
            |failure: Failure| sharpen(failure, ends.as_ref().map(|(from, goal)| (from, goal)), facts.proof(), context);
        if effort != Effort::Easy { Refusal { failure: sharpened(refusal.failure), ..refusal } } else { refusal }
    };
    let mut stage = 0;
    loop {
        let mut trial = facts.clone();
        let mut refusal = match attempt(&mut trial, context) {
            Ok(()) => {
                draft.append(trial.without_spare_facts(PRUNING_WORK, context));
                return Ok(());
            }
            Err(refusal) => refusal,
        };
        let open = ends(&refusal.failure.condition).filter(|_| matches!(refusal.failure.cause, Cause::Unproven(_)));
        let Some((from, goal)) = open else { return Err(explained(refusal, &facts)) };
        let before = facts.steps().len();
        while facts.steps().len() == before {
            stage += 1;
            let vars = relevant_vars(&facts, &from, &goal);
            let initial = facts.proof().frame(Frame::Numbered(0)) == from;
            let mut try_sets = |set: &Formula| drop(facts::establish(&mut facts, set, &context.work(1_000_000)));
            match stage {
                1 => try_sets(&goal),
                2 => drop(facts::add_conserved(&mut facts, &vars, context)),
                3 => drop(facts::add_solutions(&mut facts, &vars, context)),
                4 => drop(facts::add_monotone(&mut facts, &vars, context)),
                5 if !initial => try_sets(&from),
                5 => {}
                _ => {
                    // A lemma that a simulation refutes is not worth a long search.
                    refusal = explained(refusal, &facts);
                    let hopeful = effort == Effort::Full && stage < 8 && !refusal.failure.is_false();
                    if !hopeful
                        || !curved::strengthen(&mut facts, &from, &end_of_flow(&refusal, goal.clone(), &trial), context)
                    {
                        return Err(refusal);
                    }
                }
            }
        }
    }
}

fn relevant_vars(draft: &Draft, from: &Formula, goal: &Formula) -> BTreeSet<Var> {
    let model = draft.model();
    let guards = model.automata.iter().flat_map(|automaton| &automaton.jumps).flat_map(|jump| jump.guard.vars());
    from.vars().into_iter().chain(goal.vars()).chain(guards).chain(draft.proof().space().vars()).collect()
}

/// What the flow must keep true: for a step, that no jump from where it is leads out of `goal`.
fn end_of_flow(refusal: &Refusal, goal: Formula, draft: &Draft) -> Formula {
    use crate::algebra::Stage;
    use crate::model::Place;
    let model = draft.model();
    let (Condition::AfterStep(_), Some(vectors)) = (&refusal.failure.condition, model.location_vectors(300)) else {
        return goal;
    };
    let exits =
        vectors.iter().flat_map(|locations| model.edges_from(locations).take(300).map(move |edge| (locations, edge)));
    Formula::all(exits.filter_map(|(locations, edge)| {
        let target = Place::exactly(&edge.target(model, locations)?);
        let missed = target.specialize(&(model.state_space() & !&goal)).restage(Stage::NOW, Stage::NEXT);
        let escape = Place::exactly(locations).formula(model) & edge.pull_back(model, &(edge.relation(model) & missed));
        (!escape.mentions(|var| var.stage == Stage::NEXT)).then(|| !escape)
    }))
}
