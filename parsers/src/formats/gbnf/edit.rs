//! Live edits in GBNF, where the unit of change is one alternative of a named rule.

use super::writer::sequence;
use crate::formats::{Draft, Intent, Parsed};
use crate::model::naming::is_gbnf_letter;
use crate::model::{Grammar, Rule};
use chartlog_rules::{Diagnostic, Source};
use rustc_hash::FxHashSet;

/// The rules to add, or those to remove along with the helpers that nothing else uses.
pub(crate) fn read_edit(source: &Source, grammar: &Grammar, intent: Intent) -> Parsed<Draft> {
    if intent == Intent::Add {
        return Ok(Draft { start: None, ..super::read(source, grammar.options())? });
    }
    let gone = named(source, grammar)?;
    let rules = grammar.rules();
    let mut pending: Vec<&Rule> = rules.iter().map(|old| old.rule).collect();
    pending.retain(|rule| grammar.is_shown(rule.lhs()) && !gone.contains(rule));
    let mut kept = FxHashSet::default();
    while let Some(rule) = pending.pop() {
        if kept.insert(rule) {
            rule.for_each_category(|category| {
                if !grammar.is_shown(category) {
                    pending.extend(grammar.rules_of(category).iter().map(|helper| helper.rule));
                }
            });
        }
    }
    let mut draft = Draft::default();
    for old in rules.iter().filter(|old| !kept.contains(old.rule)) {
        draft.push(old.rule.clone(), None, &old.place.source, old.place.span.clone());
    }
    Ok(draft)
}

/// The alternatives that are written out, or all those of the rules that are only named.
fn named(source: &Source, grammar: &Grammar) -> Parsed<FxHashSet<Rule>> {
    let mut rules = FxHashSet::default();
    if source.text().chars().all(|next| next.is_whitespace() || is_gbnf_letter(next)) {
        for name in source.text().split_whitespace() {
            if !grammar.defines(name) {
                return Err(Diagnostic::error(format!("no rule {name}")));
            }
            rules.extend(grammar.rules_of(name).iter().map(|old| old.rule.clone()));
        }
        return Ok(rules);
    }
    for written in super::read(source, grammar.options())?.rules {
        if let Rule::ContextFree { lhs, rhs } = &written.rule
            && grammar.is_shown(lhs)
            && grammar.entry(&written.rule).is_none()
        {
            return Err(Diagnostic::error(format!("no rule {lhs} ::= {}", sequence(rhs))));
        }
        rules.insert(written.rule);
    }
    Ok(rules)
}
