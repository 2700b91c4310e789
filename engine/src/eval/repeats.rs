//! Remembers some of the rows of two columns that a join has just derived, so that it can pass over them.
//!
//! Without weights, a second derivation of a row adds nothing, and in a closure most are second ones. Each row has
//! one place here, and takes it from the row before. So a row may be forgotten, but none is ever imagined.

use crate::base::Value;
use crate::plan::{Atom, Match, Pattern};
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
    fn contains(&self, row: [Value; 2]) -> bool {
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

/// Tells from a row at the last step of a join, before it is matched, whether the head that it would give is a repeat.
#[derive(Clone, Copy)]
pub struct Sieve<'a> {
    repeats: &'a Repeats,
    head: [Origin; 2],
}

/// Where a column of the head comes from.
#[derive(Clone, Copy)]
enum Origin {
    Known(Value),
    Column(usize),
}

impl<'a> Sieve<'a> {
    /// Fewer rows than this are not worth making one for.
    pub const FEWEST_ROWS: usize = 8;

    /// The step matches `columns`, and `values` has the variables bound before it. The head must be two plain columns.
    pub fn new(repeats: &'a Repeats, head: &Atom, columns: &[Match], values: &[Value]) -> Option<Self> {
        let [first, second] = &head.columns[..] else { return None };
        if columns.iter().any(|column| matches!(column, Match::Compound(..))) {
            return None;
        }
        let origin = |pattern: &Pattern| match *pattern {
            Pattern::Variable(variable) => {
                let column =
                    columns.iter().position(|it| matches!(*it, Match::Bind(bound) if bound == variable));
                Some(column.map_or(Origin::Known(values[variable.index()]), Origin::Column))
            }
            Pattern::Constant(value) => Some(Origin::Known(value)),
            Pattern::Compound(..) => None,
        };
        Some(Self { repeats, head: [origin(first)?, origin(second)?] })
    }

    #[inline(always)]
    pub fn is_repeat(self, row: &[Value]) -> bool {
        let value = |origin| match origin {
            Origin::Known(value) => value,
            Origin::Column(column) => row[column],
        };
        self.repeats.contains([value(self.head[0]), value(self.head[1])])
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
