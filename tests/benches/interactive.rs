//! How quickly the program answers a person: `cargo bench`. With `HGPDR_CORPUS` set, also how
//! quickly it reads the public models.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

const ROUNDS: usize = 9;
const SESSIONS: [&str; 6] = ["circle_origin", "circle_halfplane", "circle_box", "sum", "ball", "crossing"];

struct Repl {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Repl {
    /// Also returns how long it took to be ready.
    fn start(arguments: &[&str], state: &Path) -> (Repl, Duration) {
        let (began, mut command) = (Instant::now(), Command::new(env!("CARGO_BIN_EXE_hgpdr")));
        command
            .args(arguments)
            .env("XDG_STATE_HOME", state)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().expect("the program starts");
        let mut repl = Repl { output: BufReader::new(child.stdout.take().expect("it is piped")), child };
        repl.time("");
        (repl, began.elapsed())
    }

    /// `None` if the command was refused. `timeout` does nothing, and marks the end of the output.
    fn time(&mut self, command: &str) -> Option<Duration> {
        let began = Instant::now();
        writeln!(self.child.stdin.as_ref()?, "{command}\ntimeout").ok()?;
        (&mut self.output).lines().map_while(Result::ok).find(|line| line.starts_with("A command may take"))?;
        Some(began.elapsed())
    }

    /// The peak resident megabytes of the program and its present workers, added up.
    fn megabytes(&self) -> f64 {
        let peak = |entry: std::fs::DirEntry| {
            let status = std::fs::read_to_string(entry.path().join("status")).ok()?;
            let field = |name: &str| {
                status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse::<u32>().ok())
            };
            [field("Pid:")?, field("PPid:")?].contains(&self.child.id()).then(|| field("VmHWM:"))?
        };
        f64::from(std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(peak).sum::<u32>()) / 1024.0
    }
}

impl Drop for Repl {
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}

/// The median of each figure over the rounds, then the worst of those.
fn worst_median(mut round: impl FnMut() -> Vec<Duration>) -> f64 {
    let rounds: Vec<Vec<Duration>> = (0..ROUNDS).map(|_| round()).collect();
    let median = |index: usize| {
        let mut times: Vec<Duration> = rounds.iter().map(|round| round[index]).collect();
        times.sort();
        times[ROUNDS / 2]
    };
    (0..rounds[0].len()).map(median).max().unwrap_or_default().as_secs_f64() * 1000.0
}

fn commands_of(session: &str) -> Vec<String> {
    let script = std::fs::read_to_string(format!("{}/sessions/{session}.script", env!("CARGO_MANIFEST_DIR")))
        .expect("it is bundled");
    script.replace("\n ", " ").lines().filter(|line| !line.starts_with("//")).map(String::from).collect()
}

/// Milliseconds to replay a session with this many lemmas, and to read a model with this many locations.
fn at_size(size: usize, folder: &Path) -> [f64; 2] {
    let (session, model) = (folder.join(format!("{size}.json")), folder.join(format!("{size}.ha")));
    let (mut repl, _) = Repl::start(&["example:sum"], folder);
    repl.time("initialize\nunfold");
    (0..size).for_each(|number| _ = repl.time(&format!("induction 0 sum >= -{number}")));
    repl.time(&format!("save '{}'", session.display())).expect("it saves");
    let ring: String = (0..size)
        .map(|number| {
            format!(
                "location l{number} {{ flow x' = {number}; }} jump l{number} -> l{} when x >= {number};\n",
                (number + 1) % size
            )
        })
        .collect();
    std::fs::write(&model, format!("var x; automaton ring {{ {ring} }} init x = 0; safe x >= 0;"))
        .expect("the folder is writable");
    [session, model].map(|file| worst_median(|| vec![Repl::start(&[&file.to_string_lossy()], folder).1]))
}

/// The longest time and the most memory that any model of the corpus takes to open.
fn reading(corpus: &Path, state: &Path) -> (f64, f64) {
    let mut worst: (f64, f64) = (0.0, 0.0);
    for suite in ["spaceex/linear.tsv", "spaceex/curved.tsv", "spaceex/readable.tsv", "kyx/nonlinear.tsv"] {
        for line in std::fs::read_to_string(corpus.join(suite)).expect("the suite is there").lines().skip(1) {
            let row: Vec<&str> = line.split('\t').collect();
            let (model, options) =
                (corpus.join(suite).with_file_name(row[1]), shlex::split(row[2]).unwrap_or_default());
            let arguments: Vec<&str> = model.to_str().into_iter().chain(options.iter().map(String::as_str)).collect();
            let (repl, time) = Repl::start(&arguments, state);
            worst = (worst.0.max(time.as_secs_f64() * 1000.0), worst.1.max(repl.megabytes()));
        }
    }
    worst
}

fn main() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let open = |session: &str| Repl::start(&[&format!("example:{session}")], folder.path());
    let (mut figures, mut memory): (Vec<(String, f64, f64)>, f64) = (Vec::new(), 0.0);
    figures.push(("ms to the prompt".into(), worst_median(|| SESSIONS.map(|session| open(session).1).into()), 100.0));
    for session in SESSIONS {
        let slowest = worst_median(|| {
            let (mut repl, _) = open(session);
            let times =
                commands_of(session).iter().map(|command| repl.time(command).expect("the script holds")).collect();
            memory = memory.max(repl.megabytes());
            times
        });
        figures.push((format!("ms for the slowest command of {session}"), slowest, 100.0));
    }
    figures.push(("MB in those sessions".into(), memory, 200.0));
    let plot = |session: &&str| {
        let (mut repl, _) = open(session);
        repl.time("run").and(repl.time("plot x <= 1")).expect("it plots")
    };
    figures.push((
        "ms for a plot at the first question".into(),
        worst_median(|| SESSIONS[..4].iter().map(plot).collect()),
        200.0,
    ));
    let [usual, tenfold] = [100, 1000].map(|size| at_size(size, folder.path()));
    figures.push(("times as long to replay 1000 lemmas as 100".into(), tenfold[0] / usual[0], 15.0));
    figures.push(("times as long to read 1000 locations as 100".into(), tenfold[1] / usual[1], 15.0));
    if let Some(corpus) = std::env::var_os("HGPDR_CORPUS") {
        let (time, memory) = reading(Path::new(&corpus), folder.path());
        figures.extend([
            ("ms to open a public model".into(), time, 1000.0),
            ("MB to open a public model".into(), memory, 200.0),
        ]);
    }
    for (name, figure, goal) in figures {
        println!("{figure:8.1} {name} (goal: at most {goal}){}", if figure <= goal { "" } else { " MISSED" });
    }
}
