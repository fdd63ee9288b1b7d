//! Renamings that leave a network as it is, such as exchanging two instances of a template. They
//! are found from the structure, by colour refinement, so copies written out by hand count too.

mod shape;

use std::collections::{BTreeMap, HashSet};

use itertools::Itertools;

use super::System;
use super::cube::{Bound, Cube, Literal};
use crate::algebra::{Choice, Formula, Poly, Subject, Var};
use crate::search::Context;
use shape::{Builder, Shape, Thing, mix, tag_value};

/// Only the things that it moves.
struct Renaming(BTreeMap<Thing, Thing>);

/// Generators of a group of symmetries.
#[derive(Default)]
pub struct Symmetry(Vec<Renaming>);

impl Symmetry {
    pub fn of(system: &System, context: &Context) -> Symmetry {
        let sizes = system.model.automata.iter().map(|own| (own.locations.len(), own.jumps.len()));
        let Some((shape, things)) = (!sizes.clone().all_unique()).then(|| Builder::describe(system)).flatten() else {
            return Symmetry::default();
        };
        let colours = refine(&shape, vec![0; things.len()]);
        let automata = things.iter().positions(|thing| matches!(thing, Thing::Automaton(_)));
        let mut generators: Vec<Vec<usize>> = Vec::new();
        for alike in automata.into_group_map_by(|own| colours[*own]).into_values().sorted() {
            let others = alike[1..].iter().take_while(|_| !context.budget.is_spent());
            let found = others.filter_map(|other| {
                let (there, back) = ((alike[0], *other), (*other, alike[0]));
                extend(&shape, &colours, &[there, back]).or_else(|| extend(&shape, &colours, &[there]))
            });
            let found = found.collect_vec();
            // One exchange and the product of all generate as much as all do, and orbits cost less.
            let product = found.iter().cloned().reduce(|first, then| first.iter().map(|own| then[*own]).collect());
            generators.extend(found.into_iter().take(1).chain(product));
        }
        let renaming = |images: Vec<usize>| {
            let moved = images.into_iter().enumerate().filter(|(own, image)| own != image);
            Renaming(moved.map(|(own, image)| (things[own].clone(), things[image].clone())).collect())
        };
        Symmetry(generators.into_iter().unique().map(renaming).collect())
    }

    pub fn is_trivial(&self) -> bool {
        self.0.is_empty()
    }

    /// The cube first, then its other images, up to `most` in all.
    pub fn orbit(&self, cube: Cube, most: usize) -> Vec<Cube> {
        let (mut seen, mut orbit, mut next) = (HashSet::from([cube.clone()]), vec![cube], 0);
        while next < orbit.len() && orbit.len() < most {
            let images =
                self.0.iter().map(|renaming| orbit[next].literals().iter().map(|own| renaming.literal(own)).collect());
            orbit.extend(images.collect_vec().into_iter().filter(|image: &Cube| seen.insert(image.clone())));
            next += 1;
        }
        orbit
    }
}

/// Tells things apart by where they stand, until that tells no more.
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
    for (mark, (own, image)) in (1..).zip(pairs) {
        (from[*own], to[*image]) = (mark, mark);
    }
    let (from, to) = (refine(shape, from), refine(shape, to));
    let mut free = (0..to.len()).rev().filter(|own| from[*own] != to[*own]).into_group_map_by(|own| to[*own]);
    let image = |own: usize| if from[own] == to[own] { Some(own) } else { free.get_mut(&from[own])?.pop() };
    let images: Vec<usize> = (0..from.len()).map(image).collect::<Option<_>>()?;
    let named =
        |names: &mut dyn Iterator<Item = usize>| shape.hash(&names.map(|name| mix(6, name as u64)).collect_vec());
    (named(&mut (0..images.len())) == named(&mut images.iter().copied())).then_some(images)
}

impl Renaming {
    fn location(&self, automaton: usize, location: usize) -> (usize, usize) {
        match self.0.get(&Thing::Location(automaton, location)) {
            Some(Thing::Location(automaton, location)) => (*automaton, *location),
            _ => (automaton, location),
        }
    }

    fn var(&self, var: Var) -> Option<Poly> {
        let Thing::Variable(image) = self.0.get(&Thing::Variable(var.index()?))? else { return None };
        Some(var.with_index(*image).into())
    }

    fn leaf(&self, leaf: &Formula) -> Formula {
        if let Formula::Is { choice: choice @ Choice { subject: Subject::Location(automaton), .. }, value, holds } =
            leaf
        {
            let (automaton, location) = self.location(*automaton as usize, *value as usize);
            return Formula::Is {
                choice: Choice { subject: Subject::Location(automaton as u32), ..*choice },
                value: location as u32,
                holds: *holds,
            };
        }
        let valued = leaf.as_atom().and_then(|atom| {
            let (var, value) = tag_value(atom, |_| true)?;
            let Thing::Value(image, value) = self.0.get(&Thing::Value(var.index()?, value))? else { return None };
            Some(Formula::compare(&var.with_index(*image).into(), atom.relation, &value.clone().into()))
        });
        valued.unwrap_or_else(|| leaf.substitute(&|var| self.var(var)))
    }

    fn literal(&self, literal: &Literal) -> Literal {
        match literal {
            Literal::At(automaton, locations) => {
                let images = locations.iter().map(|own| self.location(*automaton, *own).1).sorted();
                Literal::At(self.location(*automaton, 0).0, images.collect())
            }
            Literal::Other(formula) => Literal::Other(formula.map_leaves(&mut |leaf| self.leaf(leaf))),
            Literal::Above(bound) => {
                Literal::Above(Bound { form: bound.form.substitute(&|var| self.var(var)), ..bound.clone() })
            }
        }
    }
}
