//! Tree-adjoining grammars.

mod facts;
mod trees;

use super::{Formalism, Input, Profile, as_category, as_compound};

use crate::model::{Grammar, Node, Reading, Rule};
use chartlog_engine::Item;
use chartlog_rules::{Term, open};

pub(super) const PROFILE: Profile = Profile::new("tree-adjoining", "tag", 3);

pub struct Tag;

impl Formalism for Tag {
    fn profile(&self) -> Profile {
        PROFILE
    }

    fn row(&self, rule: &Rule) -> Vec<Term> {
        let Rule::Tag(tree) = rule else { unreachable!("a grammar has one formalism") };
        facts::row(tree)
    }

    /// Each tree comes before those that are attached to it, and they are in the preorder of their nodes.
    fn read(&self, grammar: &Grammar, input: &Input, facts: &[&Item]) -> Option<Reading> {
        trees::read(grammar, input, facts)
    }

    /// The root of an elementary tree, with the features that it shows to others.
    fn node(&self, _: &Grammar, input: &Input, symbol: &Term, bounds: &[Term]) -> Option<Node> {
        let ("is", [kind, features]) = as_compound(symbol)? else { return None };
        let (category, name) = as_compound(kind)?.1.split_first()?;
        let mut label = as_category(category)?.to_owned();
        label.extend(name.iter().map(|name| format!("{{{}}}", name.as_symbol().unwrap_or_default())));
        let structures = match as_compound(features)? {
            ("adjoined", both) => both,
            _ => std::slice::from_ref(features),
        };
        if structures.iter().any(|structure| open::as_variable(structure).is_none()) {
            label.extend(structures.iter().map(describe));
        }
        input.node(&label, bounds)
    }
}

/// As `[case=nom,number=?1]`.
fn describe(structure: &Term) -> String {
    let text = |term: &Term| match open::as_variable(term) {
        Some(number) => format!("?{number}"),
        None => term.as_symbol().unwrap_or_default().to_owned(),
    };
    let fields = as_compound(structure).map_or(&[][..], |(_, parts)| &parts[1..]);
    let pairs: Vec<String> =
        fields.chunks_exact(2).map(|pair| format!("{}={}", text(&pair[0]), text(&pair[1]))).collect();
    format!("[{}]", pairs.join(","))
}
