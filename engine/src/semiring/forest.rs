//! Sets of derivations, kept as shared expressions.

use super::cycles::{Cycle, Factor, Solver};
use super::laws::{Leaf, Semiring};
use crate::base::{Budget, Edge, Graph, Halt, Item};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A set of derivations, which may be infinite.
#[derive(Clone, Default)]
pub struct Forest(pub(super) Option<Arc<Node>>);

pub(super) enum Node {
    One,
    /// A fact, or if `derived`, the name of the item whose antecedents follow.
    Leaf {
        item: Box<Item>,
        derived: bool,
        log_weight: f64,
    },
    Sum(Forest, Forest),
    Product(Forest, Forest),
    /// The least solution of the equations, for one of their unknowns.
    Solution(Arc<[Forest]>, usize),
    /// An unknown of the nearest equations around it.
    Unknown(usize),
}

impl From<Node> for Forest {
    fn from(node: Node) -> Self {
        Self(Some(Arc::new(node)))
    }
}

/// Only a shared forest is equal: a recomputed one always counts as changed.
impl PartialEq for Forest {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

/// Forests are as deep as sentences are long, so they must not be freed by recursion.
impl Drop for Forest {
    fn drop(&mut self) {
        let mut next = self.0.take();
        let mut pending = Vec::new();
        while let Some(node) = next.take().or_else(|| pending.pop()) {
            match &mut Arc::into_inner(node) {
                Some(Node::Sum(a, b) | Node::Product(a, b)) => {
                    next = a.0.take();
                    pending.extend(b.0.take());
                }
                Some(Node::Solution(equations, _)) => {
                    pending.extend(
                        Arc::get_mut(equations).into_iter().flatten().filter_map(|side| side.0.take()),
                    );
                }
                _ => {}
            }
        }
    }
}

impl Forest {
    /// The forest as a graph of items.
    pub fn graph(&self) -> Graph {
        let mut graph = Graph::default();
        let mut ids = FxHashMap::default();
        let mut pending: Vec<(&Forest, &[Forest])> = Vec::new();
        let mut id_of = |forest, scope, pending: &mut Vec<_>| {
            let (forest, scope) = Self::resolved(forest, scope);
            *ids.entry(forest.address()).or_insert_with(|| {
                pending.push((forest, scope));
                pending.len() - 1
            })
        };
        if self.0.is_some() {
            id_of(self, &[][..], &mut pending);
        }
        while let Some(&(forest, scope)) = pending.get(graph.items.len()) {
            let mut alternatives = vec![forest];
            let mut edges = Vec::new();
            let mut name = None;
            while let Some(mut step) = alternatives.pop() {
                if let Some(Node::Sum(a, b)) = step.0.as_deref() {
                    alternatives.extend([b, a]);
                    continue;
                }
                let mut antecedents = Vec::new();
                while let Some(Node::Product(first, last)) = step.0.as_deref() {
                    antecedents.push(id_of(last, scope, &mut pending));
                    step = first;
                }
                antecedents.reverse();
                if let Some(Node::Leaf { item, derived, log_weight }) = step.0.as_deref() {
                    name = Some(item);
                    edges.push(Edge { antecedents, score: *log_weight, fact: !derived });
                }
            }
            graph.items.push(name.map_or_else(Item::default, |item| (**item).clone()));
            graph.edges.push(edges);
        }
        graph
    }

    /// The expression that a forest stands for, and the equations that its unknowns belong to.
    fn resolved<'a>(forest: &'a Self, scope: &'a [Self]) -> (&'a Self, &'a [Self]) {
        match forest.0.as_deref() {
            Some(Node::Solution(equations, unknown)) => (&equations[*unknown], equations),
            Some(Node::Unknown(unknown)) => (&scope[*unknown], scope),
            _ => (forest, scope),
        }
    }

    pub(super) fn address(&self) -> *const Node {
        self.0.as_ref().map_or(std::ptr::null(), Arc::as_ptr)
    }
}

/// All derivations: the sum is union, and the product concatenation.
#[derive(Clone, Copy, Debug, Default)]
pub struct ForestSemiring;

impl Semiring for ForestSemiring {
    type Weight = Forest;
    const COMMUTATIVE: bool = false;

    fn zero(&self) -> Forest {
        Forest(None)
    }

    fn one(&self) -> Forest {
        Node::One.into()
    }

    fn plus(&self, a: &Forest, b: &Forest) -> Forest {
        match (&a.0, &b.0) {
            (None, _) => b.clone(),
            (_, None) => a.clone(),
            _ => Node::Sum(a.clone(), b.clone()).into(),
        }
    }

    fn times(&self, a: &Forest, b: &Forest) -> Forest {
        match (a.0.as_deref(), b.0.as_deref()) {
            (None, _) | (_, Some(Node::One)) => a.clone(),
            (_, None) | (Some(Node::One), _) => b.clone(),
            _ => Node::Product(a.clone(), b.clone()).into(),
        }
    }

    fn star(&self, a: &Forest) -> Forest {
        let equation = self.plus(&self.one(), &self.times(a, &Node::Unknown(0).into()));
        Node::Solution([equation].into(), 0).into()
    }

    fn lift(&self, leaf: &Leaf<'_>) -> Forest {
        if leaf.wide().is_zero() {
            return self.zero();
        }
        let item = Box::new(Item { relation: leaf.relation.clone(), row: leaf.row.to_vec() });
        Node::Leaf { item, derived: leaf.derived, log_weight: leaf.log_weight() }.into()
    }
}

impl Solver for ForestSemiring {
    /// The equations themselves are the forest.
    fn solve(&self, cycle: &Cycle<Forest>, _: &mut Budget) -> Result<Vec<Forest>, Halt> {
        let mut equations = cycle.constants.raw.clone();
        for (head, factors) in cycle.products() {
            let product = factors.iter().fold(self.one(), |product, factor| match factor {
                Factor::Unknown(unknown) => self.times(&product, &Node::Unknown(unknown.index()).into()),
                Factor::Known(forest) => self.times(&product, forest),
            });
            equations[head.index()] = self.plus(&equations[head.index()], &product);
        }
        let equations: Arc<[Forest]> = equations.into();
        Ok((0..cycle.len()).map(|unknown| Node::Solution(equations.clone(), unknown).into()).collect())
    }
}
