//! A relation kept row by row, with a record of what the current update did to it.
//!
//! A removed row keeps its id and stays in the indexes until the update is committed. So a join can
//! see the table as it was or as it is, just by the bound that it puts on stamps.

use super::index::{IndexKey, Indexes};
use crate::base::{IndexVec, RowId, Terms, Value, hash};
use crate::semiring::{Weight, Weights};
use hashbrown::HashTable;

/// A row's rank, with its state in the top bits. A join sees the rows whose stamp is below a bound.
///
/// Ranks count up as rows are derived, so each row has a derivation from rows of lower rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(pub u64);

impl Stamp {
    /// The bound for rows that were there before this update and still are.
    pub const OLD: Self = Self(1 << 62);
    /// The bound for rows that are there now, and the stamp of one that this update removed.
    pub const LIVE: Self = Self(1 << 63);
    /// The bound for rows that are there now or were before this update, and the stamp of a free id.
    pub const EVER: Self = Self(u64::MAX);
}

#[derive(Default)]
pub struct Table {
    arity: usize,
    values: Vec<Value>,
    pub(super) stamps: IndexVec<RowId, Stamp>,
    pub(super) weights: Weights,
    /// Each id with its row's first two columns, so that most look-ups need not visit the row.
    ids: HashTable<(RowId, [Value; 2])>,
    indexes: Indexes,
    row_bytes: usize,
    free: Vec<RowId>,
    pub(super) added: Vec<RowId>,
    pub(super) removed: Vec<RowId>,
    pub(super) reweighted: Vec<RowId>,
}

impl Table {
    pub fn new(arity: usize) -> Self {
        Self { arity, ..Self::default() }
    }

    /// The number of rows, with those that this update removed.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn bytes(&self) -> usize {
        self.len() * self.row_bytes
    }

    /// One more than the greatest id.
    pub fn end(&self) -> usize {
        self.stamps.len()
    }

    #[inline]
    pub fn row(&self, id: RowId) -> &[Value] {
        &self.values[id.index() * self.arity..][..self.arity]
    }

    #[inline]
    pub fn stamp(&self, id: RowId) -> Stamp {
        self.stamps[id]
    }

    #[inline]
    pub fn is_live(&self, id: RowId) -> bool {
        self.stamp(id) < Stamp::LIVE
    }

    /// By id. There are none if the relation keeps no weights.
    #[inline]
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    pub fn weight(&self, id: RowId) -> Weight {
        self.weights.get(id.index())
    }

    /// The rows whose stamp is below `bound`.
    pub fn rows(&self, bound: Stamp) -> impl Iterator<Item = (RowId, &[Value])> {
        self.stamps.indices().filter(move |&id| self.stamp(id) < bound).map(|id| (id, self.row(id)))
    }

    /// The row with these values, which this update may have removed.
    #[inline]
    pub fn find(&self, row: &[Value]) -> Option<RowId> {
        let first = first_two(row);
        let is_row = |&(id, other): &(RowId, [Value; 2])| {
            other == first && (row.len() <= 2 || self.row(id)[2..].iter().eq(&row[2..]))
        };
        self.ids.find(hash(row), is_row).map(|&(id, _)| id)
    }

    /// The row with these values, if the table has it now.
    #[inline]
    pub fn find_live(&self, row: &[Value]) -> Option<RowId> {
        self.find(row).filter(|&id| self.removed.is_empty() || self.is_live(id))
    }

    /// The rows whose `key` has this hash.
    #[inline]
    pub fn bucket(&self, terms: &Terms, key: &IndexKey, hash: u64) -> &[RowId] {
        self.indexes.bucket(terms, key, hash, || self.rows(Stamp::EVER))
    }

    /// The rows that this update added.
    pub fn added(&self) -> &[RowId] {
        &self.added
    }

    /// The rows that this update removed.
    pub fn removed(&self) -> &[RowId] {
        &self.removed
    }

    /// The older rows that this update gave a new weight.
    pub fn reweighted(&self) -> &[RowId] {
        &self.reweighted
    }

    pub fn has_changes(&self) -> bool {
        !(self.added.is_empty() && self.removed.is_empty() && self.reweighted.is_empty())
    }

    pub(super) fn insert(&mut self, terms: &Terms, row: &[Value], weight: Weight, stamp: Stamp) -> RowId {
        debug_assert!(self.find(row).is_none());
        let id = if let Some(id) = self.free.pop() {
            self.values[id.index() * self.arity..][..self.arity].copy_from_slice(row);
            self.stamps[id] = stamp;
            id
        } else {
            self.values.extend_from_slice(row);
            self.stamps.push(stamp)
        };
        self.weights.set(id.index(), weight);
        let (values, arity) = (&self.values, self.arity);
        self.ids.insert_unique(hash(row), (id, first_two(row)), |&(id, _)| {
            hash(&values[id.index() * arity..][..arity])
        });
        self.row_bytes = 56 + 6 * arity + 2 * self.weights.width() + 64 * self.indexes.insert(terms, id, row);
        self.added.push(id);
        id
    }

    /// Ends the table's own update, so that higher strata can tell its new rows from its old ones.
    pub(super) fn seal(&mut self) {
        self.removed.retain(|&id| self.stamps[id] >= Stamp::LIVE);
        for &id in &self.added {
            self.stamps[id].0 |= Stamp::OLD.0;
        }
    }

    /// Makes the added rows old, and frees the removed ones.
    pub(super) fn commit(&mut self, terms: &Terms) {
        for id in std::mem::take(&mut self.added) {
            self.stamps[id].0 &= !Stamp::OLD.0;
        }
        self.reweighted = Vec::new();
        let removed = std::mem::take(&mut self.removed);
        self.free_rows(terms, &removed);
    }

    /// Frees the added rows. The caller has put back the stamps and weights of the others.
    pub(super) fn undo(&mut self, terms: &Terms) {
        self.removed = Vec::new();
        self.reweighted = Vec::new();
        let added = std::mem::take(&mut self.added);
        self.free_rows(terms, &added);
        // An update that was refused for its size must not leave the table that large.
        if added.len() > self.len() {
            let end =
                self.stamps.raw.iter().rposition(|&stamp| stamp != Stamp::EVER).map_or(0, |last| last + 1);
            self.free.retain(|id| id.index() < end);
            self.stamps.truncate(end);
            self.values.truncate(end * self.arity);
            self.weights.truncate(end);
            self.free.shrink_to_fit();
            self.stamps.shrink_to_fit();
            self.values.shrink_to_fit();
            self.ids.shrink_to_fit(|&(id, _)| hash(&self.values[id.index() * self.arity..][..self.arity]));
            self.indexes = Indexes::default();
        }
    }

    fn free_rows(&mut self, terms: &Terms, ids: &[RowId]) {
        if ids.is_empty() {
            return;
        }
        let row = |id: RowId| &self.values[id.index() * self.arity..][..self.arity];
        for &id in ids {
            self.stamps[id] = Stamp::EVER;
            self.ids.find_entry(hash(row(id)), |&(other, _)| other == id).expect("it was there").remove();
        }
        self.indexes.remove(terms, ids.iter().map(|&id| row(id)), |id| self.stamps[id] == Stamp::EVER);
        self.free.extend(ids);
    }
}

#[inline]
fn first_two(row: &[Value]) -> [Value; 2] {
    [0, 1].map(|column| row.get(column).copied().unwrap_or(Value::NIL))
}
