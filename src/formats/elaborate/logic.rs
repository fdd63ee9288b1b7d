//! Comparisons, connectives and `if`. Soundness-critical.

use itertools::Itertools;

use super::names::Mention;
use super::scope::{Reading, Scope};
use super::value::{Value, Written};
use crate::algebra::{Formula, Function, Poly, Relation, Subject};
use crate::formats::Span;
use crate::formats::syntax::{Expr, ExprKind, Form};
use crate::model::{Sort, VariableKind};

impl Scope<'_> {
    /// The conjunction or the disjunction of `parts`, of which the first `negated` are negated.
    pub fn connected(&self, parts: &[Expr], conjunction: bool, negated: usize) -> Reading<Value> {
        let (mut written, mut decided) = (Vec::new(), false);
        for (position, part) in parts.iter().enumerate() {
            // In `i > 1 -> x[i - 1] > 0`, the index need exist only where the premise holds.
            if decided && part.descendants().any(|inner| matches!(inner.kind, ExprKind::Compound(Form::Index, _))) {
                continue;
            }
            let part = if position < negated { self.written(part)?.negated() } else { self.written(part)? };
            decided |= part.formula == Formula::from(!conjunction) && part.defined == Formula::True;
            written.push(part);
        }
        self.noted(if conjunction { Written::all(&written) } else { Written::any(&written) }, &parts[0].span)
    }

    pub fn equivalent(&self, left: Formula, right: Formula, span: &Span) -> Reading<Formula> {
        self.names.spend(4 * (left.leaves().len() + right.leaves().len()), span)?;
        Ok(left.implies(right.clone()) & right.implies(left))
    }

    pub fn chain(&self, first: &Expr, rest: &[(Relation, Expr)]) -> Reading<Value> {
        let side = |expr: &Expr| self.apart(|| Ok(self.value(expr)?.collapsed()));
        let (mut left, mut start, mut links) = (side(first)?, &first.span, Vec::new());
        for (relation, expr) in rest {
            let right = side(expr)?;
            let formula = self.compare(&left.0, *relation, &right.0, &start.to(&expr.span))?;
            links.push(Written { formula, defined: left.1 & right.1.clone() });
            (left, start) = (right, &expr.span);
        }
        self.noted(Written::all(&links), &first.span)
    }

    /// Arrays compare entry by entry, and differ if any entries do.
    pub fn compare(&self, left: &Value, relation: Relation, right: &Value, span: &Span) -> Reading<Formula> {
        let is_equality = matches!(relation, Relation::Eq | Relation::Ne);
        let as_numbers = self.names.finished && matches!((left, right), (Value::Term(_), Value::Term(_)));
        if is_equality
            && !as_numbers
            && let (Some(left), Some(right)) = (self.as_formula(left), self.as_formula(right))
        {
            return self.equivalent(left, if relation == Relation::Eq { right } else { !right }, span);
        }
        let is_zero = matches!(right, Value::Term(term) if term.is_zero());
        let right = &if is_equality && is_zero && matches!(left, Value::Array(_)) {
            left.map(|_| Poly::ZERO)
        } else {
            right.clone()
        };
        let is_number = |value: &Value| {
            value.entries().first().is_some_and(|entry| self.names.finished || !self.names.is_bool(entry))
        };
        if left.size() != right.size() || !is_number(left) || !is_number(right) {
            let error = span.error(format!("cannot compare {} with {}", self.describe(left), self.describe(right)));
            return Err(match (left.size(), right.size()) {
                ((2.., 1), (1, 1)) | ((1, 1), (2.., 1)) => {
                    error.with_help("compare each entry, as in all(i in 1..3: x[i] <= 1)")
                }
                _ if self.as_formula(left).is_some() && self.as_formula(right).is_none() => {
                    error.with_help("a formula or a bool stands by itself, and `!` negates it")
                }
                _ => error,
            });
        }
        self.names.spend(left.entries().iter().chain(right.entries()).map(|entry| entry.terms().len()).sum(), span)?;
        let atoms =
            left.entries().iter().zip(right.entries()).map(|(left, right)| Formula::compare(left, relation, right));
        Ok(if relation == Relation::Ne { Formula::any(atoms) } else { Formula::all(atoms) })
    }

    pub fn located(&self, name: &str, span: &Span) -> Reading<Value> {
        let (automaton, location) = self.names.location(name, self.automaton, span)?;
        self.names.mentions.borrow_mut().push(Mention::Located(automaton));
        Ok(Value::Formula(self.names.at(automaton, location)))
    }

    /// Only the branch that is taken need have a value, or if the test is constant, a meaning.
    pub fn conditional(&self, test: &Expr, then: &Expr, otherwise: &Expr, span: &Span) -> Reading<Value> {
        let test = match self.formula(test)? {
            Formula::True => return self.value(then),
            Formula::False => return self.value(otherwise),
            test => test,
        };
        let branch = |expr: &Expr, taken: Formula| {
            let (value, defined) = self.apart(|| self.value(expr))?;
            self.need(taken.implies(defined));
            Reading::Ok(value.collapsed())
        };
        let (first, second) = (branch(then, test.clone())?, branch(otherwise, !&test)?);
        match (self.as_formula(&first), self.as_formula(&second)) {
            (Some(first), Some(second)) => {
                self.names.spend(4 * test.leaves().len(), span)?;
                Ok(Value::Formula(test.implies(first) & (test | second)))
            }
            (None, None) if first.size() == second.size() => {
                let pairs = first.entries().iter().zip(second.entries());
                Ok(first
                    .with_entries(pairs.map(|(first, second)| self.select(&test, first, second, span)).try_collect()?))
            }
            _ => {
                let (first, second) = (self.describe(&first), self.describe(&second));
                let error = otherwise.span.error(format!("this branch is {second}, but the other is {first}"));
                Err(if first == "a formula" {
                    error.with_help("put brackets around a formula after `else`")
                } else {
                    error
                })
            }
        }
    }

    /// The term that is `then` where `test` holds, and `otherwise` elsewhere.
    pub fn select(&self, test: &Formula, then: &Poly, otherwise: &Poly, span: &Span) -> Reading<Poly> {
        let (level, relation) = match test {
            Formula::True => return Ok(then.clone()),
            Formula::False => return Ok(otherwise.clone()),
            Formula::And(parts) => {
                return parts
                    .iter()
                    .rev()
                    .try_fold(then.clone(), |inner, part| self.select(part, &inner, otherwise, span));
            }
            Formula::Or(parts) => {
                return parts
                    .iter()
                    .rev()
                    .try_fold(otherwise.clone(), |inner, part| self.select(part, then, &inner, span));
            }
            Formula::Atom(atom) => (atom.poly.clone(), atom.relation),
            Formula::Is { choice, value, holds } => {
                let Subject::Location(automaton) = choice.subject else {
                    return Err(span.error("a term cannot depend on a tube"));
                };
                let level = self.mirror(automaton as usize, span)? - Poly::from(i64::from(*value) + 1);
                (level, if *holds { Relation::Eq } else { Relation::Ne })
            }
        };
        self.applied(Function::If(relation), vec![level, then.clone(), otherwise.clone()], span)
    }

    /// A term cannot hold a location, so an `int` holds its number, counted from 1.
    fn mirror(&self, automaton: usize, span: &Span) -> Reading<Poly> {
        if let Some(known) = self.names.mirrors.borrow().get(&automaton) {
            return Ok((*known).into());
        }
        if self.names.finished {
            let error = span.error("here a term cannot depend on a location");
            return Err(error.with_help("split the formula, as in (at(p) -> x <= 1) & (!at(p) -> x <= 2)"));
        }
        let var = self.names.add_variable(
            self.names.unused_name(automaton, "location"),
            VariableKind::State,
            Sort::Int,
            span,
        )?;
        self.names.mirrors.borrow_mut().insert(automaton, var);
        Ok(var.into())
    }
}
