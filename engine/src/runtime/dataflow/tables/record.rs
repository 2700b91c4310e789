//! The two forms of a record. Differential's operators are compiled once for each, so there are no more.

use crate::base::{Value, Values};
use crate::semiring::Weight;
use differential_dataflow::ExchangeData;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::ValSpine;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::cmp::Ordering;
use timely::order::Product;

pub type Epoch = u32;

/// An epoch, and a round of an iteration.
pub type Time = Product<Epoch, u32>;

pub type Record<F> = (<F as Form>::Key, <F as Form>::Val);
pub type Update<F, T = Time> = (Record<F>, T, i64);
pub type Updates<'scope, F, T = Time> = timely::dataflow::Stream<'scope, T, Vec<Update<F, T>>>;
pub type Spine<F> = ValSpine<<F as Form>::Key, <F as Form>::Val, Time, i64>;
pub type Trace<F> = TraceAgent<Spine<F>>;
pub type Arrangement<'scope, F> = Arranged<'scope, Trace<F>>;

/// Some values, in lexicographic order. Two workers order them differently, which does no harm, since each has its own arrangements.
pub trait Tuple: ExchangeData {
    fn new(values: &[Value], weight: Weight) -> Self;

    /// Appends its values, of which there are `width` unless it knows better.
    fn read(&self, width: usize, into: &mut Values);

    fn translate(&mut self, width: usize, translate: impl Fn(Value) -> Value);

    fn weight(&self) -> Weight {
        Weight::One
    }
}

pub trait Form: Clone + 'static {
    type Key: Tuple;
    type Val: Tuple;
}

/// Up to two values on each side, and no weight.
#[derive(Clone)]
pub struct Narrow;

impl Form for Narrow {
    type Key = Pair;
    type Val = Pair;
}

#[derive(Clone)]
pub struct General;

impl Form for General {
    type Key = Row;
    type Val = Weighted;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pair([Value; 2]);

impl Ord for Pair {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        let bits = |Self([first, second]): &Self| u64::from(first.bits()) << 32 | u64::from(second.bits());
        bits(self).cmp(&bits(other))
    }
}

impl PartialOrd for Pair {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Tuple for Pair {
    #[inline(always)]
    fn new(values: &[Value], _: Weight) -> Self {
        Self([0, 1].map(|at| values.get(at).copied().unwrap_or(Value::NIL)))
    }

    #[inline(always)]
    fn read(&self, width: usize, into: &mut Values) {
        for &value in &self.0[..width] {
            into.push(value);
        }
    }

    #[inline(always)]
    fn translate(&mut self, width: usize, translate: impl Fn(Value) -> Value) {
        for value in &mut self.0[..width] {
            *value = translate(*value);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Row(SmallVec<[Value; 4]>);

impl Tuple for Row {
    #[inline]
    fn new(values: &[Value], _: Weight) -> Self {
        Self(SmallVec::from_slice(values))
    }

    #[inline]
    fn read(&self, _: usize, into: &mut Values) {
        into.extend_from_slice(&self.0);
    }

    #[inline]
    fn translate(&mut self, _: usize, translate: impl Fn(Value) -> Value) {
        for value in &mut self.0 {
            *value = translate(*value);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Weighted(Row, Ordered);

impl Tuple for Weighted {
    #[inline]
    fn new(values: &[Value], weight: Weight) -> Self {
        Self(Row::new(values, Weight::One), Ordered(weight))
    }

    #[inline]
    fn read(&self, width: usize, into: &mut Values) {
        self.0.read(width, into);
    }

    #[inline]
    fn translate(&mut self, width: usize, translate: impl Fn(Value) -> Value) {
        self.0.translate(width, translate);
    }

    #[inline]
    fn weight(&self) -> Weight {
        self.1.0.clone()
    }
}

/// A weight in some total order, so that records can be sorted.
#[derive(Clone, Serialize, Deserialize)]
struct Ordered(Weight);

impl Ord for Ordered {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Weight::Number(a), Weight::Number(b)) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
            (Weight::Cost(a), Weight::Cost(b)) => a.total_cmp(b),
            (Weight::Count(a), Weight::Count(b)) => a.cmp(b),
            (a, b) => matches!(b, Weight::One).cmp(&matches!(a, Weight::One)),
        }
    }
}

impl PartialOrd for Ordered {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ordered {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ordered {}

impl std::fmt::Debug for Ordered {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a weight that scores {}", self.0.score())
    }
}
