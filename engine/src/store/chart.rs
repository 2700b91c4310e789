//! All the rows of one space, or all the shared ones, and the log that takes an update back.
//!
//! Every change goes through this type, which logs what it overwrites. An update ends in
//! [`Chart::commit`], which drops the log, or in [`Chart::undo`], which replays it backwards. Both cost
//! what the update changed, however large the chart is.

use super::cell::{Cell, CellAddress};
use super::directory::Directory;
use super::groups::Groups;
use super::table::{Stamp, Table};
use crate::base::{GroupId, IndexVec, RelationId, RowId, Terms, Value};
use crate::semiring::Weight;
use chartlog_rules::syntax::Aggregator;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;

/// A row of some table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TableRow {
    pub relation: RelationId,
    pub id: RowId,
}

/// The weights that updates have put off until they are read.
#[derive(Default)]
pub struct Overdue {
    /// These rows, if they are still there, and all that draws weight from them.
    pub rows: IndexSet<TableRow, FxBuildHasher>,
    /// All the cells of the deferred groups.
    pub cells: bool,
}

/// What something was before the update changed it. An added row or a new weight needs no entry: its
/// table lists it.
enum Undo {
    Stamp(TableRow, Stamp),
    Overdue(Box<Overdue>),
    Cell(CellAddress, Option<Box<Cell>>),
    /// The groups of a table, which have taken in its changes.
    Groups(RelationId),
    /// The whole chart, which this one has taken the place of.
    Chart(Box<Chart>),
}

#[derive(Default)]
pub struct Chart {
    /// A relation that is kept elsewhere has an empty table here.
    tables: IndexVec<RelationId, Table>,
    directories: IndexVec<GroupId, Directory>,
    /// Of each table that an aggregate reads.
    groups: BTreeMap<RelationId, Groups>,
    /// Whether the program's keys are set aside here, because these facts broke their order.
    pub is_unkeyed: bool,
    /// What a refused update adds here stays, since to work a weight out again does no harm.
    pub overdue: Overdue,
    cell_bytes: usize,
    next_rank: Stamp,
    /// Whether an update has ever been committed.
    is_settled: bool,
    /// The relations whose tables this update has touched.
    touched: Vec<RelationId>,
    /// How many of those are sealed.
    sealed: usize,
    log: Vec<Undo>,
}

impl Chart {
    pub fn new(arities: impl Iterator<Item = usize>, groups: usize) -> Self {
        let directories = (0..groups).map(|_| Directory::default()).collect();
        Self { tables: arities.map(Table::new).collect(), directories, ..Self::default() }
    }

    /// Whether nothing has been derived in it before this update.
    pub fn is_fresh(&self) -> bool {
        !self.is_settled
    }

    #[inline]
    pub fn tables(&self) -> &IndexVec<RelationId, Table> {
        &self.tables
    }

    #[inline]
    pub fn directories(&self) -> &IndexVec<GroupId, Directory> {
        &self.directories
    }

    pub fn table_bytes(&self) -> usize {
        self.tables.iter().map(Table::bytes).chain(self.groups.values().map(Groups::bytes)).sum()
    }

    pub fn cell_bytes(&self) -> usize {
        self.cell_bytes
    }

    /// A bound above the rank of every row.
    pub fn next_rank(&self) -> Stamp {
        self.next_rank
    }

    /// The relations whose tables this update has changed.
    pub fn changed_tables(&self) -> impl Iterator<Item = RelationId> {
        self.touched.iter().copied().filter(|&relation| self.tables[relation].has_changes())
    }

    /// Each cell that this update has replaced, and what was there.
    pub fn replaced_cells(&self) -> impl Iterator<Item = (CellAddress, Option<&Cell>)> {
        self.log.iter().filter_map(|entry| match entry {
            Undo::Cell(address, old) => Some((*address, old.as_deref())),
            _ => None,
        })
    }

    /// Adds a row that its table does not find.
    #[inline]
    pub fn insert_row(
        &mut self,
        terms: &Terms,
        relation: RelationId,
        row: &[Value],
        weight: Weight,
    ) -> RowId {
        let rank = self.take_rank();
        self.touch(relation).insert(terms, row, weight, rank)
    }

    /// Removes a row that was there before this update.
    pub fn remove_row(&mut self, row: TableRow) {
        self.touch(row.relation).removed.push(row.id);
        let old = self.restamp(row, Stamp::LIVE);
        debug_assert!(old < Stamp::OLD);
    }

    /// Brings back a row that this update removed, with a rank above all others.
    pub fn revive_row(&mut self, row: TableRow) {
        let rank = self.take_rank();
        let old = self.restamp(row, rank);
        debug_assert_eq!(old, Stamp::LIVE);
    }

    /// Gives its first weight to a row that this update added.
    pub fn weigh_new_row(&mut self, row: TableRow, weight: Weight) {
        self.tables[row.relation].set_weight(row.id, weight);
    }

    /// Gives an older row a weight, unless that is the one that it has.
    pub fn reweigh_row(&mut self, row: TableRow, weight: Weight) {
        if self.tables[row.relation].weight(row.id) != weight {
            self.touch(row.relation).reweigh(row.id, weight);
        }
    }

