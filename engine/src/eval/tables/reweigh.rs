//! Sums afresh the rows of a stratum whose derivations have changed, and all that draw weight from them.
//!
//! Each such row is an unknown of one system of equations, and every other row is a constant. When
//! `edge(a, b)` gets a new weight, `path(a, b)` is an unknown, and so is `path(a, c)`, which it feeds;
//! `path(b, c)` is not.
//!
//! The derivations of a new row are noted as they are found. Those of an *invalid* row, an older one that
//! has gained or lost some, are found by running its clauses backwards.

use super::stratum::StratumTables;
use crate::base::{ClauseId, IndexVec, RelationId, RowId, UnknownId};
use crate::eval::flow::{Flow, Stop};
use crate::eval::join::Seen;
use crate::plan::{Plan, PlanKind, Role};
use crate::semiring::{Equations, Factor};
use crate::store::{Stamp, TableRow};

struct Unknown {
    row: TableRow,
    is_new: bool,
    is_invalid: bool,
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

    /// Takes in a new derivation of a row, with its antecedents if it is found only this once.
    #[inline]
    pub(super) fn add_derivation(
        &mut self,
        plan: &Plan,
        clause: ClauseId,
        row: TableRow,
        antecedents: Option<&[RowId]>,
    ) {
        match (self.find(row), antecedents) {
            (Some(unknown), Some(antecedents)) if !self.unknowns[unknown].is_invalid => {
                self.noted.heads.push((clause, unknown));
                self.noted.antecedents.extend_from_slice(antecedents);
            }
            _ => self.invalidate(plan, row),
        }
    }

    pub(super) fn reweigh(&mut self, tables: &mut StratumTables<'_>) -> Flow {
        if !tables.chart.is_fresh() {
            self.invalidate_readers(tables)?;
        }
        if self.unknowns.is_empty() {
            return Ok(());
        }
        let (algebra, mut equations) = (&tables.plan.algebra, Equations::default());
        for _ in &self.unknowns {
            equations.unknown(algebra.zero());
        }
        let noted = std::mem::take(&mut self.noted);
        self.add_products(&mut equations, tables, noted, false);
        let found = self.run_backwards(tables)?;
        self.add_products(&mut equations, tables, found, true);
        let weights = equations.solve(algebra, tables.budget)?;
        for (at, &Unknown { row, is_new, .. }) in self.unknowns.iter().enumerate() {
            if is_new {
                tables.chart.weigh_new_row(row, weights.get(at));
            } else if tables.stamp(row) < Stamp::LIVE {
                tables.chart.reweigh_row(row, weights.get(at));
            }
        }
        self.clear();
        Ok(())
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

    /// Invalidates every row that draws weight from one whose weight may change.
    fn invalidate_readers(&mut self, tables: &mut StratumTables<'_>) -> Flow {
        let (stratum, mut reached) = (tables.stratum, Vec::new());
        for &reader in stratum.lower_readers.iter().filter(|reader| reader.role == Role::Factor) {
            let reweighted = tables.stores().table(reader.relation).reweighted().to_vec();
            tables.reach(reader, &reweighted, &mut reached)?;
        }
        for next in (0..).map(UnknownId::new) {
            for row in reached.drain(..) {
                if self.find(row).is_none() {
                    self.invalidate(tables.plan, row);
                }
            }
            let Some(&Unknown { row, is_new, .. }) = self.unknowns.get(next) else { break };
            // Whatever a new row feeds was noted when that was found.
            if !is_new {
                for reader in
                    stratum.recursion.readers_of(row.relation).filter(|reader| reader.role == Role::Factor)
                {
                    tables.reach(reader, &[row.id], &mut reached)?;
                }
            }
        }
        Ok(())
    }

    /// The derivations of the invalid rows.
    fn run_backwards(&self, tables: &mut StratumTables<'_>) -> Result<Derivations, Stop> {
        let (plan, mut seen, mut found) = (tables.plan, Seen::default(), Derivations::default());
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
        }
        Ok(found)
    }

    /// Adds those of some derivations whose heads are invalid, or those whose heads are not.
    fn add_products(
        &self,
        equations: &mut Equations,
        tables: &StratumTables<'_>,
        derivations: Derivations,
        invalid: bool,
    ) {
        let (plan, stores) = (tables.plan, tables.stores());
        let (mut rest, mut factors) = (&derivations.antecedents[..], Vec::new());
        for (clause, head) in derivations.heads {
            let (clause, Unknown { row, is_invalid, .. }) = (&plan.clauses[clause], &self.unknowns[head]);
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
