//! A text of tokens, and what its forks share.
//!
//! The chart and the lists of tokens are only ever added to, so a pop or a fork computes nothing. They are dropped
//! when the rules change or they grow large. That begins a new *epoch*, in which each fork reads its text again.

use super::chart::LexemeChart;
use super::lexemes::Lexemes;
use super::lexicon::{DecoderOptions, Lexicon};
use super::lookahead::Lookahead;
use super::scanner::{Frontier, Scanner};
use super::vocabulary::Vocabulary;
use crate::formalism::{Encoder, Fact, formalism};
use crate::formats::Plan;
use crate::model::{Edit, Format, Grammar};
use crate::session::State;
use chartlog_engine::semiring::Wide;
use chartlog_rules::Diagnostic;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many rows the chart may gain in an epoch, at least.
const ROOM: usize = 1 << 20;

/// A text that grows by a model's subword tokens, under a grammar of characters or a context-free one of words.
///
/// ```
/// # use chartlog_parsers::decoding::{Decoder, Vocabulary};
/// # use chartlog_parsers::Grammar;
/// let grammar = Grammar::from_text(r#"root ::= "yes" @0.9 | "yet" @0.1"#, &Default::default())?;
/// let tokens = ["", "ye", "s", "t", "no"].map(|token| token.into()).to_vec();
/// let mut decoder = Decoder::new(grammar, &Vocabulary::new(tokens, 0)?)?;
/// assert_eq!(decoder.mask()?, [false, true, false, false, false]);
/// decoder.push(1)?;
/// assert!((decoder.log_weights()?[2].exp() - 0.9).abs() < 1e-6);
/// # Ok::<(), chartlog_rules::Diagnostic>(())
/// ```
///
/// A request that is refused changes nothing.
pub struct Decoder {
    shared: Arc<Mutex<Shared>>,
    text: Text,
}

#[derive(Clone, Default)]
struct Text {
    tokens: Vec<u32>,
    /// Before each token and after the last, as far as they have been worked out in `epoch`.
    frontiers: Vec<Arc<Frontier>>,
    epoch: u64,
}

struct Shared {
    grammar: Grammar,
    options: DecoderOptions,
    scanner: Scanner,
    lookahead: Lookahead,
    epoch: u64,
    /// The rows of the chart that were needed to read texts again.
    reread: usize,
}

impl Decoder {
    /// A decoder that spells words exactly as the grammar does, each after one space.
    pub fn new(grammar: Grammar, vocabulary: &Vocabulary) -> Result<Self, Diagnostic> {
        Self::with_options(grammar, vocabulary, &DecoderOptions::default())
    }

    /// A decoder that works as `options` say.
    pub fn with_options(
        grammar: Grammar,
        vocabulary: &Vocabulary,
        options: &DecoderOptions,
    ) -> Result<Self, Diagnostic> {
        check(grammar.format(), options)?;
        let lexicon = Lexicon::new(&grammar, options);
        let mut chart = LexemeChart::new(options, lexicon.parts.is_some())?;
        chart.edit(
            lexicon
                .parts
                .as_ref()
                .map_or_else(|| encoder(&grammar).grammar_facts().collect(), Lexemes::facts),
        )?;
        let scanner = Scanner { lexicon, chart };
        let lookahead = Lookahead::new(vocabulary.clone());
        let shared = Shared { grammar, options: options.clone(), scanner, lookahead, epoch: 0, reread: 0 };
        Ok(Self { shared: Arc::new(Mutex::new(shared)), text: Text::default() })
    }

    /// The tokens so far.
    pub fn tokens(&self) -> &[u32] {
        &self.text.tokens
    }

    /// A copy of the grammar as it is now.
    pub fn grammar(&self) -> Grammar {
        lock(&self.shared).grammar.clone()
    }

