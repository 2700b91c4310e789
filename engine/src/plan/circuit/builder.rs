//! Adds nodes to a circuit, and shares those that are alike, and so their arrangements too.

use super::graph::{Circuit, Node, NodeId, Operator, Output, Route, Transform, Weighing};
use crate::base::{ClauseId, RelationId, Terms, Value};
use crate::plan::kinds::Plan;

pub struct Builder<'a> {
    pub plan: &'a Plan,
    pub terms: &'a mut Terms,
    pub circuit: Circuit,
    /// The scope and the clause that new nodes belong to.
    pub scope: usize,
    pub clause: Option<ClauseId>,
}

impl Builder<'_> {
    pub fn add(&mut self, operator: Operator, key: usize, value: usize) -> NodeId {
        self.add_routed(operator, key, value, [Route::ByKey; 2])
    }

    pub fn add_routed(&mut self, operator: Operator, key: usize, value: usize, routes: [Route; 2]) -> NodeId {
        let is_input = matches!(operator, Operator::Input(_) | Operator::Spaces);
        let node = Node { operator, key, value, scope: if is_input { 0 } else { self.scope }, routes };
        let is_open = matches!(node.operator, Operator::Feedback(_));
        self.circuit.nodes.position(|other| *other == node).filter(|_| !is_open).unwrap_or_else(|| {
            self.circuit.clauses.push(self.clause);
            self.circuit.nodes.push(node)
        })
    }

    /// The columns before a relation's own: one for the space, or none.
    pub fn prefix(&self, relation: RelationId) -> usize {
        usize::from(!self.plan.relations[relation].shared)
    }

    pub fn width(&self, relation: RelationId) -> usize {
        self.prefix(relation) + self.plan.relations[relation].arity
    }

    /// The node of a table that has been derived, or else its input.
    pub fn table(&mut self, relation: RelationId) -> NodeId {
        let node = self.circuit.relations[relation]
            .unwrap_or_else(|| self.add(Operator::Input(relation), self.width(relation), 0));
        self.circuit.has_weights |= self.plan.relations[relation].weighted;
        self.circuit.tables.push((node, relation));
        *self.circuit.relations[relation].insert(node)
    }

    pub fn number(&mut self, number: usize) -> Value {
        self.terms.int(number as i64)
    }

    /// A node whose keys are some columns of another's records.
    pub fn select(
        &mut self,
        input: NodeId,
        columns: impl Iterator<Item = usize>,
        weighing: Weighing,
        guard: Option<(usize, Value)>,
    ) -> NodeId {
        let outputs: Vec<Output> = columns.map(Output::Column).collect();
        let key = outputs.len();
        self.add(Operator::Map(input, Transform { guard, ..Transform::new(outputs, weighing) }), key, 0)
    }

    /// A record for each open space, if a node without columns has any.
    pub fn in_every_space(&mut self, input: NodeId) -> NodeId {
        let inputs = [self.add(Operator::Spaces, 1, 0), self.reduce(vec![input], 0, false)];
        let transform = || Transform::new(vec![Output::Column(0)], Weighing::Drop);
        let spaces = self.add(Operator::Map(inputs[0], transform()), 0, 1);
        let join = Operator::Join([spaces, inputs[1]], transform());
        self.add_routed(join, 1, 0, [Route::ByRecord, Route::Everywhere])
    }

    pub fn union(&mut self, inputs: Vec<NodeId>, key: usize, value: usize) -> NodeId {
        if let [only] = inputs[..] { only } else { self.add(Operator::Union(inputs), key, value) }
    }

    /// Each key of some nodes once.
    pub fn reduce(&mut self, inputs: Vec<NodeId>, key: usize, sums: bool) -> NodeId {
        let input = self.union(inputs, key, 0);
        self.circuit.has_weights |= sums;
        self.add(if sums { Operator::Sum(input) } else { Operator::Distinct(input) }, key, 0)
    }
}
