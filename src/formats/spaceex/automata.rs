//! A network's instances as `.ha` automata, or as templates where their bodies agree.

use std::collections::HashSet;

use itertools::Itertools;

use super::component::{self, Transition};
use super::expressions::LOC;
use super::network::{Binding, Instance, Network};
use super::variables::{Usage, is_identity};
use crate::algebra::Relation;
use crate::formats::rewrite::{Namer, declarations};
use crate::formats::syntax::{Automaton, Expr, ExprKind, Item, Jump, Location, Name, Update};
use crate::formats::{Diagnostic, Span, ha};
use crate::model::VariableKind;

pub struct Translator<'a> {
    pub network: &'a Network,
    pub usages: &'a [Usage],
    pub kinds: &'a [VariableKind],
}

impl Translator<'_> {
    /// The variables that flows or assignments speak of, but that no transition has to keep.
    fn ownerless(&self) -> impl Iterator<Item = usize> {
        (0..self.usages.len())
            .filter(|index| self.kinds[*index] != VariableKind::Parameter && self.usages[*index].is_ownerless())
    }

    /// The declarations of all variables and automata.
    pub fn items(&self, automaton_names: &mut Namer) -> Result<Vec<Item>, Diagnostic> {
        let instances = &self.network.instances;
        let mut items: Vec<Vec<Item>> = vec![Vec::new(); instances.len()];
        let mut locals = HashSet::new();
        let families = (0..instances.len()).into_group_map_by(|index| &instances[*index].component.name.text);
        for family in families.into_values().sorted() {
            let component = &instances[family[0]].component;
            let mut bodies = family.iter().map(|index| Body::new(self, *index, true)).collect_vec();
            if self.ownerless().next().is_none()
                && let Some(mut template) = common_template(&bodies)?
            {
                template.name.text = automaton_names.fresh(&component.name.text);
                for body in &bodies {
                    let (name, arguments) = (body.instance.name.clone(), body.arguments.clone());
                    items[body.index].push(Item::Instance {
                        name,
                        indices: Vec::new(),
                        template: template.name.clone(),
                        arguments,
                    });
                }
                items[family[0]].insert(0, Item::Automaton(template));
            } else {
                bodies = family.iter().map(|index| Body::new(self, *index, false)).collect();
                for body in &bodies {
                    items[body.index].push(Item::Automaton(body.automaton()?));
                }
            }
            locals.extend(bodies.iter().flat_map(|body| &body.locals).map(|(variable, _)| *variable));
        }
        let globals = self.network.variables.iter().enumerate().filter(|(index, _)| !locals.contains(index));
        let globals = globals.map(|(index, variable)| (self.kinds[index], variable.name.clone())).collect_vec();
        Ok(declarations(&globals).into_iter().map(Item::Variables).chain(items.into_iter().flatten()).collect())
    }
}

fn common_template(bodies: &[Body]) -> Result<Option<Automaton>, Diagnostic> {
    let [first, others @ ..] = bodies else { return Ok(None) };
    if others.is_empty() {
        return Ok(None);
    }
    let template = first.automaton()?;
    let text = ha::print_automaton(&template);
    for other in others {
        if ha::print_automaton(&other.automaton()?) != text {
            return Ok(None);
        }
    }
    Ok(Some(template))
}

fn writes(update: &Update, name: &Name) -> bool {
    match update {
        Update::Assign(target, _) | Update::Forget(target) => target.text == name.text,
        Update::Relate(relation) => relation.primes().any(|primed| primed == name.text),
    }
}

/// One instance, and how its automaton spells each of its parameters.
struct Body<'a> {
    translator: &'a Translator<'a>,
    index: usize,
    instance: &'a Instance,
    /// `None` for a label.
    terms: Vec<Option<Expr>>,
    /// The variables to declare inside the automaton.
    locals: Vec<(usize, Name)>,
    /// `Some` in a template.
    parameters: Option<Vec<Name>>,
    arguments: Vec<Expr>,
}

