//! Computes one cell afresh, from the cells and tables that it reads.
//!
//! Under `span(I, K, A) :- span(I, J, B), span(J, K, C), rule(A, B, C)`, the cell `(0, 3)` is the sum
//! over the splits `(0, 1) (1, 3)` and `(0, 2) (2, 3)`. Each derivation is added into an accumulator, by a
//! kernel if the clause has one and by the plain join if not, and the accumulator is then frozen into a
//! block. Nothing of the cell's earlier value is used, so no weight is ever subtracted.

use super::draft::Draft;
use super::fixpoint::CellFixpoint;
use crate::base::{Budget, ClauseId, IndexVec, RelationId};
use crate::eval::flow::{Flow, Stop};
use crate::eval::interner::Interner;
use crate::eval::join::Seen;
use crate::eval::kernel::{JoinCache, Stretch, run_kernel};
use crate::eval::stores::Stores;
use crate::plan::{Plan, PlanKind, Schedule};
use crate::semiring::{Columnar, with_semiring};
use crate::store::{Accumulator, Block, Cell, CellAddress, Chart, Order};

/// The caches and the scratch space with which the cells of one plan are computed, in any space.
pub struct CellEvaluator {
    pub schedule: Schedule,
    sums: IndexVec<RelationId, Accumulator>,
    caches: IndexVec<ClauseId, Vec<JoinCache>>,
    fixpoint: CellFixpoint,
    stretches: Vec<Stretch>,
}

impl CellEvaluator {
    pub fn new(plan: &Plan, shared: &Chart) -> Self {
        let caches = plan.clauses.iter().map(|_| Vec::new()).collect();
        let sums = plan.relations.iter().map(|_| Accumulator::default()).collect();
        let (schedule, stretches) = Default::default();
        let mut evaluator = Self { schedule, sums, caches, fixpoint: CellFixpoint::new(plan), stretches };
        evaluator.schedule.refresh(plan, shared);
        evaluator
    }

    /// Forgets what was cached from shared tables that have changed.
    pub fn invalidate(&mut self, plan: &Plan, shared: &Chart, changed: &[RelationId]) {
        for reader in changed.iter().flat_map(|&relation| &plan.relations[relation].readers) {
            self.caches[reader.clause].clear();
        }
        self.schedule.refresh(plan, shared);
    }

    /// The cell at an address, unless it is empty.
    pub fn compute(
        &mut self,
        interner: &mut Interner,
        budget: &mut Budget,
        stores: Stores<'_>,
        address: CellAddress,
        order: Order,
    ) -> Result<Option<Cell>, Stop> {
        budget.work.cells += 1;
        let blocks = stores.plan.groups[address.group].relations.iter().map(|_| Block::default()).collect();
        let mut draft = Draft { interner, budget, stores, cell: Cell { key: address.key, order, blocks } };
        if let Err(stop) = self.fill(&mut draft, address) {
            self.sums.raw.fill_with(Accumulator::default);
            self.fixpoint = CellFixpoint::new(stores.plan);
            return Err(stop);
        }
        Ok(Some(draft.cell).filter(|cell| !cell.blocks.iter().all(Block::is_empty)))
    }

    fn fill(&mut self, draft: &mut Draft<'_>, address: CellAddress) -> Flow {
        let Self { schedule, sums, caches, fixpoint, stretches } = self;
        let plan = draft.stores.plan;
        for pass in &schedule.passes[address.group] {
            for &id in &pass.base {
                if draft.starves(id) {
                    continue;
                }
                let sums = &mut sums[plan.clauses[id].head.relation];
                let key = draft.cell.key;
                let order = draft.cell.order;
                let Some(kernel) = plan.kernel(id, None) else {
                    sum_by_join(draft, id, sums)?;
                    continue;
                };
                let cache = JoinCache::at(&mut caches[id], None);
                let mut seen = Seen::default();
                draft.join(id).run(&kernel.keys, &key, &mut |join| {
                    join.check_order(&order)?;
                    if !join.is_first_by(kernel.distinct_keys.as_deref(), &mut seen) {
                        return Ok(());
                    }
                    run_kernel(kernel, join, cache, sums, stretches)
                })?;
            }
            if !pass.recursion.readers.is_empty() {
                fixpoint.close(draft, pass, caches, sums)?;
            }
            for &relation in &pass.recursion.relations {
                let block = sums[relation].finish(&plan.algebra, &draft.interner.dictionaries[relation]);
                draft.budget.spend_on_weight(block.weights.heap_bytes().max().unwrap_or(0))?;
                draft.cell.blocks[draft.stores.location(relation).block] = block;
            }
        }
        Ok(())
    }
}

/// Adds to `sums` what any clause derives in the cell.
fn sum_by_join(draft: &mut Draft<'_>, id: ClauseId, sums: &mut Accumulator) -> Flow {
    let plan = draft.stores.plan;
    let key = draft.cell.key;
    let order = draft.cell.order;
    let clause = &plan.clauses[id];
    let algebra = &plan.algebra;
    let mut seen = Seen::default();
    draft.join(id).run(plan.join(id, PlanKind::Cell), &key, &mut |join| {
        join.check_order(&order)?;
        let slot = join.slot(&clause.head)?;
        join.budget.check_memory(join.interner.dictionaries[clause.head.relation].len() * 128 + seen.len() * 100)?;
        if !clause.weighted {
            sums.marks(&join.interner.dictionaries[clause.head.relation]).mark(slot);
        } else if join.is_first(&mut seen) {
            let product = join.product()?;
            let dictionary = &join.interner.dictionaries[clause.head.relation];
            with_semiring!(algebra, semiring => sums.sums(semiring, dictionary).add(slot, Columnar::of(&product)));
        }
        Ok(())
    })
}
