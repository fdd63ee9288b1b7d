//! PDR over linear arithmetic, for models whose flows have an exact relation. It works on cubes,
//! with a solver of its own, and only proposes: the kernel checks the invariant or the run.
//!
//! | The paper's rules                        | Here                                  |
//! |------------------------------------------|---------------------------------------|
//! | Candidate, Decide, Conflict, Model       | `block`, with `project`               |
//! | the user's generalization                | `generalize`, `bounds` and `families` |
//! | Unfold, Induction, Valid                 | `propagate`, then `minimize`          |

mod block;
mod bounds;
mod cube;
mod families;
pub mod few;
mod frames;
mod generalize;
mod minimize;
mod project;
mod propagate;
mod queries;
mod samples;
mod symmetry;
mod system;

use std::collections::{HashMap, HashSet};

use super::Context;
use super::refute::Explorer;
use crate::algebra::{Formula, effort};
use crate::kernel::{Proof, Run};
use crate::smt::Undecided;
use frames::Frames;
use samples::Samples;

pub use cube::Cube;
pub use project::implicant;
pub use symmetry::Symmetry;
pub use system::System;

/// Simulated steps before the first query, for each location of the model.
const STEPS_A_LOCATION: usize = 50;
const MOST_STEPS: usize = 40_000;
const STEP_WORK: u64 = 10;

/// Why the search ended with no invariant.
pub enum Stop {
    Refuted(Run),
    /// The linear system has a counterexample that the model may not have.
    Spurious,
    /// It has done the work that it was given, and can go on.
    Paused,
    Undecided,
}

impl From<Undecided> for Stop {
    fn from(_: Undecided) -> Stop {
        Stop::Undecided
    }
}

pub struct Pdr<'a> {
    proof: &'a Proof,
    system: &'a System,
    symmetry: &'a Symmetry,
    context: &'a Context<'a>,
    frames: Frames<'a>,
    samples: Samples<'a>,
    /// The cubes blocked so far, by their shape.
    families: HashMap<Cube, Vec<Cube>>,
    /// Cubes that may be unreachable, each with the frame to try it in.
    guesses: Vec<(Cube, usize)>,
    guessed: HashSet<Cube>,
    /// How many steps have been simulated.
    steps: usize,
    /// The work that they took.
    simulating: u64,
    /// The thread's count of work when the search began.
    began: u64,
    most_work: u64,
}

impl<'a> Pdr<'a> {
    /// The system may be a smaller or looser form of the proof's model. Runs are of the model itself.
    pub fn new(proof: &'a Proof, system: &'a System, symmetry: &'a Symmetry, context: &'a Context<'a>) -> Pdr<'a> {
        let model = &*system.model;
        Pdr {
            frames: Frames::new(system, symmetry, context),
            samples: Samples::new(model, Explorer::new(model, context.seed, context)),
            families: HashMap::new(),
            guesses: Vec::new(),
            guessed: HashSet::new(),
            steps: 0,
            simulating: 0,
            began: effort::done(),
            most_work: 0,
            proof,
            system,
            symmetry,
            context,
        }
    }

    /// Goes on until it has an inductive invariant, this many frames, or has done this much work. The
    /// invariant is the system's constants, outside the cubes and all their images.
    pub fn run(&mut self, most_frames: usize, most_work: u64) -> Result<Vec<Cube>, Stop> {
        self.most_work = most_work;
        if self.steps == 0 {
            self.simulate((STEPS_A_LOCATION * self.system.model.locations().count()).min(MOST_STEPS / 8))?;
            self.seed()?;
        }
        while self.frames.top < most_frames {
            self.block_unsafe_flows()?;
            self.frames.unfold();
            if let Some(level) = self.propagate()? {
                (self.context.progress)("minimising the invariant");
                return self.invariant(level);
            }
            (self.context.progress)(&self.standing());
        }
        Err(Stop::Paused)
    }

    fn simulate(&mut self, steps: usize) -> Result<(), Stop> {
        let before = effort::done();
        effort::charge(STEP_WORK * steps as u64);
        let path = self.samples.grow(steps, self.context);
        self.steps += steps;
        self.simulating += effort::done() - before;
        match path.map(|path| self.counterexample(&path)) {
            Some(refuted @ Stop::Refuted(_)) => Err(refuted),
            _ => Ok(()),
        }
    }

    /// Doubles the samples whenever they have had less than their share of the work.
    fn keep_simulating(&mut self) -> Result<(), Stop> {
        let due = self.steps < MOST_STEPS && self.work() - self.simulating > 8 * STEP_WORK * self.steps as u64;
        if due { self.simulate(self.steps) } else { Ok(()) }
    }

    /// `R_1 … R_N` as they stand.
    pub fn frames(&self) -> Vec<Formula> {
        self.frames.formulas()
    }

    pub fn standing(&self) -> String {
        format!("frame {}, {} lemmas", self.frames.top, self.frames.lemmas.len())
    }

    fn work(&self) -> u64 {
        effort::done() - self.began
    }
}
