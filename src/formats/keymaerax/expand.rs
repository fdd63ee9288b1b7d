//! Terms and modality-free formulas, with definitions written out and names made legal in `.ha`.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use itertools::Itertools;

use super::definitions::{Definition, Definitions, Sort};
use super::grammar::{Node, Rule};
use super::outside;
use crate::algebra::Rational;
use crate::formats::parsing;
use crate::formats::rewrite::Namer;
use crate::formats::syntax::{Expr, ExprKind, Form, Name};
use crate::formats::{Diagnostic, Span, limits};
use crate::model::VariableKind;

const BUILT_IN: [&str; 9] = ["abs", "min", "max", "sin", "cos", "tan", "tanh", "exp", "sqrt"];
/// A bracket takes up to this many levels of the expansion.
const LEVELS_PER_BRACKET: usize = 4;

/// What names mean at one place.
#[derive(Clone, Default)]
pub struct Scope<'a> {
    /// The arguments of the definition being written out.
    pub arguments: HashMap<&'a str, Expr>,
    /// The variables of the quantifiers around.
    pub bound: HashMap<&'a str, Name>,
    /// An annotation may use `old` and derivatives.
    pub annotation: bool,
}

/// The names of the converted model.
#[derive(Default)]
pub struct Symbols {
    namer: Namer,
    converted: HashMap<String, String>,
    pub variables: Vec<(VariableKind, Name)>,
    pub constants: Vec<(Name, Expr)>,
    /// The constants' names, by their written ones.
    numeric: HashMap<String, String>,
}

impl Symbols {
    /// A variable that is not the same as any other.
    pub fn fresh(&mut self, wanted: &Name, kind: VariableKind) -> Name {
        let name = Name::new(self.namer.fresh(&wanted.text), &wanted.span);
        self.variables.push((kind, name.clone()));
        name
    }

    /// A name for a quantified variable, which is no variable of the model.
    pub fn bound(&mut self, wanted: &Name) -> Name {
        Name::new(self.namer.fresh(&wanted.text), &wanted.span)
    }

    fn declared(&mut self, written: &Name, kind: VariableKind) -> Name {
        if !self.converted.contains_key(&written.text) {
            let name = self.fresh(written, kind).text;
            self.converted.insert(written.text.clone(), name);
        }
        Name::new(&self.converted[&written.text], &written.span)
    }
}

pub struct Expander<'a> {
    pub definitions: &'a Definitions<'a>,
    pub symbols: RefCell<Symbols>,
    /// Why each annotation that is left out could not be read.
    pub unread: RefCell<Vec<Diagnostic>>,
    /// The definitions being written out.
    open: RefCell<Vec<&'a str>>,
    depth: Cell<usize>,
    spent: Cell<usize>,
}

