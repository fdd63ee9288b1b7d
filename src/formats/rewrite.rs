//! Building and rewriting syntax trees, for the formats that are translated to `.ha`.

use std::collections::HashMap;

use itertools::Itertools;

use super::Span;
use super::syntax::{Declared, Document, Expr, ExprKind, Form, Item, Name, RESERVED, StatementKind, Variables};
use crate::algebra::{Rational, Relation, number};
use crate::model::{Sort, VariableKind};

impl ExprKind {
    pub fn at(self, span: &Span) -> Expr {
        Expr { kind: self, span: span.clone() }
    }
}

impl Name {
    pub fn new(text: impl Into<String>, span: &Span) -> Name {
        Name { text: text.into(), span: span.clone() }
    }

    pub fn term(&self) -> Expr {
        ExprKind::Name(self.text.clone()).at(&self.span)
    }

    pub fn primed(&self) -> Expr {
        ExprKind::Primed(self.text.clone()).at(&self.span)
    }
}

impl Expr {
    /// `span` is where to point if there is not exactly one part.
    pub fn all(parts: impl IntoIterator<Item = Expr>, span: &Span) -> Expr {
        Expr::join(parts.into_iter().flat_map(Expr::into_conjuncts).collect(), ExprKind::And, true, span)
    }

    pub fn any(parts: impl IntoIterator<Item = Expr>, span: &Span) -> Expr {
        Expr::join(parts.into_iter().collect(), ExprKind::Or, false, span)
    }

    fn join(mut parts: Vec<Expr>, kind: fn(Vec<Expr>) -> ExprKind, empty: bool, span: &Span) -> Expr {
        match parts.len() {
            0 => ExprKind::Truth(empty).at(span),
            1 => parts.remove(0),
            _ => kind(parts).at(span),
        }
    }

    /// The parts of nested conjunctions, without `true`.
    pub fn into_conjuncts(self) -> Vec<Expr> {
        match self.kind {
            ExprKind::Truth(true) => Vec::new(),
            ExprKind::And(parts) => parts.into_iter().flat_map(Expr::into_conjuncts).collect(),
            _ => vec![self],
        }
    }

    pub fn negated(self) -> Expr {
        match self.kind {
            ExprKind::Not(operand) => *operand,
            _ => Expr { span: self.span.clone(), kind: ExprKind::Not(self.into()) },
        }
    }

    pub fn implies(self, conclusion: Expr) -> Expr {
        match self.kind {
            ExprKind::Truth(true) => conclusion,
            _ => Expr { span: conclusion.span.clone(), kind: ExprKind::Implies(vec![self, conclusion]) },
        }
    }

    pub fn compared(self, relation: Relation, right: Expr) -> Expr {
        Expr { span: self.span.to(&right.span), kind: ExprKind::Compare(self.into(), vec![(relation, right)]) }
    }

    pub fn equals(self, right: Expr) -> Expr {
        self.compared(Relation::Eq, right)
    }

    pub fn power(self, exponent: Expr) -> Expr {
        Expr { span: self.span.to(&exponent.span), kind: ExprKind::Power(self.into(), exponent.into()) }
    }

    /// A copy with `sqrt(x)^3` for `x^1.5` and `x^(3/2)`, since `.ha` has only whole exponents.
    pub fn with_roots(&self) -> Expr {
        self.replace(|part| {
            let ExprKind::Power(base, exponent) = &part.kind else { return None };
            let halves = exponent.fraction().filter(|value| *value.denominator() == 2u8.into())? * Rational::from(2);
            let root = ExprKind::Call("sqrt".into(), vec![base.with_roots()]).at(&part.span);
            let count = ExprKind::Number(number::abs(&halves)).at(&exponent.span);
            Some(match number::sign(&halves).is_lt() {
                true => root.power(ExprKind::Negate(count.into()).at(&exponent.span)),
                false if halves.is_one() => root,
                false => root.power(count),
            })
        })
    }

    /// The value of a number or of a quotient of two, with its sign.
    fn fraction(&self) -> Option<Rational> {
        match &self.kind {
            ExprKind::Number(value) => Some(value.clone()),
            ExprKind::Negate(operand) => Some(-operand.fraction()?),
            ExprKind::Product(parts) => {
                let [(false, above), (true, Expr { kind: ExprKind::Number(below), .. })] = &parts[..] else {
                    return None;
                };
                above.fraction().filter(|_| !below.is_zero()).map(|above| above / below)
            }
            _ => None,
        }
    }

    /// The two sides, if this is one comparison by `relation`.
    pub fn sides(&self, relation: Relation) -> Option<(&Expr, &Expr)> {
        let ExprKind::Compare(left, rest) = &self.kind else { return None };
        rest.iter().exactly_one().ok().filter(|(stated, _)| *stated == relation).map(|(_, right)| (&**left, right))
    }

