//! The rules of words, smoothed twice.
//!
//! A word may have the tags that rare words of its class have, as if it had been seen a little more. Then
//! each variant of a tag, such as `NN^NP`, shares in the words of all the others.

use super::annotate::{Category, Token};
use super::{Rules, Weights, total};
use crate::model::grammar::lower_case;
use crate::model::unknown::{UNK, own_classes};
use crate::model::{Name, Symbol};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A class needs this many rare words. With fewer, they fall to a wider one.
const LEAST_CLASS: f64 = 15.0;
/// How many sightings its class is worth to a word, and how many a class is granted.
const WORD_PRIOR: f64 = 1.0;
const CLASS_PRIOR: f64 = 1.0;
/// A word gets a tag that it was never seen with only if that has this share of it.
const LEAST_SHARE: f64 = 0.02;
/// For each of a variant's own words, how many sightings the whole tag is worth to it.
const TAG_PRIOR: f64 = 2.0;

/// What the grammar calls each word.
struct Vocabulary<'a> {
    frequency: FxHashMap<&'a str, usize>,
    rare: usize,
    /// For each class, the tags of the rarest words in it, without their parents.
    classes: BTreeMap<Name, Weights<Category>>,
}

impl<'a> Vocabulary<'a> {
    fn new(tokens: &'a [Token], rare: usize) -> Self {
        let mut frequency = FxHashMap::<&str, usize>::default();
        tokens.iter().for_each(|token| *frequency.entry(&token.word).or_default() += 1);
        let rarest = frequency.values().copied().min().unwrap_or(1);
        let mut vocabulary = Self { frequency, rare, classes: BTreeMap::new() };
        for Token { tag, word, is_first } in tokens {
            if vocabulary.frequency[&**word] == rarest {
                let is_only_capitalised =
                    *is_first && lower_case(word) != *word && vocabulary.knows(&lower_case(word));
                let classes = if is_only_capitalised {
                    own_classes(&lower_case(word), false)
                } else {
                    own_classes(word, *is_first)
                };
                for class in classes.into_iter().chain([UNK.into()]) {
                    *vocabulary.classes.entry(class).or_default().entry(tag.without_parent()).or_default() +=
                        1.0;
                }
            }
        }
        vocabulary.classes.retain(|class, tags| &**class == UNK || total(tags) >= LEAST_CLASS);
        vocabulary
    }

    fn knows(&self, word: &str) -> bool {
        self.frequency.get(word).is_some_and(|&count| count > self.rare)
    }

    fn class(&self, word: &str, is_first: bool) -> Name {
        let mut classes = own_classes(word, is_first).into_iter();
        classes.find(|class| self.classes.contains_key(class)).unwrap_or_else(|| UNK.into())
    }

    /// The same that parsing will put in its place.
    fn spelling(&self, Token { word, is_first, .. }: &Token) -> Name {
        if self.knows(word) {
            return word.clone();
        }
        let lowered = Some(lower_case(word)).filter(|lowered| *is_first && self.knows(lowered));
        lowered.unwrap_or_else(|| self.class(word, *is_first))
    }

    /// The counts of a word's tags, with those of its class mixed in.
    fn smoothed(&self, word: &Name, seen: &Weights<Category>) -> Weights<Category> {
        let count = total(seen);
        let (class, prior, scale) = match self.classes.get(word) {
            Some(class) => (class, CLASS_PRIOR, 1.0),
            None => (&self.classes[&self.class(word, false)], WORD_PRIOR, count / (count + WORD_PRIOR)),
        };
        let mut tags = seen.clone();
        let class_count = total(class);
        let greatest = class.values().copied().fold(0.0, f64::max);
        for (tag, &in_class) in class {
            let added = prior * in_class / class_count;
            let is_only_hope = seen.is_empty() && in_class == greatest;
            if seen.contains_key(tag) || added / (count + prior) > LEAST_SHARE || is_only_hope {
                *tags.entry(tag.clone()).or_default() += added;
            }
        }
        tags.values_mut().for_each(|weight| *weight *= scale);
        tags
    }
}

/// The weights of a tag sum to how often it was seen, as those of a phrase do.
pub(super) fn add_rules(tokens: &[Token], rare: usize, rules: &mut Rules) {
    let vocabulary = Vocabulary::new(tokens, rare);
    let mut words_of_variant = BTreeMap::<&Category, Weights<Name>>::new();
    let mut tags_of_word: BTreeMap<Name, Weights<Category>> =
        vocabulary.classes.keys().map(|class| (class.clone(), Weights::default())).collect();
    for token in tokens {
        let word = vocabulary.spelling(token);
        *tags_of_word.entry(word.clone()).or_default().entry(token.tag.without_parent()).or_default() += 1.0;
        *words_of_variant.entry(&token.tag).or_default().entry(word).or_default() += 1.0;
    }
    let mut words_of_tag = BTreeMap::<Category, Weights<&Name>>::new();
    for (word, seen) in &tags_of_word {
        for (tag, weight) in vocabulary.smoothed(word, seen) {
            words_of_tag.entry(tag).or_default().insert(word, weight);
        }
    }
    for (variant, own) in words_of_variant {
        let all = &words_of_tag[&variant.without_parent()];
        let lhs = variant.name();
        let seen = total(&own);
        let prior = TAG_PRIOR * own.len() as f64;
        let of_tag = total(all);
        for (&word, weight) in all {
            let count = own.get(word).unwrap_or(&0.0) + prior * weight / of_tag;
            rules.add(&lhs, vec![Symbol::Word(word.clone())], count * seen / (seen + prior));
        }
    }
}
