//! Grammars of characters, and decoding subword tokens under them.

mod gbnf;
mod random;
mod tokens;

use chartlog_parsers::{Grammar, GrammarOptions};

fn grammar(text: &str) -> Grammar {
    Grammar::from_text(text, &GrammarOptions::default()).unwrap()
}

fn normalized(text: &str) -> Grammar {
    let mut options = GrammarOptions::default();
    options.normalize = true;
    Grammar::from_text(text, &options).unwrap()
}

#[track_caller]
fn assert_close(log: f64, expected: f64) {
    assert!(log == expected.ln() || (log - expected.ln()).abs() < 1e-6, "{} is not {expected}", log.exp());
}
