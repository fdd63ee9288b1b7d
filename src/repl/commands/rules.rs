//! The paper's rules, one command each.

use super::super::{Arguments, Done, Repl, Resume};
use crate::algebra::Formula;
use crate::formats::{Diagnostic, Usage, read_formula};
use crate::kernel::{Condition, Proof, Refusal, Rule, Step};
use crate::model::Model;
use crate::report::layout::frame_name;
use crate::search::oracle::{self, Effort, Goal, Predecessor};
use crate::search::{Context, Draft, Question, strategy};

impl Repl {
    /// Tries the steps on a draft, so that a refusal changes nothing.
    fn apply(
        &mut self,
        line: &Arguments,
        context: &Context,
        steps: impl FnOnce(&mut Draft, &Context) -> Result<(), Refusal>,
    ) -> Done {
        let mut draft = Draft::new(&self.proof()?);
        steps(&mut draft, &self.limited(context)).map_err(|refusal| self.refused(&refusal))?;
        self.take(&line.whole_line(), &draft, context)
    }

    /// Commits a command's steps, and goes on with whatever its question had held up.
    pub(super) fn take(&mut self, command: &str, draft: &Draft, context: &Context) -> Done {
        let waiting = self.asking.as_ref().map(|asking| asking.resume);
        self.commit_aloud(Some(command), draft)?;
        let gained = draft.steps().last().is_some_and(|step| step.claim().is_some());
        match waiting.filter(|_| self.asking.is_none() && gained) {
            Some(Resume::Run) => self.keep_running(None, Resume::Run, context),
            Some(Resume::Auto) => self.search(None, context),
            _ => self.say_outlook(),
        }
    }

    fn add_lemma(&mut self, line: &Arguments, goal: Goal, context: &Context) -> Done {
        let line = self.fill_holes(line, goal, &Formula::True, context)?;
        let ((lemma, sets), limited) = (line.lemma(self.proof()?.model())?, self.limited(context));
        let mut draft = self.draft_using(&sets, &limited)?;
        match goal.attempt(&mut draft, &lemma, Effort::Full, &limited) {
            Ok(()) => self.take(&line.whole_line(), &draft, context),
            Err(refusal) => Err(self.refused_formula(&draft, goal, &lemma, &refusal, context)),
        }
    }
}

pub fn initialize(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish()?;
    repl.apply(&line, context, strategy::initialize)
}

pub fn unfold(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish()?;
    repl.apply(&line, context, |draft, context| oracle::justify(draft, &Step::Unfold, Effort::Full, context))
}

pub fn valid(repl: &mut Repl, mut line: Arguments, context: &Context) -> Done {
    let frame = line.only_number("a frame number")?;
    repl.apply(&line, context, |draft, context| match frame {
        Some(frame) => oracle::justify(draft, &Step::Valid(frame), Effort::Full, context),
        None => strategy::valid(draft, context),
    })
}

pub fn model(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    line.finish()?;
    repl.apply(&line, context, strategy::model)
}

pub fn candidate(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    any_candidate(repl, &line, Rule::Candidate, context)
}

pub fn candidate_cont(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    any_candidate(repl, &line, Rule::CandidateCont, context)
}

fn any_candidate(repl: &mut Repl, line: &Arguments, rule: Rule, context: &Context) -> Done {
    let proof = repl.proof()?;
    let wish = line.wish(proof.model())?;
    match find_candidate(&proof, rule, &wish, &repl.limited(context)).map_err(|refusal| repl.refused(&refusal))? {
        Some(step) => repl.apply(line, context, |draft, context| draft.apply(step, context)),
        None => {
            let (frame, which) = (frame_name(proof.frontier()), if line.is_empty() { "no" } else { "no such" });
            let error = Diagnostic::plain(format!("{rule:?} does not apply: {frame} holds {which} unsafe state."));
            Err(if line.is_empty() { error.with_help("`unfold` applies") } else { error })
        }
    }
}

/// What the kernel asks of every step, said before any time is spent looking for one.
pub(super) fn check_under_way(proof: &Proof, rule: Rule) -> Result<(), Refusal> {
    let conditions = [
        (Condition::NotFinished, proof.outcome().is_none()),
        (Condition::Started, proof.last_frame().is_some()),
        (Condition::Discrete, rule != Rule::Candidate || proof.model().discrete),
        (Condition::Hybrid, rule != Rule::CandidateCont || !proof.model().discrete),
        (Condition::TraceEmpty, !matches!(rule, Rule::Candidate | Rule::CandidateCont) || proof.top().is_none()),
    ];
    let unmet = conditions.into_iter().find(|(_, holds)| !holds);
    unmet.map_or(Ok(()), |(condition, _)| Err(Refusal { rule, failure: condition.fails() }))
}

pub(super) fn find_candidate(
    proof: &Proof,
    rule: Rule,
    wish: &Formula,
    context: &Context,
) -> Result<Option<Step>, Refusal> {
    check_under_way(proof, rule)?;
    oracle::candidate(proof, wish, context).map_err(|failure| Refusal { rule, failure })
}

pub(super) fn find_predecessor(
    proof: &Proof,
    rule: Rule,
    wish: &Formula,
    edges: &Formula,
    context: &Context,
) -> Result<Predecessor, Refusal> {
    check_under_way(proof, rule)?;
    let top = if matches!(rule, Rule::Decide | Rule::Conflict) { proof.before_top() } else { proof.before_remainder() };
    top.and_then(|_| oracle::predecessor(proof, wish, edges, context)).map_err(|failure| Refusal { rule, failure })
}

