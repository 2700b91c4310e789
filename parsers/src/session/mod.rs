//! Live parsing: words and rules come and go, and the chart follows.

mod family;
pub(crate) mod parser;
mod state;
mod stream;

pub use parser::{Parse, Parser, Prefixes, Wanted};
pub use state::{State, Status};
pub use stream::Stream;

use crate::chart::{Charts, LensKey, Options, Purpose, SemiringKind};
use crate::formats::Plan;
use crate::model::{Edit, Grammar, Reading, WeightedRule};
use crate::query::Next;
use chartlog_engine::Work;
use chartlog_rules::Diagnostic;
use family::{Family, Head};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Inputs that change word by word, under a grammar that can be edited.
///
/// The methods here work on the stream named `""`; [`Session::stream`] gives any other. A request
/// that is refused changes nothing.
pub struct Session {
    pub(crate) charts: Charts,
    /// The lens that is always up to date.
    lens: LensKey,
    /// By number. Number 0 stays empty, and stands for every stream that has no input yet.
    families: FxHashMap<u64, Family>,
    families_made: u64,
    streams: BTreeMap<String, Head>,
}

impl Session {
    /// A session under the inside semiring and the default algorithm.
    pub fn new(grammar: Grammar) -> Result<Self, Diagnostic> {
        Self::with_options(grammar, &Options::default())
    }

    /// A session that works as `options` say.
    pub fn with_options(grammar: Grammar, options: &Options) -> Result<Self, Diagnostic> {
        let mut charts = Charts::new(grammar, options)?;
        let purpose =
            if options.semiring == SemiringKind::Counting { Purpose::Viability } else { Purpose::Prefixes };
        let lens = charts.start_numeric(purpose, options.semiring)?;
        let empty = Family::open(charts.lens_mut(lens));
        charts.lens_mut(lens).commit().map_err(|failure| charts.explain(failure))?;
        let (families, streams) = ([(0, empty)].into_iter().collect(), BTreeMap::new());
        Ok(Self { charts, lens, families, families_made: 1, streams })
    }

    /// The grammar as it is now.
    pub fn grammar(&self) -> &Grammar {
        &self.charts.grammar
    }

    /// The stream of this name. One that was never used is empty.
    pub fn stream<'a>(&'a mut self, name: &'a str) -> Stream<'a> {
        Stream { session: self, name }
    }

    /// The names of the streams that are open, sorted.
    pub fn streams(&self) -> impl Iterator<Item = &str> {
        self.streams.keys().map(String::as_str)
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
        self.state_of(self.head(""))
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
        let sentences = self.streams.values().filter(|head| self.state_of(**head).status == Status::Complete);
        let inputs: Vec<_> = sentences.map(|head| self.families[&head.family].input(head.position)).collect();
        self.charts.unused_rules(&inputs)
    }

    /// How much has been computed to keep the states up to date, since the session began.
    #[doc(hidden)]
    pub fn work(&self) -> Work {
        self.charts.lens(self.lens).work()
    }

    fn edit(&mut self, edit: Edit) -> Result<Vec<String>, Diagnostic> {
        let states = |session: &Self| -> Vec<State> {
            session.heads().map(|(_, head)| session.state_of(head)).collect()
        };
        let before = states(self);
        self.charts.edit(edit, self.lens)?;
        let pairs = self.heads().zip(before.iter().zip(states(self)));
        Ok(pairs
            .filter(|(_, (before, after))| before.differs_from(after))
            .map(|((name, _), _)| name.to_owned())
            .collect())
    }

    /// The stream named `""` is always there.
    fn heads(&self) -> impl Iterator<Item = (&str, Head)> {
        let default = (!self.streams.contains_key("")).then_some(("", Head::default()));
        default.into_iter().chain(self.streams.iter().map(|(name, head)| (name.as_str(), *head)))
    }

    fn head(&self, name: &str) -> Head {
        self.streams.get(name).copied().unwrap_or_default()
    }

    fn state_of(&self, head: Head) -> State {
        let value = |name| {
            self.charts.lens(self.lens).value(
                self.families[&head.family].space,
                name,
                &[head.position.into()],
            )
        };
        State::new(head.length, &value("prefix"), value("sentence"))
    }
}
