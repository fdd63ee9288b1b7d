//! SpaceEx's expressions, with their names still as written.

use itertools::Itertools;

use crate::algebra::Relation;
use crate::formats::parsing::{self, Fragment, Role, Syntax, relation_of, roles};
use crate::formats::syntax::{Expr, ExprKind, Name, Update};
use crate::formats::{Diagnostic, Span};

/// `loc(a) == l` is kept as a comparison of a call of this with a name.
pub const LOC: &str = "loc";
const FUNCTIONS: [&str; 11] = ["abs", "min", "max", "sin", "cos", "tan", "tanh", "atan", "exp", "ln", "sqrt"];

#[derive(pest_derive::Parser)]
#[grammar = "grammar/common.pest"]
#[grammar = "grammar/spaceex.pest"]
pub struct Grammar;

type Node<'a> = parsing::Node<'a, Rule>;

impl Syntax for Rule {
    type Parser = Grammar;
    const OPAQUE: &[(&str, &str)] = &[("//", "\n"), ("/*", "*/")];

    fn role(self) -> Role {
        roles! { self;
            Rule::negation => Not,
            Rule::product => Product,
            Rule::factor | Rule::exponent => Power,
            Rule::group => Group,
            Rule::LOC => Punctuation(A_TERM),
            Rule::ASSIGN => Punctuation("`:=`"),
            Rule::EQUALS => Punctuation("`=`"),
            Rule::QUOTE => Punctuation("a closing `\"`"),
            Rule::LINE_END => Punctuation("the end of the line"),
            Rule::place => Other("a name"),
            Rule::section => Other("a setting"),
            Rule::configuration_input | Rule::setting | Rule::key => Other("a setting"),
        }
    }

    fn advise(error: Diagnostic, rest: &str, expected: &[Rule]) -> Diagnostic {
        let opening = |span: &Span| span.source.text.rfind(['"', '“', '”']).map(|at| span.source.span(at..at));
        if let Some(quote) = error.span.as_ref().filter(|_| expected == [Rule::QUOTE]).and_then(opening) {
            quote.error("this quotation is never closed")
        } else if expected.iter().any(|rule| [Rule::EQUALS, Rule::key, Rule::LINE_END].contains(rule)) {
            error.with_help("each line is `key = value`; a value of several lines needs quotes around it")
        } else if rest.starts_with('[') {
            error.with_help("Hyst's intervals and lookup tables (`lut`) are not supported")
        } else {
            error
        }
    }
}

/// `None` if the text is empty.
pub fn formula(fragment: &Fragment) -> Result<Option<Expr>, Diagnostic> {
    parsing::parse(Rule::formula_input, fragment)?.parts().next().map(rooted).transpose()
}

pub fn updates(fragment: &Fragment) -> Result<Vec<Update>, Diagnostic> {
    let mut updates = Vec::new();
    for node in parsing::parse(Rule::assignment_input, fragment)?.parts() {
        let relation = match node.rule() {
            Rule::assignment => node.part(0).name().primed().equals(rooted(node.part(1))?),
            _ => rooted(node)?,
        };
        for part in relation.into_conjuncts() {
            updates.push(update(part)?);
        }
    }
    Ok(updates)
}

fn update(relation: Expr) -> Result<Update, Diagnostic> {
    match relation.sides(Relation::Eq) {
        Some((Expr { kind: ExprKind::Primed(name), span }, value)) if !value.has_primes() => {
            Ok(Update::Assign(Name::new(name, span), value.clone()))
        }
        _ if relation.has_primes() => Ok(Update::Relate(relation)),
        _ => {
            let error = relation.span.error("this part of the assignment names no value after the transition");
            Err(error.with_help("write `x := …` or use x' for the new value; a condition belongs in the guard"))
        }
    }
}

fn rooted(node: Node) -> Result<Expr, Diagnostic> {
    expression(node).map(|expr| expr.with_roots())
}

fn expression(node: Node) -> Result<Expr, Diagnostic> {
    parsing::expression(node, &operand)
}

fn operand(node: Node) -> Result<Expr, Diagnostic> {
    let kind = match node.rule() {
        Rule::located => {
            let mut places = node.all(Rule::place).map(|place| place.name().term()).collect_vec();
            let location = places.pop().expect("the grammar requires a location");
            let relation = node.all(Rule::relation).map(|relation| relation_of(relation.text())).next();
            let automaton = ExprKind::Call(LOC.into(), places).at(&node.span());
            return Ok(automaton.compared(relation.expect("the grammar requires a relation"), location));
        }
        Rule::call => {
            let written = node.part(0);
            let name = if written.text() == "log" { "ln" } else { written.text() };
            if !FUNCTIONS.contains(&name) {
                let error = written.span().error(format!("there is no function `{name}`"));
                let end = node.span();
                let compared = end.source.text.get(end.end..).unwrap_or_default().trim_start().starts_with(['=', '!']);
                let error = error.suggesting(name, compared.then_some(LOC)).suggesting(name, FUNCTIONS);
                return Err(if name == LOC { error.with_help("write loc(automaton) == location") } else { error });
            }
            ExprKind::Call(name.into(), node.parts().skip(1).map(expression).try_collect()?)
        }
        Rule::primed => ExprKind::Primed(node.part(0).text().into()),
        _ => ExprKind::Name(node.text().into()),
    };
    Ok(kind.at(&node.span()))
}
