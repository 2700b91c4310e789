//! The notations of tree-adjoining grammars.

pub(super) mod alto;
mod assembly;
pub(crate) mod native;
mod null;

pub(super) use null::forbidden_nulls;

use super::{Draft, Intent};
use crate::Limits;
use crate::formats::{Parsed, Provenance};
use crate::model::{Format, Grammar, Name, Rule};
use chartlog_rules::Source;

/// Without a directive, a grammar starts from `S` if an initial tree has that root, or else from the first one's.
pub(super) fn read(format: Format, source: &Source, limits: &Limits) -> Parsed<Draft> {
    let mut draft =
        if format == Format::Alto { alto::read(source, None, limits) } else { native::read(source, limits) }?;
    let roots = draft.rules.iter().filter_map(|written| match &written.rule {
        Rule::Tag(tree) if !tree.is_auxiliary() => Some(&tree.category),
        _ => None,
    });
    let first = roots.min_by_key(|root| &***root != "S").cloned();
    draft.start = draft.start.or(first).or_else(|| (!draft.rules.is_empty()).then(|| Name::from("S")));
    Ok(null::with_nulls(draft, None))
}

/// An edit is in either notation.
pub(super) fn read_edit(source: &Source, grammar: &Grammar, intent: Intent) -> Parsed<Draft> {
    let limits = &grammar.options().limits;
    let draft = if alto::detect(source) {
        alto::read(source, (grammar.format() == Format::Alto).then(|| grammar.source()), limits)
    } else {
        native::read(source, limits)
    }?;
    Ok(if intent == Intent::Add { null::with_nulls(draft, Some(grammar)) } else { draft })
}
