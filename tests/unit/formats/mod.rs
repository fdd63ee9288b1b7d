mod archives;
mod corpus;
mod definedness;
mod encodings;
mod errors;
mod expansion;
mod fuzz;
mod limits;
mod manual;
mod printing;
mod programs;

use crate::formats::{Diagnostic, LoadOptions, Problem, Source};

/// A file's name and text. A configuration follows its model.
type File<'a> = (&'a str, &'a str);

const SAMPLES: [&[File]; 3] = [
    &[("lift.ha", include_str!("samples/lift.ha"))],
    &[("tanks.xml", include_str!("samples/tanks.xml")), ("tanks.cfg", include_str!("samples/tanks.cfg"))],
    &[("cart.kyx", include_str!("samples/cart.kyx"))],
];

fn read_with(files: &[File], options: &LoadOptions) -> Result<Problem, Diagnostic> {
    let sources: Vec<_> = files.iter().map(|(name, text)| Source::new(*name, text)).collect();
    Problem::read(&sources[0], sources.get(1), options, false)?.remove(0).1
}

fn read(files: &[File]) -> Result<Problem, Diagnostic> {
    read_with(files, &LoadOptions::default())
}

/// An archive with one entry, over `x`, `y` and `z`.
fn entry(definitions: &str, claim: &str) -> String {
    let variables = "ProgramVariables Real x, y, z; End.";
    format!("ArchiveEntry \"e\"\nDefinitions {definitions} End.\n{variables}\nProblem\n{claim}\nEnd.\nEnd.\n")
}

/// What a session keeps of a problem must be the same problem.
fn assert_round_trip(problem: &Problem) {
    let again = Problem::from_source(&Source::new("converted.ha", &problem.text));
    let again = again.unwrap_or_else(|error| panic!("{}: {error}\n{}", problem.name, problem.text));
    assert!(again.model == problem.model, "{} changes when converted:\n{}", problem.name, problem.text);
}

fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}
