//! What follows a command's name, with errors that point into the line.

use std::sync::Arc;
use std::time::Duration;

use crate::algebra::{Formula, number};
use crate::formats::{Diagnostic, Source, Span, read_lemma, read_state};
use crate::model::Model;
use crate::search::holes::Numbers;

#[derive(Clone)]
pub struct Arguments {
    line: Arc<Source>,
    /// The line's number in its script.
    number: usize,
    position: usize,
}

impl Arguments {
    pub fn new(line: &Arc<Source>, number: usize) -> Arguments {
        Arguments { line: line.clone(), number, position: 0 }
    }

    /// All that was typed, as the history keeps it.
    pub fn whole_line(&self) -> String {
        self.line.text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn rest(&self) -> &str {
        &self.line.text[self.position..]
    }

    pub fn is_empty(&self) -> bool {
        self.rest().is_empty()
    }

    pub fn peek(&self) -> &str {
        self.rest().split_whitespace().next().unwrap_or_default()
    }

    pub fn skip(&mut self) {
        self.position = self.line.text.len() - self.rest()[self.peek().len()..].trim_start().len();
    }

    /// Points at the next word.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.span(0, self.peek().len()).error(message)
    }

    fn span(&self, start: usize, end: usize) -> Span {
        let before = self.number.saturating_sub(1);
        let source = Source::new(self.line.name.clone(), &("\n".repeat(before) + &self.line.text));
        source.span(before + self.position + start..before + self.position + end)
    }

    pub fn finish(&self) -> Result<(), Diagnostic> {
        if self.is_empty() { Ok(()) } else { Err(self.error(format!("`{}` is one word too many", self.peek()))) }
    }

    pub fn number(&mut self, what: &str) -> Result<usize, Diagnostic> {
        let word = self.peek();
        let number =
            word.strip_prefix("R_").unwrap_or(word).parse().map_err(|_| self.error(format!("expected {what}")));
        number.inspect(|_| self.skip())
    }

    /// A last, optional number.
    pub fn only_number(&mut self, what: &str) -> Result<Option<usize>, Diagnostic> {
        let number = (!self.is_empty()).then(|| self.number(what)).transpose()?;
        self.finish().map(|()| number)
    }

    /// Gives the rest of the line to a reader of formulas.
    pub fn read<T>(&self, reader: impl FnOnce(&Arc<Source>) -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        if self.is_empty() {
            return Err(self.error("expected a formula"));
        }
        reader(&Source::new(self.line.name.clone(), self.rest())).map_err(|error| Diagnostic {
            span: error.span.as_ref().map(|span| self.span(span.start, span.end)),
            ..error
        })
    }

    pub fn lemma(&self, model: &Model) -> Result<(Formula, Vec<Formula>), Diagnostic> {
        self.read(|source| read_lemma(model, source))
    }

    /// The same line, with numbers for those of its holes that have one.
    pub fn filled_in(&self, numbers: &Numbers) -> Arguments {
        let mut text = self.line.text.clone();
        for (hole, value) in numbers.iter().rev() {
            let Some(position) = hole.hole_position().map(|position| self.position + position) else { continue };
            let (before, after) = (text[..position].trim_end(), text[position + 1..].trim_start());
            let shown = number::as_decimal(value).unwrap_or_else(|| value.to_string());
            let is_tight =
                after.starts_with('^') || before.ends_with(['-', '*', '/', '^']) && before.len() > self.position;
            match shown.strip_prefix('-') {
                _ if is_tight && shown.contains(['-', '/']) => {
                    text.replace_range(position..=position, &format!("({shown})"))
                }
                Some(size) if before.ends_with('+') => {
                    text.replace_range(before.len() - 1..=position, &format!("- {size}"))
                }
                _ => text.replace_range(position..=position, &shown),
            }
        }
        Arguments { line: Source::new(self.line.name.clone(), &text), ..self.clone() }
    }

    /// What a chosen state must satisfy; with nothing given, anything.
    pub fn wish(&self, model: &Model) -> Result<Formula, Diagnostic> {
        if self.is_empty() { Ok(Formula::True) } else { self.read(|source| read_state(model, source)) }
    }

    /// What comes before the first `--option`, and the rest.
    pub fn split_at_options(&self) -> (Arguments, Arguments) {
        let mut options = self.clone();
        while !options.is_empty()
            && !options.peek().strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic))
        {
            options.skip();
        }
        let before = self.line.text[..options.position].trim_end();
        let line = Source::new(self.line.name.clone(), before);
        (Arguments { line, position: self.position.min(before.len()), ..self.clone() }, options)
    }

    /// Reads the rest as a shell would split it, and `clap` understand it.
    pub fn options<T: clap::Args>(&self, command: &'static str) -> Result<T, Diagnostic> {
        let words = shlex::split(self.rest()).ok_or_else(|| self.error("a quotation mark is not closed"))?;
        let parser = T::augment_args(clap::Command::new(command).no_binary_name(true).disable_help_flag(true));
        parser.try_get_matches_from(words).and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| {
            let text = error.render().to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            self.span(0, self.rest().len()).error(cause).with_help(format!("see `help {command}`"))
        })
    }
}

/// A positive number of seconds, or `none`.
pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        _ if text == "none" => Ok(Duration::MAX),
        Ok(seconds) if seconds > 0.0 => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => Err("expected a positive number of seconds, or `none`".into()),
    }
}
