//! Constants and variables, and the ranges of those.

use std::sync::Arc;

use itertools::Itertools;

use super::names::{Meaning, Names};
use super::scope::Reading;
use super::value::{Value, Written};
use crate::algebra::{Formula, Poly, Rational, Relation, Signs, Var};
use crate::formats::syntax::{Declared, Expr, Name, Variables};
use crate::formats::{Diagnostic, limits};
use crate::model::{Array, Sort, VariableKind};

/// A declared variable, vector or matrix.
pub struct Declaration<'a> {
    pub syntax: &'a Declared,
    pub kind: VariableKind,
    pub sort: Sort,
    pub owner: Option<usize>,
    value: Value,
}

/// Returns its value, if that is a rational number.
pub fn constant(names: &mut Names, name: &Name, expr: &Expr) -> Reading<Option<Rational>> {
    let scope = names.inside(None);
    let (value, defined) = scope.apart(|| scope.value(expr))?;
    let is_closed = match &value {
        Value::Formula(formula) => matches!(formula, Formula::True | Formula::False),
        _ => value.entries().iter().all(|entry| entry.vars().is_empty()),
    };
    if !is_closed || !defined.vars().is_empty() {
        return Err(not_constant(expr));
    }
    if Signs::default().simplify(&defined) != Formula::True {
        return Err(expr.span.error("this may divide by zero, or leave the domain of a function"));
    }
    let number = if let Value::Term(term) = &value { term.as_constant() } else { None };
    names.define(None, name, Meaning::Value(value, Formula::True))?;
    Ok(number)
}

pub fn not_constant(expr: &Expr) -> Diagnostic {
    let error = expr.span.error("a constant cannot depend on a variable");
    error.with_help("name a term with `let`, or an unknown fixed value with `param`")
}

pub fn variables<'a>(names: &mut Names, owner: Option<usize>, group: &'a Variables) -> Reading<Vec<Declaration<'a>>> {
    let mut declarations = Vec::new();
    for syntax in &group.declared {
        let (name, full) = (&syntax.name, names.full_name(owner, &syntax.name.text));
        let add = |name_of_entry| names.add_variable(name_of_entry, group.kind, group.sort, &name.span).map(Poly::from);
        let sizes: Vec<usize> = syntax.sizes.iter().map(|expr| size(names, owner, expr)).try_collect()?;
        let value = match sizes[..] {
            [] => Value::Term(add(full)?),
            [rows] => Value::array(rows, 1, (1..=rows).map(|row| add(format!("{full}[{row}]"))).try_collect()?),
            [rows, columns] => {
                let places = (1..=rows).cartesian_product(1..=columns);
                let entries = places.map(|(row, column)| add(format!("{full}[{row}][{column}]"))).try_collect()?;
                Value::Array(Arc::new(Array { rows, columns, is_matrix: true, entries }))
            }
            _ => return Err(syntax.sizes[2].span.error("a matrix has two sizes, and nothing has more")),
        };
        names.define(owner, name, Meaning::Value(value.clone(), Formula::True))?;
        declarations.push(Declaration { syntax, kind: group.kind, sort: group.sort, owner, value });
    }
    Ok(declarations)
}

fn size(names: &Names, owner: Option<usize>, expr: &Expr) -> Reading<usize> {
    match names.inside(owner).whole_number(expr, "a size")? {
        size @ ..=0 => Err(expr.span.error(format!("a size must be at least 1, but this is {size}"))),
        size if size as usize > limits::VARIABLES => {
            Err(expr.span.error(format!("this passes the limit of {} variables", limits::VARIABLES)))
        }
        size => Ok(size as usize),
    }
}

impl Declaration<'_> {
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.value.entries().iter().filter_map(Poly::as_var)
    }

    /// For each of its variables, that it is within its range. An end can be one number for them all.
    pub fn ranges(&self, names: &Names) -> Reading<Vec<(Var, Written)>> {
        let Some(ends) = &self.syntax.range else { return Ok(Vec::new()) };
        let (scope, span) = (names.inside(self.owner), ends[0].span.to(&ends[1].span));
        match (self.sort, self.kind) {
            (Sort::Bool, _) => return Err(span.error("a bool has no range")),
            (Sort::Int, _) => {
                ends.iter().try_for_each(|end| scope.whole_number(end, "the end of a range").map(drop))?
            }
            (Sort::Real, VariableKind::State) => {
                let error = span.error("a `var` has no range, as that could be meant to be assumed or to be proven");
                return Err(
                    error.with_help("write it after `stay` to assume it, after `safe` to prove it, or after `init`")
                );
            }
            (Sort::Real, _) => {}
        }
        let end = |expr: &Expr| match scope.operand(expr)? {
            Value::Term(number) => Ok(self.value.map(|_| number.clone())),
            array if array.size() == self.value.size() => Ok(array),
            array => Err(expr.span.error(format!(
                "this is {}, but `{}` is {}",
                scope.describe(&array),
                self.syntax.name.text,
                scope.describe(&self.value)
            ))),
        };
        let ((low, high), defined) = scope.apart(|| Ok((end(&ends[0])?, end(&ends[1])?)))?;
        names.spend(low.weight() + high.weight(), &span)?;
        let mut ranges = Vec::new();
        for (var, (low, high)) in self.vars().zip(low.entries().iter().zip(high.entries())) {
            if Formula::compare(low, Relation::Le, high) == Formula::False {
                return Err(span.error("this range is empty"));
            }
            let formula =
                Formula::compare(&var.into(), Relation::Ge, low) & Formula::compare(&var.into(), Relation::Le, high);
            ranges.push((var, Written { formula, defined: defined.clone() }));
        }
        Ok(ranges)
    }
}
