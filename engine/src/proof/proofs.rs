//! Derivations, as callers see them.

use crate::base::Item;
use serde::{Deserialize, Serialize};

/// An item in a proof. The proofs of its antecedents follow it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ProofStep {
    /// Its place in [`Proofs::items`].
    pub item: usize,
    /// How many antecedents it has.
    pub antecedents: usize,
    /// Whether it was given as a fact.
    pub fact: bool,
}

/// One derivation, in preorder.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proof {
    /// The sum of its edges' scores.
    pub score: f64,
    /// The item proved comes first.
    pub steps: Vec<ProofStep>,
}

/// Derivations of one item.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Proofs {
    /// The items that the steps refer to.
    pub items: Vec<Item>,
    /// The derivations.
    pub proofs: Vec<Proof>,
}
