//! What people and programs are shown. Nothing here changes a proof.

pub mod configuration;
pub mod doubts;
mod finding;
pub mod formulas;
pub mod layout;
pub mod model;
mod progress;
pub mod question;
pub mod refusal;
pub mod repair;
pub mod runs;
pub mod samples;
pub mod shortfall;
pub mod steps;
pub mod study;
pub mod timeline;
pub mod trusts;
pub mod tubes;

pub use finding::{Finding, Stats};
pub use progress::Progress;
