//! All the derivations of an input, shared as a grammar whose symbols have spans.

use super::Name;
use std::cmp::Reverse;
use std::fmt;

/// A symbol over a stretch of the input. Positions count words, or the nodes of a lattice.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Node {
    /// The symbol.
    pub symbol: Name,
    /// Where it starts.
    pub start: usize,
    /// Where it ends.
    pub end: usize,
    /// The start and end of each of its parts, if it has more than one.
    pub spans: Vec<(usize, usize)>,
}

impl Node {
    /// Sorts nodes from left to right, and outer before inner.
    pub(crate) fn place(&self) -> impl Ord {
        (self.start, Reverse(self.end), &self.symbol, &self.spans)
    }
}

/// As `NP[0,2]`.
impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.symbol)?;
        let whole = [(self.start, self.end)];
        let spans = if self.spans.is_empty() { &whole[..] } else { &self.spans };
        spans.iter().try_for_each(|(start, end)| write!(f, "[{start},{end}]"))
    }
}

/// A part of the right-hand side of a [`ForestRule`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Child {
    /// A constituent.
    Node(Node),
    /// A word of the input.
    Word(Name),
}

/// A rule of the grammar, applied at one place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ForestRule {
    /// What it builds.
    pub lhs: Node,
    /// What it is built from.
    pub rhs: Vec<Child>,
    /// The natural logarithm of the rule's weight.
    pub log_weight: f64,
}

/// All the derivations of an input: a grammar that has just those, and may be cyclic.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Forest {
    /// The nodes that cover the whole input.
    pub roots: Vec<Node>,
    /// Every rule is in some derivation. Those of the roots come first.
    pub rules: Vec<ForestRule>,
}
