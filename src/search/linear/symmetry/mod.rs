//! Renamings that leave a network as it is, such as exchanging two instances of a template. They
//! are found from the structure, by colour refinement, so copies written out by hand count too.

mod shape;

use std::collections::HashSet;
use std::sync::Arc;

use itertools::Itertools;

use super::System;
use super::cube::{Bound, Cube, Literal};
use super::few::Absent;
use crate::model::{Model, Renaming};
use crate::search::Context;
use shape::{Builder, Element, Shape, mix};

pub struct Symmetry {
    model: Arc<Model>,
    /// They generate the group.
    generators: Vec<Renaming>,
    /// For the largest family whose members can be exchanged: the first with each of the others.
    exchanges: Vec<Renaming>,
}

impl Symmetry {
    pub fn none(model: &Arc<Model>) -> Symmetry {
        Symmetry { model: model.clone(), generators: Vec::new(), exchanges: Vec::new() }
    }

    pub fn of(system: &System, context: &Context) -> Symmetry {
        let mut symmetry = Symmetry::none(&system.model);
        if system.model.automata.iter().map(|automaton| (automaton.locations.len(), automaton.jumps.len())).all_unique()
        {
            return symmetry;
        }
        let Some((shape, elements)) = Builder::describe(system) else { return symmetry };
        let colours = refine(&shape, vec![0; elements.len()]);
        let automata = elements.iter().positions(|element| matches!(element, Element::Automaton(_)));
        let mut generators: Vec<Vec<usize>> = Vec::new();
        for alike in automata.into_group_map_by(|automaton| colours[*automaton]).into_values().sorted() {
            let mut found = Vec::new();
            for other in alike[1..].iter().take_while(|_| !context.budget.is_spent()) {
                let (there, back) = ((alike[0], *other), (*other, alike[0]));
                found.extend(extend(&shape, &colours, &[there, back]).or_else(|| extend(&shape, &colours, &[there])));
            }
            // An exchange leaves the other members in place, where a turn of a ring does not.
            let is_exchange =
                |images: &Vec<usize>| alike.iter().filter(|member| images[**member] != **member).count() == 2;
            if found.len() > symmetry.exchanges.len() && found.iter().all(is_exchange) {
                symmetry.exchanges = found.iter().map(|images| renaming(&elements, images)).collect();
            }
            // One exchange and the product of all generate as much as all do, and orbits cost less.
            let product = found.iter().cloned().reduce(|first, then| first.iter().map(|image| then[*image]).collect());
            generators.extend(found.into_iter().take(1).chain(product));
        }
        symmetry.generators = generators.iter().unique().map(|images| renaming(&elements, images)).collect();
        symmetry
    }

    pub fn is_trivial(&self) -> bool {
        self.generators.is_empty()
    }

    pub fn generators(&self) -> &[Renaming] {
        &self.generators
    }

    /// How many members the largest family has.
    pub fn family_size(&self) -> usize {
        self.exchanges.len() + 1
    }

    /// Whether some automaton outside that family has jumps of its own for each member.
    pub fn has_hub(&self) -> bool {
        let moves_hub = |exchange: &Renaming| exchange.jumps.keys().any(|index| !exchange.automata.contains_key(index));
        self.exchanges.iter().any(moves_hub)
    }

    /// The symmetry among the first `count` members of that family, at least 2, and the others' parts.
    pub fn among_first(&self, count: usize) -> (Symmetry, Absent) {
        let (kept, dropped) = self.exchanges.split_at(count - 1);
        let mut absent = Absent::default();
        // Every exchange moves the first member too, as the first exchange does.
        for exchange in dropped {
            absent.automata.extend(exchange.automata.keys().filter(|index| !kept[0].automata.contains_key(index)));
            absent.variables.extend(exchange.variables.keys().filter(|index| !kept[0].variables.contains_key(index)));
        }
        (Symmetry { generators: kept.to_vec(), ..Symmetry::none(&self.model) }, absent)
    }

