//! Updates a stratum of tables, row by row, after the tables that it reads have changed.
//!
//! Which rows exist is settled first, and their weights afterwards. Under `path(X, Y) :- edge(X, Y)`
//! and `path(X, Z) :- path(X, Y), edge(Y, Z)`, with the edges `ab`, `bc` and `ac`, when `bc` gives way
//! to `cd`:
//!
//! | step | does |
//! | --- | --- |
//! | `retract` | removes `path(b, c)`, and keeps `path(a, c)`, which has another derivation |
//! | `derive` | adds `path(c, d)` and `path(a, d)` |
//! | `reweigh` | sums the two new rows, and `path(a, c)` again |
//!
//! Where the semiring picks the best and no factor is a gain, `best_first` does the last two at once.

mod acyclic;
mod best_first;
mod derive;
mod retract;
mod reweigh;
mod stratum;

pub use reweigh::Reweigher;
pub use stratum::StratumTables;

use super::flow::{Flow, Timing};
use crate::store::TableRow;
use best_first::BestFirst;
use derive::Deriver;
use retract::{Survivors, retract};

pub fn update_stratum(mut tables: StratumTables<'_>, reweigher: &mut Reweigher) -> Flow {
    let plan = tables.plan;
    let stratum = tables.stratum;
    let is_fresh = tables.chart.is_fresh();
    let overdue = if tables.timing == Timing::CatchUp { overdue_rows(&tables) } else { Vec::new() };
    if !is_fresh
        && overdue.is_empty()
        && !stratum.lower_readers.iter().any(|reader| tables.stores().table(reader.relation).has_changes())
    {
        return Ok(());
    }
    let first_new = tables.chart.next_rank();
    let Survivors { kept, revived } = if is_fresh { Survivors::default() } else { retract(&mut tables)? };
    if best_first::applies(&tables) {
        BestFirst::new(&mut tables, first_new).run()?;
    } else {
        reweigher.clear();
        for &row in kept.iter().chain(&revived).chain(&overdue) {
            reweigher.invalidate(plan, row);
        }
        Deriver::new(&mut tables, reweigher, first_new).run(revived)?;
        reweigher.reweigh(&mut tables)?;
    }
    tables.chart.seal();
    Ok(tables.budget.check_memory(tables.chart.table_bytes())?)
}

fn overdue_rows(tables: &StratumTables<'_>) -> Vec<TableRow> {
    let is_there = |row: &TableRow| {
        let table = &tables.chart.tables()[row.relation];
        tables.stratum.recursion.relations.contains(&row.relation)
            && row.id < table.end()
            && table.is_live(row.id)
    };
    tables.chart.overdue.rows.iter().copied().filter(is_there).collect()
}
