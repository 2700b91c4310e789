//! A lattice in memory.

use super::Name;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, DfsPostOrder, Reversed, Walker};

/// A weighted automaton that begins at node 0, with every node on a path from there to a final node.
/// If it has no cycle, every link leads to a higher node.
///
/// Weights are natural logarithms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lattice {
    /// The name of the utterance, if the file gives one.
    pub name: Option<String>,
    /// How many nodes there are: at least 1.
    pub nodes: usize,
    /// Sorted by their ends.
    pub links: Vec<Link>,
    /// The nodes at which a path may end, in order, each with the weight of doing so.
    pub finals: Vec<(usize, f64)>,
}

/// An arc of a [`Lattice`].
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    /// The node that it leaves.
    pub from: usize,
    /// The node that it enters.
    pub to: usize,
    /// What it reads, if anything.
    pub word: Option<Name>,
    /// What it adds to the logarithm of a path's weight.
    pub weight: f64,
}

impl Lattice {
    /// Drops what lies on no path from `begin` to a final node, and numbers the rest afresh.
    /// The nodes given may be any numbers, but none may be final twice.
    pub fn new(begin: usize, mut links: Vec<Link>, mut finals: Vec<(usize, f64)>) -> Self {
        let ends =
            links.iter().flat_map(|link| [link.from, link.to]).chain(finals.iter().map(|&(node, _)| node));
        let ids: indexmap::IndexSet<usize> = [begin].into_iter().chain(ends).collect();
        let index = |id: usize| ids.get_index_of(&id).expect("every node was collected");
        let sink = ids.len();
        let exits = finals.iter().map(|&(node, _)| (index(node), sink));
        let edges = links.iter().map(|link| (index(link.from), index(link.to))).chain(exits);
        // The loop makes the sink exist even if nothing leads to it.
        let graph = DiGraph::<(), (), usize>::from_edges(edges.chain([(sink, sink)]));
        let mut useful = vec![false; sink + 1];
        Dfs::new(&graph, NodeIndex::new(sink))
            .iter(Reversed(&graph))
            .for_each(|node| useful[node.index()] = true);
        let mut order: Vec<_> =
            DfsPostOrder::new(&graph, NodeIndex::new(0)).iter(&graph).map(NodeIndex::index).collect();
        order.retain(|&node| useful[node] && node != sink);
        let mut numbers = vec![None; sink];
        order.iter().rev().enumerate().for_each(|(number, &node)| numbers[node] = Some(number));
        let renumber = |id: &mut usize| {
            let Some(number) = numbers[index(*id)] else { return false };
            *id = number;
            true
        };
        links.retain_mut(|link| renumber(&mut link.from) && renumber(&mut link.to));
        links.sort_by_key(|link| (link.from, link.to));
        finals.retain_mut(|(node, _)| renumber(node));
        finals.sort_by_key(|&(node, _)| node);
        Self { name: None, nodes: order.len().max(1), links, finals }
    }
}
