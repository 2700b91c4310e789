//! Finds the cells of one group by their keys, or by part of them.

use super::cell::{Cell, Key};
use crate::base::{CellId, IndexVec, Value};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// A bucket is in order of key, so that a sum over it does not depend on the history of updates.
type Index = FxHashMap<u128, Vec<CellId>>;

#[derive(Default)]
pub struct Directory {
    /// A free id has a cell without blocks.
    cells: IndexVec<CellId, Cell>,
    free: Vec<CellId>,
    ids: FxHashMap<u128, CellId>,
    /// By the set of key columns that are known, as bits. Each is built on first use.
    indexes: [OnceCell<Box<Index>>; 15],
}

#[inline]
fn packed(key: &Key) -> u128 {
    key.iter().rev().fold(0, |packed, value| packed << 32 | u128::from(value.bits()))
}

fn masked(key: &Key, known: usize) -> u128 {
    packed(&std::array::from_fn(|column| if known >> column & 1 == 1 { key[column] } else { Value::NIL }))
}

impl Directory {
    #[inline]
    pub fn get(&self, key: &Key) -> Option<&Cell> {
        self.ids.get(&packed(key)).map(|&id| &self.cells[id])
    }

    #[inline]
    pub fn cell(&self, id: CellId) -> &Cell {
        &self.cells[id]
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.ids.values().map(|&id| &self.cells[id])
    }

    /// The cells that agree with `key` on the `known` columns. Its other columns are `NIL`.
    #[inline]
    pub fn bucket(&self, known: usize, key: &Key) -> &[CellId] {
        self.indexes[known].get_or_init(|| self.index(known)).get(&packed(key)).map_or(&[], |bucket| bucket)
    }

    #[cold]
    fn index(&self, known: usize) -> Box<Index> {
        let mut ids: Vec<CellId> = self.ids.values().copied().collect();
        ids.sort_unstable_by_key(|&id| self.cells[id].key);
        let mut index = Box::<Index>::default();
        for id in ids {
            index.entry(masked(&self.cells[id].key, known)).or_default().push(id);
        }
        index
    }

    /// Puts a cell under `key`, or removes the one that is there. Returns what was there.
    pub(super) fn replace(&mut self, key: Key, cell: Option<Cell>) -> Option<Cell> {
        match (self.ids.get(&packed(&key)).copied(), cell) {
            (Some(id), Some(cell)) => Some(std::mem::replace(&mut self.cells[id], cell)),
            (Some(id), None) => {
                self.toggle_in_indexes(id);
                self.ids.remove(&packed(&key));
                self.free.push(id);
                Some(std::mem::take(&mut self.cells[id]))
            }
            (None, Some(cell)) => {
                let id = self.free.pop().unwrap_or_else(|| self.cells.push(Cell::default()));
                self.cells[id] = cell;
                self.ids.insert(packed(&key), id);
                self.toggle_in_indexes(id);
                None
            }
            (None, None) => None,
        }
    }

    /// Enters a cell in each index that lacks it, and takes it out of each that has it.
    fn toggle_in_indexes(&mut self, id: CellId) {
        let key = self.cells[id].key;
        for (known, index) in self.indexes.iter_mut().enumerate() {
            let Some(index) = index.get_mut() else { continue };
            let bucket = index.entry(masked(&key, known)).or_default();
            match bucket.binary_search_by_key(&key, |&other| self.cells[other].key) {
                Err(at) => bucket.insert(at, id),
                Ok(_) if bucket.len() == 1 => drop(index.remove(&masked(&key, known))),
                Ok(at) => drop(bucket.remove(at)),
            }
        }
    }
}
