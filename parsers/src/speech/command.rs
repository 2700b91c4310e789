//! What a pipeline acts on.

use serde::Serialize;
use serde_json::{Map, Value};

/// What the speaker asked for. It serialises as `listen` prints it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Command {
    /// The name of an intent, or under JSGF and SRGS, of the public or root rule.
    pub intent: String,
    /// The value of each slot.
    pub slots: Map<String, Value>,
    /// The probability of this intent with these slots, against every other command and against speech that is none.
    pub confidence: f64,
    /// What was meant, in the grammar's words.
    pub text: String,
    /// Where that differs from what was heard, in order.
    pub corrections: Vec<Correction>,
}

/// Words that were misheard. `heard` is empty for a word that was dropped, and `meant` for one that was added.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Correction {
    /// What the recogniser wrote, in lower case.
    pub heard: String,
    /// What the grammar has there.
    pub meant: String,
}

impl Command {
    pub(super) fn means_the_same(&self, other: &Self) -> bool {
        self.intent == other.intent && self.slots == other.slots
    }
}

/// A whole number is written without a point.
pub(super) fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 { (value as i64).into() } else { value.into() }
}
