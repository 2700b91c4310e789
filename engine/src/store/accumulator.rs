//! The dense vector in which the block of a cell is summed, before it is frozen into a sparse one.

use super::cell::{Block, Section};
use super::dictionary::Dictionary;
use crate::base::{IndexVec, SectionId, Slot};
use crate::semiring::{Algebra, Columnar, Semiring, Solver, Weight, Weights, with_semiring};

/// Between blocks every sum is zero, no slot is marked, and every count is 0.
#[derive(Default)]
pub struct Accumulator {
    /// By slot, if the relation has weights.
    sums: Weights,
    /// A bit for each slot that has a row.
    marks: Vec<u64>,
    /// Scratch: the marked slots.
    slots: Vec<Slot>,
    /// Scratch: a section's number of rows, and later its next place.
    counts: IndexVec<SectionId, u32>,
}

/// Which slots have a row, as a plain slice that a loop can keep in registers.
pub struct Marks<'a>(&'a mut [u64]);

impl Marks<'_> {
    #[inline(always)]
    pub fn mark(&mut self, slot: Slot) {
        self.0[slot.index() / 64] |= 1 << (slot.index() % 64);
    }

    #[inline]
    pub fn has(&self, slot: Slot) -> bool {
        self.0[slot.index() / 64] >> (slot.index() % 64) & 1 == 1
    }
}

/// The same for a relation with weights.
pub struct Sums<'a, S: Semiring> {
    pub semiring: &'a S,
    sums: &'a mut [S::Weight],
    marks: Marks<'a>,
}

impl<S: Semiring> Sums<'_, S> {
    #[inline(always)]
    pub fn add(&mut self, slot: Slot, weight: &S::Weight) {
        let sum = &mut self.sums[slot.index()];
        *sum = self.semiring.plus(sum, weight);
        self.marks.mark(slot);
    }
}

impl<S: Solver> Sums<'_, S> {
    #[inline(always)]
    pub fn add_product(&mut self, slot: Slot, a: &S::Weight, b: &S::Weight) {
        self.semiring.add_product(&mut self.sums[slot.index()], a, b);
        self.marks.mark(slot);
    }
}

impl Accumulator {
    /// Room for every slot of the dictionary, for a relation without weights.
    #[inline]
    pub fn marks(&mut self, dictionary: &Dictionary) -> Marks<'_> {
        if self.marks.len() * 64 < dictionary.end() {
            self.marks.resize(dictionary.end().div_ceil(64), 0);
        }
        Marks(&mut self.marks)
    }

    /// Room for every slot of the dictionary.
    #[inline]
    pub fn sums<'a, S>(&'a mut self, semiring: &'a S, dictionary: &Dictionary) -> Sums<'a, S>
    where
        S: Semiring<Weight: Columnar>,
    {
        let sums = S::Weight::vector(&mut self.sums);
        if sums.len() < dictionary.end() {
            self.marks.resize(dictionary.end().div_ceil(64), 0);
            sums.resize(self.marks.len() * 64, semiring.zero());
        }
        Sums { semiring, sums, marks: Marks(&mut self.marks) }
    }

    /// Moves the rows out, in order of slot.
    pub fn drain(&mut self, algebra: &Algebra, mut each: impl FnMut(Slot, Weight)) {
        self.list_marked();
        let weights = take_sums(algebra, &mut self.sums, &self.slots);
        for (place, &slot) in self.slots.iter().enumerate() {
            each(slot, weights.get(place));
        }
    }

    /// Moves the rows out into a block.
    pub fn finish(&mut self, algebra: &Algebra, dictionary: &Dictionary) -> Block {
        self.list_marked();
        if self.slots.is_empty() {
            return Block::default();
        }
        let (slots, sections) = match dictionary.sections() {
            Some(sections) => self.sort_by_section(sections.end(), &sections.of_slot),
            None => (self.slots.as_slice().into(), Box::default()),
        };
        let weights = take_sums(algebra, &mut self.sums, &slots);
        Block::new(slots, weights, sections)
    }

    /// Lists the marked slots, and clears their bits.
    fn list_marked(&mut self) {
        self.slots.clear();
        for (chunk, base) in self.marks.chunks_mut(8).zip((0..).step_by(512)) {
            if chunk.iter().fold(0, |any, word| any | word) == 0 {
                continue;
            }
            for (word, base) in chunk.iter_mut().zip((base..).step_by(64)) {
                let mut bits = std::mem::take(word);
                self.slots.extend((0..bits.count_ones()).map(|_| {
                    let slot = Slot::from_raw(base + bits.trailing_zeros());
                    bits &= bits - 1;
                    slot
                }));
            }
        }
    }

    /// A counting sort.
    fn sort_by_section(
        &mut self,
        end: usize,
        of_slot: &IndexVec<Slot, SectionId>,
    ) -> (Box<[Slot]>, Box<[Section]>) {
        self.counts.resize(end.max(self.counts.len()), 0);
        let mut sections = Vec::with_capacity(self.slots.len().min(end));
        for &slot in &self.slots {
            let count = &mut self.counts[of_slot[slot]];
            if *count == 0 {
                sections.push(Section { id: of_slot[slot], end: 0 });
            }
            *count += 1;
        }
        sections.sort_unstable_by_key(|section| section.id);
        let mut start = 0;
        for section in &mut sections {
            start += std::mem::replace(&mut self.counts[section.id], start);
            section.end = start;
        }
        let mut sorted = self.slots.clone();
        for &slot in &self.slots {
            let next = &mut self.counts[of_slot[slot]];
            sorted[*next as usize] = slot;
            *next += 1;
        }
        for section in &sections {
            self.counts[section.id] = 0;
        }
        (sorted.into(), sections.into())
    }
}

/// Moves out the sums of some slots, and leaves zeros.
fn take_sums(algebra: &Algebra, sums: &mut Weights, slots: &[Slot]) -> Weights {
    if matches!(sums, Weights::Empty) {
        return Weights::Empty;
    }
    with_semiring!(algebra, semiring => {
        let sums = Columnar::vector(sums);
        Columnar::column(slots.iter().map(|slot| std::mem::replace(&mut sums[slot.index()], semiring.zero())).collect())
    })
}
