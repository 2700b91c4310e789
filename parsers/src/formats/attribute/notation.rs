//! What is written alike in both notations: whole grammars, start symbols and answers.

use super::{dcg, fcfg, features, writeq};
use crate::Limits;
use crate::model::Rule;
use crate::model::clause::{Category, Clause, Notation, Numbering};
use chartlog_rules::{Diagnostic, Source, Term};
use std::fmt;

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.notation {
            Notation::Prolog => dcg::write_rule(f, self),
            Notation::Features => fcfg::write_rule(f, self),
        }
    }
}

impl Notation {
    /// An instantiated category as text, with its lambda terms reduced.
    pub fn show(self, category: &Term) -> String {
        match self {
            Self::Prolog => writeq::text(category, 1200),
            Self::Features => features::text(&features::shown_first(&[category])[0], true),
        }
    }

    pub fn write<'a>(
        self,
        out: &mut impl fmt::Write,
        start: &str,
        rules: impl IntoIterator<Item = (&'a Rule, f64)>,
    ) -> fmt::Result {
        writeln!(out, "%start {start}")?;
        rules.into_iter().try_for_each(|(rule, weight)| match self {
            Self::Prolog => writeln!(out, "{weight:?} :: {rule}"),
            Self::Features => writeln!(out, "{rule} [{weight:?}]"),
        })
    }

    /// Reads a start symbol, which may have arguments or features.
    pub fn start(self, text: &str) -> Result<Category, Diagnostic> {
        let (source, limits) = (Source::new("<start>", text), &Limits::default());
        let start = match self {
            Self::Prolog => dcg::read_start(&source, 0..text.len(), limits),
            Self::Features => fcfg::read_start(&source, limits),
        }?;
        Ok(Category { term: Numbering::default().apply(&start.term), ..start })
    }
}
