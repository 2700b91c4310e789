//! Cells: all the rows that share a key, as immutable sparse vectors.

use super::Dictionary;
use crate::semiring::Semiring;
use crate::terms::Value;
use std::cell::OnceCell;
use std::ops::Range;

const WIDTH: usize = chartlog_rules::syntax::Key::WIDTH;

/// The values of the key columns, padded with [`Value::NIL`].
pub type Key = [Value; WIDTH];

/// When a cell is computed, among those of its stratum.
pub type Order = [i64; WIDTH];

/// One block for each relation of a group.
pub struct Cell<W> {
    pub key: Key,
    pub order: Order,
    pub blocks: Box<[Block<W>]>,
}

impl<W> Cell<W> {
    pub fn bytes(&self, heap: impl Fn(&W) -> usize) -> usize {
        let weights = self.blocks.iter().flat_map(|block| &block.weights);
        400 + self.blocks.len() * size_of::<Block<W>>()
            + weights.map(|weight| 4 + size_of::<W>() + heap(weight)).sum::<usize>()
    }
}

/// Each group of the dictionary that has rows in a block, and where they end.
type Groups = Box<[(u32, u32)]>;

/// The rows of one relation in one cell, sorted by group and then by slot.
pub struct Block<W> {
    pub slots: Box<[u32]>,
    pub weights: Box<[W]>,
    groups: Groups,
    places: OnceCell<Box<Places>>,
}

enum Places {
    /// By slot: one more than its place, or 0.
    Dense(Vec<u16>),
    Sorted(Vec<(u32, u32)>),
}

/// Finds the place of a slot in a block.
#[derive(Clone, Copy)]
pub enum Lookup<'a> {
    Scan(&'a [u32]),
    Dense(&'a [u16]),
    Sorted(&'a [(u32, u32)]),
}

impl Lookup<'_> {
    #[inline(always)]
    pub fn find(self, slot: u32) -> Option<usize> {
        match self {
            Self::Dense(places) => usize::from(*places.get(slot as usize)?).checked_sub(1),
            Self::Scan(slots) => slots.iter().position(|&other| other == slot),
            Self::Sorted(places) => {
                places.binary_search_by_key(&slot, |entry| entry.0).ok().map(|at| places[at].1 as usize)
            }
        }
    }
}

impl<W> Default for Block<W> {
    fn default() -> Self {
        Self {
            slots: Box::default(),
            weights: Box::default(),
            groups: Box::default(),
            places: OnceCell::new(),
        }
    }
}

impl<W: PartialEq> PartialEq for Block<W> {
    fn eq(&self, other: &Self) -> bool {
        self.slots == other.slots && self.weights == other.weights
    }
}

impl<W> Block<W> {
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Brings its start into the cache. Reaching that takes three misses in a row, so a loop that does
    /// only this for many blocks is far faster than meeting them one by one.
    #[inline(always)]
    pub fn touch(&self) {
        std::hint::black_box((self.slots.first().copied(), self.groups.first().copied()));
    }

    /// Each group, with the places of its rows.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = (u32, Range<usize>)> {
        self.groups.iter().scan(0, |start, &(group, end)| {
            Some((group, std::mem::replace(start, end as usize)..end as usize))
        })
    }

    pub fn group(&self, group: u32) -> Range<usize> {
        let Ok(at) = self.groups.binary_search_by_key(&group, |entry| entry.0) else { return 0..0 };
        at.checked_sub(1).map_or(0, |before| self.groups[before].1 as usize)..self.groups[at].1 as usize
    }

    /// An index is made on first use, and is as wide as the dictionary only if the block is dense.
    #[inline]
    pub fn lookup(&self) -> Lookup<'_> {
        if self.slots.len() <= 4 {
            return Lookup::Scan(&self.slots);
        }
        match &**self.places.get_or_init(|| Box::new(places(&self.slots))) {
            Places::Dense(places) => Lookup::Dense(places),
            Places::Sorted(places) => Lookup::Sorted(places),
        }
    }
}

fn places(slots: &[u32]) -> Places {
    let width = slots.iter().max().map_or(0, |&last| last as usize + 1);
    if slots.len() < usize::from(u16::MAX) && width <= 16 * slots.len() + 128 {
        let mut places = vec![0; width];
        slots.iter().zip(1..).for_each(|(&slot, place)| places[slot as usize] = place);
        return Places::Dense(places);
    }
    let mut places: Vec<(u32, u32)> = slots.iter().copied().zip(0..).collect();
    places.sort_unstable();
    Places::Sorted(places)
}

