//! Turns on the mutant whose number is in `HGPDR_MUTANT`, and notes which mutants would have been used.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

const MOST_MUTANTS: usize = 1 << 17;

pub static ACTIVE: AtomicUsize = AtomicUsize::new(usize::MAX);
pub static REACHED: [AtomicBool; MOST_MUTANTS] = [const { AtomicBool::new(false) }; MOST_MUTANTS];

#[inline(always)]
pub fn on(mutant: usize) -> bool {
    REACHED[mutant].store(true, Relaxed);
    ACTIVE.load(Relaxed) == mutant
}

pub trait Magnitude {
    fn abs_unless(self, mutant: usize) -> Self;
}

impl Magnitude for f64 {
    #[inline(always)]
    fn abs_unless(self, mutant: usize) -> f64 {
        if self < 0.0 && on(mutant) { self } else { self.abs() }
    }
}
