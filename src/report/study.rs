//! A range or regions, as text and as JSON.

use std::collections::BTreeSet;

use colored::Colorize;
use serde_json::{Map, Value as Json, json};

use super::layout::{fields, harmless};
use super::model::bound;
use super::{Stats, trusts};
use crate::algebra::{Formula, Rational, number};
use crate::formats::Diagnostic;
use crate::kernel::Trust;
use crate::kernel::studies::{Range, Reach, Side};
use crate::search::studies::{RegionStudy, rounded_down, undecided_share};
use crate::session::{Study, Subject};

/// For an end that is not exact.
const DIGITS: isize = 6;
/// A float has at least this many, so it prints as the decimal that it was made from.
pub const FLOAT_DIGITS: isize = 15;

/// The least and the greatest value that no run passes, rounded outwards.
pub fn proven(range: &Range, digits: isize) -> [Option<Rational>; 2] {
    Side::BOTH.map(|side| Some(-rounded_down(&-&range.proven(side)?.level, digits) * side.sign()))
}

/// The values that runs reach, rounded inwards.
fn reached(range: &Range, digits: isize) -> [Option<Rational>; 2] {
    let end = |side: Side| match range.reached(side) {
        Reach::Level(height, true) => Some(rounded_down(height, digits) * side.sign()),
        Reach::Level(height, false) => {
            let short = height - number::abs(height).max(Rational::ONE) * number::ratio(1, 1_000_000_000_000);
            Some(rounded_down(&short, digits) * side.sign())
        }
        Reach::Nothing | Reach::Unbounded => None,
    };
    Side::BOTH.map(end)
}

fn decimal(value: &Rational) -> String {
    number::as_decimal(value).filter(|text| text.len() <= 16).unwrap_or_else(|| number::show(value))
}

fn range_rows(term: &str, range: &Range) -> Vec<(&'static str, String)> {
    let limit = |side: Side| {
        let limit = range.proven(side)?;
        let (value, relation) = (decimal(&(&limit.level * side.sign())), if limit.is_strict { "<" } else { "<=" });
        Some(if side == Side::Low { format!("{value} {relation} ") } else { format!(" {relation} {value}") })
    };
    let mut rows = vec![match Side::BOTH.map(limit) {
        [None, None] => ("proven", "no bound".into()),
        [low, high] => ("proven", format!("{}{term}{}", low.unwrap_or_default(), high.unwrap_or_default())),
    }];
    for ((side, name), value) in Side::BOTH.into_iter().zip(["least", "greatest"]).zip(reached(range, DIGITS)) {
        let exact = |height: &Rational| decimal(&(height * side.sign()));
        let is_met = |height: &Rational| range.proven(side).is_some_and(|limit| limit.level == *height);
        let remark = if range.proven(side).is_none() { ", and it is not bounded yet" } else { "" };
        let words = match (range.reached(side), value) {
            (Reach::Unbounded, _) => "there is none: validated runs pass every value".into(),
            (Reach::Level(height, true), _) if is_met(height) => {
                format!("a validated run reaches {}", exact(height))
            }
            (Reach::Level(height, false), _) if is_met(height) => {
                format!("validated runs come as near as one likes to {}", exact(height))
            }
            (_, Some(value)) => format!("a validated run reaches {} or beyond{remark}", decimal(&value)),
            (_, None) => format!("no run was validated{remark}"),
        };
        rows.push((name, words));
    }
    rows
}

fn region_rows(study: &RegionStudy) -> Vec<(&'static str, String)> {
    let regions = &study.regions;
    let show = |region: &Formula| match region {
        Formula::False => "no value".into(),
        Formula::True => "every value".into(),
        _ => regions.model().show(region),
    };
    let undecided = match undecided_share(regions) {
        _ if study.is_complete => None,
        Some(share) => Some(format!("the rest, which is about {:.1}% of the values", 100.0 * share)),
        None => Some("the rest".into()),
    };
    let mut rows = Vec::from_iter((regions.assumed() != Formula::True).then(|| ("within", show(&regions.assumed()))));
    rows.extend([("safe", show(regions.safe())), ("unsafe", show(regions.violating()))]);
    rows.extend(undecided.map(|words| ("undecided", words)));
    rows
}

