//! The commands that `verify` proposes after `unknown`.

use std::path::Path;

use clap::parser::ValueSource;
use clap::{Args, CommandFactory};

use super::arguments::{Arguments, Verify};
use crate::algebra::number;
use crate::formats::LoadOptions;
use crate::report::Finding;
use crate::report::layout::harmless;
use crate::report::samples::round_step;
use crate::report::shortfall::{Advice, longer};

/// `entry` names the problem if the file has several.
pub fn after_unknown(finding: &Finding, file: &Path, entry: Option<&str>, arguments: &Verify) -> Vec<Advice> {
    let (model, shortfall) = (finding.proof.model(), &finding.shortfall);
    // The reason says what to assume, and no search or bound can stand in for that.
    if finding.gave_up.as_ref().is_some_and(|gave_up| gave_up.starts_undefined) {
        return Vec::new();
    }
    let mut words = vec![file.display().to_string()];
    words.extend(entry.map(|entry| format!("--entry={entry}")));
    words.extend(model_options());
    let problem = quoted(&words);
    let mut advice = vec![match &arguments.save {
        Some(path) => Advice::new(
            format!("hgpdr {}", quoted(&[path.display().to_string()])),
            "go on by hand, at the open question",
        ),
        None => Advice::new(format!("hgpdr {problem}"), "go on by hand, with `run`, or `invariant` and a shape with ?"),
    }];
    if model.bounds.time.is_none() && !model.discrete {
        let proven = shortfall.safe_until.as_ref().map(number::to_f64);
        let horizon = proven.unwrap_or_else(|| {
            round_step(shortfall.closest.as_ref().map_or(1.0, |closest| closest.time.clamp(1.0, 100.0)), 1)
        });
        advice.push(Advice::new(format!("hgpdr verify {problem} --horizon {horizon}"), "prove it for a bounded time"));
    } else if model.bounds.jumps.is_none() && model.discrete {
        advice.push(Advice::new(format!("hgpdr verify {problem} --max-jumps 10"), "prove it for short runs"));
    }
    advice.push(match arguments.timeout.as_secs() {
        ..600 => {
            Advice::new(format!("hgpdr verify {problem} --timeout {}", longer(arguments.timeout)), "search for longer")
        }
        _ => Advice::new(format!("hgpdr simulate {problem} --plot"), "see what the runs do"),
    });
    advice
}

fn quoted(words: &[String]) -> String {
    let words: Vec<String> = words.iter().map(|word| harmless(word)).collect();
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
}

/// The options for a model that this process was given.
fn model_options() -> Vec<String> {
    let matches = Arguments::command().try_get_matches().unwrap_or_default();
    let Some((_, given)) = matches.subcommand() else { return Vec::new() };
    let mut words = Vec::new();
    for option in LoadOptions::augment_args(clap::Command::new("model")).get_arguments() {
        let (id, flag) = (option.get_id().as_str(), format!("--{}", option.get_long().unwrap_or_default()));
        if given.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        if !option.get_action().takes_values() {
            words.push(flag);
            continue;
        }
        for value in given.get_raw(id).into_iter().flatten() {
            words.extend([flag.clone(), value.to_string_lossy().into_owned()]);
        }
    }
    words
}
