//! What `unknown` leaves known, and what to try next.

use std::time::Duration;

use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::Finding;
use super::layout::{fields, shortened};
use super::runs::{locations_json, values_json};
use crate::algebra::{Formula, number};
use crate::kernel::Proof;

const MOST_PARTS_SHOWN: usize = 8;
/// A simulation that comes this close may have touched the unsafe set.
const TOUCHING: f64 = 1e-6;

/// A command to try.
#[derive(Clone)]
pub struct Advice {
    pub command: String,
    pub purpose: String,
}

impl Advice {
    pub fn new(command: impl Into<String>, purpose: impl Into<String>) -> Advice {
        Advice { command: command.into(), purpose: purpose.into() }
    }

    /// With its purpose as a comment, so that the whole line can be pasted.
    pub fn line(&self) -> String {
        let mark = if self.command.starts_with("hgpdr ") { "#" } else { "//" };
        format!("{}  {mark} {}", self.command, self.purpose)
    }
}

pub fn in_the_repl(proof: &Proof, limit: Option<Duration>) -> Vec<Advice> {
    let mut advice = vec![Advice::new("run", "go on to a question, and answer it with a formula or a shape with ?")];
    if !proof.model().discrete {
        advice.push(Advice::new("simulate --plot", "see what the runs do"));
    }
    if let Some(limit) = limit.filter(|limit| *limit != Duration::MAX) {
        advice.push(Advice::new(format!("timeout {}", longer(limit)), "give `auto` more time"));
    }
    advice
}

/// In whole seconds.
pub fn longer(limit: Duration) -> u64 {
    limit.as_secs().saturating_mul(5).max(30)
}

/// Names, each with its text.
pub fn rows(finding: &Finding) -> Vec<(&'static str, String)> {
    let (model, shortfall) = (finding.proof.model(), &finding.shortfall);
    let listed = |parts: &[Formula]| {
        let more = parts.len().checked_sub(MOST_PARTS_SHOWN + 1).map(|more| format!("and {} more", more + 1));
        parts.iter().take(MOST_PARTS_SHOWN).map(|part| shortened(&model.show(part), 200)).chain(more).join("\n")
    };
    let mut rows = vec![("proven", listed(&shortfall.proven)), ("not proven", listed(&shortfall.unproven(model)))];
    if let Some(time) = &shortfall.safe_until {
        rows.push(("safe until", format!("time {} (proven)", model.numerals.show(time))));
    }
    if let Some(closest) = &shortfall.closest {
        let how_close = match closest.margin > TOUCHING {
            true => format!("simulated runs keep a margin of {}", number::show_float(closest.margin)),
            false => "a simulated run reaches the unsafe set, or its edge, but rounding may account for that".into(),
        };
        let when =
            if model.discrete { String::new() } else { format!("at time {} ", number::show_float(closest.time)) };
        rows.push(("closest", format!("{how_close}\n{when}in {}", shortened(&model.show_state(&closest.state), 300))));
    }
    let engines = finding.gave_up.iter().flat_map(|gave_up| &gave_up.engines);
    let engines = engines.filter(|(_, reason)| !reason.starts_with("does not apply"));
    rows.push(("methods", engines.map(|(name, reason)| format!("{name}: {reason}")).join("\n")));
    rows.retain(|(_, text)| !text.is_empty());
    rows
}

pub fn text(finding: &Finding) -> String {
    let lines = finding.advice.iter().map(|advice| format!("\n  {}", advice.line())).join("");
    let heading = if lines.is_empty() { "" } else { "\nTry next:" };
    format!("{}{heading}{lines}", fields(&rows(finding)))
}

pub fn json(finding: &Finding) -> Map<String, Json> {
    let (model, shortfall) = (finding.proof.model(), &finding.shortfall);
    let shown = |parts: &[Formula]| parts.iter().map(|part| json!(model.show(part))).collect::<Json>();
    let closest = shortfall.closest.as_ref().map(|closest| {
        json!({
            "locations": locations_json(model, &closest.state.locations),
            "state": values_json(model, &closest.state.values),
            "time": closest.time,
            "margin": closest.margin,
        })
    });
    let engines = finding.gave_up.iter().flat_map(|gave_up| &gave_up.engines);
    let fields = [
        ("proven_parts", shown(&shortfall.proven)),
        ("unproven", shown(&shortfall.unproven(model))),
        ("safe_until", json!(shortfall.safe_until.as_ref().map(number::to_f64))),
        ("closest", json!(closest)),
        ("methods", engines.map(|(name, reason)| (name.to_string(), json!(reason))).collect::<Map<_, _>>().into()),
        ("next", finding.advice.iter().map(|advice| json!(advice.command)).collect()),
    ];
    fields.into_iter().map(|(key, value)| (key.to_string(), value)).collect()
}
