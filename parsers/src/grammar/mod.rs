//! Grammars of any formalism: their rules, edits to them, and what is wrong with them.

mod builtin;
mod edit;
mod lcfrs;
mod lint;
mod load;
mod model;
mod rule;
mod splice;
mod tag;

pub use crate::attribute::Clause;
pub use builtin::builtin_names;
pub use edit::Edit;
pub use lcfrs::LcfrsRule;
pub(crate) use lcfrs::{GREATEST_FAN_OUT, Piece};
pub use lint::{Lint, LintKind, summarize};
pub use load::GrammarOptions;
pub use model::{Grammar, Place, Role, WeightedRule};
pub use rule::{Name, Rule, Symbol};
pub use tag::ElementaryTree;
pub(crate) use tag::{Features, Inner, Node, Site, Value, auxiliary};
