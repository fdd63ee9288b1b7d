//! Starting, asking and killing a worker process.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::cost::Backstop;
use super::protocol::{self, Counted, GREETING, Reply, Request, WORKER_VARIABLE};
use super::{Budget, Undecided};

/// How often a wait looks at its budget.
const GLANCE: Duration = Duration::from_millis(10);

pub struct Worker {
    child: Child,
    socket: UnixStream,
}

impl Worker {
    pub fn start(budget: &Budget) -> Result<Worker, Undecided> {
        let mut worker = Worker::spawn().map_err(|error| Undecided::Crashed(format!("cannot start it: {error}")))?;
        match worker.exchange(None, &budget.without_work_limit())?.reply {
            Reply::Ready(greeting) if greeting == GREETING => Ok(worker),
            _ => Err(Undecided::Crashed("its process is not this version of hgpdr".into())),
        }
    }

    fn spawn() -> io::Result<Worker> {
        let (socket, other_end) = UnixStream::pair()?;
        socket.set_read_timeout(Some(GLANCE))?;
        socket.set_write_timeout(Some(GLANCE))?;
        let mut command = Command::new(executable()?);
        command.arg0("hgpdr-solver").env(WORKER_VARIABLE, std::process::id().to_string());
        command.stdin(OwnedFd::from(other_end)).stdout(Stdio::null()).stderr(Stdio::null());
        // In a group of its own, the terminal's Ctrl-C does not reach it.
        Ok(Worker { child: command.process_group(0).spawn()?, socket })
    }

    /// After an error the worker is out of step and must be dropped.
    pub fn ask(&mut self, request: &Request, budget: &Budget) -> Result<Counted, Undecided> {
        self.exchange(Some(request), budget)
    }

    fn exchange(&mut self, request: Option<&Request>, budget: &Budget) -> Result<Counted, Undecided> {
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
    let own = PathBuf::from("/proc/self/exe");
    if own.exists() { Ok(own) } else { std::env::current_exe() }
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
