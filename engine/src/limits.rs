//! The bounds that stop a program that would not end.

use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How much one request may cost.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limits {
    /// The estimated megabytes in one space, or in the shared tables.
    pub chart_size: usize,
    /// The symbols in one term.
    pub term_size: usize,
    /// The rows that one request may look at in one space.
    pub steps: u64,
    /// How long one request may run.
    pub timeout: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { chart_size: 2000, term_size: 100_000, steps: 500_000_000, timeout: None }
    }
}

/// How deep a term may nest, not counting the cells of a list. Terms are walked recursively.
pub const TERM_DEPTH: u16 = 500;

/// Why work stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Halt {
    /// It passed [`Limits::chart_size`].
    ChartSize,
    /// It passed [`Limits::term_size`].
    TermSize,
    /// A term nests too deeply.
    TermDepth,
    /// It passed [`Limits::steps`].
    Steps,
    /// It passed [`Limits::timeout`].
    Timeout,
    /// The caller interrupted it.
    Interrupted,
    /// An integer does not fit in 64 bits.
    Overflow,
    /// A goal of `@solve` needs the value of an unbound variable.
    Unbound,
    /// Iterating a cycle did not settle its weights.
    Unsettled,
}

impl Halt {
    pub(crate) fn describe(self, limits: &Limits) -> String {
        match self {
            Self::ChartSize => {
                format!("the chart passed the limit of {} MB (--max-chart-size)", limits.chart_size)
            }
            Self::TermSize => {
                format!("a term passed the limit of {} symbols (--max-term-size)", limits.term_size)
            }
            Self::TermDepth => format!("a term passed the limit of {TERM_DEPTH} levels of nesting"),
            Self::Steps => format!("the work passed the limit of {} steps (--max-steps)", limits.steps),
            Self::Timeout => {
                format!("the work passed the limit of {:?} (--timeout)", limits.timeout.unwrap_or_default())
            }
            Self::Interrupted => "the work was interrupted".to_owned(),
            Self::Overflow => "an integer passed the limit of 64 bits".to_owned(),
            Self::Unbound => "a goal needs the value of a variable that is unbound".to_owned(),
            Self::Unsettled => "the weights of a cycle do not settle".to_owned(),
        }
    }
}

/// What is left of the limits in the work at hand.
pub struct Budget {
    limits: Limits,
    interrupt: Arc<AtomicBool>,
    deadline: Option<Instant>,
    steps: u64,
    next_check: u64,
    /// How many copies of a chart have to fit in the limit together.
    pub(crate) copies: usize,
}

impl Budget {
    /// The steps between looks at the clock.
    const STRIDE: u64 = 1 << 12;

    pub(crate) fn new(limits: Limits, interrupt: Arc<AtomicBool>) -> Self {
        Self { limits, interrupt, deadline: None, steps: 0, next_check: 0, copies: 1 }
    }

    /// Sets the deadline for a request, of whose time some is `spent` already.
    pub(crate) fn begin(&mut self, spent: Duration) {
        self.deadline =
            self.limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout.saturating_sub(spent)));
    }

    /// Starts the count of steps afresh.
    pub(crate) fn restart(&mut self) {
        (self.steps, self.next_check) = (0, 0);
    }

    /// Lifts the limits on time, for work that restores a state which was reached before.
    pub(crate) fn suspend(&mut self) {
        (self.steps, self.next_check) = (0, u64::MAX);
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps += steps as u64;
        if self.steps < self.next_check { Ok(()) } else { self.check() }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.steps
    }

    pub(crate) fn hold(&self, bytes: usize) -> Result<(), Halt> {
        if bytes.saturating_mul(self.copies) >> 20 < self.limits.chart_size {
            Ok(())
        } else {
            Err(Halt::ChartSize)
        }
    }

    /// Accounts for a weight with `bytes` on the heap, whose arithmetic is quadratic at worst.
    #[inline]
    pub(crate) fn weigh(&mut self, bytes: usize) -> Result<(), Halt> {
        if bytes == 0 { Ok(()) } else { self.spend((bytes / 128).saturating_pow(2) + bytes / 16) }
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
