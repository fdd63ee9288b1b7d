//! XML elements that know their place in the file.

use std::sync::Arc;

use crate::formats::parsing::Fragment;
use crate::formats::syntax::Name;
use crate::formats::{Diagnostic, Source, Span, limits};

const MOST_ATTRIBUTES: usize = 100;
const CDATA: (&str, &str) = ("<![CDATA[", "]]>");
const REMARKS: [(&str, &str); 2] = [("<!--", "-->"), ("<?", "?>")];

pub struct Tree<'a> {
    document: roxmltree::Document<'a>,
    source: &'a Arc<Source>,
    /// How much of the file comes before the XML.
    skipped: usize,
}

impl<'a> Tree<'a> {
    pub fn parse(source: &'a Arc<Source>) -> Result<Tree<'a>, Diagnostic> {
        // XML allows nothing before its declaration, but SpaceEx does.
        let head = &source.text[..source.text.find("<sspaceex").unwrap_or(0)];
        let commented = |start: &usize| head[..*start].rfind("<!--") > head[..*start].rfind("-->");
        let skipped = head.find("<?xml").filter(|start| !commented(start)).unwrap_or(0);
        check_shape(source)?;
        let text = &source.text[skipped..];
        let document = roxmltree::Document::parse(text).map_err(|error| {
            let (row, column) = (error.pos().row as usize, error.pos().col as usize);
            let line: usize = text.split_inclusive('\n').take(row - 1).map(str::len).sum();
            let within: usize = text[line..].chars().take(column - 1).map(char::len_utf8).sum();
            let ended = matches!(error, roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream);
            let start = skipped + if ended { text.trim_end().len() } else { line + within };
            let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
            let cause: String = cause.chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect();
            let error = source.span(start..start).error(format!("this is not well-formed XML: {cause}"));
            let escapable = source.text[start..].starts_with('&') || source.text[..start].ends_with('<');
            if escapable { error.with_help("inside an element, write &lt; for < and &amp; for &") } else { error }
        })?;
        Ok(Tree { document, source, skipped })
    }

    pub fn root(&self) -> Element<'_> {
        Element { node: self.document.root_element(), tree: self }
    }
}

/// XML forbids `--` in a comment, but SpaceEx does not. Every place in the text stays where it is.
pub fn mend_comments(source: &Arc<Source>) -> Arc<Source> {
    let (mut text, mut rest) = (String::new(), source.text.as_str());
    while let Some(start) = rest.find('<') {
        let length = enclosed(&rest[start..], REMARKS.iter().chain([&CDATA])).unwrap_or(1);
        let (before, stretch) = rest[..start + length].split_at(start);
        text += before;
        match stretch.strip_prefix("<!--").and_then(|rest| rest.strip_suffix("-->")) {
            Some(comment) => text.extend(["<!--", &comment.replace('-', " "), "-->"]),
            None => text += stretch,
        }
        rest = &rest[start + length..];
    }
    Arc::new(Source { name: source.name.clone(), text: text + rest })
}

/// Refuses what would make the XML parser run out of stack, time or memory.
fn check_shape(source: &Arc<Source>) -> Result<(), Diagnostic> {
    let text = &source.text;
    let (mut depth, mut tags, mut position) = (0usize, 0, 0);
    while let Some(found) = text[position..].find('<') {
        let start = position + found;
        let (rest, place) = (&text[start..], source.span(start..start + 1));
        if let Some(length) = enclosed(rest, REMARKS.iter().chain([&CDATA])) {
            position = start + length;
            continue;
        }
        if rest.starts_with("<!DOCTYPE") {
            return Err(place.error("a DOCTYPE is refused, since its entities could expand without limit"));
        }
        let (mut quote, mut attributes) = (None, 0);
        let end = rest.find(|c: char| {
            match quote {
                None if c == '"' || c == '\'' => (quote, attributes) = (Some(c), attributes + 1),
                Some(open) if open == c => quote = None,
                _ => {}
            }
            quote.is_none() && c == '>'
        });
        let tag = &rest[..end.unwrap_or(rest.len())];
        depth = if tag.starts_with("</") { depth.saturating_sub(1) } else { depth + usize::from(!tag.ends_with('/')) };
        tags += 1;
        if depth > limits::NESTING {
            return Err(place.error(limits::too_deep("elements are")));
        } else if attributes > MOST_ATTRIBUTES {
            return Err(place.error(format!("this element passes the limit of {MOST_ATTRIBUTES} attributes")));
        } else if tags > limits::TOKENS {
            return Err(place.error(format!("the file passes the limit of {} tags here", limits::TOKENS)));
        }
        position = start + tag.len();
    }
    Ok(())
}

