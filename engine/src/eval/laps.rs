//! Recursion inside one cell: its rows are found semi-naively, then solved as one system.

use super::bench::Task;
use super::join::Cursor;
use super::kernel::Probes;
use super::memo::Memo;
use super::{Context, Flow};
use crate::compile::{Kernel, Layout, Pass, Purpose};
use crate::cycles::{Factor, System};
use crate::semiring::Semiring;
use crate::store::{Accumulator, Stamp};
use crate::terms::Values;
use rustc_hash::FxHashSet;

const ABSENT: u32 = u32::MAX;

/// The rows of a relation that have been found so far in the cell.
#[derive(Default)]
pub struct Open {
    /// Each slot with its unknown, in the order found.
    pub rows: Vec<(u32, u32)>,
    /// By slot.
    unknowns: Vec<u32>,
}

impl Open {
    #[inline]
    pub fn unknown(&self, slot: u32) -> Option<u32> {
        self.unknowns.get(slot as usize).copied().filter(|&unknown| unknown != ABSENT)
    }

    /// The unknown of a slot. A new one starts from `constant`.
    #[inline]
    fn enter<W: Clone>(&mut self, system: &mut System<W>, slot: u32, constant: impl FnOnce() -> W) -> u32 {
        self.unknown(slot).unwrap_or_else(|| {
            let unknown = system.unknown(constant());
            self.unknowns.resize(self.unknowns.len().max(slot as usize + 1), ABSENT);
            self.unknowns[slot as usize] = unknown;
            self.rows.push((slot, unknown));
            unknown
        })
    }
}

pub(super) struct Laps<W> {
    /// By relation.
    open: Vec<Open>,
    system: System<W>,
    seen: FxHashSet<(usize, Values)>,
}

impl<W: Clone> Laps<W> {
    pub fn new(layout: &Layout) -> Self {
        let open = layout.relations.iter().map(|_| Open::default()).collect();
        Self { open, system: System::default(), seen: FxHashSet::default() }
    }

    /// Takes from `sums` what the pass's base clauses derived, and leaves its fixed point there.
    pub fn run<S: Semiring<Weight = W>>(
        &mut self,
        task: &Task<'_, S>,
        context: &mut Context,
        pass: &Pass,
        memos: &mut [Vec<Memo<W>>],
        sums: &mut [Accumulator<W>],
    ) -> Flow {
        let Task { semiring, stores, .. } = *task;
        self.system.clear();
        self.seen.clear();
        for &relation in &pass.relations {
            sums[relation].drain(semiring, |slot, weight| {
                _ = self.open[relation].enter(&mut self.system, slot, || weight)
            });
        }
        let (mut joined, terms_before) = (0, context.terms.allocated);
        while joined < self.system.len() as u32 {
            let round = joined..self.system.len() as u32;
            joined = round.end;
            for (id, atoms) in &pass.laps {
                for &atom in atoms {
                    let rows = &self.open[stores.layout.clauses[*id].atoms[atom].relation].rows;
                    let [from, to] =
                        [round.start, round.end].map(|limit| rows.partition_point(|row| row.1 < limit));
                    match task.kernel(*id, Some(atom)).filter(|_| atoms.len() == 1) {
                        _ if from == to => {}
                        Some(kernel) => {
                            self.by_kernel(task, context, *id, (kernel, &mut memos[*id][atom + 1]), from..to)?
                        }
                        None => (from..to)
                            .try_for_each(|place| self.by_join(task, context, (*id, atoms), atom, place))?,
                    }
                }
            }
            context.budget.hold(
                self.system.len() * 160 + self.system.bytes() + context.terms.allocated - terms_before,
            )?;
        }
        let weights = self.system.solve(semiring, &mut context.budget)?;
        for &relation in &pass.relations {
            let (Open { rows, unknowns }, sums) = (&mut self.open[relation], &mut sums[relation]);
            sums.fit(semiring, &context.dictionaries[relation]);
            for (slot, unknown) in rows.drain(..) {
                unknowns[slot as usize] = ABSENT;
                match stores.layout.relations[relation].weighted {
                    true => sums.sums().add(semiring, slot, &weights[unknown as usize]),
                    false => sums.sums().mark(slot),
                }
            }
        }
        Ok(())
    }

