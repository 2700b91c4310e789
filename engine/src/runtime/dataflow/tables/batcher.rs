//! Sorts the updates on their way into an arrangement.
//!
//! Differential's own batcher sorts 256 updates at a time, and merges those runs pairwise. One sort of a run
//! that fills the second-level cache is far quicker than the first seven rounds of merging.

use super::record::{Form, Record, Time, Update};
use differential_dataflow::batcher::merge::MergeBatcher;
use differential_dataflow::batcher::merge::vec::VecMerger;
use differential_dataflow::consolidation::consolidate_updates;
use differential_dataflow::trace::implementations::ord_neu::VecOrdValBuilder;
use timely::container::{ContainerBuilder, PushInto};

const RUN: usize = 1 << 15;

pub type Batcher<F> = MergeBatcher<
    Runs<F>,
    VecMerger<Record<F>, Time, i64>,
    VecOrdValBuilder<<F as Form>::Key, <F as Form>::Val, Time, i64>,
>;

/// Gathers updates, and gives them out in sorted runs in which no record and time comes twice.
pub struct Runs<F: Form> {
    pending: Vec<Update<F>>,
    sorted: Vec<Update<F>>,
}

impl<F: Form> Default for Runs<F> {
    fn default() -> Self {
        Self { pending: Vec::new(), sorted: Vec::new() }
    }
}

impl<F: Form> PushInto<&mut Vec<Update<F>>> for Runs<F> {
    fn push_into(&mut self, updates: &mut Vec<Update<F>>) {
        self.pending.append(updates);
    }
}

impl<F: Form> ContainerBuilder for Runs<F> {
    type Container = Vec<Update<F>>;

    fn extract(&mut self) -> Option<&mut Self::Container> {
        if self.pending.len() < RUN { None } else { self.finish() }
    }

    fn finish(&mut self) -> Option<&mut Self::Container> {
        self.sorted = std::mem::take(&mut self.pending);
        consolidate_updates(&mut self.sorted);
        // The meter counts updates, so a run must not keep the room of those that cancelled.
        self.sorted.shrink_to_fit();
        (!self.sorted.is_empty()).then_some(&mut self.sorted)
    }
}
