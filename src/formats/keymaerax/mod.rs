//! KeYmaera X archives: each entry that claims safety of a hybrid program becomes one automaton.

mod compile;
mod definitions;
mod document;
mod expand;
mod grammar;
mod path;
mod program;
mod quantifiers;

use std::collections::HashSet;
use std::sync::Arc;

use itertools::Itertools;

use self::definitions::Definitions;
use self::expand::{Expander, Scope};
use self::grammar::Rule;
use self::program::Program;
use super::parsing::{self, Fragment};
use super::syntax::{Document, Expr};
use super::{Diagnostic, LoadOptions, Source, Span, limits};
use crate::model::VariableKind;

/// The words that an archive can begin with.
pub const OPENINGS: [&str; 9] = [
    "ArchiveEntry",
    "Theorem",
    "Lemma",
    "Exercise",
    "SharedDefinitions",
    "Definitions",
    "Functions",
    "ProgramVariables",
    "Problem",
];

pub struct Archive {
    /// There is at least one.
    pub entries: Vec<Entry>,
    source: Arc<Source>,
    shared: Vec<Fragment>,
    line_starts: Vec<usize>,
}

pub struct Entry {
    pub name: String,
    span: Span,
}

impl Archive {
    /// Finds the entries, without reading them. A file with no header is one entry.
    pub fn split(source: &Arc<Source>) -> Result<Archive, Diagnostic> {
        let whole = Fragment::whole(source);
        let (mut starts, mut entries, mut shared) = (Vec::new(), Vec::new(), Vec::new());
        for node in parsing::scan(Rule::archive_input, &whole)?.parts() {
            match node.rule() {
                Rule::header => starts
                    .push((node.span().start, node.all(Rule::string).next().map(|quoted| unquoted(quoted.text())))),
                Rule::shared => starts.push((node.span().start - "SharedDefinitions".len(), None)),
                Rule::unclosed => {
                    let (start, what) =
                        (node.span().start, if node.text().starts_with('"') { "quotation" } else { "comment" });
                    return Err(source.span(start..start + 1).error(format!("this {what} is never closed")));
                }
                _ => {}
            }
        }
        if let Some((start, _)) = starts.get(limits::ENTRIES) {
            return Err(source
                .span(*start..*start)
                .error(format!("this passes the limit of {} entries", limits::ENTRIES)));
        }
        if starts.is_empty() {
            starts.push((0, Some(source.name.clone())));
        }
        // Whatever stands before the first header belongs to it, so that nothing is lost unread.
        starts[0].0 = 0;
        let ends = starts.iter().skip(1).map(|(start, _)| *start).chain([source.text.len()]).collect_vec();
        for ((start, name), end) in starts.into_iter().zip(ends) {
            match (name, source.span(start..end)) {
                (Some(name), span) => entries.push(Entry { name, span }),
                (None, span) => shared.push(Fragment::of(&span)),
            }
        }
        if entries.is_empty() {
            return Err(Diagnostic::plain(format!("{} has definitions, but no entry", source.name)));
        }
        let line_starts = std::iter::once(0).chain(source.text.match_indices('\n').map(|(end, _)| end + 1)).collect();
        Ok(Archive { entries, source: source.clone(), shared, line_starts })
    }

    /// By its whole name, or else by the part after a `/`.
    pub fn find(&self, name: &str) -> Result<&Entry, Diagnostic> {
        let name = Source::tidy(name);
        let mut found = self.entries.iter().filter(|entry| entry.name == name).collect_vec();
        if found.is_empty() {
            found.extend(self.entries.iter().filter(|entry| entry.name.ends_with(&format!("/{name}"))));
        }
        let (file, names) = (&self.source.name, || self.entries.iter().map(|entry| entry.name.as_str()));
        match found[..] {
            [entry] => Ok(entry),
            [] => {
                let error = Diagnostic::plain(format!("{file} has no entry `{name}`"));
                let error = match names()
                    .filter(|candidate| candidate.to_lowercase().contains(&name.to_lowercase()))
                    .min_by_key(|candidate| candidate.len())
                {
                    Some(longer) => error.with_help(format!("did you mean `{longer}`?")),
                    None => error.suggesting(
                        &name,
                        names().map(
                            |whole| if name.contains('/') { whole } else { whole.rsplit('/').next().unwrap_or(whole) },
                        ),
                    ),
                };
                Err(error.with_help(self.how_to_list()))
            }
            _ => Err(Diagnostic::plain(format!("{file} has {} entries called `{name}`", found.len()))
                .with_help(self.how_to_list())),
        }
    }

    pub fn how_to_list(&self) -> String {
        format!("`hgpdr check {}` lists the entries; choose one with --entry NAME", self.source.name)
    }

    /// Applies `--init` and `--safe`. Also returns why any annotation could not be read.
    pub fn translate(&self, entry: &Entry, options: &LoadOptions) -> Result<(Document, Vec<Diagnostic>), Diagnostic> {
        let fragment = Fragment::of(&entry.span);
        let mut definitions = Definitions::default();
        for block in &self.shared {
            definitions.extend(&parsing::parse(Rule::shared_input, block)?)?;
        }
        let root = parsing::parse(Rule::entry_input, &fragment)?;
        definitions.extend(&root)?;
        let problem = root.all(Rule::problem).exactly_one().map_err(|_| {
            root.parts()
                .next()
                .map_or_else(|| root.span(), |first| first.span())
                .error("an entry needs exactly one `Problem … End.`")
        })?;
        let expander = Expander::new(&definitions);
        let mut program = expander.claim(problem.part(0), &Scope::default())?;
        let symbols = expander.symbols.into_inner();
        if let Some(safe) = options.safe()? {
            program.require(&safe);
        }
        if let Some(init) = options.init()? {
            if init.has_primes() {
                return Err(init.span.error("initial states cannot mention a derivative"));
            }
            let changing = symbols.variables.iter().filter(|(kind, _)| *kind == VariableKind::State);
            drop_assumptions(&mut program, &changing.map(|(_, name)| name.text.as_str()).collect());
            program = Program::Sequence(vec![Program::Assume(init), program]);
        }
        let graph = compile::compile(&program, &self.line_starts)?;
        Ok((document::document(&entry.name, symbols, graph, &problem.part(0).span()), expander.unread.into_inner()))
    }
}

/// Drops what the claim first assumes about the `variables`. Returns whether it did no more than assume.
fn drop_assumptions(program: &mut Program, variables: &HashSet<&str>) -> bool {
    match program {
        Program::Assume(formula) => {
            let parts = formula.clone().into_conjuncts().into_iter();
            *formula =
                Expr::all(parts.filter(|part| !part.names().any(|name| variables.contains(name))), &formula.span);
            true
        }
        Program::Sequence(steps) => steps.iter_mut().all(|step| drop_assumptions(step, variables)),
        _ => false,
    }
}

fn unquoted(string: &str) -> String {
    string[1..string.len() - 1].replace("\\\"", "\"").replace(char::is_control, " ")
}

/// The refusal of something that KeYmaera X can say, but a safety problem cannot.
fn outside(span: &Span, construct: &str) -> Diagnostic {
    let error = span.error(format!("{construct} is outside the supported fragment"));
    error.with_help("the entries that can be read have the form `assumptions -> [program] property`")
}
