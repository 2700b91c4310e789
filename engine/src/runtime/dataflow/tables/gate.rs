//! The way into an arrangement: an exchange, and a gate.
//!
//! Every edge between two operators with state passes a gate, which is what lets a request be refused. Past
//! a limit, the gates drop all that reaches them, so the epoch ends. In the next epoch they still do, and each
//! gives its arrangement the negation of all that it has taken since the last commit. Every arrangement then
//! adds up to what it did before, and so does every reduce, at the cost of what the request changed.

use super::batcher::Batcher;
use super::meter::Meter;
use super::record::{Arrangement, Epoch, Form, Spine, Time, Trace, Tuple, Update, Updates};
use crate::base::{ClauseId, IndexVec, Values, WorkerId, index_vec};
use crate::plan::Route;
use crate::runtime::dataflow::context::{Context, Shared};
use crate::runtime::dataflow::courier::{Defined, Definition};
use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::trace::{Cursor, Navigable, TraceReader};
use serde::{Deserialize, Serialize};
use std::rc::Rc;
use timely::dataflow::Stream;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::Operator;

/// A round of an iteration takes as long as this many rows, however few it has.
const ROUND: usize = 256;

/// Updates on their way to one worker, in the values of their sender.
#[derive(Clone, Serialize, Deserialize)]
struct Parcel<U> {
    from: WorkerId,
    to: WorkerId,
    definitions: Vec<Definition>,
    updates: Vec<U>,
}

#[derive(Clone, Copy)]
pub struct Gate {
    /// The columns of the key and of the value.
    pub key: usize,
    pub value: usize,
    pub route: Route,
    pub clause: Option<ClauseId>,
}

/// A record of `undo` is the last epoch that is to stand.
pub fn arrange<'s, F: Form>(
    input: Updates<'s, F>,
    undo: Stream<'s, Time, Vec<Epoch>>,
    gate: Gate,
    context: &Shared,
    meter: &Rc<Meter<F>>,
) -> Arrangement<'s, F> {
    let place = meter.traces.borrow().len();
    let shared = context.clone();
    let measures = meter.clone();
    let exchange = Exchange::new(|parcel: &Parcel<Update<F>>| u64::from(parcel.to.raw()));
    let passed = pack::<F>(input, gate, context.clone()).binary(undo, exchange, Pipeline, "Gate", |_, _| {
        move |parcels, undo, output| {
            let context = &mut *shared.borrow_mut();
            let mut steps = 0;
            parcels.for_each(|capability, parcels| {
                for parcel in parcels.drain(..) {
                    let mut updates = unpack::<F>(parcel, gate, context);
                    steps += updates.len();
                    output.session(&capability).give_container(&mut updates);
                }
            });
            if steps > 0 {
                context.spend(ROUND, gate.clause);
                let bytes = measures.measure(steps + ROUND, context.interner.terms.allocated);
                if let Some(Err(halt)) = bytes.map(|bytes| context.budget.check_memory(bytes)) {
                    context.halt(halt, gate.clause);
                }
            }
            undo.for_each(|capability, committed| {
                let now = capability.stamp().elements()[0].outer;
                let mut session = output.session(&capability);
                take_back::<F>(
                    &measures.traces.borrow()[place],
                    committed[0],
                    |record, round, difference| {
                        session.give((record, Time::new(now, round), -difference));
                    },
                );
            });
        }
    });
    let logger = meter.logger.clone();
    let arranged = arrange_core::<_, _, _, Spine<F>>(passed, Pipeline, "Arrange", |_, id| {
        Batcher::<F>::new(Some(logger), id)
    });
    meter.traces.borrow_mut().push(arranged.trace.clone());
    arranged
}

/// Sorts updates into a parcel for each worker.
fn pack<'s, F: Form>(
    input: Updates<'s, F>,
    gate: Gate,
    context: Shared,
) -> Stream<'s, Time, Vec<Parcel<Update<F>>>> {
    let from = context.borrow().courier.me;
    let peers = context.borrow().courier.peers;
    let mut defined: IndexVec<WorkerId, _> = index_vec![Defined::default(); peers];
    let empty = move |to: usize| Parcel { from, to: to.into(), definitions: Vec::new(), updates: Vec::new() };
    input.unary(Pipeline, "Pack", |_, _| {
        move |input, output| {
            let context = &mut *context.borrow_mut();
            let mut row = Values::new();
            input.for_each(|capability, updates| {
                if context.is_dropping() {
                    return updates.clear();
                }
                if peers == 1 {
                    return output
                        .session(&capability)
                        .give(Parcel { updates: std::mem::take(updates), ..empty(0) });
                }
                let mut parcels: IndexVec<WorkerId, _> = (0..peers).map(empty).collect();
                let Context { interner, courier, .. } = context;
                let share = updates.len() * 9 / 8 / peers;
                for update in updates.drain(..) {
                    row.clear();
                    update.0.0.read(gate.key, &mut row);
                    update.0.1.read(gate.value, &mut row);
                    let mut send = |to: WorkerId, update: Update<F>| {
                        let Parcel { definitions, updates, .. } = &mut parcels[to];
                        if to != from {
                            row.iter()
                                .for_each(|&value| defined[to].define(&interner.terms, value, definitions));
                        }
                        if updates.is_empty() {
                            updates.reserve(share);
                        }
                        updates.push(update);
                    };
                    match gate.route {
                        Route::ByKey => send(courier.owner(&interner.terms, &row[..gate.key]), update),
                        Route::ByRecord => send(courier.owner(&interner.terms, &row), update),
                        Route::Everywhere => (0..peers).for_each(|to| send(to.into(), update.clone())),
                    }
                }
                output
                    .session(&capability)
                    .give_iterator(parcels.into_iter().filter(|parcel| !parcel.updates.is_empty()));
            });
        }
    })
}

/// The updates that pass, in this worker's values. Definitions are never dropped, as they come only once.
fn unpack<F: Form>(parcel: Parcel<Update<F>>, gate: Gate, context: &mut Context) -> Vec<Update<F>> {
    let Parcel { from, to, definitions, mut updates } = parcel;
    context.courier.learn(&mut context.interner.terms, from, definitions);
    if context.is_dropping() {
        return Vec::new();
    }
    if from != to {
        for ((key, value), ..) in &mut updates {
            key.translate(gate.key, |value| context.courier.translate(from, value));
            value.translate(gate.value, |value| context.courier.translate(from, value));
        }
    }
    updates
}

/// Visits the updates after an epoch, each with its round. It looks only in the batches that have any.
fn take_back<F: Form>(trace: &Trace<F>, committed: Epoch, mut each: impl FnMut((F::Key, F::Val), u32, i64)) {
    trace.map_spans(|span| {
        let is_recent = span.upper().iter().any(|upper| *upper > Time::new(committed + 1, 0));
        let Some(batch) = span.inner.as_ref().filter(|_| is_recent) else { return };
        let mut cursor = batch.cursor();
        while let Some(key) = cursor.get_key(batch) {
            while let Some(value) = cursor.get_val(batch) {
                cursor.map_times(batch, |time, difference| {
                    if time.outer > committed {
                        each((key.clone(), value.clone()), time.inner, *difference);
                    }
                });
                cursor.step_val(batch);
            }
            cursor.step_key(batch);
        }
    });
}
