//! The fast path for a clause over cells: an array look-up, a multiply and an add for each derivation.
//!
//! `plan/kernel.rs` says which clauses have the shape for it. A join over keys picks a cell for each
//! atom, and then [`run_kernel`] goes through the rows of one of them, the driver. What each row leads
//! to comes from the `cache`, the other cells are the `probes`, and the `loops` do the arithmetic. The
//! sums are those that the plain join would give, in another order.

mod cache;
mod dense;
mod loops;
mod probes;

pub use cache::JoinCache;
pub use loops::Stretch;
pub use probes::Probes;

use super::flow::Flow;
use super::join::Join;
use crate::plan::Kernel;
use crate::semiring::{Algebra, Inside, Viterbi, Weights, with_semiring};
use crate::store::{Accumulator, Block};
use loops::Input;
use probes::{Probe, factors};

/// Adds to `sums` what the cells that the join is at derive. `stretches` is scratch.
pub fn run_kernel(
    kernel: &Kernel,
    join: &mut Join<'_>,
    cache: &mut JoinCache,
    sums: &mut Accumulator,
    stretches: &mut Vec<Stretch>,
) -> Flow {
    let Some(driver) = join.block(kernel.driver) else { return Ok(()) };
    join.budget.spend_in_kernel(driver.slots.len())?;
    let selector = kernel.selector.map(|atom| Probe::new(join, atom));
    stretches.clear();
    if selector.is_some() || kernel.one_per_section {
        select_sections(kernel, join, cache, driver, selector, stretches);
    } else if !driver.is_empty() {
        stretches.push(Stretch { end: driver.slots.len() as u32, ..Stretch::default() });
    }
    if stretches.is_empty() {
        return Ok(());
    }
    let weights = factors(join, kernel.driver);
    let scales = selector.map_or(Weights::EMPTY, |probe| probe.weights);
    // The stretches lie far apart in a block that has left the cache. Touching them all first lets
    // their misses overlap.
    for stretch in stretches.iter() {
        std::hint::black_box(driver.slots[stretch.start as usize]);
    }
    weights.touch(stretches.iter().map(|stretch| stretch.start as usize));
    let probes = Probes::new(kernel, join);
    if !kernel.probes.is_empty() {
        probes.warm(stretches.iter().map(|stretch| stretch.places().len()).sum());
    }
    let mut rest = &mut stretches[..];
    loop {
        let (cached, matrix) = cache.split();
        let dictionary = &join.interner.dictionaries[join.clause.head.relation];
        let input =
            &Input { cached, stretches: rest, slots: &driver.slots, weights, scales, probes: &probes };
        let outcome = match &join.stores.plan.algebra {
            _ if !join.clause.weighted => loops::mark(input, sums.marks(dictionary), kernel.one_per_section),
            Algebra::Inside if matrix.is_worthwhile() => {
                loops::dense(input, sums.sums(&Inside, dictionary), matrix, false)
            }
            Algebra::Viterbi if matrix.is_worthwhile() => {
                loops::dense(input, sums.sums(&Viterbi, dictionary), matrix, true)
            }
            algebra => with_semiring!(algebra, semiring => {
                loops::sum(input, sums.sums(semiring, dictionary), kernel.has_coefficients)
            }),
        };
        let Err(miss) = outcome else { return Ok(()) };
        cache.fill(kernel, join, driver.slots[miss.place])?;
        rest = &mut rest[miss.stretch..];
        rest[0].start = miss.place as u32;
    }
}

/// Lists the sections of the driver that the selector has a row for, or all if there is no selector.
#[inline]
fn select_sections(
    kernel: &Kernel,
    join: &mut Join<'_>,
    cache: &mut JoinCache,
    driver: &Block,
    selector: Option<Probe<'_>>,
    stretches: &mut Vec<Stretch>,
) {
    for (section, places) in driver.sections() {
        let slots = cache.section(kernel, join, section);
        if let Some(place) = selector.map_or(Some(0), |probe| probe.lookup.find(slots.selector)) {
            stretches.push(Stretch {
                start: places.start,
                end: places.end,
                selector: place as u32,
                head: slots.head,
            });
        }
    }
}
