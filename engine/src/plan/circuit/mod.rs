//! The tables of a plan as relational operators, for the dataflow runtime to build.
//!
//! A record is a key, a value and perhaps a weight. `path(X, Z) :- path(X, Y), edge(Y, Z)` becomes:
//!
//! | operator | key | value |
//! | --- | --- | --- |
//! | map `path` | `Y` | `X` |
//! | map `edge` | `Y` | `Z` |
//! | join the two | `X`, `Z` | |
//! | distinct, which is `path` | `X`, `Z` | |
//!
//! The rows of a local relation start with their space, so that one circuit serves all spaces.

mod builder;
mod chain;
mod graph;
mod order;
mod strata;

pub use graph::{Circuit, Node, NodeId, Operator, Output, Route, Side, Transform, Weighing};
pub use strata::{circuit, invariant_columns};
