//! Decides which cells of a space are computed again. Afterwards each is what its rules give.
//!
//! A change marks as dirty the keys that it feeds. Dirty keys are computed in their order, and a cell
//! that comes out as it was marks nothing. Under CKY, when the word between 2 and 3 is replaced:
//!
//! | dirty | outcome | marks |
//! | --- | --- | --- |
//! | `(2, 3)` | changed | `(0, 3)`, `(1, 3)` |
//! | `(1, 3)` | as it was | nothing |
//! | `(0, 3)` | changed | nothing, since nothing reads it |

use super::evaluator::CellEvaluator;
use crate::base::{Budget, ClauseId, RelationId, Terms};
use crate::eval::flow::{Flow, Stop, Timing};
use crate::eval::interner::Interner;
use crate::eval::join::Join;
use crate::eval::stores::Stores;
use crate::plan::{Plan, PlanKind, Role, Schedule};
use crate::store::{Block, Cell, CellAddress, Chart, Order};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// With more changed rows of a shared table than this, finding the cells that read them costs
/// more than computing all that might.
const MANY_ROWS: usize = 256;

/// Dirty keys are computed in the order of these fields.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct DirtyKey {
    pub stratum: usize,
    pub order: Order,
    pub address: CellAddress,
}

#[derive(Default)]
pub struct Dirty {
    queue: BinaryHeap<Reverse<DirtyKey>>,
    members: FxHashSet<CellAddress>,
    /// Whether a new weight was kept from a deferred group.
    is_overdue: bool,
}

impl Dirty {
    /// Marks the key of the head of a match.
    #[inline]
    fn mark(&mut self, join: &mut Join<'_>) -> Flow {
        let address = CellAddress {
            group: join.stores.location(join.clause.head.relation).group,
            key: join.head_key()?,
        };
        self.insert(join.stores.plan, &join.interner.terms, address)?;
        Ok(join.budget.check_memory(self.members.len() * 256)?)
    }

    #[inline]
    fn insert(&mut self, plan: &Plan, terms: &Terms, address: CellAddress) -> Flow {
        if self.members.insert(address) {
            let group = &plan.groups[address.group];
            let order = group.order(terms, &address.key).ok_or(Stop::Disorder)?;
            self.queue.push(Reverse(DirtyKey { stratum: group.stratum, order, address }));
        }
        Ok(())
    }

    /// The key that is to be computed next.
    pub fn peek(&self) -> Option<&DirtyKey> {
        self.queue.peek().map(|Reverse(next)| next)
    }

    pub fn pop(&mut self) -> Option<DirtyKey> {
        let Reverse(next) = self.queue.pop()?;
        self.members.remove(&next.address);
        Some(next)
    }
}

/// One update of the cells of a space, whose tables are already up to date.
pub struct CellUpdate<'a> {
    pub plan: &'a Plan,
    pub evaluator: &'a mut CellEvaluator,
    pub interner: &'a mut Interner,
    pub budget: &'a mut Budget,
    pub shared: &'a Chart,
    pub timing: Timing,
}

