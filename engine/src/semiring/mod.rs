//! How weights are added and multiplied.
//!
//! [`Semiring`] is all that a user implements. The layers above this one are not generic: they keep
//! weights in untyped columns, and name the semiring by an `Algebra`. Only the inner loops recover
//! the types, through `with_semiring!`.

mod algebra;
mod boxed;
mod counting;
mod cycles;
mod derivations;
mod equations;
mod forest;
mod laws;
mod numeric;
mod weights;
mod wide;

pub use counting::{Count, Counting};
pub use derivations::{Derivation, NBest, ViterbiDerivation};
pub use forest::{Forest, ForestSemiring};
pub use laws::{Leaf, Semiring};
pub use numeric::{Boolean, Inside, Tropical, Viterbi};
pub use wide::Wide;

pub(crate) use algebra::{Algebra, with_semiring};
pub(crate) use cycles::{Factor, Solver};
pub(crate) use equations::Equations;
pub(crate) use weights::{Columnar, Weight, Weights};
