//! Cells: all the rows that share a key, as immutable sparse vectors.
//!
//! Under `.key span(I, J, _)`, the rows `span(0, 2, np)` and `span(0, 2, s)` are one cell with the key
//! `(0, 2)`. Its block for `span` holds the slots of `(np)` and `(s)`, and their weights.

use crate::base::{GroupId, SectionId, Slot, Value};
use crate::semiring::Weights;
use std::cell::OnceCell;
use std::ops::Range;

const WIDTH: usize = chartlog_rules::syntax::Key::WIDTH;

/// The values of the key columns, padded with [`Value::NIL`].
pub type Key = [Value; WIDTH];

/// When a cell is computed, among those of its stratum.
pub type Order = [i64; WIDTH];

/// Where a cell is, or would be, in a chart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellAddress {
    pub group: GroupId,
    pub key: Key,
}

/// One block for each relation of a group.
#[derive(Default)]
pub struct Cell {
    pub key: Key,
    pub order: Order,
    pub blocks: Box<[Block]>,
}

impl Cell {
    pub fn bytes(&self) -> usize {
        let rows = |block: &Block| block.slots.len() * (4 + block.weights.width());
        let bytes =
            |block: &Block| size_of::<Block>() + rows(block) + block.weights.heap_bytes().sum::<usize>();
        400 + self.blocks.iter().map(bytes).sum::<usize>()
    }
}

/// A section that has rows in a block, and the place where they end.
pub struct Section {
    pub id: SectionId,
    pub end: u32,
}

/// The rows of one relation in one cell, sorted by section and then by slot. A row's *place* is its
/// position in that order.
#[derive(Default)]
pub struct Block {
    pub slots: Box<[Slot]>,
    pub weights: Weights,
    sections: Box<[Section]>,
    places: OnceCell<Box<Places>>,
}

enum Places {
    /// By slot: one more than its place, or 0.
    Dense(Vec<u16>),
    Sorted(Vec<(Slot, u32)>),
}

/// Finds the place of a slot in a block.
#[derive(Clone, Copy)]
pub enum Lookup<'a> {
    Scan(&'a [Slot]),
    Dense(&'a [u16]),
    Sorted(&'a [(Slot, u32)]),
}

impl Lookup<'_> {
    #[inline(always)]
    pub fn find(self, slot: Slot) -> Option<usize> {
        match self {
            Self::Dense(places) => usize::from(*places.get(slot.index())?).checked_sub(1),
            Self::Scan(slots) => slots.iter().position(|&other| other == slot),
            Self::Sorted(places) => {
                places.binary_search_by_key(&slot, |entry| entry.0).ok().map(|at| places[at].1 as usize)
            }
        }
    }
}

impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        self.slots == other.slots && self.weights == other.weights
    }
}

impl Block {
    pub(super) fn new(slots: Box<[Slot]>, weights: Weights, sections: Box<[Section]>) -> Self {
        debug_assert!(sections.last().is_none_or(|last| last.end as usize == slots.len()));
        Self { slots, weights, sections, places: OnceCell::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Brings its start into the cache. Reaching that takes three misses in a row, so a loop that does
    /// only this for many blocks is far faster than meeting them one by one.
    #[inline(always)]
    pub fn touch(&self) {
        std::hint::black_box((self.slots.first().copied(), self.sections.first().map(|section| section.end)));
    }

    /// Each section, with the places of its rows.
    #[inline]
    pub fn sections(&self) -> impl Iterator<Item = (SectionId, Range<u32>)> {
        self.sections
            .iter()
            .scan(0, |start, &Section { id, end }| Some((id, std::mem::replace(start, end)..end)))
    }

    /// The places of the rows of one section.
    pub fn section(&self, id: SectionId) -> Range<usize> {
        let Ok(at) = self.sections.binary_search_by_key(&id, |section| section.id) else { return 0..0 };
        let start = if at == 0 { 0 } else { self.sections[at - 1].end };
        start as usize..self.sections[at].end as usize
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

fn places(slots: &[Slot]) -> Places {
    let width = slots.iter().max().map_or(0, |last| last.index() + 1);
    if slots.len() < usize::from(u16::MAX) && width <= 16 * slots.len() + 128 {
        let mut places = vec![0; width];
        for (slot, place) in slots.iter().zip(1..) {
            places[slot.index()] = place;
        }
        return Places::Dense(places);
    }
    let mut places: Vec<(Slot, u32)> = slots.iter().copied().zip(0..).collect();
    places.sort_unstable();
    Places::Sorted(places)
}
