//! A forest in Graphviz's notation.

use crate::model::{Child, Forest, Node};
use rustc_hash::FxHashMap;
use std::fmt::Write;

impl Forest {
    /// A graph with a box for each constituent, and a dot for each way to build one.
    pub fn to_graphviz(&self) -> String {
        let mut text = "digraph forest {\n  ordering=out;\n  node [shape=box, style=rounded];\n  edge [arrowhead=none];\n".to_owned();
        let mut ids = FxHashMap::<&Node, usize>::default();
        let mut id = |text: &mut String, node| {
            let new = ids.len();
            *ids.entry(node).or_insert_with(|| {
                _ = writeln!(text, "  n{new} [label={}];", quoted(&node.to_string()));
                new
            })
        };
        for (number, rule) in self.rules.iter().enumerate() {
            let lhs = id(&mut text, &rule.lhs);
            _ = writeln!(text, "  r{number} [shape=point];\n  n{lhs} -> r{number};");
            for (place, child) in rule.rhs.iter().enumerate() {
                let target = match child {
                    Child::Node(node) => format!("n{}", id(&mut text, node)),
                    Child::Word(word) => {
                        _ = writeln!(text, "  w{number}_{place} [shape=plain, label={}];", quoted(word));
                        format!("w{number}_{place}")
                    }
                };
                _ = writeln!(text, "  r{number} -> {target};");
            }
        }
        text + "}\n"
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace(char::is_control, "\u{fffd}")
    )
}
