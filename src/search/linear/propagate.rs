//! Induction: pushing lemmas to later frames, and the guesses that hold from the start.

use itertools::Itertools;

use super::Pdr;
use super::cube::Cube;
use super::frames::FOREVER;
use super::queries::{Entry, Queries, switch};
use super::system::System;
use crate::algebra::{Formula, Relation, Stage};
use crate::kernel::Frame;
use crate::model::State;
use crate::smt::Undecided;

const MOST_GUESSES: usize = 400;

impl Pdr<'_> {
    /// Pushes each lemma as far as it goes. If that leaves two frames equal, returns their level.
    pub(super) fn propagate(&mut self) -> Result<Option<usize>, Undecided> {
        for level in 1..self.frames.top {
            while let Some(index) =
                self.frames.lemmas.iter().position(|lemma| lemma.level == level && lemma.obstacle.is_none())
            {
                match self.frames.entry(&self.frames.lemmas[index].cubes[0].clone(), level + 1)? {
                    Entry::Blocked(..) => {
                        let lemma = self.frames.lemmas.remove(index);
                        self.frames.raise(lemma, level + 1);
                    }
                    Entry::Step(values) | Entry::Initial(values) => {
                        self.frames.lemmas[index].obstacle = Some(self.start_of(&values));
                    }
                }
            }
            if self.frames.lemmas.iter().all(|lemma| lemma.level != level) {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }

    /// Starts from the proof's own lemmas, and from those guesses that are inductive together
    /// (Flanagan and Leino's Houdini): hints, the property, the initial values, and signs.
    pub(super) fn seed(&mut self) -> Result<(), Undecided> {
        let (system, model) = (self.system, &*self.system.model);
        let signs = model.changing().filter(|(_, var)| !system.tags.contains(var));
        let signs = signs.map(|(_, var)| Formula::atom(var.into(), Relation::Ge));
        let lemmas = self.proof.lemmas().map(|lemma| lemma.formula.clone());
        let stated = model.hints.iter().cloned().chain(lemmas).chain([model.init.clone()]);
        let sources = stated.chain(signs).chain([model.property()]);
        let cubes = sources.flat_map(|formula| excluded_cubes(system, &formula));
        let guesses = cubes.unique().filter(|cube| !self.samples.meet(cube));
        let mut orbits: Vec<Vec<Cube>> = Vec::new();
        for guess in guesses.take(MOST_GUESSES) {
            if !orbits.iter().any(|orbit| orbit.contains(&guess)) {
                orbits.push(self.symmetry.orbit(guess, MOST_GUESSES));
            }
        }
        for cube in self.inductive_part(orbits)? {
            self.frames.learn(cube, FOREVER, None);
        }
        // The kernel has checked these, unless some were admitted.
        for lemma in self.proof.lemmas().filter(|_| self.proof.admitted().is_empty()) {
            if system.is_exact()
                && lemma.formula.is_linear()
                && let Frame::Numbered(level) = lemma.frame
            {
                for _ in self.frames.top..level {
                    self.frames.unfold();
                }
                for cube in excluded_cubes(system, &lemma.formula) {
                    self.frames.learn(cube, level, None);
                }
            }
        }
        Ok(())
    }

    fn inductive_part(&mut self, orbits: Vec<Vec<Cube>>) -> Result<Vec<Cube>, Undecided> {
        let (model, mut queries) = (&*self.system.model, Queries::new(self.system, self.context));
        let mut alive = (1..=orbits.len()).collect_vec();
        for (number, orbit) in (1..).zip(&orbits) {
            for cube in orbit {
                queries.exclude(cube, &switch(number));
            }
        }
        while !alive.is_empty() {
            let broken = Formula::any(alive.iter().map(|number| orbits[number - 1][0].formula(model)));
            let broken = std::iter::once(super::cube::Literal::Other(broken)).collect();
            let (Entry::Step(values) | Entry::Initial(values)) = queries.entry(&broken, &alive, false)? else { break };
            let point = State::read(model, &values, Stage::NEXT).valuation(model, Stage::NOW);
            alive.retain(|number| !orbits[number - 1].iter().any(|cube| cube.contains(model, &point)));
        }
        Ok(alive.into_iter().map(|number| orbits[number - 1][0].clone()).collect())
    }
}

/// What each linear conjunct rules out. An equation counts as two bounds, of which one may hold alone.
fn excluded_cubes(system: &System, formula: &Formula) -> Vec<Cube> {
    let halves = system.settled(formula).map_atoms(|atom| match atom.relation {
        Relation::Eq if !atom.poly.mentions(|var| system.tags.contains(&var)) => {
            Formula::all([Relation::Ge, Relation::Le].map(|half| Formula::atom(atom.poly.clone(), half)))
        }
        _ => atom.formula(),
    });
    let usable = |part: &&Formula| part.is_linear() && system.model.is_about_a_state(part);
    halves.conjuncts().iter().filter(usable).map(|part| system.cube(&!part)).collect()
}
