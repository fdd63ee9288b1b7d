//! Saved sessions, edited at random: no panic, and never the wrong verdict.

use fastrand::Rng;
use serde_json::{Value, json};

use super::super::support::project_path;
use super::{one_of, replayed, seeds};
use crate::Verdict;

fn pointers(value: &Value, here: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                pointers(item, format!("{here}/{index}"), all);
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                pointers(field, format!("{here}/{key}"), all);
            }
        }
        _ => {}
    }
    all.push(here);
}

fn edit(steps: &mut Value, donor: &Value, rng: &mut Rng) {
    let [place, source] = [&*steps, donor].map(|value| {
        let mut all = Vec::new();
        pointers(value, String::new(), &mut all);
        one_of(rng, &all)
    });
    let odd = [
        json!(0),
        json!(1),
        json!(u64::MAX),
        json!(null),
        json!([]),
        json!({}),
        json!("-1"),
        json!("1/0"),
        json!("1e999"),
        json!("true"),
        json!("false"),
        json!("x^99"),
        json!("old(x) > elapsed"),
        json!({"root_of": [], "between": ["-9", "9"]}),
        json!({"root_of": ["1"], "between": ["1", "0"]}),
    ];
    match (steps.pointer_mut(&place).unwrap(), rng.u8(..4)) {
        (Value::Array(items), 0) if !items.is_empty() => drop(items.remove(rng.usize(..items.len()))),
        (Value::Array(items), _) if !items.is_empty() => items.insert(rng.usize(..items.len()), one_of(rng, items)),
        (edited, 1) => *edited = donor.pointer(&source).unwrap().clone(),
        (edited, _) => *edited = one_of(rng, &odd),
    }
}

#[test]
fn an_edited_session_is_refused_or_still_right() {
    let read = |entry: std::io::Result<std::fs::DirEntry>| std::fs::read_to_string(entry.unwrap().path()).unwrap();
    let mut texts: Vec<String> = project_path("tests/fixtures/format_1").read_dir().unwrap().map(read).collect();
    texts.sort();
    let sessions: Vec<Value> = texts.iter().map(|text| serde_json::from_str(text).unwrap()).collect();
    let mut outcomes = [0, 0];
    for mut rng in seeds(150) {
        let (mut session, donor) = (one_of(&mut rng, &sessions), one_of(&mut rng, &sessions));
        let wrong = if session["verdict"] == "unsafe" { Verdict::Safe } else { Verdict::Unsafe };
        for _ in 0..rng.usize(1..3) {
            edit(&mut session["steps"], &donor["steps"], &mut rng);
        }
        session["verdict"] = json!("unknown");
        let mut text = session.to_string();
        if rng.u8(..10) == 0 {
            text.truncate(text.floor_char_boundary(rng.usize(..text.len())));
        }
        let result = replayed(&text);
        assert_ne!(result, Ok(wrong), "{text}");
        outcomes[usize::from(result.is_ok())] += 1;
    }
    println!("{} refused, {} still held", outcomes[0], outcomes[1]);
    assert!(outcomes.iter().all(|count| *count > 0));
}
