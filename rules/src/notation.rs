//! Tells the rule language from Soufflé's notation.

use crate::syntax::Statements;
use crate::{Diagnostic, Source, parser, souffle};

/// Things that a program for Soufflé has, and one in the rule language does not.
const MARKS: &[&str] = &[".decl", ".comp", ".type", ".init", ".include", ".pragma", "#", "//", "/*"];

impl Statements {
    /// Reads a text, and checks only its syntax and, in Soufflé's notation, its types.
    ///
    /// What is not in the rule language is read as Soufflé's if its name ends in `.dl`, or if it has a
    /// `.decl` and its name does not end in `.rules`.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        parser::statements(source).or_else(|error| {
            let marks = match source.name().rsplit_once('.') {
                Some((_, "dl")) => MARKS,
                Some((_, "rules")) => &[],
                _ => &MARKS[..1],
            };
            if marks.iter().any(|mark| source.text().contains(mark)) {
                souffle::statements(source)
            } else {
                Err(error)
            }
        })
    }
}
