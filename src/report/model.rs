//! A model in brief, and in full.

use itertools::Itertools;

use super::formulas::by_location;
use super::layout::{counted, fields, shortened};
use crate::algebra::{Formula, Var};
use crate::model::{Automaton, Jump, Location, Model, Sort, VariableKind};

const MOST_NAMES: usize = 12;

/// `2 variables, 2 locations, 2 jumps; affine flows`
pub fn size(model: &Model) -> String {
    let automata = match written_automata(model).count() {
        1 => String::new(),
        count => format!("{count} automata, "),
    };
    let locations = written_automata(model).map(|automaton| automaton.locations.len()).sum();
    let jumps = model.automata.iter().map(|automaton| automaton.jumps.len()).sum();
    let parts = [(written_variables(model).len(), "variable"), (locations, "location"), (jumps, "jump")];
    format!("{automata}{}; {}", parts.map(|(count, noun)| counted(count, noun)).join(", "), dynamics(model))
}

/// The indices of the variables, without those that only enforce a bound.
pub fn written_variables(model: &Model) -> Vec<usize> {
    model.variables.iter().positions(|variable| !model.bounds.added(&variable.name)).collect()
}

fn written_automata(model: &Model) -> impl Iterator<Item = &Automaton> {
    model.automata.iter().filter(|automaton| !model.bounds.added(&automaton.name))
}

/// Without the conjuncts that only enforce a bound.
pub fn as_written(model: &Model, formula: &Formula) -> Formula {
    let is_added = |var: Var| var.index().is_some_and(|index| model.bounds.added(&model.variables[index].name));
    Formula::all(formula.conjuncts().iter().filter(|part| !part.mentions(is_added)).cloned())
}

/// A jump without the counting that a bound adds.
pub fn jump_as_written(model: &Model, jump: &Jump) -> Jump {
    let writes =
        jump.writes.iter().copied().filter(|index| !model.bounds.added(&model.variables[*index].name)).collect();
    Jump { guard: as_written(model, &jump.guard), update: as_written(model, &jump.update), writes, ..jump.clone() }
}

/// `up to time 5 and for at most 1 jump`
pub fn bound(model: &Model) -> Option<String> {
    let mut parts = Vec::new();
    if let Some(time) = &model.bounds.time {
        parts.push(format!("up to time {}", model.numerals.show(time)));
    }
    if let Some(jumps) = &model.bounds.jumps {
        parts.push(format!("for at most {jumps} jump{}", if jumps.is_one() { "" } else { "s" }));
    }
    (!parts.is_empty()).then(|| parts.join(" and "))
}

pub fn bound_json(model: &Model) -> Option<serde_json::Value> {
    let [time, jumps] =
        [&model.bounds.time, &model.bounds.jumps].map(|limit| limit.as_ref().map(crate::algebra::number::to_f64));
    bound(model).map(|_| serde_json::json!({"time": time, "jumps": jumps.map(|count| count as u64)}))
}

pub fn dynamics(model: &Model) -> &'static str {
    let flows = || model.locations().flat_map(|(_, location)| &location.flow);
    if model.discrete {
        "no flows"
    } else if flows().all(|atom| !atom.poly.mentions(|var| var.stage == crate::algebra::Stage::NOW)) {
        "constant rates"
    } else if flows().all(|atom| atom.poly.is_linear()) {
        "affine flows"
    } else if flows().all(|atom| atom.poly.applications().is_empty()) {
        "polynomial flows"
    } else {
        "non-polynomial flows"
    }
}

fn declarations(model: &Model, most: usize) -> Vec<(&'static str, String)> {
    use VariableKind::*;
    let changing = [("var", State, Sort::Real), ("int", State, Sort::Int), ("bool", State, Sort::Bool)];
    let others = [("free", Free, Sort::Real), ("input", Input, Sort::Real), ("param", Parameter, Sort::Real)];
    let variables = written_variables(model).into_iter().map(|index| &model.variables[index]).collect_vec();
    let mut rows = Vec::new();
    for (label, kind, sort) in changing.into_iter().chain(others) {
        let declared = variables.iter().filter(|variable| variable.kind == kind && variable.sort == sort);
        let names = declared.map(|variable| &variable.name).collect_vec();
        if !names.is_empty() {
            let more = if names.len() > most { format!(" and {} more", names.len() - most) } else { String::new() };
            rows.push((label, format!("{}{more}", names.iter().take(most).format(", "))));
        }
    }
    rows
}

fn statements(model: &Model, show: impl Fn(&Formula) -> String) -> Vec<(&'static str, String)> {
    let mut rows = Vec::new();
    if model.assumptions != Formula::True {
        rows.push(("assume", show(&model.assumptions)));
    }
    rows.push(("init", show(&as_written(model, &model.init))));
    rows.push(("safe", model.safe.as_ref().map_or("not stated; give one with --safe".into(), &show)));
    rows.extend(model.hints.iter().chain(&model.shapes).map(|hint| ("hint", show(hint))));
    rows.extend(bound(model).map(|bound| ("bound", bound)));
    rows
}

pub fn summary(model: &Model) -> String {
    fields(
        &[declarations(model, MOST_NAMES), statements(model, |formula| shortened(&model.show(formula), 160))].concat(),
    )
}

/// With templates expanded, and jumps numbered as `decide via` takes them.
pub fn in_full(model: &Model) -> String {
    let init = as_written(model, &model.init);
    let show = |formula: &Formula| if *formula == init { model.show(formula) } else { by_location(model, formula) };
    let rows = [declarations(model, usize::MAX), statements(model, show)].concat();
    let automata = written_automata(model).map(|automaton| automaton_text(model, automaton));
    format!("{}\n{}", fields(&rows), automata.format("\n"))
}

fn automaton_text(model: &Model, automaton: &Automaton) -> String {
    let mut rows = Vec::new();
    for location in &automaton.locations {
        rows.push((location.name.clone(), location_text(model, location)));
    }
    for (index, jump) in automaton.jumps.iter().enumerate() {
        rows.push((format!("#{}", index + 1), jump_text(model, automaton, &jump_as_written(model, jump))));
    }
    format!("automaton {}\n{}", automaton.name, fields(&rows))
}

fn location_text(model: &Model, location: &Location) -> String {
    let mut parts = Vec::new();
    if location.urgent {
        parts.push("urgent".to_string());
    }
    let flow = model.show_flow(location);
    if !flow.is_empty() {
        parts.push(format!("flow {flow}"));
    }
    if location.stay != Formula::True {
        parts.push(format!("stay {}", model.show(&location.stay)));
    }
    parts.join("; ")
}

fn jump_text(model: &Model, automaton: &Automaton, jump: &Jump) -> String {
    let [source, target] = [jump.source, jump.target].map(|end| &automaton.locations[end].name);
    let mut text = format!("{source} -> {target}");
    if let Some(label) = jump.label {
        text += &format!(" on {}", model.labels[label]);
    }
    if jump.guard != Formula::True {
        text += &format!(" when {}", model.show(&jump.guard));
    }
    let update = model.show_update(jump);
    if !update.is_empty() {
        text += &format!(" do {update}");
    }
    text
}
