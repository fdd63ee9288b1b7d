//! The search for tubes. `refine` finds the recipe for a claim, with `watch` and `aids`; `guess` and `extreme`
//! turn a tube that meets the violation into a counterexample; `claims` chooses what to claim, and
//! `with_formulas` shares the goal with the generators.

mod aids;
mod bounds;
mod claims;
mod explain;
mod extreme;
mod guess;
mod refine;
mod watch;
mod with_formulas;

pub use claims::{Sketch, informative, is_clock, prove, safe_until};
pub use explain::{cause_in_words, why_stuck};
pub use guess::counterexample;
#[cfg(test)]
pub use refine::find_recipe;
pub use refine::{Progress, Stuck};
pub use with_formulas::{by_parts, trimmed};
