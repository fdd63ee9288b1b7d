//! A proof assistant for hybrid automata, built on property-directed reachability (HGPDR).
//!
//! An [`Assistant`] holds a model and its proof. It takes the commands of the `hgpdr` REPL, or
//! searches by itself; either way a small kernel checks every step.
//!
//! ```
//! use hgpdr::{Assistant, Verdict};
//!
//! let model = "
//!     var x, y;
//!     automaton circle { location turn { flow x' = -y, y' = x; } }
//!     init x = 1 & y = 0;
//!     safe x <= 2;";
//! let mut proof = Assistant::from_text("circle", model)?;
//!
//! // A wrong guess is refused with the reason, and changes nothing.
//! let refusal = proof.execute("invariant x <= 1").unwrap_err();
//! assert!(refusal.to_string().contains("safety along flows"));
//!
//! proof.execute("invariant x^2 + y^2 <= 1")?;
//! assert_eq!(proof.report().verdict(), Verdict::Safe);
//!
//! proof.execute("undo")?;
//! let report = proof.verify(std::time::Duration::from_secs(60));
//! assert_eq!(report.verdict(), Verdict::Safe);
//! # Ok::<(), hgpdr::Error>(())
//! ```
//!
//! Z3 runs in child processes, so that it can always be stopped. They are copies of the running
//! executable, which turn into workers before its `main` starts: there is nothing to set up, but
//! the library must be linked into the executable, not loaded as a shared library.

#![warn(missing_docs)]

mod algebra;
mod assistant;
mod certificate;
mod cli;
mod formats;
mod kernel;
mod model;
mod page;
mod plot;
mod repl;
mod report;
mod search;
mod session;
mod simulation;
mod smt;

pub use assistant::{Answer, Assistant, Error, Report};
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use session::Verdict;

#[cfg(test)]
#[path = "../tests/unit/mod.rs"]
mod unit_tests;
