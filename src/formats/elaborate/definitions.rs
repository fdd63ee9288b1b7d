//! `let`: expanding one, checking them all, and keeping their names for later formulas.

use std::collections::HashSet;
use std::rc::Rc;

use itertools::Itertools;

use super::functions::{BASIC, DERIVED};
use super::names::{Definition, Expansion, Meaning, Names, Usage};
use super::references::PREDEFINED;
use super::scope::{Binding, Reading, Scope};
use super::value::Value;
use crate::algebra::Poly;
use crate::formats::syntax::{self, Expr, ExprKind, Form, Name};
use crate::formats::{Diagnostic, Span, ha, limits};
use crate::model::Glossary;

/// A `let` with more parameters would make every name in its body slow to look up.
const MOST_PARAMETERS: usize = 100;

impl Scope<'_> {
    /// Arguments are evaluated first, so each must have a value even if the body does not use it.
    pub fn expand_definition(&self, definition: &Definition, arguments: &[Expr], span: &Span) -> Reading<Value> {
        let syntax::Definition { name, parameters, body } = &definition.syntax;
        if parameters.len() != arguments.len() {
            let (wanted, plural) = (parameters.len(), if parameters.len() == 1 { "" } else { "s" });
            return Err(span.error(format!(
                "`{}` takes {wanted} argument{plural}, not {}",
                name.text,
                arguments.len()
            )));
        }
        let inner = Scope { automaton: definition.owner, bindings: None, ..*self };
        if !arguments.is_empty() {
            let values: Vec<Value> = arguments.iter().map(|argument| self.value(argument)).try_collect()?;
            let used_here = |error: Diagnostic| {
                error.with_help(format!("this is in `{}`, as line {} uses it", name.text, span.line()))
            };
            return inner.with_values(parameters, &values, &mut |scope| scope.value(body)).map_err(used_here);
        }
        let known = definition
            .expansions
            .borrow()
            .iter()
            .find(|(usage, _)| *usage == self.usage)
            .map(|(_, known)| known.clone());
        let expansion = match known {
            Some(known) => known,
            None => {
                let ((value, defined), mentions) = self.watching(|| self.apart(|| inner.value(body)))?;
                let expansion = Expansion { value, defined, mentions };
                definition.expansions.borrow_mut().push((self.usage, expansion.clone()));
                expansion
            }
        };
        self.names.spend(expansion.mentions.len() + expansion.defined.leaves().len(), span)?;
        self.names.mentions.borrow_mut().extend(expansion.mentions);
        self.need(expansion.defined);
        self.copied(expansion.value, span)
    }

    /// Reads with each name standing for its value.
    pub fn with_values<T>(
        &self,
        names: &[Name],
        values: &[Value],
        read: &mut dyn FnMut(Scope) -> Reading<T>,
    ) -> Reading<T> {
        let (Some(name), Some(value)) = (names.first(), values.first()) else { return read(*self) };
        let binding = Binding { name: &name.text, value: value.clone(), outer: self.bindings };
        Scope { bindings: Some(&binding), ..*self }.with_values(&names[1..], &values[1..], read)
    }
}

pub fn declare(names: &mut Names, owner: Option<usize>, definition: &syntax::Definition) -> Reading<()> {
    let syntax::Definition { name, parameters, body } = definition;
    if !parameters.is_empty() && BASIC.contains(&name.text.as_str()) {
        return Err(name.span.error(format!("`{}` is a built-in function", name.text)));
    }
    if let Some(twice) = parameters.iter().duplicates_by(|parameter| &parameter.text).next() {
        return Err(twice.span.error(format!("there is already a parameter `{}`", twice.text)));
    }
    if let Some(extra) = parameters.get(MOST_PARAMETERS) {
        return Err(extra.span.error(format!("this passes the limit of {MOST_PARAMETERS} parameters")));
    }
    names.spend(body.descendants().count(), &name.span)?;
    names.define(owner, name, Definition::meaning(definition, owner))
}

/// Every `let`, in the order of the text.
fn all(names: &Names) -> Vec<(&String, &Rc<Definition>)> {
    let definitions = names.meanings.iter().filter_map(|(name, meaning)| match meaning {
        Meaning::Definition(definition) => Some((name, definition)),
        Meaning::Value(..) | Meaning::Pending => None,
    });
    definitions.sorted_by_key(|(_, definition)| (definition.syntax.name.span.start, definition.owner)).collect()
}

/// Refuses recursion, and if all names are `declared` by now, those that are not.
pub fn check(names: &Names, declared: bool) -> Reading<()> {
    let mut walk = Walk { names, declared, open: Vec::new(), checked: HashSet::new() };
    all(names).into_iter().try_for_each(|(_, definition)| walk.definition(definition, &definition.syntax.name.span))
}

struct Walk<'a> {
    names: &'a Names,
    declared: bool,
    open: Vec<Rc<Definition>>,
    checked: HashSet<*const Definition>,
}

