//! Recursion inside one cell. Its rows are found first, and their weights are then solved together.
//!
//! Under `span(I, J, A) :- span(I, J, B), unary(A, B)`, with `unary(np, n)` and `unary(n, np)`:
//!
//! | row | found | equation |
//! | --- | --- | --- |
//! | `n` | by a base clause, with weight 0.5 | `x = 0.5 + unary(n, np) y` |
//! | `np` | from `n` | `y = unary(np, n) x` |
//!
//! The semi-naive loop finds each derivation once, and each becomes one product in the equation of its head.

use super::draft::Draft;
use crate::base::{AtomId, ClauseId, IndexVec, RelationId, Slot, UnknownId, Values};
use crate::eval::flow::Flow;
use crate::eval::join::{Seen, Source};
use crate::eval::kernel::{JoinCache, Probes};
use crate::eval::seminaive::{Fixpoint, seminaive};
use crate::plan::{Kernel, Pass, Plan, PlanKind, Reader, Role};
use crate::semiring::{Columnar, Equations, Factor, Semiring, Weight, with_semiring};
use crate::store::{Accumulator, PartialBlock, Stamp};
use std::ops::Range;

/// The rows of the recursion, and their equations. Between cells there are none.
pub struct CellFixpoint {
    blocks: IndexVec<RelationId, PartialBlock>,
    /// How many rows of each block have been in a delta.
    taken: IndexVec<RelationId, usize>,
    rows: usize,
    /// What a new row's equation starts from. A recursion without weights has no equations.
    zero: Option<Weight>,
    equations: Equations,
}

impl CellFixpoint {
    pub fn new(plan: &Plan) -> Self {
        let blocks = plan.relations.iter().map(|_| PartialBlock::default()).collect();
        let taken = plan.relations.iter().map(|_| 0).collect();
        Self { blocks, taken, rows: 0, zero: None, equations: Equations::default() }
    }

    /// Takes from `sums` what the pass's base clauses derived, and leaves its fixed point there.
    pub fn close(
        &mut self,
        draft: &mut Draft<'_>,
        pass: &Pass,
        caches: &mut IndexVec<ClauseId, Vec<JoinCache>>,
        sums: &mut IndexVec<RelationId, Accumulator>,
    ) -> Flow {
        let plan = draft.stores.plan;
        let relations = &pass.recursion.relations;
        self.equations.clear();
        self.rows = 0;
        self.zero = relations.iter().any(|&id| plan.relations[id].weighted).then(|| plan.algebra.zero());
        for &relation in relations {
            sums[relation].drain(&plan.algebra, |slot, weight| _ = self.insert(relation, slot, weight));
        }
        if self.rows == 0 {
            return Ok(());
        }
        let terms_before = draft.interner.terms.allocated;
        let mut search =
            Search { found: self, draft, caches, delta: 0..0, seen: Seen::default(), terms_before };
        seminaive(&pass.recursion, Stamp(0), &mut search)?;
        let weights = self.equations.solve(&plan.algebra, draft.budget)?;
        for &relation in relations {
            let rows = self.blocks[relation].rows();
            let dictionary = &draft.interner.dictionaries[relation];
            if plan.relations[relation].weighted {
                with_semiring!(&plan.algebra, semiring => {
                    let mut sums = sums[relation].sums(semiring, dictionary);
                    let weights = Columnar::slice(weights);
                    for &(slot, unknown) in rows {
                        sums.add(slot, &weights[unknown.index()]);
                    }
                });
            } else {
                let mut marks = sums[relation].marks(dictionary);
                for &(slot, _) in rows {
                    marks.mark(slot);
                }
            }
            self.blocks[relation].clear();
            self.taken[relation] = 0;
        }
        Ok(())
    }

    /// Adds a row whose equation starts from `constant`, or from zero if it has no weight yet.
    #[inline]
    fn insert(&mut self, relation: RelationId, slot: Slot, constant: Weight) -> UnknownId {
        if let Some(zero) = &self.zero {
            self.equations.unknown(if matches!(constant, Weight::One) { zero.clone() } else { constant });
        }
        let unknown = UnknownId::new(self.rows);
        self.blocks[relation].insert(slot, unknown);
        self.rows += 1;
        unknown
    }

    /// The unknown of a row, which is added if it is new.
    #[inline]
    fn unknown(&mut self, relation: RelationId, slot: Slot) -> UnknownId {
        self.blocks[relation].find(slot).unwrap_or_else(|| self.insert(relation, slot, Weight::One))
    }
}

/// The finding of one cell's rows. A row's rank is its unknown.
struct Search<'s, 'a> {
    found: &'s mut CellFixpoint,
    draft: &'s mut Draft<'a>,
    caches: &'s mut IndexVec<ClauseId, Vec<JoinCache>>,
    /// Places in a partial block.
    delta: Range<usize>,
    seen: Seen,
    terms_before: usize,
}

