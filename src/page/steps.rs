//! The proof, to step through. Each step holds only what it changes; `stepper.js` adds those up.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;
use serde_json::json;

use super::html::{Html, element};
use crate::algebra::Formula;
use crate::kernel::{Frame, Proof};
use crate::report::formulas::by_location;
use crate::report::layout::{flowed, frame_name, shortened};
use crate::report::steps::{effect, in_brief, rule_name};
use crate::search::Context;
use crate::session::Session;

/// A lemma with more lines than this has its short ones joined.
const MOST_LINES: usize = 12;
const CONTROLS: &str = "<div class=\"controls\">\
    <button id=\"first\" aria-label=\"First step\">&#171;</button>\
    <button id=\"previous\">&#8249; Back</button><button id=\"next\">Next &#8250;</button>\
    <button id=\"last\" aria-label=\"Last step\">&#187;</button>\
    <input id=\"slider\" type=\"range\" min=\"1\" aria-label=\"Step\"><span id=\"position\"></span></div>";
const DETAIL: &str = "<div id=\"detail\" aria-live=\"polite\">\
    <noscript>With scripts allowed, the frames at each step are shown here.</noscript></div>";

pub fn stepper(session: &Session, context: &Context) -> Html {
    let (model, count) = (&session.problem().model, session.proof().step_count());
    let (mut numbers, mut lemmas) = (HashMap::<Formula, usize>::new(), Vec::new());
    let (mut proof, mut held) = (Some(Proof::new(model.clone())), BTreeSet::new());
    let (mut items, mut changes) = (Vec::new(), Vec::new());
    let steps = session.entries().iter().flat_map(|entry| {
        entry.steps.iter().enumerate().map(move |(index, step)| ((index == 0).then_some(&entry.command), step))
    });
    for (index, (command, step)) in steps.enumerate() {
        let brief = in_brief(model, step);
        let argument = brief.split_once(' ').map_or("", |(_, argument)| argument);
        let line = element("b", rule_name(step.rule())) + Html::text(format!(" {}", shortened(argument, 90)));
        items.push(line.within("li"));
        let said = proof.as_ref().map_or(brief, |before| effect(before, step));
        // The solver remembers its answers, so this is quick; if time runs out, frames are left out.
        proof = match index + 1 == count {
            true => Some(session.proof().clone()),
            false => proof.and_then(|before| before.apply(step, context.checker()).ok()),
        };
        let configuration = proof.as_ref().map(|after| {
            let mut number = |formula: &Formula| {
                *numbers.entry(formula.clone()).or_insert_with(|| {
                    let lines = by_location(model, formula);
                    let many = lines.lines().count() > MOST_LINES;
                    lemmas.push(if many { flowed(lines.lines().map(String::from), " ", 64).join("\n") } else { lines });
                    lemmas.len() - 1
                })
            };
            let level = |frame| if let Frame::Numbered(level) = frame { level as i64 } else { -1 };
            let init = after.last_frame().map(|_| (0, number(&model.init)));
            let now: BTreeSet<_> =
                after.lemmas().map(|lemma| (level(lemma.frame), number(&lemma.formula))).chain(init).collect();
            let trace = after
                .trace()
                .map(|obligation| [frame_name(obligation.frame), model.show_state(&obligation.state)])
                .collect_vec();
            let (added, dropped) = (&now - &held, &held - &now);
            held = now;
            json!({"last": after.last_frame(), "added": added, "dropped": dropped, "trace": trace})
        });
        let rule = rule_name(step.rule());
        changes
            .push(json!({"rule": rule, "effect": shortened(&said, 600), "command": command, "after": configuration}));
    }
    if items.is_empty() {
        return Html::default();
    }
    let data = json!({"hybrid": !model.discrete, "lemmas": lemmas, "steps": changes});
    let panes = items.into_iter().collect::<Html>().within("ol id=\"steps\"") + Html::fixed(DETAIL);
    Html::fixed(CONTROLS)
        + panes.within("div class=\"panes\"")
        + element("div id=\"proof-data\" hidden", data.to_string())
}
