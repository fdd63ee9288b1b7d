//! A text to parse that knows where in its file each part came from.

use std::ops::Range;
use std::sync::Arc;

use crate::formats::{Source, Span};

pub struct Fragment {
    pub text: String,
    source: Arc<Source>,
    /// Positions in the text and in the source, from which the two run in step.
    anchors: Vec<(usize, usize)>,
}

impl Fragment {
    pub fn whole(source: &Arc<Source>) -> Fragment {
        Fragment::of(&source.span(0..source.text.len()))
    }

    pub fn of(span: &Span) -> Fragment {
        Fragment { text: span.text().into(), source: span.source.clone(), anchors: vec![(0, span.start)] }
    }

    /// Adds a character that the source has, perhaps escaped, at `position`.
    pub fn push(&mut self, character: char, position: usize) {
        if self.locate(self.text.len()) != position {
            self.anchors.push((self.text.len(), position));
        }
        self.text.push(character);
    }

    fn locate(&self, position: usize) -> usize {
        let (anchor, original) = self.anchors[self.anchors.partition_point(|(anchor, _)| *anchor <= position) - 1];
        original + position - anchor
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        self.source.span(self.locate(range.start)..self.locate(range.end))
    }
}
