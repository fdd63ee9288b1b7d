//! What an entry declares.

use std::collections::{HashMap, HashSet};

use super::grammar::{Node, Rule};
use crate::formats::Diagnostic;
use crate::formats::syntax::Name;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Variable,
    /// A constant, if it has no parameters.
    Function,
    Predicate,
    Program,
    /// Defined by a differential equation.
    Implicit,
}

pub struct Definition<'a> {
    pub name: Name,
    pub sort: Sort,
    /// Empty where only the type is given.
    pub parameters: Vec<&'a str>,
    pub body: Option<Node<'a>>,
}

#[derive(Default)]
pub struct Definitions<'a> {
    pub in_order: Vec<Definition<'a>>,
    positions: HashMap<&'a str, usize>,
    pub imported: HashSet<&'a str>,
    /// Where no `ProgramVariables` block lists one, any other name is a variable.
    pub lists_variables: bool,
}

impl<'a> Definitions<'a> {
    pub fn get(&self, name: &str) -> Option<&Definition<'a>> {
        self.positions.get(name).map(|position| &self.in_order[*position])
    }

    /// Adds those of an entry or of a `SharedDefinitions` block.
    pub fn extend(&mut self, block: &Node<'a>) -> Result<(), Diagnostic> {
        for node in block.parts() {
            match node.rule() {
                Rule::variables => {
                    self.lists_variables |= node.parts().next().is_some();
                    node.parts().try_for_each(|name| self.add(name, Sort::Variable, Vec::new(), None))?;
                }
                Rule::import if node.text().trim_end_matches([';', ' ']).ends_with('*') => {
                    self.imported.extend(["e", "pi"])
                }
                Rule::import => self.imported.extend(node.parts().map(|name| name.text())),
                Rule::implicit => node.parts().try_for_each(|part| self.define(part, Sort::Implicit, None))?,
                Rule::function => self.define(node.part(0), Sort::Function, node.parts().nth(1))?,
                Rule::predicate => self.define(node.part(0), Sort::Predicate, node.parts().nth(1))?,
                Rule::procedure => self.define(node.part(0), Sort::Program, node.parts().nth(1))?,
                _ => {}
            }
        }
        Ok(())
    }

    fn define(&mut self, signature: Node<'a>, sort: Sort, body: Option<Node<'a>>) -> Result<(), Diagnostic> {
        let (mut parameters, mut seen) = (Vec::new(), HashSet::new());
        for parameter in signature.all(Rule::parameter) {
            let name = parameter.parts().next().map_or("", |name| name.text());
            if !name.is_empty() && !seen.insert(name) {
                return Err(parameter.span().error(format!("there is already a parameter `{name}`")));
            }
            parameters.push(name);
        }
        self.add(signature.part(0), sort, parameters, body)
    }

    fn add(
        &mut self,
        name: Node<'a>,
        sort: Sort,
        parameters: Vec<&'a str>,
        body: Option<Node<'a>>,
    ) -> Result<(), Diagnostic> {
        let restated = |earlier: &Definition| {
            (earlier.sort, &earlier.parameters) == (sort, &parameters)
                && earlier.body.as_ref().map(Node::text) == body.as_ref().map(Node::text)
        };
        if self.get(name.text()).is_some_and(restated) {
            return Ok(());
        }
        if self.positions.insert(name.text(), self.in_order.len()).is_some() {
            return Err(name.span().error(format!("`{}` is declared twice", name.text())));
        }
        self.in_order.push(Definition { name: name.name(), sort, parameters, body });
        Ok(())
    }
}
