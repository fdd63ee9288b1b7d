//! Text as people save it, tidied in one place, and positions in it.

use std::ops::Range;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

/// A named text, with `\n` line ends and without typographic look-alikes.
#[derive(Debug, PartialEq)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Arc<Source> {
        Arc::new(Source { name: name.into(), text: Source::tidy(text) })
    }

    /// Undoes what editors and PDF viewers do to text.
    pub fn tidy(text: &str) -> String {
        let plain = |character: char| match character {
            '\r' => Some('\n'),
            '\u{2010}'..='\u{2014}' | '−' => Some('-'),
            '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
            '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => None,
            '’' | '′' => Some('\''),
            '∗' => Some('*'),
            '⋅' => Some('·'),
            'ˆ' => Some('^'),
            '⩽' => Some('≤'),
            '⩾' => Some('≥'),
            other => Some(other),
        };
        let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n");
        if text.is_ascii() {
            return text.replace('\r', "\n");
        }
        let ligatures = [('ﬀ', "ff"), ('ﬁ', "fi"), ('ﬂ', "fl"), ('ﬃ', "ffi"), ('ﬄ', "ffl")];
        let text = ligatures.into_iter().fold(text, |text, (ligature, letters)| text.replace(ligature, letters));
        text.chars().filter_map(plain).nfc().collect()
    }

    /// Whether there is a comma between two digits at this position.
    pub(super) fn splits_number(&self, position: usize) -> bool {
        let around = self.text.as_bytes().get(position.wrapping_sub(1)..position.wrapping_add(2));
        matches!(around, Some([before, b',', after]) if before.is_ascii_digit() && after.is_ascii_digit())
    }

    pub fn span(self: &Arc<Source>, range: Range<usize>) -> Span {
        Span { source: self.clone(), start: range.start, end: range.end }
    }
}

/// A stretch of a source, in bytes.
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(&self, last: &Span) -> Span {
        let end = if Arc::ptr_eq(&self.source, &last.source) { last.end.max(self.end) } else { self.end };
        Span { end, ..self.clone() }
    }

    pub fn text(&self) -> &str {
        self.source.text.get(self.start..self.end).unwrap_or_default()
    }

    /// Counted from 1. It takes time in proportion to the position.
    pub fn line(&self) -> usize {
        1 + self.source.text.bytes().take(self.start).filter(|byte| *byte == b'\n').count()
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}:{}..{}", self.source.name, self.start, self.end)
    }
}
