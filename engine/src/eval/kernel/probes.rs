//! The blocks in which a kernel looks up the other rows that a transition needs.

use super::cache::Transition;
use super::dense::Slots;
use crate::base::AtomId;
use crate::eval::join::Join;
use crate::plan::{Kernel, PROBES, Role};
use crate::semiring::{Columnar, Semiring, Weights};
use crate::store::Lookup;

/// An atom's block, with its weights if those are factors.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub lookup: Lookup<'a>,
    pub weights: &'a Weights,
}

impl<'a> Probe<'a> {
    pub const EMPTY: Self = Self { lookup: Lookup::Scan(&[]), weights: Weights::EMPTY };

    #[inline]
    pub fn new(join: &Join<'a>, atom: AtomId) -> Self {
        join.block(atom)
            .map_or(Self::EMPTY, |block| Self { lookup: block.lookup(), weights: factors(join, atom) })
    }
}

/// The weights of an atom's block, if those are factors.
#[inline]
pub fn factors<'a>(join: &Join<'a>, atom: AtomId) -> &'a Weights {
    match join.block(atom) {
        Some(block) if join.clause.role(atom) == Role::Factor => &block.weights,
        _ => Weights::EMPTY,
    }
}

pub struct Probes<'a> {
    probes: [Probe<'a>; PROBES],
    count: usize,
}

impl<'a> Probes<'a> {
    #[inline]
    pub fn new(kernel: &Kernel, join: &Join<'a>) -> Self {
        let probes = std::array::from_fn(|at| {
            kernel.probes.get(at).map_or(Probe::EMPTY, |&atom| Probe::new(join, atom))
        });
        Self { probes, count: kernel.probes.len() }
    }

    #[inline(always)]
    pub fn all(&self) -> &[Probe<'a>] {
        &self.probes[..self.count]
    }

    /// Reads the probes from end to end if `rows` will visit much of them. That takes far less time
    /// than the same cache misses at random.
    #[inline]
    pub fn warm(&self, rows: usize) {
        const LINE: usize = 64;
        for &Probe { lookup, weights } in self.all() {
            if let Lookup::Dense(places) = lookup
                && size_of_val(places) + weights.len() * weights.width() <= 4 * LINE * rows
            {
                std::hint::black_box(places.iter().step_by(LINE / 2).fold(0, |any, place| any | place));
                weights.touch((0..weights.len()).step_by(LINE / 16));
            }
        }
    }

    /// Whether each probe has the transition's row.
    #[inline(always)]
    pub fn admit(&self, transition: &Transition) -> bool {
        self.all().iter().zip(transition.probes).all(|(probe, slot)| probe.lookup.find(slot).is_some())
    }

    /// `weight` times the weights of the probes that have a slot here, if each has that row.
    #[inline(always)]
    pub fn weigh<S>(&self, semiring: &S, slots: &Slots, mut weight: S::Weight) -> Option<S::Weight>
    where
        S: Semiring<Weight: Columnar>,
    {
        for (probe, slot) in self.probes.iter().zip(slots).take(self.count) {
            if let Some(slot) = *slot
                && let Some(factor) = S::Weight::slice(probe.weights).get(probe.lookup.find(slot)?)
            {
                weight = semiring.times(&weight, factor);
            }
        }
        Some(weight)
    }
}
