//! Updates a stratum of tables, row by row, after the tables that it reads have changed.
//!
//! Which rows exist is settled first. A row is removed when it has no derivation from rows of
//! lower rank, so a cycle cannot keep itself alive; removed rows that can still be derived come
//! back; and new rows are found semi-naively. The weights are then summed afresh for the rows
//! whose derivations changed.

use super::growth::{Forecast, Found};
use super::join::Join;
use super::sides::Sides;
use super::weights::Weights;
use super::{Context, Flow, Stop};
use crate::compile::{Layout, Purpose, Stratum};
use crate::semiring::Semiring;
use crate::store::{Stamp, Table};
use crate::terms::Values;
use rustc_hash::{FxHashMap, FxHashSet};

/// `shared` is `None` when `tables` are themselves the shared ones. `fresh` says that the stratum
/// has never been evaluated.
pub fn update_stratum<S: Semiring>(
    semiring: &S,
    context: &mut Context,
    (layout, stratum): (&Layout, &Stratum),
    shared: Option<&[Table<S::Weight>]>,
    tables: &mut [Table<S::Weight>],
    fresh: bool,
) -> Flow {
    let mut sides = Sides { layout, stratum, shared, tables };
    if !fresh && sides.lower_atoms().all(|(_, _, relation, _)| sides.stores().table(relation).changes() == 0)
    {
        return Ok(());
    }
    let terms_before = context.terms.allocated;
    let frontier = vec![Vec::new(); layout.relations.len()];
    let joined = vec![Stamp(context.rank); layout.relations.len()];
    let (weights, seen, found, forecasts) = Default::default();
    let mut update = Update {
        semiring,
        context,
        sides: &mut sides,
        weights,
        frontier,
        joined,
        seen,
        found,
        forecasts,
        terms_before,
    };
    if fresh {
        update.start()?;
    } else {
        update.remove()?;
        update.add()?;
    }
    update.saturate()?;
    let Update { weights, .. } = update;
    weights.sum(semiring, context, &mut sides, fresh)?;
    stratum.relations.iter().for_each(|&relation| sides.tables[relation].seal());
    Ok(())
}

pub(super) struct Update<'a, 'b, S: Semiring> {
    pub semiring: &'a S,
    pub context: &'a mut Context,
    pub sides: &'a mut Sides<'b, S::Weight>,
    pub weights: Weights,
    /// By relation: the rows that have yet to be joined.
    pub frontier: Vec<Vec<u32>>,
    /// By relation: the bound for the rows that have been.
    pub joined: Vec<Stamp>,
    pub seen: FxHashSet<(usize, Values)>,
    pub found: Found,
    /// By clause and atom.
    pub forecasts: FxHashMap<(usize, usize), Forecast>,
    pub terms_before: usize,
}

impl<S: Semiring> Update<'_, '_, S> {
    fn remove(&mut self) -> Flow {
        let mut doubted = Vec::new();
        for (id, atom, relation, negated) in self.sides.lower_atoms() {
            let table = self.sides.stores().table(relation);
            self.sides.reach(
                self.context,
                (id, atom),
                if negated { &table.added } else { &table.removed },
                &mut doubted,
            )?;
        }
        while !doubted.is_empty() {
            let mut round = std::mem::take(&mut doubted);
            round.sort_unstable_by_key(|&(relation, row)| self.sides.tables[relation].stamp(row));
            round.dedup();
            for (relation, row) in round {
                let stamp = self.sides.tables[relation].stamp(row);
                if stamp >= Stamp::LIVE {
                    continue;
                }
                if self.is_supported(relation, row, stamp)? {
                    self.weights.doubt(self.sides, relation, row);
                    continue;
                }
                for reader in self.sides.inner_readers(relation) {
                    self.sides.reach(self.context, reader, &[row], &mut doubted)?;
                }
                self.sides.tables[relation].kill(row);
            }
        }
        for &relation in &self.sides.stratum.relations {
            let is_recursive = self.sides.inner_readers(relation).next().is_some();
            for row in if is_recursive { self.sides.tables[relation].removed.clone() } else { Vec::new() } {
                if self.is_supported(relation, row, Stamp::LIVE)? {
                    self.revive(relation, row);
                }
            }
        }
        Ok(())
    }

    /// Whether a row has a derivation in which the stratum's own rows are below `bound`.
    fn is_supported(&mut self, relation: usize, row: u32, bound: Stamp) -> Result<bool, Stop> {
        let (sides, mut found) = (&*self.sides, false);
        self.context.work.rows += 1;
        for &id in &sides.layout.relations[relation].clauses {
            let mut join = Join::new(self.context, sides.stores(), id);
            let inner = join
                .cursors
                .iter_mut()
                .zip(&join.clause.atoms)
                .filter(|(_, atom)| sides.is_inner(atom.relation));
            inner.for_each(|(cursor, _)| cursor.bound = bound);
            join.run(sides.layout.plan(id, Purpose::Support), sides.tables[relation].row(row), &mut |_| {
                found = true;
                Ok(())
            })?;
            if found {
                break;
            }
        }
        Ok(found)
    }

    pub fn revive(&mut self, relation: usize, row: u32) {
        self.sides.tables[relation].revive(row, self.context.rank);
        self.context.rank += 1;
        self.frontier[relation].push(row);
        self.weights.doubt(self.sides, relation, row);
    }
}
