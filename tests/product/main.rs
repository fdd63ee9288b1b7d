//! The `hgpdr` program, run as its users run it.

mod certificates;
mod command_line;
mod conversation;
mod corpus;
mod evidence;
mod faults;
mod plots;
mod released_library;
mod reports;
mod scripts;
mod sessions;
mod simulations;
mod studies;
mod support;
mod terminal;
mod trust;
mod tubes;
