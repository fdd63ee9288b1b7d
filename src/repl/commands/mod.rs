//! Every command, by name. `docs/commands.md` describes them, and is what `help` shows.

mod best;
mod evidence;
mod files;
mod formulas;
mod help;
mod history;
mod looking;
mod moves;
mod plot;
mod questions;
mod rules;
mod running;
mod simulate;
mod study;
mod tube;

use super::arguments::Arguments;
use super::{Done, Repl};
use crate::search::Context;

pub use simulate::Simulation;
pub use study::{StudyOptions, write_study};

pub struct Command {
    pub name: &'static str,
    run: fn(&mut Repl, Arguments, &Context) -> Done,
}

macro_rules! commands {
    ($($name:literal => $run:path,)*) => { &[$(Command { name: $name, run: $run }),*] };
}

pub static COMMANDS: &[Command] = commands! {
    "initialize" => rules::initialize,
    "unfold" => rules::unfold,
    "valid" => rules::valid,
    "model" => rules::model,
    "candidate" => rules::candidate,
    "candidate-cont" => rules::candidate_cont,
    "decide" => rules::decide,
    "decide-cont" => rules::decide_cont,
    "conflict" => rules::conflict,
    "conflict-cont" => rules::conflict_cont,
    "induction" => rules::induction,
    "propagate-cont" => rules::propagate_cont,
    "fact" => rules::fact,
    "tube" => tube::tube,
    "admit" => rules::admit,
    "step" => running::step,
    "run" => running::run,
    "auto" => running::auto,
    "invariant" => running::invariant,
    "timeout" => running::timeout,
    "answer" => questions::answer,
    "best" => best::best,
    "suggest" => questions::suggest,
    "cancel" => questions::cancel,
    "moves" => moves::moves,
    "frames" => looking::frames,
    "trace" => looking::trace,
    "facts" => looking::facts,
    "show" => looking::show,
    "status" => looking::status,
    "plot" => plot::plot,
    "simulate" => simulate::simulate,
    "range" => study::range,
    "synthesize" => study::synthesize,
    "why" => history::why,
    "history" => history::history,
    "undo" => history::undo,
    "redo" => history::redo,
    "next" => history::next,
    "save" => files::save,
    "load" => files::load,
    "source" => files::source,
    "recover" => files::recover,
    "report" => evidence::report,
    "certificate" => evidence::certificate,
    "help" => help::help,
    "quit" => files::quit,
};

const ALIASES: [(&str, &str); 3] = [("induction-cont", "propagate-cont"), ("exit", "quit"), ("?", "help")];

fn find(name: &str) -> Option<&'static Command> {
    let name = name.to_lowercase();
    let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(&*name, |(_, meant)| meant);
    // The paper writes `ConflictCont`.
    let letters = |name: &str| name.replace(['-', '_'], "");
    COMMANDS.iter().find(|command| letters(command.name) == letters(name))
}

pub fn takes_a_path(name: &str) -> bool {
    find(name).is_some_and(|command| ["save", "load", "source", "report", "certificate"].contains(&command.name))
}

pub fn dispatch(repl: &mut Repl, mut line: Arguments, context: &Context) -> Done {
    let is_formula = |line: &Arguments| repl.proof().is_ok_and(|proof| line.lemma(proof.model()).is_ok());
    let unknown = |line: &Arguments| line.error(format!("there is no command `{}`", line.peek()));
    let names = || COMMANDS.iter().map(|command| command.name);
    let one_word = line.rest().chars().all(|letter| letter.is_alphabetic() || letter == '-');
    match find(line.peek()) {
        _ if line.is_empty() => Ok(()),
        // A variable may have a command's name.
        _ if repl.asking.is_some() && is_formula(&line) => questions::answer(repl, line, context),
        Some(command) => {
            line.skip();
            (command.run)(repl, line, context)
        }
        None if repl.asking.is_some() && !one_word => questions::answer(repl, line, context),
        None if is_formula(&line) => {
            Err(line.error("no question is open").with_help("a formula follows a command, as in `invariant F`"))
        }
        None => Err(unknown(&line).suggesting(line.peek(), names()).with_help("`help` lists the commands")),
    }
}
