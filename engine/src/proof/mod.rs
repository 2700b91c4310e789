//! Derivations. Nothing is stored for them: an item's edges are found by running its rules
//! backwards over the chart, when a search first needs them.

mod agenda;
mod best;
mod distinct;
mod explorer;
mod proofs;

pub use distinct::Mark;
pub use explorer::Explorer;
pub use proofs::{Proof, ProofStep, Proofs};
