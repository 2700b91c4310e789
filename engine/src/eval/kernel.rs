//! Runs a kernel: picks the driver's rows, and the loop for them. See [`Kernel`] for the shape of clause.

use super::Flow;
use super::bands::Slots;
use super::join::Join;
use super::loops::{Picked, Rows, copy, dense, filter, mark, multiply, scatter};
use super::memo::{Link, Memo};
use crate::compile::{Kernel, PROBES};
use crate::semiring::Semiring;
use crate::store::{Accumulator, Block, Lookup};

/// The blocks that the probes read, with their weights if those are factors.
pub struct Probes<'a, W> {
    blocks: [(Lookup<'a>, &'a [W]); PROBES],
    count: usize,
}

impl<'a, W: Clone> Probes<'a, W> {
    #[inline]
    pub fn new(kernel: &Kernel, join: &Join<'a, W>) -> Self {
        let mut blocks = [(Lookup::Scan(&[]), &[][..]); PROBES];
        blocks.iter_mut().zip(&kernel.probes).for_each(|(block, &atom)| *block = probe(join, atom));
        Self { blocks, count: kernel.probes.len() }
    }

    /// Reads the probes from end to end if `rows` will visit much of them. That takes far less time
    /// than the same cache misses at random.
    #[inline]
    fn warm(&self, rows: usize) {
        const LINE: usize = 64;
        for &(lookup, weights) in &self.blocks[..self.count] {
            if let Lookup::Dense(places) = lookup
                && size_of_val(places) + size_of_val(weights) <= 4 * LINE * rows
            {
                std::hint::black_box(places.iter().step_by(LINE / 2).fold(0, |any, place| any | place));
                let step = (LINE / size_of::<W>().max(1)).max(1);
                weights.iter().step_by(step).for_each(|weight| drop(std::hint::black_box(weight.clone())));
            }
        }
    }

    /// Whether each probe has the link's row.
    #[inline(always)]
    pub fn admit(&self, link: &Link<W>) -> bool {
        (self.blocks.iter().zip(link.probes).take(self.count))
            .all(|((lookup, _), slot)| lookup.find(slot).is_some())
    }

    /// `weight` times the probes' weights, if each has the link's row.
    #[inline(always)]
    pub fn weigh<S: Semiring<Weight = W>>(&self, semiring: &S, link: &Link<W>, weight: W) -> Option<W> {
        self.weigh_some(semiring, &link.probes.map(Some), weight)
    }

    /// The same for the probes that have a slot.
    #[inline(always)]
    pub fn weigh_some<S: Semiring<Weight = W>>(
        &self,
        semiring: &S,
        slots: &Slots,
        mut weight: W,
    ) -> Option<W> {
        for ((lookup, weights), slot) in self.blocks.iter().zip(slots).take(self.count) {
            if let Some(slot) = *slot
                && let Some(factor) = weights.get(lookup.find(slot)?)
            {
                weight = semiring.times(&weight, factor);
            }
        }
        Some(weight)
    }
}

#[inline]
fn probe<'a, W>(join: &Join<'a, W>, atom: usize) -> (Lookup<'a>, &'a [W]) {
    join.cursors[atom]
        .block
        .map_or((Lookup::Scan(&[]), &[]), |block| (block.lookup(), factors(join, atom, block)))
}

#[inline]
fn factors<'a, W>(join: &Join<'a, W>, atom: usize, block: &'a Block<W>) -> &'a [W] {
    if atom < join.clause.body { &block.weights } else { &[] }
}

/// One run of a kernel, over the cells that the join's keys have picked.
pub struct Run<'a, 'j, S: Semiring> {
    pub semiring: &'a S,
    pub kernel: &'a Kernel,
    pub memo: &'a mut Memo<S::Weight>,
    pub sums: &'a mut Accumulator<S::Weight>,
    pub join: &'a mut Join<'j, S::Weight>,
}

