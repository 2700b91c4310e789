//! The rows that a recursive relation has so far, while its cell is being computed.

use crate::base::{IndexVec, Slot, UnknownId};

/// A row's weight is not known until all the rows are, so each has an unknown in its place.
#[derive(Default)]
pub struct PartialBlock {
    rows: Vec<(Slot, UnknownId)>,
    unknowns: IndexVec<Slot, Option<UnknownId>>,
}

impl PartialBlock {
    /// In the order found, which is that of their unknowns.
    #[inline]
    pub fn rows(&self) -> &[(Slot, UnknownId)] {
        &self.rows
    }

    #[inline]
    pub fn find(&self, slot: Slot) -> Option<UnknownId> {
        *self.unknowns.get(slot)?
    }

    #[inline]
    pub fn insert(&mut self, slot: Slot, unknown: UnknownId) {
        debug_assert!(self.rows.last().is_none_or(|&(_, last)| last < unknown));
        if slot >= self.unknowns.len() {
            self.unknowns.resize(slot.index() + 1, None);
        }
        self.unknowns[slot] = Some(unknown);
        self.rows.push((slot, unknown));
    }

    pub fn clear(&mut self) {
        for (slot, _) in self.rows.drain(..) {
            self.unknowns[slot] = None;
        }
    }
}
