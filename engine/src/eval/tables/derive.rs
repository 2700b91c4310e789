//! Adds the rows that have gained a derivation, and finds each new derivation once.
//!
//! One that uses new rows of the stratum is found by the semi-naive loop. One that uses only new rows of
//! lower strata is found from the first of those: under `a(X) :- b(X), c(X)`, with `b(1)` and `c(1)` both
//! new, the join from `b(1)` sees all of `c`, and the join from `c(1)` sees only the old rows of `b`.

use super::reweigh::Reweigher;
use super::stratum::StratumTables;
use crate::base::{AtomId, Blame, ClauseId, IndexVec, RelationId, Row, RowId, Value, index_vec};
use crate::eval::flow::Flow;
use crate::eval::join::{Join, Seen};
use crate::eval::repeats::Repeats;
use crate::eval::seminaive::{Fixpoint, seminaive};
use crate::plan::{Clause, PlanKind, Reader, Role};
use crate::semiring::Weight;
use crate::store::{Stamp, Table, TableRow};

/// How many rows are joined before what they derive is entered.
const BATCH: usize = 256;

/// Derivations by one clause that are found but not entered.
#[derive(Default)]
struct Found {
    /// For each, its head's values.
    heads: Vec<Value>,
    /// For each, its antecedents.
    bodies: Vec<RowId>,
    count: usize,
    /// How many of the first have been through [`Found::sift`].
    sifted: usize,
    seen: Seen,
}

impl Found {
    const UNSIFTED: usize = 512;

    /// Takes in the match that a join is at. `table` is that of its head.
    #[inline]
    fn push(&mut self, join: &mut Join<'_>, table: &Table) -> Flow {
        let clause = join.clause;
        if clause.weighted && !join.is_first(&mut self.seen) {
            return Ok(());
        }
        if let ([first, second], Some(repeats)) = (&clause.head.columns[..], join.repeats) {
            let head = [join.build(first)?, join.build(second)?];
            if !repeats.insert(head) {
                return Ok(());
            }
            self.heads.extend(head);
        } else {
            for column in &clause.head.columns {
                self.heads.push(join.build(column)?);
            }
        }
        for cursor in &join.cursors[..clause.body().len()] {
            self.bodies.push(RowId::from_raw(cursor.row));
        }
        self.count += 1;
        if self.count >= self.sifted + Self::UNSIFTED {
            self.sift(clause, table);
            join.budget.check_memory(
                8 * (self.heads.len() + self.bodies.len() + self.count) + 100 * self.seen.len(),
            )?;
        }
        Ok(())
    }

    /// Drops those whose heads the table has, unless they add to a weight. Most are there, and each
    /// look-up misses the cache, so they are made in a loop that is short enough for the misses to overlap.
    #[inline(never)]
    fn sift(&mut self, clause: &Clause, table: &Table) {
        if clause.weighted {
            self.sifted = self.count;
        }
        let arity = clause.head.columns.len();
        let body = clause.body().len();
        for at in self.sifted..self.count {
            let found = match self.heads[at * arity..][..arity] {
                [first, second] => table.find_live(&[first, second]),
                ref row => table.find_live(row),
            };
            if found.is_none() {
                self.heads.copy_within(at * arity..(at + 1) * arity, self.sifted * arity);
                self.bodies.copy_within(at * body..(at + 1) * body, self.sifted * body);
                self.sifted += 1;
            }
        }
        self.truncate(clause, self.sifted);
    }

    fn truncate(&mut self, clause: &Clause, count: usize) {
        self.heads.truncate(count * clause.head.columns.len());
        self.bodies.truncate(count * clause.body().len());
        self.count = count;
        self.sifted = count;
    }
}

pub struct Deriver<'d, 'a> {
    tables: &'d mut StratumTables<'a>,
    reweigher: &'d mut Reweigher,
    /// The rank of the first row that this update added to the stratum, or brought back.
    first_new: Stamp,
    /// The rows that have yet to be in a delta.
    pending: IndexVec<RelationId, Vec<RowId>>,
    delta: Vec<RowId>,
    /// The part of it that is being joined.
    batch: Vec<RowId>,
    found: Found,
    terms_before: usize,
}

impl<'d, 'a> Deriver<'d, 'a> {
    pub fn new(tables: &'d mut StratumTables<'a>, reweigher: &'d mut Reweigher, first_new: Stamp) -> Self {
        let pending = index_vec![Vec::new(); tables.plan.relations.len()];
        let terms_before = tables.interner.terms.allocated;
        Self {
            tables,
            reweigher,
            first_new,
            pending,
            delta: Vec::new(),
            batch: Vec::new(),
            found: Found::default(),
            terms_before,
        }
    }

    /// Follows what the lower strata have gained, and the rows of this one that were `revived`.
    pub fn run(mut self, revived: Vec<TableRow>) -> Flow {
        let stratum = self.tables.stratum;
        for row in revived {
            self.pending[row.relation].push(row.id);
        }
        if self.tables.chart.is_fresh() {
            let mut base =
                stratum.clauses.iter().filter(|&&id| stratum.recursion.readers_in(id).next().is_none());
            base.try_for_each(|&id| self.join_whole(id))?;
        } else {
            stratum.lower_readers.iter().try_for_each(|&reader| self.follow_lower(reader))?;
        }
        seminaive(&stratum.recursion, self.first_new, &mut self)
    }

