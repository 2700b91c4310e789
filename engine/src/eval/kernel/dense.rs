//! Dense kernels. Where many rows of the driver lead to the same heads, as in a grammar that has
//! every rule, their transitions are rows of a matrix of plain `f64`, and are summed by vector instructions.

use crate::base::{IndexVec, Slot};
use crate::plan::PROBES;
use crate::semiring::Wide;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The lanes of the widest vector.
const WIDTH: usize = 8;

/// Rows are made only if they fill this part of their lanes, and used only if each lane has this many
/// entries.
const SPARSEST: usize = 4;

type Vector = [f64; WIDTH];

/// The slot in each probe that is to be looked up at some point, and `None` in the others.
pub type Slots = [Option<Slot>; PROBES];

/// One weight of the matrix.
pub struct Entry {
    pub head: Slot,
    /// The probes that the head determines.
    pub head_probes: Slots,
    /// The other probes.
    pub row_probes: Slots,
    pub weight: Wide,
}

/// The transitions of one row of the driver that differ only in their heads.
struct MatrixRow {
    /// The probes that the head does not determine.
    probes: Slots,
    /// Its place in [`DenseMatrix::weights`].
    weights: Range<u32>,
    /// The vector of lanes that it starts in.
    first: u32,
}

/// A row of the matrix, and what it is multiplied by.
struct Term {
    weights: Range<u32>,
    first: u32,
    mantissa: f64,
    scale: i32,
}

#[derive(Default)]
pub struct DenseMatrix {
    /// For each slot of the driver, its place in `rows`.
    ranges: IndexVec<Slot, Range<u32>>,
    rows: Vec<MatrixRow>,
    weights: Vec<Vector>,
    /// By lane: its head, and the probes that the head determines.
    heads: Vec<(Slot, Slots)>,
    lanes: FxHashMap<Slot, usize>,
    entries: usize,
    /// Scratch: what is yet to be summed, and the sums by lane.
    terms: Vec<Term>,
    sums: Vec<Vector>,
}

impl DenseMatrix {
    #[inline]
    pub fn is_worthwhile(&self) -> bool {
        self.entries > SPARSEST * self.heads.len()
    }

    /// Enters the transitions of a slot of the driver, if they are dense.
    pub fn insert(&mut self, slot: Slot, entries: impl ExactSizeIterator<Item = Entry>) {
        if entries.len() < WIDTH {
            return;
        }
        let mut sorted = Vec::with_capacity(entries.len());
        for entry in entries {
            let Some((weight, 0)) = entry.weight.parts() else { return };
            let lane = *self.lanes.entry(entry.head).or_insert_with(|| {
                self.heads.push((entry.head, entry.head_probes));
                self.heads.len() - 1
            });
            sorted.push((entry.row_probes, lane, weight));
        }
        sorted.sort_unstable_by_key(|&(probes, lane, _)| (probes, lane));
        let rows = sorted
            .chunk_by(|a, b| a.0 == b.0)
            .map(|row| (row[0].1 / WIDTH..row[row.len() - 1].1 / WIDTH + 1, row));
        if rows.clone().map(|(vectors, _)| vectors.len() * WIDTH).sum::<usize>() > SPARSEST * sorted.len() {
            return;
        }
        let before = self.rows.len() as u32;
        for (vectors, row) in rows {
            let start = self.weights.len();
            self.weights.resize(start + vectors.len(), [0.0; WIDTH]);
            for &(_, lane, weight) in row {
                self.weights[start..].as_flattened_mut()[lane - vectors.start * WIDTH] = weight;
            }
            let weights = start as u32..self.weights.len() as u32;
            self.rows.push(MatrixRow { probes: row[0].0, weights, first: vectors.start as u32 });
        }
        self.ranges.resize(self.ranges.len().max(slot.index() + 1), 0..0);
        self.ranges[slot] = before..self.rows.len() as u32;
        self.entries += sorted.len();
    }

    /// Takes in the rows of a slot, each times the `factor` for its probes if there is one. It says so
    /// unless the slot has no rows, or a factor is infinite.
    #[inline]
    pub fn take(&mut self, slot: Slot, factor: impl Fn(&Slots) -> Option<Wide>) -> bool {
        let Some(range) = self.ranges.get(slot).filter(|range| !range.is_empty()) else { return false };
        let before = self.terms.len();
        for row in &self.rows[range.start as usize..range.end as usize] {
            let Some(factor) = factor(&row.probes) else { continue };
            let Some((mantissa, scale)) = factor.parts() else {
                self.terms.truncate(before);
                return false;
            };
            self.terms.push(Term { weights: row.weights.clone(), first: row.first, mantissa, scale });
        }
        true
    }

    /// Sums what was taken in, and gives each head with its probes and its sum. Two mantissas cannot
    /// leave the range of an `f64`, so a sum of zero is a head without entries.
    pub fn finish(&mut self, greatest: bool, mut each: impl FnMut(Slot, &Slots, Wide)) {
        self.sums.resize(self.heads.len().div_ceil(WIDTH), [0.0; WIDTH]);
        if !self.terms.is_sorted_by_key(|term| term.scale) {
            self.terms.sort_by_key(|term| term.scale);
        }
        for terms in self.terms.chunk_by(|a, b| a.scale == b.scale) {
            multiply_add(&mut self.sums, &self.weights, terms, greatest);
            for (sum, (head, probes)) in self.sums.as_flattened_mut().iter_mut().zip(&self.heads) {
                if *sum != 0.0 {
                    each(*head, probes, Wide::new(std::mem::take(sum), terms[0].scale));
                }
            }
        }
        self.terms.clear();
    }
}

/// It is compiled once for each of these processors, and the best is chosen at run time. None fuses
/// the two operations, so all give the same bits.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn multiply_add(sums: &mut [Vector], weights: &[Vector], terms: &[Term], greatest: bool) {
    for term in terms {
        let weights = &weights[term.weights.start as usize..term.weights.end as usize];
        for (sum, weight) in sums[term.first as usize..].iter_mut().zip(weights) {
            let product = weight.map(|weight| weight * term.mantissa);
            *sum = if greatest {
                std::array::from_fn(|lane| if sum[lane] > product[lane] { sum[lane] } else { product[lane] })
            } else {
                std::array::from_fn(|lane| sum[lane] + product[lane])
            };
        }
    }
}
