//! Solves the weights of items that depend on one another (Goodman's looping buckets).
//!
//! Under `S -> S S [0.25] | 'a' [0.75]`, the weight of all that `S` derives is the least solution of
//! the cycle `x = 0.75 + 0.25 x x`, which is 1. No number of rounds of iteration reaches that, so a
//! semiring of sums uses [`newton`]. One that picks the best does settle, and uses [`iterate`].

mod cycle;
mod graph;
mod linear;
mod series;
mod solvers;

pub use cycle::{Cycle, Factor, unknowns};
pub use graph::{Adjacency, Components};
pub use series::sum_series;
pub use solvers::{iterate, newton};

use super::laws::Semiring;
use crate::base::{Budget, Halt};

/// A semiring, and how it solves a cycle.
pub trait Solver: Semiring {
    /// The least solution, by unknown. Divergence is a value.
    fn solve(&self, cycle: &Cycle<Self::Weight>, budget: &mut Budget) -> Result<Vec<Self::Weight>, Halt> {
        newton(self, None, cycle, budget)
    }

    /// Adds `a` times `b` to a sum. It is what the inner loops do.
    #[inline(always)]
    fn add_product(&self, sum: &mut Self::Weight, a: &Self::Weight, b: &Self::Weight) {
        *sum = self.plus(sum, &self.times(a, b));
    }

    /// How many bytes a weight keeps on the heap, where that can grow without bound.
    fn heap_bytes(&self, _: &Self::Weight) -> usize {
        0
    }
}
