//! A discontinuous tree as its file gives it: nodes in any order, each with its parent.

use super::ROOT;
use crate::model::{Name, Tree};

/// Placing a punctuation mark takes time in proportion to the depth.
const DEEPEST: usize = 1000;

/// Node 0 is the root.
pub(super) struct Sketch {
    nodes: Vec<Node>,
}

struct Node {
    label: Name,
    word: Option<(Name, usize)>,
    children: Vec<usize>,
}

impl Sketch {
    pub fn new() -> Self {
        Self { nodes: vec![Node { label: ROOT.into(), word: None, children: Vec::new() }] }
    }

    /// A node that has no parent yet. A tag has a word and its position.
    pub fn add(&mut self, label: Name, word: Option<(Name, usize)>) -> usize {
        self.nodes.push(Node { label, word, children: Vec::new() });
        self.nodes.len() - 1
    }

    /// A node is attached at most once, and the root never.
    pub fn attach(&mut self, child: usize, parent: usize) {
        debug_assert!(child != 0);
        self.nodes[parent].children.push(child);
    }

    /// These treebanks hang punctuation from the root, which would split every phrase around a comma.
    /// Each such mark moves to the lowest node above the words on either side. Parents come first in `order`.
    fn lower_punctuation(&mut self, order: &[usize]) -> Result<(), String> {
        let mut parents = vec![0; self.nodes.len()];
        let mut depths = vec![0; self.nodes.len()];
        for &parent in order {
            for &child in &self.nodes[parent].children {
                parents[child] = parent;
                depths[child] = depths[parent] + 1;
            }
        }
        if depths.iter().any(|&depth| depth > DEEPEST) {
            return Err(format!("this tree is more than {DEEPEST} deep"));
        }
        let word = |(index, node): (usize, &Node)| {
            let (word, position) = node.word.as_ref()?;
            Some((*position, index, parents[index] == 0 && !word.contains(char::is_alphanumeric)))
        };
        let mut words: Vec<_> = self.nodes.iter().enumerate().filter_map(word).collect();
        words.sort_unstable();
        let runs: Vec<_> = words.chunk_by(|left, right| left.2 == right.2).collect();
        let mut moved = vec![false; self.nodes.len()];
        for window in runs.windows(3) {
            let [&[.., (_, mut left, false)], marks, &[(_, mut right, _), ..]] = *window else { continue };
            while left != right {
                let deeper = if depths[left] > depths[right] { &mut left } else { &mut right };
                *deeper = parents[*deeper];
            }
            for &(_, mark, _) in marks.iter().filter(|_| left != 0) {
                moved[mark] = true;
                self.nodes[left].children.push(mark);
            }
        }
        self.nodes[0].children.retain(|&child| !moved[child]);
        Ok(())
    }

    /// The tree, without the nodes that have no words, and with siblings in the order of their first words.
    pub fn tree(mut self) -> Result<Option<Tree>, String> {
        let mut reached = vec![0];
        for next in 0.. {
            let Some(&node) = reached.get(next) else { break };
            reached.extend(&self.nodes[node].children);
        }
        if reached.len() < self.nodes.len() {
            return Err("some nodes of this tree are their own ancestors".to_owned());
        }
        self.lower_punctuation(&reached)?;
        let position = |node: &Node| node.word.as_ref().map(|&(_, position)| position);
        let mut first: Vec<_> = self.nodes.iter().map(position).collect();
        for &index in reached.iter().rev() {
            let children = &mut self.nodes[index].children;
            children.retain(|&child| first[child].is_some());
            children.sort_by_key(|&child| first[child]);
            first[index] = first[index].or(children.first().and_then(|&child| first[child]));
        }
        let mut tree = Tree::default();
        let mut pending = vec![Some(0)];
        while let Some(step) = pending.pop() {
            let Some(Node { label, word, children }) = step.map(|index| &self.nodes[index]) else {
                tree.close();
                continue;
            };
            tree.open(label.clone());
            if let Some((word, position)) = word {
                tree.leaf(word.clone(), Some(*position));
            }
            pending.extend([None].into_iter().chain(children.iter().rev().copied().map(Some)));
        }
        super::discontinuous::check_positions(&tree)?;
        Ok(first[0].map(|_| tree))
    }
}
