//! Runs, as a table and as JSON.

use serde_json::{Map, Value as Json, json};

use super::layout::table;
use crate::algebra::Value;
use crate::kernel::Leg;
use crate::model::Model;

/// With more variables than this, a row lists only the values that changed.
const MOST_COLUMNS: usize = 8;
const INPUTS_CHANGE: &str = "inputs change";

pub fn describe_leg(model: &Model, leg: &Leg) -> String {
    let flow = (leg.duration != Value::ZERO).then(|| format!("flows for {}", model.show_value(&leg.duration)));
    match (flow, leg.edge.as_ref().map(|edge| format!("jumps {}", model.show_edge(edge)))) {
        (Some(flow), Some(jump)) => format!("{flow}, then {jump}"),
        (Some(one), None) | (None, Some(one)) => one,
        (None, None) => "is there already".into(),
    }
}

/// Too many automata move for their locations to fit in a column.
pub fn is_crowded(model: &Model) -> bool {
    model.automata.iter().filter(|automaton| automaton.locations.len() > 1).count() > 3
}

pub fn run_table(model: &Model, legs: &[Leg]) -> String {
    let start = legs.first().filter(|_| is_crowded(model));
    let start = start.map(|leg| format!("  It starts in {}.\n", model.show_locations(&leg.start.locations)));
    let (header, rows) = run_rows(model, legs);
    start.unwrap_or_default() + &table(&header, rows)
}

/// The header, a row for the start, and one for the state after each flow and each jump.
pub fn run_rows(model: &Model, legs: &[Leg]) -> (Vec<String>, Vec<Vec<String>>) {
    let mut events: Vec<(String, String, &[usize], &[Value])> = Vec::new();
    let mut arrival = "start".to_string();
    for leg in legs {
        if arrival != INPUTS_CHANGE || events.last().is_some_and(|(.., values)| *values != leg.start.values) {
            events.push((arrival, String::new(), &leg.start.locations, &leg.start.values));
        }
        if leg.duration != Value::ZERO {
            events.push(("flow".into(), model.show_value(&leg.duration), &leg.start.locations, &leg.end));
        }
        arrival = leg.edge.as_ref().map_or(INPUTS_CHANGE.into(), |edge| format!("jump {}", model.show_edge(edge)));
    }
    let wide = model.variables.len() > MOST_COLUMNS;
    let crowded = is_crowded(model);
    let mut header: Vec<String> = vec!["event".into()];
    header.extend((!model.discrete).then(|| "duration".into()));
    header.extend((!crowded).then(|| "location".into()));
    match wide {
        true => header.push("values that changed".into()),
        false => header.extend(model.variables.iter().map(|variable| variable.name.clone())),
    }
    let rows = events.iter().enumerate().map(|(index, (event, duration, locations, values))| {
        let mut row = vec![event.clone()];
        row.extend((!model.discrete).then(|| duration.clone()));
        row.extend((!crowded).then(|| model.show_locations(locations)));
        let shown = values.iter().map(|value| model.show_value(value));
        if wide {
            let changed = |own: &usize| index == 0 || events[index - 1].3[*own] != values[*own];
            let pairs = shown.enumerate().filter(|(own, _)| changed(own));
            let pairs: Vec<_> = pairs.map(|(own, value)| format!("{} = {value}", model.variables[own].name)).collect();
            row.push(pairs.chunks(4).map(|line| line.join(", ")).collect::<Vec<_>>().join(",\n"));
        } else {
            row.extend(shown);
        }
        row
    });
    (header, rows.collect())
}

/// Numbers are rounded to floats; a session or a certificate holds the exact run.
pub fn run_json(model: &Model, legs: &[Leg]) -> Json {
    let values = |values: &[Value]| -> Map<String, Json> {
        model.variables.iter().zip(values).map(|(own, value)| (own.name.clone(), json!(value.to_f64()))).collect()
    };
    let leg = |leg: &Leg| {
        let located = model.automata.iter().zip(&leg.start.locations);
        let locations: Map<_, _> =
            located.map(|(own, at)| (own.name.clone(), json!(own.locations[*at].name))).collect();
        json!({
            "locations": locations,
            "start": values(&leg.start.values),
            "duration": leg.duration.to_f64(),
            "end": values(&leg.end),
            "jump": leg.edge.as_ref().map(|edge| model.show_edge(edge)),
        })
    };
    legs.iter().map(leg).collect()
}
