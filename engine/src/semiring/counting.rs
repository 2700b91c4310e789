//! Numbers of derivations.

use super::cycles::{Cycle, Solver};
use super::laws::{Leaf, Semiring};
use crate::base::{Budget, Halt};
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// A whole number of any size, or infinity. It displays in decimal, or as `inf`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Count(Size);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
enum Size {
    Small(u64),
    /// More than `u64::MAX`.
    Big(Arc<BigUint>),
    Infinite,
}

impl Count {
    /// The count of what a cycle derives.
    pub const INFINITY: Self = Self(Size::Infinite);

    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        if let Size::Small(count) = self.0 { Some(count) } else { None }
    }

    /// Whether it is infinite.
    pub fn is_infinite(&self) -> bool {
        matches!(self.0, Size::Infinite)
    }

    /// How many bytes it keeps on the heap.
    pub(super) fn heap_bytes(&self) -> usize {
        if let Size::Big(count) = &self.0 { (count.bits() / 8) as usize } else { 0 }
    }

    #[inline(always)]
    fn combine(
        &self,
        other: &Self,
        small: fn(u64, u64) -> Option<u64>,
        big: fn(&BigUint, &BigUint) -> BigUint,
    ) -> Self {
        if let (Size::Small(a), Size::Small(b)) = (&self.0, &other.0)
            && let Some(count) = small(*a, *b)
        {
            return count.into();
        }
        self.combine_big(other, big)
    }

    #[cold]
    fn combine_big(&self, other: &Self, big: fn(&BigUint, &BigUint) -> BigUint) -> Self {
        match (self.finite(), other.finite()) {
            (Some(a), Some(b)) => Self(Size::Big(Arc::new(big(&a, &b)))),
            _ => Self::INFINITY,
        }
    }

    fn finite(&self) -> Option<Cow<'_, BigUint>> {
        match &self.0 {
            Size::Small(count) => Some(Cow::Owned((*count).into())),
            Size::Big(count) => Some(Cow::Borrowed(count)),
            Size::Infinite => None,
        }
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Self {
        Self(Size::Small(count))
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.finite() {
            Some(count) => count.fmt(f),
            None => f.pad("inf"),
        }
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The number of derivations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counting;

impl Semiring for Counting {
    type Weight = Count;

    fn zero(&self) -> Count {
        0.into()
    }

    fn one(&self) -> Count {
        1.into()
    }

    #[inline]
    fn plus(&self, a: &Count, b: &Count) -> Count {
        a.combine(b, u64::checked_add, |a, b| a + b)
    }

    #[inline]
    fn times(&self, a: &Count, b: &Count) -> Count {
        if a.to_u64() == Some(0) || b.to_u64() == Some(0) {
            return self.zero();
        }
        a.combine(b, u64::checked_mul, |a, b| a * b)
    }

    fn star(&self, a: &Count) -> Count {
        if a.to_u64() == Some(0) { self.one() } else { Count::INFINITY }
    }

    fn lift(&self, leaf: &Leaf<'_>) -> Count {
        u64::from(!leaf.wide().is_zero()).into()
    }
}

impl Solver for Counting {
    /// Every item in a cycle has a derivation, and so has one for each number of times round it.
    fn solve(&self, cycle: &Cycle<Count>, _: &mut Budget) -> Result<Vec<Count>, Halt> {
        Ok(vec![Count::INFINITY; cycle.len()])
    }

    fn heap_bytes(&self, count: &Count) -> usize {
        count.heap_bytes()
    }
}
