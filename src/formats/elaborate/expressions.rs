//! Terms to polynomials, and formulas to negation normal form. Soundness-critical.

use std::collections::HashMap;

use itertools::Itertools;

use super::names::Names;
use super::slips;
use crate::algebra::{Formula, Function, Poly, Stage, Symbol, Var, number};
use crate::formats::syntax::{Expr, ExprKind};
use crate::formats::{Diagnostic, Span, limits};
use crate::model::VariableKind;

const FUNCTIONS: [&str; 11] = ["abs", "min", "max", "sin", "cos", "tan", "exp", "ln", "sqrt", "old", "at"];

/// Where a formula stands, which decides what it may mention.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    State,
    /// May use `old` and `elapsed`.
    Fact,
    /// `State`, with `?` for numbers that are to be found.
    StateShape,
    /// `Fact`, likewise.
    FactShape,
    /// `x'` is a derivative.
    Flow,
    /// `x'` is the value after the jump.
    Update,
    /// About a flow and the jump after it: both `Fact` and `Update`.
    Step,
}

/// The names that exist only inside one automaton.
pub struct Locals {
    pub automaton: usize,
    pub terms: HashMap<String, Poly>,
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub names: &'a Names,
    pub locals: Option<&'a Locals>,
    pub usage: Usage,
}

