//! Graphs over unknowns, and their strongly connected components by Tarjan's algorithm.
//!
//! This runs for each cell that has recursion, so it keeps its buffers; and on chains as long as
//! a grammar, so it does not recurse. The versions in `petgraph` do neither.

use crate::base::{IndexVec, UnknownId};

/// A list of items for each unknown, all in one vector.
#[derive(Default)]
pub struct Adjacency<T> {
    offsets: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Adjacency<T> {
    /// A counting sort, which goes over the pairs twice.
    pub fn fill<I: Iterator<Item = (UnknownId, T)>>(&mut self, unknowns: usize, pairs: impl Fn() -> I) {
        let Self { offsets, items } = self;
        offsets.clear();
        offsets.resize(unknowns + 2, 0);
        pairs().for_each(|(unknown, _)| offsets[unknown.index() + 2] += 1);
        for at in 2..offsets.len() {
            offsets[at] += offsets[at - 1];
        }
        items.resize(offsets[unknowns + 1] as usize, T::default());
        pairs().for_each(|(unknown, item)| {
            let next = &mut offsets[unknown.index() + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        offsets.pop();
    }

    #[inline]
    pub fn get(&self, unknown: UnknownId) -> &[T] {
        &self.items[self.offsets[unknown.index()] as usize..self.offsets[unknown.index() + 1] as usize]
    }
}

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// A node on the path of the depth-first search.
struct Visit {
    node: UnknownId,
    number: u32,
    next_edge: u32,
}

#[derive(Default)]
pub struct Components {
    /// The nodes, component by component, each after those that it points to.
    nodes: Vec<UnknownId>,
    ends: Vec<usize>,
    low: IndexVec<UnknownId, u32>,
    stack: Vec<UnknownId>,
    path: Vec<Visit>,
}

impl Components {
    pub fn find(&mut self, edges: &Adjacency<UnknownId>) {
        let Self { nodes, ends, low, stack, path } = self;
        nodes.clear();
        ends.clear();
        low.clear();
        low.resize(edges.offsets.len() - 1, UNSEEN);
        let mut numbered = 0;
        for root in low.indices() {
            let mut entering = (low[root] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    numbered += 1;
                    low[node] = numbered;
                    stack.push(node);
                    path.push(Visit { node, number: numbered, next_edge: 0 });
                }
                let Some(Visit { node, number, next_edge }) = path.last_mut() else { break };
                if let Some(&target) = edges.get(*node).get(*next_edge as usize) {
                    if low[target] == UNSEEN {
                        entering = Some(target);
                    } else {
                        low[*node] = low[*node].min(low[target]);
                        *next_edge += 1;
                    }
                    continue;
                }
                if low[*node] == *number {
                    while let Some(member) = stack.pop() {
                        low[member] = DONE;
                        nodes.push(member);
                        if member == *node {
                            break;
                        }
                    }
                    ends.push(nodes.len());
                }
                path.pop();
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[UnknownId]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.nodes[std::mem::replace(start, end)..end]))
    }
}
