//! Computes one cell from the cells and tables that it reads.

use super::divided::Divider;
use super::join::{Join, Stores};
use super::kernel::Run;
use super::laps::Laps;
use super::memo::Memo;
use super::{Context, Flow, Stop};
use crate::compile::{Kernel, Layout, Purpose, Schedule};
use crate::semiring::Semiring;
use crate::store::{Accumulator, Block, Cell, Key, Order, Table};
use crate::team::Share;
use rustc_hash::FxHashSet;

/// Finding the cells for a run of a kernel takes about as long as this many rows.
const MATCH: usize = 50;

/// The scratch space and memos in which a layout's cells are computed.
pub struct Bench<W> {
    pub schedule: Schedule,
    /// By relation.
    pub(super) sums: Vec<Accumulator<W>>,
    /// By clause, then as [`Layout::kernel`] numbers its kernels.
    memos: Vec<Vec<Memo<W>>>,
    laps: Laps<W>,
    pub(super) divider: Divider<W>,
}

/// The cell being computed.
pub(super) struct Task<'a, S: Semiring> {
    pub semiring: &'a S,
    pub stores: Stores<'a, S::Weight>,
    pub key: Key,
    pub order: Order,
    pub blocks: Box<[Block<S::Weight>]>,
}

impl<S: Semiring> Task<'_, S> {
    /// A join whose atoms in this cell read the blocks computed so far.
    #[inline]
    pub fn join<'a>(&'a self, context: &'a mut Context, id: usize) -> Join<'a, S::Weight> {
        let mut join = Join::new(context, self.stores, id);
        for (at, atom) in
            join.clause.atoms.iter().enumerate().filter(|&(at, _)| self.stores.layout.is_own(id, at))
        {
            join.cursors[at].block = Some(&self.blocks[self.stores.home(atom.relation).part]);
        }
        join
    }

    /// Kernels multiply in whatever order suits them.
    #[inline]
    pub fn kernel(&self, id: usize, driver: Option<usize>) -> Option<&Kernel> {
        let layout = self.stores.layout;
        layout
            .kernel(id, driver)
            .filter(|_| S::COMMUTATIVE || !layout.relations[layout.clauses[id].head.relation].weighted)
    }
}

impl<W: Clone> Bench<W> {
    pub fn new(layout: &Layout) -> Self {
        let memos =
            layout.clauses.iter().map(|clause| (0..=clause.atoms.len()).map(|_| Memo::default()).collect());
        let sums = layout.relations.iter().map(|_| Accumulator::new()).collect();
        Self {
            schedule: Schedule::default(),
            sums,
            memos: memos.collect(),
            laps: Laps::new(layout),
            divider: Divider::default(),
        }
    }

    /// Forgets what was learnt from shared tables that have changed.
    pub fn forget(&mut self, layout: &Layout, shared: &[Table<W>]) {
        for (relation, _) in layout.relations.iter().zip(shared).filter(|(_, table)| table.changes() > 0) {
            relation.readers.iter().for_each(|&(id, _)| self.memos[id].fill_with(Memo::default));
        }
    }

    /// The cell of a group under `key`, unless it is empty.
    pub fn compute<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        context: &mut Context,
        stores: Stores<'_, W>,
        (group, key, order): (usize, Key, Order),
    ) -> Result<Option<Cell<W>>, Stop> {
        context.work.cells += 1;
        let blocks = stores.layout.groups[group].relations.iter().map(|_| Block::default()).collect();
        let mut task = Task { semiring, stores, key, order, blocks };
        if let Err(stop) = self.fill(&mut task, context, group) {
            self.sums.fill_with(Accumulator::new);
            (self.laps, self.divider) = (Laps::new(stores.layout), Divider::default());
            return Err(stop);
        }
        Ok((!task.blocks.iter().all(Block::is_empty)).then_some(Cell { key, order, blocks: task.blocks }))
    }

    fn fill<S: Semiring<Weight = W>>(
        &mut self,
        task: &mut Task<'_, S>,
        context: &mut Context,
        group: usize,
    ) -> Flow {
        let Self { schedule, sums, memos, laps, divider } = self;
        let Task { semiring, stores, .. } = *task;
        for pass in &schedule.passes[group] {
            for &id in &pass.base {
                let (memo, sums) = (&mut memos[id][0], &mut sums[stores.layout.clauses[id].head.relation]);
                match context.team() {
                    Some(_) => divider.apply(task, context, id, memo, sums)?,
                    None => drop(apply(task, context, id, memo, sums, None)?),
                }
            }
            if !pass.laps.is_empty() {
                laps.run(task, context, pass, memos, sums)?;
            }
            for &relation in &pass.relations {
                let block = sums[relation].finish(
                    semiring,
                    &context.dictionaries[relation],
                    stores.layout.relations[relation].weighted,
                );
                context
                    .budget
                    .weigh(block.weights.iter().map(|weight| semiring.bytes(weight)).max().unwrap_or(0))?;
                task.blocks[stores.home(relation).part] = block;
            }
        }
        Ok(())
    }
}

/// Adds to `sums` what a clause derives in the cell, and returns how many rows its kernel went over.
/// With a `share`, the kernel takes only that share of the cells that it reads.
pub(super) fn apply<S: Semiring>(
    task: &Task<'_, S>,
    context: &mut Context,
    id: usize,
    memo: &mut Memo<S::Weight>,
    sums: &mut Accumulator<S::Weight>,
    share: Option<Share>,
) -> Result<usize, Stop> {
    let Task { semiring, stores, key, order, .. } = task;
    let mut join = task.join(context, id);
    if join.cursors.iter().any(|cursor| cursor.block.is_some_and(Block::is_empty)) {
        return Ok(0);
    }
    if let Some(kernel) = task.kernel(id, None) {
        let mut effort = 0;
        join.share = share;
        join.run(&kernel.keys, key, &mut |join| {
            // A join that had no step with many results has this one match, which falls to one worker.
            if join.share.take().is_some_and(|share| !share.has(0)) {
                return Ok(());
            }
            join.check_order(order)?;
            effort += MATCH + join.cursors[kernel.driver].block.map_or(0, |block| block.slots.len());
            Run { semiring: *semiring, kernel, memo, sums, join }.all()
        })?;
        return Ok(effort);
    }
    let (head, mut seen) = (&join.clause.head, FxHashSet::default());
    join.run(stores.layout.plan(id, Purpose::Cell), key, &mut |join| {
        join.check_order(order)?;
        let slot = join.slot(head.relation, &head.columns)?;
        let dictionary = &join.context.dictionaries[head.relation];
        join.context.budget.hold(dictionary.len() * 128 + seen.len() * 100)?;
        sums.fit(*semiring, dictionary);
        if !stores.layout.relations[head.relation].weighted {
            sums.sums().mark(slot);
        } else if join.is_first(&mut seen) {
            let lead = join.lead(*semiring)?.unwrap_or_else(|| semiring.one());
            let factors = (0..join.clause.body).filter_map(|atom| join.weight(atom));
            sums.sums().add(
                *semiring,
                slot,
                &factors.fold(lead, |product, factor| semiring.times(&product, factor)),
            );
        }
        Ok(())
    })?;
    Ok(0)
}
