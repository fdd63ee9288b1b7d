//! From a blocked cube to a lemma that excludes much more.

use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::queries::Entry;
use super::{Pdr, Stop};
use crate::algebra::{Stage, Valuation};
use crate::model::State;
use crate::smt::Undecided;

/// How many symmetric images of a guess are held against the samples.
const MOST_IMAGES: usize = 12;
/// How many queries may go into widening one automaton's locations.
const MOST_SPREADS: usize = 4;

/// What came of trying to block a larger cube.
pub(super) enum Trial {
    Blocked(Cube),
    /// With the solver's step into it, and whether that is a step or only an initial state.
    Entered(Valuation, bool),
    /// A simulated state is in it.
    Sampled,
}

impl Pdr<'_> {
    /// Learns a lemma from the blocked `cube` and its `core`. Returns the last frame that has it.
    pub(super) fn learn(&mut self, cube: &Cube, core: Cube, mut level: usize) -> Result<usize, Stop> {
        let core = self.clear_of_samples(core, cube);
        let mut lemma = self.drop_literals(core, level)?;
        let recurs = self.note_family(&lemma, level);
        lemma = self.interpolate(lemma, level)?;
        let mut obstacle = None;
        while level <= self.frames.top {
            match self.frames.entry(&lemma, level + 1)? {
                Entry::Blocked(..) => level += 1,
                Entry::Step(values) | Entry::Initial(values) => {
                    obstacle = Some(values);
                    break;
                }
            }
        }
        let before = lemma.clone();
        lemma = self.spread_locations(lemma, level)?;
        // The tightest bound for one frame seldom holds in the next, so it is a last resort.
        if recurs >= 2 {
            lemma = self.weaken_bounds(lemma, level)?;
        }
        let obstacle = obstacle.filter(|_| lemma == before).map(|values| self.start_of(&values));
        self.guess_from_samples(&lemma, level);
        self.frames.learn(lemma, level, obstacle);
        (self.context.progress)(&self.standing());
        Ok(level)
    }

    /// The frames may be too weak as yet to block a larger cube that no sample is in.
    fn guess_from_samples(&mut self, lemma: &Cube, level: usize) {
        let mut guess = lemma.clone();
        for literal in lemma.literals().iter().rev() {
            let larger = guess.without(|other| other == literal);
            let images = self.symmetry.orbit(larger.clone(), MOST_IMAGES);
            if self.samples.are_there() && !images.iter().any(|image| self.samples.meet(image)) {
                guess = larger;
            }
        }
        if guess != *lemma && self.guessed.insert(guess.clone()) {
            self.guesses.push((guess, level.min(self.frames.top)));
        }
    }

    pub(super) fn start_of(&self, values: &Valuation) -> Valuation {
        State::read(&self.system.model, values, Stage::OLD).valuation(&self.system.model, Stage::NOW)
    }

    pub(super) fn try_block(&mut self, cube: &Cube, level: usize) -> Result<Trial, Undecided> {
        if self.samples.meet(cube) {
            return Ok(Trial::Sampled);
        }
        Ok(match self.frames.entry(cube, level)? {
            Entry::Blocked(core, _) => Trial::Blocked(self.clear_of_samples(core, cube)),
            Entry::Initial(values) => Trial::Entered(values, false),
            Entry::Step(values) => Trial::Entered(values, true),
        })
    }

    /// A core may hold states that are reachable later. Literals are put back until it holds none.
    fn clear_of_samples(&mut self, mut core: Cube, whole: &Cube) -> Cube {
        while self.samples.meet(&core) && !self.samples.meet(whole) {
            let narrower = whole.literals().iter().map(|literal| core.with(literal.clone()));
            core = narrower.min_by_key(|cube| self.samples.count_in(cube)).unwrap_or_else(|| whole.clone());
        }
        core
    }

    fn drop_literals(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Undecided> {
        for literal in cube.literals().to_vec() {
            if cube.literals().contains(&literal)
                && let Trial::Blocked(smaller) = self.try_block(&cube.without(|other| *other == literal), level)?
            {
                cube = smaller;
            }
        }
        Ok(cube)
    }

    /// Lets each automaton be in every location in which the rest of the cube is blocked too.
    fn spread_locations(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Undecided> {
        for literal in cube.literals().to_vec() {
            let Literal::At(automaton, allowed) = &literal else { continue };
            let rest = cube.without(|other| *other == literal);
            let at = |locations: &[usize]| rest.with(Literal::At(*automaton, locations.to_vec()));
            let (choice, model) = (self.system.model.location_choice(*automaton), self.system.model.clone());
            let all = 0..model.automata[*automaton].locations.len();
            let mut wider = all
                .filter(|location| allowed.contains(location) || !self.samples.meet(&at(&[*location])))
                .collect_vec();
            for _ in 0..MOST_SPREADS {
                if wider.len() == allowed.len() || !cube.literals().contains(&literal) {
                    break;
                }
                match self.try_block(&at(&wider), level)? {
                    Trial::Entered(values, _) if !allowed.contains(&values.choice(choice.at(Stage::NEXT))) => {
                        wider.retain(|location| *location != values.choice(choice.at(Stage::NEXT)));
                    }
                    Trial::Blocked(larger) => cube = larger,
                    _ => break,
                }
            }
        }
        Ok(cube)
    }
}
