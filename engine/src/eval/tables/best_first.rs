//! Derives and weighs rows together, the best first, as Dijkstra's and Knuth's algorithms do.
//!
//! It applies under `viterbi` and `tropical` while no factor is a gain, so that a row is never better than
//! its antecedents. No derivation is kept, and a change goes only as far as weights change. Under
//! `at(Y) :- at(X), road(X, Y)`, with `at(a)` given and the roads `ab` 1, `ac` 5, `bc` 1 and `cd` 1:
//!
//! | update | spoiled | then |
//! | --- | --- | --- |
//! | `ac` goes | nothing: it was on no best way | |
//! | `bc` goes | `at(c)`, and so `at(d)` | `at(c)` is offered 5, and offers `at(d)` 6 |
//! | `ad` 9 comes | | `at(d)` is offered 9, and declines |
//!
//! A row is *spoiled* if it has lost a best derivation, unless it has another as good from rows that are
//! strictly better and not spoiled. Were equal rows enough, a cycle of no cost would keep its weight.

use super::stratum::StratumTables;
use crate::base::{AtomId, ClauseId, RowId, Value};
use crate::eval::flow::{Flow, Stop};
use crate::eval::join::Join;
use crate::plan::{PlanKind, Reader, Role};
use crate::semiring::{Algebra, Weight};
use crate::store::{Stamp, TableRow};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many rows are joined before what they offer is entered.
const BATCH: usize = 64;

pub fn applies(tables: &StratumTables<'_>) -> bool {
    let plan = tables.plan;
    let recursion = &tables.stratum.recursion;
    let has_gain = |&id: &ClauseId| {
        let clause = &plan.clauses[id];
        (plan.has_lead(clause) && plan.constant_lead(clause).is_none_or(|lead| lead.is_gain()))
            || clause.body().iter().any(|atom| tables.stores().table(atom.relation).has_gain())
    };
    matches!(plan.algebra, Algebra::Viterbi | Algebra::Tropical)
        && (tables.stratum.shared || !plan.finds_rows_first)
        && recursion.relations.iter().any(|&id| plan.relations[id].weighted)
        && (recursion.readers.is_empty() || !tables.stratum.clauses.iter().any(has_gain))
}

/// Rows by their merit, the greatest first.
type Queue = BinaryHeap<(i128, Reverse<TableRow>)>;

/// Derivations by one clause that may be the first or the best of their heads.
#[derive(Default)]
struct Offers {
    heads: Vec<Value>,
    weights: Vec<Weight>,
}

impl Offers {
    /// Takes in the match that a join is at.
    #[inline]
    fn push(&mut self, join: &mut Join<'_>) -> Flow {
        let head = &join.clause.head;
        let start = self.heads.len();
        for column in &head.columns {
            self.heads.push(join.build(column)?);
        }
        let weight = if join.clause.weighted { join.product()? } else { Weight::One };
        let table = join.stores.table(head.relation);
        if table.find_live(&self.heads[start..]).is_some_and(|id| table.weight(id).merit() >= weight.merit())
        {
            self.heads.truncate(start);
            return Ok(());
        }
        self.weights.push(weight);
        Ok(join.budget.check_memory(8 * self.heads.len() + 48 * self.weights.len())?)
    }
}

pub struct BestFirst<'b, 'a> {
    tables: &'b mut StratumTables<'a>,
    /// The rank of the first row that this update added to the stratum, or brought back.
    first_new: Stamp,
    /// The rows that have not been followed since they last got better.
    queue: Queue,
    offers: Offers,
    /// For each row that was suspected, whether it has been found to be spoiled.
    spoiled: FxHashMap<TableRow, bool>,
    terms_before: usize,
}

impl<'b, 'a> BestFirst<'b, 'a> {
    pub fn new(tables: &'b mut StratumTables<'a>, first_new: Stamp) -> Self {
        let terms_before = tables.interner.terms.allocated;
        let (queue, offers, spoiled) = Default::default();
        Self { tables, first_new, queue, offers, spoiled, terms_before }
    }

