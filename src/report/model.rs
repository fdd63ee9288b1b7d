//! A model in brief, and in full.

use itertools::Itertools;

use super::formulas::by_location;
use super::layout::{counted, fields, shortened};
use crate::algebra::{Formula, Var};
use crate::model::{Automaton, Jump, Model, Sort, VariableKind};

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
    let time = model.bounds.time.as_ref().map(|time| format!("up to time {}", model.numerals.show(time)));
    let jumps = model
        .bounds
        .jumps
        .as_ref()
        .map(|jumps| format!("for at most {jumps} jump{}", if jumps.is_one() { "" } else { "s" }));
    Some([time, jumps].into_iter().flatten().join(" and ")).filter(|text| !text.is_empty())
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
    let row = |(label, kind, sort): (&'static str, VariableKind, Sort)| {
        let variables = written_variables(model).into_iter().map(|index| &model.variables[index]);
        let names = variables
            .filter(|variable| (variable.kind, variable.sort) == (kind, sort))
            .map(|variable| &variable.name)
            .collect_vec();
        let more = if names.len() > most { format!(" and {} more", names.len() - most) } else { String::new() };
        (!names.is_empty()).then(|| (label, format!("{}{more}", names.iter().take(most).format(", "))))
    };
    let changing = [("var", State, Sort::Real), ("int", State, Sort::Int), ("bool", State, Sort::Bool)];
    let others = [("free", Free, Sort::Real), ("input", Input, Sort::Real), ("param", Parameter, Sort::Real)];
    changing.into_iter().chain(others).filter_map(row).collect()
}

fn statements(model: &Model, show: impl Fn(&Formula) -> String) -> Vec<(&'static str, String)> {
    let mut rows = Vec::new();
    rows.extend((model.assumptions != Formula::True).then(|| ("assume", show(&model.assumptions))));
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
    let automaton = |automaton: &Automaton| {
        let locations = automaton.locations.iter().map(|location| {
            let flow = Some(model.show_flow(location)).filter(|flow| !flow.is_empty());
            let stay = (location.stay != Formula::True).then(|| format!("stay {}", model.show(&location.stay)));
            let parts = [location.urgent.then(|| "urgent".into()), flow.map(|flow| format!("flow {flow}")), stay];
            (location.name.clone(), parts.into_iter().flatten().join("; "))
        });
        let jumps = automaton.jumps.iter().enumerate().map(|(index, jump)| {
            let jump = &jump_as_written(model, jump);
            let [source, target] = [jump.source, jump.target].map(|end| &automaton.locations[end].name);
            let parts = [
                Some(format!("{source} -> {target}")),
                jump.label.map(|label| format!("on {}", model.labels[label])),
                (jump.guard != Formula::True).then(|| format!("when {}", model.show(&jump.guard))),
                Some(model.show_update(jump)).filter(|update| !update.is_empty()).map(|update| format!("do {update}")),
            ];
            (format!("#{}", index + 1), parts.into_iter().flatten().join(" "))
        });
        format!("automaton {}\n{}", automaton.name, fields(&locations.chain(jumps).collect_vec()))
    };
    let init = as_written(model, &model.init);
    let show = |formula: &Formula| if *formula == init { model.show(formula) } else { by_location(model, formula) };
    let rows = [declarations(model, usize::MAX), statements(model, show)].concat();
    format!("{}\n{}", fields(&rows), written_automata(model).map(automaton).format("\n"))
}