pub fn decide(repl: &mut Repl, mut line: Arguments, context: &Context) -> Done {
    let mut edges = Formula::True;
    while line.peek() == "via" {
        line.skip();
        edges = edges & named_jumps(repl.proof()?.model(), &line)?;
        line.skip();
    }
    any_decide(repl, &line, Rule::Decide, &edges, context)
}

pub fn decide_cont(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    any_decide(repl, &line, Rule::DecideCont, &Formula::True, context)
}

/// A label, or a jump's number as `show` gives it: `2`, `#2` or `train#2`.
fn named_jumps(model: &Model, line: &Arguments) -> Result<Formula, Diagnostic> {
    let word = line.peek();
    let (owner, number) = word.rsplit_once('#').unwrap_or(("", word));
    let mut named = Vec::new();
    for (index, automaton) in model.automata.iter().enumerate() {
        for (position, jump) in automaton.jumps.iter().enumerate() {
            let by_label = jump.label.is_some_and(|label| model.labels[label] == word);
            let by_number = (owner.is_empty() || owner == automaton.name) && number.parse() == Ok(position + 1);
            if by_label || by_number {
                named.push(model.jump_choice(index).is(position));
            }
        }
    }
    let jumps = Formula::any(named);
    if jumps == Formula::False {
        let error =
            line.error("expected a label or a jump's number").suggesting(word, model.labels.iter().map(String::as_str));
        return Err(error.with_help("`show` numbers the jumps; write `via 2` or `via AUTOMATON#2`"));
    }
    Ok(jumps)
}

fn any_decide(repl: &mut Repl, line: &Arguments, rule: Rule, edges: &Formula, context: &Context) -> Done {
    let proof = repl.proof()?;
    let wish = line.wish(proof.model())?;
    let found = find_predecessor(&proof, rule, &wish, edges, &repl.limited(context));
    let state = if line.is_empty() && *edges == Formula::True { "state" } else { "such state" };
    let cause = match found.map_err(|refusal| repl.refused(&refusal))? {
        Predecessor::Found(step) => return repl.apply(line, context, |draft, context| draft.apply(*step, context)),
        Predecessor::Impossible => format!("no {state} of the frame before leads to the top of the trace"),
        Predecessor::NotFound => {
            format!("simulating backwards from the top of the trace finds no {state} of the frame before")
        }
    };
    let other = if rule == Rule::Decide { "conflict" } else { "conflict-cont" };
    Err(Diagnostic::plain(format!("{rule:?} does not apply: {cause}.")).with_help(format!("try `{other}`")))
}

pub fn conflict(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    any_conflict(repl, &line, Rule::Conflict, context)
}

pub fn conflict_cont(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    any_conflict(repl, &line, Rule::ConflictCont, context)
}

fn any_conflict(repl: &mut Repl, line: &Arguments, rule: Rule, context: &Context) -> Done {
    let proof = repl.proof()?;
    let question = check_under_way(&proof, rule).and_then(|()| Question::about_top(&proof, rule));
    let question = question.map_err(|refusal| repl.refused(&refusal))?;
    if !line.is_empty() {
        return repl.add_lemma(line, question.goal(), context);
    }
    let found = find_predecessor(&proof, rule, &Formula::True, &Formula::True, &context.work(2_000_000));
    if let Ok(Predecessor::Found(step)) = found {
        let effect = crate::report::steps::effect(&proof, &step);
        let error = Diagnostic::plain(format!("{rule:?} does not apply, as the state can be reached: {effect}."));
        return Err(error.with_help(format!("`{}` takes that step", crate::session::command_name(step.rule()))));
    }
    repl.ask(question, Resume::Nothing, context)
}

pub fn induction(repl: &mut Repl, mut line: Arguments, context: &Context) -> Done {
    let frame = line.number("a frame number, as in `induction 0 x <= 1`")?;
    repl.add_lemma(&line, Goal::Induction(frame), context)
}

pub fn propagate_cont(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    repl.add_lemma(&line, Goal::PropagateCont, context)
}

pub fn fact(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    let (proof, line) = (repl.proof()?, repl.fill_holes(&line, Goal::Fact, &Formula::True, context)?);
    let set = line.read(|source| read_formula(proof.model(), source, Usage::Fact))?;
    let draft = repl.draft_using(&[set], &repl.limited(context))?;
    if draft.steps().is_empty() {
        repl.say("That adds nothing: it is known already, or no flow can change it.");
    }
    repl.commit_aloud(Some(&line.whole_line()), &draft)
}

pub fn admit(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    // A script stops at a refusal, so there the command to admit comes on the same line.
    if !line.is_empty() {
        let rule = super::find(line.peek()).map(|command| command.name);
        if !matches!(rule, Some("conflict" | "conflict-cont" | "induction" | "propagate-cont" | "answer")) {
            return Err(line.error("expected a command that adds a lemma"));
        }
        repl.undecided = None;
        match super::dispatch(repl, line.clone(), context) {
            Err(_) if repl.undecided.is_some() => {}
            settled => return settled,
        }
    }
    let none = Diagnostic::plain("there is no undecided lemma to admit");
    let step = repl.undecided.clone().ok_or(none.with_help("a lemma that was shown to be false cannot be admitted"))?;
    repl.apply(&line, context, |draft, context| draft.apply(Step::Admit(Box::new(step)), context))
}