impl Scope<'_> {
    pub fn formula(&self, expr: &Expr) -> Result<Formula, Diagnostic> {
        self.names.spend(1, &expr.span)?;
        let each = |parts: &[Expr]| parts.iter().map(|part| self.formula(part)).collect::<Result<Vec<_>, _>>();
        Ok(match &expr.kind {
            ExprKind::Truth(truth) => (*truth).into(),
            ExprKind::At(name) => {
                self.names.at(self.names.location(name, self.locals.map(|locals| locals.automaton), &expr.span)?)
            }
            ExprKind::Not(operand) => !self.formula(operand)?,
            ExprKind::And(parts) => Formula::all(each(parts)?),
            ExprKind::Or(parts) => Formula::any(each(parts)?),
            ExprKind::Implies(parts) => {
                let mut parts = each(parts)?;
                let conclusion = parts.pop();
                Formula::any(parts.into_iter().map(|premise| !premise).chain(conclusion))
            }
            ExprKind::Iff(left, right) => {
                let (left, right) = (self.formula(left)?, self.formula(right)?);
                self.names.spend(4 * (left.leaves().len() + right.leaves().len()), &expr.span)?;
                left.implies(right.clone()) & right.implies(left)
            }
            ExprKind::Compare(first, rest) => {
                let (mut left, mut links) = (self.term(first)?, Vec::new());
                for (relation, right) in rest {
                    let right = self.term(right)?;
                    links.push(Formula::compare(&left, *relation, &right));
                    left = right;
                }
                Formula::all(links)
            }
            ExprKind::Name(name)
                if self.names.location(name, None, &expr.span).is_ok() && self.lookup(name).is_none() =>
            {
                return Err(expr.span.error(format!("`{name}` is a location")).with_help(format!("write at({name})")));
            }
            _ => {
                self.term(expr)?;
                let error = expr.span.error("expected a formula, but this is a term");
                return Err(error.with_help("compare it with something, as in x >= 0"));
            }
        })
    }

    pub fn term(&self, expr: &Expr) -> Result<Poly, Diagnostic> {
        let span = &expr.span;
        let poly = match &expr.kind {
            ExprKind::Number(value) => value.clone().into(),
            ExprKind::Name(name) => self.named(name, span)?,
            ExprKind::Primed(name) => match self.usage {
                Usage::Flow => self.changeable(name, span)?.at(Stage::RATE).into(),
                Usage::Step => self.named(name, span)?.restage(Stage::NOW, Stage::NEXT),
                Usage::Update => self.changeable(name, span)?.at(Stage::NEXT).into(),
                _ => return Err(span.error(format!("`{name}'` can only be used after `flow` or `do`"))),
            },
            ExprKind::Negate(operand) => -self.term(operand)?,
            ExprKind::Sum(parts) => {
                let signed =
                    |(minus, part): &(bool, Expr)| self.term(part).map(|poly| if *minus { -poly } else { poly });
                parts.iter().map(signed).sum::<Result<Poly, _>>()?
            }
            ExprKind::Product(parts) => self.product(parts, false, span)?,
            ExprKind::Power(base, exponent) => self.power(base, exponent, false, span)?,
            ExprKind::Call(name, arguments) => self.call(name, arguments, span)?,
            _ => return Err(span.error("expected a term, but this is a formula")),
        };
        self.within_limits(poly, span)
    }

    fn lookup(&self, name: &str) -> Option<&Poly> {
        self.locals.and_then(|locals| locals.terms.get(name)).or_else(|| self.names.terms.get(name))
    }

    fn named(&self, name: &str, span: &Span) -> Result<Poly, Diagnostic> {
        match self.lookup(name) {
            Some(poly) => Ok(poly.clone()),
            None if name == "?" => self.hole(span),
            None if name == "elapsed" => self.in_fact("elapsed", span).map(|()| Var::ELAPSED.into()),
            None => {
                let known = self.locals.iter().flat_map(|locals| locals.terms.keys()).chain(self.names.terms.keys());
                Err(span.error(format!("`{name}` is not declared")).suggesting(name, known.map(String::as_str)))
            }
        }
    }

    fn hole(&self, span: &Span) -> Result<Poly, Diagnostic> {
        if matches!(self.usage, Usage::StateShape | Usage::FactShape) {
            return Ok(Var::hole(span.start).into());
        }
        let error = span.error("`?` can only stand in a lemma, a flow fact or a hint");
        Err(error.with_help("for a value that is not known, declare a `param`"))
    }

    fn in_fact(&self, word: &str, span: &Span) -> Result<(), Diagnostic> {
        if matches!(self.usage, Usage::Fact | Usage::FactShape | Usage::Step) {
            return Ok(());
        }
        let error = span.error(format!("`{word}` can only be used in a flow fact"));
        Err(error.with_help("flow facts follow `fact`, `using` or `hint`"))
    }

    /// The variable that a flow or a jump changes under this name.
    pub fn changeable(&self, name: &str, span: &Span) -> Result<Var, Diagnostic> {
        let var = self.named(name, span)?.as_var();
        let kind = var.and_then(Var::index).map(|index| self.names.variables[index].kind);
        let what = match (var, kind) {
            (Some(var), Some(VariableKind::State | VariableKind::Free)) => return Ok(var),
            (_, Some(VariableKind::Parameter)) => "a parameter",
            (_, Some(VariableKind::Input)) => "an input",
            _ => "a constant",
        };
        Err(span.error(format!("`{name}` is {what}, so the model cannot change it")).with_help("declare it with `var`"))
    }

    /// Factors are inverted one by one, so that a quotient reads back as it was printed.
    fn inverse(&self, expr: &Expr) -> Result<Poly, Diagnostic> {
        match &expr.kind {
            ExprKind::Product(parts) if !parts.iter().any(|(divides, _)| *divides) => {
                self.product(parts, true, &expr.span)
            }
            ExprKind::Power(base, exponent) if matches!(&exponent.kind, ExprKind::Number(n) if number::sign(n).is_gt()) => {
                self.power(base, exponent, true, &expr.span)
            }
            _ => match self.term(expr)? {
                zero if zero.is_zero() => Err(expr.span.error("division by zero")),
                divisor => Ok(divisor.inverse()),
            },
        }
    }

    fn product(&self, parts: &[(bool, Expr)], inverted: bool, span: &Span) -> Result<Poly, Diagnostic> {
        if let Some(error) = slips::derivative_as_quotient(parts, |name| self.lookup(name).is_some()) {
            return Err(error);
        }
        parts.iter().try_fold(Poly::from(1), |product, (divides, part)| {
            let factor = if *divides != inverted { self.inverse(part)? } else { self.term(part)? };
            self.multiply(&product, &factor, span)
        })
    }

    fn power(&self, base: &Expr, exponent: &Expr, inverted: bool, span: &Span) -> Result<Poly, Diagnostic> {
        let Some(value) = self.term(exponent)?.as_constant().filter(|value| value.is_int()) else {
            return Err(exponent.span.error("an exponent must be a whole number").with_help("use sqrt, or exp and ln"));
        };
        let count = u32::try_from(number::abs(&value).numerator()).ok().filter(|count| *count <= limits::EXPONENT);
        let count = count
            .ok_or_else(|| exponent.span.error(format!("this exponent is past the limit of {}", limits::EXPONENT)))?;
        let base = if number::sign(&value).is_lt() != inverted { self.inverse(base)? } else { self.term(base)? };
        (0..count).try_fold(Poly::from(1), |product, _| self.multiply(&product, &base, span))
    }

    fn multiply(&self, left: &Poly, right: &Poly, span: &Span) -> Result<Poly, Diagnostic> {
        let weight = |poly: &Poly| poly.terms().iter().map(|(_, value)| 1 + number::bits(value) / 512).sum::<usize>();
        self.names.spend(weight(left) * weight(right), span)?;
        self.within_limits(left * right, span)
    }

    fn within_limits(&self, poly: Poly, span: &Span) -> Result<Poly, Diagnostic> {
        self.names.spend(poly.terms().len(), span)?;
        let passed = if poly.terms().len() > limits::TERMS {
            format!("{} terms", limits::TERMS)
        } else if poly.degree() > limits::DEGREE {
            format!("degree {}", limits::DEGREE)
        } else if poly.terms().iter().any(|(_, value)| number::bits(value) > limits::NUMBER_BITS) {
            format!("{} bits in a number", limits::NUMBER_BITS)
        } else {
            return Ok(poly);
        };
        Err(span.error(format!("expanding this passes the limit of {passed}")))
    }

    fn call(&self, name: &str, arguments: &[Expr], span: &Span) -> Result<Poly, Diagnostic> {
        if !FUNCTIONS.contains(&name) {
            let error = span.error(format!("there is no function `{name}`"));
            return Err(match self.lookup(name) {
                Some(_) => error.with_help(format!("multiplication needs its `*`: {name}*(…)")),
                None if matches!(name, "der" | "diff" | "dot") => error.with_help("a derivative is written x'"),
                None if name == "pow" => error.with_help("write powers with `^`, as in x^2"),
                None if name == "log" => error.with_help("the natural logarithm is `ln`"),
                // Names a letter apart, as `sinh` and `sin`, are mostly different functions.
                None => error.with_help(format!("the functions are {}", FUNCTIONS.join(", "))),
            });
        }
        // `max(x, 0,5)` must not pass for `max(x, 0, 5)`.
        let digits_touch = |(left, right): &(&Expr, &Expr)| {
            arguments.len() > 2
                && left.span.end + 1 == right.span.start
                && left.span.source.splits_number(left.span.end)
        };
        if let Some((_, right)) = arguments.iter().tuple_windows().find(digits_touch) {
            return Err(right.span.error("if this is another argument, put a space before it"));
        }
        let values: Vec<Poly> = arguments.iter().map(|argument| self.term(argument)).try_collect()?;
        // An argument counts once for each place where its function's value is later copied.
        let mut size = 0;
        values.iter().for_each(|value| value.visit_symbols(&mut |_| size += 1));
        self.names.spend(4 * size * if matches!(name, "min" | "max") { values.len() } else { 1 }, span)?;
        let apply = |function| Poly::apply(function, values.clone());
        let poly = match (name, &values[..]) {
            ("min" | "max", [first, rest @ ..]) if !rest.is_empty() => {
                let function = if name == "min" { Function::Min } else { Function::Max };
                rest.iter().fold(first.clone(), |best, next| Poly::apply(function, vec![best, next.clone()]))
            }
            ("min" | "max", _) => return Err(span.error(format!("`{name}` takes two or more arguments"))),
            ("at", _) => return Err(span.error("`at` takes the name of a location")),
            ("old", [value]) if !value.mentions(|var| var == Var::ELAPSED) => {
                self.in_fact("old", span).map(|()| value.restage(Stage::NOW, Stage::OLD))?
            }
            ("old", [_]) => return Err(span.error("`elapsed` has no old value")),
            ("abs", [_]) => apply(Function::Abs),
            ("sin", [_]) => apply(Function::Sin),
            ("cos", [_]) => apply(Function::Cos),
            ("tan", [_]) => apply(Function::Sin) * apply(Function::Cos).inverse(),
            ("exp", [_]) => apply(Function::Exp),
            ("ln", [_]) => apply(Function::Ln),
            ("sqrt", [_]) => apply(Function::Sqrt),
            _ => return Err(span.error(format!("`{name}` takes one argument"))),
        };
        let outermost = poly.terms().iter().flat_map(|(monomial, _)| monomial.factors());
        if outermost
            .into_iter()
            .any(|(symbol, _)| matches!(symbol, Symbol::Apply(own) if own.domain() == Formula::False))
        {
            return Err(span.error(format!("`{name}` is not defined at this number")));
        }
        Ok(poly)
    }
}
