//! The arithmetic of aggregates. It is exact, so no result depends on the order in which rows came and went.
//!
//! A float is a whole multiple of 2^-1074, so floats are summed as big integers and rounded once. With 1e100,
//! 1.0 and -1e100 in a group, the sum is 1.0.

use super::limits::Halt;
use super::numbers::finite;
use chartlog_rules::Term;
use chartlog_rules::syntax::Aggregator;
use num_bigint::{BigInt, Sign};

/// The bits after the point.
const SCALE: u64 = 1074;

/// The aggregate of a group, given each value with the number of its rows. An empty group has none.
pub fn aggregate(
    aggregator: Aggregator,
    values: impl IntoIterator<Item = (Term, i64)>,
) -> Result<Option<Term>, Halt> {
    let values = values.into_iter().filter(|&(_, rows)| rows != 0);
    match aggregator {
        Aggregator::Min => Ok(values.map(|(value, _)| value).min()),
        Aggregator::Max => Ok(values.map(|(value, _)| value).max()),
        _ => {
            let mut total = Total::default();
            values.for_each(|(value, rows)| total.add(&value, rows));
            total.value(aggregator)
        }
    }
}

/// What a count, a sum and a mean need to know of some rows.
#[derive(Clone, Default)]
pub struct Total {
    pub rows: i64,
    integers: i128,
    /// In units of 2^-SCALE.
    floats: BigInt,
    float_rows: i64,
    /// The rows whose value is not a finite number.
    other_rows: i64,
}

impl Total {
    /// A negative number of rows takes them away.
    pub fn add(&mut self, value: &Term, rows: i64) {
        self.rows += rows;
        match *value {
            Term::Int(value) => self.integers += i128::from(value) * i128::from(rows),
            Term::Float(value) if value.get().is_finite() => {
                let bits = value.get().to_bits();
                let exponent = bits >> 52 & 0x7ff;
                let fraction = bits & ((1 << 52) - 1);
                let mantissa =
                    i128::from(fraction | u64::from(exponent > 0) << 52) * value.get().signum() as i128;
                self.floats += BigInt::from(mantissa * i128::from(rows)) << exponent.saturating_sub(1);
                self.float_rows += rows;
            }
            _ => self.other_rows += rows,
        }
    }

    /// A sum is a float if any of its values is, and a mean always.
    pub fn value(&self, aggregator: Aggregator) -> Result<Option<Term>, Halt> {
        let exact = || &self.floats + (BigInt::from(self.integers) << SCALE);
        match aggregator {
            _ if self.rows == 0 => Ok(None),
            Aggregator::Count => Ok(Some(Term::Int(self.rows))),
            _ if self.other_rows != 0 => Err(Halt::NotANumber),
            Aggregator::Mean => finite(rounded(&((exact() << 128) / self.rows), SCALE + 128)),
            _ if self.float_rows != 0 => finite(rounded(&exact(), SCALE)),
            _ => self.integers.try_into().map(|sum| Some(Term::Int(sum))).map_err(|_| Halt::Overflow),
        }
    }
}

/// The float nearest to `number / 2^scale`.
fn rounded(number: &BigInt, scale: u64) -> f64 {
    let dropped = number.bits().saturating_sub(64);
    let top = (number.magnitude() >> dropped).iter_u64_digits().next().unwrap_or(0);
    // A last bit that stands for all the dropped ones breaks a tie as they would.
    let is_inexact = number.trailing_zeros().is_some_and(|zeros| zeros < dropped);
    let exponent = dropped as i32 - scale as i32;
    let magnitude =
        (top | u64::from(is_inexact)) as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    if number.sign() == Sign::Minus { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(aggregator: Aggregator, values: &[f64]) -> Result<f64, Halt> {
        let values = values.iter().map(|&value| (Term::float(value).unwrap(), 1));
        Ok(aggregate(aggregator, values)?.unwrap().as_float().unwrap())
    }

    #[test]
    fn floats_are_rounded_once() {
        let sum = |values| of(Aggregator::Sum, values);
        assert_eq!(sum(&[1e100, 1.0, -1e100]), Ok(1.0));
        assert_eq!(sum(&[0.1; 10]), Ok(1.0));
        assert_eq!(sum(&[-1.0, -f64::EPSILON / 2.0, -1e-300]), Ok(-1.0 - f64::EPSILON));
        assert_eq!(sum(&[5e-324, 5e-324]), Ok(1e-323));
        assert_eq!(sum(&[f64::MAX, f64::MAX]), Err(Halt::FloatOverflow));
        assert_eq!(of(Aggregator::Mean, &[f64::MAX, f64::MAX]), Ok(f64::MAX));
    }
}
