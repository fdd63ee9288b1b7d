//! A whole document to a model: declarations first, so that their order does not matter.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::automata::{self, Labels};
use super::expressions::{Locals, Scope, Usage};
use super::names::Names;
use super::{simplify, slips};
use crate::algebra::{Formula, Poly, Rational, Relation, Stage, Var, number};
use crate::formats::syntax::{self, BoundKind, Document, Expr, ExprKind, Item, Name, StatementKind};
use crate::formats::{Diagnostic, limits};
use crate::model::{Automaton, Bounds, Location, Model, Numerals, Variable, VariableKind};

/// An automaton that runs: one declared plainly, or an instance of a template.
struct Member<'a> {
    name: &'a Name,
    body: &'a syntax::Automaton,
    arguments: &'a [Expr],
}

/// The model, and warnings about it. `file` names the document in errors that have no place.
pub fn elaborate(document: &Document, file: &str) -> Result<(Model, Vec<Diagnostic>), Diagnostic> {
    let members = members(document)?;
    if members.is_empty() {
        let error = Diagnostic::plain(format!("{file} has no automaton that runs"));
        return Err(error.with_help("declare one, as in `automaton plant { location run { flow x' = 1; } }`"));
    }
    let mut names = Names::default();
    let constants = declare_globals(document, &mut names)?;
    let locals: Vec<Vec<(&Name, usize)>> =
        members.iter().map(|member| declare_locals(member, &mut names)).try_collect()?;
    let mut labels = Labels::default();
    let automata = members.iter().zip(&locals).enumerate();
    let automata = automata.map(|(index, (member, locals))| automaton(index, member, locals, &names, &mut labels));
    let mut model = Model {
        automata: automata.try_collect()?,
        variables: names.variables.clone(),
        constants,
        labels: labels.into_names(),
        assumptions: Formula::True,
        init: Formula::True,
        safe: None,
        hints: Vec::new(),
        shapes: Vec::new(),
        numerals: Numerals::default(),
        bounds: Bounds::default(),
        discrete: members.iter().all(|member| member.body.locations.iter().all(|location| location.flow.is_empty())),
    };
    add_statements(document, &names, &mut model)?;
    // Time matters, even with no flow, to whatever can drift away from a value that it was given.
    let drifting = |var: Var| var.index().is_some_and(|index| model.variables[index].drifts());
    model.discrete &=
        !model.init.mentions(drifting) && model.variables.iter().all(|own| own.kind != VariableKind::Free);
    add_bounds(&mut model, &names)?;
    simplify::fix_unchanging(&mut model);
    model.shapes = model.hints.extract_if(.., |hint| hint.mentions(Var::is_hole)).collect();
    let mut warnings = warnings(document, &members);
    warnings.extend(slips::lonely_labels(&model, members.iter().map(|member| member.body)));
    Ok((model, warnings))
}

fn members(document: &Document) -> Result<Vec<Member<'_>>, Diagnostic> {
    let mut templates: HashMap<&str, &syntax::Automaton> = HashMap::new();
    let mut taken = HashSet::new();
    for item in &document.items {
        let (Item::Automaton(syntax::Automaton { name, .. }) | Item::Instance { name, .. }) = item else { continue };
        if !taken.insert(&name.text) {
            return Err(name.span.error(format!("there is already an automaton `{}`", name.text)));
        }
        if taken.len() > limits::AUTOMATA {
            return Err(name.span.error(format!("this passes the limit of {} automata", limits::AUTOMATA)));
        }
        if let Item::Automaton(body @ syntax::Automaton { parameters: Some(_), .. }) = item {
            templates.insert(&name.text, body);
        }
    }
    let mut members = Vec::new();
    for item in &document.items {
        match item {
            Item::Automaton(body) if body.parameters.is_none() => {
                members.push(Member { name: &body.name, body, arguments: &[] })
            }
            Item::Instance { name, template, arguments } => {
                let Some(body) = templates.get(template.text.as_str()) else {
                    let error = template.span.error(format!("there is no template `{}`", template.text));
                    let error = error.suggesting(&template.text, templates.keys().copied());
                    return Err(error.with_help("a template has brackets after its name: automaton p(id) { … }"));
                };
                let wanted = body.parameters.as_ref().map_or(0, Vec::len);
                if wanted != arguments.len() {
                    let plural = if wanted == 1 { "" } else { "s" };
                    let message =
                        format!("`{}` takes {wanted} argument{plural}, not {}", template.text, arguments.len());
                    return Err(template.span.error(message));
                }
                members.push(Member { name, body, arguments });
            }
            _ => {}
        }
    }
    Ok(members)
}