/// What was found, each under a short heading.
pub fn rows(study: &Study) -> Vec<(&'static str, String)> {
    let mut rows = match &study.subject {
        Subject::Range(term, found) => range_rows(&harmless(term), &found.range),
        Subject::Regions(found) => region_rows(found),
    };
    rows.extend(bound(&study.problem.model).map(|bound| ("only", format!("{bound}; nothing is proven beyond that"))));
    rows
}

pub fn title(study: &Study) -> String {
    match &study.subject {
        Subject::Range(term, _) => format!("the range of {}", harmless(term)),
        Subject::Regions(_) => "the safe values of its parameters".into(),
    }
}

fn reason(study: &Study) -> Option<String> {
    let obstacle = match &study.subject {
        Subject::Range(_, found) => &found.obstacle,
        Subject::Regions(found) => &found.obstacle,
    };
    (!study.is_within_tolerance()).then(|| obstacle.clone().unwrap_or("nothing closer was found".into()))
}

/// How close it is to the whole truth.
pub fn quality(study: &Study) -> String {
    let percent = number::show_float(100.0 * number::to_f64(&study.tolerance));
    match reason(study) {
        _ if study.is_exact() => "exact".into(),
        None => format!("within {percent}%"),
        Some(reason) => format!("not within {percent}%: {reason}"),
    }
}

fn trusted(study: &Study) -> &BTreeSet<Trust> {
    match &study.subject {
        Subject::Range(_, found) => found.range.trusts(),
        Subject::Regions(found) => found.regions.trusts(),
    }
}

pub fn trust_line(study: &Study) -> String {
    trusts::sentence(&trusts::words(trusted(study)))
}

pub fn text(study: &Study) -> String {
    let quality = if study.is_within_tolerance() { quality(study).green() } else { quality(study).yellow() };
    format!("{}, {quality}\n{}\n{}", title(study), fields(&rows(study)), trust_line(study))
}

pub fn json(study: &Study, stats: Stats) -> Json {
    let (mut object, model) = (Map::new(), study.problem.model.with_shortest_numerals());
    let mut put = |key: &str, value: Option<Json>| object.extend(value.map(|value| (key.to_string(), value)));
    let floats = |ends: [Option<Rational>; 2]| json!(ends.map(|end| end.as_ref().map(number::to_f64)));
    put("model", Some(json!(study.problem.name)));
    match &study.subject {
        Subject::Range(term, found) => {
            put("of", Some(json!(term)));
            put("proven", Some(floats(proven(&found.range, FLOAT_DIGITS))));
            put("reached", Some(floats(reached(&found.range, FLOAT_DIGITS))));
            put("unbounded", Some(json!(Side::BOTH.map(|side| *found.range.reached(side) == Reach::Unbounded))));
        }
        Subject::Regions(found) => {
            put("safe", Some(json!(model.show(found.regions.safe()))));
            put("unsafe", Some(json!(model.show(found.regions.violating()))));
            put(
                "undecided",
                if found.is_complete { Some(0.0) } else { undecided_share(&found.regions) }.map(Json::from),
            );
        }
    }
    put("exact", Some(json!(study.is_exact())));
    put("reason", reason(study).map(Json::from));
    put("trusts", Some(json!(trusts::words(trusted(study)))));
    let warnings: Vec<String> = study.problem.warnings.iter().map(Diagnostic::headline).collect();
    put("warnings", (!warnings.is_empty()).then(|| json!(warnings)));
    put("bound", super::model::bound_json(&model));
    put("stats", Some(json!({"seconds": stats.time.as_millis() as f64 / 1000.0, "queries": stats.queries})));
    object.into()
}
