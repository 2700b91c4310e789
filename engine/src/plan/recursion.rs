//! Who reads a relation, and which of those reads close a cycle.

use super::clause::Role;
use crate::base::{AtomId, ClauseId, RelationId};

/// One atom of one clause.
#[derive(Clone, Copy)]
pub struct Reader {
    pub clause: ClauseId,
    pub atom: AtomId,
    /// What the atom reads.
    pub relation: RelationId,
    pub role: Role,
}

/// Relations that depend on one another, or a single one that does not.
pub struct Recursion {
    pub relations: Vec<RelationId>,
    /// The atoms by which their own clauses read them, grouped by relation.
    pub readers: Vec<Reader>,
}

impl Recursion {
    pub fn readers_of(&self, relation: RelationId) -> impl Iterator<Item = Reader> {
        self.readers.iter().copied().filter(move |reader| reader.relation == relation)
    }

    /// The atoms by which one clause reads the recursion. A *base* clause has none.
    pub fn readers_in(&self, clause: ClauseId) -> impl Iterator<Item = Reader> {
        self.readers.iter().copied().filter(move |reader| reader.clause == clause)
    }
}
