//! Sums of squares: a small semidefinite solver, programs over polynomials, and exact
//! certificates from their approximate solutions.

mod certificate;
mod cholesky;
mod program;
mod scaling;
mod semidefinite;

pub use certificate::certify;
pub use cholesky::{Cholesky, dot};
pub use program::{Demand, Program};
pub use scaling::{Scaling, monomials, pinned_values, ranges};
