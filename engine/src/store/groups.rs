//! What an aggregate remembers of the table that it reads, so that one changed row costs a logarithm.

use super::table::Table;
use crate::base::{Halt, RowId, Terms, Total, Value, Values};
use chartlog_rules::Term;
use chartlog_rules::syntax::Aggregator;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub struct Groups {
    aggregator: Aggregator,
    /// The columns that name a group. The value is in the next.
    width: usize,
    /// Each with a number of its own.
    totals: FxHashMap<Values, (u64, Total)>,
    /// For a `min` or a `max`: how many rows each group has with each value.
    ordered: BTreeMap<(u64, Term), i64>,
    numbered: u64,
}

impl Groups {
    pub fn new(aggregator: Aggregator, width: usize) -> Self {
        Self { aggregator, width, totals: FxHashMap::default(), ordered: BTreeMap::new(), numbered: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.totals.len() * 160 + self.ordered.len() * 96
    }

    /// The aggregate of a group, if it has rows.
    pub fn value(&self, group: &[Value]) -> Result<Option<Term>, Halt> {
        let Some((number, total)) = self.totals.get(group) else { return Ok(None) };
        let least = || Term::float(f64::NEG_INFINITY).expect("it is not NaN");
        let values =
            || self.ordered.range((*number, least())..(number + 1, least())).map(|((_, value), _)| value);
        match self.aggregator {
            Aggregator::Min => Ok(values().next().cloned()),
            Aggregator::Max => Ok(values().next_back().cloned()),
            other => total.value(other),
        }
    }

    /// Takes in some rows of the table, and takes out others.
    pub(super) fn follow(&mut self, terms: &Terms, table: &Table, gained: &[RowId], lost: &[RowId]) {
        for (ids, rows) in [(gained, 1), (lost, -1)] {
            for &id in ids {
                self.add(&table.row(id)[..self.width], terms.term(table.row(id)[self.width]), rows);
            }
        }
    }

    fn add(&mut self, group: &[Value], value: Term, rows: i64) {
        let (number, total) = self.totals.entry(group.into()).or_insert_with(|| {
            self.numbered += 1;
            (self.numbered, Total::default())
        });
        if matches!(self.aggregator, Aggregator::Min | Aggregator::Max) {
            total.rows += rows;
            let key = (*number, value);
            let count = self.ordered.entry(key.clone()).or_default();
            *count += rows;
            if *count == 0 {
                self.ordered.remove(&key);
            }
        } else {
            total.add(&value, rows);
        }
        if total.rows == 0 {
            self.totals.remove(group);
        }
    }
}
