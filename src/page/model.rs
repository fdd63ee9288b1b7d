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
    let card = |index: usize| {
        let automaton = &model.automata[index];
        let instance = automaton.template.as_ref().map(|(name, arguments)| {
            format!(" = {name}({})", arguments.iter().map(|argument| model.show_poly(argument)).format(", "))
        });
        let title = element("h3", format!("{}{}", automaton.name, instance.unwrap_or_default()));
        let too_large = || {
            let size = [(automaton.locations.len(), "location"), (automaton.jumps.len(), "jump")];
            let size = size.map(|(count, noun)| counted(count, noun)).join(" and ");
            element("p class=\"note\"", format!("With {size}, it is too large to draw. The model's text has it."))
        };
        (title + graph(model, index).unwrap_or_else(too_large)).within("div class=\"card\"")
    };
    let cards = |indices: &[usize]| indices.iter().copied().map(card).collect::<Html>().within("div class=\"cards\"");
    let kind = |index: &usize| model.automata[*index].template.as_ref().map(|(name, _)| name).ok_or(*index);
    let written = || (0..model.automata.len()).filter(|index| !model.bounds.added(&model.automata[*index].name));
    let first = written().unique_by(kind).take(MOST_GRAPHS).collect_vec();
    let others = written().filter(|index| !first.contains(index)).collect_vec();
    let drawn = &others[..others.len().min(MOST_GRAPHS)];
    let summary = match drawn.len() == others.len() {
        true => format!("More automata ({})", others.len()),
        false => format!("More automata ({} of {})", drawn.len(), others.len()),
    };
    element(
        "p class=\"note\"",
        "A location shows its flow and its stay condition. A run can start where the border is heavy.",
    ) + cards(&first)
        + if others.is_empty() { Html::default() } else { folded(summary, cards(drawn)) }
}

pub fn source(problem: &Problem) -> Html {
    element("pre id=\"source\"", problem.text.trim())
}
