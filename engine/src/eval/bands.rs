//! Dense kernels. Where many rows of the driver lead to the same heads, as in a grammar that has
//! every rule, their links are rows of a matrix of plain `f64`, and are summed by vector instructions.

use super::memo::Link;
use crate::compile::PROBES;
use crate::semiring::{Lanes, Wide};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The lanes of the widest vector.
const WIDTH: usize = 8;

/// Bands are made only if they fill this part of their lanes, and used only if each lane has this
/// many links.
const SPARSEST: usize = 4;

type Vector = [f64; WIDTH];

/// The slot in each probe that is to be looked up at some point, and `None` in the others.
pub type Slots = [Option<u32>; PROBES];

/// The links of one row of the driver that differ only in their heads.
pub struct Band {
    /// The probes that the head does not determine.
    pub probes: Slots,
    /// Its place in [`Bands::weights`].
    weights: Range<u32>,
    /// The vector of lanes that it starts in.
    first: u32,
}

/// A band, and what it is multiplied by.
struct Term {
    weights: Range<u32>,
    first: u32,
    mantissa: f64,
    scale: i32,
}

#[derive(Default)]
pub struct Bands {
    /// By the driver's slot: its place in `bands`.
    ranges: Vec<Range<u32>>,
    bands: Vec<Band>,
    weights: Vec<Vector>,
    /// By lane: its head, and the probes that the head determines.
    heads: Vec<(u32, Slots)>,
    lanes: FxHashMap<u32, usize>,
    links: usize,
    /// Scratch: what is yet to be summed, and the sums by lane.
    terms: Vec<Term>,
    sums: Vec<Vector>,
}

impl Bands {
    #[inline]
    pub fn are_worthwhile(&self) -> bool {
        self.links > SPARSEST * self.heads.len()
    }

    /// Makes bands of the links of a row, if they are dense. `by_head` says for each probe whether the
    /// head determines it.
    pub fn learn<W>(&mut self, lanes: &Lanes<W>, slot: u32, links: &[Link<W>], by_head: &[bool]) {
        if links.len() < WIDTH {
            return;
        }
        let slots = |link: &Link<W>, determined: bool| -> Slots {
            std::array::from_fn(|at| (by_head.get(at) == Some(&determined)).then_some(link.probes[at]))
        };
        let mut entries = Vec::with_capacity(links.len());
        for link in links {
            let Some((weight, 0)) = (lanes.to_wide)(&link.weight).parts() else { return };
            let lane = *self.lanes.entry(link.head).or_insert_with(|| {
                self.heads.push((link.head, slots(link, true)));
                self.heads.len() - 1
            });
            entries.push((slots(link, false), lane, weight));
        }
        entries.sort_unstable_by_key(|&(probes, lane, _)| (probes, lane));
        let bands = entries
            .chunk_by(|a, b| a.0 == b.0)
            .map(|band| (band[0].1 / WIDTH..band[band.len() - 1].1 / WIDTH + 1, band));
        if bands.clone().map(|(vectors, _)| vectors.len() * WIDTH).sum::<usize>() > SPARSEST * links.len() {
            return;
        }
        let before = self.bands.len() as u32;
        for (vectors, band) in bands {
            let start = self.weights.len();
            self.weights.resize(start + vectors.len(), [0.0; WIDTH]);
            let weights = self.weights[start..].as_flattened_mut();
            band.iter().for_each(|&(_, lane, weight)| weights[lane - vectors.start * WIDTH] = weight);
            let weights = start as u32..self.weights.len() as u32;
            self.bands.push(Band { probes: band[0].0, weights, first: vectors.start as u32 });
        }
        self.ranges.resize(self.ranges.len().max(slot as usize + 1), 0..0);
        self.ranges[slot as usize] = before..self.bands.len() as u32;
        self.links += links.len();
    }

    /// Takes in the bands of a row, each times its `factor` if it has one. It says so unless the row
    /// has no bands, or a factor is infinite.
    #[inline]
    pub fn take(&mut self, slot: u32, factor: impl Fn(&Band) -> Option<Wide>) -> bool {
        let Some(range) = self.ranges.get(slot as usize).filter(|range| !range.is_empty()) else {
            return false;
        };
        let before = self.terms.len();
        for band in &self.bands[range.start as usize..range.end as usize] {
            let Some(factor) = factor(band) else { continue };
            let Some((mantissa, scale)) = factor.parts() else {
                self.terms.truncate(before);
                return false;
            };
            self.terms.push(Term { weights: band.weights.clone(), first: band.first, mantissa, scale });
        }
        true
    }

    /// Sums what was taken in, and gives each head with its probes and its sum. Two mantissas cannot
    /// leave the range of an `f64`, so a sum of zero is a head without links.
    pub fn finish(&mut self, greatest: bool, mut each: impl FnMut(u32, &Slots, Wide)) {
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
            *sum = match greatest {
                true => {
                    std::array::from_fn(
                        |lane| if sum[lane] > product[lane] { sum[lane] } else { product[lane] },
                    )
                }
                false => std::array::from_fn(|lane| sum[lane] + product[lane]),
            };
        }
    }
}