    /// The rows that have no derivation left must have been removed.
    pub fn run(mut self) -> Flow {
        let plan = self.tables.plan;
        let stratum = self.tables.stratum;
        if self.tables.chart.is_fresh() {
            for &id in stratum.clauses.iter().filter(|&&id| stratum.recursion.readers_in(id).next().is_none())
            {
                self.tables
                    .join(id)
                    .run(plan.join(id, PlanKind::Whole), &[], &mut |join| self.offers.push(join))?;
                self.enter(id)?;
            }
        } else {
            let spoiled = self.find_spoiled()?;
            self.weigh_again(spoiled)?;
            stratum.lower_readers.iter().try_for_each(|&reader| self.follow_lower(reader))?;
        }
        while let Some((merit, Reverse(row))) = self.queue.pop() {
            if merit != self.merit(row) {
                continue;
            }
            for reader in stratum.recursion.readers_of(row.relation) {
                if reader.role == Role::Factor {
                    self.follow(reader, &[row.id], &[])?;
                } else if self.tables.stamp(row) >= self.first_new {
                    let rows = self.tables.first_witnesses(reader, vec![row.id])?;
                    self.follow(reader, &rows, &[])?;
                }
            }
        }
        Ok(())
    }

    fn merit(&self, row: TableRow) -> i128 {
        self.tables.chart.tables()[row.relation].weight(row.id).merit()
    }

    /// The live rows whose weights may be too good now. Those that were removed and came back are among them.
    fn find_spoiled(&mut self) -> Result<Vec<TableRow>, Stop> {
        let stratum = self.tables.stratum;
        let mut suspects = Queue::new();
        let mut spoiled = Vec::new();
        for &relation in &stratum.recursion.relations {
            let removed = self.tables.chart.tables()[relation].removed();
            spoiled.extend(removed.iter().map(|&id| TableRow { relation, id }));
        }
        self.spoiled.extend(spoiled.iter().map(|&row| (row, true)));
        for &reader in &stratum.lower_readers {
            let mut lost = self.tables.lost(reader)?;
            if reader.role == Role::Factor {
                let table = self.tables.stores().table(reader.relation);
                let is_worse = |id: &&RowId| table.weight(**id).merit() < table.old_weight(**id).merit();
                lost.extend(table.reweighted().iter().filter(is_worse));
            }
            self.suspect(reader, &lost, &mut suspects)?;
        }
        for row in &spoiled {
            for reader in stratum.recursion.readers_of(row.relation) {
                self.suspect(reader, &[row.id], &mut suspects)?;
            }
        }
        spoiled.retain(|&row| self.tables.stamp(row) < Stamp::LIVE);
        while let Some((merit, Reverse(row))) = suspects.pop() {
            if self.is_upheld(row, merit)? {
                continue;
            }
            self.spoiled.insert(row, true);
            spoiled.push(row);
            for reader in stratum.recursion.readers_of(row.relation).filter(|it| it.role == Role::Factor) {
                self.suspect(reader, &[row.id], &mut suspects)?;
            }
        }
        Ok(spoiled)
    }