impl<'a> Body<'a> {
    fn new(translator: &'a Translator<'a>, index: usize, template: bool) -> Body<'a> {
        let (instance, variables) = (&translator.network.instances[index], &translator.network.variables);
        let outside = |binding: &Binding| match binding {
            Binding::Variable(variable) => Some(variables[*variable].name.term()),
            Binding::Value(value) => Some(Expr::clone(value)),
            Binding::Label(_) => None,
        };
        let terms = instance.bindings.iter().map(outside).collect_vec();
        // A local variable must not hide a global one that the automaton mentions.
        let ownerless = translator.ownerless().map(|variable| variables[variable].name.text.as_str());
        let visible: HashSet<String> =
            terms.iter().flatten().flat_map(Expr::names).chain(ownerless).map(String::from).collect();
        let prefix = format!("{}.", instance.name.text);
        let local = |binding: &Binding| match *binding {
            Binding::Variable(variable) if variables[variable].owner == Some(index) => {
                let short = variables[variable].name.text.strip_prefix(&prefix)?;
                (template || !visible.contains(short))
                    .then(|| (variable, Name::new(short, &variables[variable].name.span)))
            }
            _ => None,
        };
        let locals = instance.bindings.iter().filter_map(local).collect_vec();
        let mut namer = Namer::default();
        locals.iter().for_each(|(_, name)| drop(namer.fresh(&name.text)));
        let parameters = template.then(Vec::new);
        let mut body = Body { translator, index, instance, terms, locals, parameters, arguments: Vec::new() };
        for (position, parameter) in instance.component.parameters.iter().enumerate() {
            match (local(&instance.bindings[position]), &mut body.parameters, &mut body.terms[position]) {
                (Some((_, name)), _, Some(term)) => *term = name.term(),
                (None, Some(parameters), Some(term)) => {
                    let name = Name::new(namer.fresh(&parameter.name.text), &parameter.name.span);
                    body.arguments.push(std::mem::replace(term, name.term()));
                    parameters.push(name);
                }
                _ => {}
            }
        }
        body
    }

    fn automaton(&self) -> Result<Automaton, Diagnostic> {
        let component = &self.instance.component;
        let jumps: Vec<Jump> = component.transitions.iter().map(|transition| self.jump(transition)).try_collect()?;
        let used: HashSet<&str> = jumps.iter().filter_map(|jump| Some(jump.label.as_ref()?.text.as_str())).collect();
        let declared = (0..component.parameters.len()).filter(|position| self.is_shared(*position));
        let unused =
            declared.filter_map(|position| self.label(position)).filter(|label| !used.contains(label.text.as_str()));
        let locals =
            self.locals.iter().map(|(variable, name)| (self.translator.kinds[*variable], name.clone())).collect_vec();
        let mut locations: Vec<Location> = component
            .locations
            .iter()
            .enumerate()
            .map(|(index, location)| self.location(index, location))
            .try_collect()?;
        for transition in component.transitions.iter().filter(|transition| transition.asap) {
            self.check_always_enabled(transition)?;
            locations[transition.source].urgent = true;
        }
        let name = match self.parameters {
            Some(_) => component.name.clone(),
            None => self.instance.name.clone(),
        };
        let labels = unused.unique_by(|label| label.text.clone()).collect();
        Ok(Automaton {
            name,
            parameters: self.parameters.clone(),
            variables: declarations(&locals),
            definitions: Vec::new(),
            labels,
            locations,
            jumps,
        })
    }

    /// Only then is an urgent transition the same as an urgent location.
    fn check_always_enabled(&self, transition: &Transition) -> Result<(), Diagnostic> {
        let obstacle = if !transition.guard.is_empty() {
            "a guard"
        } else if transition.label.is_some_and(|label| self.is_shared(label)) {
            "a shared label"
        } else if !self.instance.component.locations[transition.target].invariant.is_empty() {
            "an invariant at its target"
        } else {
            return Ok(());
        };
        let error = transition.span.error(format!("an `asap` transition with {obstacle} is not supported"));
        Err(error.with_help("force it with an invariant, or with a location whose flow is `false`"))
    }

    fn is_shared(&self, position: usize) -> bool {
        let labels = &self.translator.network.labels;
        matches!(self.instance.bindings[position], Binding::Label(label) if labels[label].members.len() > 1)
    }

    /// A template's labels are common to its instances, so it leaves out those that nothing shares.
    fn label(&self, position: usize) -> Option<Name> {
        let Binding::Label(label) = self.instance.bindings[position] else { return None };
        let span = &self.instance.component.parameters[position].name.span;
        let name = &self.translator.network.labels[label].name;
        (self.parameters.is_none() || self.is_shared(position)).then(|| Name::new(name, span))
    }

    fn location_name(&self, index: usize) -> Name {
        Name::new(&self.instance.locations[index], &self.instance.component.locations[index].name.span)
    }

    fn location(&self, index: usize, location: &component::Location) -> Result<Location, Diagnostic> {
        let zero = |expr: &Expr| matches!(&expr.kind, ExprKind::Number(value) if value.is_zero());
        let restates_constant = |part: &Expr| match part.sides(Relation::Eq) {
            Some((Expr { kind: ExprKind::Primed(name), .. }, rate)) => zero(rate) && self.is_constant(name),
            _ => false,
        };
        let written = location.flow.iter().filter(|part| !restates_constant(part));
        let flow = written.map(|part| self.renamed(part)).try_collect()?;
        let stay = self.conjunction(&location.invariant)?.into_iter().collect();
        Ok(Location { name: self.location_name(index), urgent: location.urgent, flow, stay })
    }

    fn jump(&self, transition: &Transition) -> Result<Jump, Diagnostic> {
        let synchronised = transition.label.is_some_and(|label| self.is_shared(label));
        let (mut updates, mut identities) = (Vec::new(), Vec::new());
        for update in &transition.updates {
            updates.push(match update {
                Update::Assign(name, value) if is_identity(name, value) && self.is_aliased(name) => {
                    Update::Relate(self.renamed(&name.primed().equals(value.clone()))?)
                }
                Update::Assign(name, value) if is_identity(name, value) => {
                    identities.push((self.renamed(value)?, self.may_change(name, synchronised)));
                    continue;
                }
                Update::Assign(name, value) => {
                    Update::Assign(self.changed(&name.text, &name.span)?, self.renamed(value)?)
                }
                Update::Forget(name) => Update::Forget(self.changed(&name.text, &name.span)?),
                Update::Relate(relation) => Update::Relate(self.renamed(relation)?),
            });
        }
        // `x' == x` says something wherever anything else speaks of the value after.
        for (kept, contested) in identities {
            let ExprKind::Name(name) = &kept.kind else { continue };
            let name = Name::new(name, &kept.span);
            if updates.iter().any(|update| writes(update, &name)) {
                updates.push(Update::Relate(name.primed().equals(kept)));
            } else if contested {
                updates.push(Update::Assign(name, kept));
            }
        }
        for variable in self.translator.ownerless() {
            let local = self.locals.iter().find(|(known, _)| *known == variable).map(|(_, name)| name);
            let name = local.unwrap_or(&self.translator.network.variables[variable].name);
            if !updates.iter().any(|update| writes(update, name)) {
                updates.push(Update::Forget(name.clone()));
            }
        }
        Ok(Jump {
            source: self.location_name(transition.source),
            target: self.location_name(transition.target),
            label: transition.label.and_then(|label| self.label(label)),
            label_indices: Vec::new(),
            period: None,
            guard: self.conjunction(&transition.guard)?,
            updates,
        })
    }

    fn binding(&self, name: &str) -> Option<&Binding> {
        self.instance.component.position(name).map(|position| &self.instance.bindings[position])
    }

    fn is_constant(&self, name: &str) -> bool {
        match self.binding(name) {
            Some(Binding::Variable(variable)) => self.translator.kinds[*variable] == VariableKind::Parameter,
            other => matches!(other, Some(Binding::Value(_))),
        }
    }

    /// Whether `x := x` says anything: against another automaton's assignment, or if nobody keeps `x`.
    fn may_change(&self, name: &Name, synchronised: bool) -> bool {
        let Some(Binding::Variable(variable)) = self.binding(&name.text) else { return false };
        let usage = &self.translator.usages[*variable];
        usage.is_ownerless() || synchronised && usage.writers.iter().any(|writer| *writer != self.index)
    }

    /// Whether another parameter is mapped to the same variable, which a template cannot see.
    fn is_aliased(&self, name: &Name) -> bool {
        let Some(Binding::Variable(variable)) = self.binding(&name.text) else { return false };
        let same = self
            .instance
            .bindings
            .iter()
            .filter(|other| matches!(other, Binding::Variable(other) if other == variable));
        same.count() > 1 && !self.is_constant(&name.text)
    }

    fn term(&self, name: &str, span: &Span) -> Result<Expr, Diagnostic> {
        match &self.terms[self.instance.component.find(name, span)?] {
            Some(term) => Ok(term.kind.clone().at(span)),
            None => Err(span.error(format!("`{name}` is a label, not a variable"))),
        }
    }

    fn changed(&self, name: &str, span: &Span) -> Result<Name, Diagnostic> {
        match self.term(name, span)?.kind {
            ExprKind::Name(text) if !self.is_constant(name) => Ok(Name::new(text, span)),
            _ => Err(span.error(format!("`{name}` is constant in `{}`, so it cannot change", self.instance.path))),
        }
    }

    fn renamed(&self, expr: &Expr) -> Result<Expr, Diagnostic> {
        expr.try_replace(&mut |part| match &part.kind {
            ExprKind::Name(name) => self.term(name, &part.span).map(Some),
            ExprKind::Primed(name) => Ok(Some(self.changed(name, &part.span)?.primed())),
            ExprKind::Call(name, _) if name == LOC => {
                Err(part.span.error("`loc` can only be used in the configuration"))
            }
            _ => Ok(None),
        })
    }

    fn conjunction(&self, parts: &[Expr]) -> Result<Option<Expr>, Diagnostic> {
        let renamed: Vec<Expr> = parts.iter().map(|part| self.renamed(part)).try_collect()?;
        Ok(parts.first().map(|first| Expr::all(renamed, &first.span)))
    }
}
