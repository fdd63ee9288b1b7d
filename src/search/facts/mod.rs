//! Proving flow facts, and finding the easy ones.

mod arithmetic;
mod conserved;
mod easy;
mod powers;
mod prove;
mod rates;

pub use arithmetic::{FIRST_TRY_WORK, by_solver, cubes, piecewise_theorems, without_linear_variables};
pub use conserved::conserved_quantities;
pub use easy::{add_conserved, add_monotone, add_solutions};
pub use powers::by_powers;
pub use prove::{establish, places_for, prove_at};
pub use rates::{add_rate_bounds, has_bounded_rates};