/// The length of the stretch that `text` starts with, if one of the pairs encloses it.
fn enclosed<'a>(text: &str, pairs: impl IntoIterator<Item = &'a (&'a str, &'a str)>) -> Option<usize> {
    let (open, close) = pairs.into_iter().find(|(open, _)| text.starts_with(open))?;
    Some(text[open.len()..].find(close).map_or(text.len(), |found| open.len() + found + close.len()))
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: roxmltree::Node<'a, 'a>,
    tree: &'a Tree<'a>,
}

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// Of the start of its opening tag.
    pub fn span(self) -> Span {
        let start = self.node.range().start;
        self.locate(start..start + 1 + self.tag().len())
    }

    fn locate(self, range: std::ops::Range<usize>) -> Span {
        self.tree.source.span(self.tree.skipped + range.start..self.tree.skipped + range.end)
    }

    pub fn children(self) -> impl Iterator<Item = Element<'a>> {
        self.node.children().filter(roxmltree::Node::is_element).map(move |node| Element { node, ..self })
    }

    pub fn all(self, tag: &'static str) -> impl Iterator<Item = Element<'a>> {
        self.children().filter(move |child| child.tag() == tag)
    }

    /// Refuses any other child, since ignoring a misspelt one would change the model.
    pub fn allow_only(self, tags: &[&str]) -> Result<(), Diagnostic> {
        let Some(child) = self.children().find(|child| child.tag() != "note" && !tags.contains(&child.tag())) else {
            return Ok(());
        };
        let error = child.span().error(format!("<{}> is not supported inside <{}>", child.tag(), self.tag()));
        Err(error.suggesting(child.tag(), tags.iter().copied()))
    }

    pub fn attribute(self, key: &str) -> Option<Name> {
        let attribute = self.node.attributes().find(|attribute| attribute.name() == key)?;
        Some(Name::new(attribute.value().trim(), &self.locate(attribute.range_value())))
    }

    pub fn required(self, key: &str) -> Result<Name, Diagnostic> {
        self.attribute(key).ok_or_else(|| self.span().error(format!("<{}> needs the attribute `{key}`", self.tag())))
    }

    /// An attribute that is `true` or `false`.
    pub fn flag(self, key: &str) -> Result<Option<bool>, Diagnostic> {
        let value =
            |stated: Name| stated.text.parse().map_err(|_| stated.span.error(format!("`{key}` must be true or false")));
        self.attribute(key).map(value).transpose()
    }

    /// Its text. The XML parser decides what that is; walking the file beside it only finds the places.
    pub fn content(self) -> Result<Fragment, Diagnostic> {
        self.allow_only(&[])?;
        let raw = &self.tree.source.text;
        let first = self.node.first_child().map_or(self.node.range().start, |child| child.range().start);
        let mut position = self.tree.skipped + first;
        let mut fragment = Fragment::of(&self.tree.source.span(position..position));
        let mut verbatim = false;
        let texts = self.node.children().filter(roxmltree::Node::is_text).filter_map(|child| child.text());
        for character in texts.flat_map(str::chars) {
            loop {
                let (rest, marker) = (&raw[position..], if verbatim { CDATA.1 } else { CDATA.0 });
                match enclosed(rest, &REMARKS).filter(|_| !verbatim) {
                    Some(length) => position += length,
                    None if rest.starts_with(marker) => (position, verbatim) = (position + marker.len(), !verbatim),
                    None => break,
                }
            }
            fragment.push(character, position);
            position += match raw[position..].chars().next() {
                Some('&') if !verbatim => raw[position..].find(';').map_or(1, |end| end + 1),
                other => other.map_or(0, char::len_utf8),
            };
        }
        Ok(fragment)
    }

    /// Its text as a name, unless it is blank.
    pub fn word(self) -> Result<Option<Name>, Diagnostic> {
        let content = self.content()?;
        let (text, end) = (content.text.trim(), content.text.trim_end().len());
        Ok((!text.is_empty()).then(|| Name::new(text, &content.span(end - text.len()..end))))
    }
}
