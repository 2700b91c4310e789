//! What a semiring must provide.

use super::wide::Wide;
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
}

/// A fact on its way into a semiring, or the weight written before a rule.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    pub(crate) relation: &'a Name,
    pub(crate) row: &'a [Term],
    pub(crate) weight: Option<Wide>,
    pub(crate) derived: bool,
}

impl<'a> Leaf<'a> {
    pub(crate) fn fact(relation: &'a Name, row: &'a [Term], weight: Option<Wide>) -> Self {
        Self { relation, row, weight, derived: false }
    }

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

    pub(super) fn wide(&self) -> Wide {
        self.weight.unwrap_or(Wide::ONE)
    }
}
