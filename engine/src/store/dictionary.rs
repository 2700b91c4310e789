//! Numbers the rows of a keyed relation, less their keys, so that a cell can be a sparse vector.

use crate::base::{IndexVec, SectionId, Slot, Value, hash};
use hashbrown::HashTable;

/// Tuples and their slots. One dictionary serves every cell of a relation.
#[derive(Default)]
pub struct Dictionary {
    width: usize,
    values: Vec<Value>,
    slots: HashTable<Slot>,
    end: usize,
    free: Vec<Slot>,
    sections: Option<Box<Sections>>,
}

/// Tuples of two or more columns fall into sections by the first, so that a block can be searched by it.
pub struct Sections {
    /// Numbers the first columns.
    firsts: Dictionary,
    pub of_slot: IndexVec<Slot, SectionId>,
}

impl Sections {
    pub fn end(&self) -> usize {
        self.firsts.end
    }

    pub fn find(&self, first: Value) -> Option<SectionId> {
        self.firsts.find(&[first]).map(|slot| SectionId::from_raw(slot.raw()))
    }

    pub fn first_column(&self, section: SectionId) -> Value {
        self.firsts.values[section.index()]
    }
}

impl Dictionary {
    pub fn new(width: usize) -> Self {
        let sections =
            (width > 1).then(|| Box::new(Sections { firsts: Self::new(1), of_slot: IndexVec::new() }));
        Self { width, sections, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// One more than the greatest slot.
    pub fn end(&self) -> usize {
        self.end
    }

    pub fn sections(&self) -> Option<&Sections> {
        self.sections.as_deref()
    }

    #[inline]
    pub fn tuple(&self, slot: Slot) -> &[Value] {
        &self.values[slot.index() * self.width..][..self.width]
    }

    pub fn tuples(&self) -> impl Iterator<Item = &[Value]> {
        self.slots.iter().map(|&slot| self.tuple(slot))
    }

    #[inline]
    pub fn find(&self, tuple: &[Value]) -> Option<Slot> {
        self.slots.find(hash(tuple), |&slot| self.tuple(slot).iter().eq(tuple)).copied()
    }

    /// The slot of a tuple, which is given one if it is new.
    pub fn slot(&mut self, tuple: &[Value]) -> Slot {
        if let Some(slot) = self.find(tuple) {
            return slot;
        }
        let slot = self.free.pop().unwrap_or_else(|| {
            self.values.extend_from_slice(tuple);
            self.end += 1;
            Slot::new(self.end - 1)
        });
        self.values[slot.index() * self.width..][..self.width].copy_from_slice(tuple);
        if let Some(sections) = &mut self.sections {
            sections.of_slot.resize(self.end, SectionId::default());
            sections.of_slot[slot] = SectionId::from_raw(sections.firsts.slot(&tuple[..1]).raw());
        }
        let values = &self.values;
        let width = self.width;
        self.slots.insert_unique(hash(tuple), slot, |slot| hash(&values[slot.index() * width..][..width]));
        slot
    }

    /// Frees the slots that are not in use.
    pub fn retain(&mut self, in_use: &[bool]) {
        self.slots.retain(|slot| in_use[slot.index()]);
        self.free = (0..self.end).rev().filter(|&slot| !in_use[slot]).map(Slot::new).collect();
        if let Some(sections) = &mut self.sections {
            let mut in_use = vec![false; sections.end()];
            for &slot in &self.slots {
                in_use[sections.of_slot[slot].index()] = true;
            }
            sections.firsts.retain(&in_use);
        }
    }
}
