//! Counts what a request spends, and stops it at a limit.

use super::ids::ClauseId;
use super::limits::{Halt, Limits};
use super::profile::Meter;
use super::terms::Row;
use serde::{Deserialize, Serialize};
use std::ops::AddAssign;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How much an engine has computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// Cells computed.
    pub cells: u64,
    /// Rows of tables that were derived, checked or summed again.
    pub rows: u64,
    /// Spaces that broke an order, and have been kept in tables since.
    pub disorders: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.cells += other.cells;
        self.rows += other.rows;
        self.disorders += other.disorders;
    }
}

/// What a message points at if the work stops now.
#[derive(Default)]
pub struct Blame {
    /// The clause at work.
    pub clause: Option<ClauseId>,
    /// The rows that it had read. They are filled in only once it has stopped.
    pub antecedents: Vec<Row>,
}

/// What is left of the limits in the work at hand.
pub struct Budget {
    limits: Limits,
    interrupt: Arc<AtomicBool>,
    deadline: Option<Instant>,
    steps: u64,
    next_check: u64,
    /// The bytes of the terms that functions, such as unification, have made.
    term_bytes: usize,
    pub work: Work,
    pub blame: Blame,
    /// There is one only while a profile is being taken.
    pub meter: Option<Box<Meter>>,
}

impl Budget {
    /// The steps between looks at the clock.
    const STRIDE: u64 = 1 << 12;

    pub fn new(limits: Limits, interrupt: Arc<AtomicBool>) -> Self {
        let (work, blame) = Default::default();
        Self {
            limits,
            interrupt,
            deadline: None,
            steps: 0,
            next_check: 0,
            term_bytes: 0,
            work,
            blame,
            meter: None,
        }
    }

    /// Sets the deadline for a request, of whose time some is `spent` already.
    pub fn begin(&mut self, spent: Duration) {
        self.deadline =
            self.limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout.saturating_sub(spent)));
    }

    /// Starts the count of steps afresh. Each space has all of them.
    pub fn restart(&mut self) {
        self.pause();
        self.steps = 0;
        self.next_check = 0;
        self.term_bytes = 0;
        self.blame.clause = None;
    }

    /// What is spent from now on is put down to this clause.
    #[inline]
    pub fn begin_clause(&mut self, clause: ClauseId) {
        self.blame.clause = Some(clause);
        if let Some(meter) = &mut self.meter {
            meter.switch(Some(clause), self.steps);
        }
    }

    /// What is spent from now on is put down to no clause.
    pub fn pause(&mut self) {
        if let Some(meter) = &mut self.meter {
            meter.switch(None, self.steps);
        }
    }

    /// Accounts for rows that a kernel goes through, many of which cost as much as one step.
    #[inline]
    pub fn spend_in_kernel(&mut self, rows: usize) -> Result<(), Halt> {
        const PER_STEP: usize = 16;
        if let Some(meter) = &mut self.meter {
            meter.count((rows - rows / PER_STEP) as u64);
        }
        self.spend(rows / PER_STEP)
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps += steps as u64;
        if self.steps < self.next_check { Ok(()) } else { self.check() }
    }

    /// Accounts for a weight with `bytes` on the heap, whose arithmetic is quadratic at worst.
    #[inline]
    pub fn spend_on_weight(&mut self, bytes: usize) -> Result<(), Halt> {
        if bytes == 0 { Ok(()) } else { self.spend((bytes / 128).saturating_pow(2) + bytes / 16) }
    }

    /// Accounts for new terms. One join can make any number of them before it derives a row.
    #[inline]
    pub fn spend_on_terms(&mut self, bytes: usize) -> Result<(), Halt> {
        self.term_bytes += bytes;
        self.check_memory(self.term_bytes)
    }

    /// Fails if a structure of this size would pass the limit on a chart.
    #[inline]
    pub fn check_memory(&self, bytes: usize) -> Result<(), Halt> {
        if bytes >> 20 < self.limits.chart_size { Ok(()) } else { Err(Halt::ChartSize) }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Halt> {
        self.next_check = (self.steps + Self::STRIDE).min(self.limits.steps);
        if self.steps > self.limits.steps {
            Err(Halt::Steps)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::Timeout)
        } else if self.interrupt.load(Ordering::Relaxed) {
            Err(Halt::Interrupted)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
impl Default for Budget {
    fn default() -> Self {
        Self::new(Limits::default(), Arc::default())
    }
}
