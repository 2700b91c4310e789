//! What an editor shows of a grammar and of one sentence, from one live session.
//!
//! The sentence is the stream named `""`. Each answer costs only what changed since the last.

use super::phrases::phrases;
use super::{Buffer, Stamp, Workbench, review, suite};
use crate::formats::Mention;
use crate::model::{Lint, Node, Reading};
use crate::session::{Session, State, Status};
use crate::{Options, Prefixes, Wanted};
use chartlog_rules::Diagnostic;
use std::path::{Path, PathBuf};

/// The most parses that can be stepped through.
const MOST_PARSES: usize = 1000;
/// The most words whose chart is listed.
const LONGEST_CHART: usize = 60;

/// Follows the text of a grammar and a sentence as they are typed.
///
/// Any request can be stopped through [`Options::interrupt`], and then made again.
pub struct Analysis {
    workbench: Workbench,
    /// The last version that was tried to the end.
    attempt: Option<Attempt>,
    version: u64,
    words: Vec<String>,
    recomputed: Vec<(usize, usize)>,
}

struct Attempt {
    buffer: Buffer,
    imports: Vec<(PathBuf, Stamp)>,
    outcome: Result<(), Diagnostic>,
    /// Found when first asked for, so that verdicts need not wait for them.
    lints: Option<Vec<Lint>>,
}

/// All that is shown of one sentence. One part may pass a limit that the others stay within.
pub struct Inspection {
    /// The sentence.
    pub words: Vec<String>,
    /// Where it stands.
    pub state: State,
    /// The spans that the last edit, of the sentence or of the rules, recomputed.
    pub recomputed: Vec<(usize, usize)>,
    /// Its prefix weights, what may follow, and where it goes wrong.
    pub prefixes: Result<Prefixes, Diagnostic>,
    /// The parse that was asked for, or the last if there are fewer.
    pub parse: Result<Option<RankedParse>, Diagnostic>,
    /// Every constituent, unless the sentence is too long.
    pub chart: Result<Option<Vec<Node>>, Diagnostic>,
}

/// One of the parses of a sentence.
pub struct RankedParse {
    /// From 0, for the best.
    pub rank: usize,
    /// Whether there is no other to step to.
    pub is_last: bool,
    /// The parse itself.
    pub reading: Reading,
    /// For each node of its tree, in preorder, the text and the place of its rule.
    pub origins: Vec<Option<Diagnostic>>,
}

impl Analysis {
    /// It has no grammar until [`Analysis::load`] is given one that loads.
    pub fn new(workbench: Workbench) -> Self {
        Self { workbench, attempt: None, version: 0, words: Vec::new(), recomputed: Vec::new() }
    }

    /// The session, under the last grammar that loaded.
    pub fn session(&mut self) -> Option<&mut Session> {
        self.workbench.session.as_mut()
    }

    /// A number that changes whenever a grammar loads.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// How it parses.
    pub fn options(&self) -> &Options {
        self.workbench.options()
    }

    /// The other files that the grammar was read from.
    pub fn imports(&self) -> impl Iterator<Item = &Path> {
        self.attempt.iter().flat_map(|attempt| &attempt.imports).map(|(path, _)| path.as_path())
    }

    /// Whether one of those has changed since it was read.
    pub fn is_stale(&self) -> bool {
        self.attempt
            .iter()
            .flat_map(|attempt| &attempt.imports)
            .any(|(path, stamp)| Stamp::of(path) != *stamp)
    }

    /// Starts from this symbol, or from the grammar's own, from the next load on.
    pub fn choose_start(&mut self, start: Option<String>) {
        if start != self.workbench.grammar_options().start {
            self.workbench.choose_start(start);
            self.attempt = None;
        }
    }

    /// Makes `buffer` the grammar. After an error, the last good grammar stays.
    pub fn load(&mut self, buffer: &Buffer) -> Result<(), Diagnostic> {
        if let Some(last) = self.attempt.as_ref().filter(|last| last.buffer.is(buffer) && !self.is_stale()) {
            return last.outcome.clone();
        }
        let outcome = self.apply(buffer.text());
        let was_stopped = outcome.is_err() && self.workbench.options().is_interrupted();
        let imports =
            self.workbench.imports().into_iter().map(|path| (path.clone(), Stamp::of(path))).collect();
        let attempt = Attempt { buffer: buffer.clone(), imports, outcome: outcome.clone(), lints: None };
        self.attempt = Some(attempt).filter(|_| !was_stopped);
        outcome
    }

    fn apply(&mut self, text: &str) -> Result<(), Diagnostic> {
        let work = self.workbench.session.as_ref().map(Session::work);
        self.workbench.load(text)?;
        self.version += 1;
        let session = self.workbench.session.as_mut().expect("the grammar loaded");
        // Typing a comment or a space is no edit of the rules.
        if work != Some(session.work()) {
            self.recomputed = review::recomputed(session.stream(""))?;
        }
        Ok(())
    }

    /// Loads `buffer`, and gives its lints.
    pub fn lint(&mut self, buffer: &Buffer) -> Result<&[Lint], Diagnostic> {
        self.load(buffer)?;
        let (Some(attempt), Some(session)) = (&mut self.attempt, &mut self.workbench.session) else {
            unreachable!("the grammar loaded")
        };
        if attempt.lints.is_none() {
            attempt.lints = Some(review::lints(session)?);
        }
        Ok(attempt.lints.as_deref().unwrap_or_default())
    }

    /// A few of the likeliest phrases of a symbol, under the last grammar that loaded.
    pub fn phrases(&self, symbol: &Mention) -> Result<Vec<String>, Diagnostic> {
        let Some(session) = &self.workbench.session else { return Ok(Vec::new()) };
        phrases(session.grammar(), symbol, self.workbench.options())
    }

    /// Inspects a sentence and its parse of the given `rank`, if any grammar has loaded.
    pub fn inspect(&mut self, sentence: &str, rank: usize) -> Result<Option<Inspection>, Diagnostic> {
        let Some(session) = &mut self.workbench.session else { return Ok(None) };
        let words = suite::words(sentence, session.grammar().format());
        // The lengths differ if a grammar of another kind has brought a new session.
        if words != self.words || session.state().length != words.len() {
            session.set(&words)?;
            self.recomputed = review::recomputed(session.stream(""))?;
            self.words.clone_from(&words);
        }
        let has_chart = words.len() <= LONGEST_CHART;
        Ok(Some(Inspection {
            words,
            state: session.state(),
            recomputed: self.recomputed.clone(),
            prefixes: session.stream("").prefixes(Wanted {
                next: true,
                rejection: true,
                ..Wanted::default()
            }),
            parse: ranked_parse(session, rank),
            chart: if has_chart { review::constituents(session.stream("")).map(Some) } else { Ok(None) },
        }))
    }
}

fn ranked_parse(session: &mut Session, rank: usize) -> Result<Option<RankedParse>, Diagnostic> {
    if session.state().status != Status::Complete {
        return Ok(None);
    }
    // One more than is shown tells whether there is another to step to.
    let readings = session.best(MOST_PARSES.min(rank.saturating_add(2)))?;
    let rank = rank.min(readings.len().saturating_sub(1));
    let is_last = rank + 1 == readings.len();
    let Some(reading) = readings.into_iter().nth(rank) else { return Ok(None) };
    let rules = review::origins(session, &reading).into_iter();
    let origins = rules.map(|rule| rule.map(|rule| rule.place.error(rule.rule.to_string()))).collect();
    Ok(Some(RankedParse { rank, is_last, reading, origins }))
}
