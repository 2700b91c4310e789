//! One input of a session: the verbs that change it, and the questions that can be asked of it.

use super::forks::{Change, Slot};
use super::streams::{Head, Streams};
use super::{State, Status};
use crate::chart::{Charts, Quantity, SemiringKind, only};
use crate::formalism::{Input, characters};
use crate::model::{Forest, Name, Reading};
use crate::query::{self, Marginal, Next, Prefixes, Rejection, Wanted};
use chartlog_engine::semiring::{Semiring, Viterbi, Wide};
use chartlog_rules::Diagnostic;

/// A named input of a [`Session`](crate::Session). It is open from its first change until it is closed.
pub struct Stream<'a> {
    pub(super) charts: &'a mut Charts,
    pub(super) streams: &'a mut Streams,
    pub(super) name: &'a str,
}

impl Stream<'_> {
    /// Appends a word, or under a grammar of characters each character of a text.
    pub fn push(&mut self, word: &str) -> Result<State, Diagnostic> {
        if self.charts.grammar.format().is_characters() {
            return self.extend(&[word]);
        }
        self.push_slot([(self.word(word)?, Wide::ONE)].into())
    }

    /// Appends several words.
    pub fn extend(&mut self, words: &[impl AsRef<str>]) -> Result<State, Diagnostic> {
        let slots = self.slots(words)?;
        let push_all = |change: &mut Change| slots.iter().for_each(|slot| change.push(slot.clone()));
        self.streams.change(self.charts, self.name, self.head().length + slots.len(), &push_all)
    }

    /// Appends one position at which any of several words may stand, each with a weight.
    pub fn push_alternatives(
        &mut self,
        alternatives: &[(impl AsRef<str>, f64)],
    ) -> Result<State, Diagnostic> {
        let mut slot = Vec::new();
        for (word, weight) in alternatives {
            if !weight.is_finite() || *weight < 0.0 {
                let message =
                    format!("a weight must be a finite number that is not negative, and {weight} is not");
                return Err(Diagnostic::error(message));
            }
            slot.push((self.word(word.as_ref())?, Wide::from(*weight)));
        }
        if slot.is_empty() {
            return Err(Diagnostic::error("there must be at least one alternative"));
        }
        self.push_slot(slot.into())
    }

    /// Retracts the last `count` words.
    pub fn pop(&mut self, count: usize) -> Result<State, Diagnostic> {
        let length = self.head().length;
        if count > length {
            return Err(Diagnostic::error(format!("cannot pop {count}: the input's length is {length}")));
        }
        self.streams.change(self.charts, self.name, length - count, &|change| change.pop(count))
    }

    /// Replaces the input. Only the difference is applied, be it at the end, the start or the middle.
    pub fn set(&mut self, words: &[impl AsRef<str>]) -> Result<State, Diagnostic> {
        let slots = self.slots(words)?;
        self.streams.change(self.charts, self.name, slots.len(), &|change| change.replace(&slots))
    }

    /// Opens the stream `into` with this one's input. The two share the chart so far, and none of
    /// it is copied. `into` must not be open.
    pub fn fork(&mut self, into: &str) -> Result<State, Diagnostic> {
        self.streams.fork(self.charts, self.name, into)
    }

    /// Frees the stream. Its name can be used again.
    pub fn close(&mut self) -> Result<State, Diagnostic> {
        self.streams.close(self.charts, self.name)
    }

    /// Where the input stands.
    pub fn state(&self) -> State {
        self.streams.state(self.charts, self.head())
    }

    /// The input, with the first word of any alternatives.
    pub fn words(&self) -> Vec<Name> {
        self.streams.tree(self.head()).words(self.head().position)
    }

    /// Weighs each prefix of the input, under the inside semiring whatever the session's.
    pub fn prefixes(&mut self, wanted: Wanted) -> Result<Prefixes, Diagnostic> {
        self.ask(|charts, input| only(query::prefixes(charts, &[input], SemiringKind::Inside, wanted)))
    }

    /// What may follow. The probabilities are those of the inside semiring, whatever the session's.
    #[expect(clippy::should_implement_trait, reason = "it asks, and does not advance")]
    pub fn next(&mut self) -> Result<Next, Diagnostic> {
        if self.charts.options.semiring != SemiringKind::Inside {
            return self.ask(query::next);
        }
        let _timing = self.charts.clock.start();
        let head = self.head();
        query::next_at(self.charts, self.streams.chart(head), head.position)
    }

    /// The best readings of the input, or if it is only a prefix, of the sentences that begin with it.
    pub fn best(&mut self, count: usize) -> Result<Vec<Reading>, Diagnostic> {
        match self.state().status {
            Status::Complete => self.ask(|charts, input| only(query::best(charts, &[input], count))),
            Status::Viable => self.ask(|charts, input| query::completions(charts, input, count)),
            Status::Dead => Ok(Vec::new()),
        }
    }

    /// For a DCG or a feature grammar, the distinct instances of the start category, sorted.
    pub fn answers(&mut self) -> Result<Option<Vec<String>>, Diagnostic> {
        let notation = self.charts.grammar.format().notation();
        if notation.is_none() || self.state().status != Status::Complete {
            return Ok(notation.map(|_| Vec::new()));
        }
        self.ask(|charts, input| {
            let engine = charts.start(Quantity::Whole, Viterbi)?;
            let chart = charts.load(engine, input)?;
            query::answers(charts, chart)
        })
    }

    /// All the derivations of the input as a sentence.
    pub fn forest(&mut self) -> Result<Forest, Diagnostic> {
        self.ask(query::forest)
    }

    /// The marginals of the constituents of the input as a sentence.
    pub fn marginals(&mut self) -> Result<Vec<Marginal>, Diagnostic> {
        self.ask(query::marginals)
    }

    /// Why the input is not a sentence, if it is not and the reason can be found within its budget.
    pub fn rejection(&mut self) -> Result<Option<Rejection>, Diagnostic> {
        if self.state().status == Status::Complete { Ok(None) } else { self.ask(query::rejection) }
    }

    /// The weight of the input as a sentence, in a semiring of the caller's own. The first value
    /// given of each type of semiring is the one that is kept.
    pub fn weigh<S: Semiring>(&mut self, semiring: &S) -> Result<S::Weight, Diagnostic> {
        self.ask(|charts, input| query::weigh(charts, input, semiring))
    }

    /// A warning that names the cause, if the prefix weight is infinite.
    pub fn divergence(&mut self) -> Result<Option<Diagnostic>, Diagnostic> {
        if self.state().log_prefix != f64::INFINITY {
            return Ok(None);
        }
        query::divergence(self.charts, self.streams.chart(self.head())).map(Some)
    }

    /// The spans whose cells the last change computed.
    pub(crate) fn recomputed(&mut self) -> Result<Vec<(usize, usize)>, Diagnostic> {
        let chart = self.streams.chart(self.head());
        let input = self.streams.input(self.head());
        let cells = self.charts.engine_mut(chart.engine).computed(chart.space);
        let mut spans = Vec::new();
        for cell in cells.map_err(|failure| self.charts.explain(failure))? {
            if let [start, end] = &cell.row[..] {
                spans.extend(input.index(start).zip(input.index(end)));
            }
        }
        spans.sort_unstable();
        spans.dedup();
        Ok(spans)
    }

    fn head(&self) -> Head {
        self.streams.head(self.name)
    }

    /// Runs a query on the input. All the engines that it uses have one timeout between them.
    pub(crate) fn ask<T>(&mut self, query: impl FnOnce(&mut Charts, &Input) -> T) -> T {
        let _timing = self.charts.clock.start();
        query(self.charts, &self.streams.input(self.head()))
    }

    fn push_slot(&mut self, slot: Slot) -> Result<State, Diagnostic> {
        self.streams
            .change(self.charts, self.name, self.head().length + 1, &|change| change.push(slot.clone()))
    }

    fn word(&self, word: &str) -> Result<Name, Diagnostic> {
        if self.charts.grammar.format().is_characters() {
            characters::check_single(word)?;
        } else if word.is_empty() || word.contains(char::is_whitespace) {
            let message = format!("{word:?} is not one word: a word is not empty, and has no white space");
            return Err(Diagnostic::error(message));
        }
        Ok(self.charts.grammar.spelling(word))
    }

    fn slots(&self, words: &[impl AsRef<str>]) -> Result<Vec<Slot>, Diagnostic> {
        if self.charts.grammar.format().is_characters() {
            return Ok(self
                .charts
                .grammar
                .tokens(words)
                .into_iter()
                .map(|it| [(it, Wide::ONE)].into())
                .collect());
        }
        words.iter().map(|word| Ok([(self.word(word.as_ref())?, Wide::ONE)].into())).collect()
    }
}
