//! The semirings whose weights are the best derivations themselves.

use super::cycles::{self, Cycle, Solver};
use super::forest::{Forest, ForestSemiring, Node};
use super::laws::{Leaf, Semiring};
use super::wide::Wide;
use crate::base::{Budget, Halt, Item};
use std::cmp::Ordering;

/// A sequence of facts, and the product of their weights.
#[derive(Clone)]
pub struct Derivation {
    weight: Wide,
    length: u64,
    facts: Forest,
}

impl Derivation {
    /// The product of the facts' weights. If it is infinite, derivations get better without end,
    /// and this one stands for them all.
    pub fn weight(&self) -> Wide {
        self.weight
    }

    /// The facts, in the order in which the rules multiply them.
    pub fn facts(&self) -> impl Iterator<Item = &Item> {
        let mut pending = vec![&self.facts];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()?.0.as_deref() {
                    Some(Node::Leaf { item, .. }) => return Some(&**item),
                    Some(Node::Product(first, second)) => pending.extend([second, first]),
                    _ => {}
                }
            }
        })
    }

    fn empty(weight: Wide) -> Self {
        Self { weight, length: 0, facts: ForestSemiring.one() }
    }

    fn of(leaf: &Leaf<'_>) -> Option<Self> {
        (!leaf.wide().is_zero()).then(|| Self {
            weight: leaf.wide(),
            length: 1,
            facts: ForestSemiring.lift(leaf),
        })
    }

    fn then(&self, other: &Self) -> Self {
        let length = self.length.saturating_add(other.length);
        Self {
            weight: self.weight * other.weight,
            length,
            facts: ForestSemiring.times(&self.facts, &other.facts),
        }
    }

    /// Best first. The shorter wins a tie, so that going round a cycle of weight 1 is never an improvement.
    fn rank(&self, other: &Self) -> Ordering {
        /// Nested empty rules can make a derivation exponentially long.
        const COMPARED: usize = 1 << 16;
        let heavier = other.weight.partial_cmp(&self.weight).unwrap_or(Ordering::Equal);
        heavier.then(self.length.cmp(&other.length)).then_with(|| {
            if self.facts == other.facts {
                return Ordering::Equal;
            }
            self.facts().take(COMPARED).cmp(other.facts().take(COMPARED))
        })
    }
}

impl PartialEq for Derivation {
    fn eq(&self, other: &Self) -> bool {
        self.rank(other).is_eq()
    }
}

/// The best derivation.
#[derive(Clone, Copy, Debug, Default)]
pub struct ViterbiDerivation;

impl Semiring for ViterbiDerivation {
    type Weight = Option<Derivation>;
    const COMMUTATIVE: bool = false;

    fn zero(&self) -> Self::Weight {
        None
    }

    fn one(&self) -> Self::Weight {
        Some(Derivation::empty(Wide::ONE))
    }

    fn plus(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        a.iter().chain(b).min_by(|a, b| a.rank(b)).cloned()
    }

    fn times(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        Some(a.as_ref()?.then(b.as_ref()?))
    }

    fn star(&self, a: &Self::Weight) -> Self::Weight {
        let grows = a.as_ref().is_some_and(|cycle| cycle.weight > Wide::ONE);
        Some(Derivation::empty(if grows { Wide::INFINITY } else { Wide::ONE }))
    }

    fn lift(&self, leaf: &Leaf<'_>) -> Self::Weight {
        Derivation::of(leaf)
    }
}

impl Solver for ViterbiDerivation {
    fn solve(&self, cycle: &Cycle<Self::Weight>, budget: &mut Budget) -> Result<Vec<Self::Weight>, Halt> {
        let settled = cycles::iterate(self, cycle, cycle.len(), budget)?;
        Ok(settled.unwrap_or_else(|| vec![Some(Derivation::empty(Wide::INFINITY)); cycle.len()]))
    }
}

/// The best derivations, up to this many, best first.
#[derive(Clone, Copy, Debug)]
pub struct NBest(pub usize);

impl NBest {
    fn best(&self, mut derivations: Vec<Derivation>) -> Vec<Derivation> {
        derivations.sort_by(Derivation::rank);
        let endless = derivations.first().is_some_and(|best| best.weight.is_infinite());
        derivations.truncate(if endless { 1 } else { self.0.max(1) });
        derivations
    }
}

impl Semiring for NBest {
    type Weight = Vec<Derivation>;
    const COMMUTATIVE: bool = false;

    fn zero(&self) -> Self::Weight {
        Vec::new()
    }

    fn one(&self) -> Self::Weight {
        vec![Derivation::empty(Wide::ONE)]
    }

    fn plus(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        self.best([&a[..], b].concat())
    }

    fn times(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        // The pair of the i-th and the j-th is beaten by i * j - 1 others.
        let pairs = a.iter().zip(1..).flat_map(|(a, i)| b.iter().take(self.0.max(1) / i).map(|b| a.then(b)));
        self.best(pairs.collect())
    }

    fn star(&self, a: &Self::Weight) -> Self::Weight {
        if a.first().is_some_and(|cycle| cycle.weight > Wide::ONE) {
            return vec![Derivation::empty(Wide::INFINITY)];
        }
        (0..self.0).fold(self.one(), |sum, _| self.plus(&self.one(), &self.times(a, &sum)))
    }

    fn lift(&self, leaf: &Leaf<'_>) -> Self::Weight {
        Derivation::of(leaf).into_iter().collect()
    }
}

impl Solver for NBest {
    fn solve(&self, cycle: &Cycle<Self::Weight>, budget: &mut Budget) -> Result<Vec<Self::Weight>, Halt> {
        let settled = cycles::iterate(self, cycle, cycle.len().saturating_mul(self.0.max(1)), budget)?;
        Ok(settled.unwrap_or_else(|| vec![vec![Derivation::empty(Wide::INFINITY)]; cycle.len()]))
    }
}
