//! One derivation of an input.

use super::{Name, Tree};
use chartlog_rules::Term;

/// One derivation, in the user's own rules.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The natural logarithm of its weight.
    pub log_weight: f64,
    /// Its tree.
    pub tree: Tree,
    /// For a tree-adjoining grammar, whose `tree` is the derived one: which trees were attached where.
    pub derivation: Option<Tree>,
    /// Its words, which say what path it takes through a lattice or how it completes a prefix.
    pub words: Vec<Name>,
    /// The tags of a speech grammar that it passes, in order.
    pub tags: Vec<String>,
    /// For a DCG or a feature grammar, its instance of the start category.
    pub answer: Option<String>,
    /// Whether it is only a draft, whose categories do not unify.
    pub(crate) spurious: bool,
    /// For each node of the tree, in preorder, the row of the rule that made it.
    pub(crate) origins: Origins,
}

impl Reading {
    /// Begins a node of the tree, which the rule with this row made.
    pub(crate) fn open(&mut self, label: impl Into<Name>, rule: &[Term]) {
        self.tree.open(label);
        self.origins.0.push(rule.to_vec());
    }
}

/// Rows of `rule`. Their form depends on the algorithm, so they take no part in comparing readings.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins(pub Vec<Vec<Term>>);

impl PartialEq for Origins {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
