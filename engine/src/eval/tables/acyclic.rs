//! Sums rows one at a time, each after those that it reads, by running its clauses backwards.
//!
//! It is for rows with too many derivations to keep as equations. Under `path(X, Z) :- path(X, Y),
//! path(Y, Z)` on a chain of 1,000 there are half a million rows, and 167 million derivations. This needs
//! memory only for the rows. Those that are on a cycle, or draw weight from one, are left to the equations.

use super::stratum::StratumTables;
use crate::base::{IndexVec, UnknownId, index_vec};
use crate::eval::flow::Stop;
use crate::eval::join::Seen;
use crate::plan::PlanKind;
use crate::semiring::Weight;
use crate::store::{Stamp, TableRow};

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Unseen,
    /// It waits for rows above it on the stack.
    Open,
    Summed,
    Cyclic,
}

/// Gives each row that it can sum to `weigh`, and returns the others. `find` numbers the rows.
pub fn sum_acyclic(
    tables: &mut StratumTables<'_>,
    rows: &IndexVec<UnknownId, TableRow>,
    find: impl Fn(TableRow) -> Option<UnknownId>,
    weigh: impl Fn(&mut StratumTables<'_>, UnknownId, Weight),
) -> Result<Vec<UnknownId>, Stop> {
    let plan = tables.plan;
    let mut progress = index_vec![Progress::Unseen; rows.len()];
    let mut cyclic = Vec::new();
    let mut stack: Vec<UnknownId> =
        rows.indices().rev().filter(|&it| tables.stamp(rows[it]) < Stamp::LIVE).collect();
    while let Some(&unknown) = stack.last() {
        if matches!(progress[unknown], Progress::Summed | Progress::Cyclic) {
            stack.pop();
            continue;
        }
        progress[unknown] = Progress::Open;
        tables.budget.work.rows += 1;
        let row = rows[unknown];
        let height = stack.len();
        let mut seen = Seen::default();
        let mut sum = plan.algebra.zero();
        let mut is_cyclic = false;
        for &clause in &plan.relations[row.relation].clauses {
            let mut join = tables.join(clause);
            let values = join.stores.table(row.relation).row(row.id);
            is_cyclic = is_cyclic
                || join.any(plan.join(clause, PlanKind::Backward), values, |join| {
                    for read in join.clause.body().indices().filter_map(|atom| find(join.row(atom))) {
                        match progress[read] {
                            Progress::Summed => {}
                            Progress::Unseen => stack.push(read),
                            Progress::Open | Progress::Cyclic => return Ok(true),
                        }
                    }
                    if stack.len() == height && join.is_first(&mut seen) {
                        sum = plan.algebra.plus(&sum, &join.product()?);
                    }
                    Ok(false)
                })?;
        }
        if is_cyclic {
            progress[unknown] = Progress::Cyclic;
            cyclic.push(unknown);
            stack.truncate(height - 1);
        } else if stack.len() == height {
            progress[unknown] = Progress::Summed;
            tables.budget.spend_on_weight(sum.heap_bytes())?;
            weigh(tables, unknown, sum);
        }
        tables.budget.check_memory(8 * stack.len())?;
    }
    Ok(cyclic)
}
