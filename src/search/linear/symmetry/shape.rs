//! A model as a tree whose leaves are its named elements, so that it can be hashed under any naming.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use crate::algebra::{Atom, Formula, Poly, Rational, Stage, Subject, Var, effort};
use crate::search::linear::System;

/// What a symmetry may rename.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    Automaton(usize),
    Location(usize, usize),
    Jump(usize, usize),
    Label(usize),
    Variable(usize),
    /// A value of a tag, such as a process's number in a lock.
    Value(usize, Rational),
}

pub enum Shape {
    Element(usize),
    Constant(u64),
    List(Vec<Shape>),
    Set(Vec<Shape>),
}

pub fn mix(first: u64, second: u64) -> u64 {
    let mixed =
        (first.rotate_left(23) ^ second).wrapping_add(0x9e37_79b9_7f4a_7c15).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed ^ (mixed >> 29)).wrapping_mul(0x94d0_49bb_1331_11eb).rotate_left(31)
}

fn constant(value: impl Hash) -> Shape {
    Shape::Constant(BuildHasherDefault::<DefaultHasher>::default().hash_one(value))
}

impl Shape {
    pub fn hash(&self, colours: &[u64]) -> u64 {
        match self {
            Shape::Element(index) => colours[*index],
            Shape::Constant(value) => *value,
            Shape::List(parts) => parts.iter().fold(1, |hash, part| mix(hash, part.hash(colours))),
            Shape::Set(parts) => parts.iter().fold(2, |hash: u64, part| hash.wrapping_add(mix(3, part.hash(colours)))),
        }
    }

    /// Adds to each element's entry in `roles` a hash of every place in which it stands.
    pub fn add_roles(&self, place: u64, colours: &[u64], roles: &mut [u64]) {
        match self {
            Shape::Element(index) => roles[*index] = roles[*index].wrapping_add(mix(4, place)),
            Shape::Constant(_) => {}
            Shape::List(parts) => {
                effort::spend(parts.len());
                let place = mix(place, self.hash(colours));
                (0..).zip(parts).for_each(|(position, part)| part.add_roles(mix(place, position), colours, roles));
            }
            Shape::Set(parts) => parts.iter().for_each(|part| part.add_roles(place, colours, roles)),
        }
    }
}

/// The tag and the value that an atom compares.
fn tag_value(atom: &Atom, is_tag: impl Fn(Var) -> bool) -> Option<(Var, Rational)> {
    let var = atom.poly.without_constant().primitive().as_var()?;
    if !is_tag(var.at(Stage::NOW)) || var.stage == Stage::RATE || atom.positive_side().is_some() {
        return None;
    }
    Some((var, atom.poly.solve_for(var)?.as_constant()?))
}

pub struct Builder<'a> {
    system: &'a System,
    pub elements: BTreeMap<Element, usize>,
}

impl Builder<'_> {
    /// The property is left out: an image of a true lemma is true whatever is to be proven.
    pub fn describe(system: &System) -> Option<(Shape, Vec<Element>)> {
        let (model, mut builder, mut parts) =
            (&system.model, Builder { system, elements: BTreeMap::new() }, Vec::new());
        let mut add =
            |kind: &str, rest: Vec<Shape>| parts.push(Shape::List([constant(kind)].into_iter().chain(rest).collect()));
        for (index, variable) in model.variables.iter().enumerate() {
            add(
                "variable",
                vec![builder.element(Element::Variable(index)), constant((variable.kind as u8, variable.fixed))],
            );
        }
        for (index, automaton) in model.automata.iter().enumerate() {
            for (position, location) in automaton.locations.iter().enumerate() {
                let flow = Shape::Set(location.flow.iter().map(|atom| builder.atom(atom)).collect::<Option<_>>()?);
                let names = [Element::Automaton(index), Element::Location(index, position)]
                    .map(|element| builder.element(element));
                add(
                    "location",
                    names
                        .into_iter()
                        .chain([constant(location.urgent), flow, builder.formula(&location.stay)?])
                        .collect(),
                );
            }
            for label in &automaton.labels {
                add(
                    "label",
                    [Element::Automaton(index), Element::Label(*label)].map(|element| builder.element(element)).into(),
                );
            }
            for (position, jump) in automaton.jumps.iter().enumerate() {
                let ends = [jump.source, jump.target].map(|end| Element::Location(index, end));
                let mut rest: Vec<Shape> = ends
                    .into_iter()
                    .chain(jump.label.map(Element::Label))
                    .map(|element| builder.element(element))
                    .collect();
                rest.push(Shape::Set(
                    jump.writes.iter().map(|written| builder.element(Element::Variable(*written))).collect(),
                ));
                rest.push(builder.element(Element::Jump(index, position)));
                rest.extend([builder.formula(&jump.guard)?, builder.formula(&jump.update)?]);
                add("jump", rest);
            }
        }
        for part in (model.init.clone() & model.assumptions.clone()).conjuncts() {
            add("init", vec![builder.formula(part)?]);
        }
        for element in builder.elements.keys().cloned().collect::<Vec<_>>() {
            if let Element::Value(variable, _) = element {
                add("value", vec![builder.element(Element::Variable(variable)), builder.element(element)]);
            }
        }
        let mut elements: Vec<(Element, usize)> = builder.elements.into_iter().collect();
        elements.sort_by_key(|(_, index)| *index);
        Some((Shape::Set(parts), elements.into_iter().map(|(element, _)| element).collect()))
    }

    fn element(&mut self, element: Element) -> Shape {
        let next = self.elements.len();
        Shape::Element(*self.elements.entry(element).or_insert(next))
    }

    fn formula(&mut self, formula: &Formula) -> Option<Shape> {
        let (kind, parts) = match formula {
            Formula::Atom(atom) => return self.atom(atom),
            Formula::Is { choice, value, holds } => {
                let Subject::Location(automaton) = choice.subject else { return None };
                return Some(Shape::List(vec![
                    constant(holds),
                    self.element(Element::Location(automaton as usize, *value as usize)),
                ]));
            }
            Formula::True | Formula::And(_) => ("all", formula.conjuncts()),
            Formula::False | Formula::Or(_) => ("any", formula.disjuncts()),
        };
        Some(Shape::List(vec![
            constant(kind),
            Shape::Set(parts.iter().map(|part| self.formula(part)).collect::<Option<_>>()?),
        ]))
    }

    fn atom(&mut self, atom: &Atom) -> Option<Shape> {
        if let Some((var, value)) = tag_value(atom, |var| self.system.tags.contains(&var)) {
            return Some(Shape::List(vec![
                constant((atom.relation, var.stage)),
                self.element(Element::Value(var.index()?, value)),
            ]));
        }
        // An atom's sign depends on the order of the variables, which a renaming changes.
        let sides = atom.positive_side().map_or_else(|| vec![atom.poly.clone(), -&atom.poly], |side| vec![side]);
        let sides = sides.iter().map(|side| self.poly(side)).collect::<Option<_>>()?;
        Some(Shape::List(vec![constant(atom.relation.is_strict()), Shape::Set(sides)]))
    }

    fn poly(&mut self, poly: &Poly) -> Option<Shape> {
        let mut terms = vec![constant(poly.constant_term())];
        for (monomial, coefficient) in poly.without_constant().terms() {
            let var = monomial.as_var()?;
            terms.push(Shape::List(vec![
                constant((coefficient, var.stage)),
                self.element(Element::Variable(var.index()?)),
            ]));
        }
        Some(Shape::List(vec![Shape::Set(terms)]))
    }
}
