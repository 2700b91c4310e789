//! Any semiring, with its weights on the heap. The inner loops are compiled once for this one, and so
//! serve users' semirings and those of derivations.

use super::cycles::{self, Cycle, Solver};
use super::laws::{Leaf, Semiring};
use crate::base::{Budget, Halt};
use std::any::Any;
use std::sync::Arc;

/// A weight of any type.
pub struct Boxed(Box<dyn AnyWeight>);

trait AnyWeight: Any + Send {
    fn duplicate(&self) -> Boxed;
    fn equals(&self, other: &Boxed) -> bool;
}

impl<W: Clone + PartialEq + Send + 'static> AnyWeight for W {
    fn duplicate(&self) -> Boxed {
        Boxed(Box::new(self.clone()))
    }

    fn equals(&self, other: &Boxed) -> bool {
        self == other.get::<W>()
    }
}

impl Boxed {
    pub fn get<W: 'static>(&self) -> &W {
        (&*self.0 as &dyn Any).downcast_ref().expect("an engine has one semiring")
    }
}

impl Clone for Boxed {
    fn clone(&self) -> Self {
        AnyWeight::duplicate(&*self.0)
    }
}

impl PartialEq for Boxed {
    fn eq(&self, other: &Self) -> bool {
        AnyWeight::equals(&*self.0, other)
    }
}

/// One call of a method of [`Semiring`] that gives a weight.
enum Operation<'a> {
    Zero,
    One,
    Plus(&'a Boxed, &'a Boxed),
    Times(&'a Boxed, &'a Boxed),
    Star(&'a Boxed),
    Lift(&'a Leaf<'a>),
}

trait AnySemiring: Any + Send + Sync {
    fn apply(&self, operation: Operation<'_>) -> Boxed;
    fn boxed_distance(&self, old: &Boxed, new: &Boxed) -> f64;
}

impl<S: Semiring> AnySemiring for S {
    fn apply(&self, operation: Operation<'_>) -> Boxed {
        Boxed(Box::new(match operation {
            Operation::Zero => self.zero(),
            Operation::One => self.one(),
            Operation::Plus(a, b) => self.plus(a.get(), b.get()),
            Operation::Times(a, b) => self.times(a.get(), b.get()),
            Operation::Star(a) => self.star(a.get()),
            Operation::Lift(leaf) => self.lift(leaf),
        }))
    }

    fn boxed_distance(&self, old: &Boxed, new: &Boxed) -> f64 {
        self.distance(old.get(), new.get())
    }
}

type Solution = Result<Vec<Boxed>, Halt>;

/// A semiring of any type.
#[derive(Clone)]
pub struct BoxedSemiring {
    semiring: Arc<dyn AnySemiring>,
    pub commutative: bool,
    solve: fn(&Self, &Cycle<Boxed>, &mut Budget) -> Solution,
}

impl BoxedSemiring {
    pub fn new<S: Semiring>(semiring: S) -> Self {
        let solve = if S::COMMUTATIVE { Self::newton } else { Self::iterate };
        Self { semiring: Arc::new(semiring), commutative: S::COMMUTATIVE, solve }
    }

    /// The semiring inside, if it has this type.
    pub fn get<S: Semiring>(&self) -> Option<&S> {
        (&*self.semiring as &dyn Any).downcast_ref()
    }

    /// Leaves cycles to the semiring's own solver, if it has this type.
    pub fn use_solver_of<S: Solver>(&mut self) {
        if self.get::<S>().is_some() {
            self.solve = |boxed, cycle, budget| {
                let semiring: &S = boxed.get().expect("its type was checked");
                let weights =
                    semiring.solve(&cycle.map(|weight| weight.get::<S::Weight>().clone()), budget)?;
                Ok(weights.into_iter().map(|weight| Boxed(Box::new(weight))).collect())
            };
        }
    }

    fn newton(&self, cycle: &Cycle<Boxed>, budget: &mut Budget) -> Solution {
        cycles::newton(self, None, cycle, budget)
    }

    fn iterate(&self, cycle: &Cycle<Boxed>, budget: &mut Budget) -> Solution {
        cycles::iterate(self, cycle, cycle.len() + 10_000, budget)?.ok_or(Halt::Unsettled)
    }
}

impl Semiring for BoxedSemiring {
    type Weight = Boxed;

    fn zero(&self) -> Boxed {
        self.semiring.apply(Operation::Zero)
    }

    fn one(&self) -> Boxed {
        self.semiring.apply(Operation::One)
    }

    fn plus(&self, a: &Boxed, b: &Boxed) -> Boxed {
        self.semiring.apply(Operation::Plus(a, b))
    }

    fn times(&self, a: &Boxed, b: &Boxed) -> Boxed {
        self.semiring.apply(Operation::Times(a, b))
    }

    fn star(&self, a: &Boxed) -> Boxed {
        self.semiring.apply(Operation::Star(a))
    }

    fn lift(&self, leaf: &Leaf<'_>) -> Boxed {
        self.semiring.apply(Operation::Lift(leaf))
    }

    fn distance(&self, old: &Boxed, new: &Boxed) -> f64 {
        self.semiring.boxed_distance(old, new)
    }
}

impl Solver for BoxedSemiring {
    fn solve(&self, cycle: &Cycle<Boxed>, budget: &mut Budget) -> Solution {
        (self.solve)(self, cycle, budget)
    }
}
