//! The paper's request for a generalization.

use colored::Colorize;
use itertools::Itertools;

use super::formulas::by_location;
use super::layout::{counted, fields, frame_name, shortened};
use super::steps::rule_name;
use crate::algebra::Formula;
use crate::kernel::{Frame, Proof, Rule};
use crate::model::{Edge, Model, Place};
use crate::search::Question;

const MOST_EDGES: usize = 6;
const MOST_EDGES_SORTED: usize = 100;

pub fn pose(proof: &Proof, question: &Question, evident: Option<&Formula>) -> String {
    let (model, here) = (&**proof.model(), &question.state.locations);
    let (frame, jumps) = (Frame::Numbered(question.frame), question.rule == Rule::Conflict);
    let from = frame_name(frame);
    let way = if model.discrete {
        "jump"
    } else if jumps {
        "flow and jump"
    } else {
        "flow"
    };
    let title = format!("{} asks for a generalization.", rule_name(question.rule));
    let mut lines = vec![
        format!("{} No {way} from {from} was found that reaches CE.", title.bold()),
        in_plain_words(model, question),
    ];
    let at =
        |locations: &[usize], formula: &Formula| by_location(model, &Place::exactly(locations).specialize(formula));
    let leaving = |locations: &[usize]| {
        let pre = match Place::exactly(locations).specialize(&proof.stated_frame(frame)) {
            Formula::False => format!("empty: {from} has no state in {}", model.show_locations(locations)),
            pre => by_location(model, &pre),
        };
        let mut rows = vec![("Pre", pre)];
        rows.extend((!model.discrete).then(|| ("Flow", flow(model, locations))));
        rows.push(("Stay", at(locations, proof.space())));
        rows
    };
    let mut rows = if jumps { Vec::new() } else { leaving(here) };
    if jumps {
        // The jumps that the frame can take come first, as they are what the answer is about.
        let is_idle =
            |(source, _): &(Vec<usize>, Edge)| Place::exactly(source).specialize(&proof.frame(frame)) == Formula::False;
        let mut edges = model.edges_into(here).take(MOST_EDGES_SORTED).sorted_by_key(is_idle);
        for (source, edge) in edges.by_ref().take(MOST_EDGES) {
            rows.push(("Jump", model.show_edge(&edge)));
            rows.extend(leaving(&source));
            rows.extend([("Guard", at(&source, &edge.guard(model))), ("Cmd", command(model, &edge))]);
        }
        rows.extend(rows.is_empty().then(|| ("Jump", "none leads here".into())));
        rows.extend(edges.next().map(|_| ("Jump", "and more, which `show` lists".into())));
    }
    rows.extend([("CE", model.show_state(&question.state)), ("Init", at(here, &model.init))]);
    lines.push(fields(&rows));
    let must = if jumps { format!("on Init and after every {way}") } else { "along every flow".into() };
    lines.push(format!("Give a formula that is false at CE and true {must} from Pre."));
    if let Some(answer) = evident {
        let place = Some(model.show_locations(here)).filter(|place| place != "anywhere").unwrap_or("any state".into());
        lines.push(format!(
            "Nothing leads from {from} to {place}, so the answer is evident: {}. Enter, or `answer` alone, takes it.",
            model.show(answer)
        ));
    }
    lines.push(
        "or: best, suggest, plot, undo, cancel, help answer. Write ? for a number to be found.".dimmed().to_string(),
    );
    lines.join("\n")
}

fn in_plain_words(model: &Model, question: &Question) -> String {
    let state = shortened(&model.show_state(&question.state), 70);
    match (question.rule, question.frame) {
        (Rule::Conflict, 0) => format!("What keeps a run from landing in ({state}) with its first jump?"),
        (Rule::Conflict, frame) => format!("What keeps a run from landing in ({state}) within {} jumps?", frame + 1),
        (_, 0) => format!("What keeps a run from reaching ({state}) before it jumps?"),
        (_, frame) => format!("What keeps a run from reaching ({state}) with at most {}?", counted(frame, "jump")),
    }
}

pub fn remind(proof: &Proof, question: &Question) -> String {
    let state = proof.model().show_state(&question.state);
    let title = format!("{} still asks for a generalization", rule_name(question.rule));
    format!("{} that excludes CE, {state}. (`status` shows it all.)", title.bold())
}

fn flow(model: &Model, locations: &[usize]) -> String {
    let active = || model.automata.iter().zip(locations).map(|(automaton, location)| &automaton.locations[*location]);
    let text = active().map(|location| model.show_flow(location)).filter(|text| !text.is_empty()).join(", ");
    match active().any(|location| location.urgent) {
        true => "none: no time passes".into(),
        false if text.is_empty() => "nothing moves".into(),
        false => text,
    }
}

fn command(model: &Model, edge: &Edge) -> String {
    let text = edge.jumps(model).map(|jump| model.show_update(jump)).filter(|text| !text.is_empty()).join(", ");
    if text.is_empty() { "skip".into() } else { text }
}
