//! Which subword tokens a grammar allows next, and how much each weighs.
//!
//! The regular parts of a grammar are *lexemes*, each a weighted automaton over bytes. In a grammar of words
//! they are the words. The engine parses lexemes by `earley.rules`, and sums over every way to cut the text
//! into them. A *thread* is a lexeme that is being read. After `{"na`, JSON has one:
//!
//! | origin | state | weight | forward |
//! | --- | --- | --- | --- |
//! | the chart before `{` | inside the string of `"{" ws string ":" ws` | that of `{"na` | that of all around the lexeme |
//!
//! A token's last byte lies in exactly one lexeme of any derivation. So its prefix weight is a sum over the
//! threads, of what stays inside the thread's lexeme and of what crosses its end. The first depends only on the
//! state, and the second on the state and the origin. Both are kept.

mod automaton;
mod bytes;
mod chart;
mod decoder;
mod export;
mod lexemes;
mod lexicon;
mod lookahead;
mod recursion;
mod regular;
mod scanner;
mod tokenizer;
mod vocabulary;

pub use decoder::Decoder;
pub use export::Export;
pub use lexicon::DecoderOptions;
pub use vocabulary::Vocabulary;
