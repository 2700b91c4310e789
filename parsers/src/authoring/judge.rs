//! Judging a suite: what a grammar makes of each sentence, and what an edit did to that.

use super::suite::{self, Case, Expectation};
use crate::model::{Grammar, Lint, LintKind, Rule};
use crate::session::Session;
use crate::{Limits, text};
use chartlog_engine::semiring::Count;
use chartlog_rules::{Diagnostic, Source, closest};
use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// Begins the name of each stream that holds a sentence of a suite.
const STREAM_PREFIX: &str = ":";

/// Sentences, one a line: `words` must parse, `* words` must not, and `12 : words` must have 12 parses.
#[derive(Clone, Debug, Default)]
pub struct Suite(Vec<Case>);

impl Suite {
    /// Reads a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        Ok(Self::from_text(&text::Document::open(path.as_ref(), None, &Limits::default())?.text))
    }

    /// Reads a text. Every line that is neither blank nor a comment is a sentence.
    pub fn from_text(text: &str) -> Self {
        Self(suite::read(&Source::new("<suite>", text::unix_line_ends(text))))
    }

    /// Whether it has no sentence.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// One verdict for each sentence, in order. The session must use the counting semiring.
    ///
    /// Each sentence stays open in a stream whose name begins with `:`, so judging again after an edit
    /// parses nothing anew. Any other stream whose name begins so is closed.
    pub fn judge(&self, session: &mut Session) -> Result<Vec<Verdict>, Diagnostic> {
        if session.state().count.is_none() {
            return Err(Diagnostic::error("a suite needs a session under the counting semiring"));
        }
        let mut cases = self.0.clone();
        if session.grammar().format().is_characters() {
            cases
                .iter_mut()
                .for_each(|case| case.words = suite::words(&case.text, session.grammar().format()));
        }
        let wanted: HashSet<String> = cases.iter().map(|case| stream_name(&case.words)).collect();
        let open: HashSet<String> = session.streams().map(str::to_owned).collect();
        for name in open.difference(&wanted).filter(|name| name.starts_with(STREAM_PREFIX)) {
            session.stream(name).close()?;
        }
        let is_closed = OnceCell::new();
        let verdicts = cases.into_iter().map(|Case { line, words, expected, .. }| {
            let name = stream_name(&words);
            let mut stream = session.stream(&name);
            let state = if open.contains(&name) { Ok(stream.state()) } else { stream.set(&words) };
            let count = state.map(|state| state.count.expect("the session counts"));
            let has_no_parse = count.as_ref().is_ok_and(|count| count.to_u64() == Some(0));
            let grammar = session.grammar();
            let lacks = |word: &String| {
                !grammar.knows(&grammar.spelling(word))
                    && *is_closed.get_or_init(|| has_closed_vocabulary(session))
            };
            let unknown = (0..words.len()).filter(|&index| has_no_parse && lacks(&words[index])).collect();
            Verdict { line, words, stream: name, count, unknown, expected }
        });
        Ok(verdicts.collect())
    }
}

/// Whether a word that no rule has can be part of no sentence.
fn has_closed_vocabulary(session: &Session) -> bool {
    let grammar = session.grammar();
    session.charts.options.unknown.is_none()
        && !grammar.format().is_characters()
        && !grammar.vocabulary().any(|word| grammar.stands_for_unknown(word) || grammar.stands_for_any(word))
        && !grammar
            .unordered_rules()
            .any(|rule| matches!(rule, Rule::Attribute(clause) if clause.reads_any_word()))
}

fn stream_name(words: &[String]) -> String {
    format!("{STREAM_PREFIX}{}", words.join(" "))
}

/// What a grammar makes of one line of a [`Suite`].
#[derive(Clone, Debug)]
pub struct Verdict {
    /// From 1.
    pub line: usize,
    /// The sentence.
    pub words: Vec<String>,
    /// The name of the stream that holds it. Ask that for its parses, or for why it has none.
    pub stream: String,
    /// Its number of parses, or an error if it passes a limit.
    pub count: Result<Count, Diagnostic>,
    /// The indexes of its words that the grammar lacks. With any, it has no parse whatever their order.
    pub unknown: Vec<usize>,
    expected: Expectation,
}

