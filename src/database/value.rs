//! The value of a row, in whichever built-in semiring.

use chartlog_engine::Graph;
use chartlog_engine::semiring::{Count, Derivation, Forest, Wide};
use std::fmt;

/// The value of a row under a built-in semiring. It displays on one line.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Under `boolean`.
    True,
    /// Under `inside` and `viterbi`.
    Weight(Wide),
    /// Under `counting`.
    Count(Count),
    /// Under `tropical`.
    Cost(f64),
    /// Under `viterbi-derivation` and `n-best`: the best first.
    Derivations(Vec<Derivation>),
    /// Under `forest`: every step of every derivation, as a rule without variables.
    Forest(Vec<String>),
}

pub(super) fn forest(forest: &Forest) -> Value {
    let Graph { items, edges } = forest.graph();
    let mut rules = Vec::new();
    for (item, edges) in items.iter().zip(&edges) {
        for edge in edges {
            let body: Vec<String> = edge.antecedents.iter().map(|&below| items[below].to_string()).collect();
            rules.push(if body.is_empty() {
                format!("{item}.")
            } else {
                format!("{item} :- {}.", body.join(", "))
            });
        }
    }
    rules.sort_unstable();
    rules.dedup();
    Value::Forest(rules)
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |derivation: &Derivation| {
            let facts: Vec<String> = derivation.facts().map(ToString::to_string).collect();
            format!("{} :: {}", derivation.weight(), facts.join(", "))
        };
        match self {
            Self::True => f.write_str("true"),
            Self::Weight(weight) => weight.fmt(f),
            Self::Count(count) => count.fmt(f),
            Self::Cost(cost) => cost.fmt(f),
            Self::Derivations(best) => f.write_str(&best.iter().map(show).collect::<Vec<_>>().join("; ")),
            Self::Forest(rules) => f.write_str(&rules.join(" ")),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
