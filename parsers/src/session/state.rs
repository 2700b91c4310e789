//! Where a stream stands.

use crate::chart::Value;
use chartlog_engine::semiring::{Count, Wide};
use std::fmt;

/// What some words are to a grammar. It displays in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// A sentence.
    Complete,
    /// Not a sentence, but the beginning of one.
    Viable,
    /// Not even that.
    Dead,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Complete => "complete",
            Self::Viable => "viable",
            Self::Dead => "dead",
        })
    }
}

/// The values of a stream's input. Logarithms are natural: `-inf` for zero, and `inf` for a sum
/// that diverges. A semiring that ignores weights gives 0 to whatever has a derivation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The number of words.
    pub length: usize,
    /// What they are to the grammar.
    pub status: Status,
    /// The logarithm of the weight of all sentences that begin with them. After an edit it is worked out when
    /// first read, and is NaN if that is interrupted or passes a limit.
    pub log_prefix: f64,
    /// The logarithm of their weight as a sentence.
    pub log_weight: f64,
    /// Their number of derivations as a sentence, under the counting semiring.
    pub count: Option<Count>,
}

impl State {
    pub(super) fn new(length: usize, prefix: Value, sentence: Value) -> Self {
        let status = match (sentence.weight.is_zero(), prefix.weight.is_zero()) {
            (false, _) => Status::Complete,
            (true, false) => Status::Viable,
            (true, true) => Status::Dead,
        };
        let log_prefix = prefix.weight.ln();
        let log_weight = sentence.weight.ln();
        Self { length, status, log_prefix, log_weight, count: sentence.count }
    }

    pub(crate) fn of_weights(length: usize, prefix: Wide, sentence: Wide) -> Self {
        Self::new(length, Value { weight: prefix, count: None }, Value { weight: sentence, count: None })
    }

    /// Whether the status or the weight as a sentence differs by more than rounding.
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        let tolerance = 1e-13 + 4.0 * f64::EPSILON * self.log_weight.abs().min(other.log_weight.abs());
        self.status != other.status
            || self.count != other.count
            || (self.log_weight - other.log_weight).abs() > tolerance
    }
}
