//! What a kernel remembers of its join with the shared tables.
//!
//! Under `span(I, K, A) :- span(I, J, B), span(J, K, C), rule(A, B, C)`, with the first `span` as the
//! driver, the facts `rule(s, np, vp)` and `rule(np, np, pp)` give the slot of `np` two transitions:
//! to the head `s` if the probe has `vp`, and to the head `np` if it has `pp`. They hold in every cell.

use super::dense::{DenseMatrix, Entry, Slots};
use crate::base::{AtomId, IndexVec, SectionId, Slot, Values};
use crate::eval::flow::Flow;
use crate::eval::join::{Join, Seen};
use crate::plan::{Kernel, PROBES};
use crate::semiring::{Columnar, Weight, Weights};
use std::ops::Range;

/// What one row of the driver leads to, by one way through the tables.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub head: Slot,
    pub probes: [Slot; PROBES],
}

pub const NO_SLOT: Slot = Slot::from_raw_unchecked(u32::MAX);

/// The slots that stand for a section's first column in the selector and in the head, where those apply.
#[derive(Clone, Copy, PartialEq)]
pub struct SectionSlots {
    pub selector: Slot,
    pub head: Slot,
}

const NO_SLOTS: SectionSlots = SectionSlots { selector: NO_SLOT, head: NO_SLOT };

/// The transitions of the driver's slots, worked out as they are met. It is dropped when a table
/// that the clause reads changes.
#[derive(Default)]
pub struct JoinCache {
    /// For each slot, its places in `transitions`. One that has not been met has places past the end.
    ranges: Vec<(u32, u32)>,
    transitions: Vec<Transition>,
    /// For each transition, the product of its rows of tables, if any are factors.
    weights: Weights,
    /// For each slot that has just one transition, the head and the first probe of that.
    only_heads: Vec<Slot>,
    only_probes: Vec<Slot>,
    sections: IndexVec<SectionId, SectionSlots>,
    matrix: DenseMatrix,
}

/// A cache as plain slices, which a loop can keep in registers.
#[derive(Clone, Copy)]
pub struct Cached<'a> {
    ranges: &'a [(u32, u32)],
    transitions: &'a [Transition],
    pub weights: &'a Weights,
    pub only_heads: &'a [Slot],
    pub only_probes: &'a [Slot],
}

impl<'a> Cached<'a> {
    /// A slot's transitions and the place of the first, if it has been met.
    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Option<(&'a [Transition], usize)> {
        let &(start, end) = self.ranges.get(slot.index())?;
        Some((self.transitions.get(Range { start: start as usize, end: end as usize })?, start as usize))
    }
}

impl JoinCache {
    /// Among the caches of a clause, that of its kernel with this fixed driver, or with none.
    #[inline]
    pub fn at(caches: &mut Vec<Self>, driver: Option<AtomId>) -> &mut Self {
        let place = driver.map_or(0, |atom| atom.index() + 1);
        if caches.len() <= place {
            caches.resize_with(place + 1, Self::default);
        }
        &mut caches[place]
    }

    #[inline(always)]
    pub fn split(&mut self) -> (Cached<'_>, &mut DenseMatrix) {
        let Self { ranges, transitions, weights, only_heads, only_probes, matrix, .. } = self;
        (Cached { ranges, transitions, weights, only_heads, only_probes }, matrix)
    }

    /// Works out the transitions of a slot that has not been met.
    #[cold]
    pub fn fill(&mut self, kernel: &Kernel, join: &mut Join<'_>, slot: Slot) -> Flow {
        let clause = join.clause;
        let algebra = &join.stores.plan.algebra;
        let dictionary = &join.interner.dictionaries[clause.atoms[kernel.driver].relation];
        self.ranges.resize(dictionary.end(), (u32::MAX, u32::MAX));
        self.only_heads.resize(dictionary.end(), NO_SLOT);
        self.only_probes.resize(dictionary.end(), NO_SLOT);
        let tuple = Values::from(dictionary.tuple(slot));
        let mut found = Vec::new();
        let lead = join.stores.plan.constant_lead(clause).unwrap_or(Weight::One);
        let mut seen = Seen::default();
        join.run(&kernel.rows, &tuple, &mut |join| {
            if !join.is_first_by(kernel.distinct_rows.as_deref(), &mut seen) {
                return Ok(());
            }
            let mut probes = [Slot::default(); PROBES];
            for (slot, &atom) in probes.iter_mut().zip(&kernel.probes) {
                *slot = join.slot(&clause.atoms[atom])?;
            }
            let weight = kernel
                .tables
                .iter()
                .fold(lead.clone(), |product, &atom| algebra.times(product, join.weight(atom)));
            found.push((Transition { head: join.slot(&clause.head)?, probes }, weight));
            Ok(join.budget.check_memory(found.len() * 128)?)
        })?;
        found.sort_by_key(|&(transition, _)| transition);
        found.dedup_by(|later, kept| {
            if later.0 == kept.0 && kernel.has_coefficients {
                kept.1 = algebra.plus(&kept.1, &later.1);
            }
            later.0 == kept.0
        });
        if let (Some(by_head), Some((_, Weight::Number(_)))) = (&kernel.by_head, found.first()) {
            self.matrix
                .insert(slot, found.iter().map(|(transition, weight)| entry(transition, weight, by_head)));
        }
        if let [(only, _)] = found[..] {
            self.only_heads[slot.index()] = only.head;
            self.only_probes[slot.index()] = only.probes[0];
        }
        let start = self.transitions.len();
        for (transition, weight) in found {
            self.weights.set(self.transitions.len(), weight);
            self.transitions.push(transition);
        }
        self.ranges[slot.index()] = (start as u32, self.transitions.len() as u32);
        Ok(())
    }

    #[inline]
    pub fn section(&mut self, kernel: &Kernel, join: &mut Join<'_>, section: SectionId) -> SectionSlots {
        match self.sections.get(section) {
            Some(&slots) if slots != NO_SLOTS => slots,
            _ => self.fill_section(kernel, join, section),
        }
    }

    #[cold]
    fn fill_section(&mut self, kernel: &Kernel, join: &mut Join<'_>, section: SectionId) -> SectionSlots {
        let clause = join.clause;
        let dictionaries = &mut join.interner.dictionaries;
        let sections =
            dictionaries[clause.atoms[kernel.driver].relation].sections().expect("the driver has sections");
        self.sections.resize(sections.end(), NO_SLOTS);
        let first = [sections.first_column(section)];
        let slots = &mut self.sections[section];
        if let Some(selector) = kernel.selector {
            slots.selector = dictionaries[clause.atoms[selector].relation].slot(&first);
        }
        if kernel.one_per_section {
            slots.head = dictionaries[clause.head.relation].slot(&first);
        }
        *slots
    }
}

/// `by_head` says for each probe whether the head determines it.
fn entry(transition: &Transition, weight: &Weight, by_head: &[bool]) -> Entry {
    let probes = |determined: bool| -> Slots {
        std::array::from_fn(|at| (by_head.get(at) == Some(&determined)).then_some(transition.probes[at]))
    };
    Entry {
        head: transition.head,
        head_probes: probes(true),
        row_probes: probes(false),
        weight: *Columnar::of(weight),
    }
}
