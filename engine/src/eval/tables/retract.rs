//! Removes the rows that have lost their last derivation.
//!
//! Every row has a derivation from rows of lower rank, that is, from rows found before it. A row that
//! loses a derivation stays only if it still has one of that kind, so a cycle cannot keep itself alive.
//! With `reach(a)` given, `reach(b)` found from it, and `reach(c)` from `b` and `b` again from `c`: when
//! the edge from `a` to `b` goes, `b` has only `c` left, which is of higher rank. Both go.
//!
//! That may remove too much, since a row of higher rank can have support of its own. So in the end the
//! removed rows that can still be derived come back, with new ranks.

use super::stratum::StratumTables;
use crate::eval::flow::Stop;
use crate::plan::PlanKind;
use crate::store::{Stamp, TableRow};

/// The rows that have lost a derivation, and are still there.
#[derive(Default)]
pub struct Survivors {
    /// Those that were never removed, and perhaps some that were later.
    pub kept: Vec<TableRow>,
    /// Those that came back. What follows from them has yet to be derived again.
    pub revived: Vec<TableRow>,
}

pub fn retract(tables: &mut StratumTables<'_>) -> Result<Survivors, Stop> {
    let stratum = tables.stratum;
    let mut suspects = Vec::new();
    let mut survivors = Survivors::default();
    for &reader in &stratum.lower_readers {
        let lost = tables.lost(reader)?;
        tables.reach(reader, &lost, &mut suspects)?;
    }
    while !suspects.is_empty() {
        let mut round = std::mem::take(&mut suspects);
        round.sort_unstable_by_key(|&row| tables.stamp(row));
        round.dedup();
        for row in round {
            if tables.stamp(row) >= Stamp::LIVE {
                continue;
            }
            if is_supported(tables, row, tables.stamp(row))? {
                survivors.kept.push(row);
                continue;
            }
            for reader in stratum.recursion.readers_of(row.relation) {
                tables.reach(reader, &[row.id], &mut suspects)?;
            }
            tables.chart.remove_row(row);
        }
    }
    if stratum.recursion.readers.is_empty() {
        return Ok(survivors);
    }
    for &relation in &stratum.recursion.relations {
        for at in 0..tables.chart.tables()[relation].removed().len() {
            let row = TableRow { relation, id: tables.chart.tables()[relation].removed()[at] };
            if is_supported(tables, row, Stamp::LIVE)? {
                tables.chart.revive_row(row);
                survivors.revived.push(row);
            }
        }
    }
    Ok(survivors)
}

/// Whether a row has a derivation in which the stratum's own rows are below `bound`.
fn is_supported(tables: &mut StratumTables<'_>, row: TableRow, bound: Stamp) -> Result<bool, Stop> {
    let plan = tables.plan;
    let mut is_found = false;
    tables.budget.work.rows += 1;
    for &clause in &plan.relations[row.relation].clauses {
        let mut join = tables.join_below(clause, bound);
        join.run(
            plan.join(clause, PlanKind::Support),
            join.stores.table(row.relation).row(row.id),
            &mut |_| {
                is_found = true;
                Ok(())
            },
        )?;
        if is_found {
            break;
        }
    }
    Ok(is_found)
}
