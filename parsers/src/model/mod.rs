//! Grammars, lattices, trees and forests: plain data, which knows nothing of notations or charts.

pub(crate) mod class;
pub(crate) mod clause;
pub(crate) mod edit;
mod forest;
mod format;
pub(crate) mod grammar;
mod lattice;
mod lcfrs;
mod lint;
pub(crate) mod naming;
pub(crate) mod outline;
mod reading;
mod rule;
pub(crate) mod speech;
mod symbol;
pub(crate) mod tag;
mod tree;

pub use clause::Clause;
pub(crate) use clause::Notation;
pub use edit::Edit;
pub use forest::{Child, Forest, ForestRule, Node};
pub use format::Format;
pub use grammar::{Grammar, GrammarOptions, Place, WeightedRule};
pub use lattice::{Lattice, Link};
pub use lcfrs::LcfrsRule;
pub(crate) use lcfrs::{GREATEST_FAN_OUT, Piece};
pub use lint::{Lint, LintKind};
pub(crate) use naming::Role;
pub use reading::Reading;
pub use rule::Rule;
pub use symbol::{Name, Symbol};
pub use tag::ElementaryTree;
pub use tree::{Step, Tree};
