//! A whole document to a model: declarations first, so that their order does not matter.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::automata::{self, Labels, Surroundings};
use super::clocks::{self, Periods};
use super::declarations::{self, Declaration};
use super::members::{Member, bind_all, members};
use super::names::Names;
use super::scope::Reading;
use super::statements::{Statements, check_timeless};
use super::value::Written;
use super::{definitions, simplify, slips};
use crate::algebra::{Formula, Poly, Rational, Signs, Stage, Var};
use crate::formats::Diagnostic;
use crate::formats::syntax::{Document, Item, Variables};
use crate::model::{Automaton, Defined, Model, Numerals, Sort, VariableKind};

/// All that a document declares.
struct Declared<'a> {
    names: Names,
    constants: Vec<(String, Rational)>,
    variables: Vec<Declaration<'a>>,
    /// Each with the terms that it is given.
    members: Vec<(Member<'a>, Vec<Poly>)>,
}

/// The model, and warnings about it. `file` names the document in errors that have no place.
pub fn elaborate(document: &Document, file: &str) -> Reading<(Model, Vec<Diagnostic>)> {
    let declared = declare(document, file)?;
    let names = &declared.names;
    let mut ranges = Vec::new();
    for declaration in &declared.variables {
        ranges.extend(declaration.ranges(names)?.into_iter().map(|(var, range)| (declaration, var, range)));
    }
    let of_ints = ranges.iter().filter(|(declaration, _, _)| declaration.sort == Sort::Int);
    let int_ranges: HashMap<Var, Formula> = of_ints.map(|(_, var, range)| (*var, range.formula.clone())).collect();
    let (mut labels, mut automata, mut periods) = (Labels::default(), Vec::new(), Vec::new());
    for index in 0..declared.members.len() {
        let mut clocks = Periods::default();
        automata.push(automaton(index, &declared, &mut labels, &int_ranges, &mut clocks)?);
        periods.extend(clocks.0);
    }
    let mut statements = Statements::read(document, names)?;
    add_ranges(&ranges, &mut automata, &mut statements)?;
    let glossary = definitions::glossary(names)?;
    names.mirrors.borrow().iter().for_each(|(index, mirror)| clocks::add_mirror(&mut automata[*index], *mirror));

    let bodies = || declared.members.iter().map(|(member, _)| member.body);
    let has_flows = bodies().flat_map(|body| &body.locations).any(|location| !location.flow.is_empty());
    let terms = names.partial_terms.take().into_iter().unique().collect();
    let mut model = Model {
        automata,
        variables: names.variables.borrow().clone(),
        constants: declared.constants.clone(),
        labels: labels.into_names(),
        assumptions: Formula::True,
        init: Formula::True,
        safe: None,
        defined: Defined { start: Formula::True, property: Formula::True, terms },
        hints: Vec::new(),
        shapes: Vec::new(),
        numerals: Numerals::default(),
        glossary,
        bounds: statements.bounds.clone(),
        discrete: !has_flows && periods.is_empty() && names.time.get().is_none(),
    };
    let mut warnings = statements.assume_roots(&model);
    statements.init.extend(periods.iter().map(|period| Written::total(Formula::equal(period.clock, 0))));
    let assumed = statements.plain_at_start();
    periods.iter().try_for_each(|period| period.check_positive(&assumed))?;
    add_statements(statements, &mut model);
    // Time matters, even with no flow, to whatever can drift away from a value that it was given.
    let drifting = |var: Var| var.index().is_some_and(|index| model.variables[index].drifts());
    model.discrete &=
        !model.init.mentions(drifting) && model.variables.iter().all(|variable| variable.kind != VariableKind::Free);
    clocks::add_time_and_bounds(&mut model, names)?;
    simplify::simplify(&mut model);
    model.shapes = model.hints.extract_if(.., |hint| hint.mentions(Var::is_hole)).collect();
    warnings.extend(idle_templates(document, &bodies().map(|body| body.name.text.as_str()).collect()));
    warnings.extend(slips::lonely_labels(&model, bodies()));
    Ok((model, warnings))
}

fn declare<'a>(document: &'a Document, file: &str) -> Reading<Declared<'a>> {
    let (mut names, mut constants, mut variables) = (Names::default(), Vec::new(), Vec::new());
    for item in &document.items {
        match item {
            Item::Definition(definition) => definitions::declare(&mut names, None, definition)?,
            Item::Constant(name, _) => names.announced.extend([name.text.clone()]),
            Item::Variables(group) => names.announced.extend(group.declared.iter().map(|var| var.name.text.clone())),
            _ => {}
        }
    }
    definitions::check(&names, false)?;
    // A size can use any constant, so from the first array on, variables wait for the constants.
    let mut waiting: Vec<&Variables> = Vec::new();
    for item in &document.items {
        match item {
            Item::Constant(name, value) => {
                let is_waiting = |used: &str| {
                    waiting.iter().flat_map(|group| &group.declared).any(|variable| variable.name.text == used)
                };
                if value.names().any(is_waiting) {
                    return Err(declarations::not_constant(value));
                }
                constants
                    .extend(declarations::constant(&mut names, name, value)?.map(|number| (name.text.clone(), number)));
            }
            Item::Variables(group)
                if waiting.is_empty() && group.declared.iter().all(|variable| variable.sizes.is_empty()) =>
            {
                variables.extend(declarations::variables(&mut names, None, group)?);
            }
            Item::Variables(group) => waiting.push(group),
            _ => {}
        }
    }
    for group in waiting {
        variables.extend(declarations::variables(&mut names, None, group)?);
    }
    let members = members(document, &names)?;
    if members.is_empty() {
        let error = Diagnostic::plain(format!("{file} has no automaton that runs"));
        return Err(error.with_help("declare one, as in `automaton plant { location run { flow x' = 1; } }`"));
    }
    for (index, member) in members.iter().enumerate() {
        member.declare(index, &mut names)?;
        for definition in &member.body.definitions {
            definitions::declare(&mut names, Some(index), definition)?;
        }
        for group in &member.body.variables {
            variables.extend(declarations::variables(&mut names, Some(index), group)?);
        }
    }
    definitions::check(&names, true)?;
    let arguments = bind_all(&members, &mut names)?;
    Ok(Declared { names, constants, variables, members: members.into_iter().zip(arguments).collect() })
}

