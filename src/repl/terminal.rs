//! A [`Repl`] on standard input and output: line editing on a terminal, and a script otherwise.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;

use colored::Colorize;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::completion::Assistance;
use super::{Done, Repl, Screen, Settings};
use crate::formats::{Diagnostic, Source, limits};
use crate::report::layout::{frame_name, shortened, wrapped};
use crate::search::Context;
use crate::smt::{Budget, Interrupt, Solver};

/// A terminal with fewer columns is left to wrap by itself.
const NARROWEST: u16 = 30;

pub fn print(text: &str) -> Done {
    let mut output = io::stdout().lock();
    writeln!(output, "{text}")
        .and_then(|()| output.flush())
        .map_err(|error| Diagnostic::plain(format!("cannot write to standard output: {error}")))
}

/// [`print`], for text that people read: on a terminal it wraps at words.
pub fn print_text(text: &str) -> Done {
    print(&fitted(text, io::stdout()))
}

fn fitted(text: &str, stream: impl AsFd) -> String {
    match rustix::termios::tcgetwinsize(stream) {
        Ok(size) if size.ws_col >= NARROWEST => wrapped(text, size.ws_col.into()),
        _ => text.into(),
    }
}

/// `kind: text` on standard error.
pub fn complain(kind: &str, text: &str) {
    let label = format!("{kind}:").bold();
    let line = format!("{} {text}", if kind == "error" { label.red() } else { label.yellow() });
    let line = fitted(&line, io::stderr()) + "\n";
    let plain = || console::strip_ansi_codes(&line).into_owned();
    let _ = io::stderr().write_all(if io::stderr().is_terminal() { line.clone() } else { plain() }.as_bytes());
}

struct Standard;

impl Screen for Standard {
    fn say(&mut self, text: &str) -> Done {
        print_text(text)
    }

    fn warn(&mut self, text: &str) {
        complain("warning", text);
    }

    fn is_attended(&self) -> bool {
        io::stdin().is_terminal()
    }
}

/// Where the history and the journals are kept.
fn state_folder() -> Option<PathBuf> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_STATE_HOME").or_else(|| Some(absolute("HOME")?.join(".local/state")))?.join("hgpdr"))
}

/// Returns the exit status.
pub fn run(
    settings: Settings,
    interrupt: &Interrupt,
    begin: impl FnOnce(&mut Repl, &Context) -> Done,
) -> Result<u8, Diagnostic> {
    let (solver, attended) = (Solver::default(), Standard.is_attended());
    let context = Context::new(&solver, Budget::default().until(interrupt));
    let mut repl = Repl::new(Box::new(Standard), settings, state_folder().as_deref());
    if attended {
        repl.say(format!("hgpdr {}. `help` lists the commands; Tab completes.", env!("CARGO_PKG_VERSION")));
    }
    begin(&mut repl, &context)?;
    if repl.session.is_none() {
        repl.offer_leftovers();
    }
    let result = match attended {
        true => converse(&mut repl, interrupt, &context),
        false => repl.run_script(script_lines(interrupt), "<stdin>", &context),
    };
    // A script that ran to its end, or to its own mistake, can simply be run again.
    let cut_off = context.budget.is_spent() || matches!(repl.ended, Some(Err(_)));
    repl.put_away(attended || cut_off);
    result.and(repl.ended.take().unwrap_or(Ok(()))).map(|()| repl.status())
}

