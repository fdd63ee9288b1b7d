//! Commands that show the configuration and the model.

use super::super::{Arguments, Done, Repl};
use crate::formats::Diagnostic;
use crate::kernel::Frame;
use crate::report::{Finding, configuration, model, question, tubes};
use crate::search::Context;

pub fn frames(repl: &mut Repl, mut line: Arguments, _: &Context) -> Done {
    let proof = repl.proof()?;
    let mut frames = configuration::frames_of(&proof);
    if !line.is_empty() {
        let missing: Diagnostic = line.error("there is no such frame");
        let wanted = match line.rest() {
            "rem" | "R_rem" => Some(Frame::Remainder),
            _ => line.only_number("a frame number, or `rem`")?.map(Frame::Numbered),
        };
        frames = vec![wanted.filter(|frame| frames.contains(frame)).ok_or(missing)?];
    }
    let none = "There are no frames yet; `initialize` makes the first.";
    repl.say(if frames.is_empty() { none.into() } else { configuration::frames(&proof, &frames) });
    Ok(())
}

pub fn trace(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    line.finish()?;
    let proof = repl.proof()?;
    if let Some(legs) = Finding::of(&proof).run().filter(|_| proof.top().is_none()) {
        repl.say(crate::report::runs::run_table(proof.model(), legs));
        return Ok(());
    }
    repl.say(if proof.top().is_none() { "The trace is empty.".into() } else { configuration::trace(&proof) });
    Ok(())
}

pub fn facts(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    line.finish()?;
    let proof = repl.proof()?;
    let mut lists = Vec::from_iter((!proof.facts().is_empty()).then(|| configuration::facts(&proof)));
    lists.extend((!proof.tubes().is_empty()).then(|| tubes::list(&proof)));
    repl.say(if lists.is_empty() { "No flow fact is proven yet.".into() } else { lists.join("\n") });
    Ok(())
}

pub fn show(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    let problem = repl.session()?.problem();
    let text = match line.rest() {
        "" | "model" => model::in_full(&problem.model),
        "source" => crate::report::layout::harmless(problem.text.trim_end()),
        _ => return Err(line.error("expected nothing, or `source`")),
    };
    repl.say(text);
    Ok(())
}

pub fn status(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    line.finish()?;
    let proof = repl.proof()?;
    if proof.outcome().is_none() {
        repl.say(Finding::of(&proof).headline());
    }
    if let Some(asking) = &repl.asking {
        repl.say(question::pose(&proof, &asking.question, asking.evident.as_ref()));
    }
    repl.say_outlook()
}
