//! One engine, with the grammar in its shared facts and each input in a space.

use super::Charts;
use super::programs::{ACCEPTED, Recipe};
use crate::formalism::{Fact, Input, word_term};
use crate::model::Edit;
use chartlog_engine::semiring::{Count, Semiring, Wide};
use chartlog_engine::{Engine, Failure, Item, Runtime, Space, Work};
use chartlog_rules::{Diagnostic, Term, seed_name};
use rustc_hash::FxHashMap;
use std::any::Any;

/// An algorithm with this input works out `next` only at the positions that it lists.
const CURIOUS: &str = "curious";

/// A weight in one of the four plain semirings.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Value {
    /// In a semiring that ignores weights, 1 for whatever has a derivation.
    pub weight: Wide,
    pub count: Option<Count>,
}

pub(crate) struct Lens<S: Semiring> {
    pub engine: Engine<S>,
    /// The relation behind each name that the lens's purpose gives.
    names: Vec<(&'static str, String)>,
    shown: FxHashMap<u64, (Space, Input)>,
}

/// A lens, whatever its semiring.
pub(crate) trait AnyLens: Any + Send {
    fn open(&mut self) -> Space;
    fn close(&mut self, space: Space);
    fn stage(&mut self, space: Space, fact: Fact, present: bool);
    fn commit(&mut self) -> Result<(), Failure>;
    /// See [`Charts::show`]. An outer failure is one of the grammar.
    fn show(&mut self, inputs: &[(u64, &Input)]) -> Result<Vec<Result<Space, Failure>>, Failure>;
    fn forget(&mut self, number: u64);
    fn value(&self, space: Space, name: &str, row: &[Term]) -> Value;
    /// The rows that start with `columns`, without those, with their weights as in [`Value`].
    fn each_row(
        &mut self,
        space: Space,
        name: &str,
        columns: &[Term],
        each: &mut dyn FnMut(&[Term], Wide),
    ) -> Result<(), Failure>;
    /// Says whether `next` is wanted at a position.
    fn be_curious(&mut self, space: Space, position: i64, curious: bool) -> Result<(), Failure>;
    fn computed(&mut self, space: Space) -> Result<Vec<Item>, Failure>;
    fn work(&self) -> Work;

    /// A weight of zero removes its fact.
    fn stage_shared(&mut self, facts: &[Fact]) {
        facts.iter().for_each(|fact| self.stage(Space::SHARED, fact.clone(), true));
    }
}

impl<S: Semiring> Lens<S> {
    /// A lens with the grammar staged.
    pub(super) fn new(recipe: Recipe, semiring: S, charts: &Charts) -> Result<Self, Diagnostic> {
        let Recipe { program, demands, every_constituent } = recipe;
        let local = ["token", "position", "begin", "input_word", "input_silence", "input_stop", CURIOUS]
            .map(str::to_owned)
            .to_vec();
        let names = demands.iter().map(|(name, relation, _)| (*name, relation.clone())).collect();
        let demands = demands.into_iter().map(|(_, relation, demand)| (relation, demand)).collect();
        let runtime = Runtime { clock: charts.clock.clone(), ..charts.options.runtime() };
        let engine = Engine::new(program, semiring, chartlog_engine::Options { local, demands, runtime })?;
        let mut lens = Self { engine, names, shown: FxHashMap::default() };

        let Charts { grammar, formalism, .. } = charts;
        let rules = grammar
            .rules()
            .into_iter()
            .map(|rule| ("rule", formalism.row(rule.rule), Some(rule.weight.into())));
        let words = grammar.vocabulary().map(|word| ("terminal", vec![word_term(word)], None));
        let start = ("start", vec![formalism.start(grammar, grammar.start())], None);
        let unknown = unknown(charts, grammar.unknown_word()).map(|row| ("input_unknown", row, None));
        let plain = every_constituent.then_some(("every_constituent", Vec::new(), None));
        rules
            .chain(words)
            .chain([start])
            .chain(unknown)
            .chain(plain)
            .for_each(|fact| lens.stage(Space::SHARED, fact, true));
        if lens.engine.program().relation(&seed_name(ACCEPTED)).is_some() {
            lens.engine.insert(Space::SHARED, &seed_name(ACCEPTED), [], None)?;
        }
        Ok(lens)
    }

