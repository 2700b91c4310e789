//! The two ways to solve a cycle: Newton's method for sums, and iteration where `plus` picks the best.

use super::cycle::{Cycle, Factor, product, unknowns};
use super::graph::Adjacency;
use super::linear::{self, Entry, Shortcut};
use crate::base::{Budget, Halt, UnknownId};
use crate::semiring::laws::Semiring;

/// A relative change that rounding alone can cause.
const NOISE: f64 = 1e-15;

/// Newton's method for a commutative semiring, in the form of Esparza, Kiefer and Luttenberger,
/// which needs no subtraction. A linear cycle takes one step.
pub fn newton<S: Semiring>(
    semiring: &S,
    shortcut: Option<Shortcut<S::Weight>>,
    cycle: &Cycle<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<S::Weight>, Halt> {
    /// A critical system gains one bit a step, and any other far more.
    const MOST_STEPS: usize = 2000;
    let zeros = || vec![semiring.zero(); cycle.len()];
    if cycle.products().all(|(_, factors)| unknowns(factors).count() == 1) {
        return linear::solve(
            semiring,
            shortcut,
            slopes(semiring, cycle, &[]),
            cycle.constants.raw.clone(),
            budget,
        );
    }
    let moved = |values: &[S::Weight], by: &[S::Weight]| {
        let changes =
            values.iter().zip(by).map(|(value, by)| semiring.distance(value, &semiring.plus(value, by)));
        changes.fold(0.0, f64::max)
    };
    let mut values = zeros();
    let mut residual = cycle.constants.raw.clone();
    let mut last_move = f64::INFINITY;
    for _ in 0..MOST_STEPS + cycle.len() {
        let close = moved(&values, &residual) <= NOISE;
        let step = linear::solve(semiring, shortcut, slopes(semiring, cycle, &values), residual, budget)?;
        // Near the solution of a critical system rounding can make a step leap, even to infinity.
        let this_move = moved(&values, &step);
        if this_move == 0.0 || (close && this_move >= last_move) {
            return Ok(values);
        }
        last_move = this_move;
        residual = zeros();
        for (head, factors) in cycle.products() {
            let sum = &mut residual[head.index()];
            *sum = semiring.plus(sum, &curvature(semiring, factors, &values, &step));
        }
        values.iter_mut().zip(&step).for_each(|(value, step)| *value = semiring.plus(value, step));
    }
    Err(Halt::Unsettled)
}

/// The entries of the Jacobian at `values`.
fn slopes<'a, S: Semiring>(
    semiring: &'a S,
    cycle: &'a Cycle<S::Weight>,
    values: &'a [S::Weight],
) -> impl Iterator<Item = Entry<S::Weight>> {
    cycle.products().flat_map(move |(head, factors)| {
        factors.iter().enumerate().filter_map(move |(at, factor)| {
            let Factor::Unknown(unknown) = factor else { return None };
            let before = product(semiring, &factors[..at], values);
            let after = product(semiring, &factors[at + 1..], values);
            Some(Entry {
                row: head.index(),
                column: unknown.index(),
                weight: semiring.times(&before, &after),
            })
        })
    })
}

/// The part of a product at `values + step` that has two or more factors from `step`.
fn curvature<S: Semiring>(
    semiring: &S,
    factors: &[Factor<S::Weight>],
    values: &[S::Weight],
    step: &[S::Weight],
) -> S::Weight {
    let mut none = semiring.one();
    let mut one = semiring.zero();
    let mut more = semiring.zero();
    let zero = semiring.zero();
    for factor in factors {
        let (value, step) = match factor {
            Factor::Unknown(unknown) => (&values[unknown.index()], &step[unknown.index()]),
            Factor::Known(weight) => (weight, &zero),
        };
        more =
            semiring.plus(&semiring.times(&more, &semiring.plus(value, step)), &semiring.times(&one, step));
        one = semiring.plus(&semiring.times(&one, value), &semiring.times(&none, step));
        none = semiring.times(&none, value);
    }
    more
}

/// Recomputes each unknown whose inputs changed, round after round. Gives `None` if they still
/// change after `rounds`, which in a semiring that picks the best means that going round is a gain.
pub fn iterate<S: Semiring>(
    semiring: &S,
    cycle: &Cycle<S::Weight>,
    rounds: usize,
    budget: &mut Budget,
) -> Result<Option<Vec<S::Weight>>, Halt> {
    let mut by_head = Adjacency::default();
    let mut readers = Adjacency::default();
    by_head.fill(cycle.len(), || cycle.products().zip(0_u32..).map(|((head, _), at)| (head, at)));
    readers.fill(cycle.len(), || {
        cycle.products().flat_map(|(head, factors)| unknowns(factors).map(move |read| (read, head)))
    });
    let mut values = cycle.constants.raw.clone();
    let mut stale: Vec<UnknownId> = cycle.constants.indices().collect();
    let mut next = Vec::new();
    let mut waiting = vec![true; cycle.len()];
    let mut moved = 0.0_f64;
    for _ in 0..=rounds {
        moved = 0.0;
        for unknown in stale.drain(..) {
            let at = unknown.index();
            waiting[at] = false;
            budget.spend(by_head.get(unknown).len())?;
            let terms = by_head
                .get(unknown)
                .iter()
                .map(|&term| product(semiring, cycle.factors(term as usize), &values));
            let value = terms.fold(cycle.constants[at].clone(), |sum, term| semiring.plus(&sum, &term));
            if value != values[at] {
                moved = moved.max(semiring.distance(&values[at], &value));
                values[at] = value;
                for &reader in readers.get(unknown) {
                    if !std::mem::replace(&mut waiting[reader.index()], true) {
                        next.push(reader);
                    }
                }
            }
        }
        if next.is_empty() {
            return Ok(Some(values));
        }
        std::mem::swap(&mut stale, &mut next);
    }
    Ok((moved <= 4.0 * NOISE).then_some(values))
}
