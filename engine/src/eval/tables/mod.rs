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

mod derive;
mod retract;
mod reweigh;
mod stratum;

pub use reweigh::Reweigher;
pub use stratum::StratumTables;

use super::flow::Flow;
use derive::Deriver;

pub fn update_stratum(mut tables: StratumTables<'_>, reweigher: &mut Reweigher) -> Flow {
    let (stratum, is_fresh) = (tables.stratum, tables.chart.is_fresh());
    if !is_fresh
        && !stratum.lower_readers.iter().any(|reader| tables.stores().table(reader.relation).has_changes())
    {
        return Ok(());
    }
    reweigher.clear();
    let first_new = tables.chart.next_rank();
    let revived = if is_fresh { Vec::new() } else { retract::retract(&mut tables, reweigher)? };
    Deriver::new(&mut tables, reweigher, first_new).run(revived)?;
    reweigher.reweigh(&mut tables)?;
    tables.chart.seal();
    Ok(tables.budget.check_memory(tables.chart.table_bytes())?)
}
