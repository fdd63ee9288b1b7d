//! The documentation, held against the program.

use super::support::project_path;
use crate::Assistant;
use crate::repl::COMMANDS;

fn page(path: &str) -> String {
    std::fs::read_to_string(project_path(path)).unwrap()
}

#[test]
fn every_command_has_help_and_every_rule_is_drawn_with_an_example() {
    let mut assistant = Assistant::open("example:sum").unwrap();
    let overview = assistant.execute("help").unwrap();
    for (index, command) in COMMANDS.iter().enumerate() {
        let help = assistant.execute(&format!("help {}", command.name)).unwrap();
        assert!(
            overview.contains(&format!("\n  {}", command.name)) && help.starts_with(command.name),
            "{}",
            command.name
        );
        assert!(index >= 12 || help.contains('⟹') && help.contains("Example:"), "{help}");
    }
    assert_eq!(page("docs/commands.md").matches("\n### ").count(), COMMANDS.len());
}

/// Types the commands in a page's `console` blocks. Each line shown must be printed, in order; a
/// line that ends in `...` need only begin so. The page's `ha` block is the file `servo.ha`.
fn follow(path: &str) -> Assistant {
    let (text, mut assistant) = (page(path), Assistant::open("example:circle_box").unwrap());
    let (mut printed, folder) = (Vec::<String>::new().into_iter(), tempfile::tempdir().unwrap());
    if let Some((_, rest)) = text.split_once("```ha\n") {
        std::fs::write(folder.path().join("servo.ha"), rest.split("```").next().unwrap()).unwrap();
    }
    let blocks = text.split("```console\n").skip(1).map(|block| block.split("```").next().unwrap());
    for line in blocks.flat_map(str::lines).filter(|line| !line.starts_with("$ ")) {
        let prompted = line.starts_with("hgpdr") || line.starts_with("answer");
        if let Some((prompt, command)) = line.split_once("> ").filter(|_| prompted) {
            assert_eq!(assistant.prompt(), format!("{prompt}> "), "{path}");
            let command = command.replace("save ", &format!("save {}/", folder.path().display()));
            let command = command.replace("load servo", &format!("load {}/servo", folder.path().display()));
            let output = assistant.execute(&command).unwrap_or_else(|error| format!("error: {error}"));
            let output = output.replace(&format!("{}/", folder.path().display()), "");
            printed = output.lines().map(|line| line.trim_end().to_string()).collect::<Vec<_>>().into_iter();
            continue;
        }
        let rest = printed.as_slice().join("\n");
        let fits = |shown: String| line.strip_suffix("...").map_or(shown == line, |start| shown.starts_with(start));
        assert!(
            line.trim() == "..." || printed.any(fits),
            "{path} shows\n{line}\nbut the rest of the output is\n{rest}"
        );
    }
    assistant
}

#[test]
fn the_tutorials_and_the_readme_show_what_is_printed() {
    for path in ["docs/tutorial.md", "docs/controller.md", "README.md"] {
        assert_eq!(follow(path).report().verdict(), crate::Verdict::Safe, "{path}");
    }
}
