//! What the kernel accepts, and why it refuses the rest. `table` explains the notation.

mod arithmetic;
mod certificates;
mod closures;
mod facts;
mod images;
mod limits;
mod notation;
mod paper;
mod rules;
mod runs;
mod studies;
mod symmetry;
mod table;
mod tubes;
