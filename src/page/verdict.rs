//! The parts of the page that give the verdict and its evidence.

use itertools::Itertools;

use super::html::{Html, definitions, element};
use crate::algebra::Formula;
use crate::formats::Problem;
use crate::kernel::tubes::Tube;
use crate::kernel::{Outcome, Proof};
use crate::model::{Model, Place};
use crate::plot::{Staging, Wishes, portrait, series};
use crate::report::configuration::fact_parts;
use crate::report::formulas::by_location;
use crate::report::layout::counted;
use crate::report::runs::{is_crowded, run_rows};
use crate::report::shortfall::Advice;
use crate::report::timeline::Timeline;
use crate::report::{Finding, model};
use crate::search::Context;
use crate::session::Verdict;

const MOST_PANELS: usize = 6;
/// With more location vectors than this, the invariant is given as one formula.
const MOST_LISTED: usize = 16;

pub fn header(problem: &Problem, finding: &Finding) -> Html {
    let (model, verdict) = (&problem.model, finding.verdict());
    let headline = console::strip_ansi_codes(&finding.headline()).into_owned();
    let meaning = match verdict {
        Verdict::Safe if headline == "safe" => "Every reachable state satisfies the property, at every instant.".into(),
        Verdict::Unsafe => "A validated run starts in an initial state and breaks the property.".into(),
        Verdict::Safe => format!("The model is {headline}."),
        _ => format!("Nothing is proven: {}.", finding.reason().unwrap_or_default()),
    };
    let show = |formula: &Formula| model.show(formula);
    let assumed = (model.assumptions != Formula::True).then(|| ("assume", show(&model.assumptions)));
    let stated = model.safe.as_ref().map(|safe| ("safe", show(safe)));
    let badge = Html::text(verdict.to_string()).within_with("span id=\"verdict\"", &[("class", verdict.to_string())]);
    let warnings = problem.warnings.iter().map(|warning| &warning.message).chain(&finding.warnings);
    let warnings = warnings.map(|warning| element("p class=\"note\"", format!("Warning: {warning}")));
    ((badge + element("h1", &problem.name)).within("div class=\"title\"")
        + element("p class=\"meaning\"", meaning)
        + element("p class=\"note\"", model::size(model))
        + warnings.collect()
        + definitions(
            [assumed, Some(("init", show(&model::as_written(model, &model.init)))), stated].into_iter().flatten(),
        ))
    .within("header")
}

pub fn admitted(proof: &Proof) -> Html {
    let lemmas: Html = proof.admitted().iter().map(|lemma| element("pre", by_location(proof.model(), lemma))).collect();
    let count = counted(proof.admitted().len(), "lemma");
    let warning = element("p", format!("The proof takes {count} on trust, so it cannot end with “safe”."));
    if lemmas.is_empty() { lemmas } else { (warning + lemmas).within("div class=\"caution\"") }
}

/// A model with nothing to draw simply has no picture.
fn picture(model: &Model, staging: Staging, context: &Context) -> Html {
    portrait(model, staging, &Wishes::default(), context).map(|figure| Html::figure(&figure)).unwrap_or_default()
}

pub fn invariant(proof: &Proof, context: &Context) -> Html {
    let (invariant, doubt) = match proof.outcome() {
        Some(Outcome::Safe(safety)) => (safety.invariant(), "It"),
        Some(Outcome::SafeIfAdmitted(invariant)) => (invariant, "If what was admitted is true, it"),
        _ => return Html::default(),
    };
    let model = proof.model();
    let is_located = invariant.leaves().into_iter().any(|leaf| leaf.as_atom().is_none() && Tube::named(leaf).is_none());
    let is_drawn_below = Tube::named(invariant).is_some();
    let formula = match model.location_vectors(MOST_LISTED).filter(|_| is_located) {
        Some(vectors) => definitions(vectors.iter().map(|locations| {
            let here = Place::exactly(locations).specialize(invariant);
            let text = if here == Formula::False { "never reached".into() } else { by_location(model, &here) };
            (model.show_locations(locations), text)
        })),
        None if !is_located => definitions([("everywhere", by_location(model, invariant))]),
        None => {
            element("p class=\"note\"", format!("It has {}.", counted(invariant.conjuncts().len(), "conjunct")))
                + element("pre", by_location(model, invariant))
        }
    };
    element("p", format!("{doubt} holds at the start and after every jump, and no flow from it is unsafe."))
        + formula
        + if is_drawn_below {
            Html::default()
        } else {
            picture(model, Staging::of_proof(proof, &Formula::True, MOST_PANELS, context), context)
        }
}

/// What a search that gave up has found out, and what to try next.
pub fn shortfall(finding: &Finding) -> Html {
    if !finding.fell_short() {
        return Html::default();
    }
    let commands = finding.advice.iter().map(Advice::line).join("\n");
    definitions(finding.unknown().rows()) + element("p", "Try next:") + element("pre", commands)
}

/// What there is to see of a proof that has neither an invariant nor a run.
pub fn so_far(finding: &Finding, context: &Context) -> Html {
    let proof = &finding.proof;
    if proof.outcome().is_some() || finding.run().is_some() {
        return Html::default();
    }
    picture(proof.model(), Staging::of_proof(proof, &Formula::True, MOST_PANELS, context), context)
}

pub fn counterexample(finding: &Finding, context: &Context) -> Html {
    let (model, legs) = (finding.proof.model(), finding.run().unwrap_or_default());
    let Some(timeline) = Timeline::along(model, legs) else { return Html::default() };
    let standing = match finding.proof.outcome() {
        Some(Outcome::Unsafe(run)) if run.is_exact() => "This run was validated by exact arithmetic.",
        Some(Outcome::Unsafe(_)) => "This run was validated by interval enclosures.",
        _ => "This run is numerical. It could not be validated, and may be an artefact of rounding.",
    };
    let (header, rows) = run_rows(model, legs);
    let row = |cells: &[String], cell| cells.iter().map(|text| element(cell, text)).collect::<Html>().within("tr");
    let table = row(&header, "th") + rows.iter().map(|cells| row(cells, "td")).collect();
    let planar = (2..=4).contains(&model.changing().count()) && !model.discrete;
    let phase = planar.then(|| picture(model, Staging::of_run(model, &timeline, MOST_PANELS, context), context));
    let over_time = Some(series(model, &timeline, &[], MOST_PANELS)).filter(|figure| !figure.panels.is_empty());
    let start = is_crowded(model).then(|| format!(" It starts in {}.", model.show_locations(&legs[0].start.locations)));
    element("p", format!("{standing}{}", start.unwrap_or_default()))
        + over_time.iter().map(Html::figure).collect()
        + table.within("table").within("div class=\"scroll\"")
        + phase.unwrap_or_default()
}

pub fn facts(proof: &Proof) -> Html {
    let rows = proof.facts().iter().enumerate().map(|(index, fact)| {
        let (places, test) = fact_parts(proof.model(), fact.claim());
        let set = element("td", by_location(proof.model(), &fact.claim().set));
        let words = [places, test].into_iter().map(|text| element("td class=\"words\"", text)).collect();
        (element("td", (index + 1).to_string()) + set + words).within("tr")
    });
    let rows = rows.collect_vec();
    if rows.is_empty() {
        return Html::default();
    }
    let header =
        ["", "set", "where", "how it was proven"].into_iter().map(|heading| element("th", heading)).collect::<Html>();
    element("p", "No flow leaves these sets. They are all that the proof knows of curved flows.")
        + (header.within("tr") + rows.into_iter().collect()).within("table").within("div class=\"scroll\"")
}
