//! An incremental parser and weighted Datalog engine with exact prefix probabilities.
//!
//! A [`Session`] follows words as they arrive, under a [`Grammar`] that can be edited at any time:
//!
//! ```
//! use chartlog::{Grammar, GrammarOptions, Session, Status};
//!
//! let grammar = Grammar::load("builtin:english", &GrammarOptions::default())?;
//! let mut session = Session::new(grammar)?;
//! assert!((session.push("the")?.log_prefix.exp() - 0.48125).abs() < 1e-12);
//! assert_eq!(session.push("cat")?.status, Status::Dead);
//! session.add_rule("N -> 'cat' [0.1]")?;
//! assert_eq!(session.push("slept")?.status, Status::Complete);
//! # Ok::<(), chartlog::Error>(())
//! ```
//!
//! A [`Parser`] takes whole sentences and lattices. A [`Database`] runs any rule [`Program`].
//! Each works in any [`Semiring`](semiring::Semiring).
//!
//! A [`Suite`] judges a grammar by its sentences, and a [`Listener`] follows a speech recogniser.
//! A [`Decoder`] tells a language model which of its tokens a grammar allows, and what each weighs.
#![warn(missing_docs)]

mod database;

pub use chartlog_engine::{Item, Profile, RuleCost};
#[doc(hidden)]
pub use chartlog_parsers::authoring::snapshot;
pub use chartlog_parsers::authoring::{Suite, Verdict};
pub use chartlog_parsers::decoding::{Decoder, DecoderOptions, Export, Vocabulary};
pub use chartlog_parsers::formats::{ItemRow, ItemTable};
pub use chartlog_parsers::model::UnknownClasses;
pub use chartlog_parsers::model::{
    Child, Forest, ForestRule, Link, Name, Node, Reading, Rule, Step, Symbol, WeightedRule,
};
pub use chartlog_parsers::query::{Marginal, Next, NextWord, Rejection};
pub use chartlog_parsers::session::{State, Status, Stream};
pub use chartlog_parsers::speech::{Command, Correction, Hypothesis, Listener, ListenerOptions, Reply};
pub use chartlog_parsers::surprisal::{Measure, Sentence, WordRow, surprisal_svg};
#[doc(hidden)]
pub use chartlog_parsers::surprisal::{UnknownWords, free_names, line_label};
pub use chartlog_parsers::text::{Encoding, tokenize};
pub use chartlog_parsers::{
    Algorithm, Evaluation, Format, Grammar, GrammarOptions, Iteration, Lattice, LatticeOptions, Limits,
    Options, Parse, Parser, Prefixes, RuntimeKind, SemiringKind, Session, Tree, Treebank, Wanted, train,
};
pub use chartlog_rules::{Diagnostic as Error, Float, Position, Term};
pub use database::{Change, Database, Program, ProofLine, Value};

/// How weights are added and multiplied: the trait for a semiring of one's own, and the built-in ones.
pub mod semiring {
    pub use chartlog_engine::semiring::{
        Boolean, Count, Counting, Derivation, Inside, Leaf, NBest, Semiring, Tropical, Viterbi,
        ViterbiDerivation, Wide,
    };
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
