//! From text to the model, and back.
//!
//! The reader of each notation turns a text into a `Draft`: its rules as they were written.
//! `notations` picks the reader, `load` makes a grammar of the draft, and `edit` a change to one.
//! The head of `notations.rs` lists the steps for adding a notation.

mod attribute;
mod builtin;
mod cursor;
mod display;
mod draft;
mod drawing;
mod earleyx;
mod edit;
mod foreign;
pub(crate) mod gbnf;
mod gr;
mod items;
mod lattice;
mod lcfrs;
mod load;
mod mentions;
mod nltk;
mod notations;
mod provenance;
mod recovery;
mod speech;
mod splice;
mod tag;
mod treebank;

use draft::{CURLY_QUOTES, Draft, Intent, Names, Parsed, Written, curly_quote, read_weight};
pub(crate) use drawing::escaped;
pub use edit::Plan;
pub use items::{ItemRow, ItemTable};
pub use lattice::{LatticeOptions, is_marker};
pub use mentions::{Language, Mention, Mentions, Namespace};
pub use provenance::Provenance;
pub use recovery::with_later_errors;
pub use treebank::Treebank;
pub(crate) use treebank::{ROOT, is_numbered, penn_category};
