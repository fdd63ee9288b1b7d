//! Errors and warnings about input, shown with their line and a caret.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic::{self, Label, Severity};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term;

use super::Span;

/// Characters shown on each side of the place, in a very long line.
const CONTEXT: usize = 60;
/// In bytes. A longer one quotes a very long name, of which the ends will do.
const LONGEST_MESSAGE: usize = 300;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub span: Option<Span>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn plain(message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), span: None, help: None }
    }

    pub(super) fn at(span: &Span, mut message: String) -> Diagnostic {
        if message.len() > LONGEST_MESSAGE {
            let middle = LONGEST_MESSAGE / 2;
            let skipped = message.floor_char_boundary(middle)..message.floor_char_boundary(message.len() - middle);
            message.replace_range(skipped, "…");
        }
        let comma = span.source.splits_number(span.start) || span.source.splits_number(span.start.wrapping_sub(1));
        let help = comma.then(|| "if that is a decimal comma, write a point: 0.5, not 0,5".to_string());
        Diagnostic { message: message.chars().map(visible).collect(), span: Some(span.clone()), help }
    }

    /// Adds advice, unless there is some already.
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help.get_or_insert(
            help.into().chars().map(|letter| if letter == '\n' { letter } else { visible(letter) }).collect(),
        );
        self
    }

    /// Adds "did you mean", if one of the `known` names is close to the `wrong` one.
    pub fn suggesting<'a>(self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match nearest(wrong, known) {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// `file:line:column: message`, on one line.
    pub fn headline(&self) -> String {
        match self.span.as_ref().map(Excerpt::new) {
            Some(excerpt) => format!("{}:{}:{}: {}", excerpt.name, excerpt.line, excerpt.column, self.message),
            None => self.message.clone(),
        }
    }

    fn snippet(span: &Span) -> Option<String> {
        let excerpt = Excerpt::new(span);
        let report =
            diagnostic::Diagnostic::new(Severity::Error).with_label(Label::primary((), excerpt.marked.clone()));
        let config = term::Config { chars: term::Chars::ascii(), ..Default::default() };
        let rendered = term::emit_into_string(&config, &excerpt, &report).ok()?;
        // The headline already gives the severity and the place.
        Some(rendered.trim_end().lines().skip(3).flat_map(|line| ["\n", line]).collect())
    }
}

impl Span {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self, message.into())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let snippet = self.span.as_ref().and_then(Diagnostic::snippet).unwrap_or_default();
        let help = self.help.as_ref().map(|help| format!("\n  help: {help}")).unwrap_or_default();
        write!(formatter, "{}{snippet}{help}", self.headline())
    }
}

impl std::error::Error for Diagnostic {}

/// A file must not be able to steer the terminal through a message that quotes it.
fn visible(character: char) -> char {
    if character.is_control() && character != '\t' { '\u{fffd}' } else { character }
}

/// The known name that is most likely meant: a near spelling, or the same with a prefix.
pub fn nearest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lowered: String = wrong.to_lowercase().chars().take(100).collect();
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let last = name.rsplit('.').next().unwrap_or_default();
        if last == lowered {
            0
        } else {
            strsim::damerau_levenshtein(&lowered, &name.chars().take(100).collect::<String>())
        }
    };
    let best = known.into_iter().filter(|name| *name != wrong).map(|name| (distance(name), name)).min()?;
    // A slip leaves most of a name as it was: `c` is not a slip for `A`, nor `x` for `vx`.
    let (length, other) = (lowered.chars().count(), best.1.chars().count());
    (best.0 <= length.div_ceil(3) && 2 * best.0 < length.max(other)).then_some(best.1)
}

/// The part of one line that a diagnostic shows.
struct Excerpt {
    name: String,
    line: usize,
    column: usize,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    fn new(span: &Span) -> Excerpt {
        let text = &span.source.text;
        let start = text.floor_char_boundary(span.start);
        let before: Vec<char> = text[..start].chars().rev().take_while(|c| *c != '\n').collect();
        let after = text[start..].lines().next().unwrap_or_default();
        let mut shown = String::from(if before.len() > 2 * CONTEXT { "…" } else { "" });
        shown.extend(
            before.iter().take(if shown.is_empty() { usize::MAX } else { CONTEXT }).rev().copied().map(visible),
        );
        let from = shown.len();
        let length = after[..after.floor_char_boundary(span.end.saturating_sub(start))].chars().count().min(CONTEXT);
        shown.extend(after.chars().take(length).map(visible));
        let marked = from..shown.len();
        shown.extend(after.chars().skip(length).take(CONTEXT).map(visible));
        shown.extend(after.chars().nth(length + CONTEXT).map(|_| '…'));
        Excerpt { name: span.source.name.clone(), line: span.line(), column: before.len() + 1, text: shown, marked }
    }
}

impl<'a> Files<'a> for Excerpt {
    type FileId = ();
    type Name = &'static str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'static str, files::Error> {
        Ok("")
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(self.line)
    }

    fn line_range(&'a self, (): (), _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.text.len())
    }
}
