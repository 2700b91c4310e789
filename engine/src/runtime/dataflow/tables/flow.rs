//! One worker's handle on the dataflow of a circuit: its inputs, its epochs, and what can be read from it.

use super::build::{Blueprint, Settled};
use super::meter::Meter;
use super::record::{Epoch, Form, General, Narrow, Record, Time, Trace, Tuple, Update};
use crate::base::{RelationId, Terms, Value, Values};
use crate::plan::{Circuit, NodeId, Operator, Plan};
use crate::runtime::dataflow::context::Shared;
use crate::runtime::protocol::Space;
use crate::semiring::Weight;
use differential_dataflow::consolidation::consolidate;
use differential_dataflow::trace::cursor::cursor_list;
use differential_dataflow::trace::{Cursor, TraceReader};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::operators::{Inspect, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::progress::frontier::AntichainRef;
use timely::worker::Worker;

/// A row that comes or goes. That of a local relation starts with its space.
#[derive(Clone, Serialize, Deserialize)]
pub struct Difference {
    pub relation: RelationId,
    pub row: Values,
    pub weight: Weight,
    pub is_added: bool,
}

impl Difference {
    /// Its space, and its own columns.
    pub fn split(&self, plan: &Plan, terms: &Terms) -> (Space, &[Value]) {
        if plan.relations[self.relation].shared {
            return (Space::SHARED, &self.row);
        }
        (Space(terms.as_int(self.row[0]).expect("a space is a number") as u64), &self.row[1..])
    }
}

/// A dataflow, whatever the form of its records. All workers call the same methods in the same order.
pub trait Tables {
    /// Gives it a difference, for the next epoch. One of a table that it does not read is dropped.
    fn feed(&mut self, difference: &Difference);

    /// Opens or closes a space. The shared side has one, without a value.
    fn feed_space(&mut self, space: &[Value], is_open: bool);

    /// Runs an epoch. Returns this worker's changes to the `listed` tables, with those that went first.
    /// `spare` is the memory that the arrangements may have before they count against the limit.
    fn advance(&mut self, worker: &mut Worker, listed: &[RelationId], spare: usize) -> Vec<Difference>;

    fn commit(&mut self);

    /// Takes back the epochs since the last commit, in an epoch of its own.
    fn undo(&mut self, worker: &mut Worker);

    /// Visits this worker's rows of a derived table that start with `prefix`.
    fn rows(&mut self, relation: RelationId, prefix: &[Value], each: &mut dyn FnMut(&[Value], Weight));
}

/// `outputs` are the tables whose changes may be listed.
pub fn tables(
    worker: &mut Worker,
    circuit: Circuit,
    outputs: &[RelationId],
    plan: &Rc<Plan>,
    context: &Shared,
) -> Box<dyn Tables> {
    if circuit.is_narrow() {
        Box::new(Flow::<Narrow>::new(worker, circuit, outputs, plan, context))
    } else {
        Box::new(Flow::<General>::new(worker, circuit, outputs, plan, context))
    }
}

type Input<D> = InputHandle<Epoch, CapacityContainerBuilder<Vec<D>>>;

/// The changes to one output in this epoch, if they are wanted.
struct Sink<F: Form> {
    is_listed: Cell<bool>,
    changes: RefCell<Vec<(Record<F>, i64)>>,
}

struct Flow<F: Form> {
    circuit: Circuit,
    context: Shared,
    inputs: FxHashMap<NodeId, Input<Update<F, Epoch>>>,
    undo: Input<Epoch>,
    probe: ProbeHandle<Epoch>,
    sinks: FxHashMap<RelationId, Rc<Sink<F>>>,
    traces: FxHashMap<NodeId, Trace<F>>,
    meter: Rc<Meter<F>>,
    /// The last epoch that stands.
    committed: Epoch,
    /// The bytes of the updates that undos have cancelled. They stay until their batches merge.
    cancelled: usize,
    committed_bytes: usize,
}

impl<F: Form> Flow<F> {
    fn new(
        worker: &mut Worker,
        circuit: Circuit,
        outputs: &[RelationId],
        plan: &Rc<Plan>,
        context: &Shared,
    ) -> Self {
        let mut inputs = FxHashMap::<_, Input<_>>::default();
        let mut undo = Input::new();
        let mut sinks = FxHashMap::default();
        let probe = ProbeHandle::new();
        let meter = Rc::new(Meter::new());
        let traces = worker.dataflow(|scope| {
            let mut settled = Settled::<F>::default();
            for id in circuit
                .nodes
                .indices()
                .filter(|&id| matches!(circuit.nodes[id].operator, Operator::Input(_) | Operator::Spaces))
            {
                settled.insert(id, inputs.entry(id).or_default().to_stream(scope));
            }
            // An epoch is over when it is over at every node that no other reads.
            let is_last = |id: &NodeId| !circuit.nodes.iter().any(|node| node.operator.inputs().contains(id));
            let mut ends: Vec<NodeId> = circuit.nodes.indices().filter(is_last).collect();
            ends.retain(|&id| !matches!(circuit.nodes[id].operator, Operator::Feedback(_)));
            let wanted =
                [&ends[..], &outputs.iter().filter_map(|&id| circuit.relations[id]).collect::<Vec<_>>()]
                    .concat();
            let blueprint = Blueprint { circuit: &circuit, plan, context, meter: &meter, outputs: &wanted };
            let traces = blueprint.build(scope, &undo.to_stream(scope), &mut settled);
            for id in ends {
                settled[&id].clone().probe_with(&probe);
            }
            for &relation in outputs {
                let sink = Rc::new(Sink::<F> { is_listed: Cell::new(false), changes: RefCell::default() });
                sinks.insert(relation, sink.clone());
                let stream = settled[&circuit.relations[relation].expect("an output has a node")].clone();
                let keep = move |(record, _, difference): &Update<F, Epoch>| {
                    if sink.is_listed.get() {
                        sink.changes.borrow_mut().push((record.clone(), *difference));
                    }
                };
                stream.inspect(keep).probe_with(&probe);
            }
            traces
        });
        let context = context.clone();
        let mut flow = Self {
            circuit,
            context,
            inputs,
            undo,
            probe,
            sinks,
            traces,
            meter,
            committed: 0,
            cancelled: 0,
            committed_bytes: 0,
        };
        flow.each_trace(|trace| trace.set_physical_compaction(AntichainRef::new(&[])));
        flow.tick();
        flow
    }

    fn each_trace(&mut self, each: impl FnMut(&mut Trace<F>)) {
        self.meter.traces.borrow_mut().iter_mut().chain(self.traces.values_mut()).for_each(each);
    }

    /// Closes the current epoch.
    fn tick(&mut self) {
        let next = self.undo.time() + 1;
        self.undo.advance_to(next);
        self.inputs.values_mut().for_each(|input| input.advance_to(next));
    }

    fn run(&mut self, worker: &mut Worker) {
        self.tick();
        worker.step_or_park_while(None, || self.probe.less_than(self.undo.time()));
    }

    fn send(&mut self, node: Option<NodeId>, row: &[Value], weight: Weight, is_added: bool) {
        if let Some(input) = node.and_then(|node| self.inputs.get_mut(&node)) {
            let record = (Tuple::new(row, Weight::One), Tuple::new(&[], weight));
            input.send((record, *input.time(), if is_added { 1 } else { -1 }));
        }
    }
}

impl<F: Form> Tables for Flow<F> {
    fn feed(&mut self, Difference { relation, row, weight, is_added }: &Difference) {
        self.send(self.circuit.relations[*relation], row, weight.clone(), *is_added);
    }

    fn feed_space(&mut self, space: &[Value], is_open: bool) {
        self.send(
            self.circuit.nodes.position(|node| node.operator == Operator::Spaces),
            space,
            Weight::One,
            is_open,
        );
    }

    fn advance(&mut self, worker: &mut Worker, listed: &[RelationId], spare: usize) -> Vec<Difference> {
        for (relation, sink) in &self.sinks {
            sink.is_listed.set(listed.contains(relation));
        }
        self.meter.allowance.set(self.committed_bytes.min(spare.saturating_add(self.cancelled)));
        self.meter.begin(self.context.borrow().interner.terms.allocated);
        self.run(worker);
        let mut differences = Vec::new();
        for (&relation, sink) in &self.sinks {
            let mut changes = sink.changes.take();
            let node = self.circuit.relations[relation].expect("an output has a node");
            sink.is_listed.set(false);
            consolidate(&mut changes);
            differences.extend(changes.into_iter().map(|((key, value), count)| {
                let mut row = Values::new();
                key.read(self.circuit.nodes[node].key, &mut row);
                Difference { relation, row, weight: value.weight(), is_added: count > 0 }
            }));
        }
        differences.sort_by_key(|difference| difference.is_added);
        differences
    }

    fn commit(&mut self) {
        if self.committed + 1 < *self.undo.time() {
            self.committed = self.undo.time() - 1;
            let frontier = [Time::new(self.committed, 0)];
            self.each_trace(|trace| trace.set_logical_compaction(AntichainRef::new(&frontier)));
            self.committed_bytes = self.meter.bytes();
            self.cancelled = self.cancelled.min(self.committed_bytes);
        }
    }

    fn undo(&mut self, worker: &mut Worker) {
        if self.committed + 1 < *self.undo.time() {
            let before = self.committed_bytes;
            self.undo.send(self.committed);
            self.run(worker);
            self.commit();
            self.cancelled += self.committed_bytes.saturating_sub(before);
        }
    }

    fn rows(&mut self, relation: RelationId, prefix: &[Value], each: &mut dyn FnMut(&[Value], Weight)) {
        let Some((node, trace)) =
            self.circuit.relations[relation].and_then(|node| Some((node, self.traces.get_mut(&node)?)))
        else {
            return;
        };
        let mut batches = Vec::new();
        trace.map_spans(|span| batches.extend(span.inner.clone()));
        let (mut cursor, batches) = cursor_list(batches);
        let mut row = Values::new();
        cursor.seek_key(&batches, &Tuple::new(prefix, Weight::One));
        while let Some(key) = cursor.get_key(&batches) {
            row.clear();
            key.read(self.circuit.nodes[node].key, &mut row);
            if !row.starts_with(prefix) {
                return;
            }
            while let Some(value) = cursor.get_val(&batches) {
                let mut count = 0;
                cursor.map_times(&batches, |_, difference| count += difference);
                if count > 0 {
                    each(&row, value.weight());
                }
                cursor.step_val(&batches);
            }
            cursor.step_key(&batches);
        }
    }
}
