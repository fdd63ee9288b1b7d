//! The automata that run: those declared plainly, and the instances of templates.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::names::{Meaning, Names};
use super::scope::{Reading, Scope};
use super::value::Value;
use crate::algebra::{Formula, Poly};
use crate::formats::limits;
use crate::formats::syntax::{self, Document, Expr, Item, Name};

pub struct Member<'a> {
    pub name: Name,
    pub body: &'a syntax::Automaton,
    arguments: &'a [Expr],
    /// The indices of its family, and its values for them.
    indices: (Vec<Name>, Vec<Value>),
}

pub fn members<'a>(document: &'a Document, names: &Names) -> Reading<Vec<Member<'a>>> {
    let mut templates: HashMap<&str, &syntax::Automaton> = HashMap::new();
    let mut taken = HashSet::new();
    for item in &document.items {
        let (Item::Automaton(syntax::Automaton { name, .. }) | Item::Instance { name, .. }) = item else { continue };
        if !taken.insert(&name.text) {
            return Err(name.span.error(format!("there is already an automaton `{}`", name.text)));
        }
        check_count(taken.len(), name)?;
        if let Item::Automaton(body @ syntax::Automaton { parameters: Some(_), .. }) = item {
            templates.insert(&name.text, body);
        }
    }
    let mut members = Vec::new();
    for item in &document.items {
        match item {
            Item::Automaton(body) if body.parameters.is_none() => {
                members.push(Member { name: body.name.clone(), body, arguments: &[], indices: Default::default() });
            }
            Item::Instance { name, indices, template, arguments } => {
                let body = find_template(&templates, template, arguments.len())?;
                each_combination(names.inside(None), indices, &[], &mut |values| {
                    check_count(members.len() + 1, name)?;
                    let suffix = values.iter().map(|value| format!("[{value}]")).join("");
                    let values = values.iter().map(|value| Value::Term((*value).into())).collect();
                    let indices = (indices.iter().map(|(index, _)| index.clone()).collect(), values);
                    members.push(Member {
                        name: Name::new(format!("{}{suffix}", name.text), &name.span),
                        body,
                        arguments,
                        indices,
                    });
                    Ok(())
                })?;
            }
            _ => {}
        }
    }
    Ok(members)
}

/// Gives the members' parameters their values, once all variables are declared, and returns the terms in those. An
/// argument may use a `let` of another instance, so it waits until that one's parameters have theirs.
pub fn bind_all(members: &[Member], names: &mut Names) -> Reading<Vec<Vec<Poly>>> {
    let mut arguments = vec![Vec::new(); members.len()];
    let mut waiting = (0..members.len()).collect_vec();
    while !waiting.is_empty() {
        let mut failures = Vec::new();
        for index in &waiting {
            match members[*index].bind(*index, names) {
                Ok(terms) => arguments[*index] = terms,
                Err(error) => failures.push((*index, error)),
            }
        }
        if failures.len() == waiting.len() {
            return Err(failures.remove(0).1);
        }
        waiting = failures.into_iter().map(|(index, _)| index).collect();
    }
    Ok(arguments)
}

fn check_count(count: usize, name: &Name) -> Reading<()> {
    if count > limits::AUTOMATA {
        return Err(name.span.error(format!("this passes the limit of {} automata", limits::AUTOMATA)));
    }
    Ok(())
}

fn find_template<'a>(
    templates: &HashMap<&str, &'a syntax::Automaton>,
    name: &Name,
    given: usize,
) -> Reading<&'a syntax::Automaton> {
    let Some(body) = templates.get(name.text.as_str()) else {
        let error = name.span.error(format!("there is no template `{}`", name.text));
        let error = error.suggesting(&name.text, templates.keys().copied());
        return Err(error.with_help("a template has brackets after its name: automaton p(id) { … }"));
    };
    let wanted = body.parameters.as_ref().map_or(0, Vec::len);
    if wanted != given {
        let plural = if wanted == 1 { "" } else { "s" };
        return Err(name.span.error(format!("`{}` takes {wanted} argument{plural}, not {given}", name.text)));
    }
    Ok(body)
}

fn each_combination(
    scope: Scope,
    indices: &[(Name, [Expr; 2])],
    chosen: &[i64],
    visit: &mut dyn FnMut(&[i64]) -> Reading<()>,
) -> Reading<()> {
    let [(index, ends), rest @ ..] = indices else { return visit(chosen) };
    scope.repeat(index, ends, &mut |inner, value| each_combination(inner, rest, &[chosen, &[value]].concat(), visit))
}

impl Member<'_> {
    fn argument(&self, names: &Names, expr: &Expr) -> Reading<(Value, Formula)> {
        let (indices, values) = &self.indices;
        names.inside(None).with_values(indices, values, &mut |scope| scope.apart(|| scope.value(expr)))
    }

    /// Declares its locations, and those of its parameters that are constant, as sizes can use them.
    pub fn declare(&self, index: usize, names: &mut Names) -> Reading<()> {
        let body = self.body;
        if body.locations.is_empty() {
            return Err(body.name.span.error(format!("`{}` has no location", body.name.text)));
        }
        names.spend(8 * (body.locations.len() + body.jumps.len()), &self.name.span)?;
        if let Some(twice) =
            body.locations.iter().map(|location| &location.name).duplicates_by(|name| &name.text).next()
        {
            return Err(twice.span.error(format!("there is already a location `{}`", twice.text)));
        }
        names.add_automaton(&self.name.text, body.locations.iter().map(|location| &location.name.text));
        if let Some(twice) = body.parameters.iter().flatten().duplicates_by(|name| &name.text).next() {
            return Err(twice.span.error(format!("`{}` is declared twice", twice.text)));
        }
        for (parameter, expr) in body.parameters.iter().flatten().zip(self.arguments) {
            let is_known = expr
                .names()
                .all(|name| names.meanings.contains_key(name) || self.indices.0.iter().any(|index| index.text == name));
            let early = if is_known { self.argument(names, expr).ok() } else { None };
            let meaning = early.map_or(Meaning::Pending, |(value, defined)| Meaning::Value(value, defined));
            names.locals[index].insert(parameter.text.clone(), meaning);
        }
        Ok(())
    }

    /// Gives its parameters their values, and returns the terms in those.
    fn bind(&self, index: usize, names: &mut Names) -> Reading<Vec<Poly>> {
        let mut terms = Vec::new();
        for (parameter, expr) in self.body.parameters.iter().flatten().zip(self.arguments) {
            let (value, defined) = self.argument(names, expr)?;
            names.spend(value.entries().len(), &expr.span)?;
            terms.extend_from_slice(value.entries());
            names.locals[index].insert(parameter.text.clone(), Meaning::Value(value, defined));
        }
        Ok(terms)
    }
}
