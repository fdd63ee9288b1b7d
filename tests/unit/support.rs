//! Short ways to write models and formulas in tests.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::algebra::Formula;
use crate::formats::{Problem, Source, Usage, read_formula};
use crate::model::Model;

pub fn problem(text: &str) -> Problem {
    Problem::from_source(&Source::new("test.ha", text)).unwrap_or_else(|error| panic!("{error}"))
}

pub fn model(text: &str) -> Arc<Model> {
    problem(text).model
}

pub fn formula(model: &Model, text: &str) -> Formula {
    let usage = if text.contains("tube") { Usage::State } else { Usage::Fact };
    read_formula(model, &Source::new("formula", text), usage).unwrap_or_else(|error| panic!("{error}"))
}

pub fn project_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a model in `tests/cases`.
pub fn case(name: &str) -> String {
    std::fs::read_to_string(project_path(&format!("tests/cases/{name}.ha"))).unwrap()
}

/// How many cases a random test runs, unless `HGPDR_FUZZ_CASES` asks for another number.
pub fn random_cases(usual: u64) -> u64 {
    std::env::var("HGPDR_FUZZ_CASES").map_or(usual, |count| count.parse().expect("HGPDR_FUZZ_CASES is a number"))
}