    /// The cube first, then its other images, up to `most` in all.
    pub fn orbit(&self, cube: Cube, most: usize) -> Vec<Cube> {
        let (mut seen, mut orbit, mut next) = (HashSet::from([cube.clone()]), vec![cube], 0);
        while next < orbit.len() && orbit.len() < most {
            for renaming in &self.generators {
                let image: Option<Cube> =
                    orbit[next].literals().iter().map(|literal| self.image(literal, renaming)).collect();
                orbit.extend(image.filter(|image| seen.insert(image.clone())));
            }
            next += 1;
        }
        orbit
    }

    fn image(&self, literal: &Literal, renaming: &Renaming) -> Option<Literal> {
        Some(match literal {
            Literal::At(automaton, locations) => {
                let images = locations.iter().map(|location| renaming.location(*automaton, *location).1).sorted();
                Literal::At(renaming.location(*automaton, 0).0, images.collect())
            }
            Literal::Other(formula) => Literal::Other(renaming.formula(&self.model, formula)?),
            Literal::Above(bound) => {
                Literal::Above(Bound { form: renaming.poly(&self.model, &bound.form), ..bound.clone() })
            }
        })
    }
}

/// Tells elements apart by where they stand, until that tells no more.
fn refine(shape: &Shape, mut colours: Vec<u64>) -> Vec<u64> {
    loop {
        let mut finer = colours.iter().map(|colour| mix(5, *colour)).collect_vec();
        shape.add_roles(0, &colours, &mut finer);
        if finer.iter().unique().count() <= colours.iter().unique().count() {
            return finer;
        }
        colours = finer;
    }
}

/// A symmetry that maps as `pairs` say, and moves as little else as it can.
fn extend(shape: &Shape, colours: &[u64], pairs: &[(usize, usize)]) -> Option<Vec<usize>> {
    let [mut from, mut to] = [colours.to_vec(), colours.to_vec()];
    for (mark, (element, image)) in (1..).zip(pairs) {
        (from[*element], to[*image]) = (mark, mark);
    }
    let (from, to) = (refine(shape, from), refine(shape, to));
    // What keeps its colour stays. Anything else goes to a free place of its colour.
    let mut free =
        (0..to.len()).rev().filter(|element| from[*element] != to[*element]).into_group_map_by(|element| to[*element]);
    let mut images = Vec::new();
    for (element, colour) in from.iter().enumerate() {
        images.push(if *colour == to[element] { element } else { free.get_mut(colour)?.pop()? });
    }
    let hash_with = |names: &[usize]| shape.hash(&names.iter().map(|name| mix(6, *name as u64)).collect_vec());
    let identity = (0..images.len()).collect_vec();
    (hash_with(&identity) == hash_with(&images)).then_some(images)
}

/// The renaming that takes each element to the one at its index in `images`.
fn renaming(elements: &[Element], images: &[usize]) -> Renaming {
    let mut renaming = Renaming::default();
    for (element, image) in elements.iter().zip(images) {
        match (element.clone(), elements[*image].clone()) {
            (Element::Automaton(from), Element::Automaton(to)) if from != to => _ = renaming.automata.insert(from, to),
            (Element::Variable(from), Element::Variable(to)) if from != to => _ = renaming.variables.insert(from, to),
            (Element::Label(from), Element::Label(to)) if from != to => _ = renaming.labels.insert(from, to),
            (Element::Location(automaton, from), Element::Location(_, to)) if from != to => {
                renaming.locations.entry(automaton).or_default().insert(from, to);
            }
            (Element::Jump(automaton, from), Element::Jump(_, to)) if from != to => {
                renaming.jumps.entry(automaton).or_default().insert(from, to);
            }
            (Element::Value(variable, from), Element::Value(_, to)) if from != to => {
                renaming.values.entry(variable).or_default().insert(from, to);
            }
            _ => {}
        }
    }
    renaming
}
