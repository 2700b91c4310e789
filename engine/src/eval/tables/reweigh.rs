//! Sums afresh the rows of a stratum whose derivations have changed, and all that draw weight from them.
//!
//! Each such row is an unknown of one system of equations, and every other row is a constant. When
//! `edge(a, b)` gets a new weight, `path(a, b)` is an unknown, and so is `path(a, c)`, which it feeds;
//! `path(b, c)` is not.
//!
//! The derivations of a new row are noted as they are found. Those of an *invalid* row, an older one that
//! has gained or lost some, are found by running its clauses backwards. Either way only a few for each
//! row are ever kept: beyond that, the rows are summed one at a time, by `acyclic`.
//!
//! Where it is safe, the system starts with the rows nearest the change, and grows only while the weights
//! at its edge come out changed.

use super::acyclic::sum_acyclic;
use super::stratum::StratumTables;
use crate::base::{ClauseId, IndexVec, RelationId, RowId, UnknownId};
use crate::eval::flow::{Flow, Stop, Timing};
use crate::eval::join::Seen;
use crate::plan::{Plan, PlanKind, Reader, Role};
use crate::semiring::{Algebra, Count, Equations, Factor, Weight, Weights};
use crate::store::{Chart, Stamp, TableRow};

/// By how much a system grows each time that it turns out too small.
const GROWTH: usize = 8;

#[derive(Clone, Copy)]
struct Unknown {
    row: TableRow,
    is_new: bool,
    is_invalid: bool,
}

impl Unknown {
    fn weigh(self, chart: &mut Chart, weight: Weight) {
        if self.is_new {
            chart.weigh_new_row(self.row, weight);
        } else if chart.tables()[self.row.relation].is_live(self.row.id) {
            chart.reweigh_row(self.row, weight);
        }
    }
}

#[derive(Default)]
struct Derivations {
    heads: Vec<(ClauseId, UnknownId)>,
    /// For each in turn, a row for each atom of its body.
    antecedents: Vec<RowId>,
}

impl Derivations {
    fn bytes(&self) -> usize {
        (2 * self.heads.len() + self.antecedents.len()) * 24
    }
}

/// It is kept from one update to the next, since `unknown_of` is as long as the tables.
#[derive(Default)]
pub struct Reweigher {
    unknowns: IndexVec<UnknownId, Unknown>,
    unknown_of: IndexVec<RelationId, IndexVec<RowId, Option<UnknownId>>>,
    noted: Derivations,
    /// Whether there were too many derivations to note.
    is_overrun: bool,
    equations: Equations,
}

impl Reweigher {
    pub(super) fn bytes(&self) -> usize {
        self.unknowns.len() * 64 + self.noted.bytes()
    }

    /// Forgets all its rows, at the cost of their number.
    pub fn clear(&mut self) {
        for Unknown { row, .. } in std::mem::take(&mut self.unknowns) {
            self.unknown_of[row.relation][row.id] = None;
        }
        self.noted = Derivations::default();
        self.is_overrun = false;
        if self.equations.bytes() > 1 << 20 {
            self.equations = Equations::default();
        }
    }

    /// The most derivations that are kept.
    fn room(&self) -> usize {
        16 * self.unknowns.len() + (1 << 18)
    }

    /// Takes in a row that was just added.
    #[inline]
    pub(super) fn track_new(&mut self, plan: &Plan, row: TableRow) {
        self.track(plan, Unknown { row, is_new: true, is_invalid: false });
    }

    /// Takes in a row whose derivations may have changed.
    pub(super) fn invalidate(&mut self, plan: &Plan, row: TableRow) {
        match self.find(row) {
            Some(unknown) => self.unknowns[unknown].is_invalid = true,
            None => self.track(plan, Unknown { row, is_new: false, is_invalid: true }),
        }
    }

