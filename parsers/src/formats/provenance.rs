//! The text and the files behind a grammar.

use crate::model::{Format, Grammar, GrammarOptions};
use chartlog_rules::{Diagnostic, Source};
use std::path::{Path, PathBuf};

/// What an editor needs to know. It is a trait so that it stays out of the stable interface.
pub trait Provenance: Sized {
    /// Reads a text as if it stood in the file at `path`, which need not exist.
    fn from_text_at(text: &str, path: &Path, options: &GrammarOptions) -> Result<Self, Diagnostic>;

    /// The text that it was last loaded from. Added and removed rules do not show in it.
    fn source(&self) -> &Source;

    /// The files that it was read from: its own, if it has one, and then its imports.
    fn files(&self) -> &[PathBuf];
}

impl Provenance for Grammar {
    fn from_text_at(text: &str, path: &Path, options: &GrammarOptions) -> Result<Self, Diagnostic> {
        Self::read(Format::source(options.format, &path.display().to_string(), text), Some(path), options)
    }

    fn source(&self) -> &Source {
        &self.source
    }

    fn files(&self) -> &[PathBuf] {
        &self.files
    }
}
