//! What an archive's entries compile to.

use super::{SAMPLES, entry, read, read_with};
use crate::formats::{LoadOptions, Problem, Source};

#[test]
fn a_program_gets_a_location_for_each_loop_and_ode_named_by_its_line() {
    let table = [
        ("x > 0 -> [{x' = -x}] x > 0", "ode_5"),
        ("x > 0 -> [y := 1; z := *; ?z > y;\n{x' = z}] x > 0", "ode_6"),
        ("[{{y := 1; ++ y := 2; ++ ?x < 0; y := 3;} z := 0;\n{x' = y}}*] x > 0", "loop_5 ode_6"),
        ("x > 0 -> [x := x + 1; {x' = 1} {x' = 2}] x > 1", "start ode_5 ode_5_2"),
        ("[x := *; ?x > 0; y := 1/x;] y > 0", "line_5"),
    ];
    for (claim, locations) in table {
        let model = read(&[("a.kyx", &entry("", claim))]).unwrap().model;
        let names: Vec<&str> = model.automata[0].locations.iter().map(|location| location.name.as_str()).collect();
        assert_eq!(names.join(" "), locations, "{claim}");
    }
}

#[test]
fn annotations_are_hints_that_an_option_drops() {
    let model = read(SAMPLES[2]).unwrap().model;
    assert_eq!(model.hints.len(), 2);
    assert!(model.hints.iter().any(|hint| model.show(hint).contains("old(v)")));
    let without = read_with(SAMPLES[2], &LoadOptions { no_hints: true, ..LoadOptions::default() }).unwrap().model;
    assert!(without.hints.is_empty());
    assert_eq!(without.automata, model.automata);
}

#[test]
fn a_refused_entry_does_not_stop_the_others() {
    let claims = ["<x := 1;> x > 0", "[x := 1;] x >", "[x := 1;] x > 0"];
    let text = claims.map(|claim| entry("", claim)).concat();
    let entries = Problem::read(&Source::new("a.kyx", &text), None, &LoadOptions::default(), true).unwrap();
    let lines: Vec<_> =
        entries.into_iter().map(|(_, entry)| entry.err().map(|error| error.span.unwrap().line())).collect();
    assert_eq!(lines, [Some(5), Some(13), None]);
}

#[test]
fn archives_are_read_as_they_are_really_saved() {
    let problem = "Problem x >= 0 -> [{x' = 1}] x >= 0 End.";
    let expected = read(&[("a.kyx", problem)]).unwrap().model;
    let table = [
        ("a.key", format!("ProgramVariables. R x. End. {}", problem.replace("Problem", "Problem."))),
        ("a.txt", format!("/* saved */ /* twice */ ProgramVariables Real x; End. {problem}")),
        ("a.kyx", format!("Theorem \"t\" ProgramVariables End. {problem} End.")),
        ("a.kyx", format!("Theorem \"t\" Definitions End\n. ProgramVariables Real x; End /* x */ . {problem} End\n.")),
        ("a.kyx", format!("Theorem \"t\" {problem} End. Tactic \"a\" auto End. Tactic \"b\" QE End. End.")),
    ];
    for (name, text) in table {
        let model = read(&[(name, &text)]).unwrap_or_else(|error| panic!("{error}")).model;
        assert_eq!(
            (model.flow_relation(), &model.init, &model.safe),
            (expected.flow_relation(), &expected.init, &expected.safe),
            "{text}"
        );
    }
}
