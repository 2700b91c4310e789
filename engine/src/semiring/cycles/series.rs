//! Solves a large sparse system of sums, `x = A x + b`, by iteration, to full precision.
//!
//! The solution is a series, and a Gauss-Seidel sweep makes each term from the one before. Nothing is
//! negative, so if every entry of a term is between `low` and `high` times what it was, the same holds for
//! all later terms (Collatz and Wielandt). That bounds the rest of the series by two geometric ones. The
//! sweeps end when those agree, which they do as soon as the terms keep their direction, however slowly
//! they shrink. If `low` reaches 1 the sum diverges.

use super::linear::SparseRow;
use crate::base::{Budget, Halt};
use crate::semiring::wide::Wide;

/// The part of each term that is kept for the next, so that a cycle of fixed length cannot make them swing.
const KEPT: f64 = 0.125;

/// It gives up after this many sweeps, or as many as there are unknowns if that is fewer.
const MOST_SWEEPS: usize = 5000;

struct Row {
    /// The star of its entry on the diagonal.
    laps: Wide,
    /// The entries left of the diagonal, and those right of it.
    before: Vec<(usize, Wide)>,
    after: Vec<(usize, Wide)>,
}

impl Row {
    fn new(at: usize, entries: &SparseRow<Wide>) -> Self {
        let mut sorted: Vec<(usize, Wide)> =
            entries.iter().map(|(&column, &entry)| (column, entry)).collect();
        sorted.sort_unstable_by_key(|&(column, _)| column);
        let (before, after) = sorted.iter().filter(|entry| entry.0 != at).partition(|entry| entry.0 < at);
        Self { laps: entries.get(&at).map_or(Wide::ONE, |diagonal| diagonal.star()), before, after }
    }
}

fn dot(entries: &[(usize, Wide)], vector: &[Wide]) -> Wide {
    entries.iter().fold(Wide::ZERO, |sum, &(column, entry)| sum + entry * vector[column])
}

pub fn sum_series(
    rows: &[SparseRow<Wide>],
    constants: &[Wide],
    budget: &mut Budget,
) -> Result<Option<Vec<Wide>>, Halt> {
    let entries: usize = rows.iter().map(SparseRow::len).sum();
    let rows: Vec<Row> = rows.iter().enumerate().map(|(at, row)| Row::new(at, row)).collect();
    let kept = Wide::from(KEPT);
    let moved = Wide::from(1.0 - KEPT);
    let mut term = vec![Wide::ZERO; rows.len()];
    for (at, row) in rows.iter().enumerate() {
        term[at] = row.laps * (moved * constants[at] + dot(&row.before, &term));
    }
    let mut sum = term.clone();
    let mut swept = term.clone();
    for _ in 0..MOST_SWEEPS.min(rows.len()) {
        budget.spend(entries / 16)?;
        let mut low = f64::INFINITY;
        let mut high = 0.0_f64;
        let mut share = 0.0_f64;
        for (at, row) in rows.iter().enumerate() {
            swept[at] = row.laps * (dot(&row.before, &swept) + dot(&row.after, &term));
            let old = term[at];
            let new = kept * term[at] + moved * swept[at];
            term[at] = new;
            sum[at] = sum[at] + new;
            if new.is_zero() || old.is_infinite() {
                continue;
            }
            let ratio = if old.is_zero() { f64::INFINITY } else { new.ratio(old) };
            low = low.min(ratio);
            high = high.max(ratio);
            share = share.max(new.ratio(sum[at]));
        }
        let tail = |ratio: f64| ratio / (1.0 - ratio);
        let is_negligible = high < 1.0 && share * (tail(high) - tail(low.min(high))) <= f64::EPSILON;
        if is_negligible || (high.is_finite() && (low >= 1.0 || high - low <= 8.0 * f64::EPSILON)) {
            let ratio = Wide::from(low.min(high).midpoint(high));
            let rest = ratio * ratio.star();
            return Ok(Some(sum.iter().zip(&term).map(|(&sum, &term)| sum + term * rest).collect()));
        }
    }
    Ok(None)
}
