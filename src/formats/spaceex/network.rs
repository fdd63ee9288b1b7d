//! Follows the binds from the system down, to the automata that run and what they share.

use std::collections::HashMap;
use std::rc::Rc;

use itertools::Itertools;

use super::component::{Argument, Bind, Component, Parameter, Sort, distinct};
use super::xml::Element;
use crate::formats::rewrite::Namer;
use crate::formats::syntax::{Expr, ExprKind, Name};
use crate::formats::{Diagnostic, limits};

/// What a parameter of an instance stands for.
#[derive(Clone)]
pub enum Binding {
    Variable(usize),
    Label(usize),
    /// A term over numbers and the `.ha` names of constants.
    Value(Rc<Expr>),
}

pub struct Variable {
    /// As a configuration spells it in full.
    pub path: String,
    pub name: Name,
    pub sort: Sort,
    /// The instance that has it to itself.
    pub owner: Option<usize>,
}

pub struct Label {
    pub name: String,
    /// The instances that declare it.
    pub members: Vec<usize>,
}

/// An instance of a component that has locations.
pub struct Instance {
    pub path: String,
    pub name: Name,
    pub component: Rc<Component>,
    /// One for each of the component's parameters.
    pub bindings: Vec<Binding>,
    /// The `.ha` names of the component's locations.
    pub locations: Vec<String>,
}

#[derive(Default)]
pub struct Network {
    pub notes: Vec<String>,
    pub variables: Vec<Variable>,
    pub labels: Vec<Label>,
    pub instances: Vec<Instance>,
    pub automaton_names: Namer,
}

/// The components of a file, read when they are first bound.
pub struct Library<'a> {
    elements: Vec<(Name, Element<'a>)>,
    positions: HashMap<String, usize>,
    read: HashMap<usize, (Rc<Component>, usize)>,
}

impl<'a> Library<'a> {
    pub fn new(root: Element<'a>) -> Result<Library<'a>, Diagnostic> {
        if root.tag() != "sspaceex" {
            return Err(root.span().error(format!("a SpaceEx model starts with <sspaceex>, not <{}>", root.tag())));
        }
        root.allow_only(&["component"])?;
        let elements: Vec<_> =
            root.all("component").map(|element| element.required("id").map(|id| (id, element))).try_collect()?;
        if elements.is_empty() {
            return Err(root.span().error("this model has no component"));
        }
        distinct(elements.iter().map(|(id, _)| id), "a component")?;
        let positions = elements.iter().enumerate().map(|(index, (id, _))| (id.text.clone(), index)).collect();
        Ok(Library { elements, positions, read: HashMap::new() })
    }

    /// The last component that no other binds, with a warning if that is a guess.
    pub fn outermost(&self, warnings: &mut Vec<Diagnostic>) -> Name {
        let binds = self.elements.iter().flat_map(|(_, element)| element.all("bind"));
        let bound = binds.filter_map(|bind| bind.attribute("component")).map(|name| name.text).counts();
        let roots = self.elements.iter().map(|(id, _)| id).filter(|id| !bound.contains_key(&id.text)).collect_vec();
        let system = roots.last().copied().unwrap_or(&self.elements[0].0);
        if roots.len() > 1 {
            let warning = system.span.error(format!("no system is named, so `{}` is taken", system.text));
            warnings.push(warning.with_help("choose another with --system"));
        }
        system.clone()
    }

    /// The component and its size.
    fn get(&mut self, name: &Name) -> Result<(Rc<Component>, usize), Diagnostic> {
        let Some(&position) = self.positions.get(&name.text) else {
            let known = || self.elements.iter().map(|(id, _)| id.text.as_str());
            let error = name.span.error(format!("there is no component `{}`", name.text));
            return Err(error
                .suggesting(&name.text, known())
                .with_help(format!("the model has {}", super::some(known()))));
        };
        if !self.read.contains_key(&position) {
            let component = Component::read(self.elements[position].1)?;
            let size = component.size();
            self.read.insert(position, (Rc::new(component), size));
        }
        Ok(self.read[&position].clone())
    }

    pub fn instantiate(self, system: &Name, warnings: &mut Vec<Diagnostic>) -> Result<Network, Diagnostic> {
        let mut walk = Walk {
            library: self,
            network: Network::default(),
            variable_names: Namer::default(),
            label_names: Namer::default(),
            ancestors: Vec::new(),
            size: 0,
            warnings,
        };
        let (component, size) = walk.library.get(system)?;
        walk.spend(size, system)?;
        walk.network.notes = component.notes.clone();
        let bindings = component.parameters.iter().map(|parameter| walk.create(parameter, "", None)).try_collect()?;
        walk.enter(component, system, "", bindings)?;
        Ok(walk.network)
    }
}

struct Walk<'a, 'b> {
    library: Library<'a>,
    network: Network,
    variable_names: Namer,
    label_names: Namer,
    ancestors: Vec<String>,
    size: usize,
    warnings: &'b mut Vec<Diagnostic>,
}

fn joined(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}.{name}") }
}

impl Walk<'_, '_> {
    fn spend(&mut self, size: usize, name: &Name) -> Result<(), Diagnostic> {
        self.size += size;
        if self.size > limits::WRITTEN_OUT {
            let message = format!("writing out the instances passes the limit of {} parts", limits::WRITTEN_OUT);
            return Err(name.span.error(message));
        }
        Ok(())
    }

