//! Rows and their derivations, as callers see them: in terms, not in interned values.

use chartlog_rules::{Name, Term};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A row of a relation. It displays as the rule language writes it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Item {
    /// The relation's name.
    pub relation: Name,
    /// The columns.
    pub row: Vec<Term>,
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row: Vec<String> = self.row.iter().map(Term::to_string).collect();
        if row.is_empty() {
            f.write_str(&self.relation)
        } else {
            write!(f, "{}({})", self.relation, row.join(", "))
        }
    }
}

/// One way to derive an item.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edge {
    /// The items whose weights it multiplies, in order.
    pub antecedents: Vec<usize>,
    /// The score of the fact, or of the weight written before the rule: the logarithm of a
    /// weight, or minus a cost.
    pub score: f64,
    /// Whether the item was given as a fact.
    pub fact: bool,
}

/// All the derivations of one item, which is the first. It may have cycles.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    /// None, if the item has no derivation.
    pub items: Vec<Item>,
    /// By item.
    pub edges: Vec<Vec<Edge>>,
}
