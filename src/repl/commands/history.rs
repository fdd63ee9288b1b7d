//! Looking back, and moving through the steps.

use itertools::Itertools;

use super::super::{Arguments, Done, Repl, Resume};
use crate::algebra::Formula;
use crate::formats::{Diagnostic, Problem};
use crate::kernel::tubes::Tube;
use crate::kernel::{Lemma, Rule, Step};
use crate::report::layout::{counted, fields, frame_name, harmless, shortened};
use crate::report::{refusal, steps, tubes};
use crate::search::{Context, Question};
use crate::session::{SavedSession, Session, command_name};

pub fn history(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    line.finish()?;
    let session = repl.session()?;
    let (model, mut number) = (session.proof().model(), 0);
    let mut lines = Vec::new();
    for entry in session.entries() {
        lines.push(shortened(&harmless(&entry.command), 100));
        let rows = entry.steps.iter().map(|step| {
            number += 1;
            (format!("{number:>3}"), shortened(&steps::in_brief(model, step), 110))
        });
        lines.push(fields(&rows.collect_vec()));
    }
    repl.say(if lines.is_empty() { "No step has been taken.".into() } else { lines.join("\n") });
    Ok(())
}

pub fn why(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    let session = repl.session()?;
    let (proof, none) = (session.proof(), line.error("there is no such lemma").with_help("`why` alone lists them"));
    let mut lemmas: Vec<(usize, &Lemma)> = (1..).zip(proof.lemmas()).collect();
    if let Ok(wanted) = line.clone().only_number("") {
        lemmas.retain(|(number, _)| wanted.is_none_or(|wanted| wanted == *number));
    } else {
        let wanted = line.lemma(proof.model())?.0;
        lemmas.retain(|(_, lemma)| lemma.formula == wanted || lemma.formula.conjuncts().contains(&wanted));
    }
    if proof.lemmas().next().is_none() {
        repl.say("No frame has a lemma yet.");
        return Ok(());
    }
    if lemmas.is_empty() {
        return Err(none);
    }
    let mut rows = Vec::new();
    for (number, lemma) in lemmas {
        let reach = if lemma.frame == crate::kernel::Frame::Remainder { "in" } else { "up to" };
        let head = format!("{}, {reach} {}", proof.model().show(&lemma.formula), frame_name(lemma.frame));
        rows.push((number.to_string(), [head].into_iter().chain(origins(session, &lemma.formula)).join("\n  ")));
    }
    repl.say(fields(&rows));
    Ok(())
}

/// Each step that added the formula, with the state that it was to exclude.
fn origins(session: &Session, formula: &Formula) -> Vec<String> {
    let model = session.proof().model();
    let all = session.entries().iter().flat_map(|entry| entry.steps.iter().map(move |step| (&entry.command, step)));
    let (mut top, mut lines, mut tubes_before) = (None, Vec::new(), 0);
    for (number, (command, step)) in (1..).zip(all) {
        match step {
            Step::Candidate(state) | Step::CandidateCont(state) => top = Some(state),
            Step::Decide(leg) | Step::DecideCont(leg) => top = Some(&leg.start),
            Step::Tube(recipe) => {
                let name = Tube::name(tubes_before);
                tubes_before += 1;
                if formula.leaves().contains(&&name) {
                    let (name, extent) = (model.show(&name), tubes::extent(model, &recipe.claim));
                    lines.push(format!(
                        "step {number}: {name} holds {extent} (from `{}`)",
                        shortened(&harmless(command), 40)
                    ));
                }
            }
            _ if step.claim().is_some_and(|claim| claim.lemma == *formula) => {
                let purpose = top.filter(|_| matches!(step.rule(), Rule::Conflict | Rule::ConflictCont));
                let purpose =
                    purpose.map(|state| format!(", to exclude {}", model.show_state(state))).unwrap_or_default();
                let command = shortened(&harmless(command), 40);
                lines.push(format!("step {number}: {}{purpose} (from `{command}`)", command_name(step.rule())));
            }
            _ => {}
        }
    }
    lines
}

pub fn undo(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    let resume = repl.asking.as_ref().map(|asking| asking.resume);
    let first_rule = travel(repl, line, Session::undo, "undo", "Took back")?;
    // Taking back an answer at the prompt opens its question again.
    let question = Question::about_top(&repl.proof()?, first_rule).ok();
    match (resume, question.filter(|_| matches!(first_rule, Rule::Conflict | Rule::ConflictCont))) {
        (Some(resume), Some(question)) => {
            repl.ask(question, if resume == Resume::Auto { Resume::Run } else { resume }, context)
        }
        _ => repl.say_outlook(),
    }
}

pub fn redo(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    travel(repl, line, Session::redo, "redo", "Did again")?;
    repl.say_outlook()
}

/// Moves by as many commands as the line says, and returns the first rule of the last one.
fn travel(
    repl: &mut Repl,
    mut line: Arguments,
    one: fn(&mut Session) -> Option<&crate::session::Entry>,
    name: &str,
    verb: &str,
) -> Result<Rule, Diagnostic> {
    let count = line.only_number("how many commands")?.unwrap_or(1);
    let mut last = None;
    repl.session()?;
    for _ in 0..count {
        let Some(entry) = repl.session.as_mut().and_then(one) else { break };
        let rules = entry.steps.iter().map(Step::rule);
        last = rules.clone().find(|rule| !matches!(rule, Rule::Fact | Rule::Arithmetic)).or(Some(Rule::Fact));
        let text = format!("{verb} `{}` ({}).", shortened(&harmless(&entry.command), 70), counted(rules.len(), "step"));
        repl.changed();
        repl.say(text);
    }
    last.ok_or_else(|| Diagnostic::plain(format!("there is nothing to {name}")))
}

impl Repl {
    /// Opens a saved session before its first step.
    pub fn walk_through(&mut self, problem: Problem, saved: SavedSession) -> Done {
        self.begin(Session::new(problem));
        let count = counted(saved.step_count(), "step");
        self.say(format!("The session has {count}. Enter or `next` checks one; any rule goes on by hand from there."));
        self.walking = Some(saved);
        Ok(())
    }
}

pub fn next(repl: &mut Repl, mut line: Arguments, context: &Context) -> Done {
    let count = if line.rest() == "all" { usize::MAX } else { line.only_number("a number, or `all`")?.unwrap_or(1) };
    let none = Diagnostic::plain("no saved session is being walked through").with_help("`load FILE --step` opens one");
    let saved = repl.walking.clone().ok_or(none)?;
    let (first, total) = (repl.proof()?.step_count(), saved.step_count());
    if first >= total {
        return Err(Diagnostic::plain("the saved session has no more steps"));
    }
    for number in (first + 1..=total).take(count) {
        let (before, limited) = (repl.proof()?, repl.limited(context));
        let Some(session) = &mut repl.session else { break };
        saved.replay_step(session, &limited).map_err(|error| refusal::explain_replay(&saved, error))?;
        let taken = session.entries().last().map_or(&[][..], |entry| &entry.steps[entry.steps.len() - 1..]);
        let text = format!("[{number}/{total}] {}", steps::describe_all(&before, taken).concat());
        repl.changed();
        repl.say(text);
    }
    if repl.proof()?.step_count() == total { repl.say_outlook() } else { Ok(()) }
}
