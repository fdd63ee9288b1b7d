//! The frames. Each lemma is kept once, with the last frame that it is known to hold in.

use super::cube::{Cube, Literal};
use super::queries::{Entry, Queries, switch};
use super::symmetry::Symmetry;
use super::system::System;
use crate::algebra::{Formula, Valuation};
use crate::model::Model;
use crate::search::Context;
use crate::smt::Undecided;

/// The level of a lemma that holds in every frame.
pub const FOREVER: usize = usize::MAX;
/// The solver is told of at most this many images of a lemma; the others are true all the same.
const MOST_IMAGES: usize = 5000;
const MOST_KEPT: usize = 10_000;
const MOST_GARBAGE: usize = 400;

pub struct Lemma {
    /// The cube that is unreachable, then its images under the model's symmetries.
    pub cubes: Vec<Cube>,
    pub level: usize,
    /// A state of that frame from which a step breaks it.
    pub obstacle: Option<Valuation>,
}

pub struct Frames<'a> {
    system: &'a System,
    symmetry: &'a Symmetry,
    queries: Queries<'a>,
    pub lemmas: Vec<Lemma>,
    /// N
    pub top: usize,
}

fn frame_switch(level: usize) -> Formula {
    if level == FOREVER { Formula::True } else { switch(level + 1) }
}

impl<'a> Frames<'a> {
    pub fn new(system: &'a System, symmetry: &'a Symmetry, context: &'a Context<'a>) -> Frames<'a> {
        let queries = Queries::new(system, context);
        let mut frames = Frames { system, symmetry, queries, lemmas: Vec::new(), top: 0 };
        frames.fill_solver();
        frames
    }

    fn fill_solver(&mut self) {
        self.queries.assert(&frame_switch(0).implies(self.system.init_before.clone()));
        (0..=self.top).for_each(|level| self.queries.assert(&frame_switch(level).implies(frame_switch(level + 1))));
        for lemma in &self.lemmas {
            lemma.cubes.iter().for_each(|cube| self.queries.exclude(cube, &frame_switch(lemma.level)));
        }
    }

    pub fn unfold(&mut self) {
        self.top += 1;
        self.queries.assert(&frame_switch(self.top).implies(frame_switch(self.top + 1)));
    }

    /// A flow from the last frame that ends unsafe.
    pub fn unsafe_flow(&mut self) -> Result<Option<Valuation>, Undecided> {
        self.queries.unsafe_flow(&[self.top + 1]).map(Result::ok)
    }

    /// Whether the cube can be entered from the frame before `level`, from outside itself.
    pub fn entry(&mut self, cube: &Cube, level: usize) -> Result<Entry, Undecided> {
        let live: usize = self.lemmas.iter().map(|lemma| lemma.cubes.len()).sum();
        // Dead atoms slow every query, so now and then the solver starts afresh.
        if self.queries.garbage > MOST_GARBAGE + live / 2 {
            self.queries.reset();
            self.fill_solver();
        }
        self.queries.entry(cube, &Vec::from_iter((level != FOREVER).then_some(level)), true)
    }

    /// The last frame in which a lemma plainly excludes the cube.
    pub fn excluded_until(&self, cube: &Cube) -> Option<usize> {
        let covering = self.lemmas.iter().filter(|lemma| lemma.cubes.iter().any(|image| image.covers(cube)));
        covering.map(|lemma| lemma.level).max()
    }

    /// A conjunction that holds at the point, and there implies the frame.
    pub fn around(&self, level: usize, point: &Valuation) -> Formula {
        let model = &*self.system.model;
        if level == 0 {
            return self.system.init_before.clone();
        }
        let cubes = self.lemmas.iter().filter(|lemma| lemma.level >= level).flat_map(|lemma| &lemma.cubes);
        let unmet = cubes.filter_map(|cube| cube.literals().iter().find(|literal| !literal.holds(model, point)));
        let arithmetic = unmet.filter(|literal| !matches!(literal, Literal::At(..)));
        Model::at_start(&Formula::all(arithmetic.map(|literal| !literal.formula(model))))
    }

    /// Adds the lemma that `cube` is unreachable, and drops those that it makes redundant.
    pub fn learn(&mut self, cube: Cube, level: usize, obstacle: Option<Valuation>) {
        if self.excluded_until(&cube).is_none_or(|known| known < level) {
            self.insert(Lemma { cubes: self.symmetry.orbit(cube, MOST_IMAGES), level, obstacle });
        }
    }

    /// Puts a lemma that was taken out of `lemmas` back, at a higher level.
    pub fn raise(&mut self, lemma: Lemma, level: usize) {
        self.queries.garbage += lemma.cubes.len() / 8;
        self.insert(Lemma { level, obstacle: None, ..lemma });
    }

    fn insert(&mut self, lemma: Lemma) {
        let (model, cubes) = (&*self.system.model, &lemma.cubes);
        self.lemmas.retain(|old| old.level > lemma.level || !cubes.iter().any(|cube| cube.covers(&old.cubes[0])));
        for old in self.lemmas.iter_mut().filter(|old| old.level <= lemma.level) {
            old.obstacle.take_if(|point| cubes.iter().any(|cube| cube.contains(model, point)));
        }
        cubes.iter().for_each(|cube| self.queries.exclude(cube, &frame_switch(lemma.level)));
        self.lemmas.push(lemma);
    }

    /// `R_1` and as many later frames as the kernel could check in a moment.
    pub fn formulas(&self) -> Vec<Formula> {
        let frame = |level: usize| {
            let cubes = self.lemmas.iter().filter(|lemma| lemma.level >= level).flat_map(|lemma| &lemma.cubes);
            self.system.constants.clone() & Formula::all(cubes.map(|cube| !cube.formula(&self.system.model)))
        };
        let size: usize = self.lemmas.iter().map(|lemma| lemma.cubes.len()).sum();
        (1..=self.top.min(MOST_KEPT / size.max(1))).map(frame).collect()
    }
}
