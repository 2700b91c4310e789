//! A few phrases that a symbol derives, to show what it is for.
//!
//! They are the best sentences of the grammar that starts from the symbol, so the engine finds them.

use crate::formats::{Language, Mention, Namespace, Provenance};
use crate::model::grammar::{Entry, Group, normalize};
use crate::model::{Format, Grammar, LcfrsRule, Name, Piece, Rule};
use crate::{Options, SemiringKind, Session};
use chartlog_rules::Diagnostic;
use serde_json::json;
use std::path::Path;
use std::time::Duration;

const PHRASES: usize = 5;
/// Several derivations may have the same words.
const DERIVATIONS: usize = 4 * PHRASES;
/// Nobody waits longer for a hint.
const PATIENCE: Duration = Duration::from_secs(2);
/// Stands between the parts of a discontinuous phrase.
const GAP: &str = "…";

/// The likeliest phrases of `symbol`, best first. Without weights, those are the ones with fewest choices.
pub(super) fn phrases(
    grammar: &Grammar,
    symbol: &Mention,
    options: &Options,
) -> Result<Vec<String>, Diagnostic> {
    let part = match symbol.namespace {
        Namespace::Category | Namespace::List if grammar.format == Format::Hassil => {
            of_template(grammar, symbol)?
        }
        Namespace::Category | Namespace::Intent => {
            let imported =
                || grammar.groups.keys().filter(|category| grammar.label(category) == &*symbol.name).min();
            let own = grammar.groups.get_key_value(&symbol.name).map(|(name, _)| name);
            let Some(category) = own.or_else(imported) else { return Ok(Vec::new()) };
            starting_from(grammar, category)
        }
        _ => return Ok(Vec::new()),
    };
    let mut options =
        Options { semiring: SemiringKind::Boolean, algorithm: None, unknown: None, ..options.clone() };
    options.limits.timeout = Some(PATIENCE);
    let mut phrases = Vec::new();
    for reading in Session::with_options(part, &options)?.best(DERIVATIONS)? {
        let phrase = reading.words.join(grammar.format.separator()).replace('\n', "↵");
        if phrases.len() < PHRASES && !phrases.contains(&phrase) {
            phrases.push(phrase);
        }
    }
    Ok(phrases)
}

/// Rules and lists are expanded where they are used, so a further document gives them an intent to be used by.
fn of_template(grammar: &Grammar, symbol: &Mention) -> Result<Grammar, Diagnostic> {
    let (open, close) = Language::Grammar(grammar.format).brackets(symbol.namespace).unwrap_or_default();
    let intent =
        json!({"intents": {GAP: {"data": [{"sentences": [format!("{open}{}{close}", symbol.name)]}]}}});
    let text = format!("{}\n---\n{intent}", grammar.source.text());
    let extended = Grammar::from_text_at(&text, Path::new(grammar.source.name()), &grammar.options)?;
    Ok(starting_from(&extended, &GAP.into()))
}

fn starting_from(grammar: &Grammar, category: &Name) -> Grammar {
    let mut part = Grammar { start: category.clone(), ..grammar.clone() };
    let (rule, entry) = grammar.groups[category].iter().next().expect("no group is empty");
    match rule {
        Rule::ContextFree { .. } => keep_reachable(&mut part),
        Rule::Lcfrs(rule) if rule.rows.len() > 1 => start_with_gaps(&mut part, rule.rows.len(), entry),
        _ => {}
    }
    part.groups.values_mut().for_each(|group| normalize(group, grammar.format));
    part.vocabulary.clear();
    for rule in part.groups.values().flat_map(|group| group.keys()) {
        rule.for_each_word(|word| *part.vocabulary.entry(word.clone()).or_default() += 1);
    }
    part
}

fn keep_reachable(grammar: &mut Grammar) {
    let mut unreached = std::mem::take(&mut grammar.groups);
    let mut pending = vec![grammar.start.clone()];
    while let Some(category) = pending.pop() {
        let Some(group) = unreached.remove(&category) else { continue };
        group.keys().for_each(|rule| rule.for_each_category(|used| pending.push(used.clone())));
        grammar.groups.insert(category, group);
    }
}

/// A sentence has one part, so a new start symbol joins those of the old.
fn start_with_gaps(grammar: &mut Grammar, fan_out: usize, like: &Entry) {
    let parts =
        (0..fan_out).flat_map(|row| [Piece::Word(GAP.into()), Piece::Projection { daughter: 0, row }]);
    let lhs = Name::from(format!("{} {GAP}", grammar.start));
    let daughters = vec![(std::mem::replace(&mut grammar.start, lhs.clone()), fan_out)];
    let rule =
        Rule::Lcfrs(LcfrsRule { lhs: lhs.clone(), daughters, rows: vec![parts.skip(1).collect()] }.into());
    grammar.groups.insert(lhs, Group::from_iter([(rule, like.clone())]));
}
