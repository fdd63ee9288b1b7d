//! Sums, products and powers of numbers, vectors and matrices. Soundness-critical.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::scope::{Reading, Scope};
use super::slips;
use super::value::Value;
use crate::algebra::{Poly, Symbol, number};
use crate::formats::syntax::{Expr, ExprKind, Form};
use crate::formats::{Span, limits};
use crate::model::Array;

/// A factor of a divisor, with its power.
type Factor<'a> = (Value, u32, &'a Span);

impl Scope<'_> {
    /// Each operand comes with whether it is subtracted, and its place.
    pub fn sum(&self, operands: Vec<(bool, Value, &Span)>, span: &Span) -> Reading<Value> {
        let Some((_, first, _)) = operands.first() else { return Ok(Value::Term(Poly::ZERO)) };
        if let Some((minus, other, place)) = operands.iter().find(|(_, other, _)| other.size() != first.size()) {
            let (first, other) = (self.describe(first), self.describe(other));
            return Err(place.error(match minus {
                true => format!("cannot subtract {other} from {first}"),
                false => format!("cannot add {other} to {first}"),
            }));
        }
        let mut entries = Vec::new();
        for position in 0..first.entries().len() {
            let terms = operands.iter().map(|(minus, operand, _)| (minus, &operand.entries()[position]));
            let sum = terms.map(|(minus, term)| if *minus { -term } else { term.clone() }).sum();
            entries.push(self.within_limits(sum, span)?);
        }
        Ok(first.with_entries(entries))
    }

    pub fn product(&self, parts: &[(bool, Expr)], span: &Span) -> Reading<Value> {
        if let Some(error) = slips::derivative_as_quotient(parts, |name| self.is_declared(name)) {
            return Err(error);
        }
        let mut product = None;
        for (divides, part) in parts {
            let factor = if *divides { Value::Term(self.inverse(part)?) } else { self.operand(part)? };
            product = Some(match product {
                Some(left) => self.times(&left, &factor, span)?,
                None => factor,
            });
        }
        Ok(product.expect("a product has a factor"))
    }

    fn times(&self, left: &Value, right: &Value, span: &Span) -> Reading<Value> {
        let (left, right) = match (left, right) {
            (Value::Array(left), Value::Array(right)) if left.columns == right.rows => (left, right),
            (Value::Term(factor), other) | (other, Value::Term(factor)) => {
                let entries = other.entries().iter().map(|entry| self.multiply(factor, entry, span));
                return Ok(other.with_entries(entries.try_collect()?));
            }
            _ => {
                let error = span.error(format!("cannot multiply {} by {}", self.describe(left), self.describe(right)));
                return Err(error.with_help(match (left.size(), right.size()) {
                    ((_, 1), (_, 1)) => "a vector is a column; a row is written [[a, b]], or transpose(v)",
                    _ => "the first needs as many columns as the second has rows",
                }));
            }
        };
        self.names.spend(left.rows * right.columns * (1 + left.columns / 16), span)?;
        let mut entries = Vec::new();
        for (row, column) in iproduct!(left.entries.chunks(left.columns), 0..right.columns) {
            let pairs = row.iter().zip(right.entries[column..].iter().step_by(right.columns));
            let terms = pairs.filter(|(a, b)| !a.is_zero() && !b.is_zero()).map(|(a, b)| self.multiply(a, b, span));
            entries.push(self.within_limits(terms.sum::<Reading<Poly>>()?, span)?);
        }
        Ok(Value::array(left.rows, right.columns, entries).collapsed())
    }

    /// Factors are inverted one by one, so that a quotient reads back as it was printed.
    fn inverse(&self, expr: &Expr) -> Reading<Poly> {
        let mut factors = self.factors(expr)?;
        if factors.iter().any(|(factor, _, _)| matches!(factor, Value::Array(_))) {
            factors = vec![(Value::Term(self.term(expr)?), 1, &expr.span)];
        }
        let mut product = Poly::from(1);
        for (factor, power, span) in factors {
            let inverse = self.reciprocal(&factor.entries()[0], span)?;
            product = (0..power).try_fold(product, |product, _| self.multiply(&product, &inverse, &expr.span))?;
        }
        Ok(product)
    }

    fn factors<'e>(&self, expr: &'e Expr) -> Reading<Vec<Factor<'e>>> {
        match &expr.kind {
            ExprKind::Product(parts) if !parts.iter().any(|(divides, _)| *divides) => {
                parts.iter().map(|(_, part)| self.factors(part)).flatten_ok().collect()
            }
            ExprKind::Power(base, exponent) if matches!(&exponent.kind, ExprKind::Number(n) if number::sign(n).is_gt()) =>
            {
                let count = self.exponent(exponent)?.unsigned_abs();
                Ok(self
                    .factors(base)?
                    .into_iter()
                    .map(|(base, power, span)| (base, power.saturating_mul(count), span))
                    .collect())
            }
            _ => Ok(vec![(self.operand(expr)?, 1, &expr.span)]),
        }
    }

    pub fn reciprocal(&self, divisor: &Poly, span: &Span) -> Reading<Poly> {
        if divisor.is_zero() {
            return Err(span.error("division by zero"));
        }
        let inverse = divisor.inverse();
        for (symbol, _) in inverse.terms().iter().flat_map(|(monomial, _)| monomial.factors()) {
            if let Symbol::Apply(application) = symbol {
                self.need_domain(Some(application.function), &application.arguments[0], application.domain());
            }
        }
        Ok(inverse)
    }

    fn exponent(&self, exponent: &Expr) -> Reading<i32> {
        let Some(value) = self.term(exponent)?.as_constant().filter(|value| value.is_int()) else {
            return Err(exponent.span.error("an exponent must be a whole number").with_help("use sqrt, or exp and ln"));
        };
        let count = i32::try_from(value.numerator()).ok().filter(|count| count.unsigned_abs() <= limits::EXPONENT);
        count.ok_or_else(|| exponent.span.error(format!("this exponent is past the limit of {}", limits::EXPONENT)))
    }

    pub fn power(&self, base: &Expr, exponent: &Expr, span: &Span) -> Reading<Value> {
        let count = self.exponent(exponent)?;
        let base = if count < 0 { Value::Term(self.inverse(base)?) } else { self.operand(base)? };
        let (rows, columns) = base.size();
        if rows != columns {
            return Err(span.error(format!("{} has no powers", self.describe(&base))));
        }
        let identity = iproduct!(0..rows, 0..columns).map(|(row, column)| Poly::from(i64::from(row == column)));
        (0..count.abs()).try_fold(base.with_entries(identity.collect()), |product, _| self.times(&product, &base, span))
    }

    /// A list of numbers is a vector, and a list of vectors is a matrix with those as its rows.
    pub fn list(&self, parts: &[Expr], span: &Span) -> Reading<Value> {
        let mut rows: Vec<Value> = Vec::new();
        for part in parts {
            let row = self.operand(part)?;
            if row.size().0 > 1 && row.size().1 > 1 {
                return Err(part
                    .span
                    .error(format!("expected a number or a row, but this is {}", self.describe(&row))));
            }
            if let Some(first) = rows.first().filter(|first| first.entries().len() != row.entries().len()) {
                let (wanted, given) = (first.entries().len(), row.entries().len());
                return Err(part.span.error(format!("this row has length {given}, but the first has length {wanted}")));
            }
            self.names.spend(row.entries().len(), span)?;
            rows.push(row);
        }
        let columns = rows[0].entries().len();
        let is_matrix = columns > 1 || matches!(parts[0].kind, ExprKind::Compound(Form::List, _));
        let entries = rows.iter().flat_map(Value::entries).cloned().collect();
        Ok(Value::Array(Arc::new(Array { rows: rows.len(), columns, is_matrix, entries })))
    }

    pub fn transpose(&self, value: &Value, span: &Span) -> Reading<Value> {
        let (rows, columns) = value.size();
        self.names.spend(rows * columns, span)?;
        let entries =
            iproduct!(0..columns, 0..rows).map(|(column, row)| value.entries()[row * columns + column].clone());
        Ok(Value::array(columns, rows, entries.collect()).collapsed())
    }

    pub fn multiply(&self, left: &Poly, right: &Poly, span: &Span) -> Reading<Poly> {
        let weight = |poly: &Poly| poly.terms().iter().map(|(_, value)| 1 + number::bits(value) / 512).sum::<usize>();
        self.names.spend((weight(left) * weight(right)).max(1), span)?;
        self.within_limits(left * right, span)
    }

    pub fn within_limits(&self, poly: Poly, span: &Span) -> Reading<Poly> {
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
}
