//! Builds the operators of a circuit, one iterative scope after another.

use super::gate::{Gate, arrange};
use super::join::{Widths, join};
use super::meter::Meter;
use super::record::{Arrangement, Epoch, Form, Time, Trace, Updates};
use super::reduce::reduce;
use super::transform::{Transformer, map};
use crate::base::IndexVec;
use crate::plan::{Circuit, NodeId, Operator, Output, Plan, Route, Transform, Weighing};
use crate::runtime::dataflow::context::Shared;
use crate::store::Chart;
use differential_dataflow::AsCollection;
use differential_dataflow::operators::iterate::Variable;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use timely::dataflow::operators::{Concatenate, Enter};
use timely::dataflow::{Scope, Stream};

/// Collections as they are between the scopes, with no rounds.
pub type Settled<'s, F> = FxHashMap<NodeId, Updates<'s, F, Epoch>>;

pub struct Blueprint<'a, F: Form> {
    pub circuit: &'a Circuit,
    pub plan: &'a Rc<Plan>,
    pub context: &'a Shared,
    pub meter: &'a Rc<Meter<F>>,
    /// The nodes that are wanted outside all scopes.
    pub outputs: &'a [NodeId],
}

impl<F: Form> Blueprint<'_, F> {
    /// `settled` starts with the inputs, and gets the outputs. Returns the trace of each node that reduces.
    pub fn build<'s>(
        &self,
        outer: Scope<'s, Epoch>,
        undo: &Stream<'s, Epoch, Vec<Epoch>>,
        settled: &mut Settled<'s, F>,
    ) -> FxHashMap<NodeId, Trace<F>> {
        let nodes = &self.circuit.nodes;
        let mut traces = FxHashMap::default();
        for scope in 0..=nodes.iter().map(|node| node.scope).max().unwrap_or(0) {
            let own: Vec<NodeId> =
                nodes.indices().filter(|id| nodes[*id].scope == scope && !settled.contains_key(id)).collect();
            if own.is_empty() {
                continue;
            }
            let leaving = outer.iterative::<u32, _, _>(|inner| {
                let streams = nodes.iter().map(|_| None).collect();
                let arrangements = FxHashMap::default();
                let mut builder = ScopeBuilder {
                    blueprint: self,
                    inner,
                    undo: undo.clone().enter(inner),
                    streams,
                    arrangements,
                };
                for &input in own.iter().flat_map(|&id| nodes[id].operator.inputs()) {
                    if let (Some(stream), None) = (settled.get(&input), &builder.streams[input]) {
                        builder.streams[input] = Some(stream.clone().as_collection().enter(inner).inner);
                    }
                }
                builder.build(&own, &mut traces);
                let is_read_later = |id: &NodeId| {
                    nodes.iter().any(|node| node.scope > scope && node.operator.inputs().contains(id))
                };
                let leaving = own.iter().filter(|id| self.outputs.contains(id) || is_read_later(id));
                leaving
                    .map(|&id| (id, builder.stream(id).as_collection().leave(outer).inner))
                    .collect::<Vec<_>>()
            });
            settled.extend(leaving);
        }
        traces
    }
}

struct ScopeBuilder<'a, 's, F: Form> {
    blueprint: &'a Blueprint<'a, F>,
    inner: Scope<'s, Time>,
    undo: Stream<'s, Time, Vec<Epoch>>,
    streams: IndexVec<NodeId, Option<Updates<'s, F>>>,
    /// All the operators of the scope that read a node by one route share its arrangement.
    arrangements: FxHashMap<(NodeId, Route), Arrangement<'s, F>>,
}

