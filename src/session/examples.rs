//! The examples in `sessions/`, built in so that `example:NAME` can stand for a path.

use std::path::Path;
use std::sync::Arc;

use crate::formats::{Diagnostic, Entry, LoadOptions, Problem, Source};

const PREFIX: &str = "example:";

pub struct Example {
    pub name: &'static str,
    texts: [&'static str; 3],
}

macro_rules! examples {
    ($($name:literal),*) => {
        [$(Example {
            name: $name,
            texts: [
                include_str!(concat!("../../sessions/", $name, ".ha")),
                include_str!(concat!("../../sessions/", $name, ".script")),
                include_str!(concat!("../../sessions/", $name, ".json")),
            ],
        }),*]
    };
}

pub static EXAMPLES: [Example; 6] =
    examples!["circle_origin", "circle_halfplane", "circle_box", "sum", "ball", "crossing"];

impl Example {
    /// The model's first comment.
    pub fn summary(&self) -> &str {
        self.texts[0].lines().next().unwrap_or_default().trim_start_matches("// ")
    }

    /// The model, the script and the saved session, each with its file's name.
    pub fn files(&self) -> impl Iterator<Item = (String, &'static str)> {
        ["ha", "script", "json"].map(|ending| format!("{}.{ending}", self.name)).into_iter().zip(self.texts)
    }
}

/// By the file's name; with no ending, the model.
pub fn example_file(name: &str) -> Result<(String, &'static str), Diagnostic> {
    let mut files = EXAMPLES.iter().flat_map(Example::files);
    files.find(|(file, _)| file == name || file.strip_suffix(".ha") == Some(name)).ok_or_else(|| {
        let error = Diagnostic::plain(format!("there is no example `{name}`"));
        error.suggesting(name, EXAMPLES.iter().map(|example| example.name)).with_help("`hgpdr examples` lists them")
    })
}

fn built_in(path: &Path, ending: &str) -> Option<Result<Arc<Source>, Diagnostic>> {
    let name = path.to_str()?.strip_prefix(PREFIX).filter(|_| !path.exists())?;
    let file = example_file(&format!("{name}.{ending}")).or_else(|_| example_file(name));
    Some(file.map(|(name, text)| Source::new(name, text)))
}

/// A file, or the file with this ending of a built-in example.
pub fn open_source(path: &Path, ending: &str) -> Result<Arc<Source>, Diagnostic> {
    built_in(path, ending).unwrap_or_else(|| Source::open(path))
}

pub fn open_problem(path: &Path, options: &LoadOptions) -> Result<Problem, Diagnostic> {
    match built_in(path, "ha") {
        Some(source) => Problem::read(&source?, None, options, false)?.remove(0).1,
        None => Problem::open(path, options),
    }
}

/// Every entry of an archive, each with its name.
pub fn open_problems(path: &Path, options: &LoadOptions) -> Result<Vec<Entry>, Diagnostic> {
    match built_in(path, "ha") {
        Some(source) => Problem::read(&source?, None, options, true),
        None => Problem::open_all(path, options),
    }
}
