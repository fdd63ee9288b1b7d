//! Running the program in a folder of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_hgpdr");

/// No solver finishes checking its initial states: that takes the inequality of means in ten variables.
pub const HARD: &str = "var a, b, c, d, e, f, g, h, i, j;
    automaton still { location here { } }
    init a^10 + b^10 + c^10 + d^10 + e^10 + f^10 + g^10 + h^10 + i^10 + j^10 + 1 <= 10*a*b*c*d*e*f*g*h*i*j;
    safe a + b + c + d + e + f + g + h + i + j = 1;";

pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn case(name: &str) -> String {
    project(&format!("tests/cases/{name}.ha"))
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is missing from:\n{text}");
}

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    /// Checks the status, and that the phrases were printed in this order.
    #[track_caller]
    pub fn is(self, status: i32, phrases: &[&str]) -> Ran {
        let all = format!("{}{}", self.out, self.err);
        assert_eq!(self.status, status, "{all}");
        phrases.iter().fold(&all[..], |rest, phrase| {
            rest.split_once(phrase).unwrap_or_else(|| panic!("no `{phrase}` in\n{all}")).1
        });
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Desk {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        read(self.path(name))
    }

    /// The names in a folder, in order.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// What the program or the test has written.
    pub fn files(&self) -> Vec<String> {
        self.list(".").into_iter().filter(|name| name != "state").collect()
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&self.0).env("XDG_STATE_HOME", self.path("state")).env("TERM", "xterm");
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR");
        command
    }

    pub fn start(&self, program: &str, arguments: &[&str]) -> Child {
        piped(&mut self.command(program, arguments))
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.script(arguments, "")
    }

    pub fn script(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
        finish(self.start(PROGRAM, arguments), input.as_ref())
    }

    /// With the environment variable `switch` set.
    pub fn script_with(&self, switch: &str, arguments: &[&str], input: &str) -> Ran {
        finish(piped(self.command(PROGRAM, arguments).env(switch, "1")), input.as_bytes())
    }

    pub fn dialogue(&self, arguments: &[&str]) -> Dialogue {
        let mut child = self.start(PROGRAM, arguments);
        Dialogue { output: BufReader::new(child.stdout.take().unwrap()), child }
    }
}

fn piped(command: &mut Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub fn finish(mut child: Child, input: &[u8]) -> Ran {
    // It may have ended already.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!err.contains("panicked"), "{err}");
    Ran { status: output.status.code().unwrap(), out, err }
}

/// A script that is fed a line at a time.
pub struct Dialogue {
    pub child: Child,
    pub output: BufReader<ChildStdout>,
}

impl Dialogue {
    #[track_caller]
    pub fn say(&mut self, line: &str, awaited: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
        assert!(
            self.output.by_ref().lines().any(|printed| printed.unwrap().contains(awaited)),
            "`{line}` never led to `{awaited}`"
        );
    }

    pub fn kill(mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// Waits for something that is bound to happen. The limit only keeps a failure from hanging.
#[track_caller]
pub fn eventually<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    (0..6000)
        .find_map(|_| probe().or_else(|| (std::thread::sleep(Duration::from_millis(10)), None).1))
        .expect("it never happened")
}

/// The state letter and the parent of a process.
pub fn process(id: u32) -> Option<(char, u32)> {
    let stat = std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.chars().next()?, fields.next()?.parse().ok()?))
}

pub fn workers_of(parent: u32) -> Vec<u32> {
    let ids = std::fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    ids.filter(|id| process(*id).is_some_and(|(state, above)| above == parent && state != 'Z')).collect()
}

pub fn kill(id: u32) {
    let id = rustix::process::Pid::from_raw(id as i32).unwrap();
    let _ = rustix::process::kill_process(id, rustix::process::Signal::KILL);
}