    /// The names that it mentions without a prime.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.descendants().filter_map(|part| match &part.kind {
            ExprKind::Name(name) => Some(name.as_str()),
            _ => None,
        })
    }

    /// The variables that it mentions with a prime.
    pub fn primes(&self) -> impl Iterator<Item = &str> {
        self.descendants().filter_map(|part| match &part.kind {
            ExprKind::Primed(name) => Some(name.as_str()),
            _ => None,
        })
    }

    pub fn has_primes(&self) -> bool {
        self.descendants().any(|part| matches!(part.kind, ExprKind::Primed(_) | ExprKind::Compound(Form::Prime, _)))
    }

    /// Whether it has a part that may have no value.
    pub fn is_partial(&self) -> bool {
        let is_literal = |expr: &Expr| matches!(expr.kind, ExprKind::Number(_));
        self.descendants().any(|part| match &part.kind {
            ExprKind::Product(factors) => factors
                .iter()
                .any(|(divides, factor)| *divides && factor.fraction().is_none_or(|value| value.is_zero())),
            ExprKind::Power(_, exponent) => !is_literal(exponent),
            ExprKind::Call(name, _) => ["sqrt", "ln", "tan"].contains(&name.as_str()),
            _ => false,
        })
    }

    /// True where this has a value, and without a truth value elsewhere.
    pub fn defined(self) -> Expr {
        Expr { span: self.span.clone(), kind: ExprKind::Call("defined".into(), vec![self]) }
    }

    /// A copy with the outermost parts replaced for which `image` has a replacement.
    pub fn try_replace<E>(&self, image: &mut impl FnMut(&Expr) -> Result<Option<Expr>, E>) -> Result<Expr, E> {
        use ExprKind::*;
        if let Some(replacement) = image(self)? {
            return Ok(replacement);
        }
        let mut each = |part: &Expr| part.try_replace(image);
        let kind = match &self.kind {
            Number(_) | Name(_) | Primed(_) | Truth(_) | At(_) => self.kind.clone(),
            Negate(operand) => Negate(each(operand)?.into()),
            Not(operand) => Not(each(operand)?.into()),
            Power(base, exponent) => Power(each(base)?.into(), each(exponent)?.into()),
            Iff(left, right) => Iff(each(left)?.into(), each(right)?.into()),
            Sum(parts) => Sum(map_tagged(parts, each)?),
            Product(parts) => Product(map_tagged(parts, each)?),
            Compare(first, rest) => Compare(each(first)?.into(), map_tagged(rest, each)?),
            Call(name, parts) => Call(name.clone(), parts.iter().map(each).try_collect()?),
            Compound(form, parts) => Compound(form.clone(), parts.iter().map(each).try_collect()?),
            And(parts) => And(parts.iter().map(each).try_collect()?),
            Or(parts) => Or(parts.iter().map(each).try_collect()?),
            Implies(parts) => Implies(parts.iter().map(each).try_collect()?),
        };
        Ok(kind.at(&self.span))
    }

    pub fn replace(&self, image: impl Fn(&Expr) -> Option<Expr>) -> Expr {
        let Ok(replaced) = self.try_replace::<std::convert::Infallible>(&mut |part| Ok(image(part)));
        replaced
    }
}

fn map_tagged<T: Copy, E>(
    parts: &[(T, Expr)],
    mut image: impl FnMut(&Expr) -> Result<Expr, E>,
) -> Result<Vec<(T, Expr)>, E> {
    parts.iter().map(|(tag, part)| Ok((*tag, image(part)?))).collect()
}

impl Document {
    pub fn take_statements(&mut self, kind: StatementKind) -> Vec<Expr> {
        let taken = self.items.extract_if(.., |item| matches!(item, Item::Statement(stated, _) if *stated == kind));
        taken.filter_map(|item| if let Item::Statement(_, formula) = item { Some(formula) } else { None }).collect()
    }

    /// Leaves the document as it is if there is no replacement.
    pub fn replace_statements(&mut self, kind: StatementKind, replacement: Option<Expr>) {
        if let Some(formula) = replacement {
            self.take_statements(kind);
            self.items.push(Item::Statement(kind, formula));
        }
    }
}

/// One declaration for each kind of variable that occurs.
pub fn declarations(variables: &[(VariableKind, Name)]) -> Vec<Variables> {
    let kinds = [VariableKind::Parameter, VariableKind::State, VariableKind::Free, VariableKind::Input];
    let mut groups = Vec::new();
    for kind in kinds {
        let names = variables.iter().filter(|(other, _)| *other == kind).map(|(_, name)| name.clone());
        let declared = names.map(|name| Declared { name, sizes: Vec::new(), range: None }).collect_vec();
        groups.extend((!declared.is_empty()).then_some(Variables { kind, sort: Sort::Real, declared }));
    }
    groups
}

/// Hands out legal `.ha` names, each one once.
#[derive(Default)]
pub struct Namer {
    /// With the last number that was tried after each.
    taken: HashMap<String, usize>,
}

impl Namer {
    /// The name nearest to the one wanted. Dots in it stay.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = wanted.split('.').map(legal_word).join(".");
        let mut name = stem.clone();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}

fn legal_word(word: &str) -> String {
    let is_letter = |c: char| pest::unicode::XID_CONTINUE(c) || ('₀'..='₉').contains(&c);
    let starts_well = word.starts_with(|c: char| pest::unicode::XID_START(c) || c == '_' || !is_letter(c));
    let letters: String = word.chars().map(|c| if is_letter(c) { c } else { '_' }).collect();
    format!("{}{letters}{}", if starts_well { "" } else { "_" }, if RESERVED.contains(&word) { "_" } else { "" })
}
