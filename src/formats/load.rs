//! From a file and its options to a model.

use std::path::Path;
use std::sync::Arc;

use super::elaborate::{elaborate, meaningful_hints};
use super::keymaerax::{self, Archive};
use super::syntax::{Document, Item, StatementKind};
use super::{Diagnostic, LoadOptions, Source, ha, limits, spaceex};
use crate::model::{Model, Numerals};

/// A model, with the text that a session keeps of it.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The file's name, or the entry's.
    pub name: String,
    /// `.ha` text that reads back to `model`, options included.
    pub text: String,
    pub model: Arc<Model>,
    pub warnings: Vec<Diagnostic>,
}

/// A problem's name, and the problem or why it is refused.
pub type Entry = (String, Result<Problem, Diagnostic>);

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Ha,
    SpaceEx,
    KeYmaeraX,
}

impl Format {
    /// By the ending of the name, or else by how the text starts.
    fn of(source: &Source) -> Result<Format, Diagnostic> {
        let path = Path::new(&source.name);
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let mut text = source.text.trim_start();
        while let Some((_, rest)) = text.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            text = rest.trim_start();
        }
        Ok(match extension.as_str() {
            "ha" => Format::Ha,
            "xml" => Format::SpaceEx,
            "key" if source.text.contains("\\problem") => {
                let error =
                    Diagnostic::plain(format!("{} is in the format of KeYmaera 3, which is not read", source.name));
                return Err(error.with_help("write it as a KeYmaera X archive, with `Problem … End.`"));
            }
            "kyx" | "kya" | "key" => Format::KeYmaeraX,
            "kyt" => {
                let error = Diagnostic::plain(format!("{} is a KeYmaera X tactic, not a model", source.name));
                return Err(error.with_help("name the .kyx file that states the problem"));
            }
            "json" => {
                let error = Diagnostic::plain(format!("{} is not a model", source.name));
                return Err(error.with_help("`hgpdr replay` checks a saved session, and `hgpdr` alone opens one"));
            }
            "cfg" => {
                let error = Diagnostic::plain(format!("{} is a SpaceEx configuration, not a model", source.name));
                return Err(error.with_help("name the .xml file, and give this one with --cfg"));
            }
            _ if text.starts_with('<') => Format::SpaceEx,
            _ if keymaerax::OPENINGS.iter().any(|word| text.starts_with(word)) => Format::KeYmaeraX,
            _ => Format::Ha,
        })
    }

    fn check(self, options: &LoadOptions, file: &str) -> Result<(), Diagnostic> {
        let specific = [
            (options.cfg.is_some(), "--cfg", Format::SpaceEx, "a SpaceEx model"),
            (options.system.is_some(), "--system", Format::SpaceEx, "a SpaceEx model"),
            (options.entry.is_some(), "--entry", Format::KeYmaeraX, "a KeYmaera X archive"),
        ];
        match specific.into_iter().find(|(given, _, format, _)| *given && *format != self) {
            Some((_, option, _, what)) => {
                Err(Diagnostic::plain(format!("{option} is for {what}, which {file} is not")))
            }
            None => Ok(()),
        }
    }
}

impl Problem {
    /// The one problem that a file and the options name.
    pub fn open(path: &Path, options: &LoadOptions) -> Result<Problem, Diagnostic> {
        Problem::open_entries(path, options, false)?.remove(0).1
    }

    /// Every entry of an archive, unless the options name one; else the file's one problem.
    pub fn open_all(path: &Path, options: &LoadOptions) -> Result<Vec<Entry>, Diagnostic> {
        Problem::open_entries(path, options, true)
    }

    /// Reads `.ha` text. It opens no file.
    pub fn from_source(source: &Arc<Source>) -> Result<Problem, Diagnostic> {
        let (mut model, mut warnings) = limits::with_deep_stack(|| elaborate(&ha::parse_model(source)?, &source.name))?;
        model.numerals = Numerals::of(&source.text);
        abridge(&mut warnings);
        Ok(Problem { name: source.name.clone(), text: source.text.clone(), model: Arc::new(model), warnings })
    }

    /// The same model with another `safe`.
    pub fn with_property(&self, safe: &str) -> Result<Problem, Diagnostic> {
        let options = LoadOptions { safe: Some(safe.into()), ..LoadOptions::default() };
        limits::with_deep_stack(|| {
            let mut document = ha::parse_model(&Source::new(&self.name, &self.text))?;
            document.replace_statements(StatementKind::Safe, options.safe()?);
            Problem::converted(&self.name, document, Vec::new(), &options)
        })
    }