impl<'a> Expander<'a> {
    pub fn new(definitions: &'a Definitions<'a>) -> Expander<'a> {
        let mut symbols = Symbols::default();
        for definition in &definitions.in_order {
            match definition {
                Definition { sort: Sort::Variable, name, .. } => drop(symbols.declared(name, VariableKind::State)),
                Definition { sort: Sort::Function, name, body: None, parameters } if parameters.is_empty() => {
                    symbols.declared(name, VariableKind::Parameter);
                }
                _ => {}
            }
        }
        Expander {
            definitions,
            symbols: symbols.into(),
            unread: Default::default(),
            open: Default::default(),
            depth: 0.into(),
            spent: 0.into(),
        }
    }

    pub fn spend(&self, amount: usize, span: &Span) -> Result<(), Diagnostic> {
        self.spent.set(self.spent.get() + amount);
        if self.spent.get() > limits::WRITTEN_OUT {
            let message = format!("writing out the definitions passes the limit of {} parts", limits::WRITTEN_OUT);
            return Err(span.error(message));
        }
        Ok(())
    }

    /// Every recursion goes through this, which bounds its depth and its work.
    pub fn nested<T>(&self, node: &Node, read: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        self.spend(1, &node.span())?;
        if self.depth.get() > LEVELS_PER_BRACKET * limits::NESTING {
            return Err(node.span().error(limits::too_deep("this is")));
        }
        self.depth.update(|depth| depth + 1);
        let result = read();
        self.depth.update(|depth| depth - 1);
        result
    }

    /// Reads the body of a definition that is used at `place`.
    pub fn inside<T>(
        &self,
        definition: &'a Definition<'a>,
        place: &Span,
        read: impl FnOnce(Node<'a>) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let name = definition.name.text.as_str();
        let body = definition
            .body
            .clone()
            .ok_or_else(|| outside(place, &format!("`{name}`, which has no explicit definition,")))?;
        if self.open.borrow().contains(&name) {
            return Err(place.error(format!("`{name}` is defined in terms of itself")));
        }
        if self.open.borrow().len() == limits::NESTING {
            return Err(place.error(limits::too_deep("definitions are")));
        }
        self.spend(body.text().len() / 8, place)?;
        self.open.borrow_mut().push(name);
        let result = read(body);
        self.open.borrow_mut().pop();
        result
    }

    /// A whole term or formula.
    pub fn whole(&self, node: Node<'a>, scope: &Scope<'a>) -> Result<Expr, Diagnostic> {
        self.expression(node, scope).map(|expr| expr.with_roots())
    }

    pub fn expression(&self, node: Node<'a>, scope: &Scope<'a>) -> Result<Expr, Diagnostic> {
        parsing::expression(node, &|part| self.nested(&part, || self.operand(&part, scope)))
    }

    fn operand(&self, node: &Node<'a>, scope: &Scope<'a>) -> Result<Expr, Diagnostic> {
        let (span, read) = (node.span(), |part| self.expression(part, scope));
        match node.rule() {
            Rule::reversed => {
                let mut parts: Vec<Expr> = node.parts().rev().map(read).try_collect()?;
                Ok(if parts.len() == 1 { parts.remove(0) } else { ExprKind::Implies(parts).at(&span) })
            }
            Rule::negation => {
                let mut prefixes = node.parts().collect_vec();
                let body = prefixes.pop().expect("the grammar requires an operand");
                self.quantified(&prefixes, &body, scope)
            }
            Rule::product => self.product(node, scope),
            Rule::group if node.parts().count() > 1 => Err(outside(&span, "a differential `(…)'`")),
            Rule::group | Rule::exponent => read(node.part(0)),
            Rule::primed if scope.annotation => Ok(self.variable(&node.part(0), scope)?.primed()),
            Rule::primed => Err(outside(&span, "a differential symbol, other than on the left of an ODE,")),
            _ => self.application(node, scope),
        }
    }

    fn product(&self, node: &Node<'a>, scope: &Scope<'a>) -> Result<Expr, Diagnostic> {
        let mut factors = vec![(false, self.expression(node.part(0), scope)?)];
        let mut ambiguous = None;
        for (sign, factor) in node.parts().skip(1).tuples() {
            if let Some(divisor) = ambiguous {
                let error = Span::error(&divisor, "versions of KeYmaera X differ on how far this minus sign reaches");
                return Err(error.with_help("put brackets around the divisor"));
            }
            ambiguous = (sign.text() == "/" && factor.text().starts_with('-')).then(|| factor.span());
            factors.push((sign.text() == "/", self.expression(factor, scope)?));
        }
        Ok(if factors.len() == 1 { factors.remove(0).1 } else { ExprKind::Product(factors).at(&node.span()) })
    }

    /// The name and the arguments of `f(a, b)`, or of a bare `f`.
    pub fn applied(node: &Node<'a>) -> (Node<'a>, Vec<Node<'a>>) {
        if node.rule() == Rule::call {
            (node.part(0), node.parts().skip(1).collect())
        } else {
            (node.clone(), Vec::new())
        }
    }

    fn application(&self, node: &Node<'a>, scope: &Scope<'a>) -> Result<Expr, Diagnostic> {
        let ((name, arguments), span) = (Expander::applied(node), node.span());
        let (text, bare) = (name.text(), node.rule() == Rule::name);
        let definition = self.definitions.get(text);
        if bare && let Some(bound) = scope.bound.get(text) {
            return Ok(Name::new(&bound.text, &span).term());
        }
        if bare && let Some(argument) = scope.arguments.get(text) {
            return self.spend(argument.descendants().count(), &span).map(|()| argument.clone());
        }
        // Older archives declare the three that are always interpreted.
        let interpreted = match definition {
            None | Some(Definition { sort: Sort::Variable, .. }) => {
                BUILT_IN.contains(&text) || scope.annotation && text == "old"
            }
            Some(declared) => declared.body.is_none() && BUILT_IN[..3].contains(&text),
        };
        match definition {
            _ if interpreted && !bare => {
                let values = arguments.into_iter().map(|argument| self.expression(argument, scope)).try_collect()?;
                Ok(ExprKind::Call(text.into(), values).at(&span))
            }
            Some(declared @ Definition { sort: Sort::Function | Sort::Predicate | Sort::Implicit, .. }) => {
                self.defined(declared, self.arguments(declared, node, scope)?, &span)
            }
            Some(Definition { sort: Sort::Program, .. }) => {
                Err(span.error(format!("`{text}` is a program, not a term")))
            }
            None if text == "e" && arguments.is_empty() && self.definitions.imported.contains(text) => {
                Ok(ExprKind::Call("exp".into(), vec![ExprKind::Number(Rational::ONE).at(&span)]).at(&span))
            }
            None if text == "pi" && arguments.is_empty() && self.definitions.imported.contains(text) => {
                let number = |value: u8| ExprKind::Number(value.into()).at(&span);
                let quarter = ExprKind::Call("atan".into(), vec![number(1)]).at(&span);
                Ok(ExprKind::Product(vec![(false, number(4)), (false, quarter)]).at(&span))
            }
            None if self.definitions.imported.contains(text) => Err(outside(&span, &format!("the imported `{text}`"))),
            None if text == "old" && !bare => Err(span.error("`old` can only be used in an annotation")),
            None if !bare && arguments.is_empty() && !self.definitions.lists_variables => Ok(self
                .symbols
                .borrow_mut()
                .declared(&Name::new(format!("{text}()"), &span), VariableKind::Parameter)
                .term()),
            _ if bare => Ok(self.variable(&name, scope)?.term()),
            _ => Err(self.unknown(&name, &format!("there is no function or predicate `{text}`"))),
        }
    }

    /// The scope of a definition's body, where `node` applies it.
    pub fn arguments(
        &self,
        definition: &Definition<'a>,
        node: &Node<'a>,
        scope: &Scope<'a>,
    ) -> Result<Scope<'a>, Diagnostic> {
        let (wanted, (name, given)) = (definition.parameters.len(), Expander::applied(node));
        if wanted != given.len() {
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(node.span().error(format!(
                "`{}` takes {wanted} argument{plural}, not {}",
                name.text(),
                given.len()
            )));
        }
        let values: Vec<Expr> = given.into_iter().map(|argument| self.expression(argument, scope)).try_collect()?;
        let mut named = definition.parameters.iter().zip(&values);
        if let Some((_, value)) =
            named.find(|(parameter, value)| parameter.is_empty() && value.with_roots().is_partial())
        {
            return Err(outside(&value.span, "an argument that may have no value, for a parameter with no name,"));
        }
        Ok(Scope { arguments: definition.parameters.iter().copied().zip(values).collect(), ..scope.clone() })
    }

    fn defined(&self, definition: &'a Definition<'a>, scope: Scope<'a>, span: &Span) -> Result<Expr, Diagnostic> {
        let written = Name::new(&definition.name.text, span);
        let constant = definition.sort == Sort::Function && definition.parameters.is_empty();
        if constant && definition.body.is_none() {
            return Ok(self.symbols.borrow_mut().declared(&written, VariableKind::Parameter).term());
        }
        if let Some(name) = self.symbols.borrow().numeric.get(&written.text) {
            return Ok(Name::new(name, span).term());
        }
        let value = self.inside(definition, span, |body| self.expression(body, &scope.of_body(definition)))?;
        let value = scope.evaluating_arguments(definition, value);
        self.spend(value.descendants().count() / 8, span)?;
        if value.depth() > limits::NESTING {
            return Err(span.error(limits::too_deep("written out, this is")));
        }
        let mut symbols = self.symbols.borrow_mut();
        let numeric = |part: &Expr| match &part.kind {
            ExprKind::Name(name) => symbols.numeric.get(name) == Some(name),
            ExprKind::Power(_, exponent) => matches!(&exponent.kind, ExprKind::Number(count) if count.is_int()),
            kind => !matches!(kind, ExprKind::Call(..) | ExprKind::Primed(_)),
        };
        if !constant || !value.descendants().all(numeric) {
            return Ok(value);
        }
        let name = Name::new(symbols.namer.fresh(&written.text), span);
        symbols.numeric.insert(written.text, name.text.clone());
        symbols.constants.push((name.clone(), value));
        Ok(name.term())
    }

    /// The variable that a program changes under this name.
    pub fn variable(&self, name: &Node<'a>, scope: &Scope<'a>) -> Result<Name, Diagnostic> {
        let text = name.text();
        if let Some(bound) = scope.bound.get(text) {
            return Ok(Name::new(&bound.text, &name.span()));
        }
        match self.definitions.get(text).map(|definition| definition.sort) {
            _ if scope.arguments.contains_key(text) => Err(outside(&name.span(), "changing a definition's parameter")),
            None if self.definitions.lists_variables => Err(self.unknown(name, &format!("`{text}` is not declared"))),
            None | Some(Sort::Variable) => Ok(self.symbols.borrow_mut().declared(&name.name(), VariableKind::State)),
            Some(_) => {
                let error = name.span().error(format!("`{text}` is a definition, so the program cannot change it"));
                Err(error.with_help("declare it under ProgramVariables"))
            }
        }
    }

    pub fn unknown(&self, name: &Node, message: &str) -> Diagnostic {
        let known = self.definitions.in_order.iter().map(|definition| definition.name.text.as_str());
        name.span().error(message).suggesting(name.text(), known)
    }
}

