//! Live parsing, in which words and rules come and go, and the parsing of whole sentences.
//!
//! A [`Session`] hands out a [`Stream`] for each named input. A request to change one is planned on a
//! `ForkTree`, committed to the engine as facts, and answered with a [`State`]. A [`Parser`] keeps no input.

mod forks;
mod parser;
mod state;
mod stream;
mod streams;

pub use parser::Parser;
pub use state::{State, Status};
pub use stream::Stream;

use crate::chart::{Charts, Options};
use crate::formats::Plan;
use crate::model::{Edit, Grammar, Reading, WeightedRule};
use crate::query::{self, Next};
use chartlog_engine::Work;
use chartlog_rules::Diagnostic;
use streams::Streams;

/// Inputs that change word by word, under a grammar that can be edited.
///
/// The methods here work on the stream named `""`; [`Session::stream`] gives any other. A request
/// that is refused changes nothing.
pub struct Session {
    pub(crate) charts: Charts,
    streams: Streams,
}

impl Session {
    /// A session under the inside semiring and the default algorithm.
    pub fn new(grammar: Grammar) -> Result<Self, Diagnostic> {
        Self::with_options(grammar, &Options::default())
    }

    /// A session that works as `options` say.
    pub fn with_options(grammar: Grammar, options: &Options) -> Result<Self, Diagnostic> {
        let mut charts = Charts::new(grammar, options)?;
        let engine = charts.start_plain(charts.streaming(), options.semiring)?;
        Ok(Self { streams: Streams::new(&mut charts, engine)?, charts })
    }

    /// The grammar as it is now.
    pub fn grammar(&self) -> &Grammar {
        &self.charts.grammar
    }

    /// The stream of this name. One that was never used is empty.
    pub fn stream<'a>(&'a mut self, name: &'a str) -> Stream<'a> {
        Stream { charts: &mut self.charts, streams: &mut self.streams, name }
    }

    /// The names of the streams that are open, sorted.
    pub fn streams(&self) -> impl Iterator<Item = &str> {
        self.streams.heads.keys().map(String::as_str)
    }

    /// Appends a word.
    pub fn push(&mut self, word: &str) -> Result<State, Diagnostic> {
        self.stream("").push(word)
    }

    /// Retracts the last `count` words.
    pub fn pop(&mut self, count: usize) -> Result<State, Diagnostic> {
        self.stream("").pop(count)
    }

    /// Replaces the input. Only the difference is applied.
    pub fn set(&mut self, words: &[impl AsRef<str>]) -> Result<State, Diagnostic> {
        self.stream("").set(words)
    }

    /// Where the input stands.
    pub fn state(&self) -> State {
        self.streams.state(&self.charts, self.streams.head(""))
    }

    /// What may follow.
    #[expect(clippy::should_implement_trait, reason = "it asks, and does not advance")]
    pub fn next(&mut self) -> Result<Next, Diagnostic> {
        self.stream("").next()
    }

    /// The best readings of the input, or if it is only a prefix, of the sentences that begin with it.
    pub fn best(&mut self, count: usize) -> Result<Vec<Reading>, Diagnostic> {
        self.stream("").best(count)
    }

    /// Adds the rules in `text`, or sets the weights of those that exist. Like every edit, it
    /// returns the names of the streams whose status or weight as a sentence changed.
    pub fn add_rule(&mut self, text: &str) -> Result<Vec<String>, Diagnostic> {
        self.edit(self.grammar().plan_add(text)?)
    }

    /// Retracts the rules in `text`.
    pub fn remove_rule(&mut self, text: &str) -> Result<Vec<String>, Diagnostic> {
        self.edit(self.grammar().plan_remove(text)?)
    }

    /// Replaces the grammar by the one in `text`. Only the difference is applied.
    pub fn load(&mut self, text: &str) -> Result<Vec<String>, Diagnostic> {
        self.edit(self.grammar().plan_load(text)?)
    }

    /// Replaces the grammar by another of its formalism. Only the difference is applied.
    pub fn replace(&mut self, grammar: Grammar) -> Result<Vec<String>, Diagnostic> {
        self.edit(self.grammar().plan_replace(grammar))
    }

    /// The rules that no derivation of any open stream's input uses, in the grammar's order.
    pub fn unused_rules(&mut self) -> Result<Vec<WeightedRule<'_>>, Diagnostic> {
        let Self { charts, streams } = self;
        let sentences =
            streams.heads.values().filter(|&&head| streams.verdict(charts, head).status == Status::Complete);
        let inputs = sentences.map(|&head| streams.input(head)).collect();
        query::unused_rules(charts, inputs)
    }

    /// How much has been computed to keep the states up to date, since the session began.
    #[doc(hidden)]
    pub fn work(&self) -> Work {
        self.charts.engine(self.streams.engine).work()
    }

    pub(crate) fn edit(&mut self, edit: Edit) -> Result<Vec<String>, Diagnostic> {
        let Self { charts, streams } = self;
        // The stream named `""` counts even if it is not open.
        let names = || {
            [""].into_iter().chain(streams.heads.keys().map(String::as_str).filter(|name| !name.is_empty()))
        };
        let before: Vec<State> = names().map(|name| streams.verdict(charts, streams.head(name))).collect();
        charts.edit(edit, streams.engine)?;
        let changed = names()
            .zip(before)
            .filter(|(name, old)| old.differs_from(&streams.verdict(charts, streams.head(name))));
        Ok(changed.map(|(name, _)| name.to_owned()).collect())
    }
}
