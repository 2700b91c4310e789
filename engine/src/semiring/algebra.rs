//! Names a semiring at run time, so that the engine need not be compiled again for each.

use super::boxed::BoxedSemiring;
use super::counting::Counting;
use super::derivations::{NBest, ViterbiDerivation};
use super::forest::ForestSemiring;
use super::laws::{Leaf, Semiring};
use super::numeric::{Boolean, Inside, Tropical, Viterbi};
use super::weights::{Columnar, Weight};
use serde::{Deserialize, Serialize};

/// A semiring. Each but the last has inner loops of its own, and can be sent to another process.
#[derive(Clone, Serialize, Deserialize)]
pub enum Algebra {
    /// No relation has weights under it.
    Boolean,
    Counting,
    Inside,
    Viterbi,
    Tropical,
    #[serde(skip)]
    Boxed(BoxedSemiring),
}

/// Evaluates `$body` with `$semiring` bound to the typed semiring. The body is compiled once for each,
/// so it should be no more than an inner loop.
macro_rules! with_semiring {
    ($algebra:expr, $semiring:ident => $body:expr) => {
        with_semiring!($algebra, $semiring => $body, Inside, Viterbi, Tropical, Counting)
    };
    ($algebra:expr, $semiring:ident => $body:expr, $($name:ident),*) => {
        match $algebra {
            $($crate::semiring::Algebra::$name => {
                let $semiring = &$crate::semiring::$name;
                $body
            })*
            $crate::semiring::Algebra::Boxed($semiring) => $body,
            $crate::semiring::Algebra::Boolean => unreachable!("no relation has weights"),
        }
    };
}
pub(crate) use with_semiring;

impl Algebra {
    pub fn new(mut semiring: BoxedSemiring) -> Self {
        let built_in = [
            semiring.get().map(|Boolean| Self::Boolean),
            semiring.get().map(|Counting| Self::Counting),
            semiring.get().map(|Inside| Self::Inside),
            semiring.get().map(|Viterbi| Self::Viterbi),
            semiring.get().map(|Tropical| Self::Tropical),
        ];
        semiring.use_solver_of::<ForestSemiring>();
        semiring.use_solver_of::<ViterbiDerivation>();
        semiring.use_solver_of::<NBest>();
        built_in.into_iter().flatten().next().unwrap_or(Self::Boxed(semiring))
    }

    pub fn of(semiring: impl Semiring) -> Self {
        Self::new(BoxedSemiring::new(semiring))
    }

    pub fn is_commutative(&self) -> bool {
        !matches!(self, Self::Boxed(semiring) if !semiring.commutative)
    }

    /// Whether the number given to a fact or a rule is the semiring's zero, so that it counts for nothing.
    pub fn is_absent(&self, leaf: &Leaf<'_>) -> Result<bool, String> {
        let Some(number) = leaf.weight else { return Ok(false) };
        if number.is_negative() && !matches!(self, Self::Boolean | Self::Counting | Self::Tropical) {
            return Err(format!("the weight {number} is negative, which this semiring does not allow"));
        }
        Ok(if matches!(self, Self::Boolean) { !Boolean.lift(leaf) } else { self.lift(leaf) == self.zero() })
    }

    /// Whether each step of a derivation starts with a leaf that names the item derived.
    pub fn names_items(&self) -> bool {
        matches!(self, Self::Boxed(semiring) if semiring.get::<ForestSemiring>().is_some())
    }

    /// Whether its weights can be sent to another process, and be part of a record.
    pub fn can_travel(&self) -> bool {
        !matches!(self, Self::Boxed(_))
    }

    /// Whether a sum is one of its terms.
    pub fn picks_best(&self) -> bool {
        matches!(self, Self::Viterbi | Self::Tropical)
    }

    /// Under such a semiring, whether multiplying by a weight makes a derivation better.
    pub fn is_gain(&self, weight: &Weight) -> bool {
        self.picks_best() && weight.score() > 0.0
    }

    /// The sum of `count` equal terms, of which there is at least one.
    pub fn repeat(&self, weight: Weight, count: u64) -> Weight {
        if count == 1 {
            return weight;
        }
        let half = self.repeat(weight.clone(), count / 2);
        let even = self.plus(&half, &half);
        if count.is_multiple_of(2) { even } else { self.plus(&even, &weight) }
    }

    pub fn zero(&self) -> Weight {
        with_semiring!(self, semiring => semiring.zero().into_weight())
    }

    pub fn lift(&self, leaf: &Leaf<'_>) -> Weight {
        with_semiring!(self, semiring => semiring.lift(leaf).into_weight())
    }

    pub fn plus(&self, a: &Weight, b: &Weight) -> Weight {
        with_semiring!(self, semiring => semiring.plus(Columnar::of(a), Columnar::of(b)).into_weight())
    }

    #[inline(always)]
    pub fn times(&self, a: Weight, b: Weight) -> Weight {
        match (a, b) {
            (Weight::One, only) | (only, Weight::One) => only,
            (a, b) => self.times_explicit(&a, &b),
        }
    }

    fn times_explicit(&self, a: &Weight, b: &Weight) -> Weight {
        with_semiring!(self, semiring => semiring.times(Columnar::of(a), Columnar::of(b)).into_weight())
    }

    /// The same weight in a form that a column can hold.
    pub fn explicit(&self, weight: Weight) -> Weight {
        match weight {
            Weight::One => with_semiring!(self, semiring => semiring.one().into_weight()),
            other => other,
        }
    }
}
