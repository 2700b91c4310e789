//! The parsing algorithms, grammar formats and sessions of chartlog.
//!
//! Data flows one way: text, model, facts, changed cells, answers. So do the imports, since each
//! module uses only those above it.
//!
//! | module | what it does |
//! | --- | --- |
//! | `limits`, [`text`] | bounds on an input, and the one reader of files and streams |
//! | [`model`] | grammars, lattices, trees and forests, as plain data |
//! | [`formats`] | text to model, and back |
//! | `formalism` | model to facts, which `.rules` files apply, and derivations to trees |
//! | `chart` | one engine for each quantity |
//! | [`query`] | weights, trees, forests, marginals and next words |
//! | [`session`] | streams, forks and edits; whole sentences |
//! | [`authoring`], [`decoding`], [`speech`], [`surprisal`], `training` | one folder for each use, none importing another |
//!
//! No algorithm is written in Rust. Each is a rule program in `algorithms/`.

pub mod authoring;
mod chart;
pub mod decoding;
mod formalism;
pub mod formats;
mod limits;
pub mod model;
pub mod query;
pub mod session;
pub mod speech;
pub mod surprisal;
pub mod text;
mod training;

pub use chart::{Options, RuntimeKind, SemiringKind};
pub use formalism::Algorithm;
pub use formats::{LatticeOptions, Treebank};
pub use limits::Limits;
pub use model::{Format, Grammar, GrammarOptions, Lattice, Tree};
pub use query::{Parse, Prefixes, Wanted};
pub use session::{Parser, Session};
pub use training::{Evaluation, Iteration, train};
