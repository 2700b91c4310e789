//! GBNF, llama.cpp's notation for grammars of characters, compiled to context-free rules.
//!
//! Each group and repeat becomes a *helper*: a category whose name is its own text. So equal parts are
//! shared, and no edit renames one. `root ::= "a" [0-9]*` becomes, in the native notation:
//!
//! ```text
//! root   -> 'a' [0-9]*
//! [0-9]* -> | [0-9]* '[0-9]'
//! ```

mod edit;
mod helpers;
mod reader;
mod writer;

pub(super) use edit::read_edit;
pub(super) use reader::{detect, read};
pub(super) use writer::write;
pub(crate) use writer::write_plain;

/// The rule that a grammar starts from.
const ROOT: &str = "root";