impl Walk<'_> {
    fn definition(&mut self, definition: &Rc<Definition>, used_at: &Span) -> Reading<()> {
        if let Some(start) = self.open.iter().position(|open| Rc::ptr_eq(open, definition)) {
            let error = used_at.error(format!("`{}` is defined in terms of itself", definition.syntax.name.text));
            let circle =
                self.open[start..].iter().chain([definition]).map(|step| &step.syntax.name.text).join(" uses ");
            return Err(error.with_help(format!("a `let` cannot be recursive: {circle}")));
        }
        if self.open.len() == limits::NESTING {
            return Err(used_at.error(limits::too_deep("definitions are")));
        }
        if self.checked.insert(Rc::as_ptr(definition)) {
            let mut uses = Vec::new();
            let mut bound = definition.syntax.parameters.iter().map(|parameter| parameter.text.as_str()).collect();
            free_names(&definition.syntax.body, &mut bound, &mut uses);
            self.open.push(definition.clone());
            uses.into_iter().try_for_each(|used| self.name(used, definition.owner))?;
            self.open.pop();
        }
        Ok(())
    }

    fn name(&mut self, used: &Expr, owner: Option<usize>) -> Reading<()> {
        let scope = self.names.inside(owner);
        match &used.kind {
            ExprKind::Call(name, _) => match scope.lookup(name) {
                Some(Meaning::Definition(next)) if !next.syntax.parameters.is_empty() => {
                    self.definition(&next, &used.span)
                }
                _ if BASIC.contains(&name.as_str()) || DERIVED.contains(&name.as_str()) || !self.declared => Ok(()),
                _ => Err(scope.no_function(name, &used.span)),
            },
            ExprKind::Name(name) | ExprKind::Primed(name) => match scope.lookup(name) {
                Some(Meaning::Definition(next)) => self.definition(&next, &used.span),
                None if self.declared && !PREDEFINED.contains(&name.as_str()) => {
                    Err(scope.undeclared(name, &used.span))
                }
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }
}

/// Adds the calls in `expr`, and the names that nothing around them binds.
fn free_names<'e>(expr: &'e Expr, bound: &mut Vec<&'e str>, uses: &mut Vec<&'e Expr>) {
    match &expr.kind {
        ExprKind::Name(name) | ExprKind::Primed(name) if !bound.contains(&name.as_str()) => uses.push(expr),
        ExprKind::Call(..) => uses.push(expr),
        // What stands before the indices is a family.
        ExprKind::Compound(Form::Member(_), parts) => {
            let mut instance = &parts[0];
            while let ExprKind::Compound(Form::Index, parts) = &instance.kind {
                free_names(&parts[1], bound, uses);
                instance = &parts[0];
            }
            return;
        }
        ExprKind::Compound(form @ (Form::Over(_, name) | Form::Quantifier(_, name)), parts) => {
            let (ends, body) = parts.split_at(if matches!(form, Form::Over(..)) { 2 } else { 0 });
            ends.iter().for_each(|end| free_names(end, bound, uses));
            bound.push(&name.text);
            body.iter().for_each(|part| free_names(part, bound, uses));
            bound.pop();
            return;
        }
        _ => {}
    }
    expr.children().into_iter().for_each(|part| free_names(part, bound, uses));
}

/// Expands each `let` that has no parameters, so that a mistake is found even in one that is not used.
pub fn glossary(names: &Names) -> Reading<Glossary> {
    let (mut glossary, mut values) = (Glossary::default(), Vec::new());
    for (name, definition) in all(names) {
        let expand = |usage| names.scope(usage).expand_definition(definition, &[], &definition.syntax.name.span);
        if definition.syntax.parameters.is_empty() {
            match expand(Usage::State) {
                Ok(value) => {
                    values.push((name.clone(), value));
                    continue;
                }
                // One with a prime, `old` or `?` has a meaning only in some places.
                Err(error) if [Usage::Step, Usage::FactShape].into_iter().all(|usage| expand(usage).is_err()) => {
                    return Err(error);
                }
                Err(_) => {}
            }
        }
        if definition.owner.is_none() {
            glossary.functions.push((name.clone(), ha::print_definition(0, &definition.syntax)));
        }
    }
    for (name, meaning) in names.meanings.iter().sorted_by_key(|(name, _)| *name) {
        match meaning {
            Meaning::Value(Value::Term(term), _) if term.as_var().is_some() || term.as_constant().is_some() => {}
            Meaning::Value(value, _) => values.push((name.clone(), value.clone())),
            Meaning::Definition(_) | Meaning::Pending => {}
        }
    }
    values.extend(names.uses_pi.get().then(|| ("pi".into(), Value::Term(Poly::pi()))));
    for (name, value) in values {
        match value {
            Value::Term(term) => glossary.terms.push((name, term)),
            Value::Formula(formula) => glossary.formulas.push((name, formula)),
            Value::Array(array) => glossary.arrays.push((name, array)),
        }
    }
    glossary.mirrors =
        names.mirrors.borrow().iter().filter_map(|(automaton, var)| Some((*automaton, var.index()?))).collect();
    Ok(glossary)
}