    fn create(&mut self, parameter: &Parameter, path: &str, owner: Option<usize>) -> Result<Binding, Diagnostic> {
        let (path, span, network) = (joined(path, &parameter.name.text), &parameter.name.span, &mut self.network);
        if parameter.sort == Sort::Label {
            network.labels.push(Label { name: self.label_names.fresh(&path), members: Vec::new() });
            return Ok(Binding::Label(network.labels.len() - 1));
        }
        if network.variables.len() == limits::VARIABLES {
            return Err(span.error(format!("this passes the limit of {} variables", limits::VARIABLES)));
        }
        let name = Name::new(self.variable_names.fresh(&path), span);
        network.variables.push(Variable { path, name, sort: parameter.sort, owner });
        Ok(Binding::Variable(network.variables.len() - 1))
    }

    fn enter(
        &mut self,
        component: Rc<Component>,
        name: &Name,
        path: &str,
        bindings: Vec<Binding>,
    ) -> Result<(), Diagnostic> {
        if component.binds.is_empty() {
            return self.add_instance(component, name, path, bindings);
        }
        self.ancestors.push(component.name.text.clone());
        for bind in &component.binds {
            if self.ancestors.contains(&bind.component.text) {
                return Err(bind.component.span.error(format!("`{}` is bound inside itself", bind.component.text)));
            }
            if self.ancestors.len() > limits::NESTING {
                return Err(bind.component.span.error(limits::too_deep("components are")));
            }
            let (child, size) = self.library.get(&bind.component)?;
            let path = joined(path, &bind.name.text);
            self.spend(size + path.len() * (1 + child.parameters.len()) / 16, &bind.name)?;
            let inner = self.bind(bind, &child, &path, (&component, &bindings))?;
            self.enter(child, &bind.name, &path, inner)?;
        }
        self.ancestors.pop();
        Ok(())
    }

    fn add_instance(
        &mut self,
        component: Rc<Component>,
        name: &Name,
        path: &str,
        bindings: Vec<Binding>,
    ) -> Result<(), Diagnostic> {
        let (index, network) = (self.network.instances.len(), &mut self.network);
        if index == limits::AUTOMATA {
            return Err(name.span.error(format!("this passes the limit of {} automata", limits::AUTOMATA)));
        }
        for binding in &bindings {
            if let Binding::Label(label) = binding
                && network.labels[*label].members.last() != Some(&index)
            {
                network.labels[*label].members.push(index);
            }
        }
        let path = if path.is_empty() { &name.text } else { path };
        let mut namer = Namer::default();
        network.instances.push(Instance {
            path: path.into(),
            name: Name::new(network.automaton_names.fresh(path), &name.span),
            locations: component
                .locations
                .iter()
                .map(|location| namer.fresh(&location.name.text.replace('.', "_")))
                .collect(),
            component,
            bindings,
        });
        Ok(())
    }

    fn bind(
        &mut self,
        bind: &Bind,
        child: &Component,
        path: &str,
        parent: (&Component, &[Binding]),
    ) -> Result<Vec<Binding>, Diagnostic> {
        let mut mapped = vec![None; child.parameters.len()];
        for (key, argument) in &bind.maps {
            let position = child.find(&key.text, &key.span)?;
            let binding = self.argument(argument, parent, &bind.name)?;
            match (child.parameters[position].sort == Sort::Label, matches!(binding, Binding::Label(_))) {
                (true, false) => {
                    return Err(key.span.error(format!("the label `{}` must be mapped to a label", key.text)));
                }
                (false, true) => {
                    return Err(key.span.error(format!("the variable `{}` is mapped to a label", key.text)));
                }
                _ => mapped[position] = Some(binding),
            }
        }
        let owner = child.binds.is_empty().then_some(self.network.instances.len());
        let mut bindings = Vec::new();
        for (parameter, mapped) in child.parameters.iter().zip(mapped) {
            if let Some(binding) = mapped {
                bindings.push(binding);
                continue;
            }
            let name = &parameter.name.text;
            let known_outside = parent.0.position(name).is_some();
            if !parameter.local || parameter.implied && known_outside {
                let problem = bind.name.span.error(format!("`{}` has no map for `{name}`", bind.name.text));
                if known_outside && !parameter.implied {
                    return Err(problem.with_help(format!("to share it, add <map key=\"{name}\">{name}</map>")));
                }
                self.warnings.push(problem.with_help("it is taken to be local"));
            }
            bindings.push(self.create(parameter, path, owner)?);
        }
        Ok(bindings)
    }

    fn argument(
        &mut self,
        argument: &Argument,
        parent: (&Component, &[Binding]),
        bind: &Name,
    ) -> Result<Binding, Diagnostic> {
        let (component, bindings) = parent;
        let term = match argument {
            Argument::Name(name) => return Ok(bindings[component.find(&name.text, &name.span)?].clone()),
            Argument::Term(term) => term,
        };
        let value = term.try_replace(&mut |part| {
            self.spend(1, bind)?;
            let (ExprKind::Name(name) | ExprKind::Primed(name)) = &part.kind else { return Ok(None) };
            match (&part.kind, &bindings[component.find(name, &part.span)?]) {
                (ExprKind::Name(_), Binding::Value(value)) => {
                    self.spend(value.descendants().count(), bind).map(|()| Some(Expr::clone(value)))
                }
                (ExprKind::Name(_), Binding::Variable(index))
                    if self.network.variables[*index].sort == Sort::Constant =>
                {
                    Ok(Some(ExprKind::Name(self.network.variables[*index].name.text.clone()).at(&part.span)))
                }
                _ => Err(part.span.error("a map takes one name, or a term over numbers and constants")),
            }
        })?;
        if value.depth() > limits::NESTING {
            return Err(term.span.error(limits::too_deep("the terms of these maps are")));
        }
        Ok(Binding::Value(value.into()))
    }
}
