//! Frames, the trace and the flow facts, as text.

use itertools::Itertools;

use super::formulas::{LINE, by_location};
use super::layout::{fields, frame_name};
use super::runs::describe_leg;
use crate::algebra::Formula;
use crate::kernel::{FactClaim, FlowTest, Frame, Proof};
use crate::model::Model;

pub fn frames_of(proof: &Proof) -> Vec<Frame> {
    let Some(last) = proof.last_frame() else { return Vec::new() };
    let mut frames = (0..=last).map(Frame::Numbered).collect_vec();
    if !proof.model().discrete {
        frames.push(Frame::Remainder);
    }
    frames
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
    let mut rows = Vec::new();
    for (index, proven) in proof.facts().iter().enumerate() {
        rows.push(((index + 1).to_string(), fact(proof.model(), proven.claim())));
    }
    fields(&rows)
}