    /// Appends a token. One that is not allowed leaves the text dead until it is popped. After the end of
    /// the text, only the end is allowed again.
    pub fn push(&mut self, token: u32) -> Result<State, Diagnostic> {
        let shared = &mut *lock(&self.shared);
        let size = shared.lookahead.vocabulary.size();
        if token as usize >= size {
            return Err(Diagnostic::error(format!("there is no token {token}: the vocabulary has {size}")));
        }
        shared.options.limits.check_words(self.text.tokens.len() + 1)?;
        let _timing = shared.scanner.chart.clock.start();
        let before = shared.frontier(&mut self.text)?;
        let after = shared.read(&before, token)?;
        self.text.tokens.push(token);
        self.text.frontiers.push(after.clone());
        Ok(self.text.state(&after))
    }

    /// Retracts the last `count` tokens.
    pub fn pop(&mut self, count: usize) -> Result<State, Diagnostic> {
        let length = self.text.tokens.len();
        let too_many = || Diagnostic::error(format!("cannot pop {count}: the text has {length} tokens"));
        let kept = length.checked_sub(count).ok_or_else(too_many)?;
        let popped = self.text.tokens.split_off(kept);
        self.text.frontiers.truncate(kept + 1);
        self.state().inspect_err(|_| self.text.tokens.extend(popped))
    }

    /// A decoder with the same text. The two share their grammar and all that is known of it.
    pub fn fork(&self) -> Self {
        Self { shared: self.shared.clone(), text: self.text.clone() }
    }

    /// Where the text stands. Its length is in tokens.
    pub fn state(&mut self) -> Result<State, Diagnostic> {
        let frontier = self.ask(|_, frontier| Ok(frontier))?;
        Ok(self.text.state(&frontier))
    }

    /// For each token, whether some sentence allows it next.
    pub fn mask(&mut self) -> Result<Vec<bool>, Diagnostic> {
        self.ask(|shared, frontier| shared.lookahead.mask(&mut shared.scanner, &frontier))
    }

    /// For each token, the logarithm of the prefix weight with it over that without. The end of the text has
    /// its weight as a sentence over its prefix weight. It is an error if the prefix weight is infinite.
    pub fn log_weights(&mut self) -> Result<Vec<f32>, Diagnostic> {
        self.ask(|shared, frontier| {
            if frontier.prefix.is_infinite() {
                let error =
                    Diagnostic::error("the weights of the sentences have no finite sum, so tokens have none");
                return Err(error.with_help("load the grammar with `normalize`, or use only the mask"));
            }
            shared.lookahead.log_weights(&mut shared.scanner, &frontier)
        })
    }

    /// Adds the rules in `text`, or sets the weights of those that exist. Every edit holds for all forks.
    pub fn add_rule(&mut self, text: &str) -> Result<(), Diagnostic> {
        lock(&self.shared).edit(|grammar| grammar.plan_add(text))
    }

    /// Retracts the rules in `text`.
    pub fn remove_rule(&mut self, text: &str) -> Result<(), Diagnostic> {
        lock(&self.shared).edit(|grammar| grammar.plan_remove(text))
    }

    /// Replaces the grammar by the one in `text`.
    pub fn load(&mut self, text: &str) -> Result<(), Diagnostic> {
        lock(&self.shared).edit(|grammar| grammar.plan_load(text))
    }

    /// Replaces the grammar by another. Both must be of words, or both of characters.
    pub fn replace(&mut self, new: Grammar) -> Result<(), Diagnostic> {
        lock(&self.shared).edit(|grammar| Ok(grammar.plan_replace(new)))
    }

    fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut Shared, Arc<Frontier>) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let shared = &mut *lock(&self.shared);
        let _timing = shared.scanner.chart.clock.start();
        let frontier = shared.frontier(&mut self.text)?;
        question(shared, frontier)
    }
}

impl Text {
    fn state(&self, frontier: &Frontier) -> State {
        State::of_weights(self.tokens.len(), frontier.prefix, frontier.sentence)
    }
}

