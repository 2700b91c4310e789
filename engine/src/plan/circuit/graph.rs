//! The operators of a circuit.

use crate::base::{ClauseId, IndexVec, RelationId, Value};
use crate::plan::clause::Pattern;
use crate::plan::join::JoinPlan;
use crate::semiring::Weight;
use chartlog_rules::syntax::Aggregator;
use std::rc::Rc;

index_vec::define_index_type! {
    /// An operator of a circuit, and the collection that it gives.
    pub struct NodeId = u32;
}

/// Which tables a circuit keeps.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Shared,
    /// Those of the spaces. The shared tables that they read are its inputs.
    Local,
}

#[derive(Clone, PartialEq)]
pub enum Operator {
    /// Rows that come from outside the circuit.
    Input(RelationId),
    /// A row for each open space; or on the shared side, one row without columns.
    Spaces,
    /// What a node gave in the round before. That node comes later.
    Feedback(Option<NodeId>),
    Map(NodeId, Transform),
    /// Each pair with equal keys, as the key, the left value and the right value.
    Join([NodeId; 2], Transform),
    /// The records on the left whose keys are not on the right.
    Antijoin([NodeId; 2]),
    Union(Vec<NodeId>),
    /// Each key once, with any of its weights.
    Distinct(NodeId),
    /// Each key once, with the sum of its weights.
    Sum(NodeId),
    /// Solves each key's derivations as one system of equations. A derivation is its clause, its head's row,
    /// and the rows of those factors that are in the head's stratum. A solution is a relation and a row.
    Solve(NodeId),
    /// Each key once, with the aggregate of its values.
    Aggregate(NodeId, Aggregator),
}

impl Operator {
    pub fn inputs(&self) -> &[NodeId] {
        match self {
            Self::Input(_) | Self::Spaces | Self::Feedback(_) => &[],
            Self::Map(input, _)
            | Self::Distinct(input)
            | Self::Sum(input)
            | Self::Solve(input)
            | Self::Aggregate(input, _) => std::slice::from_ref(input),
            Self::Join(inputs, _) | Self::Antijoin(inputs) => inputs,
            Self::Union(inputs) => inputs,
        }
    }
}

/// Makes at most one record from each row of values.
#[derive(Clone, PartialEq)]
pub struct Transform {
    /// A column, and the value that it must have.
    pub guard: Option<(usize, Value)>,
    pub matcher: Option<Matcher>,
    /// The key, and then the value.
    pub outputs: Vec<Output>,
    pub weighing: Weighing,
    /// The weight written before the rule, or one.
    pub factor: Weight,
    /// A clause that takes its weight from a column, and the output that has it.
    pub lead: Option<(ClauseId, usize)>,
}

impl Transform {
    pub fn new(outputs: Vec<Output>, weighing: Weighing) -> Self {
        Self { guard: None, matcher: None, outputs, weighing, factor: Weight::One, lead: None }
    }
}

/// Patterns to match and constraints to test, as a join that reads no relation.
#[derive(Clone)]
pub struct Matcher {
    pub clause: ClauseId,
    /// The columns that the plan starts from.
    pub columns: Vec<usize>,
    pub plan: Rc<JoinPlan>,
    /// Whether its functions give a key. A value that is too large to be made is then just one that no row has.
    pub feeds_join: bool,
}

impl PartialEq for Matcher {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.plan, &other.plan)
    }
}

#[derive(Clone, PartialEq)]
pub enum Output {
    Column(usize),
    Constant(Value),
    /// From the variables that the matcher has bound.
    Built(Pattern),
}

/// What becomes of a record's weight.
#[derive(Clone, Copy, PartialEq)]
pub enum Weighing {
    Drop,
    Keep,
    /// A weight that is better than the semiring's one counts as one.
    Cap,
    /// Only a record with such a weight is kept, and without it.
    OnlyGains,
}

/// Which workers get a record, on its way into an arrangement.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Route {
    ByKey,
    /// By its key and its value, for the large side of a join that has nothing to tell rows apart by.
    ByRecord,
    /// All of them, for the small side of such a join.
    Everywhere,
}

#[derive(Clone, PartialEq)]
pub struct Node {
    pub operator: Operator,
    /// The columns of its key and of its value.
    pub key: usize,
    pub value: usize,
    /// The iterative scope that it is in. It reads only nodes of that scope and of earlier ones.
    pub scope: usize,
    /// How the inputs of a join are arranged. Any other operator's are arranged by key.
    pub routes: [Route; 2],
}

#[derive(Default)]
pub struct Circuit {
    pub nodes: IndexVec<NodeId, Node>,
    /// The clause that first needed each node, for messages.
    pub clauses: IndexVec<NodeId, Option<ClauseId>>,
    /// For each table, the node whose keys are its rows. That of a derived one sums or is distinct.
    pub relations: IndexVec<RelationId, Option<NodeId>>,
    /// Every node that stands for a table, also within its recursion; and the last nodes of each clause.
    pub tables: Vec<(NodeId, RelationId)>,
    pub ends: Vec<(ClauseId, NodeId)>,
    pub has_weights: bool,
}

impl Circuit {
    /// Whether two values are enough for each key and for each value.
    pub fn is_narrow(&self) -> bool {
        !self.has_weights && self.nodes.iter().all(|node| node.key <= 2 && node.value <= 2)
    }
}
