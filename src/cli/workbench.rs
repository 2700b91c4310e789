//! A grammar that is being written, with the sentences of its suite open in one live session.

use super::flags::GrammarFlags;
use super::output::Outcome;
use chartlog::semiring::Count;
use chartlog::{Error, Grammar, GrammarOptions, Options, SemiringKind, Session, Stream};
use chartlog_parsers::authoring::suite::{Case, Expectation};
use chartlog_parsers::formats::Provenance;
use chartlog_parsers::text::Document;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub struct Workbench {
    path: PathBuf,
    grammar_options: GrammarOptions,
    options: Options,
    /// Under the last grammar that loaded. The stream named `""` is not the suite's.
    pub session: Option<Session>,
}

/// What the grammar makes of one line of a suite.
pub struct Verdict {
    pub case: Case,
    /// The name of its stream, which lines with the same words share.
    pub stream: String,
    /// An error if the sentence passes a limit.
    pub count: Result<Count, Error>,
}

impl Workbench {
    /// It has no grammar until one is loaded.
    pub fn new(path: &Path, flags: &GrammarFlags) -> Outcome<Self> {
        flags.engine.warn_unless_semiring(SemiringKind::Counting);
        let mut options = flags.options()?;
        options.semiring = SemiringKind::Counting;
        Ok(Self { path: path.to_owned(), grammar_options: flags.grammar_options(), options, session: None })
    }

    pub fn is_builtin(&self) -> bool {
        self.path.to_string_lossy().starts_with("builtin:")
    }

    /// The grammar's text as it is stored.
    pub fn stored_text(&self) -> Result<String, Error> {
        let options = &self.grammar_options;
        if self.is_builtin() {
            return Ok(Grammar::load(&self.path, options)?.source().text().to_owned());
        }
        Ok(Document::open(&self.path, options.encoding, &options.limits)?.text)
    }

    /// The other files that the grammar was read from.
    pub fn imports(&self) -> Vec<PathBuf> {
        let files = self.session.iter().flat_map(|session| session.grammar().files());
        files.filter(|file| **file != self.path).cloned().collect()
    }

    /// Applies the difference to the grammar in `text`. After an error, the last good one stays.
    pub fn load(&mut self, text: &str) -> Result<(), Error> {
        let read = || Grammar::from_text_at(text, &self.path, &self.grammar_options);
        let grammar = match &mut self.session {
            None => read()?,
            Some(session) => match session.load(text) {
                Ok(_) => return Ok(()),
                Err(error) if error.position().is_some() => return Err(error),
                // Another kind of grammar needs another algorithm, and so a session of its own.
                Err(error) => {
                    read().ok().filter(|new| new.format() != session.grammar().format()).ok_or(error)?
                }
            },
        };
        self.session = Some(Session::with_options(grammar, &self.options)?);
        Ok(())
    }
}

/// Opens a stream for each sentence that has none, and closes those of sentences that are gone.
pub fn judge(session: &mut Session, cases: Vec<Case>) -> Result<Vec<Verdict>, Error> {
    let names: Vec<String> = cases.iter().map(|case| format!(":{}", case.words.join(" "))).collect();
    let wanted: HashSet<&str> = names.iter().map(String::as_str).chain([""]).collect();
    let open: HashSet<String> = session.streams().map(str::to_owned).collect();
    for name in open.iter().filter(|name| !wanted.contains(name.as_str())) {
        session.stream(name).close()?;
    }
    let verdicts = cases.into_iter().zip(names).map(|(case, name)| {
        let mut stream = session.stream(&name);
        let state = if open.contains(&name) { Ok(stream.state()) } else { stream.set(&case.words) };
        let count = state.map(|state| state.count.expect("the session counts"));
        Verdict { case, stream: name, count }
    });
    Ok(verdicts.collect())
}

impl Verdict {
    pub fn stream<'a>(&'a self, session: &'a mut Session) -> Stream<'a> {
        session.stream(&self.stream)
    }

    pub fn has_more_than(&self, parses: u64) -> bool {
        self.count.as_ref().is_ok_and(|count| *count > parses.into())
    }

    pub fn passed(&self) -> bool {
        let Ok(count) = &self.count else { return false };
        match &self.case.expected {
            Expectation::Accepted => self.has_more_than(0),
            Expectation::Rejected => !self.has_more_than(0),
            Expectation::Count(_) | Expectation::Infinite => count.to_string() == self.wanted(),
        }
    }

    /// How many parses the suite asks for: `some`, a number or `inf`.
    pub fn wanted(&self) -> String {
        match &self.case.expected {
            Expectation::Accepted => "some".to_owned(),
            Expectation::Rejected => "0".to_owned(),
            Expectation::Count(count) => count.to_string(),
            Expectation::Infinite => "inf".to_owned(),
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        let mut object = serde_json::json!({
            "type": "sentence",
            "line": self.case.line,
            "words": self.case.words,
            "passed": self.passed(),
            "wanted": self.wanted(),
        });
        match &self.count {
            Ok(count) => {
                object["accepted"] = self.has_more_than(0).into();
                object["count"] = count.to_string().into();
            }
            Err(error) => object["error"] = error.to_string().into(),
        }
        object
    }
}