impl<'s, F: Form> ScopeBuilder<'_, 's, F> {
    fn build(&mut self, own: &[NodeId], traces: &mut FxHashMap<NodeId, Trace<F>>) {
        let Blueprint { circuit, plan, context, .. } = *self.blueprint;
        let mut loops = Vec::new();
        let mut reduced = Vec::new();
        for &id in own {
            let node = &circuit.nodes[id];
            let stream = match &node.operator {
                Operator::Input(_) | Operator::Spaces => unreachable!("inputs come from outside"),
                Operator::Feedback(source) => {
                    let (variable, collection) = Variable::new(self.inner, Time::new(0, 1));
                    loops.push((variable, source.expect("every loop is closed")));
                    collection.inner
                }
                Operator::Map(input, transform) => map::<F>(
                    self.stream(*input),
                    &circuit.nodes[*input],
                    self.transformer(id, transform.clone()),
                    context.clone(),
                ),
                Operator::Join(inputs, transform) => self.join(id, *inputs, transform.clone()),
                Operator::Antijoin(inputs) => self.antijoin(id, *inputs),
                Operator::Union(inputs) => {
                    self.inner.concatenate(inputs.iter().map(|&input| self.stream(input)))
                }
                Operator::Distinct(input)
                | Operator::Sum(input)
                | Operator::Solve(input)
                | Operator::Aggregate(input, _) => {
                    let input = self.arrangement(*input, Route::ByKey);
                    let output = reduce::<F>(
                        input,
                        node.operator.clone(),
                        circuit.clauses[id],
                        plan.clone(),
                        context.clone(),
                    );
                    reduced.push(output.trace.clone());
                    traces.insert(id, output.trace.clone());
                    self.arrangements.insert((id, Route::ByKey), output.clone());
                    output.as_collection(|key, value| (key.clone(), value.clone())).inner
                }
            };
            self.streams[id] = Some(stream);
        }
        self.blueprint.meter.traces.borrow_mut().append(&mut reduced);
        for (variable, source) in loops {
            variable.set(self.stream(source).as_collection());
        }
    }

    fn stream(&self, id: NodeId) -> Updates<'s, F> {
        self.streams[id].clone().expect("a node comes after its inputs")
    }

    fn transformer(&self, id: NodeId, transform: Transform) -> Transformer {
        let Blueprint { circuit, plan, .. } = *self.blueprint;
        Transformer {
            plan: plan.clone(),
            transform,
            key: circuit.nodes[id].key,
            clause: circuit.clauses[id],
            nothing: Chart::default(),
        }
    }

    fn arrangement(&mut self, id: NodeId, route: Route) -> Arrangement<'s, F> {
        let Blueprint { circuit, context, meter, .. } = *self.blueprint;
        if !self.arrangements.contains_key(&(id, route)) {
            let node = &circuit.nodes[id];
            // A message blames the last rule of a union, which is the likeliest to be recursive.
            let clause = circuit.clauses[id].or_else(|| circuit.clauses[*node.operator.inputs().last()?]);
            let gate = Gate { key: node.key, value: node.value, route, clause };
            self.arrangements
                .insert((id, route), arrange::<F>(self.stream(id), self.undo.clone(), gate, context, meter));
        }
        self.arrangements[&(id, route)].clone()
    }

    fn join(&mut self, id: NodeId, inputs: [NodeId; 2], transform: Transform) -> Updates<'s, F> {
        let nodes = &self.blueprint.circuit.nodes;
        let widths = Widths { key: nodes[inputs[0]].key, values: inputs.map(|input| nodes[input].value) };
        let arranged = [0, 1].map(|side| self.arrangement(inputs[side], nodes[id].routes[side]));
        join::<F>(arranged, widths, self.transformer(id, transform), self.blueprint.context.clone())
    }

    /// The left side, less its join with the right. Both come from one arrangement, so they cancel on one worker.
    fn antijoin(&mut self, id: NodeId, inputs: [NodeId; 2]) -> Updates<'s, F> {
        let node = &self.blueprint.circuit.nodes[id];
        let outputs = (0..node.key + node.value).map(Output::Column).collect();
        let same = Transform::new(outputs, Weighing::Keep);
        let matched = self.join(id, inputs, same).as_collection();
        let all = self
            .arrangement(inputs[0], node.routes[0])
            .as_collection(|key, value| (key.clone(), value.clone()));
        all.concat(matched.negate()).inner
    }
}
