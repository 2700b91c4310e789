//! The tables of one stratum's update.

use super::join::{Join, Stores};
use super::{Context, Flow};
use crate::compile::{Layout, Purpose, Stratum};
use crate::store::Table;

/// The tables that a stratum writes, and those that it reads.
pub(super) struct Sides<'a, W> {
    pub layout: &'a Layout,
    pub stratum: &'a Stratum,
    pub shared: Option<&'a [Table<W>]>,
    pub tables: &'a mut [Table<W>],
}

impl<'a, W> Sides<'a, W> {
    pub fn stores(&self) -> Stores<'_, W> {
        Stores {
            layout: self.layout,
            shared: self.shared.unwrap_or(self.tables),
            local: self.tables,
            cells: &[],
        }
    }

    pub fn is_inner(&self, relation: usize) -> bool {
        self.layout.relations[relation].stratum == self.layout.relations[self.stratum.relations[0]].stratum
    }

    /// The clause, the atom, its relation and whether it is negated, for each read of a lower stratum.
    pub fn lower_atoms(&self) -> impl Iterator<Item = (usize, usize, usize, bool)> + use<'a, W> {
        let (layout, own) = (self.layout, self.layout.relations[self.stratum.relations[0]].stratum);
        self.stratum.clauses.iter().flat_map(move |&id| {
            let clause = &layout.clauses[id];
            let atoms = clause
                .atoms
                .iter()
                .enumerate()
                .filter(move |(_, atom)| layout.relations[atom.relation].stratum != own);
            atoms.map(move |(at, atom)| (id, at, atom.relation, at >= clause.positive))
        })
    }

    /// The clauses of the stratum that read one of its relations, each with the atom that does.
    pub fn inner_readers(&self, relation: usize) -> impl Iterator<Item = (usize, usize)> + use<'a, W> {
        let (layout, read) = (self.layout, &self.layout.relations[relation]);
        read.readers.iter().copied().filter(move |&(id, _)| {
            layout.relations[layout.clauses[id].head.relation].stratum == read.stratum
        })
    }

    /// Lists the live rows of the head that `rows` of an atom feed, or fed before the update.
    pub fn reach(
        &self,
        context: &mut Context,
        (id, atom): (usize, usize),
        rows: &[u32],
        reached: &mut Vec<(usize, u32)>,
    ) -> Flow {
        if rows.is_empty() {
            return Ok(());
        }
        let (stores, clause) = (self.stores(), &self.layout.clauses[id]);
        let (plan, head) = (self.layout.plan(id, Purpose::Reach(atom)), &self.tables[clause.head.relation]);
        let mut join = Join::ever(context, stores, id);
        rows.iter().try_for_each(|&row| {
            join.run(plan, stores.table(clause.atoms[atom].relation).row(row), &mut |join| {
                let found =
                    head.find(&join.build_all(&clause.head.columns)?).filter(|&row| head.is_live(row));
                reached.extend(found.map(|row| (clause.head.relation, row)));
                Ok(join.context.budget.hold(reached.len() * 32)?)
            })
        })
    }
}
