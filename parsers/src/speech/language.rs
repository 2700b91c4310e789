//! The words of a language that a correction must respect.

use super::numerals::Numerals;
use crate::text;
use rustc_hash::FxHashMap;

const WORDS: &str = include_str!("../../data/languages.tsv");

/// Why a word that was heard is never dropped or changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Guard {
    /// A number or a negation. No other word is corrected into it either.
    Fixed,
    /// An ordinal, a word such as `cancel`, or one of two opposites.
    Decisive,
}

pub(super) struct Language {
    pub is_english: bool,
    /// Whether its negations are listed. If not, any word might be one.
    pub is_known: bool,
    pub numerals: Numerals,
    pub opposites: Vec<(&'static str, &'static str)>,
    pub signs: Vec<(&'static str, &'static str)>,
    pub prefixes: Vec<&'static str>,
    /// Such as `or`.
    pub choices: Vec<&'static str>,
    guards: FxHashMap<String, Guard>,
}

/// A tag such as `en_US`, as the tables have it.
pub(super) fn normal_tag(tag: &str) -> String {
    tag.to_ascii_lowercase().replace('_', "-")
}

impl Language {
    pub fn new(tag: &str, unspaced: bool) -> Self {
        let tag = normal_tag(tag);
        let family = tag.split('-').next().unwrap_or_default();
        let listed = |kind: &str| -> Vec<&'static str> {
            let head = format!("{family}\t{kind}\t");
            WORDS
                .lines()
                .filter_map(|line| line.strip_prefix(&head))
                .flat_map(str::split_whitespace)
                .collect()
        };
        let pairs =
            |kind| listed(kind).into_iter().filter_map(|pair| pair.split_once('/')).collect::<Vec<_>>();
        let numerals = Numerals::new(&tag);
        let opposites = pairs("opposites");
        let mut guards = FxHashMap::default();
        let mut guard = |words: &str, guard| {
            guards.extend(text::tokens(words, unspaced).into_iter().map(|token| (token.text, guard)));
        };
        opposites.iter().flat_map(|&(a, b)| [a, b]).for_each(|word| guard(word, Guard::Decisive));
        (1..=20).flat_map(|it| numerals.ordinals(it.into())).for_each(|it| guard(&it, Guard::Decisive));
        for number in (-1..=100).map(f64::from).chain([0.5, 1e3, 1e6]) {
            let spellings = numerals.cardinals(number);
            spellings.iter().for_each(|words| guard(words.trim_start_matches("a "), Guard::Fixed));
        }
        let negations = listed("negations");
        negations.iter().chain(&listed("amounts")).for_each(|word| guard(word, Guard::Fixed));
        let choices = listed("choices");
        listed("vetoes").iter().chain(&choices).for_each(|word| guard(word, Guard::Decisive));
        Self {
            is_english: family == "en",
            is_known: !negations.is_empty(),
            numerals,
            opposites,
            signs: pairs("signs"),
            prefixes: listed("prefixes"),
            choices,
            guards,
        }
    }

    /// `word` is in lower case, without apostrophes.
    pub fn guard(&self, word: &str) -> Option<Guard> {
        if word.contains(char::is_numeric) { Some(Guard::Fixed) } else { self.guards.get(word).copied() }
    }

    /// Whether two words differ only in a prefix that reverses them, as `lock` and `unlock` do. In a
    /// language that is not listed, any prefix of up to three letters may.
    pub fn are_contrary(&self, a: &str, b: &str) -> bool {
        let stems = |word: &str| -> Vec<String> {
            let cuts = word.char_indices().map(|(at, _)| word.split_at(at)).take(4);
            let cuts =
                cuts.filter(|(head, _)| head.is_empty() || !self.is_known || self.prefixes.contains(head));
            // The endings may differ too, as in `unlocked` and `lock`.
            let stems = cuts.map(|(_, stem)| stem.chars().take(4).collect::<String>());
            stems.filter(|stem| stem.chars().count() >= 3).collect()
        };
        let of_a = stems(a);
        let of_b = stems(b);
        of_a.first() != of_b.first() && of_a.iter().any(|stem| of_b.contains(stem))
    }
}
