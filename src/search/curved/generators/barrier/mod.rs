//! Barrier certificates (Prajna and Jadbabaie, HSCC 2004): polynomials that are negative on the
//! states that enter, positive on some unsafe ones, and that no flow or jump takes above zero.

mod extent;
mod fitting;
mod rounding;
mod squares;
mod task;

use std::collections::HashSet;

use itertools::Itertools;

use super::{Generator, Guess, Scene, TIERS};
use crate::search::squares::monomials;
use task::{Outline, Task, outlines};

/// By tier.
const DEGREES: [&[u32]; TIERS] = [&[], &[1, 2], &[1, 2, 4, 3], &[1, 2, 4, 3, 6], &[1, 2, 4, 3, 6, 8, 10]];
const MOST_TERMS: usize = 220;

#[derive(Clone, Copy)]
pub enum Method {
    Fitting,
    Squares,
}

pub struct Barriers {
    method: Method,
    /// The searches that ran to their end.
    done: HashSet<(Outline, u32, usize)>,
}

impl Barriers {
    pub fn new(method: Method) -> Barriers {
        Barriers { method, done: HashSet::new() }
    }

    fn search(&mut self, scene: &Scene, outline: &Outline, degree: u32) -> Option<Vec<Guess>> {
        // Fitting is a matter of luck, and is tried again in each tier.
        let tier = if matches!(self.method, Method::Fitting) && degree > 2 { scene.tier } else { 0 };
        // Only a polynomial of even degree can be positive all around.
        let is_hopeless = outline.fenced && degree % 2 == 1;
        if self.done.contains(&(outline.clone(), degree, tier)) || is_hopeless {
            return None;
        }
        let found = Task::new(scene, outline).and_then(|task| {
            let template = monomials(&task.symbols(), degree).take(MOST_TERMS + 1).collect_vec();
            if template.len() > MOST_TERMS {
                return None;
            }
            let (vars, modes) = (task.vars.len(), task.modes.len());
            scene.report(&format!("a barrier of degree {degree}, in {vars} variables, at {modes} locations"));
            match self.method {
                Method::Fitting => fitting::search(&task, &template, scene),
                Method::Squares => squares::search(&task, &template, scene),
            }
        });
        self.done.extend((found.is_some() || scene.has_time()).then(|| (outline.clone(), degree, tier)));
        found
    }
}

impl Generator for Barriers {
    fn name(&self) -> &'static str {
        match self.method {
            Method::Fitting => "fitted barriers",
            Method::Squares => "barriers by sums of squares",
        }
    }

    fn turns(&self) -> usize {
        4
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        scene.samples();
        let mut guesses = Vec::new();
        for ways in outlines(scene) {
            let mut options = DEGREES[scene.tier].iter().cartesian_product(&ways).take_while(|_| scene.has_time());
            guesses.extend(
                options.find_map(|(degree, outline)| self.search(scene, outline, *degree)).into_iter().flatten(),
            );
        }
        guesses
    }
}
