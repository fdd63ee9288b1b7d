//! A SpaceEx component as it is written, before it is bound.

use std::collections::HashMap;

use itertools::Itertools;

use super::expressions;
use super::xml::Element;
use crate::formats::syntax::{Expr, ExprKind, Name, Update};
use crate::formats::{Diagnostic, Span};

pub struct Component {
    pub name: Name,
    pub notes: Vec<String>,
    /// With a local label for each label that is used but not declared.
    pub parameters: Vec<Parameter>,
    positions: HashMap<String, usize>,
    pub locations: Vec<Location>,
    pub transitions: Vec<Transition>,
    pub binds: Vec<Bind>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Label,
    Constant,
    Variable { controlled: bool },
}

pub struct Parameter {
    pub name: Name,
    pub sort: Sort,
    pub local: bool,
    /// A label that a transition uses, but no <param> declares.
    pub implied: bool,
}

pub struct Location {
    pub name: Name,
    /// Its flow is `false`.
    pub urgent: bool,
    pub flow: Vec<Expr>,
    pub invariant: Vec<Expr>,
}

pub struct Transition {
    pub span: Span,
    pub source: usize,
    pub target: usize,
    /// Its position among the parameters.
    pub label: Option<usize>,
    pub guard: Vec<Expr>,
    pub updates: Vec<Update>,
    pub asap: bool,
}

pub struct Bind {
    pub component: Name,
    pub name: Name,
    /// A parameter of the bound component, and what it stands for.
    pub maps: Vec<(Name, Argument)>,
}

pub enum Argument {
    Name(Name),
    Term(Expr),
}

impl Component {
    pub fn read(element: Element) -> Result<Component, Diagnostic> {
        element.allow_only(&["param", "location", "transition", "bind"])?;
        let mut component = Component {
            name: element.required("id")?,
            notes: element.all("note").filter_map(|note| note.content().ok()).map(|note| note.text).collect(),
            parameters: Vec::new(),
            positions: HashMap::new(),
            locations: element.all("location").map(location).try_collect()?,
            transitions: Vec::new(),
            binds: Vec::new(),
        };
        for declaration in
            element.all("param").chain(element.all("location").flat_map(|location| location.all("param")))
        {
            component.declare(parameter(declaration)?)?;
        }
        component.binds = element.all("bind").map(|child| bind(child, &component)).try_collect()?;
        let ids: Vec<Name> = element.all("location").map(|child| child.required("id")).try_collect()?;
        distinct(ids.iter(), "a location with the id")?;
        distinct(component.locations.iter().map(|location| &location.name), "a location")?;
        distinct(component.binds.iter().map(|bound| &bound.name), "an instance")?;
        let ids = ids.into_iter().enumerate().map(|(index, id)| (id.text, index)).collect();
        component.transitions =
            element.all("transition").map(|child| component.transition(child, &ids)).try_collect()?;
        let name = &component.name;
        match (component.locations.is_empty(), component.binds.is_empty()) {
            (true, true) => Err(name.span.error(format!("`{}` has no location and binds nothing", name.text))),
            (false, false) => Err(name.span.error(format!("`{}` has both locations and binds", name.text))),
            _ => Ok(component),
        }
    }

