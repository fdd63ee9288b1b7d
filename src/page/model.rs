//! The parts of the page that show the model.

use itertools::Itertools;

use super::graph::graph;
use super::html::{Html, element, folded};
use crate::formats::Problem;
use crate::model::Model;
use crate::report::layout::counted;

const MOST_GRAPHS: usize = 40;

/// Of the instances of one template, only the first is shown at once.
pub fn automata(model: &Model) -> Html {
    let kind = |index: &usize| model.automata[*index].template.as_ref().map(|(name, _)| name).ok_or(*index);
    let written = || (0..model.automata.len()).filter(|index| !model.bounds.added(&model.automata[*index].name));
    let first = written().unique_by(kind).take(MOST_GRAPHS).collect_vec();
    let others = written().filter(|index| !first.contains(index)).collect_vec();
    let note = "A location shows its flow and its stay condition. A run can start where the border is heavy.";
    let shown = element("p class=\"note\"", note) + cards(model, &first);
    if others.is_empty() {
        return shown;
    }
    let drawn = &others[..others.len().min(MOST_GRAPHS)];
    let summary = if drawn.len() == others.len() {
        format!("More automata ({})", others.len())
    } else {
        format!("More automata ({} of {})", drawn.len(), others.len())
    };
    shown + folded(summary, cards(model, drawn))
}

fn cards(model: &Model, automata: &[usize]) -> Html {
    automata.iter().map(|index| card(model, *index)).collect::<Html>().within("div class=\"cards\"")
}

fn card(model: &Model, index: usize) -> Html {
    let automaton = &model.automata[index];
    let mut title = automaton.name.clone();
    if let Some((template, arguments)) = &automaton.template {
        let arguments = arguments.iter().map(|argument| model.show_poly(argument)).join(", ");
        title += &format!(" = {template}({arguments})");
    }
    let picture = graph(model, index).unwrap_or_else(|| {
        let locations = counted(automaton.locations.len(), "location");
        let jumps = counted(automaton.jumps.len(), "jump");
        let note = format!("With {locations} and {jumps}, it is too large to draw. The model's text has it.");
        element("p class=\"note\"", note)
    });
    (element("h3", title) + picture).within("div class=\"card\"")
}

pub fn source(problem: &Problem) -> Html {
    element("pre id=\"source\"", problem.text.trim())
}
