//! Scripts: one command or answer a line, until the first that fails.

use itertools::Itertools;

use super::{Done, Repl};
use crate::formats::Diagnostic;
use crate::search::Context;

/// A comment begins a line or follows a space, so that a path may hold `//`.
pub fn without_comments(text: &str) -> String {
    text.lines().map(before_comment).join("\n")
}

fn before_comment(line: &str) -> &str {
    for (index, _) in line.match_indices("//") {
        let before = &line[..index];
        if before.is_empty() || before.ends_with(char::is_whitespace) {
            return before;
        }
    }
    line
}

/// A formula goes on in the next line while a bracket is open, or after an operator.
#[derive(Default)]
pub struct Ending {
    brackets: isize,
    dangling: bool,
}

impl Ending {
    pub fn of(text: &str) -> Ending {
        let mut ending = Ending::default();
        if !super::commands::takes_a_path(text.split_whitespace().next().unwrap_or_default()) {
            ending.extend(text);
        }
        ending
    }

    fn extend(&mut self, text: &str) {
        let code = without_comments(text);
        self.brackets += code.matches(['(', '{']).count() as isize - code.matches([')', '}']).count() as isize;
        self.dangling = ["&", "|", ",", "∧", "∨", "→", "->", " and", " or", " +", " -", "="]
            .iter()
            .any(|operator| code.trim_end().ends_with(operator));
    }

    pub fn is_open(&self) -> bool {
        self.brackets > 0 || self.dangling
    }
}

impl Repl {
    /// Each command is shown before it runs, so that the output reads like a session.
    pub fn run_script(
        &mut self,
        lines: impl Iterator<Item = Result<String, Diagnostic>>,
        origin: &str,
        context: &Context,
    ) -> Done {
        let mut lines = lines.enumerate();
        while self.ended.is_none()
            && let Some((index, line)) = lines.next()
        {
            let mut command = line?;
            let mut ending = Ending::of(&command);
            while ending.is_open()
                && let Some((_, more)) = lines.next()
            {
                let more = more?;
                ending.extend(&more);
                command = command + "\n" + &more;
            }
            if without_comments(&command).trim().is_empty() {
                continue;
            }
            self.say(format!("{}{}", self.prompt().1, crate::report::layout::harmless(command.trim())));
            context.budget.check().map_err(|reason| Diagnostic::plain(reason.to_string()))?;
            self.execute(&command, origin, index + 1, context).map_err(|error| match error.span {
                Some(_) => error,
                None => Diagnostic { message: format!("{origin}:{}: {}", index + 1, error.message), ..error },
            })?;
        }
        Ok(())
    }
}
