//! A long formula, laid out over several lines.

use itertools::Itertools;

use crate::algebra::Formula;
use crate::model::{Model, Place};

/// A conjunction longer than this gets a line for each conjunct.
pub(super) const LINE: usize = 90;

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
