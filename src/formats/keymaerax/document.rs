//! A compiled program as a `.ha` document. Soundness-critical.

use std::collections::HashSet;
use std::rc::Rc;

use itertools::Itertools;

use super::compile::Graph;
use super::expand::Symbols;
use super::path::Path;
use crate::formats::Span;
use crate::formats::rewrite::declarations;
use crate::formats::syntax::{Automaton, Document, Expr, ExprKind, Item, Jump, Location, Name, StatementKind};
use crate::model::VariableKind;

/// `span` is that of the whole claim.
pub fn document(title: &str, symbols: Symbols, mut graph: Graph, span: &Span) -> Document {
    // A path that overwrites nothing that it reads needs no jump: its image is a set of initial states.
    let direct = |(path, _): &mut (Path, usize)| path.source.is_none() && path.overwrites_only_unread();
    let mut entries = graph.edges.extract_if(.., direct).collect_vec();
    let mut waiting = graph
        .edges
        .iter_mut()
        .map(|(path, _)| path)
        .chain(graph.assertions.iter_mut().chain(&mut graph.obligations).map(|(path, _)| path))
        .filter(|path| path.source.is_none())
        .collect_vec();
    let assumed =
        take_common_tests(entries.iter_mut().map(|(path, _)| path).chain(waiting.iter_mut().map(|path| &mut **path)));
    let start = (!waiting.is_empty()).then_some(graph.locations.len());
    if let Some(start) = start {
        waiting.into_iter().for_each(|path| path.source = Some(start));
        graph.locations.push(Location {
            name: Name::new("start", span),
            urgent: true,
            flow: Vec::new(),
            stay: Vec::new(),
        });
        entries.push((Path::default(), start));
    }

    let name =
        |location: Option<usize>| graph.locations[location.expect("every path has a source by now")].name.clone();
    let at = |locations: &[usize]| match locations.len() == graph.locations.len() {
        true => ExprKind::Truth(true).at(span),
        false => Expr::any(locations.iter().map(|location| ExprKind::At(name(Some(*location)).text).at(span)), span),
    };
    let jump = |(path, target): &(Path, usize)| {
        let (guard, updates) = path.jump();
        let guard = (!guard.is_empty()).then(|| Expr::all(guard, span));
        Jump {
            source: name(path.source),
            target: name(Some(*target)),
            label: None,
            label_indices: Vec::new(),
            period: None,
            guard,
            updates,
        }
    };
    let parameters =
        symbols.variables.iter().filter(|(kind, _)| *kind == VariableKind::Parameter).map(|(_, name)| name);
    let fixed: HashSet<&str> =
        parameters.chain(symbols.constants.iter().map(|(name, _)| name)).map(|declared| &*declared.text).collect();
    let placing = |part: &Expr| part.descendants().any(|inner| matches!(inner.kind, ExprKind::At(_)));
    let (timeless, initial): (Vec<Expr>, Vec<Expr>) =
        assumed.into_iter().partition(|part| part.names().all(|name| fixed.contains(name)) && !placing(part));
    let entered =
        entries.iter().map(|(path, target)| Expr::all([at(&[*target])].into_iter().chain(path.image()), span));
    let init = Expr::all([Expr::any(entered, span)].into_iter().chain(initial), span);

    let mut statements = vec![(StatementKind::Assume, Expr::all(timeless, span)), (StatementKind::Init, init)];
    statements.retain(|(_, formula)| !matches!(formula.kind, ExprKind::Truth(true)));
    // Paths that ran the same code from different locations make one statement.
    let alike = |(left, first): &(Path, Expr), (right, second): &(Path, Expr)| {
        left.is_empty()
            && right.is_empty()
            && first.span.start == second.span.start
            && first.span.end == second.span.end
            && format!("{first:?}") == format!("{second:?}")
    };
    for group in graph.assertions.chunk_by(alike) {
        let (path, required) = &group[0];
        let sources = group.iter().filter_map(|(path, _)| path.source).unique().collect_vec();
        let premise = Expr::all([at(&sources)].into_iter().chain(path.jump().0), span);
        statements.push((StatementKind::Safe, premise.implies(required.clone())));
    }
    for (path, evaluated) in &graph.obligations {
        let premise = Expr::all([at(path.source.as_slice())].into_iter().chain(path.jump().0), span);
        statements.push((StatementKind::Safe, premise.implies(evaluated.clone().defined())));
    }
    statements.extend(graph.hints.iter().map(|(places, hint)| (StatementKind::Hint, at(places).implies(hint.clone()))));

    let jumps = graph.edges.iter().map(jump).sorted_by_key(|jump| jump.source.text != "start").collect();
    let mut locations = graph.locations;
    locations.rotate_right(start.iter().count());
    let (variables, definitions, labels) = Default::default();
    let automaton = Automaton {
        name: Name::new("program", span),
        parameters: None,
        variables,
        definitions,
        labels,
        locations,
        jumps,
    };
    let mut items = vec![Item::Comment(title.into())];
    items.extend(symbols.constants.iter().map(|(name, value)| Item::Constant(name.clone(), value.clone())));
    items.extend(declarations(&symbols.variables).into_iter().map(Item::Variables));
    items.push(Item::Automaton(automaton));
    items.extend(statements.into_iter().map(|(kind, formula)| Item::Statement(kind, formula)));
    Document { items }
}

/// Removes the tests that all the paths start with, as far as they speak of the initial state alone.
fn take_common_tests<'a>(paths: impl Iterator<Item = &'a mut Path>) -> Vec<Expr> {
    let mut paths = paths.collect_vec();
    let first = paths.first().map(|path| path.tests.clone()).unwrap_or_default();
    let everywhere = |(index, test): &(usize, Rc<Expr>)| {
        !test.has_primes()
            && paths.iter().all(|path| path.tests.get(*index).is_some_and(|other| Rc::ptr_eq(other, test)))
    };
    let common = first.into_iter().enumerate().take_while(everywhere).map(|(_, test)| Expr::clone(&test)).collect_vec();
    paths.iter_mut().for_each(|path| drop(path.tests.drain(..common.len())));
    common
}
