//! The only code that can make a verdict. Everything else proposes [`Step`]s to a [`Proof`].
//!
//! | In the paper                                   | Here                                     |
//! |------------------------------------------------|------------------------------------------|
//! | a configuration `M ‖ R_0 … R_N; R_rem; N`      | [`Proof`], in `proof`                    |
//! | the rules of both figures                      | one function each, in `rules`            |
//! | the transformers `F`, `F_H` and `F_C`          | `image`                                  |
//! | what is known of a CRP that must not hold      | flow facts and tubes: `facts`, `tubes`   |
//! | a CRP that must hold, and `Model M`            | validated runs, in `runs`                |
//! | a formula that is valid                        | Z3, and the certificates in `trust`      |
//!
//! The kernel makes no choices, prints nothing, touches no file, and uses floats only with their
//! errors bounded. `docs/trust.md` gives the arguments for its tests.

mod checker;
mod facts;
mod image;
mod positivity;
mod proof;
mod refusal;
mod rules;
mod runs;
mod step;
pub mod studies;
mod subdivision;
mod symmetry;
mod trust;
pub mod tubes;

pub use checker::{Checker, Evidence};
pub use facts::{Fact, FactClaim, FlowTest};
pub use positivity::{Refutation, Summand};
pub use proof::{Counterexample, Frame, Lemma, Obligation, Outcome, Proof, Safety};
pub use refusal::{Cause, Condition, Failure, Refusal, Witness, WitnessShape};
pub use runs::{Family, Leg, Run, RunMethod, exact_flow};
pub use step::{Claim, Rule, Step};
pub use subdivision::{Axis, Cell, Subdivision, orthant_forms};
pub use symmetry::Symmetries;
pub use trust::{Certificate, Doubt, Trust};