/// Lines as they arrive, so that a program can hold a dialogue through pipes. They are read on a
/// thread of their own, so that Ctrl-C ends the wait.
fn script_lines(interrupt: &Interrupt) -> impl Iterator<Item = Result<String, Diagnostic>> {
    let (sender, receiver) = std::sync::mpsc::sync_channel(16);
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        // UTF-16 cannot be split at a byte, so it is read whole.
        let wide = matches!(input.fill_buf(), Ok([0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]));
        loop {
            let (mut bytes, mut part) = (Vec::new(), input.by_ref().take(limits::FILE_BYTES + 1));
            let text = match if wide { part.read_to_end(&mut bytes) } else { part.read_until(b'\n', &mut bytes) } {
                Ok(0) => return,
                Ok(_) => Source::from_bytes("<stdin>".into(), &bytes),
                Err(error) => Err(Diagnostic::plain(format!("cannot read standard input: {error}"))),
            };
            let sent = match text {
                Ok(source) => source.text.lines().try_for_each(|line| sender.send(Ok(line.to_string()))).is_ok(),
                Err(error) => sender.send(Err(error)).is_ok(),
            };
            if !sent {
                return;
            }
        }
    });
    let waiting = Budget::default().until(interrupt);
    std::iter::from_fn(move || {
        use std::sync::mpsc::RecvTimeoutError::{Disconnected, Timeout};
        loop {
            match receiver.recv_timeout(std::time::Duration::from_millis(100)) {
                Ok(line) => return Some(line),
                Err(Timeout) if waiting.is_spent() => return Some(Err(Diagnostic::plain("interrupted"))),
                Err(Timeout) => {}
                Err(Disconnected) => return None,
            }
        }
    })
}

fn converse(repl: &mut Repl, interrupt: &Interrupt, context: &Context) -> Done {
    let broken = |error: ReadlineError| Diagnostic::plain(format!("cannot use the terminal: {error}"));
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true);
    let config = config.max_history_size(1000).map_err(broken)?.build();
    let mut editor: Editor<Assistance, DefaultHistory> = Editor::with_config(config).map_err(broken)?;
    let history =
        state_folder().filter(|folder| std::fs::create_dir_all(folder).is_ok()).map(|folder| folder.join("history"));
    // The history is a convenience: a missing or unwritable file is no reason to stop.
    history.iter().for_each(|path| drop(editor.load_history(path)));
    while repl.ended.is_none() {
        editor.set_helper(Some(Assistance::new(repl.proof().ok().map(|proof| proof.model().clone()))));
        let input = match editor.readline(&repl.prompt()) {
            Ok(line) if line.trim().is_empty() && repl.walking.is_some() => "next".into(),
            Ok(line)
                if line.trim().is_empty() && repl.asking.as_ref().is_some_and(|asking| asking.evident.is_some()) =>
            {
                "answer".into()
            }
            Ok(line) => line,
            Err(ReadlineError::Interrupted) if repl.asking.is_some() => "cancel".into(),
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(broken(error)),
        };
        history.iter().for_each(|path| drop(editor.append_history(path)));
        interrupt.clear();
        let outcome = match input.lines().count() {
            // Several commands were pasted at once.
            2.. if !super::script::Ending::of(input.lines().next().unwrap_or_default()).is_open() => {
                repl.run_script(input.lines().map(|line| Ok(line.into())), "input", context)
            }
            _ => repl.execute(&input, "input", 1, context),
        };
        interrupt.clear();
        if let Err(error) = outcome {
            complain("error", error.to_string().trim_start_matches("input:1:").trim_start_matches(is_a_position));
            repl.ask_again();
        }
    }
    Ok(())
}

/// The caret shows the place in a line that was just typed.
fn is_a_position(character: char) -> bool {
    character.is_ascii_digit() || matches!(character, ':' | ' ')
}

impl Repl {
    /// Plain, and in colour: N and the top of the trace.
    pub fn prompt(&self) -> (String, String) {
        let position = self.proof().ok().and_then(|proof| {
            let top = proof.top().map(|top| {
                format!(" [{} in {}]", shortened(&proof.model().show_state(&top.state), 32), frame_name(top.frame))
            });
            match proof.outcome() {
                Some(_) => Some(format!(" {}", crate::session::Verdict::of(&proof))),
                None => Some(format!(" N={}{}", proof.last_frame()?, top.unwrap_or_default())),
            }
        });
        let name = if self.asking.is_some() { "answer" } else { "hgpdr" };
        let plain = format!("{name}{}> ", position.unwrap_or_default());
        let styled = if self.asking.is_some() { plain.bold().magenta() } else { plain.bold().blue() };
        (plain, styled.to_string())
    }
}