impl CellUpdate<'_> {
    /// Tells `computed` of each cell that it computes.
    pub fn run(&mut self, chart: &mut Chart, computed: &mut dyn FnMut(CellAddress)) -> Flow {
        let mut dirty = Dirty::default();
        self.follow_tables(chart, &mut dirty)?;
        if self.timing == Timing::CatchUp {
            if std::mem::take(&mut dirty.is_overdue) || chart.overdue.cells {
                self.mark_deferred(chart, &mut dirty)?;
                chart.clear_overdue();
            }
            self.timing = Timing::Prompt;
        }
        while let Some(DirtyKey { address, order, .. }) = dirty.pop() {
            computed(address);
            let stores = Stores { plan: self.plan, shared: self.shared, local: chart };
            let new = self.evaluator.compute(self.interner, self.budget, stores, address, order)?;
            self.replace(chart, &mut dirty, address, new)?;
        }
        chart.overdue.cells |= dirty.is_overdue;
        Ok(())
    }

    /// Puts a cell in the chart and marks what it feeds, unless it is as it was. It says which.
    pub fn replace(
        &mut self,
        chart: &mut Chart,
        dirty: &mut Dirty,
        address: CellAddress,
        new: Option<Cell>,
    ) -> Result<bool, Stop> {
        let old = chart.directories()[address.group].get(&address.key);
        if old.map(|cell| &cell.blocks) == new.as_ref().map(|cell| &cell.blocks) {
            return Ok(false);
        }
        // A clause may read the cell twice, so each version looks for its readers while it is in place.
        self.follow_cell(chart, dirty, address, new.as_ref(), false)?;
        chart.set_cell(address, new);
        self.follow_cell(chart, dirty, address, chart.last_replaced_cell(), true)?;
        self.budget.check_memory(chart.cell_bytes())?;
        Ok(true)
    }

    /// Marks every cell of the deferred groups.
    fn mark_deferred(&mut self, chart: &Chart, dirty: &mut Dirty) -> Flow {
        let plan = self.plan;
        for (group, _) in plan.groups.iter_enumerated().filter(|(_, it)| plan.are_deferred(&it.relations)) {
            for cell in chart.directories()[group].cells() {
                dirty.insert(plan, &self.interner.terms, CellAddress { group, key: cell.key })?;
            }
        }
        Ok(())
    }

    /// Whether a new weight that a clause reads is to be left for later.
    fn defers(&self, clause: ClauseId) -> bool {
        let location = self.plan.location(&self.plan.clauses[clause].head);
        self.timing != Timing::Prompt
            && location.is_some_and(|it| self.plan.are_deferred(&self.plan.groups[it.group].relations))
    }

    /// A join that finds what a clause derives now, and what it did before.
    fn join<'j>(&'j mut self, chart: &'j Chart, clause: ClauseId) -> Join<'j> {
        let stores = Stores { plan: self.plan, shared: self.shared, local: chart };
        let mut join = Join::new(self.interner, self.budget, stores, clause);
        join.include_past();
        join
    }

    /// Marks the keys that the changes to tables feed.
    pub fn follow_tables(&mut self, chart: &Chart, dirty: &mut Dirty) -> Flow {
        let plan = self.plan;
        let shared = self.shared;
        if chart.is_fresh() {
            for (id, clause) in plan.clauses.iter_enumerated() {
                let is_shared = clause.positive().iter().all(|atom| plan.relations[atom.relation].shared);
                if is_shared && is_active(plan, &self.evaluator.schedule, id) {
                    self.join(chart, id)
                        .run(plan.join(id, PlanKind::Whole), &[], &mut |join| dirty.mark(join))?;
                }
            }
        } else {
            shared.changed_tables().try_for_each(|relation| self.follow_table(chart, dirty, relation))?;
        }
        chart.changed_tables().try_for_each(|relation| self.follow_table(chart, dirty, relation))
    }

    /// Marks the keys that the changed rows of a table feed, or fed.
    fn follow_table(&mut self, chart: &Chart, dirty: &mut Dirty, relation: RelationId) -> Flow {
        let plan = self.plan;
        let table = Stores { plan, shared: self.shared, local: chart }.table(relation);
        for reader in &plan.relations[relation].readers {
            if !is_active(plan, &self.evaluator.schedule, reader.clause) {
                continue;
            }
            let mut reweighted = if reader.role == Role::Factor { table.reweighted() } else { &[] };
            if !reweighted.is_empty() && self.defers(reader.clause) {
                dirty.is_overdue = true;
                reweighted = &[];
            }
            let changes = [table.added(), table.removed(), reweighted];
            let count: usize = changes.iter().map(|rows| rows.len()).sum();
            if count == 0 {
                continue;
            }
            let mut join = self.join(chart, reader.clause);
            if count > MANY_ROWS
                && plan.relations[relation].shared
                && let Some(keys) = plan.try_join(reader.clause, PlanKind::Keys)
            {
                join.run(keys, &[], &mut |join| dirty.mark(join))?;
                continue;
            }
            let reach = plan.join(reader.clause, PlanKind::Reach(reader.atom));
            for &row in changes.into_iter().flatten() {
                join.run(reach, table.row(row), &mut |join| dirty.mark(join))?;
            }
        }
        Ok(())
    }

    /// Marks the keys that the cell at an address feeds through the blocks in which it differs from its
    /// `other` version. `is_new` says which of the two is in the chart.
    fn follow_cell(
        &mut self,
        chart: &Chart,
        dirty: &mut Dirty,
        address: CellAddress,
        other: Option<&Cell>,
        is_new: bool,
    ) -> Flow {
        let Some(cell) = chart.directories()[address.group].get(&address.key) else { return Ok(()) };
        let plan = self.plan;
        let empty = Block::default();
        for (at, (&relation, block)) in
            plan.groups[address.group].relations.iter().zip(&cell.blocks).enumerate()
        {
            let other = other.map_or(&empty, |other| &other.blocks[at]);
            if block.is_empty() || block == other {
                continue;
            }
            for reader in &plan.relations[relation].readers {
                if !is_active(plan, &self.evaluator.schedule, reader.clause)
                    || plan.clauses[reader.clause].atoms[reader.atom].in_own_cell
                    || (reader.role != Role::Factor && block.slots == other.slots)
                {
                    continue;
                }
                if self.defers(reader.clause) && block.slots == other.slots {
                    dirty.is_overdue = true;
                    continue;
                }
                let readers = match plan.try_join(reader.clause, PlanKind::Neighbours(reader.atom)) {
                    // Both versions have the same neighbours, and the new one will mark them.
                    Some(_) if !is_new && !other.is_empty() => continue,
                    Some(neighbours) => neighbours,
                    None => plan.join(reader.clause, PlanKind::Readers(reader.atom)),
                };
                let mut join = self.join(chart, reader.clause);
                join.enter(reader.atom, cell, at);
                join.run(readers, &cell.key, &mut |join| dirty.mark(join))?;
            }
        }
        Ok(())
    }
}

/// Whether a clause can apply, and derives cells that are kept.
fn is_active(plan: &Plan, schedule: &Schedule, id: ClauseId) -> bool {
    schedule.live[id]
        && plan.location(&plan.clauses[id].head).is_some_and(|location| !plan.groups[location.group].view)
}