impl<'a> Scope<'a> {
    /// A parameter hides a quantified variable of the same name.
    pub fn of_body(&self, definition: &Definition) -> Scope<'a> {
        let mut scope = self.clone();
        scope.bound.retain(|name, _| !definition.parameters.contains(name));
        scope
    }

    /// The arguments that may have no value. Each is evaluated, whether or not the body uses it.
    pub fn partial_arguments(&self, definition: &Definition) -> Vec<Expr> {
        let arguments = definition.parameters.iter().filter_map(|parameter| self.arguments.get(parameter));
        arguments.map(Expr::with_roots).filter(Expr::is_partial).collect()
    }

    /// `body`, with no value where an argument has none.
    fn evaluating_arguments(&self, definition: &Definition, body: Expr) -> Expr {
        let span = body.span.clone();
        let is_inside = |argument: &Expr| {
            let same = |part: &Expr| (part.span.start, part.span.end) == (argument.span.start, argument.span.end);
            definition.sort == Sort::Function && body.descendants().any(same)
        };
        let unused =
            self.partial_arguments(definition).into_iter().filter(|argument| !is_inside(argument)).collect_vec();
        if unused.is_empty() {
            return body;
        }
        let test = Expr::all(unused.into_iter().map(Expr::defined), &span);
        let never =
            if definition.sort == Sort::Function { ExprKind::Number(Rational::ZERO) } else { ExprKind::Truth(false) };
        ExprKind::Compound(Form::If, vec![test, body, never.at(&span)]).at(&span)
    }
}

/// A modality where it cannot be turned into runs of an automaton.
pub fn misplaced(prefix: &Node) -> Diagnostic {
    let what = match prefix.rule() {
        Rule::always => "a box in an assumption, a test or an equivalence, or under a negation or `\\exists`,",
        _ => "a diamond `<…>`",
    };
    outside(&prefix.span(), what)
}
