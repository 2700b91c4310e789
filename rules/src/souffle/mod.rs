//! Reads Soufflé's notation into the same statements as the rule language.
//!
//! | module | step |
//! | --- | --- |
//! | `lexer`, `cursor` | text to tokens |
//! | `declarations`, `clauses` | tokens to a `tree`, with each disjunction multiplied out |
//! | `components` | each `.init` replaced by what it makes |
//! | `types`, `inference` | each type reduced to what its values are, and found for each term |
//! | `translate`, `inline` | the tree to rules, with the functions that those types call for |

mod clauses;
mod components;
mod cursor;
mod declarations;
mod inference;
mod inline;
mod lexer;
mod translate;
mod tree;
mod types;

use crate::syntax::Statements;
use crate::{Diagnostic, Source};

pub fn statements(source: &Source) -> Result<Statements, Diagnostic> {
    let program = cursor::Cursor::new(source)?.program()?;
    translate::statements(source, components::flatten(source, program)?)
}