    /// Notes that no weight is overdue any more.
    pub fn clear_overdue(&mut self) {
        self.log.push(Undo::Overdue(Box::new(std::mem::take(&mut self.overdue))));
    }

    /// Ends the update of the tables that have been touched since the last call, so that higher strata
    /// can read what changed in them.
    pub fn seal(&mut self) {
        for &relation in &self.touched[self.sealed..] {
            self.tables[relation].seal();
        }
        self.sealed = self.touched.len();
    }

    pub fn groups(&self, relation: RelationId) -> Option<&Groups> {
        self.groups.get(&relation)
    }

    /// Makes the groups of a sealed table follow what this update did to it.
    pub fn regroup(&mut self, terms: &Terms, relation: RelationId, aggregator: Aggregator, width: usize) {
        let table = &self.tables[relation];
        let groups = self.groups.entry(relation);
        groups.or_insert_with(|| Groups::new(aggregator, width)).follow(
            terms,
            table,
            table.added(),
            table.removed(),
        );
        self.log.push(Undo::Groups(relation));
    }

    /// Puts a cell in its place, or removes the one that is there.
    pub fn set_cell(&mut self, address: CellAddress, cell: Option<Cell>) {
        let old = self.swap_cell(address, cell);
        self.log.push(Undo::Cell(address, old.map(Box::new)));
    }

    /// The cell that the last [`Chart::set_cell`] replaced.
    pub fn last_replaced_cell(&self) -> Option<&Cell> {
        if let Some(Undo::Cell(_, old)) = self.log.last() { old.as_deref() } else { None }
    }

    /// Puts a fresh chart in the place of this one, as part of the same update.
    pub fn replace_with(&mut self, fresh: Self) {
        let old = std::mem::replace(self, fresh);
        self.log.insert(0, Undo::Chart(Box::new(old)));
    }

    pub fn commit(&mut self, terms: &Terms) {
        self.log.clear();
        self.log.shrink_to(8);
        self.is_settled = true;
        self.sealed = 0;
        for relation in self.touched.drain(..) {
            self.tables[relation].commit(terms);
        }
    }

    pub fn undo(&mut self, terms: &Terms) {
        while let Some(entry) = self.log.pop() {
            match entry {
                Undo::Stamp(row, stamp) => self.tables[row.relation].stamps[row.id] = stamp,
                Undo::Overdue(overdue) => self.overdue = *overdue,
                Undo::Cell(address, old) => drop(self.swap_cell(address, old.map(|cell| *cell))),
                Undo::Groups(relation) => {
                    let table = &self.tables[relation];
                    let groups = self.groups.get_mut(&relation);
                    groups.expect("they were made").follow(terms, table, table.removed(), table.added());
                }
                Undo::Chart(old) => *self = *old,
            }
        }
        self.sealed = 0;
        for relation in self.touched.drain(..) {
            self.tables[relation].undo(terms);
        }
    }

    #[inline]
    fn touch(&mut self, relation: RelationId) -> &mut Table {
        if !self.tables[relation].has_changes() && !self.touched.contains(&relation) {
            self.touched.push(relation);
        }
        &mut self.tables[relation]
    }

    #[inline]
    fn take_rank(&mut self) -> Stamp {
        self.next_rank.0 += 1;
        Stamp(self.next_rank.0 - 1)
    }

    fn restamp(&mut self, row: TableRow, stamp: Stamp) -> Stamp {
        let old = std::mem::replace(&mut self.tables[row.relation].stamps[row.id], stamp);
        self.log.push(Undo::Stamp(row, old));
        old
    }

    fn swap_cell(&mut self, address: CellAddress, cell: Option<Cell>) -> Option<Cell> {
        self.cell_bytes += cell.as_ref().map_or(0, Cell::bytes);
        let old = self.directories[address.group].replace(address.key, cell);
        self.cell_bytes -= old.as_ref().map_or(0, Cell::bytes);
        old
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_undo_puts_back_rows_ranks_and_weights() {
        let mut terms = Terms::new(10);
        let mut chart = Chart::new([1].into_iter(), 0);
        let relation = RelationId::new(0);
        let [a, b, c] = [1, 2, 3].map(|number| [terms.int(number)]);
        let [first, second] = [a, b].map(|row| TableRow {
            relation,
            id: chart.insert_row(&terms, relation, &row, Weight::Cost(1.0)),
        });
        chart.commit(&terms);

        chart.remove_row(first);
        chart.revive_row(first);
        chart.reweigh_row(first, Weight::Cost(2.0));
        chart.remove_row(second);
        chart.insert_row(&terms, relation, &c, Weight::Cost(3.0));
        chart.replace_with(Chart::default());
        chart.undo(&terms);

        let table = &chart.tables[relation];
        assert_eq!([a, b, c].map(|row| table.find_live(&row)), [Some(first.id), Some(second.id), None]);
        assert!(
            table.stamp(first.id) < table.stamp(second.id) && table.weight(first.id) == Weight::Cost(1.0)
        );
    }
}
