//! What a query costs in units of work, from Z3's resource count.

use std::time::{Duration, Instant};

use super::Budget;
use super::protocol::{Strategy, Update};
use crate::algebra::{Formula, effort};

/// Z3 is stopped when it has used this many times the processor time that its work should take.
const BACKSTOP_FACTOR: u32 = 2;
const BACKSTOP_GRACE: Duration = Duration::from_millis(40);

/// The price of a query. The figures are typical of the benchmarks, with Z3 4.8.12.
pub struct Tariff {
    /// For passing the query and setting Z3 up.
    fixed: u64,
    /// The resources that Z3 uses in a thousand units of work.
    pace: u64,
}

impl Tariff {
    pub fn of(formula: &Formula, strategy: Strategy) -> Tariff {
        let fixed = 800 + 5 * formula.leaves().len() as u64;
        match strategy {
            Strategy::Core if formula.is_linear() => Tariff { fixed, pace: 3000 },
            Strategy::Core | Strategy::CoreWithoutCells => Tariff { fixed, pace: 300 },
            Strategy::Nlsat { .. } => Tariff { fixed, pace: 1500 },
        }
    }

    /// For a query to an incremental solver, with what is new to it.
    pub fn of_updates(updates: &[Update]) -> Tariff {
        Tariff { fixed: 100 + 20 * updates.len() as u64, pace: 3000 }
    }

    /// The resources that the budget pays for, if it limits the work.
    pub fn effort_within(&self, budget: &Budget) -> Option<u32> {
        let resources = budget.work_left()?.saturating_mul(self.pace) / 1000;
        Some(u32::try_from(resources.max(1)).unwrap_or(u32::MAX))
    }

    pub fn charge(&self, resources: u64) {
        effort::charge(self.fixed + resources * 1000 / self.pace);
    }
}

/// Ends the budget of a query that Z3 does not count truly, as it counts little of its arithmetic
/// on large polynomials. It goes by processor time, on which the machine's load has little effect.
pub struct Backstop {
    process: u32,
    work: Option<u64>,
    /// The two clocks, when the query was first seen to be slow.
    first_look: Option<(Instant, Option<Duration>)>,
}

impl Backstop {
    pub fn new(process: u32, budget: &Budget) -> Backstop {
        Backstop { process, work: budget.work_left(), first_look: None }
    }

    /// To be called now and then while waiting for the answer.
    pub fn look(&mut self) {
        let least = self.time_taken().saturating_sub(BACKSTOP_GRACE) / BACKSTOP_FACTOR;
        let least = u64::try_from(least.as_micros()).unwrap_or(u64::MAX);
        match self.work {
            Some(work) if least > work => effort::charge(work),
            _ => effort::pending(least),
        }
    }

    fn time_taken(&mut self) -> Duration {
        let now = processor_time(self.process);
        let (began, before) = *self.first_look.get_or_insert_with(|| (Instant::now(), now));
        now.zip(before).map_or_else(|| began.elapsed(), |(now, before)| now.saturating_sub(before))
    }
}

/// `None` where there is no `/proc`.
fn processor_time(process: u32) -> Option<Duration> {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    // After the name come eleven other fields, then user and system time in hundredths of a second.
    let mut times = status.rsplit_once(')')?.1.split_whitespace().skip(11).map(str::parse::<u64>);
    Some(Duration::from_millis(10 * (times.next()?.ok()? + times.next()?.ok()?)))
}
