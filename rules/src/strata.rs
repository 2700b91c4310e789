//! Orders relations so that each comes after those it reads, and mutually recursive ones together.

use crate::syntax::{Condition, Rule};
use crate::{Diagnostic, Name};
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::HashMap;

/// The stratum of each relation, by its id. Fails where a relation depends on its own negation or aggregate.
pub fn stratify(rules: &[Rule], ids: &HashMap<Name, usize>) -> Result<Vec<usize>, Diagnostic> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = ids.iter().map(|_| graph.add_node(())).collect();
    for rule in rules {
        for (atom, _) in rule.reads() {
            graph.add_edge(nodes[ids[&rule.head.relation]], nodes[ids[&atom.relation]], ());
        }
    }
    let mut strata = vec![0; nodes.len()];
    for (stratum, component) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        for node in component {
            strata[node.index()] = stratum;
        }
    }
    for rule in rules {
        let own = strata[ids[&rule.head.relation]];
        if let Some((atom, _)) =
            rule.reads().find(|&(atom, negated)| negated && strata[ids[&atom.relation]] == own)
        {
            let head = &rule.head.relation;
            let negated = &atom.relation;
            let is_negation = |it: &Condition| matches!(it, Condition::Not(other) if other.span == atom.span);
            let message = if rule.conditions.iter().any(is_negation) {
                format!(
                    "unstratified negation: `{head}` needs `not {negated}`, and `{negated}` needs `{head}`"
                )
            } else {
                format!(
                    "unstratified aggregate: `{head}` needs all of `{negated}`, and `{negated}` needs `{head}`"
                )
            };
            return Err(rule.source.error(atom.span.clone(), message));
        }
    }
    Ok(strata)
}
