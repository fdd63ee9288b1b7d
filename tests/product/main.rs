//! The `hgpdr` program, run as its users run it.

mod command_line;
mod conversation;
mod corpus;
mod evidence;
mod faults;
mod scripts;
mod sessions;
mod support;
mod terminal;
mod trust;
