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
    let mut rows = if jumps { jump_rows(proof, frame, here) } else { flow_rows(proof, frame, here) };
    rows.extend([("CE", model.show_state(&question.state)), ("Init", shown_at(model, here, &model.init))]);
    lines.push(fields(&rows));
    let must = if jumps { format!("on Init and after every {way}") } else { "along every flow".into() };
    lines.push(format!("Give a formula that is false at CE and true {must} from Pre."));
    if let Some(answer) = evident {
        let place = model.show_locations(here);
        let place = if place == "anywhere" { "any state" } else { &place };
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

fn shown_at(model: &Model, locations: &[usize], formula: &Formula) -> String {
    by_location(model, &Place::exactly(locations).specialize(formula))
}

/// Where flows from the frame start in these locations, and what they keep to.
fn flow_rows(proof: &Proof, frame: Frame, locations: &[usize]) -> Vec<(&'static str, String)> {
    let model = proof.model();
    let pre = match Place::exactly(locations).specialize(&proof.stated_frame(frame)) {
        Formula::False => format!("empty: {} has no state in {}", frame_name(frame), model.show_locations(locations)),
        pre => by_location(model, &pre),
    };
    let mut rows = vec![("Pre", pre)];
    if !model.discrete {
        rows.push(("Flow", flow(model, locations)));
    }
    rows.push(("Stay", shown_at(model, locations, proof.space())));
    rows
}

/// The jumps into `target`, each with the flows before it.
fn jump_rows(proof: &Proof, frame: Frame, target: &[usize]) -> Vec<(&'static str, String)> {
    let model = proof.model();
    // The jumps that the frame can take come first, as they are what the answer is about.
    let is_idle = |source: &[usize]| Place::exactly(source).specialize(&proof.frame(frame)) == Formula::False;
    let mut edges = model.edges_into(target).take(MOST_EDGES_SORTED).sorted_by_key(|(source, _)| is_idle(source));
    let mut rows = Vec::new();
    for (source, edge) in edges.by_ref().take(MOST_EDGES) {
        rows.push(("Jump", model.show_edge(&edge)));
        rows.extend(flow_rows(proof, frame, &source));
        rows.push(("Guard", shown_at(model, &source, &edge.guard(model))));
        rows.push(("Cmd", command(model, &edge)));
    }
    if rows.is_empty() {
        rows.push(("Jump", "none leads here".into()));
    }
    if edges.next().is_some() {
        rows.push(("Jump", "and more, which `show` lists".into()));
    }
    rows
}
