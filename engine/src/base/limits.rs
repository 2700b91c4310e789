//! The bounds that stop a program that would not end.

use serde::{Deserialize, Serialize};
use std::time::Duration;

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
