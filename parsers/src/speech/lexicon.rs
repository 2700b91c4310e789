//! The words of a grammar, by how they are written, how they sound, and what numbers they are.

use super::language::{Guard, Language, normal_tag};
use super::numerals::{Numerals, squashed};
use super::sounds;
use crate::model::naming::{GARBAGE_WORD, WILDCARD_WORD};
use crate::model::speech::{List, NumberRange};
use crate::model::{Grammar, Name};
use crate::text;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// A range that is too large to list has its numbers spelled up to here, and above only the round ones.
const ALL_SPELLED: i64 = 10_000;

/// A word that a misheard one may be corrected to.
pub(super) struct Entry {
    pub key: String,
    pub letters: Vec<char>,
    pub sounds: Vec<char>,
    pub guard: Option<Guard>,
}

pub(super) struct Lexicon {
    pub language: Language,
    pub entries: BTreeMap<Name, Entry>,
    /// The most tokens in one word, such as `x-ray`.
    pub longest: usize,
    unspaced: bool,
    by_key: FxHashMap<String, Vec<Name>>,
    /// By the bits of their values.
    numbers: FxHashMap<u64, Vec<Name>>,
    /// The ranges that have one word for all their numbers.
    ranges: BTreeMap<Name, NumberRange>,
    /// By their letters.
    spelled: FxHashMap<String, f64>,
    spelled_ranges: FxHashSet<String>,
}

/// What a token is looked up by.
pub(super) fn key(token: &str) -> String {
    token.replace('\'', "")
}

impl Lexicon {
    pub fn new(grammar: &Grammar) -> Self {
        let unspaced = grammar.speech.unspaced;
        let mut lexicon = Self {
            language: Language::new(grammar.speech.language.as_deref().unwrap_or("en"), unspaced),
            entries: BTreeMap::new(),
            longest: 1,
            unspaced,
            by_key: FxHashMap::default(),
            numbers: FxHashMap::default(),
            ranges: BTreeMap::new(),
            spelled: FxHashMap::default(),
            spelled_ranges: FxHashSet::default(),
        };
        // So that `twenty five` is one number even where the grammar has only 20 and 5.
        (0..=100).for_each(|number| lexicon.spell(number.into(), None));
        let mut words: Vec<_> = grammar.vocabulary().cloned().collect();
        words.sort_unstable();
        lexicon.update(grammar, &words, &[]);
        lexicon
    }

    /// Follows an edit that `grammar` has taken.
    pub fn update(&mut self, grammar: &Grammar, added: &[Name], removed: &[Name]) {
        for word in removed {
            self.entries.remove(word);
            self.ranges.remove(word);
            self.by_key.entry(self.key_of(word)).or_default().retain(|other| other != word);
            if let Some(number) = self.value_of(word) {
                self.numbers.entry(number.to_bits()).or_default().retain(|other| other != word);
            }
        }
        for list in grammar.speech.lists.values() {
            if let List::Range(range) = &**list {
                self.add_range(range);
            }
        }
        for word in added {
            if ![GARBAGE_WORD, WILDCARD_WORD].contains(&&**word) && !self.ranges.contains_key(word) {
                self.add(word);
            }
        }
    }

    fn add(&mut self, word: &Name) {
        let key = self.key_of(word);
        self.longest = self.longest.max(key.split(' ').count());
        self.by_key.entry(key.clone()).or_default().push(word.clone());
        if let Some(number) = self.value_of(word) {
            self.numbers.entry(number.to_bits()).or_default().push(word.clone());
            self.spell(number, None);
        } else if !key.is_empty() && self.language.guard(&key) != Some(Guard::Fixed) {
            self.entries.insert(word.clone(), self.entry(&key.replace(' ', "")));
        }
    }

    pub fn entry(&self, key: &str) -> Entry {
        let sounds = sounds::of(key, self.language.is_english);
        let guard = self.language.guard(key);
        Entry { key: key.to_owned(), letters: key.chars().collect(), sounds, guard }
    }

    fn add_range(&mut self, range: &NumberRange) {
        let stand_in = range.stand_in();
        self.ranges.extend(stand_in.clone().map(|word| (word, range.clone())));
        if stand_in.is_none() && range.language.is_none() || !self.spelled_ranges.insert(format!("{range:?}"))
        {
            return;
        }
        let numerals = range.language.as_deref().map(|language| Numerals::new(&normal_tag(language)));
        let small =
            (-ALL_SPELLED * range.parts..=ALL_SPELLED * range.parts).map(|it| it as f64 / range.parts as f64);
        let round =
            (2..10).flat_map(|power| (100..1000).map(move |digits| f64::from(digits) * 10_f64.powi(power)));
        for number in small.chain(round).filter(|&number| range.contains(number)) {
            self.spell(number, numerals.as_ref());
        }
    }

    fn spell(&mut self, number: f64, numerals: Option<&Numerals>) {
        for words in numerals.unwrap_or(&self.language.numerals).cardinals(number) {
            self.spelled.entry(squashed(&words)).or_insert(number);
        }
    }

    fn key_of(&self, word: &str) -> String {
        text::tokens(word, self.unspaced).iter().map(|token| key(&token.text)).collect::<Vec<_>>().join(" ")
    }

    /// The number that a word of the grammar is. One such as `007` is a text.
    pub fn value_of(&self, word: &str) -> Option<f64> {
        let plain =
            word.parse::<f64>().ok().filter(|number| number.is_finite() && number.to_string() == word);
        plain.or_else(|| self.language.numerals.value(word).filter(|_| !word.starts_with('0')))
    }

    /// The words whose tokens have these keys, with a space between each two.
    pub fn words(&self, key: &str) -> &[Name] {
        self.by_key.get(key).map_or(&[], Vec::as_slice)
    }

    pub fn words_for(&self, number: f64) -> impl Iterator<Item = &Name> {
        let ranges = self.ranges.iter().filter(move |(_, range)| range.contains(number));
        self.numbers.get(&number.to_bits()).into_iter().flatten().chain(ranges.map(|(word, _)| word))
    }

    /// The number that has these letters, as [`squashed`] gives them.
    pub fn spelled(&self, letters: &str) -> Option<f64> {
        self.spelled.get(letters).copied()
    }
}
