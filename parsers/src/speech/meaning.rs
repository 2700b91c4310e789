//! The intent and the slots of a derivation under templates, and which of several hassil prefers.

use super::derivation::Derivation;
use super::lexicon::key;
use super::utterance::{Kind, Node};
use crate::model::speech::{Fields, List};
use crate::text;
use std::cmp::Reverse;
use std::ops::Range;

/// The slot whose longest value wins, as in Home Assistant.
const NAME: &str = "name";

#[derive(Default)]
pub(super) struct Meaning {
    pub intent: String,
    pub slots: Fields,
    /// The words that gave each slot its value.
    pub sources: Vec<Range<usize>>,
    /// Of the meanings of the same words, the least is taken. Under JSGF and SRGS, weights decide instead.
    pub preference: Option<Preference>,
}

#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Preference {
    name_length: Reverse<usize>,
    wildcards: usize,
    literal_length: Reverse<usize>,
    wildcard_length: usize,
    intent: String,
    /// Of the block among its intent's, and of each value in its list.
    places: Vec<usize>,
}

/// Nothing, if the block's conditions fail.
pub(super) fn of_templates(derivation: &Derivation, given: &Fields) -> Option<Meaning> {
    let speech = &derivation.grammar.speech;
    let utterance = derivation.utterance;
    let (category, block) =
        derivation.constituents.iter().find_map(|it| speech.blocks.get_key_value(it.category))?;
    let is_said = |keyword: &String| {
        text::tokens(keyword, speech.unspaced).iter().all(|token| utterance.keys.contains(&key(&token.text)))
    };
    if !block.conditions.admit(given) || !block.keywords.is_empty() && !block.keywords.iter().any(is_said) {
        return None;
    }
    let length = |words: Range<usize>| derivation.text(words).chars().count();
    let mut meaning = Meaning { intent: block.intent.to_string(), ..Meaning::default() };
    let mut preference = Preference { intent: meaning.intent.clone(), ..Preference::default() };
    preference
        .places
        .extend(category.split(['<', '>']).nth(1).and_then(|number| number.parse::<usize>().ok()));
    let mut context = given.clone();
    for constituent in &derivation.constituents {
        let Some(slot) = speech.slots.get(constituent.category) else { continue };
        let mut filling = derivation.filling(slot, constituent)?;
        let words = constituent.words.clone();
        if matches!(*speech.lists[&slot.list], List::Wildcard) {
            // A wildcard at an end of its template keeps the skip words there.
            let first = derivation.words[words.start];
            let last = derivation.words[words.end - 1];
            let is_bare = derivation.corrected().all(|link| link.word.is_some());
            let from = if words.start == 0 && is_bare { Node::before(0) } else { first.from };
            let to = if words.end == derivation.words.len() && is_bare { utterance.end() } else { last.to };
            let heard = utterance.between(from, to);
            filling.value = heard.into();
            preference.wildcards += 1;
            preference.wildcard_length += heard.chars().count();
        } else if slot.name.as_deref() == Some(NAME) {
            preference.name_length = Reverse(length(words.clone()));
        }
        preference.places.push(filling.rank);
        context.extend(filling.context.cloned().unwrap_or_default());
        meaning.slots.extend(slot.name.as_ref().map(|name| (name.to_string(), filling.value)));
        meaning.sources.push(words);
    }
    for (at, link) in derivation.words.iter().enumerate() {
        if link.kind != Kind::Wildcard && !meaning.sources.iter().any(|words| words.contains(&at)) {
            preference.literal_length.0 += length(at..at + 1);
        }
    }
    let mut fixed = block.slots.clone();
    fixed.extend(block.conditions.slots(&context)?);
    for (name, value) in fixed {
        meaning.slots.entry(name).or_insert(value);
    }
    Some(Meaning { preference: Some(preference), ..meaning })
}
