//! What the readers of all formats share: parse trees, their operators and their errors.

mod errors;
mod fragment;
mod operators;

use pest::iterators::Pair;
use pest::{Parser, RuleType};

use super::syntax::Name;
use super::{Diagnostic, Span, limits};

pub use errors::{A_DECLARATION, A_TERM, AN_OPERATOR, check_size};
pub use fragment::Fragment;
pub use operators::{expression, relation_of};

/// What a rule is for, where that is the same in every format.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Carries no meaning of its own. With its description in errors.
    Punctuation(&'static str),
    /// A sign, a relation or `!`.
    Operator,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Compare,
    Sum,
    Product,
    /// Signs, a base and perhaps an exponent.
    Power,
    Group,
    Number,
    Truth,
    /// Left to the format. With its description in errors.
    Other(&'static str),
}

/// The roles of the rules that every grammar has, followed by the grammar's own.
macro_rules! roles {
    ($rule:expr; $($pattern:pat => $role:expr,)*) => {{
        use $crate::formats::parsing::{A_TERM, AN_OPERATOR, Role::*};
        match $rule {
            $($pattern => $role,)*
            Rule::OR | Rule::AND | Rule::CARET => Punctuation(AN_OPERATOR),
            Rule::OPEN => Punctuation("`(`"),
            Rule::CLOSE => Punctuation("`)`"),
            Rule::COMMA => Punctuation("`,`"),
            Rule::EOI => Punctuation("the end"),
            Rule::relation | Rule::not | Rule::plus | Rule::minus | Rule::times | Rule::over => Operator,
            Rule::disjunction => Or,
            Rule::conjunction => And,
            Rule::comparison => Compare,
            Rule::sum => Sum,
            Rule::number => Number,
            Rule::truth => Truth,
            Rule::name => Other("a name"),
            _ => Other(A_TERM),
        }
    }};
}
pub(super) use roles;

pub trait Syntax: RuleType {
    type Parser: Parser<Self>;
    /// What opens and closes the stretches in which brackets do not count.
    const OPAQUE: &[(&str, &str)];

    fn role(self) -> Role;

    /// Adds the format's own advice to a syntax error. `rest` is the text from the error on.
    fn advise(error: Diagnostic, rest: &str, expected: &[Self]) -> Diagnostic;
}

pub fn parse<R: Syntax>(rule: R, fragment: &Fragment) -> Result<Node<'_, R>, Diagnostic> {
    check_size::<R>(fragment)?;
    tree(rule, fragment)
}

/// As [`parse`], for a rule that does not nest, and has nodes only for lines and quotations.
pub fn scan<R: Syntax>(rule: R, fragment: &Fragment) -> Result<Node<'_, R>, Diagnostic> {
    let mut marks = fragment.text.bytes().enumerate().filter(|(_, byte)| matches!(byte, b'\n' | b'"'));
    if let Some((position, _)) = marks.nth(limits::TOKENS) {
        let message = format!("the file passes the limit of {} lines and quotation marks here", limits::TOKENS);
        return Err(fragment.span(position..position).error(message));
    }
    tree(rule, fragment)
}

fn tree<R: Syntax>(rule: R, fragment: &Fragment) -> Result<Node<'_, R>, Diagnostic> {
    let pairs = limits::with_deep_stack(|| R::Parser::parse(rule, &fragment.text));
    let mut pairs = pairs.map_err(|error| errors::explain(&error, fragment))?;
    Ok(Node { pair: pairs.next().expect("a successful parse has a root"), fragment })
}

/// A node of the parse tree.
#[derive(Clone)]
pub struct Node<'a, R> {
    pair: Pair<'a, R>,
    fragment: &'a Fragment,
}

impl<'a, R: Syntax> Node<'a, R> {
    pub fn rule(&self) -> R {
        self.pair.as_rule()
    }

    pub fn text(&self) -> &'a str {
        self.pair.as_str()
    }

    pub fn span(&self) -> Span {
        let start = self.pair.as_span().start();
        self.fragment.span(start..start + self.text().trim_end().len())
    }

    pub fn name(&self) -> Name {
        Name { text: self.text().into(), span: self.span() }
    }

    /// The children that are not punctuation.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = Node<'a, R>> + use<'a, R> {
        let fragment = self.fragment;
        let children = self.pair.clone().into_inner();
        let meaningful = children.filter(|pair| !matches!(pair.as_rule().role(), Role::Punctuation(_)));
        meaningful.map(move |pair| Node { pair, fragment })
    }

    pub fn all(&self, rule: R) -> impl Iterator<Item = Node<'a, R>> + use<'a, R> {
        self.parts().filter(move |part| part.rule() == rule)
    }

    /// A child that the grammar guarantees.
    pub fn part(&self, index: usize) -> Node<'a, R> {
        self.parts().nth(index).expect("the grammar requires this part")
    }
}
