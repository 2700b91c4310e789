//! Solves `x = A x + b` by Gaussian elimination, with the semiring's star in place of division.
//!
//! Elimination can fill a sparse matrix in. Once it starts to, the rest is offered to a [`Shortcut`].

use crate::base::{Budget, Halt};
use crate::semiring::laws::Semiring;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most unknowns for which a full matrix is the faster.
const DENSE: usize = 48;

/// An entry of the matrix. Those in one place add up.
pub struct Entry<W> {
    pub row: usize,
    pub column: usize,
    pub weight: W,
}

/// The entries of one row, by column.
pub type SparseRow<W> = FxHashMap<usize, W>;

/// Another way to solve a large system, which may give up.
pub type Shortcut<W> = fn(&[SparseRow<W>], &[W], &mut Budget) -> Result<Option<Vec<W>>, Halt>;

/// A shortcut is tried when the cheapest pivot takes this many products, and this many unknowns are left.
const FILLING: usize = 64;
const LARGE: usize = 128;

pub fn solve<S: Semiring>(
    semiring: &S,
    shortcut: Option<Shortcut<S::Weight>>,
    entries: impl Iterator<Item = Entry<S::Weight>>,
    constants: Vec<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<S::Weight>, Halt> {
    if constants.len() <= DENSE {
        budget.spend(constants.len())?;
        return Ok(dense(semiring, entries, constants));
    }
    sparse(semiring, shortcut, entries, constants, budget)
}

#[inline(always)]
fn add_product<S: Semiring>(semiring: &S, sum: &mut S::Weight, a: &S::Weight, b: &S::Weight) {
    *sum = semiring.plus(sum, &semiring.times(a, b));
}

fn dense<S: Semiring>(
    semiring: &S,
    entries: impl Iterator<Item = Entry<S::Weight>>,
    mut x: Vec<S::Weight>,
) -> Vec<S::Weight> {
    let n = x.len();
    let mut matrix = vec![semiring.zero(); n * n];
    // A row's bits say which of its entries are not zero.
    let mut filled = [0_u64; DENSE];
    let columns = |mut bits: u64| {
        std::iter::from_fn(move || {
            let column = (bits != 0).then(|| bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            column
        })
    };
    for Entry { row, column, weight } in entries {
        matrix[row * n + column] = semiring.plus(&matrix[row * n + column], &weight);
        filled[row] |= 1 << column;
    }
    for pivot in 0..n {
        let (above, below) = matrix.split_at_mut((pivot + 1) * n);
        let row = &mut above[pivot * n..];
        if filled[pivot] >> pivot & 1 == 1 {
            let star = semiring.star(&row[pivot]);
            columns(filled[pivot]).for_each(|column| row[column] = semiring.times(&star, &row[column]));
            x[pivot] = semiring.times(&star, &x[pivot]);
        }
        filled[pivot] &= !0 << (pivot + 1);
        let known = x[pivot].clone();
        for (other, at) in below.chunks_exact_mut(n).zip(pivot + 1..) {
            if filled[at] >> pivot & 1 == 1 {
                let coefficient = other[pivot].clone();
                columns(filled[pivot])
                    .for_each(|column| add_product(semiring, &mut other[column], &coefficient, &row[column]));
                add_product(semiring, &mut x[at], &coefficient, &known);
                filled[at] |= filled[pivot];
            }
        }
    }
    for row in (0..n).rev() {
        let (unknown, known) = x.split_at_mut(row + 1);
        for column in columns(filled[row]) {
            add_product(semiring, &mut unknown[row], &matrix[row * n + column], &known[column - row - 1]);
        }
    }
    x
}

/// Eliminates first the unknown that makes the fewest new entries (Markowitz's rule).
fn sparse<S: Semiring>(
    semiring: &S,
    mut shortcut: Option<Shortcut<S::Weight>>,
    entries: impl Iterator<Item = Entry<S::Weight>>,
    mut x: Vec<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<S::Weight>, Halt> {
    let zero = semiring.zero();
    let mut rows = vec![FxHashMap::<usize, S::Weight>::default(); x.len()];
    let mut readers = vec![FxHashSet::<usize>::default(); x.len()];
    for Entry { row, column, weight } in entries.filter(|entry| entry.weight != zero) {
        let sum = rows[row].entry(column).or_insert_with(|| zero.clone());
        *sum = semiring.plus(sum, &weight);
        readers[column].insert(row);
    }
    let mut queue: BinaryHeap<_> =
        (0..x.len()).map(|at| Reverse((rows[at].len() * readers[at].len(), at))).collect();
    let mut eliminated = Vec::with_capacity(x.len());
    let mut kept = 0;
    while let Some(Reverse((estimate, pivot))) = queue.pop() {
        let cost = rows[pivot].len() * readers[pivot].len();
        if cost > estimate {
            queue.push(Reverse((cost, pivot)));
            continue;
        }
        if let Some(shortcut) = shortcut.take_if(|_| cost >= FILLING && queue.len() >= LARGE) {
            let left: Vec<usize> = queue.iter().map(|Reverse((_, at))| *at).chain([pivot]).collect();
            if solve_rest(shortcut, left, &rows, &mut x, budget)? {
                break;
            }
        }
        let mut row = std::mem::take(&mut rows[pivot]);
        if let Some(diagonal) = row.remove(&pivot) {
            let star = semiring.star(&diagonal);
            row.values_mut().for_each(|entry| *entry = semiring.times(&star, entry));
            x[pivot] = semiring.times(&star, &x[pivot]);
        }
        let known = x[pivot].clone();
        for reader in std::mem::take(&mut readers[pivot]) {
            let Some(coefficient) = rows[reader].remove(&pivot) else { continue };
            for (&column, entry) in &row {
                let sum = rows[reader].entry(column).or_insert_with(|| {
                    kept += 64;
                    readers[column].insert(reader);
                    zero.clone()
                });
                add_product(semiring, sum, &coefficient, entry);
            }
            add_product(semiring, &mut x[reader], &coefficient, &known);
        }
        row.keys().for_each(|&column| _ = readers[column].remove(&pivot));
        budget.spend(cost + 1)?;
        budget.check_memory(kept)?;
        eliminated.push((pivot, row));
    }
    for (pivot, row) in eliminated.into_iter().rev() {
        for (column, entry) in row {
            let known = x[column].clone();
            add_product(semiring, &mut x[pivot], &entry, &known);
        }
    }
    Ok(x)
}

/// Solves by a shortcut the unknowns that are `left`, whose rows read only one another. Says if it could.
fn solve_rest<W: Clone>(
    shortcut: Shortcut<W>,
    mut left: Vec<usize>,
    rows: &[SparseRow<W>],
    x: &mut [W],
    budget: &mut Budget,
) -> Result<bool, Halt> {
    left.sort_unstable();
    let place = |column: &usize| left.binary_search(column).expect("the others are eliminated");
    let renumbered =
        |&at: &usize| rows[at].iter().map(|(column, entry)| (place(column), entry.clone())).collect();
    let constants: Vec<W> = left.iter().map(|&at| x[at].clone()).collect();
    let Some(values) = shortcut(&left.iter().map(renumbered).collect::<Vec<_>>(), &constants, budget)? else {
        return Ok(false);
    };
    for (&at, value) in left.iter().zip(values) {
        x[at] = value;
    }
    Ok(true)
}
