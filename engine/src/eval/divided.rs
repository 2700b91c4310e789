//! The two ways in which a team divides cells: many of one order are dealt out whole, and a single
//! heavy one is summed in parts.

use super::bench::{Bench, Task, apply};
use super::cells::Waiting;
use super::join::Stores;
use super::memo::Memo;
use super::{Context, Flow, Stop, divide};
use crate::semiring::Semiring;
use crate::store::{Accumulator, Cell, Dictionary, Key};
use crate::team::{Parcel, Piece};
use crate::terms::stir;
use rustc_hash::FxHashMap;

/// Divides the kernels of one cell.
pub struct Divider<W> {
    /// By clause: the rows that its kernel went over in the last cell, which foretell the next.
    efforts: FxHashMap<usize, usize>,
    part: Accumulator<W>,
}

impl<W: Clone> Default for Divider<W> {
    fn default() -> Self {
        Self { efforts: FxHashMap::default(), part: Accumulator::new() }
    }
}

impl<W: Clone> Divider<W> {
    /// Like [`apply`], on the whole team.
    pub(super) fn apply<S: Semiring<Weight = W>>(
        &mut self,
        task: &Task<'_, S>,
        context: &mut Context,
        id: usize,
        memo: &mut Memo<W>,
        sums: &mut Accumulator<W>,
    ) -> Flow {
        let (Self { efforts, part }, Task { semiring, stores, .. }) = (self, task);
        let effort = efforts.entry(id).or_default();
        if context.team().is_none_or(|team| *effort < team.seat.least_effort()) {
            *effort = apply(task, context, id, memo, sums, None)?;
            return Ok(());
        }
        *effort = 0;
        let relation = stores.layout.clauses[id].head.relation;
        let job = stir(context.terms.fingerprint(&task.key), id as u64);
        let parcels = divide(
            context,
            |context| context,
            job,
            |context, share| {
                let own = apply(task, context, id, memo, part, Some(share))?;
                let (mut slots, mut weights) = (Vec::new(), Vec::new());
                part.drain(*semiring, |slot, weight| {
                    slots.push(slot);
                    weights.push(weight);
                });
                weights.truncate(if stores.layout.relations[relation].weighted { slots.len() } else { 0 });
                add(*semiring, sums, &context.dictionaries[relation], &slots, &weights);
                *effort += own;
                Ok(Parcel {
                    pieces: vec![Piece::new::<S>(relation, slots, &weights)],
                    effort: own,
                    ..Parcel::default()
                })
            },
        )?;
        *effort += parcels.iter().map(|parcel| parcel.effort).sum::<usize>();
        for piece in parcels.iter().flat_map(|parcel| &parcel.pieces) {
            add(*semiring, sums, &context.dictionaries[relation], &piece.slots, &piece.weights::<S>());
        }
        Ok(())
    }
}

impl<W: Clone> Bench<W> {
    /// Forgets the efforts, which the workers of a new team do not agree on.
    pub fn start_team(&mut self) {
        self.divider.efforts.clear();
    }

    /// The cells under some keys of one group and one order, less the empty ones.
    pub(super) fn compute_wave<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        context: &mut Context,
        stores: Stores<'_, W>,
        wave: &[Waiting],
    ) -> Result<Vec<Cell<W>>, Stop> {
        let Waiting { group, order, .. } = wave[0];
        let relations = &stores.layout.groups[group].relations;
        let job = wave.iter().fold(group as u64, |job, waiting| stir(job, waiting.fingerprint));
        let (mut cells, mut bytes) = (Vec::new(), 0);
        let parcels = divide(
            context,
            |context| context,
            job,
            |context, share| {
                let mut parcel = Parcel::default();
                for waiting in wave.iter().filter(|waiting| share.has(waiting.fingerprint)) {
                    let Some(cell) = self.compute(semiring, context, stores, (group, waiting.key, order))?
                    else {
                        continue;
                    };
                    bytes += cell.bytes(|weight| semiring.bytes(weight));
                    context.budget.hold(bytes)?;
                    parcel.values.extend(cell.key);
                    parcel.pieces.extend(relations.iter().zip(&cell.blocks).map(|(&relation, block)| {
                        Piece::new::<S>(relation, block.slots.to_vec(), &block.weights)
                    }));
                    cells.push(cell);
                }
                Ok(parcel)
            },
        )?;
        for Parcel { values, pieces, .. } in &parcels {
            let keys: &[Key] = values.as_chunks().0;
            for (&key, pieces) in keys.iter().zip(pieces.chunks(relations.len())) {
                let blocks = pieces.iter().map(|piece| {
                    let (sums, dictionary) =
                        (&mut self.sums[piece.relation], &context.dictionaries[piece.relation]);
                    add(semiring, sums, dictionary, &piece.slots, &piece.weights::<S>());
                    sums.finish(semiring, dictionary, stores.layout.relations[piece.relation].weighted)
                });
                cells.push(Cell { key, order, blocks: blocks.collect() });
            }
        }
        Ok(cells)
    }
}

/// Adds rows, which have no `weights` if their relation has none.
fn add<S: Semiring>(
    semiring: &S,
    sums: &mut Accumulator<S::Weight>,
    dictionary: &Dictionary,
    slots: &[u32],
    weights: &[S::Weight],
) {
    sums.fit(semiring, dictionary);
    let mut sums = sums.sums();
    for (place, &slot) in slots.iter().enumerate() {
        match weights.get(place) {
            Some(weight) => sums.add(semiring, slot, weight),
            None => sums.mark(slot),
        }
    }
}
