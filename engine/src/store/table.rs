//! A relation kept row by row, with a record of what the current update did to it.
//!
//! A removed row keeps its id and stays in the indexes until the update is committed. So a join can
//! see the table as it was or as it is, just by the bound that it puts on stamps.

use super::index::{IndexKey, Indexes};
use crate::base::{IndexVec, RowId, Terms, Value, hash};
use crate::semiring::{Weight, Weights};
use hashbrown::HashTable;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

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
    weights: Weights,
    has_gain: bool,
    /// Each id with its row's first two columns, so that most look-ups need not visit the row.
    ids: HashTable<(RowId, [Value; 2])>,
    indexes: Indexes,
    row_bytes: usize,
    free: Vec<RowId>,
    pub(super) added: Vec<RowId>,
    pub(super) removed: Vec<RowId>,
    reweighted: Vec<RowId>,
    /// What the weights of older rows were before this update set them.
    previous: IndexMap<RowId, Weight, FxBuildHasher>,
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

    #[inline]
    pub fn weight(&self, id: RowId) -> Weight {
        self.weights.get(id.index())
    }

    /// The weight that a row had before this update, or was added with.
    pub fn old_weight(&self, id: RowId) -> Weight {
        self.previous.get(&id).cloned().unwrap_or_else(|| self.weight(id))
    }

    /// Whether a row has ever had a weight that is better than one, such as a negative cost.
    pub fn has_gain(&self) -> bool {
        self.has_gain
    }

    /// Whether any row is from before this update.
    pub fn has_old_rows(&self) -> bool {
        self.len() > self.added.len()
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
        !(self.added.is_empty() && self.removed.is_empty() && self.previous.is_empty())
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
        self.set_weight(id, weight);
        self.ids.insert_unique(hash(row), (id, first_two(row)), hasher(&self.values, self.arity));
        self.row_bytes =
            56 + 6 * self.arity + 2 * self.weights.width() + 32 * self.indexes.insert(terms, id, row);
        self.added.push(id);
        id
    }

    #[inline]
    pub(super) fn set_weight(&mut self, id: RowId, weight: Weight) {
        self.has_gain |= weight.is_gain();
        self.weights.set(id.index(), weight);
    }

    /// Sets the weight of an older row. An update may do that many times, and only the outcome counts.
    pub(super) fn reweigh(&mut self, id: RowId, weight: Weight) {
        self.previous.entry(id).or_insert_with(|| self.weights.get(id.index()));
        self.set_weight(id, weight);
    }

    /// Ends the table's own update, so that higher strata can tell its new rows from its old ones.
    pub(super) fn seal(&mut self) {
        self.removed.retain(|&id| self.stamps[id] >= Stamp::LIVE);
        if !self.previous.is_empty() {
            self.previous.retain(|id, old| *old != self.weights.get(id.index()));
            self.reweighted = self.previous.keys().copied().filter(|&id| self.is_live(id)).collect();
        }
        for &id in &self.added {
            self.stamps[id].0 |= Stamp::OLD.0;
        }
    }

    /// Makes the added rows old, and frees the removed ones.
    pub(super) fn commit(&mut self, terms: &Terms) {
        for &id in &self.added {
            self.stamps[id].0 &= !Stamp::OLD.0;
        }
        let removed = std::mem::take(&mut self.removed);
        self.free_rows(terms, &removed);
        self.forget_changes();
    }

    /// Frees the added rows, and puts back the weights of the others. The caller has put back their stamps.
    pub(super) fn undo(&mut self, terms: &Terms) {
        for (id, old) in self.previous.drain(..) {
            self.weights.set(id.index(), old);
        }
        let added = std::mem::take(&mut self.added);
        if added.len() > self.len() / 2 {
            self.shrink_without(&added);
        } else {
            self.free_rows(terms, &added);
        }
        self.forget_changes();
    }

    fn forget_changes(&mut self) {
        self.added.clear();
        self.added.shrink_to(16);
        self.removed = Vec::new();
        self.reweighted = Vec::new();
        self.previous = IndexMap::default();
    }

    /// An update that was refused for its size must not leave the table that large.
    fn shrink_without(&mut self, added: &[RowId]) {
        self.ids = HashTable::new();
        self.indexes = Indexes::default();
        for &id in added {
            self.stamps[id] = Stamp::EVER;
        }
        let end = self.stamps.raw.iter().rposition(|&stamp| stamp != Stamp::EVER).map_or(0, |last| last + 1);
        self.stamps.truncate(end);
        self.values.truncate(end * self.arity);
        self.weights.truncate(end);
        self.stamps.shrink_to_fit();
        self.values.shrink_to_fit();
        self.free = Vec::new();
        for id in self.stamps.indices() {
            if self.stamps[id] == Stamp::EVER {
                self.free.push(id);
            } else {
                let row = self.row(id);
                self.ids.insert_unique(hash(row), (id, first_two(row)), hasher(&self.values, self.arity));
            }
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

/// Hashes an entry of `ids` again. A narrow row is in the entry, which spares a visit to `values`.
#[inline]
fn hasher(values: &[Value], arity: usize) -> impl Fn(&(RowId, [Value; 2])) -> u64 {
    move |(id, first)| hash(first.get(..arity).unwrap_or_else(|| &values[id.index() * arity..][..arity]))
}
