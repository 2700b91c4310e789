//! Where two trees part.

use crate::model::{Step, Tree};

/// The smallest subtrees outside of which the two are the same.
pub fn contrast(first: &Tree, second: &Tree) -> [Tree; 2] {
    let a = first.steps();
    let b = second.steps();
    let front = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let back = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let ends_a = ends(a);
    let ends_b = ends(b);
    let holds_it_all = |&start: &usize| {
        let left = a.len() - ends_a[start];
        ends_a[start] > front && left <= back && left == b.len() - ends_b[start]
    };
    match (0..front).rev().find(holds_it_all) {
        Some(start) => [tree(&a[start..ends_a[start]]), tree(&b[start..ends_b[start]])],
        None => [first.clone(), second.clone()],
    }
}

/// For each step that opens a node, the index after the one that closes it; for others, 0.
fn ends(steps: &[Step]) -> Vec<usize> {
    let mut ends = vec![0; steps.len()];
    let mut open = Vec::new();
    for (at, step) in steps.iter().enumerate() {
        match step {
            Step::Open(_) => open.push(at),
            Step::Close => ends[open.pop().expect("a tree closes only what it opened")] = at + 1,
            Step::Leaf(..) => {}
        }
    }
    ends
}

fn tree(steps: &[Step]) -> Tree {
    let mut tree = Tree::default();
    for step in steps {
        match step {
            Step::Open(label) => tree.open(label.clone()),
            Step::Leaf(word, position) => tree.leaf(word.clone(), *position),
            Step::Close => tree.close(),
        }
    }
    tree
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contrasted(first: &str, second: &str) -> [String; 2] {
        contrast(&first.parse().unwrap(), &second.parse().unwrap()).map(|tree| tree.to_string())
    }

    #[test]
    fn only_the_subtree_that_differs_is_kept() {
        assert_eq!(contrasted("(S a (X (Y b) c) d)", "(S a (X b (Y c)) d)"), ["(X (Y b) c)", "(X b (Y c))"]);
    }

    #[test]
    fn two_differences_need_the_node_above_both() {
        let trees = ["(S (X (A a)) (Y (A b)))", "(S (X (B a)) (Y (B b)))"];
        assert_eq!(contrasted(trees[0], trees[1]), trees);
    }
}
