//! The timestamp of the dataflow of cells. It is totally ordered, so each cell is computed once.

use crate::store::Order;
use serde::{Deserialize, Serialize};
use timely::order::{PartialOrder, TotalOrder};
use timely::progress::timestamp::{PathSummary, Refines, Timestamp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Moment {
    pub epoch: u64,
    /// The changes to tables are at 0, which is before any stratum of cells.
    pub stratum: usize,
    pub order: Order,
    /// The trips round the loop since then.
    pub tick: u64,
}

impl Moment {
    pub fn start(epoch: u64) -> Self {
        Self { epoch, stratum: 0, order: Order::default().map(|_| i64::MIN), tick: 0 }
    }

    pub fn next(self) -> Self {
        Self { tick: self.tick + 1, ..self }
    }
}

/// What a path through the dataflow adds to a moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ticks(pub u64);

impl PartialOrder for Moment {
    fn less_equal(&self, other: &Self) -> bool {
        self <= other
    }
}

impl TotalOrder for Moment {}

impl Timestamp for Moment {
    type Summary = Ticks;

    fn minimum() -> Self {
        Self::start(0)
    }
}

impl Refines<()> for Moment {
    fn to_inner((): ()) -> Self {
        Self::minimum()
    }

    fn to_outer(self) {}

    fn summarize(_: Ticks) {}
}

impl PartialOrder for Ticks {
    fn less_equal(&self, other: &Self) -> bool {
        self.0 <= other.0
    }
}

impl PathSummary<Moment> for Ticks {
    fn results_in(&self, moment: &Moment) -> Option<Moment> {
        Some(Moment { tick: moment.tick.checked_add(self.0)?, ..*moment })
    }

    fn followed_by(&self, other: &Self) -> Option<Self> {
        self.0.checked_add(other.0).map(Self)
    }
}
