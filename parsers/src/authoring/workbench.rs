//! A grammar that is being written, with the sentences of its suite open in one live session.

use crate::formats::Provenance;
use crate::text::Document;
use crate::{Grammar, GrammarOptions, Options, SemiringKind, Session};
use chartlog_rules::Diagnostic;
use std::path::{Path, PathBuf};

/// A grammar's file, and a session that counts parses under the last version of it that loaded.
pub struct Workbench {
    path: PathBuf,
    grammar_options: GrammarOptions,
    options: Options,
    /// The stream named `""` is not the suite's.
    pub session: Option<Session>,
}

impl Workbench {
    /// It has no session until a grammar is loaded.
    pub fn new(path: &Path, grammar_options: GrammarOptions, mut options: Options) -> Self {
        options.semiring = SemiringKind::Counting;
        Self { path: path.to_owned(), grammar_options, options, session: None }
    }

    /// Whether the grammar is embedded in the library, and so has no file.
    pub fn is_builtin(&self) -> bool {
        self.path.to_string_lossy().starts_with("builtin:")
    }

    /// The grammar's text as it is stored.
    pub fn stored_text(&self) -> Result<String, Diagnostic> {
        let options = &self.grammar_options;
        if self.is_builtin() || self.path.is_dir() {
            return Ok(Grammar::load(&self.path, options)?.source().text().to_owned());
        }
        Ok(Document::open(&self.path, options.encoding, &options.limits)?.text)
    }

    /// The other files that the grammar was read from.
    pub fn imports(&self) -> Vec<PathBuf> {
        let Some(session) = &self.session else { return Vec::new() };
        session.grammar().files().iter().filter(|file| **file != self.path).cloned().collect()
    }

    /// Starts from this symbol, or from the grammar's own, once the grammar is loaded again.
    pub fn choose_start(&mut self, start: Option<String>) {
        self.grammar_options.start = start;
    }

    /// How the grammar is read.
    pub fn grammar_options(&self) -> &GrammarOptions {
        &self.grammar_options
    }

    /// How it parses.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Applies the difference to the grammar in `text`. After an error, the last good one stays.
    pub fn load(&mut self, text: &str) -> Result<(), Diagnostic> {
        let read = || Grammar::from_text_at(text, &self.path, &self.grammar_options);
        let grammar = match &mut self.session {
            None => read()?,
            Some(session) => match reload(session, text, &self.grammar_options, read) {
                Ok(_) => return Ok(()),
                Err(error) if error.position().is_some() => return Err(error),
                // Another kind of grammar needs another algorithm, and so a session of its own.
                Err(error) => {
                    let kind = |grammar: &Grammar| (grammar.format(), grammar.directives.unknown);
                    read().ok().filter(|new| kind(new) != kind(session.grammar())).ok_or(error)?
                }
            },
        };
        self.session = Some(Session::with_options(grammar, &self.options)?);
        Ok(())
    }
}

fn reload(
    session: &mut Session,
    text: &str,
    options: &GrammarOptions,
    read: impl Fn() -> Result<Grammar, Diagnostic>,
) -> Result<Vec<String>, Diagnostic> {
    if session.grammar().options().start == options.start {
        session.load(text)
    } else {
        session.replace(read()?)
    }
}
