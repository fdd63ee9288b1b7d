//! Everything that proposes steps to the kernel. Nothing here is trusted.

mod automatic;
pub mod certify;
mod conclude;
mod context;
pub mod curved;
pub mod doubts;
mod draft;
pub mod engine;
pub mod engines;
pub mod facts;
pub mod holes;
mod linear;
pub mod oracle;
mod refute;
pub mod repair;
pub mod scheduler;
mod shortfall;
pub mod squares;
pub mod strategy;
pub mod studies;
mod suggest;
pub mod tubes;

#[cfg(test)]
pub use automatic::solve_with;
pub use automatic::{GaveUp, keep_progress, solve, vacuity};
pub use conclude::conclude;
pub use context::Context;
pub use draft::Draft;
pub use refute::is_convincing;
pub use shortfall::{Shortfall, solve_and_assess};
pub use strategy::{Question, Strategy};
pub use suggest::{Suggestion, strongest_lemma, suggest};