    pub fn relation(&self, name: &str) -> Option<&str> {
        self.names.iter().find(|entry| entry.0 == name).map(|entry| entry.1.as_str())
    }
}

fn unknown(charts: &Charts, of_grammar: Option<&str>) -> Option<Vec<Term>> {
    let word = charts.options.unknown.as_deref().map(|word| charts.grammar.spelling(word));
    word.as_deref().or(of_grammar).map(|word| vec![word_term(word)])
}

/// The shared facts that an edit changes.
pub(super) fn edit_facts(charts: &Charts, edit: &Edit) -> Vec<Fact> {
    let Charts { grammar, formalism, .. } = charts;
    let (after, gone) = (edit.replacement().unwrap_or(grammar), Some(Wide::ZERO));
    let mut facts: Vec<Fact> = edit
        .rules
        .iter()
        .map(|(rule, weight)| ("rule", formalism.row(rule), Some((*weight).into())))
        .collect();
    for (words, weight) in [(&edit.words_removed, gone), (&edit.words_added, None)] {
        facts.extend(words.iter().map(|word| ("terminal", vec![word_term(word)], weight)));
        let garbage =
            words.iter().filter(|word| charts.options.unknown.is_none() && after.stands_for_unknown(word));
        facts.extend(garbage.map(|word| ("input_unknown", vec![word_term(word)], weight)));
    }
    // The same name is another term in another notation.
    if let Some(start) = edit.start.as_ref().or((after.format() != grammar.format()).then(|| after.start())) {
        facts.push(("start", vec![formalism.start(grammar, grammar.start())], gone));
        facts.push(("start", vec![formalism.start(after, start)], None));
    }
    facts
}

fn weight_of(weight: &dyn Any) -> Wide {
    weight.downcast_ref().copied().unwrap_or(Wide::ONE)
}

impl<S: Semiring> AnyLens for Lens<S> {
    fn open(&mut self) -> Space {
        self.engine.open()
    }

    fn close(&mut self, space: Space) {
        self.engine.close(space);
    }

    fn stage(&mut self, space: Space, (relation, row, weight): Fact, present: bool) {
        // Zero means that a rule or a link is absent, whatever the semiring makes of that number.
        let staged = match present && !weight.is_some_and(Wide::is_zero) {
            true => self.engine.insert(space, relation, row, weight),
            false => self.engine.remove(space, relation, row).map(drop),
        };
        staged.expect("the facts fit the inputs that every algorithm has");
    }

    fn commit(&mut self) -> Result<(), Failure> {
        self.engine.commit().map(drop)
    }

    fn show(&mut self, inputs: &[(u64, &Input)]) -> Result<Vec<Result<Space, Failure>>, Failure> {
        // Edits and closures go first, so that an input that is refused does not undo them.
        self.commit()?;
        let mut before = Vec::new();
        for &(number, input) in inputs {
            let old = self.shown.remove(&number);
            let space = old.as_ref().map_or_else(|| self.engine.open(), |(space, _)| *space);
            if old.as_ref().is_none_or(|(_, old)| old != input) {
                old.iter().flat_map(|(_, old)| old.facts()).for_each(|fact| self.stage(space, fact, false));
                input.facts().for_each(|fact| self.stage(space, fact, true));
            }
            before.push((space, old));
        }
        let failures = self.engine.commit_each()?;
        let outcomes = inputs.iter().zip(before).map(|(&(number, input), (space, old))| {
            let failure =
                failures.iter().find(|(failed, _)| *failed == space).map(|(_, failure)| failure.clone());
            self.shown.extend(
                if failure.is_some() { old } else { Some((space, input.clone())) }
                    .map(|shown| (number, shown)),
            );
            failure.map_or(Ok(space), Err)
        });
        Ok(outcomes.collect())
    }

    fn forget(&mut self, number: u64) {
        self.shown.remove(&number).into_iter().for_each(|(space, _)| self.engine.close(space));
    }

    fn value(&self, space: Space, name: &str, row: &[Term]) -> Value {
        let found = self.relation(name).and_then(|relation| self.engine.weight(space, relation, row));
        let counts = std::any::TypeId::of::<S::Weight>() == std::any::TypeId::of::<Count>();
        let count = found.and_then(|weight| (weight as &dyn Any).downcast_ref::<Count>()).cloned();
        Value {
            weight: found.map_or(Wide::ZERO, |weight| weight_of(weight)),
            count: count.or(counts.then(|| 0.into())),
        }
    }

    fn each_row(
        &mut self,
        space: Space,
        name: &str,
        columns: &[Term],
        each: &mut dyn FnMut(&[Term], Wide),
    ) -> Result<(), Failure> {
        let Some(relation) = self.relation(name).map(str::to_owned) else { return Ok(()) };
        self.engine
            .rows(space, &relation, columns)?
            .iter()
            .for_each(|(row, weight)| each(row, weight_of(weight)));
        Ok(())
    }

    fn be_curious(&mut self, space: Space, position: i64, curious: bool) -> Result<(), Failure> {
        if !self
            .engine
            .program()
            .relation(CURIOUS)
            .is_some_and(|relation| relation.input && relation.arity == 1)
        {
            return Ok(());
        }
        self.stage(space, (CURIOUS, vec![position.into()], None), curious);
        self.commit()
    }

    fn computed(&mut self, space: Space) -> Result<Vec<Item>, Failure> {
        self.engine.computed(space)
    }

    fn work(&self) -> Work {
        self.engine.work()
    }
}
