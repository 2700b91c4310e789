//! The readers of text, grammars, trees and inputs.

mod attributes;
mod damage;
#[path = "../../../tests/support/data.rs"]
mod data;
mod discontinuous;
mod drawings;
mod edits;
mod hassil;
mod lattice_parses;
mod lattices;
mod lints;
mod mentions;
mod notations;
mod recovery;
mod speech;
mod speech_data;
mod suites;
mod text;
mod treebanks;
mod trees;

use chartlog_parsers::model::Reading;
use chartlog_parsers::{Grammar, GrammarOptions, Options, Parser, Wanted};

fn grammar(text: &str) -> Grammar {
    Grammar::from_text(text, &GrammarOptions::default()).unwrap()
}

/// The best readings of `sentence`, up to a dozen.
fn parses(grammar: &Grammar, sentence: &str) -> Vec<Reading> {
    let (words, mut wanted) = (chartlog_parsers::text::words(sentence), Wanted::default());
    wanted.best = 12;
    Parser::new(grammar.clone(), &Options::default()).unwrap().parse(&words, wanted).unwrap().best
}

/// The message with which a grammar is refused.
fn refusal(text: &str) -> String {
    Grammar::from_text(text, &GrammarOptions::default()).unwrap_err().to_string()
}

/// The rules with their weights, in order.
fn listing(grammar: &Grammar) -> Vec<String> {
    grammar.rules().iter().map(|rule| format!("{} [{}]", rule.rule, rule.weight)).collect()
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "`{part}` is not in: {message}");
    }
}