    /// Suspects the rows that had a best derivation through some rows.
    fn suspect(&mut self, reader: Reader, rows: &[RowId], suspects: &mut Queue) -> Flow {
        let plan = self.tables.plan;
        let clause = &self.tables.plan.clauses[reader.clause];
        if rows.is_empty() || !clause.weighted {
            return Ok(());
        }
        let mut join = self.tables.join(reader.clause);
        join.include_past();
        let stores = join.stores;
        let relation = clause.head.relation;
        for &row in rows {
            join.cursor(reader.atom).row = row.raw();
            let forward = plan.join(reader.clause, PlanKind::Forward(reader.atom));
            join.run(forward, stores.table(reader.relation).row(row), &mut |join| {
                let heads = stores.table(relation);
                let Some(id) = heads.find_live(&join.build_all(&clause.head.columns)?) else { return Ok(()) };
                let lead = join.lead()?.unwrap_or(Weight::One);
                let factors = clause.body().indices().map(|atom| join.row(atom));
                let old = factors.fold(lead, |product, row| {
                    plan.algebra.times(product, stores.table(row.relation).old_weight(row.id))
                });
                let head = TableRow { relation, id };
                let merit = heads.weight(id).merit();
                if plan.algebra.explicit(old).merit() >= merit {
                    self.spoiled.entry(head).or_insert_with(|| {
                        suspects.push((merit, Reverse(head)));
                        false
                    });
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Whether a row has a derivation of its merit from better rows that are not spoiled.
    fn is_upheld(&mut self, row: TableRow, merit: i128) -> Result<bool, Stop> {
        let plan = self.tables.plan;
        let recursion = &self.tables.stratum.recursion;
        self.tables.budget.work.rows += 1;
        for &clause in &plan.relations[row.relation].clauses {
            let mut join = self.tables.join(clause);
            let values = join.stores.table(row.relation).row(row.id);
            let is_upheld = join.any(plan.join(clause, PlanKind::Backward), values, |join| {
                let mut own = recursion.readers_in(clause).filter(|reader| reader.role == Role::Factor);
                let is_sound = |reader: Reader| {
                    join.weight(reader.atom).merit() > merit
                        && self.spoiled.get(&join.row(reader.atom)) != Some(&true)
                };
                Ok(own.all(is_sound) && join.product()?.merit() >= merit)
            })?;
            if is_upheld {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes their weights from the spoiled rows, and offers each what the other rows give it.
    fn weigh_again(&mut self, spoiled: Vec<TableRow>) -> Flow {
        let plan = self.tables.plan;
        for &row in &spoiled {
            if plan.relations[row.relation].weighted {
                self.tables.chart.reweigh_row(row, plan.algebra.zero());
            }
            self.queue.push((self.merit(row), Reverse(row)));
        }
        for row in spoiled.into_iter().filter(|row| plan.relations[row.relation].weighted) {
            for &clause in &plan.relations[row.relation].clauses {
                let mut join = self.tables.join(clause);
                let values = join.stores.table(row.relation).row(row.id);
                join.run(plan.join(clause, PlanKind::Backward), values, &mut |join| self.offers.push(join))?;
                drop(join);
                self.enter(clause)?;
            }
        }
        Ok(())
    }

    /// Follows the rows of a lower stratum that are new or have new weights.
    fn follow_lower(&mut self, reader: Reader) -> Flow {
        if reader.role == Role::Factor {
            let reweighted = self.tables.stores().table(reader.relation).reweighted().to_vec();
            self.follow(reader, &reweighted, &[])?;
        }
        let Some(bounds) = self.tables.earlier_bounds(reader) else { return Ok(()) };
        let gained = self.tables.first_witnesses(reader, self.tables.gained(reader).to_vec())?;
        self.follow(reader, &gained, &bounds)
    }

    /// Offers what some rows derive at one atom.
    fn follow(&mut self, reader: Reader, rows: &[RowId], bounds: &[(AtomId, Stamp)]) -> Flow {
        for batch in rows.chunks(BATCH) {
            let forward = self.tables.plan.join(reader.clause, PlanKind::Forward(reader.atom));
            let mut join = self.tables.join(reader.clause);
            for &(atom, bound) in bounds {
                join.cursor(atom).bound = bound;
            }
            let read = join.stores.table(reader.relation);
            for &row in batch {
                join.cursor(reader.atom).row = row.raw();
                join.run(forward, read.row(row), &mut |join| self.offers.push(join))?;
            }
            drop(join);
            self.enter(reader.clause)?;
        }
        Ok(())
    }

    /// Enters the offers that are new rows or better weights.
    fn enter(&mut self, clause: ClauseId) -> Flow {
        let Self { tables, queue, offers, .. } = self;
        if offers.weights.is_empty() {
            return Ok(());
        }
        let head = &tables.plan.clauses[clause].head;
        let relation = head.relation;
        let arity = head.columns.len();
        for (at, weight) in offers.weights.drain(..).enumerate() {
            let values = &offers.heads[at * arity..][..arity];
            let merit = weight.merit();
            let table = &tables.chart.tables()[relation];
            let id = match table.find(values) {
                None => tables.chart.insert_row(&tables.interner.terms, relation, values, weight),
                Some(id) if table.is_live(id) && table.weight(id).merit() >= merit => continue,
                Some(id) => {
                    let row = TableRow { relation, id };
                    let stamp = table.stamp(id);
                    if stamp >= Stamp::LIVE {
                        tables.chart.revive_row(row);
                    }
                    if stamp < self.first_new || self.spoiled.contains_key(&row) {
                        tables.chart.reweigh_row(row, weight);
                    } else {
                        tables.chart.weigh_new_row(row, weight);
                    }
                    id
                }
            };
            tables.budget.work.rows += 1;
            if !tables.stratum.recursion.readers.is_empty() {
                queue.push((merit, Reverse(TableRow { relation, id })));
            }
        }
        offers.heads.clear();
        let terms = tables.interner.terms.allocated - self.terms_before;
        Ok(tables.budget.check_memory(tables.bytes() + 48 * queue.len() + terms)?)
    }
}