    /// Takes in a new derivation of a row, with its antecedents if it is found only this once. Outside
    /// a recursion it is at once added to the weight of a new row, from which its equation starts.
    #[inline]
    pub(super) fn add_derivation(
        &mut self,
        tables: &mut StratumTables<'_>,
        id: ClauseId,
        row: TableRow,
        antecedents: Option<&[RowId]>,
    ) {
        let plan = tables.plan;
        let clause = &tables.plan.clauses[id];
        let unknown = self.find(row).filter(|&unknown| !self.unknowns[unknown].is_invalid);
        let (Some(unknown), Some(antecedents)) = (unknown, antecedents) else {
            return self.invalidate(plan, row);
        };
        if tables.stratum.recursion.readers.is_empty() {
            let stores = tables.stores();
            let algebra = &plan.algebra;
            let head = stores.table(row.relation);
            let lead =
                plan.has_lead(clause).then(|| plan.lead(&tables.interner.terms, clause, head.row(row.id)));
            let factors = clause
                .atoms
                .iter()
                .zip(antecedents)
                .map(|(atom, &id)| stores.table(atom.relation).weight(id));
            let product =
                factors.fold(lead.unwrap_or(Weight::One), |product, factor| algebra.times(product, factor));
            let sum = algebra.plus(&head.weight(row.id), &algebra.explicit(product));
            tables.chart.weigh_new_row(row, sum);
        } else if self.is_overrun || self.noted.heads.len() > self.room() {
            self.is_overrun = true;
            self.noted = Derivations::default();
        } else {
            self.noted.heads.push((id, unknown));
            self.noted.antecedents.extend_from_slice(antecedents);
        }
    }

    pub(super) fn reweigh(&mut self, tables: &mut StratumTables<'_>) -> Flow {
        let stratum = tables.stratum;
        if !tables.chart.is_fresh() {
            for &reader in stratum.lower_readers.iter().filter(|reader| reader.role == Role::Factor) {
                let reweighted = tables.stores().table(reader.relation).reweighted().to_vec();
                self.invalidate_readers(tables, reader, &reweighted)?;
            }
        }
        if tables.timing == Timing::Defer && tables.plan.are_deferred(&stratum.recursion.relations) {
            self.defer(tables);
        } else if !self.unknowns.is_empty() {
            self.solve_outwards(tables)?;
        }
        self.clear();
        Ok(())
    }

    /// Leaves the unknowns for later. A new row has the weight one until then, so that it counts as there.
    fn defer(&self, tables: &mut StratumTables<'_>) {
        for unknown in &self.unknowns {
            if unknown.is_new {
                tables.chart.weigh_new_row(unknown.row, tables.plan.algebra.explicit(Weight::One));
            }
            tables.chart.overdue.rows.insert(unknown.row);
        }
    }

    /// Solves ever larger systems, until no row outside one can be changed by it.
    fn solve_outwards(&mut self, tables: &mut StratumTables<'_>) -> Flow {
        let only_grows = only_grows(tables);
        let mut edge = 0;
        let mut size = if only_grows || has_one_finite_solution(tables) { 0 } else { usize::MAX };
        loop {
            edge = self.spread(tables, edge, if self.is_overrun { usize::MAX } else { size })?;
            let found = if self.is_overrun { None } else { self.run_backwards(tables, self.room())? };
            let Some(found) = found else {
                self.spread(tables, edge, usize::MAX)?;
                return self.solve_row_by_row(tables);
            };
            let mut equations = std::mem::take(&mut self.equations);
            let weights = self.solve(tables, &mut equations, &found)?;
            let is_as_it_was = |(at, unknown): (usize, &Unknown)| {
                let table = &tables.chart.tables()[unknown.row.relation];
                let id = unknown.row.id;
                unknown.is_new || !table.is_live(id) || table.weight(id) == weights.get(at)
            };
            let is_least = || only_grows || !(0..self.unknowns.len()).any(|at| weights.get(at).is_infinite());
            let is_whole = edge == self.unknowns.len();
            if is_whole || (self.unknowns.iter().enumerate().skip(edge).all(is_as_it_was) && is_least()) {
                self.weigh_all(tables, weights);
                self.equations = equations;
                return Ok(());
            }
            size = GROWTH * self.unknowns.len();
        }
    }

