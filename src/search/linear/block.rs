//! Blocking: Candidate, Decide and Conflict, on cubes in place of states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use super::cube::Cube;
use super::project::{implicant, project};
use super::queries::Entry;
use super::{Pdr, Stop};
use crate::algebra::{Formula, Stage, Valuation, Var};
use crate::model::{Edge, Place, State};
use crate::search::refute::{Path, along_edges};

/// A guess is given up after this many predecessors.
const PATIENCE: usize = 4;

/// From each state of the cube, `edge` leads into the parent's; with no parent, a flow is unsafe.
struct Obligation {
    cube: Cube,
    parent: Option<(Edge, Rc<Obligation>)>,
}

/// A chain may be longer than the stack is deep, so it is dropped link by link.
impl Drop for Obligation {
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut parent) = next.and_then(|(_, parent)| Rc::into_inner(parent)) {
            next = parent.parent.take();
        }
    }
}

impl Obligation {
    fn after(&self, (start, mut edges): Path) -> Path {
        let chain = std::iter::successors(self.parent.as_ref(), |(_, parent)| parent.parent.as_ref());
        edges.extend(chain.map(|(edge, _)| edge.clone()));
        (start, edges)
    }
}

impl Pdr<'_> {
    /// Strengthens the last frame until no flow from it is unsafe.
    pub(super) fn block_unsafe_flows(&mut self) -> Result<(), Stop> {
        while let Some(values) = self.frames.unsafe_flow()? {
            let cube = self.predecessors(&values, &[&self.system.bad]);
            if self.frames.top == 0 {
                return Err(
                    self.counterexample(&(State::read(&self.system.model, &values, Stage::NOW).locations, Vec::new()))
                );
            }
            self.block(cube, self.frames.top, false)?;
        }
        Ok(())
    }

    /// States around the start of the solver's flow, from all of which `ends` can be met.
    fn predecessors(&self, values: &Valuation, ends: &[&Formula]) -> Cube {
        let (model, mut atoms) = (&*self.system.model, Vec::new());
        [&self.system.flow].iter().chain(ends).for_each(|formula| _ = implicant(formula, values, &mut atoms));
        let stated = |var: Var| var.index().is_some() && matches!(var.stage, Stage::OLD | Stage::FIXED);
        let reals = project(atoms, values, stated).restage(Stage::OLD, Stage::NOW);
        self.system.cube(&(Place::exactly(&State::read(model, values, Stage::NOW).locations).formula(model) & reals))
    }

    pub(super) fn counterexample(&self, path: &Path) -> Stop {
        along_edges(path, self.proof, self.context).map_or(Stop::Spurious, Stop::Refuted)
    }

    /// Excludes the cube from the frames up to `level`. If it is only a `guess`, and turns out to be
    /// reachable or hard to block, nothing follows.
    fn block(&mut self, cube: Cube, level: usize, guess: bool) -> Result<(), Stop> {
        // The lowest frame first, and in it the newest.
        let (mut obligations, mut queue) =
            (vec![Rc::new(Obligation { cube, parent: None })], BinaryHeap::from([(Reverse(level), 0)]));
        while let Some((Reverse(level), index)) = queue.pop() {
            if self.work() > self.most_work {
                return Err(Stop::Paused);
            }
            self.keep_simulating()?;
            let obligation = obligations[index].clone();
            let cube = &obligation.cube;
            if let Some(path) = self.samples.path_into(cube).filter(|_| index + 1 == obligations.len()) {
                if guess {
                    return Ok(());
                }
                if let refuted @ Stop::Refuted(_) = self.counterexample(&obligation.after(path)) {
                    return Err(refuted);
                }
            }
            let reached = match self.frames.excluded_until(cube).filter(|known| *known >= level) {
                Some(known) => known,
                None => match self.frames.entry(cube, level)? {
                    Entry::Blocked(core, _) => self.learn(cube, core, level)?,
                    Entry::Initial(_) if guess => return Ok(()),
                    Entry::Step(_) if guess && (level == 1 || obligations.len() > PATIENCE) => {
                        return Ok(());
                    }
                    Entry::Initial(values) => {
                        let start = State::read(&self.system.model, &values, Stage::NEXT).locations;
                        return Err(self.counterexample(&obligation.after((start, Vec::new()))));
                    }
                    Entry::Step(values) => {
                        let (model, edge) = (&*self.system.model, Edge::read(&self.system.model, &values, Stage::NOW));
                        if level == 1 {
                            let start = State::read(model, &values, Stage::NOW).locations;
                            return Err(self.counterexample(&obligation.after((start, vec![edge]))));
                        }
                        let target = cube.formula(model).restage(Stage::NOW, Stage::NEXT);
                        let cube = self.predecessors(&values, &[&self.system.jump, &target]);
                        queue.extend([(Reverse(level), index), (Reverse(level - 1), obligations.len())]);
                        obligations.push(Rc::new(Obligation { cube, parent: Some((edge, obligation)) }));
                        continue;
                    }
                },
            };
            while !guess && let Some((cube, level)) = self.guesses.pop() {
                self.block(cube, level, true)?;
            }
            // It will have to be blocked in the next frame too, and may lead to a deep counterexample.
            if reached < self.frames.top && (!guess || index == 0) {
                queue.push((Reverse(reached + 1), index));
            }
        }
        Ok(())
    }
}
