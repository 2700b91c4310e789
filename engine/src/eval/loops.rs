//! The inner loops of kernels. Each adds to the sums what the picked rows derive, and stops at a row
//! whose links are not known yet, to give that row's group and place.

use super::bands::{Bands, Slots};
use super::kernel::Probes;
use super::memo::{Known, Link, UNKNOWN};
use crate::semiring::Semiring;
use crate::store::Sums;

/// The driver's rows, their weights if those are factors, and the selector's if those are.
pub struct Rows<'a, W> {
    pub slots: &'a [u32],
    pub weights: &'a [W],
    pub scales: &'a [W],
}

/// Some rows of the driver, with the selector's place and the head's slot for them, where those apply.
#[derive(Clone, Copy)]
pub struct Picked {
    pub start: u32,
    pub end: u32,
    pub selector: u32,
    pub head: u32,
}

impl Picked {
    #[inline(always)]
    pub fn places(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The head has no weights. With `one_per_group`, a group is left once its head is there.
#[inline(never)]
pub fn mark<W: Clone>(
    known: Known<'_, W>,
    mut sums: Sums<'_, W>,
    rows: &Rows<'_, W>,
    picked: &[Picked],
    probes: &Probes<'_, W>,
    one_per_group: bool,
) -> Option<(usize, usize)> {
    for (done, group) in picked.iter().enumerate() {
        for (place, &slot) in group.places().zip(&rows.slots[group.places()]) {
            if one_per_group && sums.has(group.head) {
                break;
            }
            let Some(links) = known.get(slot) else { return Some((done, place)) };
            links.iter().filter(|link| probes.admit(link)).for_each(|link| sums.mark(link.head));
        }
    }
    None
}

/// The driver's weight, times the selector's. This is the loop of a cubic rule.
#[inline(never)]
pub fn scatter<S: Semiring>(
    semiring: &S,
    known: Known<'_, S::Weight>,
    mut sums: Sums<'_, S::Weight>,
    rows: &Rows<'_, S::Weight>,
    picked: &[Picked],
) -> Option<(usize, usize)> {
    for (done, group) in picked.iter().enumerate() {
        let scale = rows.scales[group.selector as usize].clone();
        for (at, (&slot, weight)) in
            rows.slots[group.places()].iter().zip(&rows.weights[group.places()]).enumerate()
        {
            let weight = semiring.times(weight, &scale);
            match known.heads.get(slot as usize) {
                Some(&head) if head != UNKNOWN => sums.add(semiring, head, &weight),
                _ => match known.get(slot) {
                    Some(links) => links.iter().for_each(|link| sums.add(semiring, link.head, &weight)),
                    None => return Some((done, group.start as usize + at)),
                },
            }
        }
    }
    None
}

/// The driver's weight alone.
#[inline(never)]
pub fn copy<S: Semiring>(
    semiring: &S,
    known: Known<'_, S::Weight>,
    mut sums: Sums<'_, S::Weight>,
    rows: &Rows<'_, S::Weight>,
    picked: &[Picked],
) -> Option<(usize, usize)> {
    for (done, group) in picked.iter().enumerate() {
        for (at, (&slot, weight)) in
            rows.slots[group.places()].iter().zip(&rows.weights[group.places()]).enumerate()
        {
            let Some(links) = known.get(slot) else { return Some((done, group.start as usize + at)) };
            links.iter().for_each(|link| sums.add(semiring, link.head, weight));
        }
    }
    None
}

/// The weight in one probe, times the driver's and the selector's. This is the loop of a cubic rule
/// that was turned around. Whether the probe has a row cannot be foretold, so the rows that it has
/// are first listed without a branch.
#[inline(never)]
pub fn filter<S: Semiring>(
    semiring: &S,
    known: Known<'_, S::Weight>,
    mut sums: Sums<'_, S::Weight>,
    rows: &Rows<'_, S::Weight>,
    picked: &[Picked],
    (places, factors): (&[u16], &[S::Weight]),
) -> Option<(usize, usize)> {
    const RUN: usize = 64;
    #[inline(always)]
    fn product<S: Semiring>(
        semiring: &S,
        row: Option<&S::Weight>,
        scale: Option<&S::Weight>,
        factor: &S::Weight,
    ) -> S::Weight {
        match (row, scale) {
            (Some(weight), Some(scale)) => semiring.times(&semiring.times(weight, scale), factor),
            (Some(only), None) | (None, Some(only)) => semiring.times(only, factor),
            (None, None) => factor.clone(),
        }
    }
    let mut hits = [(0, 0, 0); RUN];
    for (done, group) in picked.iter().enumerate() {
        let scale = rows.scales.get(group.selector as usize);
        let find = |probe: u32| places.get(probe as usize).copied().unwrap_or(0);
        let mut place = group.start;
        while place < group.end {
            let (end, mut count) = (group.end.min(place + RUN as u32), 0);
            for &slot in &rows.slots[place as usize..end as usize] {
                let Some(&head) = known.heads.get(slot as usize).filter(|&&head| head != UNKNOWN) else {
                    break;
                };
                let found = find(known.probes[slot as usize]);
                hits[count % RUN] = (place, head, found);
                count += usize::from(found != 0);
                place += 1;
            }
            for &(place, head, found) in &hits[..count] {
                let factor = &factors[usize::from(found) - 1];
                sums.add(semiring, head, &product(semiring, rows.weights.get(place as usize), scale, factor));
            }
            if place < end {
                let Some(links) = known.get(rows.slots[place as usize]) else {
                    return Some((done, place as usize));
                };
                for link in links {
                    if let Some(found) = usize::from(find(link.probes[0])).checked_sub(1) {
                        sums.add(
                            semiring,
                            link.head,
                            &product(semiring, rows.weights.get(place as usize), scale, &factors[found]),
                        );
                    }
                }
                place += 1;
            }
        }
    }
    None
}

/// Any factors. `weigh` multiplies in those of a link and its probes, if they have its rows.
#[inline(never)]
pub fn multiply<S: Semiring>(
    semiring: &S,
    known: Known<'_, S::Weight>,
    mut sums: Sums<'_, S::Weight>,
    rows: &Rows<'_, S::Weight>,
    picked: &[Picked],
    weigh: impl Fn(&Link<S::Weight>, &S::Weight) -> Option<S::Weight>,
) -> Option<(usize, usize)> {
    let Rows { slots, weights, scales } = *rows;
    for (done, group) in picked.iter().enumerate() {
        let scale = scales.get(group.selector as usize);
        for (place, &slot) in group.places().zip(&slots[group.places()]) {
            let Some(links) = known.get(slot) else { return Some((done, place)) };
            let weight = match (weights.get(place), scale) {
                (Some(weight), Some(scale)) => semiring.times(weight, scale),
                (Some(only), None) | (None, Some(only)) => only.clone(),
                (None, None) => semiring.one(),
            };
            for link in links {
                if let Some(product) = weigh(link, &weight) {
                    sums.add(semiring, link.head, &product);
                }
            }
        }
    }
    None
}

/// Any factors but a selector, through the bands of the rows that have them.
#[inline(never)]
pub fn dense<S: Semiring>(
    semiring: &S,
    (known, bands): (Known<'_, S::Weight>, &mut Bands),
    mut sums: Sums<'_, S::Weight>,
    rows: &Rows<'_, S::Weight>,
    picked: &[Picked],
    probes: &Probes<'_, S::Weight>,
) -> Option<(usize, usize)> {
    let (lanes, mut places) = (S::LANES?, picked.first()?.places());
    let unknown = places.find(|&place| {
        let (slot, weight) =
            (rows.slots[place], rows.weights.get(place).cloned().unwrap_or_else(|| semiring.one()));
        let Some(links) = known.get(slot) else { return true };
        let factor = |slots: &Slots| probes.weigh_some(semiring, slots, weight.clone());
        if !bands.take(slot, |band| factor(&band.probes).as_ref().map(lanes.to_wide)) {
            for link in links {
                if let Some(product) = probes.weigh(semiring, link, semiring.times(&weight, &link.weight)) {
                    sums.add(semiring, link.head, &product);
                }
            }
        }
        false
    });
    bands.finish(lanes.greatest, |head, slots, sum| {
        if let Some(product) = probes.weigh_some(semiring, slots, (lanes.from_wide)(sum)) {
            sums.add(semiring, head, &product);
        }
    });
    unknown.map(|place| (0, place))
}