    /// The position of the parameter with this name.
    pub fn find(&self, name: &str, span: &Span) -> Result<usize, Diagnostic> {
        self.position(name).ok_or_else(|| {
            let error = span.error(format!("`{name}` is not a parameter of the component `{}`", self.name.text));
            error.suggesting(name, self.positions.keys().map(String::as_str))
        })
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// How much there is to copy for each instance.
    pub fn size(&self) -> usize {
        let updates =
            self.transitions.iter().flat_map(|transition| &transition.updates).filter_map(|update| match update {
                Update::Assign(_, value) | Update::Relate(value) => Some(value),
                Update::Forget(_) => None,
            });
        let guards = self.transitions.iter().flat_map(|transition| &transition.guard);
        let formulas =
            self.locations.iter().flat_map(|location| location.flow.iter().chain(&location.invariant)).chain(guards);
        let parts = self.parameters.len() + self.locations.len() + self.transitions.len() + 1;
        2 * parts + formulas.chain(updates).flat_map(Expr::descendants).count()
    }

    fn declare(&mut self, parameter: Parameter) -> Result<usize, Diagnostic> {
        let name = parameter.name.clone();
        let position = *self.positions.entry(name.text.clone()).or_insert(self.parameters.len());
        match self.parameters.get(position) {
            None => self.parameters.push(parameter),
            Some(earlier) if (earlier.sort, earlier.local) == (parameter.sort, parameter.local) => {}
            Some(_) => return Err(name.span.error(format!("`{}` is declared twice, differently", name.text))),
        }
        Ok(position)
    }

    fn transition(&mut self, element: Element, ids: &HashMap<String, usize>) -> Result<Transition, Diagnostic> {
        element.allow_only(&["label", "guard", "assignment", "labelposition", "middlepoint", "waypoints"])?;
        if element.flag("timedriven")? == Some(true) || element.attribute("priority").is_some() {
            return Err(element
                .span()
                .error("transitions that are `timedriven` or have a `priority` are not supported"));
        }
        let end = |key: &str| {
            let id = element.required(key)?;
            ids.get(&id.text).copied().ok_or_else(|| id.span.error(format!("no location has the id `{}`", id.text)))
        };
        let labels: Vec<Name> = element.all("label").map(Element::word).flatten_ok().try_collect()?;
        if let Some(second) = labels.get(1) {
            return Err(second.span.error("a transition can have only one label"));
        }
        let updates = element.all("assignment").map(|child| expressions::updates(&child.content()?));
        Ok(Transition {
            span: element.span(),
            source: end("source")?,
            target: end("target")?,
            label: labels.into_iter().next().map(|name| self.label(name)).transpose()?,
            guard: conjuncts(element, "guard")?,
            updates: updates.flatten_ok().try_collect()?,
            asap: element.flag("asap")? == Some(true),
        })
    }

    fn label(&mut self, name: Name) -> Result<usize, Diagnostic> {
        match self.position(&name.text) {
            Some(position) if self.parameters[position].sort == Sort::Label => Ok(position),
            Some(_) => Err(name.span.error(format!("`{}` is a variable, not a label", name.text))),
            None => self.declare(Parameter { name, sort: Sort::Label, local: true, implied: true }),
        }
    }
}

pub fn distinct<'a>(names: impl Iterator<Item = &'a Name>, what: &str) -> Result<(), Diagnostic> {
    match names.duplicates_by(|name| &name.text).next() {
        Some(twice) => Err(twice.span.error(format!("there is already {what} `{}`", twice.text))),
        None => Ok(()),
    }
}

fn parameter(element: Element) -> Result<Parameter, Diagnostic> {
    let (name, kind) = (element.required("name")?, element.required("type")?);
    if let Some(size) = ["d1", "d2"].into_iter().filter_map(|key| element.attribute(key)).find(|size| size.text != "1")
    {
        return Err(size.span.error(format!("`{}` is a vector or matrix, which is not supported", name.text)));
    }
    let sort = match (kind.text.as_str(), element.attribute("dynamics")) {
        ("label", _) => Sort::Label,
        ("real", Some(dynamics)) if dynamics.text == "const" => Sort::Constant,
        ("real", Some(dynamics)) if dynamics.text != "any" && dynamics.text != "explicit" => {
            return Err(dynamics.span.error("`dynamics` must be any, explicit or const"));
        }
        ("real", _) => Sort::Variable { controlled: element.flag("controlled")?.unwrap_or(true) },
        (other, _) => return Err(kind.span.error(format!("the type `{other}` is not supported, only real and label"))),
    };
    Ok(Parameter { name, sort, local: element.flag("local")?.unwrap_or(false), implied: false })
}

fn conjuncts(parent: Element, tag: &'static str) -> Result<Vec<Expr>, Diagnostic> {
    let formulas = parent.all(tag).map(|element| expressions::formula(&element.content()?)).flatten_ok();
    formulas.map_ok(Expr::into_conjuncts).flatten_ok().collect()
}

fn location(element: Element) -> Result<Location, Diagnostic> {
    element.allow_only(&["invariant", "flow", "param"])?;
    let mut flow = conjuncts(element, "flow")?;
    let urgent = flow.iter().any(|part| matches!(part.kind, ExprKind::Truth(false)));
    flow.retain(|_| !urgent);
    let name = element.attribute("name").map_or_else(|| element.required("id"), Ok)?;
    Ok(Location { name, urgent, flow, invariant: conjuncts(element, "invariant")? })
}

fn bind(element: Element, network: &Component) -> Result<Bind, Diagnostic> {
    element.allow_only(&["map"])?;
    let maps: Vec<(Name, Argument)> = element.all("map").map(|child| map(child, network)).try_collect()?;
    distinct(maps.iter().map(|(key, _)| key), "a map for")?;
    Ok(Bind { component: element.required("component")?, name: element.required("as")?, maps })
}

fn map(element: Element, network: &Component) -> Result<(Name, Argument), Diagnostic> {
    let key = element.required("key")?;
    let word = element.word()?.ok_or_else(|| key.span.error(format!("`{}` is mapped to nothing", key.text)))?;
    // A label such as `go-left` is no term.
    if network.position(&word.text).is_some() {
        return Ok((key, Argument::Name(word)));
    }
    let argument = match expressions::formula(&element.content()?)? {
        Some(Expr { kind: ExprKind::Name(text), span }) => Argument::Name(Name { text, span }),
        Some(term) => Argument::Term(term),
        None => Argument::Name(word),
    };
    Ok((key, argument))
}
