//! A simulated run as a table and as CSV, and why it stopped.

use itertools::Itertools;

use super::layout::{counted, table};
use super::runs::is_crowded;
use super::timeline::Timeline;
use crate::algebra::number::show_float;
use crate::model::Model;
use crate::simulation::Stop;

/// A longer table loses its middle, unless a step was asked for.
const MOST_ROWS: usize = 60;

struct Row<'a> {
    time: f64,
    event: String,
    locations: &'a [usize],
    values: Vec<f64>,
}

/// 1, 2 or 5 times a power of ten, that cuts `length` into at most `most` parts.
pub fn round_step(length: f64, most: usize) -> f64 {
    let least = (length / most as f64).max(1e-300);
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|step| *step >= least).unwrap_or(10.0 * power)
}

/// Each multiple of `step`, and both sides of every jump.
fn rows<'a>(model: &Model, timeline: &'a Timeline, step: f64) -> Vec<Row<'a>> {
    let (mut rows, mut arrival, mut tick) = (Vec::new(), Some("start".to_string()), 1.0);
    for (index, stretch) in timeline.stretches.iter().enumerate() {
        let mut add = |time: f64, event: String| {
            let values = stretch.state_at(time - stretch.begins);
            rows.push(Row { time, event, locations: &stretch.locations, values });
        };
        let (ends, jumped) = (stretch.begins + stretch.duration, arrival.is_some());
        arrival.into_iter().for_each(|event| add(stretch.begins, event));
        while tick * step < ends - 1e-9 * step {
            if !jumped || tick * step > stretch.begins + 1e-9 * step {
                add(tick * step, "flow".into());
            }
            tick += 1.0;
        }
        if (stretch.duration > 0.0 || !jumped) && (stretch.edge.is_some() || index + 1 == timeline.stretches.len()) {
            add(ends, "flow".into());
        }
        arrival = stretch.edge.as_ref().map(|edge| format!("jump {}", model.show_edge(edge)));
    }
    rows
}

pub fn as_table(model: &Model, timeline: &Timeline, variables: &[usize], step: Option<f64>) -> String {
    let rows = rows(model, timeline, step.unwrap_or_else(|| round_step(timeline.duration(), 20)));
    let moving = model.automata.iter().any(|automaton| automaton.locations.len() > 1);
    let wanted = [!model.discrete, true, moving && !is_crowded(model)];
    let line = |first: [String; 3], values: Vec<String>| {
        first.into_iter().zip(wanted).filter(|(_, wanted)| *wanted).map(|(cell, _)| cell).chain(values).collect_vec()
    };
    // What is left of a zero after rounding would be shown as 3.5e-16.
    let size = |index: &usize| rows.iter().map(|row| row.values[*index].abs()).fold(0.0, f64::max);
    let noise = variables.iter().map(|index| 1e-9 * size(index).min(1.0)).collect_vec();
    let cells = |row: &Row| {
        let values = variables.iter().zip(&noise).map(|(index, noise)| (row.values[*index], noise));
        let values = values.map(|(value, noise)| show_float(if value.abs() < *noise { 0.0 } else { value }));
        line([show_float(row.time), row.event.clone(), model.show_locations(row.locations)], values.collect())
    };
    let mut lines = rows.iter().map(cells).collect_vec();
    if step.is_none() && lines.len() > MOST_ROWS {
        let gap = format!("({} more rows, which --csv has)", lines.len() + 1 - MOST_ROWS);
        lines.splice(MOST_ROWS - 11..lines.len() - 10, [line(["...".into(), gap, String::new()], Vec::new())]);
    }
    let names = variables.iter().map(|index| model.variables[*index].name.clone()).collect();
    let start = is_crowded(model).then(|| format!("  It starts in {}.\n", model.show_locations(rows[0].locations)));
    start.unwrap_or_default() + &table(&line(["time", "event", "location"].map(String::from), names), lines)
}

/// The last row repeats the last state, with the reason for stopping as its event.
pub fn as_csv(model: &Model, timeline: &Timeline, variables: &[usize], step: Option<f64>) -> String {
    let mut rows = rows(model, timeline, step.unwrap_or_else(|| round_step(timeline.duration(), 500)));
    let event = format!("stop {}", stop_words(timeline.stop).0);
    rows.extend(rows.last().map(|last| Row { event, values: last.values.clone(), ..*last }));
    let names = variables.iter().map(|index| model.variables[*index].name.clone()).collect_vec();
    let heading = |name: &str| if names.iter().any(|other| other == name) { format!("({name})") } else { name.into() };
    let automata = model.automata.iter().map(|automaton| format!("at({})", automaton.name));
    let header = [heading("time"), heading("event")].into_iter().chain(automata).chain(names.clone());
    let line = |row: &Row| {
        let places =
            model.automata.iter().zip(row.locations).map(|(automaton, at)| field(&automaton.locations[*at].name));
        let values = variables.iter().map(|index| csv_number(row.values[*index]));
        [csv_number(row.time), field(&row.event)].into_iter().chain(places).chain(values).join(",")
    };
    [header.map(|name| field(&name)).join(",")].into_iter().chain(rows.iter().map(line)).join("\n")
}

/// Twelve digits, which is more than the solver gets right.
fn csv_number(value: f64) -> String {
    format!("{:?}", format!("{value:.11e}").parse().unwrap_or(value) + 0.0)
}

/// Text that stays one cell, and that no spreadsheet takes for a formula.
fn field(text: &str) -> String {
    let text = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.into() };
    if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

fn stop_words(stop: Stop) -> (&'static str, &'static str) {
    match stop {
        Stop::Horizon => ("horizon", "the horizon was reached"),
        Stop::Unsafe => ("unsafe", "the state is unsafe (by floating point, which proves nothing)"),
        Stop::NoWayOn => ("no-way-on", "there is no way on, as no time can pass and no jump is enabled"),
        Stop::Zeno => ("zeno", "Zeno behaviour, in which jumps follow each other ever faster"),
        Stop::BlowUp => ("blow-up", "blow-up, in which a value grows beyond 1e12 or becomes undefined"),
        Stop::Limit => ("limit", "the limit on jumps or on computing time was reached"),
    }
}

pub fn why_stopped(model: &Model, timeline: &Timeline) -> String {
    let time = if model.discrete { String::new() } else { format!("at time {}, ", show_float(timeline.duration())) };
    format!("Stopped {time}after {}: {}.", counted(timeline.jumps(), "jump"), stop_words(timeline.stop).1)
}
