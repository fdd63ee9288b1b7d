//! Reading models: each format's text becomes a [`syntax::Document`], and that a [`Model`].
//!
//! [`Model`]: crate::model::Model

mod decoding;
mod diagnostic;
mod elaborate;
pub mod ha;
mod keymaerax;
pub mod limits;
mod load;
mod options;
mod parsing;
mod rewrite;
mod source;
mod spaceex;
pub mod syntax;

pub use diagnostic::Diagnostic;
pub use elaborate::{Usage, read_formula, read_lemma, read_state, read_term};
pub use load::{Entry, Problem};
pub use options::LoadOptions;
pub use source::{Source, Span};
