//! A proof with its history: undo, saving, replay and the journal.

mod atomic;
mod certificates;
mod decode;
mod encode;
mod examples;
mod file;
mod history;
mod journal;
mod records;
mod renamings;
mod saved_study;
mod study;
mod verdict;

pub use atomic::write_atomically;
pub use examples::{EXAMPLES, example_file, open_problem, open_problems, open_source};
pub use file::{SavedSession, SessionError, check_replaceable};
pub use history::{Entry, Session};
pub use journal::{Journal, Leftover};
pub use saved_study::SavedStudy;
pub use study::{Study, Subject};
pub use verdict::{Verdict, command_name, undefined_term};
