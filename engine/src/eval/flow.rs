//! How a join or an update ends early, or leaves work for later.

use crate::base::Halt;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// One match was all that was wanted. It never leaves the join.
    Enough,
    /// A cell reads one that is not before it in their order.
    Disorder,
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

pub type Flow = Result<(), Stop>;

/// When an update works out the weights of deferred relations.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Timing {
    /// Those that it changes, at once.
    #[default]
    Prompt,
    /// Later. It only notes which are overdue.
    Defer,
    /// Those that are overdue as well.
    CatchUp,
}
