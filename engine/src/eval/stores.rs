//! The rows that can be read from one space: its own, and the shared ones.

use super::interner::Interner;
use crate::base::{RelationId, Value, Values};
use crate::plan::{CellLocation, Plan};
use crate::semiring::Weight;
use crate::store::{Chart, Directory, Key, Table};

#[derive(Clone, Copy)]
pub struct Stores<'a> {
    pub plan: &'a Plan,
    pub shared: &'a Chart,
    pub local: &'a Chart,
}

impl<'a> Stores<'a> {
    #[inline]
    pub fn table(self, relation: RelationId) -> &'a Table {
        let chart = if self.plan.relations[relation].shared { self.shared } else { self.local };
        &chart.tables()[relation]
    }

    #[inline]
    pub fn location(self, relation: RelationId) -> &'a CellLocation {
        self.plan.relations[relation].location.as_ref().expect("the relation is kept in cells")
    }

    #[inline]
    pub fn directory(self, relation: RelationId) -> &'a Directory {
        &self.local.directories()[self.location(relation).group]
    }

    /// The weight of a row, if it is there.
    pub fn weight(self, interner: &Interner, relation: RelationId, row: &[Value]) -> Option<Weight> {
        let Some(location) = &self.plan.relations[relation].location else {
            let table = self.table(relation);
            return Some(table.weight(table.find_live(row)?));
        };
        let key: Key =
            std::array::from_fn(|at| location.key.get(at).map_or(Value::NIL, |&column| row[column]));
        let rest: Values = location.rest.iter().map(|&column| row[column]).collect();
        let block = &self.directory(relation).get(&key)?.blocks[location.block];
        Some(block.weights.get(block.lookup().find(interner.dictionaries[relation].find(&rest)?)?))
    }
}