    /// Follows some rows through a clause that reads one open relation, by its kernel's links.
    fn by_kernel<S: Semiring<Weight = W>>(
        &mut self,
        task: &Task<'_, S>,
        context: &mut Context,
        id: usize,
        (kernel, memo): (&Kernel, &mut Memo<W>),
        places: std::ops::Range<usize>,
    ) -> Flow {
        let Task { semiring, stores, .. } = *task;
        let clause = &stores.layout.clauses[id];
        let (head, read) = (clause.head.relation, clause.atoms[kernel.driver].relation);
        let weighted = stores.layout.relations[head].weighted;
        task.join(context, id).run(&kernel.keys, &task.key, &mut |join| {
            join.check_order(&task.order)?;
            join.context.budget.spend(places.len())?;
            let probes = Probes::new(kernel, join);
            for place in places.clone() {
                let (slot, unknown) = self.open[read].rows[place];
                for link in memo.links(semiring, kernel, join, slot)? {
                    if !weighted {
                        if probes.admit(link) {
                            self.open[head].enter(&mut self.system, link.head, || semiring.zero());
                        }
                    } else if let Some(weight) = probes.weigh(semiring, link, link.weight.clone()) {
                        let head = self.open[head].enter(&mut self.system, link.head, || semiring.zero());
                        let driver = (kernel.driver < clause.body).then_some(Factor::Unknown(unknown));
                        self.system.add(semiring, head, [Factor::Known(weight)].into_iter().chain(driver));
                    }
                }
            }
            Ok(())
        })
    }

    /// Follows one row through any clause. A derivation is found from the last of its open rows.
    fn by_join<S: Semiring<Weight = W>>(
        &mut self,
        task: &Task<'_, S>,
        context: &mut Context,
        (id, atoms): (usize, &[usize]),
        driver: usize,
        place: usize,
    ) -> Flow {
        let Task { semiring, stores, .. } = *task;
        let clause = &stores.layout.clauses[id];
        let (head, read) = (&clause.head, clause.atoms[driver].relation);
        let (slot, unknown) = self.open[read].rows[place];
        let key = &task.key[..stores.home(head.relation).key.len()];
        let entry: Values = key.iter().chain(context.dictionaries[read].tuple(slot)).copied().collect();

        let mut join = task.join(context, id);
        for &atom in atoms {
            let (open, bound) = (
                Some(&self.open[clause.atoms[atom].relation]),
                Stamp(u64::from(unknown) + u64::from(atom > driver)),
            );
            join.cursors[atom] = Cursor { row: unknown, bound, block: None, open, order: None };
        }
        let (mut heads, mut factors) = (Vec::new(), Vec::new());
        let weighted = stores.layout.relations[head.relation].weighted;
        join.run(stores.layout.plan(id, Purpose::Lap(driver)), &entry, &mut |join| {
            join.check_order(&task.order)?;
            let start = factors.len();
            if weighted {
                if !join.is_first(&mut self.seen) {
                    return Ok(());
                }
                factors.extend(join.lead(semiring)?.map(Factor::Known));
                let factor = |atom| {
                    join.weight(atom).cloned().map_or(Factor::Unknown(join.cursors[atom].row), Factor::Known)
                };
                factors.extend((0..clause.body).map(factor));
            }
            heads.push((join.slot(head.relation, &head.columns)?, start..factors.len()));
            Ok(join.context.budget.hold(heads.len() * 256)?)
        })?;
        drop(join);
        for (slot, range) in heads {
            let unknown = self.open[head.relation].enter(&mut self.system, slot, || semiring.zero());
            if weighted {
                self.system.add(semiring, unknown, factors[range].iter().cloned());
            }
        }
        Ok(())
    }
}
