//! Pictures of proofs and runs. They are drawn in floating point, and prove nothing.
//!
//! `scenes` says what a proof has to show, `view` and `ranges` choose its axes, and `portrait` makes a [`Figure`] of
//! it; `series` makes one of a run over time, and `tube` of a tube. `terminal` and `svg` draw it.

mod band;
mod figure;
mod framing;
mod geometry;
mod lines;
mod portrait;
mod ranges;
mod scenes;
mod series;
mod set;
mod study;
mod svg;
mod terminal;
mod tube;
mod view;

pub use figure::Figure;
pub use geometry::Range;
pub use portrait::portrait;
pub use scenes::Staging;
pub use series::series;
pub use study::study_figure;
pub use tube::{tube_in_plane, tube_over_time};
pub use view::{Wishes, variable};
