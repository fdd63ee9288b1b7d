//! Tests of the library's private parts, compiled into it.

mod algebra;
mod certificates;
mod formats;
mod kernel;
mod manual;
mod random;
mod repl;
mod search;
mod support;
