//! `simulate`, for the REPL and the command line.

use std::path::PathBuf;

use super::super::drawing::{MOST_PANELS, View, ending, save, state_option};
use super::super::{Arguments, Done, Repl};
use crate::algebra::number;
use crate::formats::Diagnostic;
use crate::model::Model;
use crate::plot::{Staging, portrait, series, variable};
use crate::report::model::written_variables;
use crate::report::samples::{as_csv, as_table, why_stopped};
use crate::report::timeline::{Course, Timeline};
use crate::search::Context;

const DEFAULT_TIME: f64 = 20.0;
const MOST_SAMPLES: f64 = 1e6;

#[derive(clap::Args)]
pub struct Simulation {
    /// Seed for the first state and every open choice [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How long to simulate [default: the model's horizon, or 20]
    #[arg(long, value_name = "T", value_parser = positive)]
    time: Option<f64>,
    /// Take at most this many jumps
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(..=100_000))]
    jumps: u32,
    /// Start in a state that satisfies this, such as "at(q0), x = 1"
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    from: Option<String>,
    /// The time between rows
    #[arg(long, value_name = "T", value_parser = positive)]
    step: Option<f64>,
    /// Show only these variables
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    vars: Vec<String>,
    /// Print CSV
    #[arg(long, conflicts_with_all = ["plot", "axes", "range"])]
    csv: bool,
    /// Draw the run over time
    #[arg(long)]
    plot: bool,
    #[command(flatten)]
    view: View,
    /// Write a .csv or an .svg file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// What a simulation has to say.
pub struct Simulated {
    pub output: String,
    /// Why it stopped, and what else is no part of the data.
    pub remark: String,
    pub is_csv: bool,
}

fn positive(text: &str) -> Result<f64, String> {
    let value = number::parse(text).map(|value| number::to_f64(&value)).filter(|value| (1e-12..=1e12).contains(value));
    value.ok_or_else(|| "expected a number from 1e-12 to 1e12".into())
}

impl Simulation {
    pub fn run(&self, model: &Model, context: &Context) -> Result<Simulated, Diagnostic> {
        let phase = self.view.axes.is_some() || !self.view.range.is_empty();
        let endings: &[&str] = if self.csv {
            &["csv"]
        } else if self.plot || phase {
            &["svg"]
        } else {
            &["csv", "svg"]
        };
        let kind = self.out.as_ref().map(|path| ending(path, endings)).transpose()?;
        let mut named: Vec<usize> = Vec::new();
        for name in self.vars.iter().map(|name| name.trim()) {
            match model.glossary.arrays.iter().find(|(array, _)| array == name) {
                Some((_, array)) => named.extend(array.entries.iter().filter_map(|entry| entry.as_var()?.index())),
                None => named.extend(variable(model, name)?.index()),
            }
        }
        let wishes = self.view.wishes(model)?;
        let course = Course {
            from: state_option(model, "--from", self.from.as_deref())?,
            time: self.time.or(model.bounds.time.as_ref().map(number::to_f64)).unwrap_or(DEFAULT_TIME),
            jumps: self.jumps as usize,
            seed: self.seed.unwrap_or(context.seed),
        };
        if self.step.is_some_and(|step| course.time / step > MOST_SAMPLES) {
            return Err(Diagnostic::plain("that step would make more than a million rows"));
        }
        let (timeline, initial) = Timeline::simulate(model, &course, context)?;
        let columns = if named.is_empty() { (0..model.variables.len()).collect() } else { named.clone() };
        let shown = if named.is_empty() { written_variables(model) } else { named.clone() };
        let figure = || match phase {
            true => portrait(model, Staging::of_run(model, &timeline, MOST_PANELS, context), &wishes, context),
            false => Ok(series(model, &timeline, &named, MOST_PANELS)),
        };
        let output = match (&self.out, kind) {
            (Some(path), Some("svg")) => save(path, &figure()?.to_svg())?,
            (Some(path), _) => save(path, &(as_csv(model, &timeline, &columns, self.step) + "\n"))?,
            _ if self.csv => as_csv(model, &timeline, &columns, self.step),
            _ if self.plot || phase => figure()?.for_terminal(),
            _ => as_table(model, &timeline, &shown, self.step),
        };
        let start = if initial { "" } else { "The run does not start in an initial state.\n" };
        let remark = format!("{start}{}", why_stopped(model, &timeline));
        Ok(Simulated { output, remark, is_csv: self.csv && self.out.is_none() })
    }
}

pub fn simulate(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    let model = repl.proof()?.model().clone();
    let Simulated { output, remark, .. } =
        line.options::<Simulation>("simulate")?.run(&model, &repl.limited(context))?;
    repl.say(format!("{output}\n{remark}"));
    Ok(())
}
