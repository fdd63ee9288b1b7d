//! Expressions to values. Soundness-critical.
//!
//! Whatever divides, or takes a root or a logarithm, notes what it needs before anything can cancel.

use super::names::{Mention, Names, Usage};
use super::value::{Value, Written};
use crate::algebra::{Formula, Function, Poly, Rational, Relation};
use crate::formats::syntax::{Expr, ExprKind, Fold, Form};
use crate::formats::{Diagnostic, Span, limits};
use crate::model::PartialTerm;

/// A bracket takes up to this many levels of the syntax tree.
const LEVELS_PER_BRACKET: usize = 12;

/// An index, a quantified variable or the parameter of a `let`.
pub struct Binding<'a> {
    pub name: &'a str,
    pub value: Value,
    pub outer: Option<&'a Binding<'a>>,
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub names: &'a Names,
    pub automaton: Option<usize>,
    pub bindings: Option<&'a Binding<'a>>,
    pub usage: Usage,
}

pub type Reading<T> = Result<T, Diagnostic>;

impl Names {
    pub fn scope(&self, usage: Usage) -> Scope<'_> {
        Scope { names: self, automaton: None, bindings: None, usage }
    }

    pub fn inside(&self, automaton: Option<usize>) -> Scope<'_> {
        Scope { automaton, ..self.scope(Usage::State) }
    }
}

