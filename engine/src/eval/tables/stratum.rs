//! The tables that a stratum writes, and the joins over those that it reads.

use crate::base::{AtomId, Budget, ClauseId, RowId};
use crate::eval::flow::{Flow, Stop, Timing};
use crate::eval::interner::Interner;
use crate::eval::join::Join;
use crate::eval::stores::Stores;
use crate::plan::{Plan, PlanKind, Reader, Role, Stratum};
use crate::store::{Chart, Stamp, Table, TableRow};

pub struct StratumTables<'a> {
    pub plan: &'a Plan,
    pub stratum: &'a Stratum,
    /// `None` when `chart` is itself the shared one.
    pub shared: Option<&'a Chart>,
    pub chart: &'a mut Chart,
    pub interner: &'a mut Interner,
    pub budget: &'a mut Budget,
    pub timing: Timing,
}

impl StratumTables<'_> {
    pub(super) fn stores(&self) -> Stores<'_> {
        Stores { plan: self.plan, shared: self.shared.unwrap_or(self.chart), local: self.chart }
    }

    pub(super) fn join(&mut self, clause: ClauseId) -> Join<'_> {
        let stores = Stores { plan: self.plan, shared: self.shared.unwrap_or(self.chart), local: self.chart };
        Join::new(self.interner, self.budget, stores, clause)
    }

    /// A join that sees, of the stratum's own rows, only those below `bound`.
    pub(super) fn join_below(&mut self, clause: ClauseId, bound: Stamp) -> Join<'_> {
        let plan = self.plan;
        let stratum = self.plan.relations[self.stratum.recursion.relations[0]].stratum;
        let mut join = self.join(clause);
        for (cursor, atom) in join.cursors.iter_mut().zip(&plan.clauses[clause].atoms) {
            if plan.relations[atom.relation].stratum == stratum {
                cursor.bound = bound;
            }
        }
        join
    }

    pub(super) fn stamp(&self, row: TableRow) -> Stamp {
        self.chart.tables()[row.relation].stamp(row.id)
    }

    /// The bytes of the stratum's own tables.
    pub(super) fn bytes(&self) -> usize {
        self.stratum.recursion.relations.iter().map(|&relation| self.chart.tables()[relation].bytes()).sum()
    }

    /// The rows of a lower stratum by which a reader may have gained derivations.
    pub(super) fn gained(&self, reader: Reader) -> &[RowId] {
        let table = self.stores().table(reader.relation);
        if reader.role == Role::Negation { table.removed() } else { table.added() }
    }

    /// The bounds under which only one of those finds a derivation: the atoms before see no new rows.
    /// There are none if one of those atoms would then see no rows at all.
    pub(super) fn earlier_bounds(&self, reader: Reader) -> Option<Vec<(AtomId, Stamp)>> {
        let earlier = self.plan.clauses[reader.clause].positive().iter_enumerated().take(reader.atom.index());
        earlier
            .map(|(at, atom)| self.stores().table(atom.relation).has_old_rows().then_some((at, Stamp::OLD)))
            .collect()
    }

    /// The rows of a lower stratum by which a reader may have lost derivations. Of the witnesses to one
    /// condition only the first counts, and only if all are gone.
    pub(super) fn lost(&mut self, reader: Reader) -> Result<Vec<RowId>, Stop> {
        let table = self.stores().table(reader.relation);
        let rows = if reader.role == Role::Negation { table.added() } else { table.removed() }.to_vec();
        self.without_witness(reader, rows, |table, row, other, is_first| {
            (is_first && other != row) || table.is_live(other)
        })
    }

    /// Leaves out the rows of a condition in whose place one of lower rank would do as well.
    pub(super) fn first_witnesses(&mut self, reader: Reader, rows: Vec<RowId>) -> Result<Vec<RowId>, Stop> {
        self.without_witness(reader, rows, |table, row, other, _| table.stamp(other) < table.stamp(row))
    }

    /// Under `o(X) if e(X, Y), e(Y, _)`, the rows `e(b, c)` and `e(b, d)` are *witnesses* to the same
    /// condition, and to follow both would find everything twice. This leaves out each row that one of its
    /// witnesses `replaces`. That is also told whether the witness is the first to be met.
    fn without_witness(
        &mut self,
        reader: Reader,
        rows: Vec<RowId>,
        replaces: impl Fn(&Table, RowId, RowId, bool) -> bool,
    ) -> Result<Vec<RowId>, Stop> {
        let plan = self.plan;
        let is_dear = !rows.is_empty()
            && reader.role == Role::Condition
            && plan.join(reader.clause, PlanKind::Forward(reader.atom)).steps.fan_out();
        let witnesses = is_dear.then(|| plan.try_join(reader.clause, PlanKind::Witnesses(reader.atom)));
        let Some(witnesses) = witnesses.flatten() else { return Ok(rows) };
        let mut join = self.join(reader.clause);
        let mut kept = Vec::new();
        join.include_past();
        let table = join.stores.table(reader.relation);
        for row in rows {
            let mut is_first = true;
            let is_replaced = join.any(witnesses, table.row(row), |join| {
                Ok(replaces(table, row, join.row(reader.atom).id, std::mem::take(&mut is_first)))
            })?;
            if !is_replaced {
                kept.push(row);
            }
        }
        Ok(kept)
    }

    /// Lists the live rows of a reader's head that `rows` feed, or fed before the update.
    pub(super) fn reach(&mut self, reader: Reader, rows: &[RowId], reached: &mut Vec<TableRow>) -> Flow {
        if rows.is_empty() {
            return Ok(());
        }
        let plan = self.plan;
        let reach = plan.join(reader.clause, PlanKind::Reach(reader.atom));
        let head = &plan.clauses[reader.clause].head;
        let mut join = self.join(reader.clause);
        join.include_past();
        let read = join.stores.table(reader.relation);
        let heads = join.stores.table(head.relation);
        for &row in rows {
            join.run(reach, read.row(row), &mut |join| {
                let found = heads.find_live(&join.build_all(&head.columns)?);
                reached.extend(found.map(|id| TableRow { relation: head.relation, id }));
                Ok(join.budget.check_memory(reached.len() * 32)?)
            })?;
        }
        Ok(())
    }
}
