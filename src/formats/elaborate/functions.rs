//! The built-in functions. Soundness-critical.

use itertools::Itertools;

use super::names::{Meaning, Usage};
use super::scope::{Reading, Scope};
use super::value::Value;
use crate::algebra::{Application, Formula, Function, Poly, Rational, Stage, Var, number};
use crate::formats::syntax::{Expr, ExprKind, Form};
use crate::formats::{Diagnostic, Span};

/// Formulas are printed with these, so a `let` cannot give them another meaning.
pub const BASIC: [&str; 14] =
    ["abs", "min", "max", "sign", "floor", "sin", "cos", "tanh", "atan", "exp", "ln", "sqrt", "old", "at"];
/// These are written in terms of the others.
pub const DERIVED: [&str; 5] = ["tan", "mod", "table", "transpose", "defined"];

impl Scope<'_> {
    pub fn call(&self, name: &str, arguments: &[Expr], span: &Span) -> Reading<Value> {
        if let Some(Meaning::Definition(definition)) = self.lookup(name)
            && !definition.syntax.parameters.is_empty()
        {
            return self.expand_definition(&definition, arguments, span);
        }
        if !BASIC.contains(&name) && !DERIVED.contains(&name) {
            return Err(self.no_function(name, span));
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
        match (name, arguments) {
            ("min" | "max", [first, rest @ ..]) if !rest.is_empty() => {
                let function = if name == "min" { Function::Min } else { Function::Max };
                let mut best = self.term(first)?;
                for next in rest {
                    best = self.applied(function, vec![best, self.term(next)?], span)?;
                }
                Ok(Value::Term(best))
            }
            ("min" | "max", _) => Err(span.error(format!("`{name}` takes two or more arguments"))),
            ("at", _) => Err(span.error("`at` takes the name of a location")),
            ("table", _) => self.table(arguments, span).map(Value::Term),
            ("mod", [dividend, divisor]) => self.remainder(dividend, divisor, span).map(Value::Term),
            ("mod", _) => Err(span.error("`mod` takes two arguments")),
            ("defined", [argument]) => self.value(argument).map(|_| Value::Formula(Formula::True)),
            ("transpose", [argument]) => self.transpose(&self.operand(argument)?, span),
            ("old", [argument]) => self.old(self.value(argument)?, span),
            (_, [argument]) => {
                let value = self.operand(argument)?;
                Ok(value.with_entries(value.entries().iter().map(|entry| self.unary(name, entry, span)).try_collect()?))
            }
            _ => Err(span.error(format!("`{name}` takes one argument"))),
        }
    }

    pub fn no_function(&self, name: &str, span: &Span) -> Diagnostic {
        let error = span.error(format!("there is no function `{name}`"));
        let is_function = |known: &&String| matches!(&self.names.meanings[*known], Meaning::Definition(found) if !found.syntax.parameters.is_empty());
        match name {
            _ if self.is_declared(name) => error.with_help(format!("multiplication needs its `*`: {name}*(…)")),
            "der" | "diff" | "dot" => error.with_help("a derivative is written x'"),
            "pow" => error.with_help("write powers with `^`, as in x^2"),
            "log" => error.with_help("the natural logarithm is `ln`"),
            "all" | "any" | "sum" => error.with_help(format!("it takes an index and its range: {name}(i in 1..3: …)")),
            // Built-in names a letter apart, as `sinh` and `sin`, are mostly different functions.
            _ => error
                .suggesting(name, self.names.meanings.keys().filter(is_function).map(String::as_str))
                .with_help(format!("the functions are {}", BASIC.iter().chain(&DERIVED).join(", "))),
        }
    }

    fn unary(&self, name: &str, argument: &Poly, span: &Span) -> Reading<Poly> {
        let apply = |function| self.applied(function, vec![argument.clone()], span);
        match name {
            "abs" => apply(Function::Abs),
            "sign" => apply(Function::Sign),
            "floor" => apply(Function::Floor),
            "sin" => apply(Function::Sin),
            "cos" => apply(Function::Cos),
            "tanh" => apply(Function::Tanh),
            "atan" => apply(Function::Atan),
            "exp" => apply(Function::Exp),
            "ln" => apply(Function::Ln),
            "sqrt" => apply(Function::Sqrt),
            _ => match apply(Function::Cos)? {
                zero if zero.is_zero() => Err(span.error("`tan` is not defined at this number")),
                cosine => Ok(apply(Function::Sin)? * self.reciprocal(&cosine, span)?),
            },
        }
    }

    pub fn applied(&self, function: Function, arguments: Vec<Poly>, span: &Span) -> Reading<Poly> {
        // An argument counts once for each place where its function's value is later copied.
        let mut size = 0;
        arguments.iter().for_each(|argument| argument.visit_symbols(&mut |_| size += 1));
        self.names.spend(4 * size, span)?;
        let application = Application { function, arguments };
        match application.domain() {
            Formula::False => return Err(span.error(format!("`{}` is not defined at this number", function.name()))),
            domain => self.need_domain(Some(function), &application.arguments[0], domain),
        }
        let moves = |var: Var| var.stage != Stage::FIXED && !var.is_whole();
        if function == Function::Floor && self.usage == Usage::Flow && application.arguments[0].mentions(moves) {
            let error = span.error("in a flow, only a term of `int`s and parameters can be rounded");
            return Err(error.with_help("round it in a jump, and let the flow use the result"));
        }
        Ok(Poly::apply(function, application.arguments))
    }

    fn old(&self, value: Value, span: &Span) -> Reading<Value> {
        let mentions_elapsed = match &value {
            Value::Formula(formula) => formula.mentions(|var| var == Var::ELAPSED),
            _ => value.entries().iter().any(|entry| entry.mentions(|var| var == Var::ELAPSED)),
        };
        if mentions_elapsed {
            return Err(span.error("`elapsed` has no old value"));
        }
        self.in_fact("old", span)?;
        self.names.spend(4 * value.weight(), span)?;
        let old = |poly: &Poly| poly.restage(Stage::NOW, Stage::OLD);
        Ok(if let Value::Formula(formula) = &value { Value::Formula(formula.map_polys(old)) } else { value.map(old) })
    }

    /// From 0 up to the divisor, whatever the sign of the dividend.
    fn remainder(&self, dividend: &Expr, divisor: &Expr, span: &Span) -> Reading<Poly> {
        let (dividend, modulus) = (self.term(dividend)?, self.constant(divisor)?);
        if number::sign(&modulus).is_le() {
            return Err(divisor.span.error("the divisor of `mod` must be positive"));
        }
        let quotient = self.applied(Function::Floor, vec![dividend.scaled(&(Rational::ONE / &modulus))], span)?;
        Ok(dividend - quotient.scaled(&modulus))
    }

    /// The first height, plus a ramp `max(x, place) - place` wherever the slope changes.
    fn table(&self, arguments: &[Expr], span: &Span) -> Reading<Poly> {
        let usage = "as in table(x, 0: 3, 2: 4)";
        let mut points: Vec<(Rational, Poly)> = Vec::new();
        for argument in &arguments[1..] {
            let ExprKind::Compound(Form::Point, parts) = &argument.kind else {
                return Err(argument.span.error("expected a point `x: y`").with_help(usage));
            };
            let place = self.constant(&parts[0])?;
            if let Some((before, _)) = points.last().filter(|(before, _)| *before >= place) {
                let (before, place) = (number::show(before), number::show(&place));
                return Err(parts[0]
                    .span
                    .error(format!("the points of a table must rise, but {place} follows {before}")));
            }
            points.push((place, self.term(&parts[1])?));
        }
        let Some((_, first)) = points.first() else { return Err(span.error("a table needs a point").with_help(usage)) };
        let (input, mut terms, mut before) = (self.term(&arguments[0])?, vec![first.clone()], Poly::ZERO);
        for (position, (place, height)) in points.iter().enumerate() {
            let next = points.get(position + 1);
            let slope =
                next.map_or(Poly::ZERO, |(end, level)| (level - height).scaled(&(Rational::ONE / (end - place))));
            let ramp = self.applied(Function::Max, vec![input.clone(), place.clone().into()], span)?
                - Poly::from(place.clone());
            terms.push(self.multiply(&(&slope - before), &ramp, span)?);
            before = slope;
        }
        self.within_limits(terms.into_iter().sum(), span)
    }
}
