//! One engine, with the grammar in its shared facts and each input in a space of its own.
//!
//! Only [`AnyEngine`] is compiled once for each semiring, and it does no more than pass calls on.

use super::programs::Outputs;
use crate::formalism::{Fact, Input, InputId};
use crate::model::unknown::Classifier;
use chartlog_engine::semiring::{Semiring, Wide};
use chartlog_engine::{Engine, Failure, Item, Space, Work};
use chartlog_rules::Term;
use rustc_hash::FxHashMap;
use std::any::Any;
use std::cell::RefCell;

/// An [`Engine`], whatever its semiring.
pub(crate) trait AnyEngine: Any + Send {
    fn open(&mut self) -> Space;
    fn close(&mut self, space: Space);
    fn stage(&mut self, space: Space, fact: Fact);
    fn check_staged(&mut self, space: Space) -> Result<(), Failure>;
    fn catch_up(&mut self, space: Space) -> Result<(), Failure>;
    fn commit(&mut self) -> Result<(), Failure>;
    fn commit_each(&mut self) -> Result<Vec<(Space, Failure)>, Failure>;
    fn weight(&self, space: Space, relation: &str, row: &[Term]) -> Option<&dyn Any>;
    fn rows(&mut self, space: Space, name: &str, given: &[Term], each: Visitor) -> Result<(), Failure>;
    fn computed(&mut self, space: Space) -> Result<Vec<Item>, Failure>;
    fn work(&self) -> Work;
}

impl dyn AnyEngine {
    /// Stages a fact of an input, with any stand-ins of its word.
    pub fn stage_input(&mut self, space: Space, fact: Fact, classifier: Option<&Classifier>) {
        if let Some(stand_ins) = classifier.and_then(|classifier| fact.stand_ins(classifier)) {
            self.stage(space, stand_ins);
        }
        self.stage(space, fact);
    }
}

/// Takes a row and its weight, as [`number`] gives it.
pub(super) type Visitor<'a> = &'a mut dyn FnMut(&[Term], Wide);

/// In a semiring whose weights are not numbers, whatever has a derivation weighs 1.
pub(super) fn number(weight: &dyn Any) -> Wide {
    weight.downcast_ref().copied().unwrap_or(Wide::ONE)
}

impl<S: Semiring> AnyEngine for Engine<S> {
    fn open(&mut self) -> Space {
        self.open()
    }

    fn close(&mut self, space: Space) {
        self.close(space);
    }

    fn stage(&mut self, space: Space, Fact { relation, row, weight }: Fact) {
        let staged = match weight {
            Some(weight) if weight.is_zero() => self.remove(space, relation, row),
            _ => self.insert(space, relation, row, weight),
        };
        staged.expect("the facts fit the inputs that every algorithm has");
    }

    fn check_staged(&mut self, space: Space) -> Result<(), Failure> {
        self.check_staged(space)
    }

    fn catch_up(&mut self, space: Space) -> Result<(), Failure> {
        self.catch_up(space)
    }

    fn commit(&mut self) -> Result<(), Failure> {
        self.apply()
    }

    fn commit_each(&mut self) -> Result<Vec<(Space, Failure)>, Failure> {
        self.commit_each()
    }

    fn weight(&self, space: Space, relation: &str, row: &[Term]) -> Option<&dyn Any> {
        Some(self.weight(space, relation, row)?)
    }

    fn rows(&mut self, space: Space, name: &str, given: &[Term], each: Visitor) -> Result<(), Failure> {
        self.rows(space, name, given)?.iter().for_each(|(row, weight)| each(row, number(weight)));
        Ok(())
    }

    fn computed(&mut self, space: Space) -> Result<Vec<Item>, Failure> {
        self.computed(space)
    }

    fn work(&self) -> Work {
        self.work()
    }
}

/// The engine for one quantity in one semiring.
pub(super) struct ChartEngine {
    /// To read a weight that was deferred is to work it out.
    pub engine: RefCell<Box<dyn AnyEngine>>,
    pub outputs: Outputs,
    pub classifier: Option<Classifier>,
    /// Whether the algorithm works out `next` only at the positions that `curious` lists.
    pub reads_curious: bool,
    /// The inputs that [`ChartEngine::load`] has put in, each as it was last committed.
    pub loaded: FxHashMap<InputId, (Space, Input)>,
}

impl ChartEngine {
    /// Gives each input a space. An input may be refused alone; an outer failure is one of the grammar.
    pub fn load(&mut self, inputs: &[&Input]) -> Result<Vec<Result<Space, Failure>>, Failure> {
        // Edits and closures go first, so that an input that is refused does not undo them.
        self.engine.get_mut().commit()?;
        let spaces: Vec<Space> = inputs.iter().map(|input| self.stage(input)).collect();
        let failures = self.engine.get_mut().commit_each()?;
        let outcomes = inputs.iter().zip(spaces).map(|(&input, space)| {
            if let Some((_, failure)) = failures.iter().find(|(failed, _)| *failed == space) {
                return Err(failure.clone());
            }
            self.loaded.insert(input.id, (space, input.clone()));
            Ok(space)
        });
        Ok(outcomes.collect())
    }

    /// The engine cancels a fact that is retracted and staged again, which leaves the difference.
    fn stage(&mut self, input: &Input) -> Space {
        let classifier = self.classifier.as_ref();
        let space = match self.loaded.get(&input.id) {
            Some((space, old)) if old == input => return *space,
            Some((space, old)) => {
                old.facts()
                    .for_each(|fact| self.engine.get_mut().stage_input(*space, fact.retracted(), classifier));
                *space
            }
            None => self.engine.get_mut().open(),
        };
        input.facts().for_each(|fact| self.engine.get_mut().stage_input(space, fact, classifier));
        space
    }
}
