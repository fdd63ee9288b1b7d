//! Starting, asking and killing a worker process.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use serde::de::DeserializeOwned;

use super::cost::Backstop;
use super::library::{self, CHOSEN, Library};
use super::protocol::{self, Counted, Greeting, PROGRAM, Request, WORKER_VARIABLE};
use super::{Budget, Undecided};

/// How often a wait looks at its budget.
const GLANCE: Duration = Duration::from_millis(10);

/// As the first worker gave it.
static Z3_VERSION: OnceLock<String> = OnceLock::new();

/// The version of the Z3 that answers the queries.
pub fn z3_version() -> &'static str {
    if Z3_VERSION.get().is_none() && !matches!(*CHOSEN, Library::Linked) {
        drop(Worker::start(&Budget::default()));
    }
    Z3_VERSION.get().map_or(library::loaded_version(), String::as_str)
}

/// Says what is wrong with `HGPDR_Z3`, if anything, before every query fails of it.
pub fn check_named_z3() -> Result<(), String> {
    if matches!(*CHOSEN, Library::Named(_)) && Worker::start(&Budget::default()).is_err() {
        return CHOSEN.complaint(None).map_or(Ok(()), Err);
    }
    Ok(())
}

pub struct Worker {
    child: Child,
    socket: UnixStream,
}

impl Worker {
    pub fn start(budget: &Budget) -> Result<Worker, Undecided> {
        match Worker::greeted(&CHOSEN, budget) {
            // One that was merely found, and does not run here, is no reason to stop.
            Err(Undecided::Crashed(_)) if matches!(*CHOSEN, Library::Installed(_)) => {
                Worker::greeted(&Library::Linked, budget)
            }
            started => started,
        }
    }

    fn greeted(library: &Library, budget: &Budget) -> Result<Worker, Undecided> {
        let mut worker =
            Worker::spawn(library).map_err(|error| Undecided::Crashed(format!("cannot start it: {error}")))?;
        let greeting: Greeting = worker.exchange(None, &budget.without_work_limit())?;
        if let Some(complaint) = library.complaint(greeting.z3_file.as_ref().map(Path::new)) {
            return Err(Undecided::Crashed(complaint));
        }
        if greeting.program != PROGRAM {
            return Err(Undecided::Crashed("its process is not this version of hgpdr".into()));
        }
        // Soundness-critical: the Z3 that was tested must be the one that answers.
        if *Z3_VERSION.get_or_init(|| greeting.z3_version.clone()) != greeting.z3_version {
            return Err(Undecided::Crashed("Z3 was replaced while hgpdr was running".into()));
        }
        Ok(worker)
    }

    fn spawn(library: &Library) -> io::Result<Worker> {
        let (socket, other_end) = UnixStream::pair()?;
        socket.set_read_timeout(Some(GLANCE))?;
        socket.set_write_timeout(Some(GLANCE))?;
        let mut command = Command::new(executable()?);
        command.arg0("hgpdr-solver").env(WORKER_VARIABLE, std::process::id().to_string());
        library.preload(&mut command);
        command.stdin(OwnedFd::from(other_end)).stdout(Stdio::null()).stderr(Stdio::null());
        // In a group of its own, the terminal's Ctrl-C does not reach it.
        Ok(Worker { child: command.process_group(0).spawn()?, socket })
    }

    /// After an error the worker is out of step and must be dropped.
    pub fn ask(&mut self, request: &Request, budget: &Budget) -> Result<Counted, Undecided> {
        self.exchange(Some(request), budget)
    }

    fn exchange<T: DeserializeOwned>(&mut self, request: Option<&Request>, budget: &Budget) -> Result<T, Undecided> {
        let mut line = Line { socket: &self.socket, budget, backstop: Backstop::new(self.child.id(), budget) };
        let sent = request.map_or(Ok(()), |request| protocol::send(&mut line, request));
        sent.and_then(|()| protocol::receive(&mut BufReader::new(line))).map_err(|error| {
            budget.check().err().unwrap_or_else(|| {
                let _ = self.child.kill();
                let cause = self.child.wait().map_or(error.to_string(), |status| status.to_string());
                Undecided::Crashed(format!("its process ended with {cause}"))
            })
        })
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// On Linux the link in `/proc` still works after the file is replaced by an upgrade.
fn executable() -> io::Result<PathBuf> {
    let running = PathBuf::from("/proc/self/exe");
    if running.exists() { Ok(running) } else { std::env::current_exe() }
}

/// A socket whose reads and writes give up when the budget is spent.
struct Line<'a> {
    socket: &'a UnixStream,
    budget: &'a Budget,
    backstop: Backstop,
}

impl Line<'_> {
    fn patiently(&mut self, mut transfer: impl FnMut(&UnixStream) -> io::Result<usize>) -> io::Result<usize> {
        loop {
            self.budget.check().map_err(io::Error::other)?;
            match transfer(self.socket) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted) =>
                {
                    self.backstop.look();
                }
                result => return result,
            }
        }
    }
}

impl Read for Line<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.patiently(|mut socket| socket.read(buffer))
    }
}

impl Write for Line<'_> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.patiently(|mut socket| socket.write(buffer))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
