//! The order in which the relations inside a cell are computed.
//!
//! A clause that reads an empty relation cannot apply, and may be all that closes a cycle. So the
//! schedule depends on which shared tables are empty, and is made again when that changes.

use super::layout::Layout;
use super::recursion::{Reader, Recursion};
use crate::base::{ClauseId, GroupId, IndexVec, RelationId, index_vec};
use crate::store::Chart;
use petgraph::graph::{DiGraph, NodeIndex};

/// One step in the computing of a cell: a recursion among its blocks.
pub struct Pass {
    pub recursion: Recursion,
    /// The clauses that read none of those blocks.
    pub base: Vec<ClauseId>,
}

#[derive(Default)]
pub struct Schedule {
    /// Which shared tables have rows.
    filled: IndexVec<RelationId, bool>,
    /// Which clauses can apply.
    pub live: IndexVec<ClauseId, bool>,
    pub passes: IndexVec<GroupId, Vec<Pass>>,
}

impl Schedule {
    /// Rows that the current update removed still count, since what they fed has yet to be found.
    pub fn refresh(&mut self, layout: &Layout, shared: &Chart) {
        let filled = shared.tables().iter().map(|table| table.len() > 0);
        if self.filled.iter().copied().eq(filled.clone()) {
            return;
        }
        self.filled = filled.collect();
        let relations = layout.relations.iter().zip(&self.filled);
        let mut possible: IndexVec<RelationId, bool> =
            relations.map(|(relation, &filled)| filled || (relation.input && !relation.shared)).collect();
        self.live = index_vec![false; layout.clauses.len()];
        let mut pending: Vec<ClauseId> = layout.clauses.indices().collect();
        while let Some(id) = pending.pop() {
            let clause = &layout.clauses[id];
            let head = &layout.relations[clause.head.relation];
            self.live[id] = clause.positive().iter().all(|atom| possible[atom.relation]);
            if self.live[id] && !head.shared && !possible[clause.head.relation] {
                possible[clause.head.relation] = true;
                pending.extend(head.readers.iter().map(|reader| reader.clause));
            }
        }
        self.passes = layout.groups.iter().map(|group| self.passes(layout, &group.relations)).collect();
    }

    fn passes(&self, layout: &Layout, relations: &[RelationId]) -> Vec<Pass> {
        let mut readers: Vec<Reader> =
            relations.iter().flat_map(|&id| layout.relations[id].readers.clone()).collect();
        readers.retain(|reader| {
            self.live[reader.clause] && layout.clauses[reader.clause].atoms[reader.atom].in_own_cell
        });
        let head = |reader: &Reader| layout.clauses[reader.clause].head.relation;
        let mut graph = DiGraph::<RelationId, ()>::new();
        let nodes: Vec<NodeIndex> = relations.iter().map(|&relation| graph.add_node(relation)).collect();
        let node = |relation: RelationId| {
            layout.relations[relation].location.as_ref().map(|location| nodes[location.block])
        };
        graph.extend_with_edges(
            readers.iter().filter_map(|reader| node(head(reader)).zip(node(reader.relation))),
        );
        let passes = petgraph::algo::kosaraju_scc(&graph).into_iter().map(|component| {
            let relations: Vec<RelationId> = component.into_iter().map(|node| graph[node]).collect();
            let is_inner =
                |reader: &Reader| relations.contains(&reader.relation) && relations.contains(&head(reader));
            let recursion =
                Recursion { readers: readers.iter().copied().filter(is_inner).collect(), relations };
            let clauses = recursion.relations.iter().flat_map(|&id| &layout.relations[id].clauses).copied();
            let base =
                clauses.filter(|&id| self.live[id] && recursion.readers_in(id).next().is_none()).collect();
            Pass { recursion, base }
        });
        passes.filter(|pass| !pass.base.is_empty()).collect()
    }
}
