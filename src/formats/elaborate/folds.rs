//! `all`, `any` and `sum`. Soundness-critical.

use std::cell::Cell;
use std::slice::from_ref;

use super::scope::{Reading, Scope};
use super::value::{Value, Written};
use crate::algebra::{Formula, Poly, effort};
use crate::formats::Span;
use crate::formats::syntax::{Expr, ExprKind, Fold, Form, Name};

/// How often the arithmetic may ask whether to go on eliminating one quantifier: about a second's work.
const MOST_GLANCES: usize = 100;

impl Scope<'_> {
    /// Reads once for each value of `index`, from the first of the two `ends` to the last.
    pub fn repeat(&self, index: &Name, ends: &[Expr], read: &mut dyn FnMut(Scope, i64) -> Reading<()>) -> Reading<()> {
        let (first, last) =
            (self.whole_number(&ends[0], "the end of a range")?, self.whole_number(&ends[1], "the end of a range")?);
        let count = usize::try_from(last.saturating_sub(first).saturating_add(1)).unwrap_or(0);
        self.names.spend(count, &index.span.to(&ends[1].span))?;
        for value in first..=last {
            self.with_values(from_ref(index), &[Value::Term(value.into())], &mut |scope| read(scope, value))?;
        }
        Ok(())
    }

    /// Reads each part of nested conjunctions and `all`s.
    pub fn each_conjunct(&self, expr: &Expr, read: &mut dyn FnMut(Scope, &Expr) -> Reading<()>) -> Reading<()> {
        let is_indexed = |part: &Expr| matches!(part.kind, ExprKind::Compound(Form::Index, _));
        match &expr.kind {
            // Under an index, an earlier part can decide whether a later one has a meaning.
            ExprKind::And(parts)
                if self.bindings.is_none() || expr.has_primes() || !expr.descendants().any(is_indexed) =>
            {
                parts.iter().try_for_each(|part| self.each_conjunct(part, read))
            }
            ExprKind::Compound(Form::Over(Fold::All, index), parts) => {
                self.repeat(index, &parts[..2], &mut |scope, _| {
                    parts[2..].iter().try_for_each(|part| scope.each_conjunct(part, read))
                })
            }
            _ => read(*self, expr),
        }
    }

    pub fn conjuncts(&self, expr: &Expr) -> Reading<Vec<Written>> {
        let mut conjuncts = Vec::new();
        self.each_conjunct(expr, &mut |scope, part| scope.written(part).map(|written| conjuncts.push(written)))?;
        Ok(conjuncts)
    }

    pub fn summation(&self, index: &Name, parts: &[Expr], span: &Span) -> Reading<Value> {
        let (body, mut terms) = (only(Fold::Sum, &parts[2..])?, Vec::new());
        self.repeat(index, &parts[..2], &mut |scope, _| {
            scope.operand(body).map(|term| terms.push((false, term, &body.span)))
        })?;
        self.sum(terms, span)
    }

    pub fn junction(&self, fold: Fold, index: &Name, parts: &[Expr], span: &Span) -> Reading<Value> {
        let mut cases = Vec::new();
        self.repeat(index, &parts[..2], &mut |scope, _| scope.body(fold, &parts[2..]).map(|case| cases.push(case)))?;
        self.noted(if fold == Fold::All { Written::all(&cases) } else { Written::any(&cases) }, span)
    }

    fn body(&self, fold: Fold, parts: &[Expr]) -> Reading<Written> {
        if fold != Fold::All {
            return self.written(only(fold, parts)?);
        }
        Ok(Written::all(&parts.iter().map(|part| self.written(part)).collect::<Reading<Vec<_>>>()?))
    }

    /// The formula without the quantifier. It has a truth value if its body has one for every value.
    pub fn quantifier(&self, fold: Fold, name: &Name, parts: &[Expr], span: &Span) -> Reading<Value> {
        let var = self.names.quantified_variable();
        let body =
            self.with_values(from_ref(name), &[Value::Term(Poly::from(var))], &mut |scope| scope.body(fold, parts))?;
        let exists = |formula: Formula| {
            let leaves = formula.leaves().len();
            self.names.spend(
                4 * leaves * formula.atoms().filter(|atom| atom.poly.mentions(|other| other == var)).count(),
                span,
            )?;
            let glances = Cell::new(0);
            let is_long = move || glances.replace(glances.get() + 1) >= MOST_GLANCES;
            let refusal = |cause: &str| {
                let error = span.error(format!("a quantifier {cause} is outside the supported fragment"));
                error.with_help("one can be eliminated if an equation gives its variable, or that has degree 2 at most")
            };
            match effort::watched(is_long, || formula.eliminate(var)) {
                Ok(Some(formula)) => Ok(formula),
                Ok(None) => Err(refusal("whose variable has a degree above 2, or stands in a divisor or a function,")),
                Err(_) => Err(refusal("whose elimination grows this large")),
            }
        };
        let formula = if fold == Fold::Any { exists(body.formula)? } else { !exists(!body.formula)? };
        for atom in formula.atoms() {
            self.within_limits(atom.poly.clone(), span)?;
        }
        self.noted(Written { formula, defined: !exists(!body.defined)? }, span)
    }
}

fn only(fold: Fold, parts: &[Expr]) -> Reading<&Expr> {
    match parts {
        [_, second, ..] => Err(second.span.error(format!("only `all` takes several parts, not `{}`", fold.keyword()))),
        _ => Ok(&parts[0]),
    }
}
