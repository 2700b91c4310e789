//! Floating-point numbers that can be told apart, ordered and hashed like any other term.

use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// An `f64` that is not NaN, and has only one zero. It displays with a point or an exponent.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Float(f64);

impl Float {
    /// The float with this value, unless that is NaN.
    pub fn new(value: f64) -> Option<Self> {
        (!value.is_nan()).then_some(Self(value + 0.0))
    }

    /// Its value.
    pub fn get(self) -> f64 {
        self.0
    }

    /// Compares exactly, although an `f64` cannot hold every integer.
    #[doc(hidden)]
    pub fn compare_int(self, int: i64) -> Ordering {
        self.0.total_cmp(&(int as f64)).then((self.0 as i128).cmp(&int.into()))
    }
}

impl Eq for Float {}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Float {
    /// Round numbers differ only in their high bits, which a multiplicative hash spreads badly.
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.to_bits() ^ self.0.to_bits() >> 32).hash(state);
    }
}

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_integer_is_not_rounded_to_be_compared() {
        let compare = |float, int| Float::new(float).unwrap().compare_int(int);
        assert_eq!(compare(2f64.powi(53), (1 << 53) + 1), Ordering::Less);
        assert_eq!(compare(2f64.powi(63), i64::MAX), Ordering::Greater);
        assert_eq!((compare(-0.0, 0), compare(-0.5, 0)), (Ordering::Equal, Ordering::Less));
    }
}
