//! The engine of chartlog: keeps the consequences of a rule program up to date as facts come and go.
//!
//! Each layer imports only from those before it.
//!
//! | layer | job |
//! | --- | --- |
//! | `base` | terms, ids, limits and errors |
//! | [`semiring`] | the trait, its instances, and the solvers for cycles |
//! | `store` | tables, indexes, cells, and the undo log |
//! | `plan` | strata, join orders and kernels |
//! | `eval` | joins, table updates, cell updates and inner loops |
//! | `proof` | derivations, and the k best |
//! | `runtime` | the workers that run a plan |
//! | `api` | [`Engine`] |

mod api;
mod base;
mod eval;
mod plan;
mod proof;
mod runtime;
pub mod semiring;
mod store;

pub use api::{Change, Engine, Options, Rows, Runtime};
pub use base::{
    Clock, Edge, Failure, Graph, Halt, Item, Limits, Profile, RuleCost, Work, aggregate, evaluate,
};
pub use plan::Demand;
pub use proof::{Proof, ProofStep, Proofs};
pub use runtime::{Cluster, Space};