/// A dense vector, by slot, in which a block is summed.
pub struct Accumulator<W> {
    sums: Vec<W>,
    /// A bit for each slot that has a row.
    touched: Vec<u64>,
    order: Vec<u32>,
    /// By group: its number of rows, and later its next place. All 0 between blocks.
    counts: Vec<u32>,
}

/// An accumulator as plain slices, which a loop can keep in registers.
pub struct Sums<'a, W> {
    sums: &'a mut [W],
    touched: &'a mut [u64],
}

impl<W> Sums<'_, W> {
    #[inline(always)]
    pub fn add<S: Semiring<Weight = W>>(&mut self, semiring: &S, slot: u32, weight: &W) {
        let sum = &mut self.sums[slot as usize];
        *sum = semiring.plus(sum, weight);
        self.mark(slot);
    }

    /// Adds a row of a relation that has no weights.
    #[inline(always)]
    pub fn mark(&mut self, slot: u32) {
        self.touched[slot as usize / 64] |= 1 << (slot % 64);
    }

    #[inline]
    pub fn has(&self, slot: u32) -> bool {
        self.touched[slot as usize / 64] >> (slot % 64) & 1 == 1
    }
}

impl<W: Clone> Accumulator<W> {
    pub fn new() -> Self {
        Self { sums: Vec::new(), touched: Vec::new(), order: Vec::new(), counts: Vec::new() }
    }

    /// Makes room for every slot of the dictionary.
    #[inline]
    pub fn fit<S: Semiring<Weight = W>>(&mut self, semiring: &S, dictionary: &Dictionary) {
        if self.sums.len() < dictionary.end() {
            self.touched.resize(dictionary.end().div_ceil(64), 0);
            self.sums.resize(self.touched.len() * 64, semiring.zero());
        }
    }

    #[inline(always)]
    pub fn sums(&mut self) -> Sums<'_, W> {
        Sums { sums: &mut self.sums, touched: &mut self.touched }
    }

    /// Moves the rows out, in order of slot.
    pub fn drain<S: Semiring<Weight = W>>(&mut self, semiring: &S, mut each: impl FnMut(u32, W)) {
        self.gather();
        self.order
            .iter()
            .for_each(|&slot| each(slot, std::mem::replace(&mut self.sums[slot as usize], semiring.zero())));
    }

    /// Moves the rows out into a block.
    pub fn finish<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        dictionary: &Dictionary,
        weighted: bool,
    ) -> Block<W> {
        self.gather();
        let (slots, groups) = match dictionary.groups() {
            Some((groups, group_of)) => self.grouped(groups.end(), group_of),
            None => (self.order.as_slice().into(), Box::default()),
        };
        let weights = match weighted {
            true => slots
                .iter()
                .map(|&slot| std::mem::replace(&mut self.sums[slot as usize], semiring.zero()))
                .collect(),
            false => Box::default(),
        };
        Block { slots, weights, groups, places: OnceCell::new() }
    }

    /// Lists the touched slots in `order`, and clears their bits.
    fn gather(&mut self) {
        self.order.clear();
        for (chunk, base) in self.touched.chunks_mut(8).zip((0..).step_by(512)) {
            if chunk.iter().fold(0, |any, word| any | word) == 0 {
                continue;
            }
            for (word, base) in chunk.iter_mut().zip((base..).step_by(64)) {
                let mut bits = std::mem::take(word);
                self.order.extend((0..bits.count_ones()).map(|_| {
                    let slot: u32 = base + bits.trailing_zeros();
                    bits &= bits - 1;
                    slot
                }));
            }
        }
    }

    /// A counting sort of `order` by group.
    fn grouped(&mut self, end: usize, group_of: &[u32]) -> (Box<[u32]>, Groups) {
        self.counts.resize(end.max(self.counts.len()), 0);
        let mut groups = Vec::with_capacity(self.order.len().min(end));
        for &slot in &self.order {
            let count = &mut self.counts[group_of[slot as usize] as usize];
            if *count == 0 {
                groups.push((group_of[slot as usize], 0));
            }
            *count += 1;
        }
        groups.sort_unstable();
        let mut start = 0;
        for (group, end) in &mut groups {
            start += std::mem::replace(&mut self.counts[*group as usize], start);
            *end = start;
        }
        let mut slots = self.order.clone();
        for &slot in &self.order {
            let next = &mut self.counts[group_of[slot as usize] as usize];
            slots[*next as usize] = slot;
            *next += 1;
        }
        groups.iter().for_each(|&(group, _)| self.counts[group as usize] = 0);
        (slots.into(), groups.into())
    }
}
