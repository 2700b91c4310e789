//! The elementary trees of tree-adjoining grammars.

use super::Name;
use std::collections::BTreeMap;

/// An initial or auxiliary tree. A tree that is only a foot stands for adjoining nothing at its label,
/// and so gives that choice a weight.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ElementaryTree {
    /// What derivation trees and selective adjunction call it. Several trees may share a name.
    pub(crate) name: Name,
    /// The category of its root, and for an auxiliary tree that of its foot.
    pub(crate) category: Name,
    /// Its depth is bounded by the readers.
    pub(crate) root: Node,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Node {
    Word(Name),
    Substitution(Name, Features),
    Foot(Name, Features),
    Inner(Box<Inner>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Inner {
    pub label: Name,
    /// `None` under null adjunction.
    pub site: Option<Site>,
    pub top: Features,
    pub bottom: Features,
    pub children: Vec<Node>,
}

/// What may adjoin at a node.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Site {
    /// As [`auxiliary`] gives it.
    pub category: Name,
    pub obligatory: bool,
    /// The names of the trees that may, sorted and distinct. If there are none, any may.
    pub selection: Vec<Name>,
}

pub(crate) type Features = BTreeMap<Name, Value>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Atom(Name),
    /// Its scope is the tree.
    Variable(Name),
}

/// The category of the trees that adjoin at `label`.
pub(crate) fn auxiliary(label: &str) -> Name {
    format!("{label}*").into()
}

impl Node {
    pub fn features(&self) -> impl Iterator<Item = &Features> {
        let both = match self {
            Self::Word(_) => [None, None],
            Self::Substitution(_, features) | Self::Foot(_, features) => [Some(features), None],
            Self::Inner(inner) => [Some(&inner.top), Some(&inner.bottom)],
        };
        both.into_iter().flatten()
    }

    /// Visits this node and those under it, parents first.
    pub fn visit<'a>(&'a self, each: &mut impl FnMut(&'a Self)) {
        each(self);
        if let Self::Inner(inner) = self {
            inner.children.iter().for_each(|child| child.visit(each));
        }
    }

    pub fn visit_mut(&mut self, each: &mut impl FnMut(&mut Self)) {
        each(self);
        if let Self::Inner(inner) = self {
            inner.children.iter_mut().for_each(|child| child.visit_mut(each));
        }
    }
}

impl ElementaryTree {
    /// The choice to adjoin nothing at `label`.
    pub(crate) fn null(label: &Name) -> Self {
        let root = Node::Foot(label.clone(), Features::new());
        Self { name: label.clone(), category: auxiliary(label), root }
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self.root, Node::Foot(..))
    }

    pub(crate) fn is_auxiliary(&self) -> bool {
        let mut found = false;
        self.root.visit(&mut |node| found |= matches!(node, Node::Foot(..)));
        found
    }

    pub(crate) fn for_each_category<'a>(&'a self, mut visit: impl FnMut(&'a Name)) {
        self.root.visit(&mut |node| match node {
            Node::Substitution(label, _) => visit(label),
            Node::Inner(inner) => {
                if let Some(site) = &inner.site {
                    visit(&site.category);
                }
            }
            Node::Word(_) | Node::Foot(..) => {}
        });
    }

    /// Calls `visit` on the label of each node where adjunction is optional.
    pub(crate) fn for_each_optional_site<'a>(&'a self, mut visit: impl FnMut(&'a Name)) {
        self.root.visit(&mut |node| match node {
            Node::Inner(inner) if inner.site.as_ref().is_some_and(|site| !site.obligatory) => {
                visit(&inner.label)
            }
            _ => {}
        });
    }

    pub(crate) fn for_each_word<'a>(&'a self, mut visit: impl FnMut(&'a Name)) {
        self.root.visit(&mut |node| {
            if let Node::Word(word) = node {
                visit(word);
            }
        });
    }

    pub(crate) fn map_words(&self, replace: impl Fn(&Name) -> Name) -> Self {
        let mut tree = self.clone();
        tree.root.visit_mut(&mut |node| {
            if let Node::Word(word) = node {
                *word = replace(word);
            }
        });
        tree
    }
}