fn declare(names: &mut Names, name: &Name, full: String, kind: VariableKind) -> Result<usize, Diagnostic> {
    let (index, fixed) = (names.variables.len(), kind == VariableKind::Parameter);
    if index == limits::VARIABLES {
        return Err(name.span.error(format!("this passes the limit of {} variables", limits::VARIABLES)));
    }
    names.define(name, full.clone(), Var::new(index, if fixed { Stage::FIXED } else { Stage::NOW }).into())?;
    names.variables.push(Variable { name: full, kind, fixed });
    Ok(index)
}

fn constant(names: &Names, value: &Expr) -> Result<Rational, Diagnostic> {
    names.scope(Usage::State).term(value)?.as_constant().ok_or_else(|| {
        value
            .span
            .error("this must be a rational number")
            .with_help("for any other fixed value, use `param` and `assume`")
    })
}

fn declare_globals(document: &Document, names: &mut Names) -> Result<Vec<(String, Rational)>, Diagnostic> {
    let mut constants = Vec::new();
    for item in &document.items {
        match item {
            Item::Constant(name, value) => {
                let value = constant(names, value)?;
                names.define(name, name.text.clone(), value.clone().into())?;
                constants.push((name.text.clone(), value));
            }
            Item::Variables(group) => {
                group
                    .names
                    .iter()
                    .try_for_each(|name| declare(names, name, name.text.clone(), group.kind).map(drop))?;
            }
            _ => {}
        }
    }
    Ok(constants)
}

fn declare_locals<'a>(member: &Member<'a>, names: &mut Names) -> Result<Vec<(&'a Name, usize)>, Diagnostic> {
    let body = member.body;
    if body.locations.is_empty() {
        return Err(body.name.span.error(format!("`{}` has no location", body.name.text)));
    }
    names.spend(8 * (body.locations.len() + body.jumps.len()), &member.name.span)?;
    if let Some(twice) = body.locations.iter().map(|location| &location.name).duplicates_by(|name| &name.text).next() {
        return Err(twice.span.error(format!("there is already a location `{}`", twice.text)));
    }
    names.add_automaton(&member.name.text, body.locations.iter().map(|location| &location.name.text));
    let declared = body.variables.iter().flat_map(|group| group.names.iter().map(|name| (name, group.kind)));
    declared
        .map(|(name, kind)| Ok((name, declare(names, name, format!("{}.{}", member.name.text, name.text), kind)?)))
        .collect()
}

fn automaton(
    index: usize,
    member: &Member,
    own: &[(&Name, usize)],
    names: &Names,
    labels: &mut Labels,
) -> Result<Automaton, Diagnostic> {
    let body = member.body;
    let arguments: Vec<Poly> =
        member.arguments.iter().map(|value| names.scope(Usage::State).term(value)).try_collect()?;
    let variables = own.iter().map(|(name, variable)| (*name, names.terms[&names.variables[*variable].name].clone()));
    let mut locals = Locals { automaton: index, terms: HashMap::new() };
    for (name, value) in body.parameters.iter().flatten().zip(arguments.clone()).chain(variables) {
        if locals.terms.insert(name.text.clone(), value).is_some() {
            return Err(name.span.error(format!("`{}` is declared twice", name.text)));
        }
    }
    let scope = Scope { names, locals: Some(&locals), usage: Usage::State };
    let positions =
        body.locations.iter().enumerate().map(|(index, location)| (location.name.text.as_str(), index)).collect();
    let locations = body.locations.iter().map(|location| automata::location(scope, location)).try_collect()?;
    let jumps: Vec<_> = body.jumps.iter().map(|jump| automata::jump(scope, jump, &positions, labels)).try_collect()?;
    Ok(Automaton {
        name: member.name.text.clone(),
        template: body.parameters.is_some().then(|| (body.name.text.clone(), arguments)),
        locals: own.iter().map(|(_, variable)| *variable).collect(),
        labels: body
            .labels
            .iter()
            .map(|name| labels.number(name))
            .chain(jumps.iter().filter_map(|jump| jump.label))
            .collect(),
        locations,
        jumps,
    })
}

