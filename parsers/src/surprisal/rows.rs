//! A sentence as it was written and as it is parsed, and the measures of its words.

use crate::model::Format;
use crate::query::{Prefixes, Wanted};
use crate::text;
use chartlog_rules::Diagnostic;
use std::ops::Range;
use std::str::FromStr;

/// Something to say of each word besides its surprisal. Parse one from its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Whether the grammar lacks it.
    Unknown,
    /// The entropy of what follows it.
    Entropy,
    /// The part of its surprisal that is spent on structure, up to its tag.
    Syntactic,
    /// The rest of its surprisal.
    Lexical,
}

impl Measure {
    /// Every measure.
    pub const ALL: &[Self] = &[Self::Unknown, Self::Entropy, Self::Syntactic, Self::Lexical];

    /// The name of its column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Entropy => "entropy",
            Self::Syntactic => "syntactic",
            Self::Lexical => "lexical",
        }
    }

    /// Asks for what it takes.
    pub fn add_to(self, wanted: &mut Wanted) {
        wanted.entropy |= self == Self::Entropy;
        wanted.syntactic |= matches!(self, Self::Syntactic | Self::Lexical);
    }
}

impl FromStr for Measure {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        Self::ALL.iter().copied().find(|measure| measure.name() == name.trim()).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|measure| measure.name()).collect();
            Diagnostic::error(format!("there is no measure `{name}`"))
                .with_help(format!("use {}", names.join(", ")))
        })
    }
}

/// The measures of a token, or of a word as it was written. All but `log_prefix` are in bits, and NaN
/// where they have no value or were not wanted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WordRow {
    /// The token or the word.
    pub word: String,
    /// The natural logarithm of the prefix weight after it.
    pub log_prefix: f64,
    /// The sum over its tokens.
    pub surprisal: f64,
    /// Whether the grammar lacks any of its tokens.
    pub unknown: bool,
    /// That of what follows its last token.
    pub entropy: f64,
    /// The syntactic part of its surprisal.
    pub syntactic: f64,
    /// The lexical part.
    pub lexical: f64,
}

impl WordRow {
    /// The value of a measure that is in bits, as all but [`Measure::Unknown`] are.
    pub fn bits(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Unknown => None,
            Measure::Entropy => Some(self.entropy),
            Measure::Syntactic => Some(self.syntactic),
            Measure::Lexical => Some(self.lexical),
        }
    }
}

/// The tokens of a sentence, and the words between spaces that they come from.
#[derive(Clone, Debug, Default)]
pub struct Sentence {
    tokens: Vec<String>,
    written: Vec<(String, Range<usize>)>,
}

impl Sentence {
    /// Splits `text` at white space, and with `tokenize` further, as the Penn Treebank does.
    pub fn new(text: &str, tokenize: bool) -> Self {
        Self::in_format(text, tokenize, Format::Nltk)
    }

    /// The same, except that a grammar of characters takes the text apart in its own way.
    #[doc(hidden)]
    pub fn in_format(text: &str, tokenize: bool, format: Format) -> Self {
        let words = format.split(text);
        let mut sentence = Self::default();
        let tokens = if tokenize && !format.is_characters() {
            text::tokens_by_word(&words)
        } else {
            words.iter().map(|word| vec![word.clone()]).collect()
        };
        for (word, tokens) in words.into_iter().zip(tokens) {
            let start = sentence.tokens.len();
            sentence.tokens.extend(tokens);
            sentence.written.push((word, start..sentence.tokens.len()));
        }
        sentence
    }

    /// What to parse.
    pub fn tokens(&self) -> &[String] {
        &self.tokens
    }

    /// A row for each token, or with `by_word` for each word as it was written.
    ///
    /// # Panics
    ///
    /// If `prefixes` are those of a shorter sentence.
    pub fn rows(&self, prefixes: &Prefixes, by_word: bool) -> Vec<WordRow> {
        let surprisal = prefixes.surprisal();
        let row = |word: &String, tokens: Range<usize>| {
            let sum = |bits: &[f64]| {
                let bits = &bits[tokens.clone()];
                // The tokens after an impossible one have no value, and the word is impossible all the same.
                if bits.contains(&f64::INFINITY) { f64::INFINITY } else { bits.iter().sum() }
            };
            let surprisal = sum(&surprisal);
            let syntactic = prefixes.syntactic.as_deref().map_or(f64::NAN, sum);
            WordRow {
                word: word.clone(),
                log_prefix: prefixes.log_prefix[tokens.end - 1],
                surprisal,
                unknown: prefixes.unknown[tokens.clone()].contains(&true),
                entropy: prefixes.entropy.as_ref().map_or(f64::NAN, |bits| bits[tokens.end - 1]),
                syntactic,
                lexical: surprisal - syntactic,
            }
        };
        if by_word {
            self.written.iter().map(|(word, tokens)| row(word, tokens.clone())).collect()
        } else {
            self.tokens.iter().enumerate().map(|(at, token)| row(token, at..at + 1)).collect()
        }
    }
}

/// The names under which a table's `columns` are repeated on each word's row. One that the row has
/// already, such as `position`, becomes `input_position`.
pub fn free_names(columns: &[String], measures: &[Measure]) -> Vec<String> {
    let own = ["sentence", "position", "word", "log_prefix", "surprisal"];
    let is_own = |name: &str| own.contains(&name) || measures.iter().any(|measure| measure.name() == name);
    let free = |column: &String| {
        let mut name = column.clone();
        while is_own(&name) || name != *column && columns.contains(&name) {
            name.insert_str(0, "input_");
        }
        name
    };
    columns.iter().map(free).collect()
}
