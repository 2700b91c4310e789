//! Answers a recogniser's hypotheses from one session.

use super::hypothesis::{Alternative, Hypothesis};
use super::spelling::Spelling;
use crate::Options;
use crate::model::{Grammar, Reading};
use crate::query::Next;
use crate::session::{Session, State, Status};
use chartlog_rules::Diagnostic;

/// What a [`Listener`] drops from a hypothesis, and what it puts in a reply.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ListenerOptions {
    /// Fillers to drop, such as `uh`.
    pub skip: Vec<String>,
    /// Whether to say what may follow.
    pub next: bool,
    /// How many of the best readings of a complete command to give. The default is 1.
    pub best: usize,
}

impl Default for ListenerOptions {
    fn default() -> Self {
        Self { skip: Vec::new(), next: false, best: 1 }
    }
}

/// What a grammar makes of a [`Hypothesis`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reply {
    /// The words that were parsed, as the grammar spells them.
    pub words: Vec<String>,
    /// Whether the hypothesis ended the utterance.
    pub is_final: bool,
    /// Where the words stand.
    pub state: State,
    /// Which alternative was chosen, from 0, if there were several.
    pub alternative: Option<usize>,
    /// Whether the command is complete and no word can follow it.
    pub done: bool,
    /// What may follow, if that is wanted.
    pub next: Option<Next>,
    /// The best readings, once the command is complete.
    pub best: Vec<Reading>,
}

/// Follows a speech recogniser, and parses only what differs from one hypothesis to the next.
pub struct Listener {
    session: Session,
    spelling: Spelling,
    options: ListenerOptions,
}

impl Listener {
    /// A listener whose session works as `options` say.
    pub fn new(grammar: Grammar, options: &Options, listening: &ListenerOptions) -> Result<Self, Diagnostic> {
        grammar.check_words("listening")?;
        let spelling = Spelling::new(&grammar, &listening.skip);
        Ok(Self { session: Session::with_options(grammar, options)?, spelling, options: listening.clone() })
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        self.session.grammar()
    }

    /// A warning that names the cause, if the prefix weight is infinite.
    pub fn divergence(&mut self) -> Result<Option<Diagnostic>, Diagnostic> {
        self.session.stream("").divergence()
    }

    /// Answers a hypothesis. Each replaces the whole input, so nothing needs clearing between utterances.
    pub fn hear(&mut self, hypothesis: &Hypothesis) -> Result<Reply, Diagnostic> {
        let alternatives = &hypothesis.alternatives;
        let alternative = if alternatives.len() > 1 { Some(self.choose(alternatives)?) } else { None };
        let words = self.spelling.words(self.grammar(), &alternatives[alternative.unwrap_or(0)].text);
        let state = self.session.set(&words)?;
        let is_complete = state.status == Status::Complete;
        let next = if is_complete || self.options.next { Some(self.session.next()?) } else { None };
        let must_end = next.as_ref().is_some_and(|next| next.iter().all(|next| next.word.is_none()));
        let has_best = is_complete && self.options.best > 0;
        Ok(Reply {
            words,
            is_final: hypothesis.is_final,
            state,
            alternative,
            done: is_complete && must_end,
            next: next.filter(|_| self.options.next),
            best: if has_best { self.session.best(self.options.best)? } else { Vec::new() },
        })
    }

    /// The index of the best alternative. Of those that tie, it is the first.
    fn choose(&mut self, alternatives: &[Alternative]) -> Result<usize, Diagnostic> {
        let mut best = None;
        for (index, Alternative { text, log_score }) in alternatives.iter().enumerate() {
            let words = self.spelling.words(self.grammar(), text);
            let merit = merit(&self.session.set(&words)?, *log_score);
            if best.is_none_or(|(_, greatest)| merit > greatest) {
                best = Some((index, merit));
            }
        }
        Ok(best.expect("a hypothesis has an alternative").0)
    }
}

/// A sentence beats a prefix, and that beats the rest. Where the grammar's weight is zero or
/// diverges, the recogniser's score alone decides.
fn merit(state: &State, score: f64) -> (u8, f64) {
    let (rank, log_weight) = match state.status {
        Status::Complete => (2, state.log_weight),
        Status::Viable => (1, state.log_prefix),
        Status::Dead => (0, 0.0),
    };
    (rank, score + if log_weight.is_finite() { log_weight } else { 0.0 })
}