impl Shared {
    /// Where a text stands in this epoch.
    fn frontier(&mut self, text: &mut Text) -> Result<Arc<Frontier>, Diagnostic> {
        // The room grows with the texts, so that reading them again takes a bounded share of the time.
        if self.scanner.chart.size > ROOM + 4 * self.reread {
            self.begin_epoch()?;
        }
        if text.epoch != self.epoch || text.frontiers.is_empty() {
            text.frontiers = vec![Arc::new(self.scanner.start()?)];
            text.epoch = self.epoch;
        }
        let size = self.scanner.chart.size;
        for at in text.frontiers.len() - 1..text.tokens.len() {
            text.frontiers.push(self.read(&text.frontiers[at], text.tokens[at])?);
        }
        self.reread += self.scanner.chart.size - size;
        Ok(text.frontiers[text.tokens.len()].clone())
    }

    fn read(&mut self, before: &Frontier, token: u32) -> Result<Arc<Frontier>, Diagnostic> {
        let vocabulary = &self.lookahead.vocabulary;
        Ok(Arc::new(match vocabulary.bytes(token).unwrap_or_default() {
            _ if token == vocabulary.eos() => Frontier::closed(before.sentence),
            [] => Frontier::closed(Wide::ZERO),
            bytes => self.scanner.read(before, bytes)?,
        }))
    }

    fn begin_epoch(&mut self) -> Result<(), Diagnostic> {
        self.scanner.chart.clear()?;
        self.lookahead.forget_nodes();
        self.epoch += 1;
        self.reread = 0;
        Ok(())
    }

    /// The engine is given only the rules that change. A word's automaton does not depend on them, so it stays.
    fn edit(&mut self, plan: impl FnOnce(&Grammar) -> Result<Edit, Diagnostic>) -> Result<(), Diagnostic> {
        let edit = plan(&self.grammar)?;
        let format = edit.replacement().unwrap_or(&self.grammar).format();
        if format.is_characters() != self.grammar.format().is_characters() {
            return Err(Diagnostic::error(
                "a grammar of words and one of characters cannot replace each other",
            ));
        }
        check(format, &self.options)?;
        self.begin_epoch()?;
        if let Some(old) = &self.scanner.lexicon.parts {
            let mut edited = self.grammar.clone();
            edited.apply(edit);
            let lexicon = Lexicon::new(&edited, &self.options);
            // The engine cancels a fact that is retracted and staged again.
            let gone = old.facts().into_iter().map(Fact::retracted);
            self.scanner.chart.edit(gone.chain(lexicon.parts.iter().flat_map(Lexemes::facts)).collect())?;
            self.grammar = edited;
            self.respell(lexicon);
        } else {
            self.scanner.chart.edit(encoder(&self.grammar).edit_facts(&edit))?;
            let may_respell = edit.replacement().is_some();
            self.grammar.apply(edit);
            if may_respell {
                self.respell(Lexicon::new(&self.grammar, &self.options));
            }
        }
        Ok(())
    }

    fn respell(&mut self, lexicon: Lexicon) {
        self.scanner.lexicon = lexicon;
        self.lookahead.forget();
    }
}

fn check(format: Format, options: &DecoderOptions) -> Result<(), Diagnostic> {
    let profile = formalism(format, None).profile();
    if profile.default_algorithm != "earley" {
        let message = format!("a decoder needs a context-free grammar, and this one is {}", profile.name);
        return Err(Diagnostic::error(message));
    }
    if format.is_characters() && (options.free_first_space || options.free_case || options.free_punctuation) {
        let error = Diagnostic::error("spaces, case and punctuation can be free only in a grammar of words");
        return Err(error.with_help("a grammar of characters says itself which it allows"));
    }
    Ok(())
}

fn encoder(grammar: &Grammar) -> Encoder<'_> {
    Encoder { formalism: formalism(grammar.format(), None), grammar, unknown: None }
}

/// A panic has already been reported, and need not be by every later call.
fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