impl Verdict {
    /// Whether it has as many parses as the suite asks for.
    pub fn passed(&self) -> bool {
        let Ok(count) = &self.count else { return false };
        match &self.expected {
            Expectation::Accepted => self.has_more_than(0),
            _ => count.to_string() == self.wanted(),
        }
    }

    /// How many parses the suite asks for: `some`, a number or `inf`.
    pub fn wanted(&self) -> String {
        match &self.expected {
            Expectation::Accepted => "some".to_owned(),
            Expectation::Rejected => "0".to_owned(),
            Expectation::Count(count) => count.to_string(),
            Expectation::Infinite => "inf".to_owned(),
        }
    }

    /// If it passes only for want of some words, a warning for each, at its place in the text of the `suite`.
    #[doc(hidden)]
    pub fn lints(&self, grammar: &Grammar, suite: &Source) -> Vec<Lint> {
        let lint = |&index: &usize| {
            let word = &self.words[index];
            let message =
                format!("the grammar lacks the word `{word}`, so no rule could accept this sentence");
            let line = suite.text().lines().nth(self.line - 1).unwrap_or_default();
            let mut warning = match suite::word(line, index) {
                Some(written) => text::error_at(suite, written, message),
                None => Diagnostic::error(message),
            };
            if let Some(known) = closest(word, grammar.vocabulary().map(|known| &**known)) {
                warning = warning.with_help(format!("did you mean `{known}`?"));
            }
            Lint::new(LintKind::UnknownWord, warning)
        };
        self.unknown.iter().filter(|_| self.passed()).map(lint).collect()
    }

    fn has_more_than(&self, parses: u64) -> bool {
        self.count.as_ref().is_ok_and(|count| *count > parses.into())
    }
}

/// What an edit, of the grammar or of the suite, did to a sentence.
#[derive(Clone, Copy, Debug)]
pub struct Change<'a> {
    /// Which way it went.
    pub kind: ChangeKind,
    /// The number of parses before, if that is known.
    pub was: Option<&'a Count>,
}

/// The kinds of [`Change`]. The first that applies is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    /// The suite did not have the sentence.
    Added,
    /// It passed, and now fails.
    Broke,
    /// It failed, and now passes.
    Fixed,
    /// It had at most one parse, and now has more.
    Ambiguous,
    /// It has another number of parses.
    Changed,
}

/// The verdicts of `new` that differ from those of `old`.
///
/// Lines move, so sentences are matched by their words, and by what they ask for where that is the same too.
pub fn changes<'a>(old: &'a [Verdict], new: &'a [Verdict]) -> Vec<(&'a Verdict, Change<'a>)> {
    let by_words: HashMap<_, _> = old.iter().map(|old| (&old.words, old)).collect();
    let by_line: HashMap<_, _> = old.iter().map(|old| ((&old.words, old.wanted()), old)).collect();
    let changes = new.iter().filter_map(|new| {
        let old = by_line.get(&(&new.words, new.wanted())).or(by_words.get(&new.words));
        Some((new, change(old.copied(), new)?))
    });
    changes.collect()
}

fn change<'a>(old: Option<&'a Verdict>, new: &Verdict) -> Option<Change<'a>> {
    let Some(old) = old else { return Some(Change { kind: ChangeKind::Added, was: None }) };
    let was = old.count.as_ref().ok();
    let kind = match (old.passed(), new.passed()) {
        (true, false) => ChangeKind::Broke,
        (false, true) => ChangeKind::Fixed,
        _ if was == new.count.as_ref().ok() => return None,
        _ if new.has_more_than(1) && !old.has_more_than(1) => ChangeKind::Ambiguous,
        _ => ChangeKind::Changed,
    };
    Some(Change { kind, was })
}
