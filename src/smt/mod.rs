//! Z3, behind a process boundary so that a time limit or Ctrl-C can always stop it.
//!
//! [`Solver`] answers the kernel's self-contained queries. [`Incremental`] serves the search,
//! which only proposes. Each has its own `worker`, which is this same executable.

mod budget;
mod cost;
mod functions;
mod incremental;
mod library;
mod process;
mod protocol;
mod reliability;
mod solver;
mod translate;
mod worker;

pub use budget::{Budget, Interrupt, Undecided};
pub use functions::Purifier;
pub use incremental::{Incremental, Literal, Outcome};
pub use process::{check_named_z3, z3_version};
pub use reliability::Vouched;
pub use solver::{Answer, Solver};
