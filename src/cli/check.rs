//! `hgpdr check`

use super::arguments::OneModel;
use super::{ERROR, warn};
use crate::formats::Diagnostic;
use crate::kernel::Proof;
use crate::repl::terminal::{complain, print, print_text};
use crate::report::layout::{harmless, table};
use crate::report::{doubts, model};
use crate::search::{Context, vacuity};
use crate::session::open_problems;
use crate::smt::{Budget, Solver};

pub fn run(arguments: &OneModel) -> Result<u8, Diagnostic> {
    let mut entries = open_problems(&arguments.model, &arguments.options)?;
    if entries.len() == 1 {
        let problem = entries.remove(0).1?;
        warn(&problem);
        let solver = Solver::default();
        let context = Context::new(&solver, Budget::default());
        vacuity(&problem.model, &context).inspect(|warning| complain("warning", warning));
        for warning in doubts::warnings(&Proof::new(problem.model.clone()), &context) {
            complain("warning", &warning);
        }
        let (size, summary) = (model::size(&problem.model), model::summary(&problem.model));
        return print_text(&format!("{}: {size}\n{summary}", harmless(&problem.name))).map(|()| 0);
    }
    let rows = entries.iter().map(|(name, problem)| match problem {
        Ok(problem) => vec![harmless(name), model::size(&problem.model)],
        Err(error) => vec![harmless(name), format!("refused: {}", error.headline())],
    });
    let read = entries.iter().filter(|(_, problem)| problem.is_ok()).count();
    print(&table(&["entry".into(), "problem".into()], rows))?;
    print(&format!("{read} of {} entries were read. Name one with --entry.", entries.len()))?;
    Ok(if read == 0 { ERROR } else { 0 })
}
