//! Values kept by space, relation and row.

use crate::protocol::Space;
use chartlog_rules::Term;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

pub type Row = Arc<[Term]>;

/// A space, a relation and a row.
pub type Place = (Space, usize, Row);

/// What some rows were before they were first changed.
pub type Before<T> = IndexMap<Place, Option<T>, FxBuildHasher>;

pub struct RowMap<T>(FxHashMap<Space, FxHashMap<usize, FxHashMap<Row, T>>>);

impl<T> Default for RowMap<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> RowMap<T> {
    pub fn get(&self, space: Space, relation: usize, row: &[Term]) -> Option<&T> {
        self.0.get(&space)?.get(&relation)?.get(row)
    }

    /// The spaces that have rows.
    pub fn spaces(&self) -> impl Iterator<Item = Space> {
        self.0.keys().copied()
    }

    pub fn count(&self, space: Space) -> usize {
        self.0.get(&space).map_or(0, |relations| relations.values().map(FxHashMap::len).sum())
    }

    /// Sets or removes a row, and returns what it was.
    pub fn put(&mut self, (space, relation, row): Place, value: Option<T>) -> Option<T> {
        if let Some(value) = value {
            return self.0.entry(space).or_default().entry(relation).or_default().insert(row, value);
        }
        let relations = self.0.get_mut(&space)?;
        let old = relations.get_mut(&relation)?.remove(&row);
        if relations.values().all(FxHashMap::is_empty) {
            self.0.remove(&space);
        }
        old
    }

    /// Removes the rows of a space.
    pub fn take(&mut self, space: Space) -> impl Iterator<Item = (Place, T)> + use<T> {
        self.0.remove(&space).into_iter().flatten().flat_map(move |(relation, rows)| {
            rows.into_iter().map(move |(row, value)| ((space, relation, row), value))
        })
    }
}
