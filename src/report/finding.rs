//! A verdict with its evidence, as text and as JSON.

use std::time::Duration;

use colored::{ColoredString, Colorize};
use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::configuration::facts;
use super::doubts;
use super::formulas::by_location;
use super::layout::{counted, indented, shortened};
use super::model::{bound, bound_json};
use super::runs::{run_json, run_table};
use super::shortfall::{Advice, Unknown};
use super::trusts;
use super::tubes;
use crate::algebra::Formula;
use crate::formats::{Diagnostic, Problem};
use crate::kernel::{Leg, Outcome, Proof};
use crate::model::Model;
use crate::search::{Context, GaveUp, Shortfall};
use crate::session::{Verdict, undefined_term};

/// What it took to get there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub time: Duration,
    pub queries: u64,
}

/// Where a proof stands.
#[derive(Clone)]
pub struct Finding {
    pub proof: Proof,
    /// Why the search ended, if it ended with no outcome.
    pub gave_up: Option<GaveUp>,
    /// What the search found out all the same, and what to try next.
    pub shortfall: Shortfall,
    pub advice: Vec<Advice>,
    /// Reasons to think that `safe` says less than it seems to.
    pub warnings: Vec<String>,
}

impl Finding {
    pub fn of(proof: &Proof) -> Finding {
        Finding {
            proof: proof.clone(),
            gave_up: None,
            shortfall: Shortfall::default(),
            advice: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The same, after a look for what would make its verdict hollow.
    pub fn reviewed(mut self, context: &Context) -> Finding {
        if self.verdict() == Verdict::Safe {
            self.warnings = doubts::warnings(&self.proof, context);
        }
        self
    }

    pub fn verdict(&self) -> Verdict {
        match (self.proof.outcome(), self.run()) {
            (None, Some(_)) => Verdict::LikelyUnsafe,
            _ => Verdict::of(&self.proof),
        }
    }

    /// The run behind `unsafe` or `likely-unsafe`.
    pub fn run(&self) -> Option<&[Leg]> {
        match self.proof.outcome() {
            Some(Outcome::Unsafe(counterexample)) => Some(&counterexample.run().legs),
            Some(Outcome::LikelyUnsafe(legs)) if Verdict::of(&self.proof) == Verdict::LikelyUnsafe => Some(legs),
            Some(_) => None,
            None => self.gave_up.as_ref()?.suspect.as_deref(),
        }
    }

    /// A search ended in `unknown`.
    pub fn fell_short(&self) -> bool {
        self.gave_up.is_some() && self.verdict() == Verdict::Unknown
    }

    pub fn unknown(&self) -> Unknown<'_> {
        Unknown {
            model: self.proof.model(),
            shortfall: &self.shortfall,
            gave_up: self.gave_up.as_ref(),
            advice: &self.advice,
        }
    }

    pub fn invariant(&self) -> Option<String> {
        let Some(Outcome::Safe(safety)) = self.proof.outcome() else { return None };
        Some(by_location(self.proof.model(), safety.invariant()))
    }

    /// An invariant that came from one lemma by symmetry may have thousands of clauses.
    fn abridged_invariant(&self) -> Option<String> {
        let Some(Outcome::Safe(safety)) = self.proof.outcome() else { return None };
        let lemma = by_location(self.proof.model(), self.proof.abridged(safety.invariant())?);
        let clauses = safety.invariant().conjuncts().len();
        Some(format!("{lemma}\nand the same with the automata exchanged in every way: {clauses} clauses in all"))
    }

    /// Why the verdict is neither `safe` nor `unsafe`.
    pub fn reason(&self) -> Option<String> {
        let (proof, model) = (&self.proof, self.proof.model());
        let undefined = || proof.trace().last().and_then(|bad| undefined_term(model, &bad.state));
        Some(match (proof.outcome(), self.verdict()) {
            (_, Verdict::Safe | Verdict::Unsafe) => return None,
            (_, Verdict::LikelyUnsafe) => "a numerical run breaks the property, but could not be validated".into(),
            (Some(Outcome::SafeIfAdmitted(_)), _) => {
                let lemmas = proof.admitted().iter().map(|lemma| model.show(lemma)).format("; ");
                format!("the proof is complete, but rests on what was admitted: {lemmas}")
            }
            (Some(_), _) => match undefined() {
                Some(cause) => format!("the trace ends in a state in which {cause}; no run along it was validated"),
                None => "the trace reaches R_0, but neither the kernel nor a simulation confirms a run along it".into(),
            },
            (None, _) => {
                self.gave_up.as_ref().map_or("the proof is not finished".into(), |gave_up| gave_up.reason.clone())
            }
        })
    }

    pub fn colored_verdict(&self) -> ColoredString {
        let word = self.verdict().to_string().bold();
        match self.verdict() {
            Verdict::Safe => word.green(),
            Verdict::Unsafe => word.red(),
            _ => word.yellow(),
        }
    }

    /// The verdict, with its bound or its reason.
    pub fn headline(&self) -> String {
        let bound = bound(self.proof.model()).filter(|_| self.verdict() == Verdict::Safe);
        let bound = bound.map(|bound| format!(" {bound}; nothing is proven beyond that")).unwrap_or_default();
        let reason = self.reason().map(|reason| format!(": {reason}")).unwrap_or_default();
        format!("{}{bound}{reason}", self.colored_verdict())
    }

    /// What holds during flows too, and the locations that the invariant rules out.
    fn consequences(&self) -> Vec<String> {
        let Some(Outcome::Safe(safety)) = self.proof.outcome() else { return Vec::new() };
        let model = self.proof.model();
        let mut lines = Vec::new();
        let closure = model.show(safety.closure());
        if !model.discrete {
            let closure = if closure.len() <= 160 { &closure } else { "the property holds" };
            lines.push(format!("So at every instant of every run: {closure}"));
        }
        let names = ruled_out_locations(model, safety.invariant()).join(", ");
        if !names.is_empty() {
            lines.push(format!("No run reaches {}.", shortened(&names, 160)));
        }
        lines
    }

    pub fn text(&self) -> String {
        let mut lines = vec![self.headline()];
        if let Some(invariant) = self.invariant() {
            lines.push("This invariant holds at the start and after every jump, and no flow from it is unsafe:".into());
            lines.push(indented(&self.abridged_invariant().unwrap_or(invariant), 2));
            lines.extend(self.consequences());
            if !self.proof.tubes().is_empty() {
                lines.push(format!("It rests on {}:", counted(self.proof.tubes().len(), "tube")));
                lines.push(tubes::list(&self.proof));
            }
            if !self.proof.facts().is_empty() {
                lines.push(format!("It rests on {}:", counted(self.proof.facts().len(), "flow fact")));
                lines.push(facts(&self.proof));
            }
        }
        if let Some(legs) = self.run().filter(|legs| !legs.is_empty()) {
            if let Some(Outcome::Unsafe(counterexample)) = self.proof.outcome() {
                let method = if counterexample.is_exact() { "exact arithmetic" } else { "interval enclosures" };
                lines.push(format!("This run ends in an unsafe state (validated by {method}):"));
            }
            lines.push(run_table(self.proof.model(), legs));
        }
        if self.fell_short() {
            lines.push(self.unknown().text());
        }
        lines.extend(trusts::line(&self.proof));
        lines.join("\n")
    }

    pub fn json(&self, problem: &Problem, stats: Stats) -> Json {
        let (proof, model) = (&self.proof, self.proof.model());
        let mut object = Map::new();
        let mut put = |key: &str, value: Option<Json>| object.extend(value.map(|value| (key.to_string(), value)));
        put("model", Some(json!(problem.name)));
        put("verdict", Some(json!(self.verdict())));
        put("invariant", self.invariant().map(|text| json!(text.lines().map(str::trim).join(" "))));
        let safety = if let Some(Outcome::Safe(safety)) = proof.outcome() { Some(safety) } else { None };
        put("closure", safety.map(|safety| json!(model.show(safety.closure()))));
        put("trace", self.run().map(|legs| run_json(model, legs)));
        put("trusts", trusts::entries(proof).map(Json::from));
        put("reason", self.reason().map(Json::from));
        if self.verdict() == Verdict::Unknown {
            for (key, value) in self.unknown().json() {
                put(&key, Some(value));
            }
        }
        let warnings = problem.warnings.iter().map(Diagnostic::headline).chain(self.warnings.clone()).collect_vec();
        put("warnings", (!warnings.is_empty()).then(|| json!(warnings)));
        let admitted = proof.admitted().iter().map(|lemma| model.show(lemma)).collect_vec();
        put("admitted", (!admitted.is_empty()).then(|| json!(admitted)));
        put("bound", bound_json(model));
        let stats = json!({
            "seconds": stats.time.as_millis() as f64 / 1000.0,
            "queries": stats.queries,
            "steps": proof.step_count(),
            "frames": proof.last_frame().map_or(0, |last| last + 1),
            "facts": proof.facts().len(),
            "tubes": proof.tubes().len(),
        });
        put("stats", Some(stats));
        object.into()
    }
}

/// The names of the locations in which the invariant is false whatever the values are.
fn ruled_out_locations(model: &Model, invariant: &Formula) -> Vec<String> {
    let mut names = Vec::new();
    for (index, automaton) in model.automata.iter().enumerate() {
        for location in 0..automaton.locations.len() {
            let mut truth_there = |leaf: &Formula| match leaf {
                Formula::Is { choice, value, holds } if *choice == model.location_choice(index) => {
                    Some((*value as usize == location) == *holds)
                }
                _ => None,
            };
            if invariant.truth(&mut truth_there) == Some(false) {
                names.push(model.location_name(index, location));
            }
        }
    }
    names
}
