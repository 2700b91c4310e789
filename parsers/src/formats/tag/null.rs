//! Adjoining nothing is a rule like any other, but one that need not be written.

use crate::formats::{Draft, Written};
use crate::model::{ElementaryTree, Grammar, Name, Rule};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// Each label that allows adjoining nothing, with the index of the first of `rules` where it does.
fn implied<'a>(rules: impl Iterator<Item = &'a Rule>) -> IndexMap<&'a Name, usize> {
    let mut labels = IndexMap::new();
    for (index, rule) in rules.enumerate() {
        if let Rule::Tag(tree) = rule {
            tree.for_each_optional_site(|label| _ = labels.entry(label).or_insert(index));
        }
    }
    labels
}

fn null(label: &Name) -> Rule {
    Rule::Tag(ElementaryTree::null(label).into())
}

/// Adds the rules that `draft` implies, unless it or the `edited` grammar has settled their weights.
pub(super) fn with_nulls(mut draft: Draft, edited: Option<&Grammar>) -> Draft {
    let rules = || draft.rules.iter().map(|written| &written.rule);
    let written: FxHashSet<&Rule> = rules().collect();
    let settled = implied(edited.into_iter().flat_map(Grammar::unordered_rules));
    let mut added = Vec::new();
    for (label, index) in implied(rules()) {
        let rule = null(label);
        let exists = written.contains(&rule) || edited.is_some_and(|grammar| grammar.entry(&rule).is_some());
        if !exists && !settled.contains_key(label) {
            added.push(Written { rule, weight: None, place: draft.rules[index].place.clone() });
        }
    }
    draft.rules.extend(added);
    draft
}

/// The rules that a reader would add to `rules`, and that must therefore be written with weight zero.
pub(crate) fn forbidden_nulls<'a>(rules: impl Iterator<Item = &'a Rule> + Clone) -> Vec<Rule> {
    let present: FxHashSet<&Rule> =
        rules.clone().filter(|rule| matches!(rule, Rule::Tag(tree) if tree.is_null())).collect();
    implied(rules).into_keys().map(null).filter(|rule| !present.contains(rule)).collect()
}
