//! The terms and formulas that only `.ha` has, from the parse tree.

use itertools::Itertools;

use super::{Node, Rule};
use crate::formats::syntax::{Expr, ExprKind, Fold, Form, Name};
use crate::formats::{Diagnostic, Span, limits, parsing};

type Reading = Result<Expr, Diagnostic>;
/// A name, with the ends of its range if it has one.
type Binder = (Name, Option<[Expr; 2]>);

pub fn expression(node: Node) -> Reading {
    parsing::expression(node, &operand)
}

fn operand(node: Node) -> Reading {
    let span = node.span();
    let compound = |form| {
        let parts = node.parts().filter(|part| part.rule() != Rule::anything).map(expression).try_collect()?;
        Ok(ExprKind::Compound(form, parts).at(&span))
    };
    match node.rule() {
        Rule::at => located(node.part(0)).map(|at| at.kind.at(&span)),
        Rule::call => {
            let arguments = node.all(Rule::argument).map(expression).try_collect()?;
            with_suffixes(ExprKind::Call(node.part(0).text().into(), arguments).at(&span), &node)
        }
        Rule::group | Rule::indexed => with_suffixes(expression(node.part(0))?, &node),
        Rule::primed => Ok(ExprKind::Primed(node.part(0).text().into()).at(&span)),
        Rule::by_location => {
            let cases = node.parts().tuples().map(|(location, body)| at_location(location, body));
            Ok(ExprKind::And(cases.try_collect()?).at(&span))
        }
        Rule::conditional => compound(Form::If),
        Rule::list => {
            let entries = node.all(Rule::expression).map(expression).try_collect()?;
            with_suffixes(ExprKind::Compound(Form::List, entries).at(&span), &node)
        }
        Rule::argument => compound(Form::Point),
        Rule::assignment => compound(Form::Assign),
        Rule::fold => fold(&node),
        _ => Ok(ExprKind::Name(node.text().into()).at(&span)),
    }
}

fn located(location: Node) -> Reading {
    let span = location.span();
    Ok(match location.rule() {
        Rule::name => ExprKind::At(location.text().into()).at(&span),
        _ => ExprKind::Compound(Form::At, vec![expression(location)?]).at(&span),
    })
}

fn at_location(location: Node, body: Node) -> Reading {
    let at = located(location)?;
    Ok(Expr { span: at.span.to(&body.span()), kind: ExprKind::Implies(vec![at, expression(body)?]) })
}

/// `base` with the indices, members and prime that `node` puts after it. `A[i, j]` is `A[i][j]`.
fn with_suffixes(mut base: Expr, node: &Node) -> Reading {
    let mut count = 0;
    for suffix in node.parts().skip(1) {
        let steps: Vec<(Form, Option<Expr>)> = match suffix.rule() {
            Rule::index => {
                suffix.parts().map(|index| expression(index).map(|index| (Form::Index, Some(index)))).try_collect()?
            }
            Rule::member => vec![(Form::Member(suffix.part(0).text().into()), None)],
            Rule::prime => vec![(Form::Prime, None)],
            _ => Vec::new(),
        };
        count += steps.len();
        if count > limits::INDICES {
            return Err(suffix.span().error(format!("this passes the limit of {} indices", limits::INDICES)));
        }
        for (form, index) in steps {
            base = ExprKind::Compound(form, std::iter::once(base).chain(index).collect())
                .at(&Span { end: suffix.span().end, ..node.span() });
        }
    }
    Ok(base)
}

/// What stands in the square brackets among the parts of `node`.
pub fn indices(node: &Node) -> Result<Vec<Expr>, Diagnostic> {
    node.all(Rule::index).flat_map(|index| index.parts()).map(expression).collect()
}

pub fn binders(node: &Node) -> Result<Vec<Binder>, Diagnostic> {
    if let Some(extra) = node.all(Rule::binder).nth(limits::INDICES) {
        return Err(extra.span().error(format!("this passes the limit of {} ranges", limits::INDICES)));
    }
    let binder = |binder: Node| {
        let ends: Vec<Expr> = binder.parts().skip(1).map(expression).try_collect()?;
        Ok((binder.part(0).name(), ends.try_into().ok()))
    };
    node.all(Rule::binder).map(binder).collect()
}

/// Several ranges nest, the first outermost.
fn fold(node: &Node) -> Reading {
    let fold = match node.part(0).text() {
        "all" => Fold::All,
        "any" => Fold::Any,
        _ => Fold::Sum,
    };
    let binders = binders(node)?;
    let mut body: Vec<Expr> = node.parts().skip(1 + binders.len()).map(expression).try_collect()?;
    for (name, range) in binders.into_iter().rev() {
        let kind = match range {
            Some(ends) => ExprKind::Compound(Form::Over(fold, name), ends.into_iter().chain(body).collect()),
            None if fold == Fold::Sum => {
                return Err(name.span.error("an index needs its range").with_help("as in sum(i in 1..3: x[i])"));
            }
            None => ExprKind::Compound(Form::Quantifier(fold, name), body),
        };
        body = vec![kind.at(&node.span())];
    }
    Ok(body.remove(0))
}
