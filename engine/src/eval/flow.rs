//! How a join or an update ends early.

use crate::base::Halt;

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