    /// The mistake for which its property was left out, if that is why it has none.
    pub fn why_no_property(&self) -> Option<Diagnostic> {
        let cause = self.warnings.iter().find(|warning| warning.message.ends_with(spaceex::LEFT_OUT));
        cause.filter(|_| self.model.safe.is_none()).cloned()
    }

    fn open_entries(path: &Path, options: &LoadOptions, several: bool) -> Result<Vec<Entry>, Diagnostic> {
        let source = Source::open(path)?;
        let beside = || ["cfg", "CFG"].into_iter().map(|ending| path.with_extension(ending)).find(|file| file.exists());
        let configuration = match Format::of(&source)? {
            Format::SpaceEx => options.cfg.clone().or_else(beside).map(|path| Source::open(&path)).transpose()?,
            _ => None,
        };
        Problem::read(&source, configuration.as_ref(), options, several)
    }

    /// At least one entry, and only one unless `several` are wanted. It opens no file.
    pub(crate) fn read(
        source: &Arc<Source>,
        configuration: Option<&Arc<Source>>,
        options: &LoadOptions,
        several: bool,
    ) -> Result<Vec<Entry>, Diagnostic> {
        let format = Format::of(source)?;
        format.check(options, &source.name)?;
        limits::with_deep_stack(|| {
            let problem = match format {
                Format::Ha if !options.change_anything() => Problem::from_source(source)?,
                Format::Ha => {
                    let mut document = ha::parse_model(source)?;
                    document.replace_statements(StatementKind::Init, options.init()?);
                    document.replace_statements(StatementKind::Safe, options.safe()?);
                    Problem::converted(&source.name, document, Vec::new(), options)?
                }
                Format::SpaceEx => {
                    let (document, warnings) = spaceex::translate(source, configuration, options)?;
                    Problem::converted(&source.name, document, warnings, options)?
                }
                Format::KeYmaeraX => return Problem::read_archive(source, options, several),
            };
            Ok(vec![(problem.name.clone(), Ok(problem))])
        })
    }

    fn read_archive(source: &Arc<Source>, options: &LoadOptions, several: bool) -> Result<Vec<Entry>, Diagnostic> {
        let archive = Archive::split(source)?;
        let read = |entry| Problem::read_entry(&archive, entry, options);
        let entry = match (&options.entry, &archive.entries[..]) {
            (Some(name), _) => archive.find(name)?,
            (None, entries) if several => {
                return Ok(entries.iter().map(|entry| (entry.name.clone(), read(entry))).collect());
            }
            (None, [only]) => only,
            (None, entries) => {
                let error = Diagnostic::plain(format!("{} has {} entries", source.name, entries.len()));
                return Err(error.with_help(archive.how_to_list()));
            }
        };
        Ok(vec![(entry.name.clone(), Ok(read(entry)?))])
    }

    /// An annotation is only a guess, so one that means nothing here is a warning, not an error.
    fn read_entry(archive: &Archive, entry: &keymaerax::Entry, options: &LoadOptions) -> Result<Problem, Diagnostic> {
        let (mut document, unread) = archive.translate(entry, options)?;
        let hints = document.take_statements(StatementKind::Hint);
        let mut plain = Problem::converted(&entry.name, document.clone(), Vec::new(), options)?;
        if options.no_hints {
            return Ok(plain);
        }
        let (hints, meaningless) = meaningful_hints(&plain.model, hints)?;
        let ignored = |error: Diagnostic| Diagnostic {
            message: format!("this annotation is ignored: {}", error.message),
            help: None,
            ..error
        };
        plain.warnings.extend(unread.into_iter().chain(meaningless).map(ignored));
        abridge(&mut plain.warnings);
        if hints.is_empty() {
            return Ok(plain);
        }
        document.items.extend(hints.into_iter().map(|hint| Item::Statement(StatementKind::Hint, hint)));
        Problem::converted(&entry.name, document, plain.warnings.clone(), options).or_else(|error| {
            plain.warnings.push(ignored(error));
            Ok(plain)
        })
    }

    fn converted(
        name: &str,
        mut document: Document,
        mut warnings: Vec<Diagnostic>,
        options: &LoadOptions,
    ) -> Result<Problem, Diagnostic> {
        options.restrict(&mut document)?;
        let (mut model, more) = elaborate(&document, name)?;
        warnings.extend(more);
        abridge(&mut warnings);
        let text = ha::print(&document);
        model.numerals = Numerals::of(&text);
        ha::check_size(&Source::new(format!("{name}, as .ha"), &text))?;
        Ok(Problem { name: name.into(), text, model: Arc::new(model), warnings })
    }
}

fn abridge(warnings: &mut Vec<Diagnostic>) {
    if warnings.len() > limits::WARNINGS {
        warnings.truncate(limits::WARNINGS);
        warnings.push(Diagnostic::plain("further warnings are not shown"));
    }
}
