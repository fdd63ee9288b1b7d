//! Runs, as a table and as JSON.

use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::layout::table;
use super::model::written_variables;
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

/// A row of a run's table.
struct Event<'a> {
    name: String,
    time: String,
    duration: String,
    locations: &'a [usize],
    values: &'a [Value],
}

/// The start, and the state after each flow and each jump.
fn events<'a>(model: &Model, legs: &'a [Leg]) -> Vec<Event<'a>> {
    let (mut events, mut arrival, mut clock) = (Vec::<Event>::new(), "start".to_string(), Value::ZERO);
    for leg in legs {
        let locations = &leg.start.locations;
        if arrival != INPUTS_CHANGE || events.last().is_some_and(|last| last.values != leg.start.values) {
            let time = model.show_value(&clock);
            events.push(Event { name: arrival, time, duration: String::new(), locations, values: &leg.start.values });
        }
        if leg.duration != Value::ZERO {
            clock = match (clock.as_rational(), leg.duration.as_rational()) {
                (Some(before), Some(duration)) => (before + duration).into(),
                _ => Value::within(clock.enclosure() + leg.duration.enclosure()).unwrap_or(clock),
            };
            let (time, duration) = (model.show_value(&clock), model.show_value(&leg.duration));
            events.push(Event { name: "flow".into(), time, duration, locations, values: &leg.end });
        }
        arrival = leg.edge.as_ref().map_or(INPUTS_CHANGE.into(), |edge| format!("jump {}", model.show_edge(edge)));
    }
    events
}

/// The header, and a row for each event.
pub fn run_rows(model: &Model, legs: &[Leg]) -> (Vec<String>, Vec<Vec<String>>) {
    let (events, variables) = (events(model, legs), written_variables(model));
    let (wide, crowded) = (variables.len() > MOST_COLUMNS, is_crowded(model));
    let name = |index: &usize| model.variables[*index].name.clone();
    let mut header: Vec<String> = vec!["event".into()];
    if !model.discrete {
        let is_taken = variables.iter().any(|index| name(index) == "time");
        header.extend([if is_taken { "(time)" } else { "time" }.into(), "duration".into()]);
    }
    if !crowded {
        header.push("location".into());
    }
    if wide {
        header.push("values that changed".into());
    } else {
        header.extend(variables.iter().map(name));
    }
    let mut rows = Vec::new();
    for (number, event) in events.iter().enumerate() {
        let mut row = vec![event.name.clone()];
        if !model.discrete {
            row.extend([event.time.clone(), event.duration.clone()]);
        }
        if !crowded {
            row.push(model.show_locations(event.locations));
        }
        let value = |index: &usize| model.show_value(&event.values[*index]);
        if wide {
            let has_changed =
                |index: &&usize| number == 0 || events[number - 1].values[**index] != event.values[**index];
            let pairs = variables.iter().filter(has_changed).map(|index| format!("{} = {}", name(index), value(index)));
            row.push(pairs.collect_vec().chunks(4).map(|line| line.join(", ")).join(",\n"));
        } else {
            row.extend(variables.iter().map(value));
        }
        rows.push(row);
    }
    (header, rows)
}

pub fn values_json(model: &Model, values: &[Value]) -> Json {
    let pairs =
        model.variables.iter().zip(values).map(|(variable, value)| (variable.name.clone(), json!(value.to_f64())));
    pairs.collect::<Map<_, _>>().into()
}

pub fn locations_json(model: &Model, locations: &[usize]) -> Json {
    let located = model.automata.iter().zip(locations);
    located
        .map(|(automaton, at)| (automaton.name.clone(), json!(automaton.locations[*at].name)))
        .collect::<Map<_, _>>()
        .into()
}

/// Numbers are rounded to floats; a session or a certificate holds the exact run.
pub fn run_json(model: &Model, legs: &[Leg]) -> Json {
    let (mut flows, mut clock) = (Vec::new(), 0.0);
    for leg in legs {
        flows.push(json!({
            "locations": locations_json(model, &leg.start.locations),
            "time": clock,
            "start": values_json(model, &leg.start.values),
            "duration": leg.duration.to_f64(),
            "end": values_json(model, &leg.end),
            "jump": leg.edge.as_ref().map(|edge| model.show_edge(edge)),
        }));
        clock += leg.duration.to_f64();
    }
    flows.into()
}