impl<S: Semiring> Run<'_, '_, S> {
    pub fn all(&mut self) -> Flow {
        let Some(driver) = self.join.cursors[self.kernel.driver].block else { return Ok(()) };
        self.join.context.budget.spend(driver.slots.len() / 16)?;
        let selector = self.kernel.selector.map(|atom| probe(self.join, atom));
        let mut picked = std::mem::take(&mut self.memo.picked);
        self.pick(driver, selector.map(|(lookup, _)| lookup), &mut picked);
        let weights = factors(self.join, self.kernel.driver, driver);
        let rows =
            Rows { slots: &driver.slots, weights, scales: selector.map_or(&[], |(_, weights)| weights) };
        // The groups lie far apart in a block that has left the cache. Touching them all first lets
        // their misses overlap.
        for group in &picked {
            std::hint::black_box((
                rows.slots[group.start as usize],
                weights.get(group.start as usize).cloned(),
            ));
        }
        let (probes, mut rest) = (Probes::new(self.kernel, self.join), &mut picked[..]);
        probes.warm(rest.iter().map(|group| group.places().len()).sum());
        while let Some((done, place)) = self.sweep(&rows, rest, &probes) {
            self.memo.learn(self.semiring, self.kernel, self.join, driver.slots[place])?;
            rest = &mut rest[done..];
            rest[0].start = place as u32;
        }
        self.memo.picked = picked;
        Ok(())
    }

    /// Lists the groups that the selector has a row for, or else all the rows as one group.
    #[inline]
    fn pick(&mut self, driver: &Block<S::Weight>, selector: Option<Lookup<'_>>, picked: &mut Vec<Picked>) {
        picked.clear();
        if selector.is_none() && !self.kernel.one_per_group {
            return picked.extend((!driver.is_empty()).then_some(Picked {
                start: 0,
                end: driver.slots.len() as u32,
                selector: 0,
                head: 0,
            }));
        }
        for (group, places) in driver.groups() {
            let [slot, head] = self.memo.group(self.kernel, self.join, group);
            if let Some(place) = selector.map_or(Some(0), |lookup| lookup.find(slot)) {
                picked.push(Picked {
                    start: places.start as u32,
                    end: places.end as u32,
                    selector: place as u32,
                    head,
                });
            }
        }
    }

    /// Runs the loop that suits the kernel.
    #[inline]
    fn sweep(
        &mut self,
        rows: &Rows<'_, S::Weight>,
        picked: &[Picked],
        probes: &Probes<'_, S::Weight>,
    ) -> Option<(usize, usize)> {
        let (Self { semiring, kernel, .. }, head) = (&*self, self.join.clause.head.relation);
        let (semiring, kernel) = (*semiring, *kernel);
        self.sums.fit(semiring, &self.join.context.dictionaries[head]);
        let ((known, bands), sums) = (self.memo.known(), self.sums.sums());
        if !self.join.stores.layout.relations[head].weighted {
            return mark(known, sums, rows, picked, probes, kernel.one_per_group);
        }
        if S::LANES.is_some() && bands.are_worthwhile() {
            return dense(semiring, (known, bands), sums, rows, picked, probes);
        }
        match (probes.count, &probes.blocks[0]) {
            (0, _) if kernel.tables.is_empty() && !rows.weights.is_empty() && rows.scales.is_empty() => {
                copy(semiring, known, sums, rows, picked)
            }
            (0, _) if kernel.tables.is_empty() && !rows.weights.is_empty() => {
                scatter(semiring, known, sums, rows, picked)
            }
            (1, &(Lookup::Dense(places), factors)) if kernel.tables.is_empty() && !factors.is_empty() => {
                filter(semiring, known, sums, rows, picked, (places, factors))
            }
            (1, &(Lookup::Dense(places), factors)) => {
                multiply(semiring, known, sums, rows, picked, |link, weight| {
                    let place = Lookup::Dense(places).find(link.probes[0])?;
                    let weight = semiring.times(weight, &link.weight);
                    Some(if let Some(factor) = factors.get(place) {
                        semiring.times(&weight, factor)
                    } else {
                        weight
                    })
                })
            }
            _ => multiply(semiring, known, sums, rows, picked, |link, weight| {
                probes.weigh(semiring, link, semiring.times(weight, &link.weight))
            }),
        }
    }
}
