//! Updates the stratum of an aggregate: its table has one row for each group of the table that it reads.
//!
//! Under `min`, with the rows `(a, 3)`, `(a, 5)` and `(b, 4)`, it holds `(a, 3)` and `(b, 4)`. When `(a, 3)`
//! goes, only the group `a` is looked at, and its row gives way to `(a, 5)`.

use super::flow::Flow;
use super::tables::StratumTables;
use crate::base::Values;
use crate::plan::Aggregation;
use crate::semiring::Weight;
use crate::store::TableRow;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

pub fn update_aggregate(tables: StratumTables<'_>, aggregation: Aggregation) -> Flow {
    let StratumTables { stratum, chart, interner, budget, .. } = tables;
    let Aggregation { aggregator, input, width, output } = aggregation;
    let terms = &mut interner.terms;
    let table = &chart.tables()[input];
    budget.begin_clause(stratum.clauses[0]);
    budget.spend(table.added().len() + table.removed().len())?;
    let mut before = IndexMap::<Values, _, FxBuildHasher>::default();
    for &id in table.added().iter().chain(table.removed()) {
        let group = &table.row(id)[..width];
        if !before.contains_key(group) {
            before.insert(group.into(), chart.groups(input).map_or(Ok(None), |groups| groups.value(group))?);
        }
    }
    if before.is_empty() {
        return Ok(());
    }
    chart.regroup(terms, input, aggregator, width);
    for (group, old) in before {
        let new = chart.groups(input).expect("they were just made").value(&group)?;
        budget.work.rows += 1;
        if new == old {
            continue;
        }
        let mut row = |value| {
            terms.intern(&value).map(|value| group.iter().copied().chain([value]).collect::<Values>())
        };
        let old = old.map(&mut row).transpose()?;
        let new = new.map(&mut row).transpose()?;
        if let Some(old) = old {
            let id = chart.tables()[output].find(&old).expect("each group has its row");
            chart.remove_row(TableRow { relation: output, id });
        }
        if let Some(new) = new {
            chart.insert_row(terms, output, &new, Weight::One);
        }
    }
    chart.seal();
    Ok(budget.check_memory(chart.table_bytes())?)
}
