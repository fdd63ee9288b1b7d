//! Sets of states as a configuration writes them: names by any unambiguous ending, and `loc(…)`.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::expressions::LOC;
use super::network::{Binding, Instance, Network};
use crate::algebra::Relation;
use crate::formats::syntax::{Expr, ExprKind};
use crate::formats::{Diagnostic, Span};

pub struct States<'a> {
    network: &'a Network,
    system: &'a str,
    /// Full names, in SpaceEx's spelling or in `.ha`'s.
    variables: HashMap<&'a str, usize>,
    /// Each proper ending of a variable's path.
    endings: HashMap<&'a str, Vec<usize>>,
    instances: HashMap<&'a str, &'a Instance>,
}

fn endings(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('.').map(|(dot, _)| &path[dot + 1..])
}

fn is_located(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Compare(left, _) if matches!(&left.kind, ExprKind::Call(name, _) if name == LOC))
}

fn at(instance: &Instance, location: &str, span: &Span) -> Expr {
    ExprKind::At(format!("{}.{location}", instance.name.text)).at(span)
}

impl<'a> States<'a> {
    pub fn new(network: &'a Network, system: &'a str) -> States<'a> {
        let variables = || network.variables.iter().enumerate();
        let converted = variables().map(|(index, variable)| (variable.name.text.as_str(), index));
        States {
            network,
            system,
            variables: converted.chain(variables().map(|(index, variable)| (variable.path.as_str(), index))).collect(),
            endings: variables()
                .flat_map(|(index, variable)| endings(&variable.path).map(move |end| (end, index)))
                .into_group_map(),
            instances: network.instances.iter().map(|instance| (instance.path.as_str(), instance)).collect(),
        }
    }

    /// The same set, over the names of the converted model.
    pub fn resolve(&self, formula: &Expr) -> Result<Expr, Diagnostic> {
        formula.try_replace(&mut |part| match &part.kind {
            ExprKind::Name(name) => self.variable(name, &part.span).map(Some),
            _ if is_located(part) => self.located(part).map(Some),
            _ => Ok(None),
        })
    }

    /// The error about the first name in `formula` that no variable has.
    pub fn stray(&self, formula: &Expr) -> Option<Diagnostic> {
        match &formula.kind {
            ExprKind::Name(name) if !self.endings.contains_key(name.as_str()) => {
                self.variable(name, &formula.span).err()
            }
            _ if is_located(formula) => None,
            _ => formula.children().into_iter().find_map(|part| self.stray(part)),
        }
    }

    /// For each automaton that `init` does not place, that it may start anywhere.
    pub fn anywhere(&self, init: Option<&Expr>) -> Vec<Expr> {
        let placed = init.iter().flat_map(|init| init.descendants()).filter_map(|part| match &part.kind {
            ExprKind::At(name) => Some(name.rsplit_once('.')?.0),
            _ => None,
        });
        let placed: HashSet<&str> = placed.collect();
        let open = self
            .network
            .instances
            .iter()
            .filter(|instance| instance.locations.len() > 1 && !placed.contains(&*instance.name.text));
        open.map(|instance| {
            Expr::any(
                instance.locations.iter().map(|name| at(instance, name, &instance.name.span)),
                &instance.name.span,
            )
        })
        .collect()
    }

    /// A path may start with the name of the system.
    fn spellings<'b>(&self, path: &'b str) -> impl Iterator<Item = &'b str> + use<'b> {
        std::iter::once(path).chain(path.strip_prefix(self.system).and_then(|rest| rest.strip_prefix('.')))
    }

    fn variable(&self, name: &str, span: &Span) -> Result<Expr, Diagnostic> {
        let variables = &self.network.variables;
        let named = |index: usize| ExprKind::Name(variables[index].name.text.clone()).at(span);
        // The parameter of an instance, for what it is mapped to.
        let mapped = |path: &str| {
            let (instance, local) = path.rsplit_once('.')?;
            let instance = self.instances.get(instance)?;
            match &instance.bindings[instance.component.position(local)?] {
                Binding::Variable(index) => Some(named(*index)),
                Binding::Value(value) => Some(Expr::clone(value)),
                Binding::Label(_) => None,
            }
        };
        let exact =
            self.spellings(name).find_map(|path| self.variables.get(path).copied().map(named).or_else(|| mapped(path)));
        match (exact, self.endings.get(name).map_or(&[][..], Vec::as_slice)) {
            (Some(found), _) => Ok(found),
            (None, [only]) => Ok(named(*only)),
            (None, []) => {
                let error = span.error(format!("`{name}` is not a variable of the system `{}`", self.system));
                Err(error.suggesting(name, self.variables.keys().copied()))
            }
            (None, several) => {
                let error = span.error(format!("{} variables are called `{name}`", several.len()));
                Err(error.with_help(format!("say which, as in `{}`", variables[several[0]].path)))
            }
        }
    }

    fn located(&self, comparison: &Expr) -> Result<Expr, Diagnostic> {
        let malformed = || comparison.span.error("expected loc(automaton) == location, or the same with !=");
        let (equal, unequal) = (comparison.sides(Relation::Eq), comparison.sides(Relation::Ne));
        let (call, location) = equal.or(unequal).ok_or_else(malformed)?;
        let (ExprKind::Call(_, arguments), ExprKind::Name(name)) = (&call.kind, &location.kind) else {
            return Err(malformed());
        };
        let candidates = match &arguments[..] {
            [] => self.network.instances.iter().collect(),
            [Expr { kind: ExprKind::Name(path), span }] => self.automata(path, span)?,
            _ => return Err(malformed()),
        };
        let having = candidates.iter().filter_map(|instance| {
            let written = instance.component.locations.iter().position(|location| location.name.text == *name);
            Some((instance, written.or_else(|| instance.locations.iter().position(|location| location == name))?))
        });
        match having.collect_vec()[..] {
            [(instance, index)] => {
                let atom = at(instance, &instance.locations[index], &comparison.span);
                Ok(if equal.is_some() { atom } else { atom.negated() })
            }
            [] => {
                let known = candidates
                    .iter()
                    .flat_map(|instance| &instance.component.locations)
                    .map(|location| location.name.text.as_str());
                let owner = if let [only] = candidates[..] { &only.path } else { self.system };
                Err(location.span.error(format!("`{owner}` has no location `{name}`")).suggesting(name, known))
            }
            [(first, _), ..] => {
                let error = comparison.span.error(format!("several automata have a location `{name}`"));
                Err(error.with_help(format!("say which, as in loc({}) == {name}", first.path)))
            }
        }
    }

    /// The automaton with this path, or else all those whose paths have it as a part.
    fn automata(&self, path: &str, span: &Span) -> Result<Vec<&'a Instance>, Diagnostic> {
        if let Some(exact) = self.spellings(path).find_map(|path| self.instances.get(path)) {
            return Ok(vec![exact]);
        }
        let part = format!(".{path}.");
        let fits = |instance: &&Instance| {
            instance.name.text == path || format!(".{}.{}.", self.system, instance.path).contains(&part)
        };
        let found = self.network.instances.iter().filter(fits).collect_vec();
        if found.is_empty() {
            let error = span.error(format!("the system `{}` has no instance `{path}`", self.system));
            return Err(error.suggesting(path, self.instances.keys().copied()));
        }
        Ok(found)
    }
}
