//! What every command that takes a lemma or a fact shares: holes, `using`, and telling refusals.

use itertools::Itertools;

use super::super::{Arguments, Repl};
use crate::algebra::Formula;
use crate::formats::{Diagnostic, Usage, read_formula};
use crate::kernel::{Cause, Condition, Refusal};
use crate::report::{self, Progress};
use crate::search::holes::{self, Filled, Numbers};
use crate::search::oracle::Goal;
use crate::search::{Context, Draft, facts, repair};
use crate::smt::Undecided;

impl Repl {
    /// The line with a number for each `?`, which it also shows. If the formula cannot be filled in as
    /// it stands, it is tried `within` that set alone.
    pub(super) fn fill_holes(
        &mut self,
        line: &Arguments,
        goal: Goal,
        within: &Formula,
        context: &Context,
    ) -> Result<Arguments, Diagnostic> {
        let proof = self.proof()?;
        let (formula, sets) = match goal {
            Goal::Fact => (line.read(|source| read_formula(proof.model(), source, Usage::FactShape))?, Vec::new()),
            _ => line.lemma(proof.model())?,
        };
        if !line.rest().contains('?') {
            return Ok(line.clone());
        }
        let progress = Progress::start();
        let context = Context { progress: &|text| progress.tell(text), ..self.limited(context) };
        let (mut draft, mut numbers) = (Draft::new(&proof), Numbers::new());
        let fill = |draft: &Draft, shape: &Formula, goal| -> Result<Filled, Diagnostic> {
            holes::fill(draft.proof(), shape, goal, &context).map_err(|cause| match context.budget.check() {
                Ok(()) => report::repair::unfilled(&proof, goal, &cause),
                Err(limit) => Diagnostic::plain(format!("No numbers were found for the shape: {limit}."))
                    .with_help("`timeout SECONDS` allows more time"),
            })
        };
        for set in &sets {
            if holes::has_holes(set) {
                let filled = fill(&draft, set, Goal::Fact)?;
                numbers.extend(filled.numbers);
                draft.append(filled.draft);
            } else {
                facts::establish(&mut draft, set, &context).map_err(|refusal| self.refused(&refusal))?;
            }
        }
        if holes::has_holes(&formula) {
            let filled = match fill(&draft, &formula, goal) {
                Err(_) if *within != Formula::True && formula.choices().is_empty() => {
                    fill(&draft, &within.implies(formula), goal)
                }
                filled => filled,
            };
            numbers.extend(filled?.numbers);
        }
        progress.finish();
        // A hole that has cancelled out, as in `0*?`, may be anything.
        for (position, _) in line.rest().match_indices('?') {
            numbers.entry(crate::algebra::Var::hole(position)).or_default();
        }
        let line = line.filled_in(&numbers);
        self.say(format!("Filled in: {}", line.rest().split_whitespace().format(" ")));
        Ok(line)
    }

    /// A draft with the facts that follow `using`.
    pub(super) fn draft_using(&self, sets: &[Formula], context: &Context) -> Result<Draft, Diagnostic> {
        let mut draft = Draft::new(&self.proof()?);
        for set in sets {
            facts::establish(&mut draft, set, context).map_err(|refusal| self.refused(&refusal))?;
        }
        Ok(draft)
    }

    /// The refusal, whether the formula is false or only not provable yet, and what would repair it.
    /// `admit` may overrule a refusal that does not show a lemma to be false.
    pub(super) fn refused_formula(
        &mut self,
        draft: &Draft,
        goal: Goal,
        formula: &Formula,
        refusal: &Refusal,
        context: &Context,
    ) -> Diagnostic {
        let (proof, failure) = (draft.proof(), &refusal.failure);
        let mut message = report::refusal::explain_goal(proof, goal, refusal);
        if !matches!(failure.cause, Cause::Undecided(_))
            && let Some(diagnosis) = repair::diagnose(proof, formula, goal, failure, &self.limited(context))
        {
            message = format!("{message}\n{}", report::repair::diagnosis(proof, goal, failure, &diagnosis));
        }
        self.undecided = goal.step(formula).filter(|_| !failure.is_false() && failure.condition != Condition::Excludes);
        let error = Diagnostic::plain(message);
        match (self.undecided.is_some(), &failure.cause) {
            (true, Cause::Undecided(Undecided::Timeout)) => {
                error.with_help("`timeout SECONDS` allows more time; `admit` takes it on trust")
            }
            (true, _) => error.with_help("`admit` takes it on trust, after which the verdict stays `unknown`"),
            (false, _) => error,
        }
    }
}