    fn join_whole(&mut self, id: ClauseId) -> Flow {
        let plan = self.tables.plan;
        let mut join = self.tables.join(id);
        let heads = join.stores.table(join.clause.head.relation);
        join.run(plan.join(id, PlanKind::Whole), &[], &mut |join| self.found.push(join, heads))?;
        drop(join);
        self.enter(id, true)
    }

    /// Follows the new rows of a lower stratum, or the rows gone from under a negation.
    fn follow_lower(&mut self, reader: Reader) -> Flow {
        if self.tables.gained(reader).is_empty() {
            return Ok(());
        }
        let Some(mut bounds) = self.tables.earlier_bounds(reader) else { return Ok(()) };
        for inner in self.tables.stratum.recursion.readers_in(reader.clause) {
            if !self.tables.chart.tables()[inner.relation].has_old_rows() {
                return Ok(());
            }
            bounds.push((inner.atom, self.first_new));
        }
        self.delta = self.tables.gained(reader).to_vec();
        self.join_delta(reader, &bounds)
    }

    /// Without weights, most of what a large delta derives is repeated. Rows that agree in a column of the head
    /// are put together, so that the repeats come soon enough to be dropped without a look at the table.
    fn prepare_for_repeats(&mut self, reader: Reader) -> Option<Repeats> {
        let clause = &self.tables.plan.clauses[reader.clause];
        if clause.weighted || clause.head.columns.len() != 2 {
            return None;
        }
        if let Some(column) =
            clause.atoms[reader.atom].columns.iter().position(|it| clause.head.columns.contains(it))
        {
            let table = self.tables.stores().table(reader.relation);
            if !self.delta.is_sorted_by_key(|&row| table.row(row)[column]) {
                self.delta.sort_by_cached_key(|&row| table.row(row)[column]);
            }
        }
        Some(Repeats::new())
    }

    /// Enters the derivations that were found. `once` says that none of them will be found again.
    fn enter(&mut self, id: ClauseId, once: bool) -> Flow {
        let Self { tables, reweigher, pending, found, .. } = self;
        let plan = tables.plan;
        let clause = &tables.plan.clauses[id];
        let relation = clause.head.relation;
        let arity = clause.head.columns.len();
        found.sift(clause, &tables.chart.tables()[relation]);
        let body = |at: usize| &found.bodies[at * clause.body().len()..][..clause.body().len()];
        for at in 0..found.count {
            let values = &found.heads[at * arity..][..arity];
            let row = if let Some(id) = tables.chart.tables()[relation].find(values) {
                let row = TableRow { relation, id };
                if tables.stamp(row) >= Stamp::LIVE {
                    tables.chart.revive_row(row);
                    pending[relation].push(id);
                    reweigher.invalidate(plan, row);
                }
                row
            } else {
                let weight = if clause.weighted { plan.algebra.zero() } else { Weight::One };
                let row = TableRow {
                    relation,
                    id: tables.chart.insert_row(&tables.interner.terms, relation, values, weight),
                };
                tables.budget.work.rows += 1;
                pending[relation].push(row.id);
                reweigher.track_new(plan, row);
                row
            };
            if clause.weighted {
                reweigher.add_derivation(tables, id, row, once.then_some(body(at)));
            }
        }
        // Only a clause that has just derived something is stopped, so that the message can show it.
        let Some(last) = found.count.checked_sub(1) else { return Ok(()) };
        let bytes = tables.bytes() + reweigher.bytes() + tables.interner.terms.allocated - self.terms_before;
        if let Err(halt) = tables.budget.check_memory(bytes) {
            let row = |relation, id| Row { relation, values: tables.stores().table(relation).row(id).into() };
            let antecedents =
                clause.atoms.iter().zip(body(last)).map(|(atom, &id)| row(atom.relation, id)).collect();
            tables.budget.blame = Blame { clause: Some(id), antecedents };
            return Err(halt.into());
        }
        found.truncate(clause, 0);
        Ok(())
    }
}

impl Fixpoint for Deriver<'_, '_> {
    fn next_rank(&self) -> Stamp {
        self.tables.chart.next_rank()
    }

    fn take_delta(&mut self, relation: RelationId) -> bool {
        self.delta.clear();
        std::mem::swap(&mut self.delta, &mut self.pending[relation]);
        !self.delta.is_empty()
    }

    fn join_delta(&mut self, reader: Reader, bounds: &[(AtomId, Stamp)]) -> Flow {
        let forward = self.tables.plan.join(reader.clause, PlanKind::Forward(reader.atom));
        let is_large = self.delta.len() >= BATCH && forward.steps.fan_out();
        let repeats = if is_large { self.prepare_for_repeats(reader) } else { None };
        for start in (0..self.delta.len()).step_by(BATCH) {
            self.batch.clear();
            self.batch.extend(self.delta[start..].iter().take(BATCH));
            self.batch = self.tables.first_witnesses(reader, std::mem::take(&mut self.batch))?;
            let mut join = self.tables.join(reader.clause);
            join.repeats = repeats.as_ref();
            for &(atom, bound) in bounds {
                join.cursor(atom).bound = bound;
            }
            let read = join.stores.table(reader.relation);
            let heads = join.stores.table(join.clause.head.relation);
            for &row in &self.batch {
                join.cursor(reader.atom).row = row.raw();
                join.run(forward, read.row(row), &mut |join| self.found.push(join, heads))?;
            }
            drop(join);
            // A lifted negation may find a derivation that a new row finds too.
            self.enter(reader.clause, reader.role != Role::Negation)?;
        }
        Ok(())
    }
}