impl Scope<'_> {
    pub fn value(&self, expr: &Expr) -> Reading<Value> {
        let depth = &self.names.depth;
        if depth.get() > LEVELS_PER_BRACKET * limits::NESTING {
            return Err(expr.span.error(limits::too_deep("written out, this is")));
        }
        depth.update(|depth| depth + 1);
        let value = self.names.spend(1, &expr.span).and_then(|()| self.expand(expr));
        depth.update(|depth| depth - 1);
        value
    }

    fn expand(&self, expr: &Expr) -> Reading<Value> {
        let span = &expr.span;
        match &expr.kind {
            ExprKind::Number(value) => Ok(Value::Term(value.clone().into())),
            ExprKind::Name(name) => self.named(name, span),
            ExprKind::Primed(name) => self.primed(self.named(name, span)?, name, span),
            ExprKind::Negate(operand) => self.sum(vec![(true, self.operand(operand)?, &operand.span)], span),
            ExprKind::Sum(parts) => {
                let operands = parts.iter().map(|(minus, part)| Ok((*minus, self.operand(part)?, &part.span)));
                self.sum(operands.collect::<Reading<_>>()?, span)
            }
            ExprKind::Product(parts) => self.product(parts, span),
            ExprKind::Power(base, exponent) => self.power(base, exponent, span),
            ExprKind::Call(name, arguments) => self.call(name, arguments, span),
            ExprKind::Truth(truth) => Ok(Value::Formula((*truth).into())),
            ExprKind::At(name) => self.located(name, span),
            ExprKind::Not(operand) => Ok(Value::Formula(!self.formula(operand)?)),
            ExprKind::And(parts) => self.connected(parts, true, 0),
            ExprKind::Or(parts) => self.connected(parts, false, 0),
            ExprKind::Implies(parts) => self.connected(parts, false, parts.len() - 1),
            ExprKind::Iff(left, right) => {
                self.equivalent(self.formula(left)?, self.formula(right)?, span).map(Value::Formula)
            }
            ExprKind::Compare(first, rest) => self.chain(first, rest),
            ExprKind::Compound(form, parts) => self.compound(form, parts, span),
        }
    }

    fn compound(&self, form: &Form, parts: &[Expr], span: &Span) -> Reading<Value> {
        match form {
            Form::If => self.conditional(&parts[0], &parts[1], &parts[2], span),
            Form::List => self.list(parts, span),
            Form::Index => self.indexed(&parts[0], &parts[1], span),
            Form::Member(member) => self.named(&self.member_name(&parts[0], member)?, span),
            Form::Prime => self.primed(self.value(&parts[0])?, parts[0].span.text(), span),
            Form::At => match &parts[0].kind {
                ExprKind::Compound(Form::Member(name), instance) => {
                    self.located(&self.member_name(&instance[0], name)?, span)
                }
                _ => Err(span.error("`at` takes the name of a location").with_help("as in at(p[1].idle)")),
            },
            Form::Point => Err(span.error("a point `x: y` can only stand in a `table`")),
            Form::Assign => Err(span.error("`:=` belongs after `do`")),
            Form::Over(Fold::Sum, index) => self.summation(index, parts, span),
            Form::Over(fold, index) => self.junction(*fold, index, parts, span),
            Form::Quantifier(fold, name) => self.quantifier(*fold, name, parts, span),
        }
    }

    /// Notes a condition for what is being expanded to have a value.
    pub fn need(&self, condition: Formula) {
        if condition != Formula::True {
            self.names.needs.borrow_mut().push(condition);
        }
    }

    /// Notes that `argument` must be in its `domain`. With no function, it is an index.
    pub fn need_domain(&self, function: Option<Function>, argument: &Poly, domain: Formula) {
        if domain != Formula::True {
            self.need(domain.clone());
            self.names.partial_terms.borrow_mut().push(PartialTerm { function, argument: argument.clone(), domain });
        }
    }

    /// What `read` gives, with all that it needs. That is not noted.
    pub fn apart<T>(&self, read: impl FnOnce() -> Reading<T>) -> Reading<(T, Formula)> {
        let start = self.names.needs.borrow().len();
        let result = read();
        let needs = self.names.needs.borrow_mut().split_off(start);
        Ok((result?, Formula::all(needs)))
    }

    /// What `read` gives, with all that it mentions.
    pub fn watching<T>(&self, read: impl FnOnce() -> Reading<T>) -> Reading<(T, Vec<Mention>)> {
        let start = self.names.mentions.borrow().len();
        let result = read();
        let mentions = self.names.mentions.borrow_mut().split_off(start);
        Ok((result?, mentions))
    }

    pub fn written(&self, expr: &Expr) -> Reading<Written> {
        self.apart(|| self.formula(expr)).map(|(formula, defined)| Written { formula, defined })
    }

    /// The value of a formula that was put together from parts, whose needs are noted.
    pub fn noted(&self, written: Written, span: &Span) -> Reading<Value> {
        self.names.spend(written.defined.leaves().len(), span)?;
        self.need(written.defined);
        Ok(Value::Formula(written.formula))
    }

    pub fn formula(&self, expr: &Expr) -> Reading<Formula> {
        if let ExprKind::Name(name) = &expr.kind
            && self.names.is_location(name)
            && !self.is_declared(name)
        {
            return Err(expr.span.error(format!("`{name}` is a location")).with_help(format!("write at({name})")));
        }
        let value = self.value(expr)?.collapsed();
        self.as_formula(&value).ok_or_else(|| match value {
            Value::Term(_) => {
                let error = expr.span.error("expected a formula, but this is a term");
                error.with_help("compare it with something, as in x >= 0")
            }
            _ => expr.span.error(format!("expected a formula, but this is {}", self.describe(&value))),
        })
    }

    pub fn as_formula(&self, value: &Value) -> Option<Formula> {
        match value {
            Value::Formula(formula) => Some(formula.clone()),
            Value::Term(term) if self.names.is_bool(term) => Some(Formula::compare(term, Relation::Ge, &1.into())),
            _ => None,
        }
    }

    /// A number, a vector or a matrix. Once a model is finished, a `bool` also counts as 0 or 1.
    pub fn operand(&self, expr: &Expr) -> Reading<Value> {
        let value = self.value(expr)?.collapsed();
        match value.entries().first() {
            None => Err(expr.span.error("expected a term, but this is a formula")),
            Some(entry) if !self.names.finished && self.names.is_bool(entry) => {
                let error = expr.span.error(format!("expected a number, but this is {}", self.describe(&value)));
                Err(error.with_help("make a number of it with `if … then 1 else 0`"))
            }
            Some(_) => Ok(value),
        }
    }

    pub fn term(&self, expr: &Expr) -> Reading<Poly> {
        match self.operand(expr)? {
            Value::Term(term) => Ok(term),
            array => {
                let error = expr.span.error(format!("expected a number, but this is {}", self.describe(&array)));
                Err(error.with_help("pick an entry, as in x[1]"))
            }
        }
    }

    pub fn constant(&self, expr: &Expr) -> Reading<Rational> {
        let (term, defined) = self.apart(|| self.term(expr))?;
        term.as_constant().filter(|_| defined == Formula::True).ok_or_else(|| {
            let error = expr.span.error("this must be a rational number");
            error.with_help("for any other fixed value, use `param` and `assume`")
        })
    }

    /// `what` is the subject of the error.
    pub fn whole_number(&self, expr: &Expr, what: &str) -> Reading<i64> {
        let (term, defined) = self.apart(|| self.term(expr))?;
        match term.as_constant().filter(|_| defined == Formula::True) {
            Some(value) if value.is_int() => {
                i64::try_from(value.numerator()).map_err(|_| expr.span.error(format!("{what} cannot be this large")))
            }
            Some(value) => Err(expr.span.error(format!("{what} must be a whole number, but this is {value}"))),
            None => Err(expr.span.error(format!("{what} must be a constant whole number"))),
        }
    }

    /// Its type and size, for an error.
    pub fn describe(&self, value: &Value) -> String {
        let of_bools = value.entries().first().is_some_and(|entry| self.names.is_bool(entry));
        let entries = if of_bools { " bools" } else { "" };
        match (value, value.size()) {
            (Value::Formula(_), _) => "a formula".into(),
            (Value::Term(_), _) if of_bools => "a bool".into(),
            (Value::Term(_), _) => "a number".into(),
            (_, (rows, 1)) => format!("a vector of {rows}{entries}"),
            (_, (rows, columns)) => format!("a {rows}x{columns} matrix"),
        }
    }
}
