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

    // The other paths from the program's beginning leave from a location that is added for them.
    let start = graph.locations.len();
    let mut waiting = without_source(&mut graph);
    let entering = entries.iter_mut().map(|(path, _)| path);
    let assumed = take_common_tests(entering.chain(waiting.iter_mut().map(|path| &mut **path)));
    let has_start = !waiting.is_empty();
    if has_start {
        for path in waiting {
            path.source = Some(start);
        }
        let name = Name::new("start", span);
        graph.locations.push(Location { name, urgent: true, flow: Vec::new(), stay: Vec::new() });
        entries.push((Path::default(), start));
    }

    let writer = Writer { graph: &graph, span };
    let mut statements = writer.beginning(&symbols, assumed, &entries);
    statements.extend(writer.claims());
    let jumps = graph.edges.iter().map(|(path, target)| writer.jump(path, *target));
    let jumps = jumps.sorted_by_key(|jump| jump.source.text != "start").collect();
    let mut locations = graph.locations;
    if has_start {
        locations.rotate_right(1);
    }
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

fn without_source(graph: &mut Graph) -> Vec<&mut Path> {
    let of_edges = graph.edges.iter_mut().map(|(path, _)| path);
    let of_claims = graph.assertions.iter_mut().chain(&mut graph.obligations).map(|(path, _)| path);
    of_edges.chain(of_claims).filter(|path| path.source.is_none()).collect()
}

/// Writes the parts of a graph in which every path has a source.
struct Writer<'a> {
    graph: &'a Graph,
    span: &'a Span,
}

impl Writer<'_> {
    fn name(&self, location: usize) -> Name {
        self.graph.locations[location].name.clone()
    }

    fn at(&self, locations: &[usize]) -> Expr {
        if locations.len() == self.graph.locations.len() {
            return ExprKind::Truth(true).at(self.span);
        }
        Expr::any(locations.iter().map(|location| ExprKind::At(self.name(*location).text).at(self.span)), self.span)
    }

    fn at_with(&self, locations: &[usize], conditions: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::all([self.at(locations)].into_iter().chain(conditions), self.span)
    }

    fn jump(&self, path: &Path, target: usize) -> Jump {
        let (guard, updates) = path.jump();
        Jump {
            source: self.name(path.source.expect("every path has a source by now")),
            target: self.name(target),
            label: None,
            label_indices: Vec::new(),
            period: None,
            guard: (!guard.is_empty()).then(|| Expr::all(guard, self.span)),
            updates,
        }
    }

    /// `assume` gets the tests that speak only of parameters and constants, and `init` the rest.
    fn beginning(
        &self,
        symbols: &Symbols,
        assumed: Vec<Expr>,
        entries: &[(Path, usize)],
    ) -> Vec<(StatementKind, Expr)> {
        let parameters =
            symbols.variables.iter().filter(|(kind, _)| *kind == VariableKind::Parameter).map(|(_, name)| name);
        let constants = symbols.constants.iter().map(|(name, _)| name);
        let fixed: HashSet<&str> = parameters.chain(constants).map(|declared| &*declared.text).collect();
        let placing = |part: &Expr| part.descendants().any(|inner| matches!(inner.kind, ExprKind::At(_)));
        let (timeless, initial): (Vec<Expr>, Vec<Expr>) =
            assumed.into_iter().partition(|part| part.names().all(|name| fixed.contains(name)) && !placing(part));
        let entered = entries.iter().map(|(path, target)| self.at_with(&[*target], path.image()));
        let init = Expr::all([Expr::any(entered, self.span)].into_iter().chain(initial), self.span);
        let mut statements = vec![(StatementKind::Assume, Expr::all(timeless, self.span)), (StatementKind::Init, init)];
        statements.retain(|(_, formula)| !matches!(formula.kind, ExprKind::Truth(true)));
        statements
    }

    /// The `safe` and `hint` statements.
    fn claims(&self) -> Vec<(StatementKind, Expr)> {
        let mut statements = Vec::new();
        // Paths that ran the same code from different locations make one statement.
        let alike = |(left, first): &(Path, Expr), (right, second): &(Path, Expr)| {
            left.is_empty() && right.is_empty() && is_same_code(first, second)
        };
        for group in self.graph.assertions.chunk_by(alike) {
            let (path, required) = &group[0];
            let sources = group.iter().filter_map(|(path, _)| path.source).unique().collect_vec();
            let premise = self.at_with(&sources, path.jump().0);
            statements.push((StatementKind::Safe, premise.implies(required.clone())));
        }
        for (path, evaluated) in &self.graph.obligations {
            let premise = self.at_with(path.source.as_slice(), path.jump().0);
            statements.push((StatementKind::Safe, premise.implies(evaluated.clone().defined())));
        }
        for (places, hint) in &self.graph.hints {
            statements.push((StatementKind::Hint, self.at(places).implies(hint.clone())));
        }
        statements
    }
}

fn is_same_code(first: &Expr, second: &Expr) -> bool {
    first.span.start == second.span.start
        && first.span.end == second.span.end
        && format!("{first:?}") == format!("{second:?}")
}

/// Removes the tests that all the paths start with, as far as they speak of the initial state alone.
fn take_common_tests<'a>(paths: impl Iterator<Item = &'a mut Path>) -> Vec<Expr> {
    let mut paths = paths.collect_vec();
    let first = paths.first().map(|path| path.tests.clone()).unwrap_or_default();
    let mut common = Vec::new();
    for (index, test) in first.iter().enumerate() {
        let has_it = |path: &Path| path.tests.get(index).is_some_and(|other| Rc::ptr_eq(other, test));
        if test.has_primes() || !paths.iter().all(|path| has_it(path)) {
            break;
        }
        common.push(Expr::clone(test));
    }
    for path in &mut paths {
        path.tests.drain(..common.len());
    }
    common
}
