//! A cell while it is being computed.

use crate::base::{Budget, ClauseId};
use crate::eval::interner::Interner;
use crate::eval::join::{Join, Source};
use crate::eval::stores::Stores;
use crate::store::Cell;

pub struct Draft<'a> {
    pub interner: &'a mut Interner,
    pub budget: &'a mut Budget,
    pub stores: Stores<'a>,
    /// The blocks of the passes that are yet to come are empty.
    pub cell: Cell,
}

impl Draft<'_> {
    /// A join whose atoms in this cell read the blocks computed so far.
    #[inline]
    pub fn join(&mut self, clause: ClauseId) -> Join<'_> {
        let mut join = Join::new(self.interner, self.budget, self.stores, clause);
        for (at, atom) in join.clause.atoms.iter_enumerated().filter(|(_, atom)| atom.in_own_cell) {
            join.cursor(at).source =
                Source::Block(&self.cell.blocks[self.stores.location(atom.relation).block]);
        }
        join
    }

    /// Whether a clause reads a block of this cell that has no rows, and so derives nothing.
    #[inline]
    pub fn starves(&self, clause: ClauseId) -> bool {
        let mut atoms = self.stores.plan.clauses[clause].atoms.iter();
        atoms.any(|atom| {
            atom.in_own_cell && self.cell.blocks[self.stores.location(atom.relation).block].is_empty()
        })
    }
}