fn automaton(
    index: usize,
    declared: &Declared,
    labels: &mut Labels,
    ranges: &HashMap<Var, Formula>,
    periods: &mut Periods,
) -> Reading<Automaton> {
    let (member, arguments) = &declared.members[index];
    let (body, scope) = (member.body, declared.names.inside(Some(index)));
    let locations = body.locations.iter().map(|location| automata::location(scope, location)).try_collect()?;
    let positions = body.locations.iter().enumerate().map(|(index, location)| (location.name.text.as_str(), index));
    let mut around = Surroundings { locations: positions.collect(), labels, ranges, periods };
    let jumps: Vec<_> = body.jumps.iter().map(|jump| automata::jump(scope, jump, &mut around)).try_collect()?;
    let locals = declared.variables.iter().filter(|declaration| declaration.owner == Some(index));
    let mut automaton = Automaton {
        name: member.name.text.clone(),
        template: body.parameters.is_some().then(|| (body.name.text.clone(), arguments.clone())),
        locals: locals.flat_map(Declaration::vars).filter_map(Var::index).collect(),
        labels: body
            .labels
            .iter()
            .map(|name| labels.number(&name.text))
            .chain(jumps.iter().filter_map(|jump| jump.label))
            .collect(),
        locations,
        jumps,
    };
    periods.0.iter().for_each(|period| period.install(&mut automaton));
    Ok(automaton)
}

/// A parameter's range is assumed, and an input's is a stay condition. An `int` starts within its
/// range, and that it stays there is part of the property, unless each jump plainly sees to it.
fn add_ranges(
    ranges: &[(&Declaration, Var, Written)],
    automata: &mut [Automaton],
    statements: &mut Statements,
) -> Reading<()> {
    let (at_start, hosts) = (statements.plain_at_start(), clocks::hosts(automata));
    let mut stays: Vec<Vec<Written>> = vec![Vec::new(); automata.len()];
    for (declaration, var, range) in ranges {
        let name = &declaration.syntax.name;
        if declaration.sort == Sort::Int {
            if at_start.simplify(&range.formula) == Formula::False {
                return Err(name.span.error(format!("`init` puts `{}` outside its range", name.text)));
            }
            statements.init.push(range.clone());
            let after = range.formula.restage(Stage::NOW, Stage::NEXT);
            let jumps = automata.iter().flat_map(|automaton| &automaton.jumps);
            let mut writers = jumps.filter(|jump| var.index().is_some_and(|index| jump.writes.contains(&index)));
            if writers.any(|jump| Signs::default().assuming(&jump.update).simplify(&after) != Formula::True) {
                statements.safe.get_or_insert_default().push(range.clone());
            }
        } else if declaration.kind == VariableKind::Parameter {
            check_timeless(std::slice::from_ref(range), &name.span)
                .map_err(|_| name.span.error("a parameter's range must be made of constants and parameters"))?;
            statements.assumed.push(range.clone());
        } else {
            declaration
                .owner
                .map_or(hosts.clone(), |owner| vec![owner])
                .into_iter()
                .for_each(|host| stays[host].push(range.clone()));
        }
    }
    for (automaton, stay) in automata.iter_mut().zip(stays).filter(|(_, stay)| !stay.is_empty()) {
        automaton.locations.iter_mut().for_each(|location| automata::restrict(location, &stay));
    }
    Ok(())
}

fn add_statements(statements: Statements, model: &mut Model) {
    let plain = statements.plain_at_start();
    let unplaced = (0..model.automata.len()).filter(|automaton| !statements.placed.contains(automaton));
    let init = unplaced.map(|automaton| Written::total(model.at(automaton, 0))).chain(statements.init).collect_vec();
    model.init = Formula::all(init.iter().map(|part| part.formula.clone()));
    model.assumptions = Formula::all(statements.assumed.iter().map(|part| part.formula.clone()));
    // Where a part that always has a truth value is false, so is the whole.
    let discharged = |part: Written| Written { defined: plain.simplify(&part.defined), ..part };
    let start = Written::all(&statements.assumed.into_iter().chain(init).map(discharged).collect_vec()).defined;
    if start != Formula::True {
        // No state exists outside the stay conditions.
        let stays = Formula::all(model.locations().map(|(active, location)| active.implies(location.stay.clone())));
        model.defined.start = stays.implies(Signs::default().assuming(&stays).simplify(&start));
    }
    if let Some(safe) = statements.safe.as_deref().map(Written::all) {
        (model.safe, model.defined.property) = (Some(safe.formula), safe.defined);
    }
    model.hints = statements.hints;
}

fn idle_templates(document: &Document, used: &HashSet<&str>) -> Vec<Diagnostic> {
    let unused = document.items.iter().filter_map(|item| match item {
        Item::Automaton(body) if !used.contains(body.name.text.as_str()) => Some(&body.name),
        _ => None,
    });
    unused
        .map(|name| name.span.error(format!("the template `{}` has no instance, so it does not run", name.text)))
        .collect()
}
