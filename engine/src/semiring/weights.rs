//! Weights whose type is known only at run time: one alone, and a column of them.

use super::boxed::Boxed;
use super::counting::Count;
use super::wide::Wide;
use serde::{Deserialize, Serialize};
use std::any::Any;
use std::hint::black_box;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Weight {
    /// The semiring's one, whichever that is. A relation that keeps no weights gives it for every row.
    One,
    Number(Wide),
    Cost(f64),
    Count(Count),
    #[serde(skip)]
    Boxed(Boxed),
}

impl Weight {
    /// What ranks proofs: a number that adds along a derivation, and is greater for a better one.
    pub fn score(&self) -> f64 {
        match self {
            Self::Number(number) => number.ln(),
            Self::Cost(cost) => -cost,
            _ => 0.0,
        }
    }

    /// Under `viterbi` and `tropical`, a number that is greater exactly when the weight is better.
    #[inline]
    pub fn merit(&self) -> i128 {
        match self {
            Self::Number(number) => number.ordinal(),
            Self::Cost(cost) if *cost < 0.0 => (-cost).to_bits().into(),
            Self::Cost(cost) => -i128::from(cost.abs().to_bits()),
            _ => i128::MAX,
        }
    }

    /// Whether a product gets better by it.
    #[inline]
    pub fn is_gain(&self) -> bool {
        match self {
            Self::Number(number) => *number > Wide::ONE,
            Self::Cost(cost) => *cost < 0.0,
            _ => false,
        }
    }

    /// Whether it is the value of a sum that diverges.
    pub fn is_infinite(&self) -> bool {
        match self {
            Self::Number(number) => number.is_infinite(),
            Self::Count(count) => count.is_infinite(),
            _ => false,
        }
    }

    /// The bytes that it keeps on the heap, where those can grow without bound.
    pub fn heap_bytes(&self) -> usize {
        if let Self::Count(count) = self { count.heap_bytes() } else { 0 }
    }

    /// The weight in the type of the semiring that it came from, whose `one` this is.
    pub fn typed<'a, W: 'static>(&'a self, one: &'a W) -> &'a W {
        let weight: &dyn Any = match self {
            Self::One => return one,
            Self::Boxed(boxed) => return boxed.get(),
            Self::Number(number) => number,
            Self::Cost(cost) => cost,
            Self::Count(count) => count,
        };
        weight.downcast_ref().expect("an engine has one semiring")
    }
}

/// A column takes the type of the first weight that is put in it.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum Weights {
    #[default]
    Empty,
    Number(Vec<Wide>),
    Cost(Vec<f64>),
    Count(Vec<Count>),
    #[serde(skip)]
    Boxed(Vec<Boxed>),
}

/// A type of weight that a column can hold. Inner loops use it to get at plain slices.
pub trait Columnar: Clone + PartialEq {
    fn into_weight(self) -> Weight;
    fn of(weight: &Weight) -> &Self;
    fn column(weights: Vec<Self>) -> Weights;
    fn slice(weights: &Weights) -> &[Self];
    fn vector(weights: &mut Weights) -> &mut Vec<Self>;
}

macro_rules! columns {
    ($($variant:ident($type:ty)),*) => {
        $(impl Columnar for $type {
            #[inline]
            fn into_weight(self) -> Weight {
                Weight::$variant(self)
            }

            #[inline]
            fn of(weight: &Weight) -> &Self {
                let Weight::$variant(weight) = weight else { unreachable!("an engine has one semiring") };
                weight
            }

            #[inline]
            fn column(weights: Vec<Self>) -> Weights {
                if weights.is_empty() { Weights::Empty } else { Weights::$variant(weights) }
            }

            #[inline(always)]
            fn slice(weights: &Weights) -> &[Self] {
                if let Weights::$variant(weights) = weights { weights } else { &[] }
            }

            #[inline(always)]
            fn vector(weights: &mut Weights) -> &mut Vec<Self> {
                if matches!(weights, Weights::Empty) {
                    *weights = Weights::$variant(Vec::new());
                }
                let Weights::$variant(weights) = weights else { unreachable!("an engine has one semiring") };
                weights
            }
        })*

        impl Weights {
            /// [`Weight::One`] if the column is empty.
            #[inline]
            pub fn get(&self, place: usize) -> Weight {
                match self {
                    Self::Empty => Weight::One,
                    $(Self::$variant(weights) => Weight::$variant(weights[place].clone()),)*
                }
            }

            /// Replaces the weight at `place`, or adds one just past the end. [`Weight::One`] is not kept.
            #[inline]
            pub fn set(&mut self, place: usize, weight: Weight) {
                match weight {
                    Weight::One => debug_assert!(*self == Self::Empty, "a column has all its weights or none"),
                    $(Weight::$variant(weight) => set(Columnar::vector(self), place, weight),)*
                }
            }

            #[inline]
            pub fn len(&self) -> usize {
                match self {
                    Self::Empty => 0,
                    $(Self::$variant(weights) => weights.len(),)*
                }
            }

            pub fn truncate(&mut self, length: usize) {
                match self {
                    Self::Empty => {}
                    $(Self::$variant(weights) => weights.truncate(length),)*
                }
            }

            /// The bytes of one weight, without what it keeps on the heap.
            pub fn width(&self) -> usize {
                match self {
                    Self::Empty => 0,
                    $(Self::$variant(_) => size_of::<$type>(),)*
                }
            }

            /// Brings some weights into the cache, in a loop so short that the misses overlap.
            #[inline]
            pub fn touch(&self, places: impl Iterator<Item = usize>) {
                match self {
                    Self::Number(weights) => places.for_each(|place| _ = black_box(weights[place])),
                    Self::Cost(weights) => places.for_each(|place| _ = black_box(weights[place])),
                    Self::Count(weights) => places.for_each(|place| _ = black_box(weights[place].to_u64())),
                    _ => {}
                }
            }
        }
    };
}

columns!(Number(Wide), Cost(f64), Count(Count), Boxed(Boxed));

#[inline]
fn set<W>(weights: &mut Vec<W>, place: usize, weight: W) {
    if place == weights.len() { weights.push(weight) } else { weights[place] = weight }
}

impl Weights {
    pub const EMPTY: &Self = &Self::Empty;

    /// The bytes that each weight keeps on the heap, where those can grow without bound.
    #[inline]
    pub fn heap_bytes(&self) -> impl Iterator<Item = usize> {
        Count::slice(self).iter().map(Count::heap_bytes)
    }
}
