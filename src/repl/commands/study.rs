//! `range` and `synthesize`. They leave the proof as it is.

use std::path::PathBuf;
use std::sync::Arc;

use super::super::drawing::{ending, save};
use super::super::{Arguments, Done, Repl};
use crate::algebra::{Rational, number};
use crate::formats::{Diagnostic, Problem, Source, Usage, read_term};
use crate::page;
use crate::plot::study_figure;
use crate::report::{self, Progress};
use crate::search::Context;
use crate::session::{SavedStudy, Study};

#[derive(clap::Args, Default)]
pub struct StudyOptions {
    /// The share of the width, or of the values, that may stay open, as in 0.05 or 5% [default: 1%]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    pub tolerance: Option<Rational>,
    /// Save the result with its proofs, for `hgpdr replay`
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// Write the result and its picture as one web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write the picture
    #[arg(long, value_name = "FILE.svg")]
    pub out: Option<PathBuf>,
    /// Replace a file that holds other work
    #[arg(long, requires = "save")]
    pub force: bool,
}

fn parse_share(text: &str) -> Result<Rational, String> {
    let share = match text.strip_suffix('%') {
        Some(percent) => number::parse(percent).map(|percent| percent / Rational::from(100)),
        None => number::parse(text),
    };
    share
        .filter(|share| (Rational::ZERO..=Rational::ONE).contains(share))
        .ok_or("a share is from 0 to 1, as in 0.05 or 5%".into())
}

impl StudyOptions {
    /// The question, once it is clear that its answer can be written. With no term, it is about the parameters.
    pub fn study(&self, problem: Problem, term: Option<&Arc<Source>>) -> Result<Study, Diagnostic> {
        let tolerance = self.tolerance.clone().unwrap_or_else(Study::default_tolerance);
        let study = match term {
            Some(term) => Study::of_range(problem, term, tolerance)?,
            None => Study::of_parameters(problem, tolerance)?,
        };
        self.out.as_ref().map(|path| ending(path, &["svg"])).transpose()?;
        self.save
            .as_ref()
            .filter(|_| !self.force)
            .map(|path| SavedStudy::check_replaceable(path, &study))
            .transpose()?;
        Ok(study)
    }
}

/// Writes the files that the options name. Returns what to tell the user.
pub fn write_study(study: &Study, options: &StudyOptions, context: &Context) -> Result<Vec<String>, Diagnostic> {
    let mut notes = Vec::new();
    if let Some(path) = &options.save {
        SavedStudy::of(study).write(path)?;
    }
    if let Some(path) = &options.report {
        notes.push(page::write_study(path, study, context)?);
    }
    if let Some(path) = &options.out {
        notes.push(match study_figure(study, context) {
            Some(figure) => save(path, &figure.to_svg())?,
            None => "No picture was written: that takes a run that lasts, or at most two parameters.".into(),
        });
    }
    Ok(notes)
}

pub fn range(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    let ((term, options), problem) = (line.split_at_options(), repl.session()?.problem().clone());
    if term.is_empty() {
        return Err(line.error("`range` takes a term, as in `range x - y`"));
    }
    term.read(|source| read_term(&problem.model, source, Usage::State))?;
    let options: StudyOptions = options.options("range")?;
    answer(repl, options.study(problem, Some(&Source::new("term", term.rest())))?, &options, context)
}

pub fn synthesize(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    let options: StudyOptions = line.options("synthesize")?;
    let study = options.study(repl.session()?.problem().clone(), None)?;
    answer(repl, study, &options, context)
}

fn answer(repl: &mut Repl, mut study: Study, options: &StudyOptions, context: &Context) -> Done {
    let progress = Progress::start();
    study.search(&Context { progress: &|line| progress.tell(line), ..repl.limited(context) });
    progress.finish();
    repl.say(report::study::text(&study));
    if let Some(figure) = options.out.is_none().then(|| study_figure(&study, &repl.limited(context))).flatten() {
        repl.say(figure.for_terminal());
    }
    write_study(&study, options, &repl.limited(context))?.iter().for_each(|note| repl.say(note));
    Ok(())
}
