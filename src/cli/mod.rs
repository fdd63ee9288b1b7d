//! The command line.

mod advice;
mod arguments;
mod check;
mod evidence;
mod examples;
mod interactive;
mod replay;
mod serve;
mod simulate;
mod study;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use crate::formats::{Diagnostic, Problem, Source};
use crate::repl::terminal::{complain, print};
use crate::smt::{Interrupt, check_named_z3, z3_version};
use arguments::{Arguments, Command};

const ERROR: u8 = 2;

/// Runs the `hgpdr` command with the arguments of this process.
pub fn main() -> ExitCode {
    let words = match mistyped_command().map_or_else(words, Err) {
        Ok(words) => words,
        Err(error) => {
            complain("error", &error.to_string());
            return ExitCode::from(ERROR);
        }
    };
    // Learning Z3's version may take a process.
    let is_asked = words.iter().any(|word| word == "--version" || word == "-V");
    let version = format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), if is_asked { z3_version() } else { "" });
    let matches = Arguments::command().version(&*version.leak()).get_matches_from(words);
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

/// The command line. The Python package gives its own as a JSON list in a file, as a matrix may not fit in one.
fn words() -> Result<Vec<OsString>, Diagnostic> {
    check_named_z3().map_err(|complaint| {
        Diagnostic::plain(complaint)
            .with_help("name the file libz3.so, as `pip install z3-solver` provides it in z3/lib")
    })?;
    let words: Vec<OsString> = std::env::args_os().collect();
    let [program, option, file] = &words[..] else { return Ok(words) };
    if option != "--arguments-in" {
        return Ok(words);
    }
    let listed: Vec<String> = serde_json::from_str(&Source::open(file.as_ref())?.text)
        .map_err(|error| Diagnostic::plain(format!("{} is no list of arguments: {error}", file.display())))?;
    Ok(std::iter::once(program.clone()).chain(listed.into_iter().map(OsString::from)).collect())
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
        Command::Range { studying, of } => study::run(&studying, Some(&of), interrupt),
        Command::Synthesize(arguments) => study::run(&arguments, None, interrupt),
        Command::Replay(arguments) => replay::run(&arguments, interrupt),
        Command::Serve(arguments) => serve::run(&arguments, interrupt),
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