impl Fixpoint for Search<'_, '_> {
    fn next_rank(&self) -> Stamp {
        Stamp(self.found.rows as u64)
    }

    fn take_delta(&mut self, relation: RelationId) -> bool {
        self.delta = self.found.taken[relation]..self.found.blocks[relation].rows().len();
        self.found.taken[relation] = self.delta.end;
        !self.delta.is_empty()
    }

    fn join_delta(&mut self, reader: Reader, bounds: &[(AtomId, Stamp)]) -> Flow {
        match self.draft.stores.plan.kernel(reader.clause, Some(reader.atom)) {
            Some(kernel) if bounds.len() == 1 => self.follow_by_kernel(reader, kernel)?,
            _ => self.delta.clone().try_for_each(|place| self.follow_by_join(reader, bounds, place))?,
        }
        let terms = self.draft.interner.terms.allocated - self.terms_before;
        Ok(self.draft.budget.check_memory(self.found.rows * 160 + self.found.equations.bytes() + terms)?)
    }
}

impl Search<'_, '_> {
    /// Follows the delta through a clause that reads the recursion once, by its cached transitions.
    fn follow_by_kernel(&mut self, reader: Reader, kernel: &Kernel) -> Flow {
        let Self { found, draft, caches, delta, .. } = self;
        let key = draft.cell.key;
        let order = draft.cell.order;
        let cache = JoinCache::at(&mut caches[reader.clause], Some(reader.atom));
        let mut seen = Seen::default();
        draft.join(reader.clause).run(&kernel.keys, &key, &mut |join| {
            join.check_order(&order)?;
            if !join.is_first_by(kernel.distinct_keys.as_deref(), &mut seen) {
                return Ok(());
            }
            join.budget.spend(delta.len())?;
            let probes = Probes::new(kernel, join);
            let head = join.clause.head.relation;
            for place in delta.clone() {
                let (slot, unknown) = found.blocks[reader.relation].rows()[place];
                if cache.split().0.get(slot).is_none() {
                    cache.fill(kernel, join, slot)?;
                }
                let (cached, _) = cache.split();
                let (transitions, first) = cached.get(slot).expect("it has been met");
                if !join.clause.weighted {
                    for transition in transitions.iter().filter(|transition| probes.admit(transition)) {
                        found.unknown(head, transition.head);
                    }
                    continue;
                }
                let driver = (reader.role == Role::Factor).then_some(unknown);
                with_semiring!(&join.stores.plan.algebra, semiring => {
                    for (at, transition) in (first..).zip(transitions) {
                        let tables = Columnar::slice(cached.weights).get(at).cloned().unwrap_or_else(|| semiring.one());
                        if let Some(weight) = probes.weigh(semiring, &transition.probes.map(Some), tables) {
                            let factors = [Factor::Known(weight)].into_iter().chain(driver.map(Factor::Unknown));
                            let head = found.unknown(head, transition.head);
                            found.equations.add(semiring, head, factors);
                        }
                    }
                });
            }
            Ok(())
        })
    }

    /// Follows one row of the delta through any clause.
    fn follow_by_join(&mut self, reader: Reader, bounds: &[(AtomId, Stamp)], place: usize) -> Flow {
        let Self { found, draft, seen, .. } = self;
        let plan = draft.stores.plan;
        let order = draft.cell.order;
        let clause = &plan.clauses[reader.clause];
        let (slot, unknown) = found.blocks[reader.relation].rows()[place];
        let key = &draft.cell.key[..draft.stores.location(reader.relation).key.len()];
        let entry: Values =
            key.iter().chain(draft.interner.dictionaries[reader.relation].tuple(slot)).copied().collect();

        let mut join = draft.join(reader.clause);
        for &(atom, bound) in bounds {
            join.cursor(atom).source = Source::Partial(&found.blocks[clause.atoms[atom].relation]);
            join.cursor(atom).bound = bound;
        }
        join.cursor(reader.atom).row = unknown.raw();
        let mut heads = Vec::new();
        let mut factors = Vec::new();
        join.run(plan.join(reader.clause, PlanKind::ForwardInCell(reader.atom)), &entry, &mut |join| {
            join.check_order(&order)?;
            let start = factors.len();
            if clause.weighted {
                if !join.is_first(seen) {
                    return Ok(());
                }
                factors.extend(join.lead()?.map(Factor::Known));
                for atom in clause.body().indices() {
                    factors.push(match join.cursor(atom).source {
                        Source::Partial(_) => Factor::Unknown(UnknownId::from_raw(join.cursor(atom).row)),
                        _ => Factor::Known(join.weight(atom)),
                    });
                }
            }
            heads.push((join.slot(&clause.head)?, start..factors.len()));
            Ok(join.budget.check_memory(heads.len() * 256)?)
        })?;
        drop(join);
        for (slot, range) in heads {
            let head = found.unknown(clause.head.relation, slot);
            if clause.weighted {
                found.equations.add_untyped(&plan.algebra, head, &factors[range]);
            }
        }
        Ok(())
    }
}
