//! What `unknown` leaves known, and what to try next.

use std::time::Duration;

use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::layout::{fields, shortened};
use super::runs::{locations_json, values_json};
use crate::algebra::{Formula, number};
use crate::kernel::Proof;
use crate::model::Model;
use crate::search::{GaveUp, Shortfall};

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

/// What there is to say of a search that ended in `unknown`.
pub struct Unknown<'a> {
    pub model: &'a Model,
    pub shortfall: &'a Shortfall,
    pub gave_up: Option<&'a GaveUp>,
    pub advice: &'a [Advice],
}

impl Unknown<'_> {
    /// Names, each with its text.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let (model, shortfall) = (self.model, self.shortfall);
        let mut rows =
            vec![("proven", self.listed(&shortfall.proven)), ("not proven", self.listed(&shortfall.unproven(model)))];
        if let Some(time) = &shortfall.safe_until {
            rows.push(("safe until", format!("time {} (proven)", model.numerals.show(time))));
        }
        if let Some(closest) = &shortfall.closest {
            let how_close = if closest.margin > TOUCHING {
                format!("simulated runs keep a margin of {}", number::show_float(closest.margin))
            } else {
                "a simulated run reaches the unsafe set, or its edge, but rounding may account for that".into()
            };
            let when =
                if model.discrete { String::new() } else { format!("at time {} ", number::show_float(closest.time)) };
            let state = shortened(&model.show_state(&closest.state), 300);
            rows.push(("closest", format!("{how_close}\n{when}in {state}")));
        }
        let engines = self.gave_up.iter().flat_map(|gave_up| &gave_up.engines);
        let engines = engines.filter(|(_, reason)| !reason.starts_with("does not apply"));
        rows.push(("methods", engines.map(|(name, reason)| format!("{name}: {reason}")).join("\n")));
        rows.retain(|(_, text)| !text.is_empty());
        rows
    }

    fn listed(&self, parts: &[Formula]) -> String {
        let shown = parts.iter().take(MOST_PARTS_SHOWN);
        let mut lines = shown.map(|part| shortened(&self.model.show(part), 200)).collect_vec();
        if parts.len() > MOST_PARTS_SHOWN {
            lines.push(format!("and {} more", parts.len() - MOST_PARTS_SHOWN));
        }
        lines.join("\n")
    }

    pub fn text(&self) -> String {
        let lines = self.advice.iter().map(|advice| format!("\n  {}", advice.line())).join("");
        let heading = if lines.is_empty() { "" } else { "\nTry next:" };
        format!("{}{heading}{lines}", fields(&self.rows()))
    }

    pub fn json(&self) -> Map<String, Json> {
        let (model, shortfall) = (self.model, self.shortfall);
        let shown = |parts: &[Formula]| parts.iter().map(|part| json!(model.show(part))).collect::<Json>();
        let closest = shortfall.closest.as_ref().map(|closest| {
            json!({
                "locations": locations_json(model, &closest.state.locations),
                "state": values_json(model, &closest.state.values),
                "time": closest.time,
                "margin": closest.margin,
            })
        });
        let engines = self.gave_up.iter().flat_map(|gave_up| &gave_up.engines);
        let fields = [
            ("proven_parts", shown(&shortfall.proven)),
            ("unproven", shown(&shortfall.unproven(model))),
            ("safe_until", json!(shortfall.safe_until.as_ref().map(number::to_f64))),
            ("closest", json!(closest)),
            ("methods", engines.map(|(name, reason)| (name.to_string(), json!(reason))).collect::<Map<_, _>>().into()),
            ("next", self.advice.iter().map(|advice| json!(advice.command)).collect()),
        ];
        fields.into_iter().map(|(key, value)| (key.to_string(), value)).collect()
    }
}
