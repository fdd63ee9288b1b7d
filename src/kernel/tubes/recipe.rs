//! What a session stores of a tube: its claim, and the choices that it takes to compute it again.

use std::sync::Arc;

use super::{Aids, Cell, Problem, Settings};
use crate::algebra::{Formula, Rational};

/// A part of the start is at most this many halvings deep.
pub const MOST_CUTS: usize = 48;

#[derive(Clone, Debug, PartialEq)]
pub struct TubeClaim {
    pub from: Formula,
    /// True at every instant of every run from there.
    pub holds: Formula,
    /// Whether the runs may jump. If not, they are flows.
    pub jumps: bool,
    /// How long the runs may last, if not for ever.
    pub duration: Option<Rational>,
}

/// How one case of the start is cut into parts, and how each is followed.
#[derive(Clone, Debug, PartialEq)]
pub enum Plan {
    Whole(Settings),
    /// A factor, and the plans for its lower and its upper half.
    Halves(usize, Box<[Plan; 2]>),
}

/// A claim, and every choice that it takes to check it.
#[derive(Clone)]
pub struct Recipe {
    pub claim: TubeClaim,
    pub aids: Aids,
    /// One for each case of the start.
    pub plans: Vec<Plan>,
    /// Spares the kernel the parts that it has just computed.
    pub worked: Option<Arc<Problem>>,
}

impl PartialEq for Recipe {
    fn eq(&self, other: &Recipe) -> bool {
        (&self.claim, &self.aids, &self.plans) == (&other.claim, &other.aids, &other.plans)
    }
}

impl std::fmt::Debug for Recipe {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        (&self.claim, &self.aids, &self.plans).fmt(formatter)
    }
}

impl Plan {
    /// The parts that together are all of the case.
    pub fn parts(&self) -> Vec<(Cell, Settings)> {
        let (mut parts, mut pending) = (Vec::new(), vec![(Cell::new(), self)]);
        while let Some((cell, plan)) = pending.pop() {
            match plan {
                Plan::Whole(settings) => parts.push((cell, *settings)),
                Plan::Halves(factor, halves) => {
                    pending.push(([&cell[..], &[(*factor, true)]].concat(), &halves[1]));
                    pending.push(([&cell[..], &[(*factor, false)]].concat(), &halves[0]));
                }
            }
        }
        parts
    }
}
