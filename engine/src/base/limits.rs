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

/// How many bytes of a text that a function makes count as one symbol of a term.
pub const SYMBOL_BYTES: usize = 10;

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
    /// A float does not fit in 64 bits.
    FloatOverflow,
    /// A text that a function makes is too long for [`Limits::term_size`].
    TextSize,
    /// A weight, or a value of a sum or a mean, is not a number.
    NotANumber,
    /// A computed weight is negative, and the semiring has none such.
    NegativeWeight,
    /// A regular expression cannot be compiled.
    Pattern,
}

impl Halt {
    /// Whether it comes of what a function was given, and not of how much work has been done.
    pub(crate) fn is_of_arguments(self) -> bool {
        use Halt::{FloatOverflow, NegativeWeight, NotANumber, Overflow, Pattern, TextSize};
        matches!(self, Overflow | FloatOverflow | TextSize | NotANumber | NegativeWeight | Pattern)
    }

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
            Self::FloatOverflow => "a float passed the limit of 64 bits".to_owned(),
            Self::TextSize => {
                let bytes = limits.term_size.saturating_mul(SYMBOL_BYTES);
                format!("a text passed the limit of {bytes} bytes (--max-term-size)")
            }
            Self::NotANumber => "a weight or a value to be summed is not a finite number".to_owned(),
            Self::NegativeWeight => "a weight is negative, which this semiring does not allow".to_owned(),
            Self::Pattern => "a regular expression is malformed, looks ahead or refers back".to_owned(),
        }
    }
}
