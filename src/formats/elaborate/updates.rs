//! What follows `do`. Soundness-critical.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::names::{Mention, Usage};
use super::references::{length, part};
use super::scope::{Reading, Scope};
use super::value::Value;
use crate::algebra::{Formula, Poly, Stage, Var};
use crate::formats::syntax::{Expr, ExprKind, Form, Update};
use crate::formats::{Diagnostic, Span};

pub struct Updates<'a> {
    pub relations: Vec<Formula>,
    /// What must hold before the jump for its terms to have values.
    pub needs: Vec<Formula>,
    pub writes: BTreeSet<usize>,
    /// The entries that an index picks among. The update keeps all but one, so nothing else may write them.
    pub picked: BTreeMap<usize, Span>,
    assigned: BTreeSet<Var>,
    related: BTreeSet<usize>,
    ranges: &'a HashMap<Var, Formula>,
}

impl<'a> Updates<'a> {
    pub fn read(scope: Scope, updates: &[Update], ranges: &'a HashMap<Var, Formula>) -> Reading<Updates<'a>> {
        let mut read = Updates {
            relations: Vec::new(),
            needs: Vec::new(),
            writes: BTreeSet::new(),
            picked: BTreeMap::new(),
            assigned: BTreeSet::new(),
            related: BTreeSet::new(),
            ranges,
        };
        for update in updates {
            let ((), needed) = scope.apart(|| match update {
                Update::Assign(name, value) => read.assign(scope, &name.term(), Some(value)),
                Update::Forget(name) => read.assign(scope, &name.term(), None),
                Update::Relate(expr) if expr.descendants().any(is_assignment) => {
                    scope.each_conjunct(expr, &mut |scope, expr| match &expr.kind {
                        ExprKind::Compound(Form::Assign, parts) => read.assign(scope, &parts[0], parts.get(1)),
                        _ => read.relate(scope, expr),
                    })
                }
                Update::Relate(expr) => read.relate(scope, expr),
            })?;
            read.needs.push(needed);
        }
        if let Some(span) = read.related.iter().find_map(|variable| read.picked.get(variable)) {
            return Err(shared_array(span, "this jump"));
        }
        read.writes.extend(&read.related);
        Ok(read)
    }

    fn relate(&mut self, scope: Scope, expr: &Expr) -> Reading<()> {
        let (relation, mentions) = scope.watching(|| Scope { usage: Usage::Update, ..scope }.written(expr))?;
        // What is mentioned counts, since `x' = x'` still sets `x` free.
        let primed: Vec<Var> = mentions
            .into_iter()
            .filter_map(|mention| if let Mention::Primed(var) = mention { Some(var) } else { None })
            .collect();
        if primed.is_empty() && (relation.formula != Formula::True || !expr.has_primes()) {
            let error = expr.span.error("this says nothing about the values after the jump");
            return Err(error.with_help("assign with `x := …`, or write x' for the value after"));
        }
        // Only the state before the jump can excuse a term.
        let is_after = |leaf: &Formula| leaf.mentions(|var| var.stage == Stage::NEXT);
        let needed =
            relation.defined.map_leaves(&mut |leaf| if is_after(leaf) { Formula::False } else { leaf.clone() });
        if needed == Formula::False {
            return Err(expr.span.error("a value after the jump cannot be a divisor, or under sqrt or ln"));
        }
        scope.need(needed);
        self.related.extend(primed.into_iter().filter_map(Var::index));
        self.relations.push(relation.formula);
        Ok(())
    }

    /// With no value, `target := *`.
    fn assign(&mut self, scope: Scope, target: &Expr, value: Option<&Expr>) -> Reading<()> {
        let name = if let ExprKind::Name(name) = &target.kind { name } else { target.span.text() };
        for (chosen, place) in places(scope, target)? {
            let vars = scope.changeable(&place, name, &target.span)?;
            if vars.iter().any(|var| !self.assigned.insert(*var)) {
                return Err(target.span.error(format!("`{name}` is assigned twice in this jump")));
            }
            self.writes.extend(vars.iter().filter_map(|var| var.index()));
            if chosen != Formula::True {
                self.picked.extend(vars.iter().filter_map(|var| Some((var.index()?, target.span.clone()))));
            }
            let Some(value) = value else {
                for var in vars {
                    let anything =
                        self.ranges.get(&var).map_or(Formula::True, |range| range.restage(Stage::NOW, Stage::NEXT));
                    self.relations.push(anything & (chosen.clone() | Formula::equal(var.at(Stage::NEXT), var)));
                }
                continue;
            };
            for (var, term) in vars.into_iter().zip(terms(scope, &place.collapsed(), name, value)?) {
                let term = scope.select(&chosen, &term, &var.into(), &value.span)?;
                self.relations.push(Formula::equal(var.at(Stage::NEXT), term));
            }
        }
        Ok(())
    }
}

/// For an assignment through an index that is not constant, to an array that `other` writes too.
pub fn shared_array(target: &Span, other: &str) -> Diagnostic {
    let error = target.error(format!("this keeps the other entries of the array, but {other} also writes one"));
    error.with_help("assign them all in one place, as in `all(k in 1..N: x[k] := if k = i then … else x[k])`")
}

fn is_assignment(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Compound(Form::Assign, _))
}

/// What `target` can stand for, each with where it does. An index that is not constant gives several.
fn places(scope: Scope, target: &Expr) -> Reading<Vec<(Formula, Value)>> {
    if let ExprKind::Compound(Form::Index, parts) = &target.kind {
        let (array, position) = scope.array_and_position(&parts[0], &parts[1])?;
        if position.as_constant().is_none() {
            let place = |offset| (Formula::equal(position.clone(), offset as i64 + 1), part(&array, offset));
            return Ok((0..length(&array)).map(place).collect());
        }
    }
    Ok(vec![(Formula::True, scope.value(target)?)])
}

/// A term for each variable of `place`, of that variable's type.
fn terms(scope: Scope, place: &Value, name: &str, expr: &Expr) -> Reading<Vec<Poly>> {
    let mismatch =
        |wanted: &str, found: &str, span: &Span| span.error(format!("`{name}` is {wanted}, but this is {found}"));
    let first = &place.entries()[0];
    if scope.names.is_bool(first) {
        let value = scope.value(expr)?.collapsed();
        return match (scope.as_formula(&value), place) {
            _ if value.size() == place.size() && value.entries().iter().all(|entry| scope.names.is_bool(entry)) => {
                Ok(value.entries().to_vec())
            }
            (Some(formula), Value::Term(_)) => Ok(vec![scope.select(&formula, &1.into(), &Poly::ZERO, &expr.span)?]),
            _ => Err(mismatch(&scope.describe(place), &scope.describe(&value), &expr.span)),
        };
    }
    let value = match scope.value(expr)?.collapsed() {
        Value::Term(zero) if zero.is_zero() => place.map(|_| Poly::ZERO),
        value if value.size() == place.size() && !scope.names.is_bool(&value.entries()[0]) => value,
        value => return Err(mismatch(&scope.describe(place), &scope.describe(&value), &expr.span)),
    };
    if first.is_whole() && !value.entries().iter().all(Poly::is_whole) {
        return Err(mismatch("an int", "a real number", &expr.span).with_help("round it with floor(…)"));
    }
    Ok(value.entries().to_vec())
}
