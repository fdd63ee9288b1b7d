//! Asking for a generalization, and taking the answer.

use itertools::Itertools;

use super::super::{Arguments, Asking, Done, Repl, Resume};
use crate::formats::Diagnostic;
use crate::kernel::{Frame, Outcome, Rule};
use crate::model::{Model, Place};
use crate::report::formulas::by_location;
use crate::report::layout::fields;
use crate::report::{Progress, question};
use crate::search::oracle::Effort;
use crate::search::{self, Context, Draft, Question, Suggestion};
use crate::session::command_name;

impl Repl {
    pub(super) fn ask(&mut self, question: Question, resume: Resume, context: &Context) -> Done {
        let proof = self.proof()?;
        let evident = question.evident_answer(&proof, context);
        self.say(question::pose(&proof, &question, evident.as_ref()));
        self.asking = Some(Asking { question, resume, evident, suggestions: Vec::new() });
        Ok(())
    }

    /// After an error at the prompt, the open question in short.
    pub(in crate::repl) fn ask_again(&mut self) {
        if let (Some(asking), Ok(proof)) = (&self.asking, self.proof()) {
            self.say(question::remind(&proof, &asking.question));
        }
    }

    /// The open question; with none, the one that `conflict` or `conflict-cont` would ask.
    pub(super) fn question(&self) -> Result<Question, Diagnostic> {
        let proof = self.proof()?;
        let rule = if proof.top().is_some_and(|top| top.frame == Frame::Remainder) {
            Rule::ConflictCont
        } else {
            Rule::Conflict
        };
        let none = || Diagnostic::plain("no question is open").with_help("`run` goes on to the next one");
        Question::about_top(&proof, rule).ok().filter(|_| proof.outcome().is_none()).ok_or_else(none)
    }
}

pub fn answer(repl: &mut Repl, mut line: Arguments, context: &Context) -> Done {
    let (question, proof) = (repl.question()?, repl.proof()?);
    let (model, rule) = (proof.model(), command_name(question.rule));
    if line.is_empty()
        && let Some(lemma) = question.evident_answer(&proof, context)
    {
        let mut draft = Draft::new(&proof);
        draft.apply(question.step(lemma.clone()), &repl.limited(context)).map_err(|refusal| repl.refused(&refusal))?;
        return repl.take(&format!("{rule} {}", model.show(&lemma)), &draft, context);
    }
    if !line.is_empty() && line.rest().bytes().all(|byte| byte.is_ascii_digit()) {
        let suggestions = repl.asking.as_ref().map_or(&[][..], |asking| &asking.suggestions);
        let none = line.error("there is no suggestion with this number").with_help("`suggest` lists some");
        let chosen =
            line.number("a number")?.checked_sub(1).and_then(|index| suggestions.get(index)).ok_or(none)?.clone();
        if chosen.draft.proof().outcome().is_some() {
            return repl.take_whole(Some("auto"), &chosen.draft);
        }
        return repl.take(&format!("{rule} {}", model.show(&chosen.lemma)), &chosen.draft, context);
    }
    let (goal, here) = (question.goal(), Place::exactly(&question.state.locations).formula(model));
    let line = repl.fill_holes(&line, goal, &here, context)?;
    let (lemma, sets) = line.lemma(model)?;
    let limited = repl.limited(context);
    let mut draft = repl.draft_using(&sets, &limited)?;
    let Err(refusal) = goal.attempt(&mut draft, &lemma, Effort::Full, &limited) else {
        return repl.take(&format!("{rule} {}", line.rest().split_whitespace().format(" ")), &draft, context);
    };
    // The paper's answers speak only of the location of CE.
    let local = here.implies(lemma.clone());
    if local == lemma || !lemma.choices().is_empty() {
        return Err(repl.refused_formula(&draft, goal, &lemma, &refusal, context));
    }
    match goal.attempt(&mut draft, &local, Effort::Full, &limited) {
        Ok(()) => {
            repl.say(format!(
                "That holds in {}, so it is added there alone.",
                model.show_locations(&question.state.locations)
            ));
            repl.take(&format!("{rule} {}", model.show(&local)), &draft, context)
        }
        Err(closer) if closer.failure.is_false() || refusal.failure.is_false() => {
            Err(repl.refused_formula(&draft, goal, &local, &closer, context))
        }
        Err(_) => Err(repl.refused_formula(&draft, goal, &lemma, &refusal, context)),
    }
}

pub fn suggest(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish()?;
    let (question, proof) = (repl.question()?, repl.proof()?);
    let suggestions = {
        let progress = Progress::start();
        search::suggest(&proof, &question, &Context { progress: &|text| progress.tell(text), ..repl.limited(context) })
    };
    let rows = (1..)
        .zip(&suggestions)
        .map(|(number, suggestion)| (format!("{number}"), describe(proof.model(), suggestion, &suggestions)));
    repl.say(match suggestions.is_empty() {
        true => "No answer was found. `plot` may help you to see one, and `best` searches harder.".into(),
        false => format!("{}\nEach is checked. Type its number to take it.", fields(&rows.collect_vec())),
    });
    let (resume, evident) =
        repl.asking.take().map_or((Resume::Nothing, None), |asking| (asking.resume, asking.evident));
    repl.asking = Some(Asking { question, resume, evident, suggestions });
    Ok(())
}

fn describe(model: &Model, suggestion: &Suggestion, all: &[Suggestion]) -> String {
    if let Some(Outcome::Unsafe(_)) = suggestion.draft.proof().outcome() {
        return "a counterexample, as the model is unsafe    (ends the proof)".into();
    }
    if suggestion.draft.steps().iter().any(|step| step.rule() == Rule::Tube)
        && suggestion.draft.proof().outcome().is_some()
    {
        return "the whole proof, by a tube    (ends the proof)".into();
    }
    let same = all.iter().position(|other| other.lemma == suggestion.lemma && !other.ends);
    if let Some(same) = same.filter(|_| suggestion.ends) {
        return format!("the whole proof, with answer {} as its invariant    (ends the proof)", same + 1);
    }
    let short = model.show(&suggestion.lemma);
    let text = if short.len() <= 90 { short } else { by_location(model, &suggestion.lemma) };
    match (suggestion.finishes, suggestion.ends) {
        (true, true) => text + "    (an invariant that proves the property) (ends the proof)",
        (true, false) => text + "    (an invariant that proves the property)",
        (false, _) => text,
    }
}

pub fn cancel(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    line.finish()?;
    repl.asking.take().ok_or_else(|| Diagnostic::plain("no question is open"))?;
    repl.say("The question is set aside; the proof is as it was.");
    repl.say_outlook()
}
