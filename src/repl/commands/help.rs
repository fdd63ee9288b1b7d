//! `help`, which shows the parts of the reference page, so that the two cannot differ.

use colored::Colorize;
use itertools::Itertools;

use super::super::{Arguments, Done, Repl};
use super::{COMMANDS, find};
use crate::report::layout::fields;
use crate::search::Context;

const REFERENCE: &str = include_str!("../../../docs/commands.md");

/// The sections at a level, each as its heading and its text.
fn sections<'a>(text: &'a str, marker: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    text.split(marker).skip(1).filter_map(|section| section.split_once('\n'))
}

/// The groups of commands, each with its commands' usage and text.
fn groups() -> impl Iterator<Item = (&'static str, Vec<(&'static str, &'static str)>)> {
    let commands =
        |text| sections(text, "\n### ").map(|(usage, text)| (usage.trim_matches('`'), text.trim())).collect_vec();
    sections(REFERENCE, "\n## ")
        .map(move |(title, text)| (title, commands(text)))
        .filter(|(_, commands)| !commands.is_empty())
}

pub fn help(repl: &mut Repl, line: Arguments, _: &Context) -> Done {
    if line.is_empty() {
        let first_line = |text: &str| text.lines().next().unwrap_or_default().trim_end_matches('.').replace('`', "");
        for (title, commands) in groups() {
            let rows = commands.iter().map(|(usage, text)| (format!("{usage:24}"), first_line(text)));
            repl.say(format!("{}\n{}", title.bold(), fields(&rows.collect_vec())));
        }
        repl.say("`help COMMAND` says more, and shows the rule.");
        return Ok(());
    }
    let name = find(line.rest()).map(|command| command.name);
    let found = groups().flat_map(|(_, commands)| commands).find(|(usage, _)| usage.split(' ').next() == name);
    let unknown =
        || line.error("there is no such command").suggesting(line.rest(), COMMANDS.iter().map(|command| command.name));
    let (usage, text) = found.ok_or_else(unknown)?;
    repl.say(format!("{}\n{}", usage.bold(), text.split("\n\n").map(unwrapped).join("\n\n")));
    Ok(())
}

/// Prose is wrapped again for the terminal. Rules, tables and examples keep their lines.
fn unwrapped(paragraph: &str) -> String {
    let is_prose = paragraph.lines().all(|line| !line.starts_with([' ', '|', '-']) && !line.starts_with("```"));
    if is_prose { paragraph.replace('\n', " ") } else { paragraph.into() }
}
