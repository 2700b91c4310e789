//! What is written alike in both notations: rules, start symbols and answers.

use super::{dcg, fcfg, features, writeq};
use crate::Limits;
use crate::formats::Parsed;

use crate::model::clause::{Category, Clause, Notation, Numbering};
use chartlog_rules::{Source, Term};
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

    /// Reads a start symbol, which may have arguments or features.
    pub fn start(self, text: &str) -> Parsed<Category> {
        let source = Source::new("<start>", text);
        let limits = &Limits::default();
        let start = match self {
            Self::Prolog => dcg::read_start(&source, 0..text.len(), limits),
            Self::Features => fcfg::read_start(&source, limits),
        }?;
        Ok(Category { term: Numbering::default().apply(&start.term), ..start })
    }
}
