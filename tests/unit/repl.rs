//! What the REPL does that no input can bring about.

use crate::formats::Diagnostic;
use crate::repl::{Repl, Screen, Settings};
use crate::search::Context;
use crate::session::Session;
use crate::smt::{Budget, Solver};
use crate::unit_tests::support::{case, problem};

/// Panics at a text that begins so.
struct Fragile(&'static str);

impl Screen for Fragile {
    fn say(&mut self, text: &str) -> Result<(), Diagnostic> {
        assert!(!console::strip_ansi_codes(text).starts_with(self.0));
        Ok(())
    }

    fn warn(&mut self, _: &str) {}
}

#[test]
fn a_panic_in_a_command_loses_nothing() {
    let (solver, mut repl) = (Solver::default(), Repl::new(Box::new(Fragile("Unfold")), Settings::default(), None));
    let context = Context::new(&solver, Budget::default());
    repl.begin(Session::new(problem(&case("sum"))));
    repl.execute("initialize", "test", 1, &context).unwrap();
    assert!(repl.execute("unfold", "test", 2, &context).unwrap_err().message.contains("a bug in hgpdr"));
    assert_eq!(repl.session().unwrap().steps().count(), 2);
    repl.execute("auto", "test", 3, &context).unwrap();
    assert_eq!(repl.finding().unwrap().verdict(), crate::Verdict::Safe);
}
