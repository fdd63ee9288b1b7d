//! The syntax tree of `.ha`, which every other format is translated to.

use super::Span;
use crate::algebra::{Rational, Relation};
use crate::model::{Sort, VariableKind};

/// Words that cannot name anything.
pub const RESERVED: [&str; 7] = ["true", "false", "and", "or", "not", "using", "elapsed"];

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// A term or a formula. Chains of one operator are flat, so that long ones are not deep.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(Rational),
    Name(String),
    /// A derivative in a flow, the value after in a jump.
    Primed(String),
    Negate(Box<Expr>),
    /// Each with whether it is subtracted.
    Sum(Vec<(bool, Expr)>),
    /// Each with whether it divides.
    Product(Vec<(bool, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    Call(String, Vec<Expr>),
    Truth(bool),
    /// `location` or `automaton.location`.
    At(String),
    Compare(Box<Expr>, Vec<(Relation, Expr)>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// `a -> b -> c`, grouping to the right.
    Implies(Vec<Expr>),
    Iff(Box<Expr>, Box<Expr>),
    Compound(Form, Vec<Expr>),
}

/// What an [`ExprKind::Compound`] is, with its parts in order.
#[derive(Clone, Debug)]
pub enum Form {
    /// The test, and the two branches.
    If,
    /// `[a, b]`
    List,
    /// `x[i]`
    Index,
    /// `p[i].x`, with the instance as its part.
    Member(String),
    /// `x[i]'`
    Prime,
    /// `at(p[i].idle)`
    At,
    /// `x: y` in a table.
    Point,
    /// `x[i] := e`, or with one part `x[i] := *`.
    Assign,
    /// `all(i in a..b: …)`: the two ends, then what is repeated.
    Over(Fold, Name),
    /// `all(z: F)` or `any(z: F)`, over the reals.
    Quantifier(Fold, Name),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    All,
    Any,
    Sum,
}

impl Fold {
    pub fn keyword(self) -> &'static str {
        match self {
            Fold::All => "all",
            Fold::Any => "any",
            Fold::Sum => "sum",
        }
    }
}

impl Expr {
    pub fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Number(_) | Name(_) | Primed(_) | Truth(_) | At(_) => Vec::new(),
            Negate(operand) | Not(operand) => vec![operand],
            Power(left, right) | Iff(left, right) => vec![left, right],
            Sum(parts) | Product(parts) => parts.iter().map(|(_, part)| part).collect(),
            Call(_, parts) | Compound(_, parts) | And(parts) | Or(parts) | Implies(parts) => parts.iter().collect(),
            Compare(first, rest) => std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)).collect(),
        }
    }

    /// This expression and all those inside it.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            pending.extend(expr.children().into_iter().rev());
            Some(expr)
        })
    }

    pub fn depth(&self) -> usize {
        1 + self.children().into_iter().map(Expr::depth).max().unwrap_or(0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Document {
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub enum Item {
    /// A remark for the reader of a converted model.
    Comment(String),
    Constant(Name, Expr),
    Definition(Definition),
    Variables(Variables),
    Statement(StatementKind, Expr),
    Bound(BoundKind, Expr),
    Automaton(Automaton),
    Instance {
        name: Name,
        /// Each index of a family, with its first and last value.
        indices: Vec<(Name, [Expr; 2])>,
        template: Name,
        arguments: Vec<Expr>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StatementKind {
    Assume,
    Init,
    Safe,
    Hint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundKind {
    Time,
    Jumps,
}

#[derive(Clone, Debug)]
pub struct Variables {
    pub kind: VariableKind,
    pub sort: Sort,
    pub declared: Vec<Declared>,
}

#[derive(Clone, Debug)]
pub struct Declared {
    pub name: Name,
    /// One for a vector, and two for a matrix.
    pub sizes: Vec<Expr>,
    pub range: Option<[Expr; 2]>,
}

/// A `let`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Automaton {
    pub name: Name,
    /// `Some` makes it a template, which runs only through its instances.
    pub parameters: Option<Vec<Name>>,
    pub variables: Vec<Variables>,
    pub definitions: Vec<Definition>,
    /// Labels that it takes part in, besides those on its jumps.
    pub labels: Vec<Name>,
    pub locations: Vec<Location>,
    pub jumps: Vec<Jump>,
}

#[derive(Clone, Debug)]
pub struct Location {
    pub name: Name,
    pub urgent: bool,
    pub flow: Vec<Expr>,
    pub stay: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Jump {
    pub source: Name,
    pub target: Name,
    pub label: Option<Name>,
    pub label_indices: Vec<Expr>,
    /// After `every`.
    pub period: Option<Expr>,
    pub guard: Option<Expr>,
    pub updates: Vec<Update>,
}

#[derive(Clone, Debug)]
pub enum Update {
    Assign(Name, Expr),
    /// `x := *`
    Forget(Name),
    /// A formula over `x` and `x'`, or what holds a [`Form::Assign`].
    Relate(Expr),
}
