//! Counts the words that a grammar lacks, since a stand-in's surprisal passes for the word's own.

use crate::model::unknown::UNK;
use crate::session::Parser;
use crate::text;
use chartlog_rules::Diagnostic;
use indexmap::IndexSet;
use std::cell::LazyCell;

/// How many of the words a warning shows.
const EXAMPLES: usize = 5;

/// The unknown words of some sentences.
#[derive(Default)]
pub struct UnknownWords {
    words: usize,
    unknown: usize,
    examples: IndexSet<String>,
    /// One that tokenising would split.
    untokenized: Option<String>,
}

impl UnknownWords {
    /// Counts a sentence. One that is `tokenized` is not advised to be.
    pub fn add(&mut self, parser: &Parser, words: &[String], tokenized: bool) {
        if parser.grammar().format().is_characters() {
            return;
        }
        self.words += words.len();
        let split = LazyCell::new(|| text::tokens_by_word(words));
        for (at, word) in words.iter().enumerate().filter(|(at, word)| parser.grammar().lacks(word, *at == 0))
        {
            self.unknown += 1;
            if self.examples.len() <= EXAMPLES {
                self.examples.insert(word.clone());
            }
            if !tokenized && self.untokenized.is_none() && split[at].len() > 1 {
                self.untokenized = Some(word.clone());
            }
        }
    }

    /// Whether any looks like raw text.
    pub fn has_untokenized(&self) -> bool {
        self.untokenized.is_some()
    }

    /// Says how many were replaced by stand-ins. Without those, only raw text needs explaining.
    pub fn warning(&self, parser: &Parser) -> Option<Diagnostic> {
        let Self { words, unknown, examples, untokenized } = self;
        let grammar = parser.grammar();
        let is_replaced = parser.charts.has_stand_ins();
        if *unknown == 0 || !is_replaced && untokenized.is_none() {
            return None;
        }
        let mut shown: Vec<_> = examples.iter().take(EXAMPLES).map(|word| format!("`{word}`")).collect();
        shown.extend((examples.len() > EXAMPLES).then(|| "...".to_owned()));
        let fate =
            if is_replaced { ", which were replaced by its unknown word or their classes" } else { "" };
        let message = format!("the grammar lacks {unknown} of {words} words{fate}: {}", shown.join(" "));
        let warning = Diagnostic::error(message).into_warning();
        let has_classes =
            || grammar.vocabulary().any(|word| word.strip_prefix(UNK).is_some_and(|it| it.starts_with('-')));
        Some(match untokenized {
            Some(word) => warning.with_help(format!("`{word}` looks like raw text, which --tokenize splits")),
            None if grammar.directives.unknown.is_none() && has_classes() => {
                warning.with_help("the grammar has classes of unknown words, which --unknown-classes uses")
            }
            None => warning,
        })
    }
}
