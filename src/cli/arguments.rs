//! What the command line accepts.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use super::evidence::Evidence;
use crate::formats::LoadOptions;
use crate::repl::{Simulation, StudyOptions, parse_seconds};

const AFTER_HELP: &str = "\
A MODEL is a .ha file, a SpaceEx .xml file, a KeYmaera X .kyx archive, or example:NAME.
Exit status: 0 safe or success, 1 unsafe, 2 error, 3 undecided.
To begin: hgpdr example:circle_box";

/// A proof assistant for hybrid automata.
#[derive(Parser)]
#[command(name = "hgpdr", args_conflicts_with_subcommands = true, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub repl: Repl,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove a model rule by rule (the default)
    Repl(Repl),
    /// Decide models with no questions asked
    Verify(Verify),
    /// Prove how low and how high a term goes
    Range {
        #[command(flatten)]
        studying: Studying,
        /// The term, such as x or "x - y"
        #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
        of: String,
    },
    /// Find the values of the parameters for which a model is safe
    Synthesize(Studying),
    /// Check a saved session again, step by step
    Replay(Replay),
    /// Read a model and summarise it
    Check(OneModel),
    /// Print a model as .ha
    Convert(OneModel),
    /// Show one numerical run, as a table, CSV or a plot
    Simulate(Simulate),
    /// List the built-in examples, print one, or write them out
    Examples {
        /// The example to print, such as circle_box or circle_box.script
        name: Option<String>,
        /// Write the models, scripts and sessions to this folder
        #[arg(long, value_name = "DIR")]
        to: Option<PathBuf>,
    },
    /// The REPL, for the Python package
    #[command(hide = true)]
    Serve(Repl),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Repl {
    /// The model or saved session to open
    pub model: Option<PathBuf>,
    #[command(flatten)]
    pub options: LoadOptions,
    /// Seed for the search
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Time limit for each command, or `none` [default: 20, and none for `auto` on a terminal]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
}

#[derive(Args)]
pub struct OneModel {
    /// The model to read
    pub model: PathBuf,
    #[command(flatten)]
    pub options: LoadOptions,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub model: OneModel,
    #[command(flatten)]
    pub simulation: Simulation,
    /// Limit on the computing time, or `none`
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "60")]
    pub timeout: Duration,
}

#[derive(Args, Clone)]
pub struct Verify {
    /// The models to decide; an archive stands for all its entries
    #[arg(required = true, value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    #[command(flatten)]
    pub options: LoadOptions,
    /// Time limit for each problem, or `none`
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "60")]
    pub timeout: Duration,
    /// Seed for the search
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// How many problems to work on at once; each uses two cores
    #[arg(long, short, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    pub jobs: u16,
    /// Print one JSON object for each problem, and nothing else
    #[arg(long)]
    pub json: bool,
    /// Log the search on standard error
    #[arg(long, short)]
    pub verbose: bool,
    /// Save the proof as a session
    #[arg(long, value_name = "SESSION", group = "replacing")]
    pub save: Option<PathBuf>,
    /// Trust no nonlinear answer of Z3: the kernel checks a certificate for each
    #[arg(long)]
    pub certified: bool,
    #[command(flatten)]
    pub evidence: Evidence,
}

#[derive(Args)]
pub struct Studying {
    #[command(flatten)]
    pub model: OneModel,
    #[command(flatten)]
    pub options: StudyOptions,
    /// Time limit, or `none`
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "60")]
    pub timeout: Duration,
    /// Seed for the search
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    pub json: bool,
    /// Log the search on standard error
    #[arg(long, short)]
    pub verbose: bool,
    /// Trust no nonlinear answer of Z3: the kernel checks a certificate for each
    #[arg(long)]
    pub certified: bool,
}

#[derive(Args)]
pub struct Replay {
    /// The saved session
    pub session: PathBuf,
    /// Walk through it in the REPL
    #[arg(long, conflicts_with = "json")]
    pub step: bool,
    /// Trust no nonlinear answer of Z3: the kernel checks a certificate for each
    #[arg(long, conflicts_with = "step")]
    pub certified: bool,
    /// Replay the steps against this model, in place of the session's own
    #[arg(long, value_name = "MODEL")]
    pub model: Option<PathBuf>,
    #[command(flatten)]
    pub options: LoadOptions,
    /// Time limit for the whole replay
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "none")]
    pub timeout: Duration,
    /// Print one JSON object, and nothing else
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub evidence: Evidence,
}
