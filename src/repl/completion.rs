//! Tab completion, and when a line goes on.

use std::sync::Arc;

use itertools::Itertools;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use super::commands::{COMMANDS, takes_a_path};
use super::script::Ending;
use crate::model::Model;
use crate::session::EXAMPLES;

pub struct Assistance {
    model: Option<Arc<Model>>,
    files: FilenameCompleter,
}

impl Assistance {
    pub fn new(model: Option<Arc<Model>>) -> Assistance {
        Assistance { model, files: FilenameCompleter::new() }
    }

    /// What may stand after `before`.
    fn words(&self, before: &str) -> Vec<String> {
        let commands = COMMANDS.iter().map(|command| command.name.to_string());
        let Some(model) = self.model.as_ref().filter(|_| before.trim() != "help") else { return commands.collect() };
        let locations = model.automata.iter().enumerate().flat_map(|(index, automaton)| {
            (0..automaton.locations.len()).map(move |location| model.location_name(index, location))
        });
        let variables = model.variables.iter().map(|variable| variable.name.clone());
        let constants = model.constants.iter().map(|(name, _)| name.clone()).chain(model.glossary.words());
        let in_map = before.matches('{').count() > before.matches('}').count();
        match before.trim_end() {
            "" => commands.chain(variables).chain(model.glossary.words()).collect(),
            before if before.ends_with("at(") || in_map && before.ends_with(['{', ',']) => locations.collect(),
            _ => variables.chain(constants).chain(["using", "old(", "at(", "elapsed"].map(String::from)).collect(),
        }
    }
}

/// What precedes the index that `before` ends in. That is a number, which `word` may have begun.
fn before_index<'a>(before: &'a str, word: &str) -> Option<&'a str> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    match before.strip_suffix(']') {
        Some(open) => open.trim_end_matches(is_digit).strip_suffix('['),
        None => before.strip_suffix('[').filter(|_| word.chars().all(is_digit)),
    }
}

impl Completer for Assistance {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &rustyline::Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..position];
        let first = typed.trim_start().split_once(' ').map(|(first, _)| first);
        let path = first.is_some_and(takes_a_path) || typed.contains("--out ");
        let naming = first.is_none_or(|first| first == "help");
        let in_word = |letter: char| {
            letter.is_alphanumeric() || "_.".contains(letter) || naming && letter == '-' || path && letter != ' '
        };
        let mut start = typed.trim_end_matches(in_word).len();
        // A name goes on through its indices, as `p[3].x` does.
        while !path && let Some(stem) = before_index(&typed[..start], &typed[start..]) {
            start = stem.trim_end_matches(in_word).len();
        }
        let words = match path {
            true if !typed[start..].starts_with("example:") => return self.files.complete_path(line, position),
            true => EXAMPLES.iter().map(|example| format!("example:{}", example.name)).collect(),
            false => self.words(&typed[..start]),
        };
        let fitting = words.into_iter().filter(|word| word.starts_with(&typed[start..])).sorted().dedup();
        Ok((start, fitting.map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Validator for Assistance {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // An empty line ends the input, whatever is missing.
        let open = Ending::of(context.input()).is_open() && !context.input().ends_with('\n');
        Ok(if open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl rustyline::hint::Hinter for Assistance {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Assistance {}

impl rustyline::Helper for Assistance {}
