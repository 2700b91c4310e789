//! The semirings whose weights are single numbers.

use super::cycles::{self, Cycle, Solver};
use super::laws::{Leaf, Semiring};
use super::wide::Wide;
use crate::base::{Budget, Halt};

/// Whether there is a derivation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Boolean;

impl Semiring for Boolean {
    type Weight = bool;

    fn zero(&self) -> bool {
        false
    }

    fn one(&self) -> bool {
        true
    }

    fn plus(&self, a: &bool, b: &bool) -> bool {
        a | b
    }

    fn times(&self, a: &bool, b: &bool) -> bool {
        a & b
    }

    fn star(&self, _: &bool) -> bool {
        true
    }

    fn lift(&self, leaf: &Leaf<'_>) -> bool {
        !leaf.wide().is_zero()
    }
}

/// What [`Inside`] and [`Viterbi`] have in common: weights as written, multiplied.
macro_rules! products {
    () => {
        type Weight = Wide;

        fn zero(&self) -> Wide {
            Wide::ZERO
        }

        fn one(&self) -> Wide {
            Wide::ONE
        }

        #[inline(always)]
        fn times(&self, a: &Wide, b: &Wide) -> Wide {
            *a * *b
        }

        fn lift(&self, leaf: &Leaf<'_>) -> Wide {
            leaf.wide()
        }

        fn distance(&self, old: &Wide, new: &Wide) -> f64 {
            if old == new { 0.0 } else { (1.0 - old.ratio(*new)).abs() }
        }
    };
}

/// The total weight of all derivations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inside;

impl Semiring for Inside {
    products!();

    #[inline(always)]
    fn plus(&self, a: &Wide, b: &Wide) -> Wide {
        *a + *b
    }

    fn star(&self, a: &Wide) -> Wide {
        a.star()
    }
}

impl Solver for Inside {
    #[inline(always)]
    fn add_product(&self, sum: &mut Wide, a: &Wide, b: &Wide) {
        if !sum.absorb(*a, *b, |sum, product| sum + product) {
            *sum = *sum + *a * *b;
        }
    }

    fn solve(&self, cycle: &Cycle<Wide>, budget: &mut Budget) -> Result<Vec<Wide>, Halt> {
        cycles::newton(self, Some(cycles::sum_series), cycle, budget)
    }
}

/// The greatest weight of a derivation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Viterbi;

impl Semiring for Viterbi {
    products!();

    #[inline(always)]
    fn plus(&self, a: &Wide, b: &Wide) -> Wide {
        a.max(*b)
    }

    fn star(&self, a: &Wide) -> Wide {
        if *a <= Wide::ONE { Wide::ONE } else { Wide::INFINITY }
    }
}

impl Solver for Viterbi {
    #[inline(always)]
    fn add_product(&self, sum: &mut Wide, a: &Wide, b: &Wide) {
        if !sum.absorb(*a, *b, |sum, product| if sum > product { sum } else { product }) {
            *sum = sum.max(*a * *b);
        }
    }

    fn solve(&self, cycle: &Cycle<Wide>, budget: &mut Budget) -> Result<Vec<Wide>, Halt> {
        let settled = cycles::iterate(self, cycle, cycle.len(), budget)?;
        Ok(settled.unwrap_or_else(|| vec![Wide::INFINITY; cycle.len()]))
    }
}

/// The least sum of costs along a derivation. A cycle of negative cost gives `-inf`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tropical;

impl Semiring for Tropical {
    type Weight = f64;

    fn zero(&self) -> f64 {
        f64::INFINITY
    }

    fn one(&self) -> f64 {
        0.0
    }

    fn plus(&self, a: &f64, b: &f64) -> f64 {
        a.min(*b)
    }

    fn times(&self, a: &f64, b: &f64) -> f64 {
        if a.max(*b) == f64::INFINITY { f64::INFINITY } else { a + b }
    }

    fn star(&self, a: &f64) -> f64 {
        if *a >= 0.0 { 0.0 } else { f64::NEG_INFINITY }
    }

    fn lift(&self, leaf: &Leaf<'_>) -> f64 {
        leaf.weight.map_or(0.0, Wide::to_f64)
    }

    fn distance(&self, old: &f64, new: &f64) -> f64 {
        if old == new { 0.0 } else { ((old - new).abs() / new.abs().max(1.0)).min(1.0) }
    }
}

impl Solver for Tropical {
    fn solve(&self, cycle: &Cycle<f64>, budget: &mut Budget) -> Result<Vec<f64>, Halt> {
        let settled = cycles::iterate(self, cycle, cycle.len(), budget)?;
        Ok(settled.unwrap_or_else(|| vec![f64::NEG_INFINITY; cycle.len()]))
    }
}
