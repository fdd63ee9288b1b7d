//! The proof, to step through. Each step holds only what it changes; `stepper.js` adds those up.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::html::{Html, element};
use crate::algebra::Formula;
use crate::kernel::{Frame, Proof};
use crate::model::Model;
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

/// The lemmas that the steps so far have met.
#[derive(Default)]
struct Lemmas {
    texts: Vec<String>,
    /// Each lemma's position among the texts.
    numbers: HashMap<Formula, usize>,
    /// The level and the number of those in the frames after the last step. The remainder's level is -1.
    held: BTreeSet<(i64, usize)>,
}

impl Lemmas {
    fn number(&mut self, model: &Model, formula: &Formula) -> usize {
        *self.numbers.entry(formula.clone()).or_insert_with(|| {
            let lines = by_location(model, formula);
            let many = lines.lines().count() > MOST_LINES;
            self.texts.push(if many { flowed(lines.lines().map(String::from), " ", 64).join("\n") } else { lines });
            self.texts.len() - 1
        })
    }

    /// Moves on to the proof after a step, and says what changed.
    fn advance(&mut self, model: &Model, after: &Proof) -> Json {
        let mut now = BTreeSet::new();
        if after.last_frame().is_some() {
            now.insert((0, self.number(model, &model.init)));
        }
        for lemma in after.lemmas() {
            let level = if let Frame::Numbered(level) = lemma.frame { level as i64 } else { -1 };
            now.insert((level, self.number(model, &lemma.formula)));
        }
        let trace = after
            .trace()
            .map(|obligation| [frame_name(obligation.frame), model.show_state(&obligation.state)])
            .collect_vec();
        let (added, dropped) = (&now - &self.held, &self.held - &now);
        self.held = now;
        json!({"last": after.last_frame(), "added": added, "dropped": dropped, "trace": trace})
    }
}

pub fn stepper(session: &Session, context: &Context) -> Html {
    let (model, count) = (&session.problem().model, session.proof().step_count());
    let mut lemmas = Lemmas::default();
    let mut proof = Some(Proof::new(model.clone()));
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
        let configuration = proof.as_ref().map(|after| lemmas.advance(model, after));
        let rule = rule_name(step.rule());
        changes
            .push(json!({"rule": rule, "effect": shortened(&said, 600), "command": command, "after": configuration}));
    }
    if items.is_empty() {
        return Html::default();
    }
    let data = json!({"hybrid": !model.discrete, "lemmas": lemmas.texts, "steps": changes});
    let panes = items.into_iter().collect::<Html>().within("ol id=\"steps\"") + Html::fixed(DETAIL);
    Html::fixed(CONTROLS)
        + panes.within("div class=\"panes\"")
        + element("div id=\"proof-data\" hidden", data.to_string())
}
