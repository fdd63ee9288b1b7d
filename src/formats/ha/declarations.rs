//! A model's declarations, from the parse tree.

use itertools::Itertools;

use super::expressions::{binders, expression, indices};
use super::{Node, Rule};
use crate::formats::Diagnostic;
use crate::formats::syntax::{
    Automaton, BoundKind, Declared, Definition, Document, Expr, Item, Jump, Location, Name, StatementKind, Update,
    Variables,
};
use crate::model::{Sort, VariableKind};

pub fn document(root: Node) -> Result<Document, Diagnostic> {
    let mut items = Vec::new();
    for node in root.parts() {
        match node.rule() {
            Rule::constants => {
                for (name, value) in node.parts().tuples() {
                    items.push(Item::Constant(name.name(), expression(value)?));
                }
            }
            Rule::variables => items.push(Item::Variables(variables(node)?)),
            Rule::definition => items.push(Item::Definition(definition(node)?)),
            Rule::statement => {
                let kind = match node.part(0).text() {
                    "assume" => StatementKind::Assume,
                    "init" => StatementKind::Init,
                    "safe" => StatementKind::Safe,
                    _ => StatementKind::Hint,
                };
                items.push(Item::Statement(kind, expression(node.part(1))?));
            }
            Rule::bound => {
                let kind = if node.part(0).text() == "time" { BoundKind::Time } else { BoundKind::Jumps };
                items.push(Item::Bound(kind, expression(node.part(1))?));
            }
            Rule::instance => {
                let (name, template) = names(node.clone()).into_iter().collect_tuple().expect("there are two names");
                let ranged = |(index, range): (Name, Option<[Expr; 2]>)| match range {
                    Some(range) => Ok((index, range)),
                    None => Err(index.span.error("an index needs its range").with_help("as in p[i in 1..3]")),
                };
                let indices = binders(&node)?.into_iter().map(ranged).try_collect()?;
                items.push(Item::Instance { name, indices, template, arguments: expressions([node])? });
            }
            _ => items.push(Item::Automaton(automaton(&node)?)),
        }
    }
    Ok(Document { items })
}

fn names(node: Node) -> Vec<Name> {
    node.all(Rule::name).map(|name| name.name()).collect()
}

fn expressions<'a>(nodes: impl IntoIterator<Item = Node<'a>>) -> Result<Vec<Expr>, Diagnostic> {
    nodes.into_iter().flat_map(|node| node.all(Rule::expression)).map(expression).collect()
}

fn variables(node: Node) -> Result<Variables, Diagnostic> {
    let kind = match node.part(0).text() {
        "param" => VariableKind::Parameter,
        "input" => VariableKind::Input,
        "free" => VariableKind::Free,
        _ => VariableKind::State,
    };
    let sort = match node.part(0).text() {
        "int" => Sort::Int,
        "bool" => Sort::Bool,
        _ => Sort::Real,
    };
    Ok(Variables { kind, sort, declared: node.all(Rule::declared).map(|node| declared(node, sort)).try_collect()? })
}

fn declared(node: Node, sort: Sort) -> Result<Declared, Diagnostic> {
    let range = match node.all(Rule::range).next() {
        Some(range) if sort == Sort::Real && !range.text().starts_with('[') => {
            let error = range.span().error("`..` is a range of whole numbers, but this variable is real");
            return Err(error.with_help("write [low, high], or declare it with `int`"));
        }
        Some(range) => Some([expression(range.part(0))?, expression(range.part(1))?]),
        None => None,
    };
    Ok(Declared { name: node.part(0).name(), sizes: indices(&node)?, range })
}

fn definition(node: Node) -> Result<Definition, Diagnostic> {
    let parameters = node.all(Rule::parameters).flat_map(names).collect();
    Ok(Definition { name: node.part(0).name(), parameters, body: expressions([node])?.remove(0) })
}

fn automaton(node: &Node) -> Result<Automaton, Diagnostic> {
    Ok(Automaton {
        name: node.part(0).name(),
        parameters: node.all(Rule::parameters).next().map(names),
        variables: node.all(Rule::variables).map(variables).try_collect()?,
        definitions: node.all(Rule::definition).map(definition).try_collect()?,
        labels: node.all(Rule::labels).flat_map(names).collect(),
        locations: node.all(Rule::location).map(location).try_collect()?,
        jumps: node.all(Rule::jump).map(jump).try_collect()?,
    })
}

fn location(node: Node) -> Result<Location, Diagnostic> {
    let urgent = node.part(0).rule() == Rule::urgent;
    Ok(Location {
        name: node.part(urgent.into()).name(),
        urgent,
        flow: expressions(node.all(Rule::flow))?,
        stay: expressions(node.all(Rule::stay))?,
    })
}

fn jump(node: Node) -> Result<Jump, Diagnostic> {
    Ok(Jump {
        source: node.part(0).name(),
        target: node.part(1).name(),
        label: node.all(Rule::label).flat_map(names).next(),
        label_indices: node.all(Rule::label).map(|label| indices(&label)).flatten_ok().try_collect()?,
        period: expressions(node.all(Rule::period))?.pop(),
        guard: expressions(node.all(Rule::guard))?.pop(),
        updates: node.all(Rule::updates).flat_map(|updates| updates.parts()).map(update).try_collect()?,
    })
}

fn update(node: Node) -> Result<Update, Diagnostic> {
    Ok(match node.rule() {
        Rule::assignment if node.part(0).rule() == Rule::indexed => Update::Relate(expression(node)?),
        Rule::assignment if node.part(1).rule() == Rule::anything => Update::Forget(node.part(0).name()),
        Rule::assignment => Update::Assign(node.part(0).name(), expression(node.part(1))?),
        _ => Update::Relate(expression(node)?),
    })
}