    /// Sums what it can without equations, and makes them only for the rest.
    fn solve_row_by_row(&mut self, tables: &mut StratumTables<'_>) -> Flow {
        self.noted = Derivations::default();
        let rows = self.unknowns.iter().map(|unknown| unknown.row).collect();
        let weigh = |tables: &mut StratumTables<'_>, at: UnknownId, weight| {
            self.unknowns[at].weigh(tables.chart, weight)
        };
        let cyclic = sum_acyclic(tables, &rows, |row| self.find(row), weigh)?;
        let cyclic: Vec<Unknown> = cyclic.into_iter().map(|at| self.unknowns[at]).collect();
        self.clear();
        for unknown in cyclic {
            // A row that draws on a cycle has a derivation for each number of times round it.
            if matches!(tables.plan.algebra, Algebra::Counting) {
                unknown.weigh(tables.chart, Weight::Count(Count::INFINITY));
            } else {
                self.track(tables.plan, Unknown { is_invalid: true, ..unknown });
            }
        }
        let found = self.run_backwards(tables, usize::MAX)?.expect("there is room for all");
        let mut equations = Equations::default();
        let weights = self.solve(tables, &mut equations, &found)?;
        self.weigh_all(tables, weights);
        Ok(())
    }

    /// `found` has the derivations of the invalid rows.
    fn solve<'e>(
        &self,
        tables: &mut StratumTables<'_>,
        equations: &'e mut Equations,
        found: &Derivations,
    ) -> Result<&'e Weights, Stop> {
        let algebra = &tables.plan.algebra;
        equations.clear();
        for &Unknown { row, is_invalid, .. } in &self.unknowns {
            let table = &tables.chart.tables()[row.relation];
            equations.unknown(if is_invalid { algebra.zero() } else { table.weight(row.id) });
        }
        self.add_products(equations, tables, &self.noted, false);
        self.add_products(equations, tables, found, true);
        Ok(equations.solve(algebra, tables.budget)?)
    }

    fn weigh_all(&self, tables: &mut StratumTables<'_>, weights: &Weights) {
        for (at, unknown) in self.unknowns.iter().enumerate() {
            unknown.weigh(tables.chart, weights.get(at));
        }
    }

    #[inline]
    fn find(&self, row: TableRow) -> Option<UnknownId> {
        *self.unknown_of.get(row.relation)?.get(row.id)?
    }

    #[inline]
    fn track(&mut self, plan: &Plan, unknown: Unknown) {
        let TableRow { relation, id } = unknown.row;
        if !plan.relations[relation].weighted {
            return;
        }
        self.unknown_of.resize_with(plan.relations.len(), IndexVec::new);
        let rows = &mut self.unknown_of[relation];
        rows.resize(rows.len().max(id.index() + 1), None);
        rows[id] = Some(self.unknowns.push(unknown));
    }

    /// Invalidates the rows that draw weight from some rows at one atom.
    fn invalidate_readers(&mut self, tables: &mut StratumTables<'_>, reader: Reader, rows: &[RowId]) -> Flow {
        let mut reached = Vec::new();
        tables.reach(reader, rows, &mut reached)?;
        for row in reached {
            if self.find(row).is_none() {
                self.invalidate(tables.plan, row);
            }
        }
        Ok(())
    }

    /// Invalidates the readers of the unknowns from `edge` on, until there are `size` unknowns. Returns
    /// the first whose readers are left.
    fn spread(
        &mut self,
        tables: &mut StratumTables<'_>,
        mut edge: usize,
        size: usize,
    ) -> Result<usize, Stop> {
        let recursion = &tables.stratum.recursion;
        while let Some(&Unknown { row, is_new, .. }) = self.unknowns.raw.get(edge) {
            // Whatever a new row feeds was noted when that was found.
            for reader in recursion.readers_of(row.relation).filter(|it| !is_new && it.role == Role::Factor) {
                if self.unknowns.len() >= size {
                    return Ok(edge);
                }
                self.invalidate_readers(tables, reader, &[row.id])?;
            }
            edge += 1;
        }
        Ok(edge)
    }

    /// The derivations of the invalid rows, if there is `room` for them.
    fn run_backwards(
        &self,
        tables: &mut StratumTables<'_>,
        room: usize,
    ) -> Result<Option<Derivations>, Stop> {
        let plan = tables.plan;
        let mut seen = Seen::default();
        let mut found = Derivations::default();
        for (head, &Unknown { row, .. }) in
            self.unknowns.iter_enumerated().filter(|(_, unknown)| unknown.is_invalid)
        {
            tables.budget.work.rows += 1;
            if tables.stamp(row) >= Stamp::LIVE {
                continue;
            }
            for &clause in &plan.relations[row.relation].clauses {
                let mut join = tables.join(clause);
                let values = join.stores.table(row.relation).row(row.id);
                join.run(plan.join(clause, PlanKind::Backward), values, &mut |join| {
                    if join.is_first(&mut seen) {
                        let body = &join.cursors[..join.clause.body().len()];
                        found.heads.push((clause, head));
                        found.antecedents.extend(body.iter().map(|cursor| RowId::from_raw(cursor.row)));
                    }
                    Ok(join.budget.check_memory(found.bytes())?)
                })?;
            }
            if found.heads.len() > room {
                return Ok(None);
            }
        }
        Ok(Some(found))
    }

    /// Adds those of some derivations whose heads are invalid, or those whose heads are not.
    fn add_products(
        &self,
        equations: &mut Equations,
        tables: &StratumTables<'_>,
        derivations: &Derivations,
        invalid: bool,
    ) {
        let plan = tables.plan;
        let stores = tables.stores();
        let mut rest = &derivations.antecedents[..];
        let mut factors = Vec::new();
        for &(clause, head) in &derivations.heads {
            let clause = &plan.clauses[clause];
            let Unknown { row, is_invalid, .. } = &self.unknowns[head];
            let antecedents =
                rest.split_off(..clause.body().len()).expect("each derivation has its antecedents");
            if *is_invalid != invalid {
                continue;
            }
            factors.clear();
            if plan.has_lead(clause) {
                factors.push(Factor::Known(plan.lead(
                    &tables.interner.terms,
                    clause,
                    stores.table(row.relation).row(row.id),
                )));
            }
            for (atom, &id) in clause.atoms.iter().zip(antecedents) {
                factors.push(match self.find(TableRow { relation: atom.relation, id }) {
                    Some(unknown) => Factor::Unknown(unknown),
                    None => Factor::Known(stores.table(atom.relation).weight(id)),
                });
            }
            equations.add_untyped(&plan.algebra, head, &factors);
        }
    }
}

/// Whether the update only adds derivations. Weights then rise from the old least solution, so any
/// solution that is reached is the least.
fn only_grows(tables: &StratumTables<'_>) -> bool {
    let only_gains = |reader: &Reader| {
        let table = tables.stores().table(reader.relation);
        let lost = if reader.role == Role::Negation { table.added() } else { table.removed() };
        lost.is_empty() && table.reweighted().is_empty()
    };
    tables.timing != Timing::CatchUp && tables.stratum.lower_readers.iter().all(only_gains)
}

/// Whether a solution of the stratum's equations that is finite must be the least.
fn has_one_finite_solution(tables: &StratumTables<'_>) -> bool {
    let factors = |id| tables.stratum.recursion.readers_in(id).filter(|it| it.role == Role::Factor).count();
    match tables.plan.algebra {
        Algebra::Counting => true,
        Algebra::Inside => tables.stratum.clauses.iter().all(|&id| factors(id) <= 1),
        _ => false,
    }
}
