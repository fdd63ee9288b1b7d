//! The paper's oracle for continuous reachability predicates (CRPs).
//!
//! | The paper's query                                  | Here                              |
//! |----------------------------------------------------|-----------------------------------|
//! | `ψ ∧ ⟨flow⟩ x = σ`, for DecideCont                 | [`predecessor`]                   |
//! | `ψ ∧ ⟨flow⟩ (guard ∧ cmd ∧ x = σ)`, for Decide     | [`predecessor`]                   |
//! | `φ₁ ∧ ⟨flow⟩ ¬φ₂` is unsatisfiable, for a lemma    | [`justify`]                       |

mod goal;
mod lemmas;
mod predecessors;
mod witnesses;

pub use goal::Goal;
pub use lemmas::{Effort, justify, prove_invariant};
pub use predecessors::{Predecessor, candidate, predecessor};
pub use witnesses::{sharpen, simplest};
