//! The inner loops, which alone are compiled for each semiring.
//!
//! Each adds to the sums what some rows of the driver derive. It stops at a slot whose transitions are
//! not in the cache, so that it never calls the join itself, and is run again from there.

use super::cache::{Cached, NO_SLOT, Transition};
use super::dense::DenseMatrix;
use super::probes::{Probe, Probes};
use crate::base::Slot;
use crate::semiring::{Columnar, Semiring, Solver, Weights, Wide};
use crate::store::{Lookup, Marks, Sums};
use std::ops::Range;

/// Some rows of the driver, with the selector's place and the head's slot for them, where those apply.
#[derive(Clone, Copy, Default)]
pub struct Stretch {
    pub start: u32,
    pub end: u32,
    pub selector: u32,
    pub head: Slot,
}

impl Stretch {
    #[inline(always)]
    pub fn places(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// What a loop reads.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub cached: Cached<'a>,
    pub stretches: &'a [Stretch],
    pub slots: &'a [Slot],
    /// The driver's weights and the selector's. Each is empty unless it is a factor.
    pub weights: &'a Weights,
    pub scales: &'a Weights,
    pub probes: &'a Probes<'a>,
}

/// Where a loop stopped.
pub struct Miss {
    pub stretch: usize,
    pub place: usize,
}

/// The head has no weights. With `one_per_section`, a stretch is left once its head is there.
pub fn mark(input: &Input<'_>, mut marks: Marks<'_>, one_per_section: bool) -> Result<(), Miss> {
    let Input { cached, stretches, slots, probes, .. } = *input;
    for (done, stretch) in stretches.iter().enumerate() {
        for (place, &slot) in stretch.places().zip(&slots[stretch.places()]) {
            if one_per_section && marks.has(stretch.head) {
                break;
            }
            let (transitions, _) = cached.get(slot).ok_or(Miss { stretch: done, place })?;
            for transition in transitions.iter().filter(|transition| probes.admit(transition)) {
                marks.mark(transition.head);
            }
        }
    }
    Ok(())
}

/// The head has weights. This picks the loop that suits the factors.
#[inline]
pub fn sum<S>(input: &Input<'_>, sums: Sums<'_, S>, has_tables: bool) -> Result<(), Miss>
where
    S: Solver<Weight: Columnar>,
{
    let semiring = sums.semiring;
    let has = |weights| !S::Weight::slice(weights).is_empty();
    match *input.probes.all() {
        [] if !has_tables && has(input.weights) && !has(input.scales) => {
            scatter(input, sums, |_| (), |sums, head, weight, ()| sums.add(head, weight))
        }
        [] if !has_tables && has(input.weights) => {
            let scales = S::Weight::slice(input.scales);
            let scale = |stretch: Stretch| scales[stretch.selector as usize].clone();
            scatter(input, sums, scale, |sums, head, weight, scale| sums.add_product(head, weight, scale))
        }
        [Probe { lookup: Lookup::Dense(places), weights }]
            if has_tables && has(input.weights) && !has(input.scales) =>
        {
            rewrite(input, sums, places, S::Weight::slice(weights))
        }
        [Probe { lookup: Lookup::Dense(places), weights }] if !has_tables && has(weights) => {
            filter(input, sums, places, S::Weight::slice(weights))
        }
        [Probe { lookup: Lookup::Dense(places), weights }] => {
            let factors = S::Weight::slice(weights);
            multiply(input, sums, |transition, weight, tables| {
                let place = Lookup::Dense(places).find(transition.probes[0])?;
                Some(times(semiring, &times(semiring, weight, tables), factors.get(place)))
            })
        }
        _ => multiply(input, sums, |transition, weight, tables| {
            input.probes.weigh(semiring, &transition.probes.map(Some), times(semiring, weight, tables))
        }),
    }
}

#[inline(always)]
fn times<S: Semiring>(semiring: &S, weight: &S::Weight, factor: Option<&S::Weight>) -> S::Weight {
    factor.map_or_else(|| weight.clone(), |factor| semiring.times(weight, factor))
}

/// Without probes or weighted tables. With a selector, this is the loop of a cubic rule.
#[inline(never)]
fn scatter<S: Semiring<Weight: Columnar>, T>(
    input: &Input<'_>,
    mut sums: Sums<'_, S>,
    scale: impl Fn(Stretch) -> T,
    add: impl Fn(&mut Sums<'_, S>, Slot, &S::Weight, &T),
) -> Result<(), Miss> {
    let cached = input.cached;
    let slots = input.slots;
    let weights = S::Weight::slice(input.weights);
    for (done, &stretch) in input.stretches.iter().enumerate() {
        let scale = scale(stretch);
        for (at, (&slot, weight)) in
            slots[stretch.places()].iter().zip(&weights[stretch.places()]).enumerate()
        {
            match cached.only_heads.get(slot.index()) {
                Some(&head) if head != NO_SLOT => add(&mut sums, head, weight, &scale),
                _ => {
                    let miss = Miss { stretch: done, place: stretch.start as usize + at };
                    for transition in cached.get(slot).ok_or(miss)?.0 {
                        add(&mut sums, transition.head, weight, &scale);
                    }
                }
            }
        }
    }
    Ok(())
}

/// With one dense probe and weighted tables, but no selector. This is the loop that completes a grammar's rules.
#[inline(never)]
fn rewrite<S: Solver<Weight: Columnar>>(
    input: &Input<'_>,
    mut sums: Sums<'_, S>,
    places: &[u16],
    factors: &[S::Weight],
) -> Result<(), Miss> {
    let semiring = sums.semiring;
    let cached = input.cached;
    let slots = input.slots;
    let [weights, tables] = [input.weights, cached.weights].map(S::Weight::slice);
    for (done, stretch) in input.stretches.iter().enumerate() {
        for (place, (&slot, weight)) in
            stretch.places().zip(slots[stretch.places()].iter().zip(&weights[stretch.places()]))
        {
            let (transitions, first) = cached.get(slot).ok_or(Miss { stretch: done, place })?;
            for (transition, coefficient) in transitions.iter().zip(&tables[first..]) {
                let Some(found) = Lookup::Dense(places).find(transition.probes[0]) else { continue };
                match factors.get(found) {
                    Some(factor) => {
                        sums.add_product(transition.head, &semiring.times(weight, coefficient), factor)
                    }
                    None => sums.add_product(transition.head, weight, coefficient),
                }
            }
        }
    }
    Ok(())
}

/// With one dense probe, and no weighted tables. This is the loop of a cubic rule that was turned around.
/// Whether the probe has a row cannot be foretold, so the rows that it has are first listed without a branch.
#[inline(never)]
fn filter<S: Semiring<Weight: Columnar>>(
    input: &Input<'_>,
    mut sums: Sums<'_, S>,
    places: &[u16],
    factors: &[S::Weight],
) -> Result<(), Miss> {
    const RUN: usize = 64;
    let semiring = sums.semiring;
    let cached = input.cached;
    let slots = input.slots;
    let weights = S::Weight::slice(input.weights);
    let scales = S::Weight::slice(input.scales);
    let find = |probe: Slot| places.get(probe.index()).copied().unwrap_or(0);
    let mut hits = [(0, NO_SLOT, 0); RUN];
    for (done, stretch) in input.stretches.iter().enumerate() {
        let scale = scales.get(stretch.selector as usize);
        let mut place = stretch.start;
        while place < stretch.end {
            let end = stretch.end.min(place + RUN as u32);
            let mut count = 0;
            for &slot in &slots[place as usize..end as usize] {
                let Some(&head) = cached.only_heads.get(slot.index()).filter(|&&head| head != NO_SLOT) else {
                    break;
                };
                let found = find(cached.only_probes[slot.index()]);
                hits[count % RUN] = (place, head, found);
                count += usize::from(found != 0);
                place += 1;
            }
            for &(place, head, found) in &hits[..count] {
                sums.add(
                    head,
                    &product(semiring, weights.get(place as usize), scale, &factors[usize::from(found) - 1]),
                );
            }
            if place < end {
                let at = place as usize;
                for transition in cached.get(slots[at]).ok_or(Miss { stretch: done, place: at })?.0 {
                    if let Some(found) = usize::from(find(transition.probes[0])).checked_sub(1) {
                        sums.add(
                            transition.head,
                            &product(semiring, weights.get(at), scale, &factors[found]),
                        );
                    }
                }
                place += 1;
            }
        }
    }
    Ok(())
}

#[inline(always)]
fn product<S: Semiring>(
    semiring: &S,
    row: Option<&S::Weight>,
    scale: Option<&S::Weight>,
    factor: &S::Weight,
) -> S::Weight {
    match row {
        Some(weight) => semiring.times(&times(semiring, weight, scale), factor),
        None => times(semiring, factor, scale),
    }
}

/// With any factors. `weigh` multiplies a row's weight by a transition's and its probes', if they have its rows.
#[inline(never)]
fn multiply<S: Semiring<Weight: Columnar>>(
    input: &Input<'_>,
    mut sums: Sums<'_, S>,
    weigh: impl Fn(&Transition, &S::Weight, Option<&S::Weight>) -> Option<S::Weight>,
) -> Result<(), Miss> {
    let semiring = sums.semiring;
    let cached = input.cached;
    let slots = input.slots;
    let [weights, scales, tables] = [input.weights, input.scales, cached.weights].map(S::Weight::slice);
    for (done, stretch) in input.stretches.iter().enumerate() {
        let scale = scales.get(stretch.selector as usize);
        for (place, &slot) in stretch.places().zip(&slots[stretch.places()]) {
            let (transitions, first) = cached.get(slot).ok_or(Miss { stretch: done, place })?;
            let weight = match weights.get(place) {
                Some(weight) => times(semiring, weight, scale),
                None => scale.cloned().unwrap_or_else(|| semiring.one()),
            };
            for (at, transition) in (first..).zip(transitions) {
                if let Some(product) = weigh(transition, &weight, tables.get(at)) {
                    sums.add(transition.head, &product);
                }
            }
        }
    }
    Ok(())
}

/// With any factors but a selector, through the matrix for the slots that are in it.
#[inline(never)]
pub fn dense<S: Semiring<Weight = Wide>>(
    input: &Input<'_>,
    mut sums: Sums<'_, S>,
    matrix: &mut DenseMatrix,
    greatest: bool,
) -> Result<(), Miss> {
    let semiring = sums.semiring;
    let Input { cached, slots, probes, .. } = *input;
    let weights = Wide::slice(input.weights);
    let tables = Wide::slice(cached.weights);
    let mut outcome = Ok(());
    debug_assert_eq!(input.stretches.len(), 1, "without a selector, all the rows are one stretch");
    for place in input.stretches[0].places() {
        let Some((transitions, first)) = cached.get(slots[place]) else {
            outcome = Err(Miss { stretch: 0, place });
            break;
        };
        let weight = weights.get(place).copied().unwrap_or(Wide::ONE);
        if matrix.take(slots[place], |slots| probes.weigh(semiring, slots, weight)) {
            continue;
        }
        for (transition, &factor) in transitions.iter().zip(&tables[first..]) {
            if let Some(product) = probes.weigh(semiring, &transition.probes.map(Some), weight * factor) {
                sums.add(transition.head, &product);
            }
        }
    }
    matrix.finish(greatest, |head, slots, sum| {
        if let Some(product) = probes.weigh(semiring, slots, sum) {
            sums.add(head, &product);
        }
    });
    outcome
}
