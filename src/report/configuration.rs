//! Frames, the trace and the flow facts, as text.

use itertools::Itertools;

use super::layout::{fields, frame_name};
use super::runs::describe_leg;
use crate::algebra::Formula;
use crate::kernel::{FactClaim, FlowTest, Frame, Proof};
use crate::model::{Model, Place};

/// A conjunction longer than this gets a line for each conjunct.
const LINE: usize = 90;

/// A formula location by location, over several lines, in a form that the REPL reads back.
pub fn by_location(model: &Model, formula: &Formula) -> String {
    let moving = (0..model.automata.len()).filter(|index| model.automata[*index].locations.len() > 1);
    match moving.exactly_one() {
        Ok(automaton) if formula.choices().contains(&model.location_choice(automaton)) => {
            let entry = |location: usize| {
                let mut place = Place::anywhere(model);
                place.0[automaton] = Some(location);
                let name = model.location_name(automaton, location);
                let margin = format!("\n{:1$}", "", name.chars().count() + 3);
                format!("{name}: {}", conjunction(model, &place.specialize(formula)).replace('\n', &margin))
            };
            format!("{{{}}}", (0..model.automata[automaton].locations.len()).map(entry).join(",\n "))
        }
        _ => conjunction(model, formula),
    }
}

/// Conjuncts that hold in the same locations share a line.
fn conjunction(model: &Model, formula: &Formula) -> String {
    let whole = model.show(formula);
    if whole.len() <= LINE || formula.conjuncts().len() < 2 {
        return whole;
    }
    let split = |part: &Formula| -> (Vec<Formula>, Vec<Formula>) {
        part.disjuncts().iter().cloned().partition(|case| matches!(case, Formula::Is { holds: false, .. }))
    };
    let parts = formula.conjuncts().iter().map(split).sorted_by_key(|(place, _)| (place.len(), place.clone()));
    let mut lines = Vec::new();
    for (place, group) in &parts.chunk_by(|(place, _)| place.clone()) {
        let rests: Vec<Formula> = group.map(|(_, rest)| Formula::any(rest)).collect();
        let line = |rest: Formula| {
            let line = Formula::any(place.clone()) | rest;
            let text = model.show(&line);
            if line.disjuncts().len() > 1 && !text.starts_with("!(") { format!("({text})") } else { text }
        };
        let together = line(Formula::all(rests.clone()));
        if together.len() <= LINE {
            lines.push(together)
        } else {
            lines.extend(rests.chunk_by(same_term).map(|range| line(Formula::all(range.to_vec()))))
        }
    }
    lines.join(" &\n")
}

fn same_term(first: &Formula, second: &Formula) -> bool {
    let term = |part: &Formula| part.as_atom().map(|atom| atom.poly.without_constant().primitive());
    term(first).is_some() && term(first) == term(second)
}

pub fn frames_of(proof: &Proof) -> Vec<Frame> {
    let numbered = proof.last_frame().into_iter().flat_map(|last| (0..=last).map(Frame::Numbered));
    numbered.chain((proof.last_frame().is_some() && !proof.model().discrete).then_some(Frame::Remainder)).collect()
}

pub fn frames(proof: &Proof, which: &[Frame]) -> String {
    let mut rows: Vec<(String, String)> = Vec::new();
    let mut earlier: Option<(Frame, Formula)> = None;
    for frame in which {
        let formula = proof.stated_frame(*frame);
        let text = by_location(proof.model(), &formula);
        match &earlier {
            Some((first, same)) if *same == formula && text.len() > LINE => {
                rows.push((frame_name(*frame), format!("as {}", frame_name(*first))));
            }
            _ => {
                rows.push((frame_name(*frame), text));
                earlier = Some((*frame, formula));
            }
        }
    }
    fields(&rows)
}

pub fn trace(proof: &Proof) -> String {
    let model = proof.model();
    let rows = proof.trace().map(|obligation| {
        let way = obligation.leg.as_ref().map_or("is unsafe".into(), |leg| describe_leg(model, leg));
        (frame_name(obligation.frame), format!("{}\n  {way}", model.show_state(&obligation.state)))
    });
    fields(&rows.collect_vec())
}

/// `S, in q0 and q1 (how it was proven)`
pub fn fact(model: &Model, claim: &FactClaim) -> String {
    let (places, test) = fact_parts(model, claim);
    format!("{}, {places} ({test})", model.show(&claim.set))
}

/// Where a flow fact holds, and how it was proven.
pub fn fact_parts(model: &Model, claim: &FactClaim) -> (String, String) {
    const MOST_NAMED: usize = 6;
    let names = claim.places.iter().take(MOST_NAMED).map(|place| model.show_place(place)).join("; ");
    let more = claim.places.len().saturating_sub(MOST_NAMED);
    let places = match (&*names, more) {
        ("anywhere", _) => "everywhere".into(),
        (_, 0) => format!("in {names}"),
        _ => format!("in {names} and {more} more"),
    };
    let test: String = match &claim.test {
        FlowTest::Cofactor(factor) if factor.is_zero() => "conserved or monotone".into(),
        FlowTest::Cofactor(factor) => format!("Darboux, with cofactor {}", model.show_poly(factor)),
        FlowTest::Outside => "the flow points inwards outside it".into(),
        FlowTest::Boundary => "the flow points inwards on its boundary".into(),
        FlowTest::Derivatives(1) => "by the first Lie derivative".into(),
        FlowTest::Derivatives(depth) => format!("by at most {depth} Lie derivatives"),
    };
    let given = match claim.given.len() {
        0 => String::new(),
        1 => format!("; given fact {}", claim.given[0] + 1),
        _ => format!("; given facts {}", claim.given.iter().map(|index| index + 1).format(", ")),
    };
    (places, test + &given)
}

pub fn facts(proof: &Proof) -> String {
    let row = |(index, proven): (usize, &std::sync::Arc<crate::kernel::Fact>)| {
        ((index + 1).to_string(), fact(proof.model(), proven.claim()))
    };
    fields(&proof.facts().iter().enumerate().map(row).collect_vec())
}
