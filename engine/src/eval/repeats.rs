//! Remembers some of the rows of two columns that a join has just derived, so that it can pass over them.
//!
//! Without weights, a second derivation of a row adds nothing, and in a closure most are second ones. Each row has
//! one place here, and takes it from the row before. So a row may be forgotten, but none is ever imagined.

use crate::base::Value;
use std::cell::Cell;

const PLACES: usize = 1 << 14;
/// The one row that has these bits is never remembered.
const EMPTY: u64 = u64::MAX;

pub struct Repeats(Box<[Cell<u64>; PLACES]>);

impl Repeats {
    pub fn new() -> Self {
        Self(vec![Cell::new(EMPTY); PLACES].try_into().expect("it has that length"))
    }

    #[inline(always)]
    pub fn contains(&self, row: [Value; 2]) -> bool {
        self.place(row).get() == bits(row) && bits(row) != EMPTY
    }

    /// Returns whether the row is new.
    #[inline(always)]
    pub fn insert(&self, row: [Value; 2]) -> bool {
        self.place(row).replace(bits(row)) != bits(row) || bits(row) == EMPTY
    }

    /// Values are numbered densely, so rows that agree in either column seldom share a place.
    #[inline(always)]
    fn place(&self, [first, second]: [Value; 2]) -> &Cell<u64> {
        &self.0[first.bits().wrapping_mul(0x9e37_79b9).wrapping_add(second.bits()) as usize % PLACES]
    }
}

#[inline(always)]
fn bits([first, second]: [Value; 2]) -> u64 {
    u64::from(first.bits()) << 32 | u64::from(second.bits())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Terms;

    #[test]
    fn a_row_is_never_imagined() {
        let mut terms = Terms::new(10);
        let repeats = Repeats::new();
        let [zero, rival, greatest] = [0, PLACES as i64, (1 << 30) - 1].map(|number| terms.int(number));
        assert_eq!(bits([greatest; 2]), EMPTY);
        assert!(!repeats.contains([greatest; 2]) && repeats.insert([greatest; 2]));
        assert!(repeats.insert([zero, zero]) && !repeats.insert([zero, zero]));
        assert!(repeats.contains([zero, zero]) && !repeats.contains([zero, rival]));
    }
}
