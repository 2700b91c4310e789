//! How weights are added and multiplied.

mod counting;
mod derivations;
mod forest;
mod numeric;
mod wide;

pub use counting::{Count, Counting};
pub use derivations::{Derivation, NBest, ViterbiDerivation};
pub use forest::{Forest, ForestSemiring};
pub use numeric::{Boolean, Inside, Tropical, Viterbi};
pub use wide::Wide;

use crate::cycles::{self, Cycle};
use crate::limits::{Budget, Halt};
use crate::worker::{self, Evaluator, Setup};
use chartlog_rules::{Name, Term};

/// The arithmetic that a program runs under.
///
/// The laws: `plus` is associative and commutative, with identity `zero`; `times` is associative,
/// with identity `one`, distributes over `plus`, and gives `zero` just when a factor is `zero`;
/// and `star(a)` is `one + a + a * a + ...`.
pub trait Semiring: Clone + Send + Sync + 'static {
    /// The values.
    type Weight: Clone + PartialEq + Send + 'static;

    /// Whether the order of a product can be changed. If not, products keep the order of the
    /// rule's body, and a cycle is iterated until it settles rather than solved.
    const COMMUTATIVE: bool = true;

    /// The weight of what has no derivation.
    fn zero(&self) -> Self::Weight;

    /// The weight of a rule without antecedents.
    fn one(&self) -> Self::Weight;

    /// Joins alternatives.
    fn plus(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight;

    /// Joins the parts of one derivation.
    fn times(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight;

    /// The sum of all powers of `a`.
    fn star(&self, a: &Self::Weight) -> Self::Weight;

    /// The value of a fact.
    fn lift(&self, leaf: &Leaf<'_>) -> Self::Weight;

    /// How far `new` is from `old`, relative to their size. It tells the solver of non-linear
    /// cycles when to stop; floating-point weights need it only for critical grammars.
    fn distance(&self, old: &Self::Weight, new: &Self::Weight) -> f64 {
        if old == new { 0.0 } else { 1.0 }
    }

    /// Whether all weights but zero are the same, so that none need be computed.
    #[doc(hidden)]
    const WEIGHTLESS: bool = false;

    /// Whether each step of a derivation starts with a leaf that names the item derived.
    #[doc(hidden)]
    const NAMES_ITEMS: bool = false;

    /// Whether a fact may be given a negative number.
    #[doc(hidden)]
    const SIGNED: bool = false;

    /// The least solution of a strongly connected system of equations.
    #[doc(hidden)]
    fn solve(&self, cycle: &Cycle<Self::Weight>, budget: &mut Budget) -> Result<Vec<Self::Weight>, Halt> {
        if Self::COMMUTATIVE {
            return cycles::newton(self, cycle, budget);
        }
        cycles::iterate(self, cycle, cycle.len() + 10_000, budget)?.ok_or(Halt::Unsettled)
    }

    /// What ranks proofs: a number that adds along a derivation, and is greater for a better one.
    #[doc(hidden)]
    fn score(&self, _: &Self::Weight) -> f64 {
        0.0
    }

    /// How many bytes a weight keeps on the heap, where that can grow without bound.
    #[doc(hidden)]
    fn bytes(&self, _: &Self::Weight) -> usize {
        0
    }

    /// How to sum its weights in vector registers, if they are numbers that are multiplied.
    #[doc(hidden)]
    const LANES: Option<Lanes<Self::Weight>> = None;

    /// What another process knows it by, if its weights can be sent there.
    #[doc(hidden)]
    const NAME: Option<&'static str> = None;

    /// Weights as bytes for another process, if they can be.
    #[doc(hidden)]
    fn encode(_: &[Self::Weight]) -> Option<Vec<u8>> {
        None
    }

    /// The reverse of `encode`.
    #[doc(hidden)]
    fn decode(_: &[u8]) -> Option<Vec<Self::Weight>> {
        None
    }

    /// The kernels for this semiring. The built-in ones repeat this default, so that their
    /// kernels are compiled once, here, and not again in each crate that uses them.
    #[doc(hidden)]
    fn evaluator(&self, setup: &Setup) -> Box<dyn Evaluator> {
        worker::evaluator(self.clone(), setup)
    }
}

/// What a dense kernel needs to know of a semiring.
#[doc(hidden)]
pub struct Lanes<W> {
    /// Whether a sum is the greatest of its terms.
    pub(crate) greatest: bool,
    pub(crate) to_wide: fn(&W) -> Wide,
    pub(crate) from_wide: fn(Wide) -> W,
}

/// The hidden items that are the same for every built-in semiring.
macro_rules! built_in {
    () => {
        #[inline(never)]
        fn evaluator(&self, setup: &$crate::worker::Setup) -> Box<dyn $crate::worker::Evaluator> {
            $crate::worker::evaluator(self.clone(), setup)
        }
    };
    ($name:literal) => {
        $crate::semiring::built_in!($name, |weights| postcard::to_stdvec(weights).ok(), |bytes| {
            postcard::from_bytes(bytes).ok()
        });
    };
    ($name:literal, $encode:expr, $decode:expr) => {
        $crate::semiring::built_in!();

        const NAME: Option<&'static str> = Some($name);

        fn encode(weights: &[Self::Weight]) -> Option<Vec<u8>> {
            $encode(weights)
        }

        fn decode(bytes: &[u8]) -> Option<Vec<Self::Weight>> {
            $decode(bytes)
        }
    };
}
pub(crate) use built_in;

/// A fact on its way into a semiring, or the weight written before a rule.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    pub(crate) relation: &'a Name,
    pub(crate) row: &'a [Term],
    pub(crate) weight: Option<Wide>,
    pub(crate) derived: bool,
}

impl Leaf<'_> {
    /// The fact's relation, or that of the rule's head.
    pub fn relation(&self) -> &str {
        self.relation
    }

    /// The fact's row, or that of the rule's head.
    pub fn row(&self) -> &[Term] {
        self.row
    }

    /// The number that it was given, or 1.
    pub fn weight(&self) -> f64 {
        self.wide().to_f64()
    }

    /// The natural logarithm of [`Leaf::weight`], which is exact where that would underflow.
    pub fn log_weight(&self) -> f64 {
        self.wide().ln()
    }

    fn wide(&self) -> Wide {
        self.weight.unwrap_or(Wide::ONE)
    }
}
