//! The command line.

mod advice;
mod arguments;
mod check;
mod evidence;
mod examples;
mod interactive;
mod replay;
mod simulate;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use crate::formats::{Diagnostic, Problem};
use crate::repl::terminal::{complain, print};
use crate::smt::{Interrupt, z3_version};
use arguments::{Arguments, Command};

const ERROR: u8 = 2;

/// Runs the `hgpdr` command with the arguments of this process.
pub fn main() -> ExitCode {
    let version = format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), z3_version());
    if let Some(error) = mistyped_command() {
        complain("error", &error.to_string());
        return ExitCode::from(ERROR);
    }
    let matches = Arguments::command().version(&*version.leak()).get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let interrupt = Interrupt::default();
    let raised = interrupt.clone();
    // Without the handler, Ctrl-C ends the process, and the journal still has the work.
    let _ = ctrlc::set_handler(move || raised.raise());
    let command = arguments.command.unwrap_or(Command::Repl(arguments.repl));
    let status = spawn(move || run(command, &interrupt)).join().unwrap_or(Ok(ERROR));
    ExitCode::from(status.unwrap_or_else(|error| {
        complain("error", &error.to_string());
        ERROR
    }))
}

/// The first argument may also be a model, so `clap` cannot tell.
fn mistyped_command() -> Option<Diagnostic> {
    let word = std::env::args_os().nth(1)?.into_string().ok()?;
    let commands = Arguments::command();
    let names = commands.get_subcommands().map(clap::Command::get_name).chain(["help"]).collect::<Vec<_>>();
    let unknown =
        word.chars().all(char::is_alphabetic) && !names.contains(&&*word) && !std::path::Path::new(&word).exists();
    let error = Diagnostic::plain(format!("there is no command or file `{word}`")).suggesting(&word, names);
    unknown.then(|| error.with_help("`hgpdr --help` lists the commands"))
}

fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> std::thread::JoinHandle<T> {
    crate::algebra::effort::deep_thread().spawn(work).expect("a thread can be started")
}

fn run(command: Command, interrupt: &Interrupt) -> Result<u8, Diagnostic> {
    match command {
        Command::Repl(arguments) => interactive::run(&arguments, interrupt),
        Command::Verify(arguments) => verify::run(&arguments, interrupt),
        Command::Replay(arguments) => replay::run(&arguments, interrupt),
        Command::Check(arguments) => check::run(&arguments),
        Command::Convert(arguments) => {
            let problem = crate::session::open_problem(&arguments.model, &arguments.options)?;
            warn(&problem);
            print(problem.text.trim_end()).map(|()| 0)
        }
        Command::Simulate(arguments) => simulate::run(&arguments, interrupt),
        Command::Examples { name, to } => examples::run(name.as_deref(), to.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "hgpdr", &mut script);
            print(&String::from_utf8_lossy(&script)).map(|()| 0)
        }
    }
}

fn warn(problem: &Problem) {
    problem.warnings.iter().for_each(|warning| complain("warning", &warning.to_string()));
}
