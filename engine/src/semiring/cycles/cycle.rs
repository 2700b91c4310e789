//! Polynomial equations whose unknowns all depend on one another.

use crate::base::{IndexVec, UnknownId};
use crate::semiring::laws::Semiring;
use std::ops::Range;

#[derive(Clone, Copy)]
pub enum Factor<W> {
    Unknown(UnknownId),
    Known(W),
}

impl<W> Factor<W> {
    #[inline]
    pub fn map<V>(&self, convert: impl FnOnce(&W) -> V) -> Factor<V> {
        match self {
            Self::Unknown(unknown) => Factor::Unknown(*unknown),
            Self::Known(weight) => Factor::Known(convert(weight)),
        }
    }
}

/// Equations `unknown = constant + products`, where each product has an unknown in it.
pub struct Cycle<W> {
    pub constants: IndexVec<UnknownId, W>,
    /// Each with the unknown whose equation it is in, and its place in `factors`.
    products: Vec<(UnknownId, Range<usize>)>,
    factors: Vec<Factor<W>>,
}

impl<W: Clone> Cycle<W> {
    pub fn new(constants: IndexVec<UnknownId, W>) -> Self {
        Self { constants, products: Vec::new(), factors: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.constants.len()
    }

    /// Each product, with the unknown whose equation it is in.
    pub fn products(&self) -> impl Iterator<Item = (UnknownId, &[Factor<W>])> {
        self.products.iter().map(|(head, range)| (*head, &self.factors[range.clone()]))
    }

    pub fn factors(&self, product: usize) -> &[Factor<W>] {
        &self.factors[self.products[product].1.clone()]
    }

    /// Adds a product to the equation of `head`.
    pub fn add(&mut self, head: UnknownId, factors: impl Iterator<Item = Factor<W>>) {
        let start = self.factors.len();
        self.factors.extend(factors);
        debug_assert!(unknowns(&self.factors[start..]).next().is_some());
        self.products.push((head, start..self.factors.len()));
    }

    pub fn map<V>(&self, convert: impl Fn(&W) -> V) -> Cycle<V> {
        Cycle {
            constants: self.constants.iter().map(&convert).collect(),
            products: self.products.clone(),
            factors: self.factors.iter().map(|factor| factor.map(&convert)).collect(),
        }
    }
}

/// The product of `factors` from left to right, where the unknowns have these `values`.
#[inline]
pub fn product<S: Semiring>(semiring: &S, factors: &[Factor<S::Weight>], values: &[S::Weight]) -> S::Weight {
    let mut factors = factors.iter().map(|factor| match factor {
        Factor::Unknown(unknown) => &values[unknown.index()],
        Factor::Known(weight) => weight,
    });
    let first = factors.next().map_or_else(|| semiring.one(), Clone::clone);
    factors.fold(first, |product, factor| semiring.times(&product, factor))
}

pub fn unknowns<W>(factors: &[Factor<W>]) -> impl Iterator<Item = UnknownId> {
    factors
        .iter()
        .filter_map(|factor| if let Factor::Unknown(unknown) = factor { Some(*unknown) } else { None })
}
