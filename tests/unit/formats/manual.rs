//! The examples in the manual's pages on formats are true.

use super::read;
use crate::unit_tests::support::project_path;

fn examples(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project_path(&format!("docs/{page}.md"))).unwrap();
    text.split("```").filter_map(|block| block.strip_prefix(&format!("{language}\n"))).map(String::from).collect()
}

#[test]
fn the_examples_of_the_language_are_read() {
    let automata = |text: &String| read(&[("m.ha", text)]).unwrap().model.automata.len();
    assert_eq!(examples("language", "ha").iter().map(automata).collect::<Vec<_>>(), [1, 1, 2]);
}

#[test]
fn the_archive_converts_as_shown() {
    let problem = read(&[("a.kyx", &examples("keymaerax", "kyx")[0])]).unwrap();
    assert_eq!(problem.text, examples("keymaerax", "ha")[0]);
}
