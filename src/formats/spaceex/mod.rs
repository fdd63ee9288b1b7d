//! SpaceEx models: an XML file of components, and a configuration that states the problem.

mod automata;
mod component;
mod configuration;
mod expressions;
mod network;
mod states;
mod variables;
mod xml;

use std::sync::Arc;

use itertools::Itertools;

use self::automata::Translator;
use self::configuration::Configuration;
use self::network::Library;
use self::states::States;
use super::parsing::Fragment;
use super::syntax::{Document, Expr, Item, Name, StatementKind};
use super::{Diagnostic, LoadOptions, Source, Span, ha};

/// How the warning ends that a configuration is not for this model.
pub const LEFT_OUT: &str = ", so the conditions on it and the property are left out";

/// Applies `--system`, `--init` and `--safe`. Returns warnings too.
pub fn translate(
    model: &Arc<Source>,
    configuration: Option<&Arc<Source>>,
    options: &LoadOptions,
) -> Result<(Document, Vec<Diagnostic>), Diagnostic> {
    let mut warnings = Vec::new();
    let model = &xml::mend_comments(model);
    let tree = xml::Tree::parse(model)?;
    let library = Library::new(tree.root())?;
    let settings = configuration.map(|file| Configuration::read(file, &mut warnings)).transpose()?.unwrap_or_default();
    let chosen =
        options.system.as_ref().map(|name| Source::new("--system", name)).map(|given| given.span(0..given.text.len()));
    let system = match chosen.or(settings.system).filter(|span| !span.text().trim().is_empty()) {
        Some(span) => Name::new(span.text().trim(), &span),
        None => library.outermost(&mut warnings),
    };
    let mut network = library.instantiate(&system, &mut warnings)?;
    let mut automaton_names = std::mem::take(&mut network.automaton_names);
    let usages = variables::usages(&network);
    let kinds = variables::kinds(&network, &usages);
    let mut items = vec![Item::Comment(format!("The SpaceEx component `{}`.", system.text))];
    items.extend(network.notes.iter().cloned().map(Item::Comment));
    items.extend(Translator { network: &network, usages: &usages, kinds: &kinds }.items(&mut automaton_names)?);
    warnings.extend(variables::warnings(&network, &usages, &kinds));

    let states = States::new(&network, &system.text);
    let (init, safe) = problem(&states, [settings.initially, settings.forbidden], options, &mut warnings)?;
    if init.is_none() {
        let missing = Diagnostic::plain(format!("{} has no initial states", model.name));
        let missing = missing.with_help("give --init, or a configuration (--cfg) that sets `initially`");
        if safe.is_some() {
            return Err(missing);
        }
        warnings.push(missing);
    }
    let anywhere = states.anywhere(init.as_ref());
    items.extend(init.into_iter().chain(anywhere).map(|part| Item::Statement(StatementKind::Init, part)));
    items.extend(safe.map(|safe| Item::Statement(StatementKind::Safe, safe)));
    if let Some(bound) = settings.bound.filter(|_| options.horizon.is_none() && options.max_jumps.is_none()) {
        let note = bound.error("`time-horizon` and `iter-max` are not applied: verdicts hold for all time");
        warnings.push(note.with_help("for a bounded verdict, give --horizon T or --max-jumps N"));
    }
    Ok((Document { items }, warnings))
}

/// The initial states and the property.
///
/// Configurations get copied between models, and then start variables that are gone. Such a model
/// can still be read and simulated, but it keeps no property, so that it gets no verdict.
fn problem(
    states: &States,
    [initially, forbidden]: [Option<Span>; 2],
    options: &LoadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Option<Expr>, Option<Expr>), Diagnostic> {
    let mut initially = setting(initially.filter(|_| options.init.is_none()))?;
    let mut forbidden = setting(forbidden.filter(|_| options.safe.is_none()))?;
    if let Some(mut stray) = initially.as_ref().and_then(|formula| states.stray(formula)) {
        if options.safe.is_some() {
            return Err(stray);
        }
        stray.message += LEFT_OUT;
        warnings.insert(0, stray.with_help("correct the configuration, or give --init and --safe"));
        forbidden = None;
        initially = initially.map(|formula| {
            let known = formula.clone().into_conjuncts().into_iter().filter(|part| states.stray(part).is_none());
            Expr::all(known, &formula.span)
        });
    }
    let choose = |name: &str, given: &Option<String>, configured: Option<Expr>| {
        let given = given.as_ref().map(|text| option(name, text)).transpose()?;
        given.or(configured).map(|formula| states.resolve(&formula)).transpose()
    };
    Ok((choose("--init", &options.init, initially)?, choose("--safe", &options.safe, forbidden.map(Expr::negated))?))
}

fn setting(value: Option<Span>) -> Result<Option<Expr>, Diagnostic> {
    value.map_or(Ok(None), |span| expressions::formula(&Fragment::of(&span)))
}

/// A formula from the command line, in `.ha`'s spelling or in SpaceEx's.
fn option(name: &str, text: &str) -> Result<Expr, Diagnostic> {
    let source = Source::new(name, text);
    ha::parse_formula(&source)
        .or_else(|error| expressions::formula(&Fragment::whole(&source)).ok().flatten().ok_or(error))
}

/// The first few names, for a message.
fn some<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const SHOWN: usize = 5;
    let names = names.collect_vec();
    let listed = names.iter().take(SHOWN).map(|name| format!("`{name}`")).join(", ");
    if names.len() > SHOWN { format!("{listed} and {} more", names.len() - SHOWN) } else { listed }
}
