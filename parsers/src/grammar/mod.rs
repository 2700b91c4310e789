//! Grammars of any formalism: their rules, edits to them, and what is wrong with them.

mod builtin;
mod edit;
mod lcfrs;
mod lint;
mod load;
mod model;
mod provenance;
mod rule;
mod splice;
mod tag;

pub use crate::attribute::Clause;
pub use edit::{Edit, Plan};
pub use lcfrs::LcfrsRule;
pub(crate) use lcfrs::{GREATEST_FAN_OUT, Piece};
pub use lint::{Lint, LintKind, lints};
pub use load::GrammarOptions;
pub(crate) use model::Role;
pub use model::{Grammar, Place, WeightedRule};
pub use provenance::Provenance;
pub use rule::{Name, Rule, Symbol};
pub use tag::ElementaryTree;
pub(crate) use tag::{Features, Inner, Node, Site, Value, auxiliary};
