//! Limits on a computation: the user's time limit, Ctrl-C, and counted work.
//!
//! The search shares itself out by work alone, so that what it finds does not depend on the clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::algebra::effort;

/// Why a question was left open.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Undecided {
    /// The time or the work has run out.
    #[error("the time limit was reached")]
    Timeout,
    #[error("interrupted")]
    Interrupted,
    #[error("the solver gave up ({0})")]
    GaveUp(String),
    #[error("the solver failed ({0})")]
    Crashed(String),
    #[error("no certificate was found for a nonlinear answer of Z3, and --certified trusts none")]
    Uncertified,
    /// With the version of Z3.
    #[error(
        "Z3 {0} refutes some nonlinear formulas wrongly, and nothing confirms its answer here; install a newer Z3 \
         with `pip install z3-solver`, or name one in HGPDR_Z3"
    )]
    Unconfirmed(String),
}

/// A flag that another thread or a signal handler raises to stop the work.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

/// How long work may go on. The default is for ever.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    /// The value of [`effort::done`] at which it ends. That count is the thread's own.
    work_limit: Option<u64>,
    interrupts: Vec<Interrupt>,
}

impl Budget {
    /// This budget, ending after `limit` at the latest. Only for a limit that the user sets.
    pub fn at_most(&self, limit: Duration) -> Budget {
        let deadline = [self.deadline, Instant::now().checked_add(limit)].into_iter().flatten().min();
        Budget { deadline, ..self.clone() }
    }

    /// This budget, ending once this thread has done `units` more work, each about a microsecond.
    pub fn work(&self, units: u64) -> Budget {
        let limit = effort::done().saturating_add(units);
        Budget { work_limit: Some(self.work_limit.map_or(limit, |outer| outer.min(limit))), ..self.clone() }
    }

    /// Only the time limit and the interrupts, which is all that means anything on another thread.
    pub fn without_work_limit(&self) -> Budget {
        Budget { work_limit: None, ..self.clone() }
    }

    /// This budget, also ending when `interrupt` is raised.
    pub fn until(&self, interrupt: &Interrupt) -> Budget {
        let mut budget = self.clone();
        budget.interrupts.push(interrupt.clone());
        budget
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn work_left(&self) -> Option<u64> {
        self.work_limit.map(|limit| limit.saturating_sub(effort::done()))
    }

    pub fn check(&self) -> Result<(), Undecided> {
        if self.interrupts.iter().any(|interrupt| interrupt.0.load(Ordering::Relaxed)) {
            Err(Undecided::Interrupted)
        } else if self.remaining() == Some(Duration::ZERO) || self.work_left() == Some(0) {
            Err(Undecided::Timeout)
        } else {
            Ok(())
        }
    }

    pub fn is_spent(&self) -> bool {
        self.check().is_err()
    }
}