fn add_statements(document: &Document, names: &Names, model: &mut Model) -> Result<(), Diagnostic> {
    let (mut assumed, mut init, mut safe) = (Vec::new(), Vec::new(), Vec::new());
    let mut placed = HashSet::new();
    for item in &document.items {
        match item {
            Item::Statement(StatementKind::Hint, expr) => {
                model.hints.push(names.scope(Usage::FactShape).formula(expr)?)
            }
            Item::Statement(StatementKind::Safe, expr) => safe.push(names.scope(Usage::State).formula(expr)?),
            Item::Statement(StatementKind::Init, expr) => {
                init.push(names.scope(Usage::State).formula(expr)?);
                for part in expr.descendants() {
                    if let ExprKind::At(name) = &part.kind {
                        placed.insert(names.location(name, None, &part.span)?.0);
                    }
                }
            }
            Item::Statement(StatementKind::Assume, expr) => {
                let formula = names.scope(Usage::State).formula(expr)?;
                if formula.mentions(|var| var.stage != Stage::FIXED) || !formula.choices().is_empty() {
                    let error = expr.span.error("`assume` can only speak of parameters");
                    return Err(error.with_help("use `init` for the first state, or `stay` for all of a location's"));
                }
                assumed.push(formula);
            }
            Item::Bound(kind, expr) => {
                let limit = constant(names, expr)?;
                if number::sign(&limit).is_lt() || *kind == BoundKind::Jumps && !limit.is_int() {
                    return Err(expr.span.error("a bound cannot be negative, and one on jumps is a whole number"));
                }
                let slot = if *kind == BoundKind::Time { &mut model.bounds.time } else { &mut model.bounds.jumps };
                *slot = slot.take().into_iter().chain([limit]).min();
            }
            _ => {}
        }
    }
    let unplaced = (0..model.automata.len()).filter(|automaton| !placed.contains(automaton));
    model.init = Formula::all(unplaced.map(|automaton| model.at(automaton, 0)).chain(init));
    model.assumptions = Formula::all(assumed);
    model.safe = (!safe.is_empty()).then(|| Formula::all(safe));
    Ok(())
}

/// A bound is a clock or a counter that stops every run at its limit.
fn add_bounds(model: &mut Model, names: &Names) -> Result<(), Diagnostic> {
    let counter = |model: &mut Model, name: &str| {
        if names.terms.contains_key(name) || model.automata.iter().any(|automaton| automaton.name == name) {
            return Err(Diagnostic::plain(format!("a bound needs the name `{name}`, which the model uses")));
        }
        let var = Var::new(model.variables.len(), Stage::NOW);
        model.variables.push(Variable { name: name.into(), kind: VariableKind::State, fixed: false });
        model.init = model.init.clone() & Formula::equal(var, 0);
        Ok(var)
    };
    if let Some(limit) = model.bounds.jumps.clone() {
        let count = counter(model, Bounds::COUNTER)?;
        let next = Poly::from(count) + Poly::from(1);
        for jump in model.automata.iter_mut().flat_map(|automaton| &mut automaton.jumps) {
            jump.guard = jump.guard.clone() & Formula::compare(&next, Relation::Le, &limit.clone().into());
            jump.update = jump.update.clone() & Formula::equal(count.at(Stage::NEXT), next.clone());
            jump.writes.extend(count.index());
        }
    }
    if let Some(limit) = model.bounds.time.clone().filter(|_| !model.discrete) {
        let clock = counter(model, Bounds::CLOCK)?;
        let flow = Formula::equal(clock.at(Stage::RATE), 1).atoms().cloned().collect();
        let stay = Formula::compare(&clock.into(), Relation::Le, &limit.into());
        model.automata.push(Automaton {
            name: Bounds::CLOCK.into(),
            template: None,
            locals: Vec::new(),
            labels: Default::default(),
            locations: vec![Location { name: "ticking".into(), urgent: false, flow, stay }],
            jumps: Vec::new(),
        });
    }
    Ok(())
}

fn warnings(document: &Document, members: &[Member]) -> Vec<Diagnostic> {
    let used: HashSet<&str> = members.iter().map(|member| member.body.name.text.as_str()).collect();
    let unused = document.items.iter().filter_map(|item| match item {
        Item::Automaton(body) if !used.contains(body.name.text.as_str()) => Some(&body.name),
        _ => None,
    });
    unused
        .map(|name| name.span.error(format!("the template `{}` has no instance, so it does not run", name.text)))
        .collect()
}
