//! The tables that a stratum writes, and the joins over those that it reads.

use crate::base::{Budget, ClauseId, RowId};
use crate::eval::flow::Flow;
use crate::eval::interner::Interner;
use crate::eval::join::Join;
use crate::eval::stores::Stores;
use crate::plan::{Plan, PlanKind, Reader, Stratum};
use crate::store::{Chart, Stamp, TableRow};

pub struct StratumTables<'a> {
    pub plan: &'a Plan,
    pub stratum: &'a Stratum,
    /// `None` when `chart` is itself the shared one.
    pub shared: Option<&'a Chart>,
    pub chart: &'a mut Chart,
    pub interner: &'a mut Interner,
    pub budget: &'a mut Budget,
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
        let (plan, stratum) = (self.plan, self.plan.relations[self.stratum.recursion.relations[0]].stratum);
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

    /// Lists the live rows of a reader's head that `rows` feed, or fed before the update.
    pub(super) fn reach(&mut self, reader: Reader, rows: &[RowId], reached: &mut Vec<TableRow>) -> Flow {
        if rows.is_empty() {
            return Ok(());
        }
        let plan = self.plan;
        let (reach, head) =
            (plan.join(reader.clause, PlanKind::Reach(reader.atom)), &plan.clauses[reader.clause].head);
        let mut join = self.join(reader.clause);
        join.include_past();
        let (read, heads) = (join.stores.table(reader.relation), join.stores.table(head.relation));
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
