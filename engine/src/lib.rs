//! The engine of chartlog: keeps the consequences of a rule program up to date as facts come and go.
//!
//! An [`Engine`] is the handle on a set of workers. Each worker runs one `dataflow`, whose operator
//! is the `worker` module. That follows the plans from `compile`, by the methods in `eval`, over
//! the rows in `store`, and hands the weights of recursive items to `cycles`. Workers that derive
//! one large space together are a `team`.

mod clock;
mod cluster;
mod compile;
mod cycles;
mod dataflow;
mod engine;
mod eval;
mod failure;
mod functions;
mod limits;
mod open;
mod options;
mod proof;
mod protocol;
pub mod semiring;
mod store;
mod team;
mod terms;
mod worker;

pub use clock::Clock;
pub use cluster::Cluster;
pub use compile::Demand;
pub use engine::{Change, Engine, Rows};
pub use failure::Failure;
pub use functions::evaluate;
pub use limits::{Halt, Limits};
pub use options::{Options, Runtime};
pub use proof::{Edge, Graph, Item, Proof, ProofStep, Proofs};
pub use protocol::{Space, Work};
