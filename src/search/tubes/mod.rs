//! The search for tubes. `refine` finds the recipe for a claim, with `watch` and `aids`; `guess` and `extreme`
//! turn a tube that meets the violation into a counterexample; `claims` chooses what to claim.

mod aids;
mod bounds;
mod claims;
mod explain;
mod extreme;
mod guess;
mod refine;
mod watch;

pub use claims::{Sketch, informative, is_clock, prove, prove_parts, safe_until};
pub use explain::{cause_in_words, why_stuck};
pub use guess::counterexample;
#[cfg(test)]
pub use refine::find_recipe;
pub use refine::{Progress, Stuck};
