//! A grammar, and the engines that have been started for it.
//!
//! Every query takes the same three steps: [`Charts::start`] the engine for its quantity,
//! [`Charts::load`] the input, and read an [`Output`] of the [`Chart`] that this gives.

use super::allowance::allowance;
use super::engine::{AnyEngine, ChartEngine, Visitor, number};
use super::options::{Options, SemiringKind};
use super::programs::{ACCEPTED, Output, Programs, Quantity, Recipe};
use crate::formalism::{Encoder, Fact, Formalism, Input, InputId, STAND_INS, WORD, formalism};
use crate::model::unknown::{Classifier, UNK};
use crate::model::{Edit, Grammar};
use chartlog_engine::semiring::{Boolean, Count, Counting, Inside, NBest, Semiring, Viterbi, Wide};
use chartlog_engine::{Clock, Engine, Failure, Runtime, Space};
use chartlog_rules::{Diagnostic, Term};
use std::any::{Any, TypeId};
use std::cell::{Ref, RefCell};

const CURIOUS: &str = "curious";

/// The inputs of which each space has its own facts.
const LOCAL: [&str; 8] =
    [STAND_INS, "token", "position", "begin", WORD, "input_silence", "input_stop", CURIOUS];

/// An answer or an error for each of several inputs, unless all fail together.
pub(crate) type Outcomes<T> = Result<Vec<Result<T, Diagnostic>>, Diagnostic>;

/// The outcome of a batch of one.
pub(crate) fn only<T>(outcomes: Outcomes<T>) -> Result<T, Diagnostic> {
    let Ok([outcome]) = <[_; 1]>::try_from(outcomes?) else { unreachable!("each input has one outcome") };
    outcome
}

/// Names an engine that has been started.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct EngineKey {
    quantity: Quantity,
    semiring: TypeId,
    /// For the n-best semiring, its n.
    kept: usize,
}

/// All that one engine has derived from one input.
#[derive(Clone, Copy)]
pub(crate) struct Chart {
    pub engine: EngineKey,
    pub space: Space,
}

/// A weight in one of the four plain semirings.
pub(crate) struct Value {
    /// In a semiring that ignores weights, 1 for whatever has a derivation.
    pub weight: Wide,
    pub count: Option<Count>,
}

pub(crate) struct Charts {
    pub grammar: Grammar,
    pub options: Options,
    pub formalism: &'static dyn Formalism,
    /// While it runs, the engines have one timeout between them.
    pub clock: Clock,
    pub programs: Programs,
    /// There are only a few, and a session's own is the first.
    engines: Vec<(EngineKey, ChartEngine)>,
}

impl Charts {
    pub fn new(grammar: Grammar, options: &Options) -> Result<Self, Diagnostic> {
        if options.semiring == SemiringKind::Tropical {
            let error = Diagnostic::error("the tropical semiring is for rule programs");
            return Err(error.with_help("for a grammar, use `viterbi`"));
        }
        if options.unknown.is_some() && grammar.format().is_characters() {
            let error = Diagnostic::error("a grammar of characters has no unknown words");
            return Err(error.with_help("a class such as [^a-z] matches any other character"));
        }
        if let Some(word) = options.unknown.as_ref().filter(|word| !grammar.knows(&grammar.spelling(word))) {
            let message = format!("the grammar lacks {word:?}, the word that is to stand for unknown ones");
            return Err(Diagnostic::error(message));
        }
        if let Some(classes) = grammar.options().unknown_classes
            && !grammar.vocabulary().any(|word| word.starts_with(&*grammar.spelling(UNK)))
        {
            return Err(Diagnostic::error(format!(
                "the grammar has none of the `{classes}` classes of unknown words"
            )));
        }
        let formalism = formalism(grammar.format(), options.algorithm.as_ref());
        let programs = Programs::new(formalism.profile(), options.algorithm.as_ref())?;
        let options = options.clone();
        let clock = Clock::default();
        Ok(Self { grammar, options, formalism, clock, programs, engines: Vec::new() })
    }

    /// Starts an engine, unless it is running.
    pub fn start<S: Semiring>(&mut self, quantity: Quantity, semiring: S) -> Result<EngineKey, Diagnostic> {
        let kept = (&semiring as &dyn Any).downcast_ref().map_or(0, |NBest(kept)| *kept);
        let key = EngineKey { quantity, semiring: TypeId::of::<S>(), kept };
        if !self.engines.iter().any(|(other, _)| *other == key) {
            let (recipe, options) = self.prepare(quantity)?;
            let reads_curious = recipe.program.relation(CURIOUS).is_some_and(|it| it.input && it.arity == 1);
            let engine = ChartEngine {
                engine: RefCell::new(Box::new(Engine::new(recipe.program, semiring, options)?)),
                classifier: self.classifier(),
                outputs: recipe.outputs,
                reads_curious,
                loaded: Default::default(),
            };
            self.install(key, engine, recipe.facts)?;
        }
        Ok(key)
    }

    /// The same for one of the four semirings whose weights are plain values.
    pub fn start_plain(&mut self, quantity: Quantity, kind: SemiringKind) -> Result<EngineKey, Diagnostic> {
        match kind.numeric() {
            SemiringKind::Inside => self.start(quantity, Inside),
            SemiringKind::Viterbi => self.start(quantity, Viterbi),
            SemiringKind::Counting => self.start(quantity, Counting),
            _ => self.start(quantity, Boolean),
        }
    }

    /// How the engine for a quantity would run, under the semiring of the options.
    pub fn plan(&self, quantity: Quantity) -> Result<String, Diagnostic> {
        let (Recipe { program, .. }, options) = self.prepare(quantity)?;
        match self.options.semiring.numeric() {
            SemiringKind::Inside => Engine::plan(program, Inside, &options),
            SemiringKind::Viterbi => Engine::plan(program, Viterbi, &options),
            SemiringKind::Counting => Engine::plan(program, Counting, &options),
            _ => Engine::plan(program, Boolean, &options),
        }
    }

    /// What a session keeps up to date.
    pub fn streaming(&self) -> Quantity {
        if self.options.semiring == SemiringKind::Counting { Quantity::Viability } else { Quantity::Prefixes }
    }

    fn prepare(&self, quantity: Quantity) -> Result<(Recipe, chartlog_engine::Options), Diagnostic> {
        let recipe = self.programs.build(quantity)?;
        let local = LOCAL.map(str::to_owned).to_vec();
        let demands = recipe.outputs.demands();
        let mut runtime =
            Runtime { clock: self.clock.clone(), finds_rows_first: true, ..self.options.runtime() };
        runtime.limits = allowance(quantity, self.formalism.profile(), &self.grammar, runtime.limits);
        Ok((recipe, chartlog_engine::Options { local, demands, runtime }))
    }

    fn install(&mut self, key: EngineKey, mut new: ChartEngine, facts: Vec<Fact>) -> Result<(), Diagnostic> {
        let engine = new.engine.get_mut();
        for fact in self.encoder().grammar_facts().chain(facts) {
            engine.stage(Space::SHARED, fact);
            engine.check_staged(Space::SHARED).map_err(|failure| self.explain(failure))?;
        }
        engine.commit().map_err(|failure| self.explain(failure))?;
        self.engines.push((key, new));
        Ok(())
    }

    /// Brings an engine up to date with some inputs.
    pub fn load_all(&mut self, engine: EngineKey, inputs: &[&Input]) -> Outcomes<Chart> {
        let at = self.index(engine);
        let spaces = self.engines[at].1.load(inputs).map_err(|failure| {
            // It has refused an edit that the grammar has taken, so it is of no more use.
            self.engines.remove(at);
            self.explain(failure)
        })?;
        let chart = |space: Result<Space, _>| {
            let chart = Chart { engine, space: space.map_err(|it| self.explain(it))? };
            self.catch_up(chart).map(|()| chart)
        };
        Ok(spaces.into_iter().map(chart).collect())
    }

    pub fn load(&mut self, engine: EngineKey, input: &Input) -> Result<Chart, Diagnostic> {
        only(self.load_all(engine, &[input]))
    }

    /// Lets go of an input, in every engine.
    pub fn unload(&mut self, id: InputId) {
        for (_, ChartEngine { engine, loaded, .. }) in &mut self.engines {
            if let Some((space, _)) = loaded.remove(&id) {
                engine.get_mut().close(space);
            }
        }
    }

    /// Applies an edit at once in the `leading` engine, and in the others when they are next used.
    pub fn edit(&mut self, edit: Edit, leading: EngineKey) -> Result<(), Diagnostic> {
        let format = edit.replacement().unwrap_or(&self.grammar).format();
        let old = self.formalism.profile().name;
        let new = formalism(format, None).profile().name;
        if old != new {
            let message = format!("this grammar is {old}, so it cannot be replaced by one that is {new}");
            return Err(Diagnostic::error(message));
        }
        if edit.replacement().is_some_and(|new| new.directives.unknown != self.grammar.directives.unknown) {
            return Err(Diagnostic::error(
                "a grammar cannot be replaced by one with other classes of unknown words",
            ));
        }
        let facts = self.encoder().edit_facts(&edit);
        let stage = |engine: &mut dyn AnyEngine| {
            facts.iter().for_each(|fact| engine.stage(Space::SHARED, fact.clone()))
        };
        stage(self.engine_mut(leading));
        if let Err(failure) = self.engine_mut(leading).commit() {
            // The rule to blame may be one that the edit brings.
            let mut edited = self.grammar.clone();
            edited.apply(edit);
            return Err(self.explain_under(&edited, failure));
        }
        for (_, other) in self.engines.iter_mut().filter(|(key, _)| *key != leading) {
            stage(&mut **other.engine.get_mut());
        }
        self.grammar.apply(edit);
        Ok(())
    }

    /// Works out the deferred weights of a chart.
    pub fn catch_up(&self, chart: Chart) -> Result<(), Diagnostic> {
        let engine = &self.engines[self.index(chart.engine)].1.engine;
        engine.borrow_mut().catch_up(chart.space).map_err(|failure| self.explain(failure))
    }

    /// The value of a row of a watched output. A deferred one may be out of date until [`Charts::catch_up`],
    /// but is zero only if it should be.
    pub fn value(&self, chart: Chart, output: Output, row: &[Term]) -> Value {
        let ChartEngine { engine, outputs, .. } = &self.engines[self.index(chart.engine)].1;
        let engine = engine.borrow();
        let found = outputs.relation(output).and_then(|relation| engine.weight(chart.space, relation, row));
        let counts = chart.engine.semiring == TypeId::of::<Counting>();
        let count = counts.then(|| found.and_then(|it| it.downcast_ref()).cloned().unwrap_or(0.into()));
        Value { weight: found.map_or(Wide::ZERO, number), count }
    }

    /// The weight of the whole input, if it has a derivation. The chart's semiring must be `S`.
    pub fn whole<S: Semiring>(&self, chart: Chart) -> Option<S::Weight> {
        debug_assert!(chart.engine.semiring == TypeId::of::<S>());
        self.engine(chart.engine).weight(chart.space, ACCEPTED, &[])?.downcast_ref().cloned()
    }

    /// Visits the rows that start with the `given` columns, without those. An output that the
    /// algorithm lacks has none.
    pub fn rows(
        &mut self,
        chart: Chart,
        output: Output,
        given: &[Term],
        each: Visitor,
    ) -> Result<(), Diagnostic> {
        if output.is_deferred() {
            self.catch_up(chart)?;
        }
        let at = self.index(chart.engine);
        let ChartEngine { engine, outputs, .. } = &mut self.engines[at].1;
        let Some(relation) = outputs.relation(output) else { return Ok(()) };
        engine.get_mut().rows(chart.space, relation, given, each).map_err(|failure| self.explain(failure))
    }

    /// Visits the rows of [`Output::Next`] at a position, which `curious` lists for just that long.
    pub fn next_words(&mut self, chart: Chart, position: i64, each: Visitor) -> Result<(), Diagnostic> {
        let at = [position.into()];
        if !self.engines[self.index(chart.engine)].1.reads_curious {
            return self.rows(chart, Output::Next, &at, each);
        }
        let curious = Fact::new(CURIOUS, at.clone(), None);
        self.engine_mut(chart.engine).stage(chart.space, curious.clone());
        self.commit(chart.engine)?;
        let listed = self.rows(chart, Output::Next, &at, each);
        self.engine_mut(chart.engine).stage(chart.space, curious.retracted());
        self.commit(chart.engine).and(listed)
    }

    pub fn commit(&mut self, key: EngineKey) -> Result<(), Diagnostic> {
        self.engine_mut(key).commit().map_err(|failure| self.explain(failure))
    }

    pub fn engine(&self, key: EngineKey) -> Ref<'_, Box<dyn AnyEngine>> {
        self.engines[self.index(key)].1.engine.borrow()
    }

    pub fn engine_mut(&mut self, key: EngineKey) -> &mut dyn AnyEngine {
        let at = self.index(key);
        &mut **self.engines[at].1.engine.get_mut()
    }

    /// For the questions about derivations, which only some semirings can answer.
    pub fn typed<S: Semiring>(&mut self, key: EngineKey) -> &mut Engine<S> {
        (self.engine_mut(key) as &mut dyn Any).downcast_mut().expect("the key names the semiring")
    }

    fn index(&self, key: EngineKey) -> usize {
        self.engines.iter().position(|(other, _)| *other == key).expect("the engine was started")
    }

    pub fn classifier(&self) -> Option<Classifier> {
        Classifier::of(&self.grammar, self.options.unknown.as_deref())
    }

    /// Whether some word of the grammar takes the place of those that it lacks.
    pub fn has_stand_ins(&self) -> bool {
        self.options.unknown.is_some() || self.grammar.directives.unknown.is_some()
    }

    fn encoder(&self) -> Encoder<'_> {
        Encoder {
            formalism: self.formalism,
            grammar: &self.grammar,
            unknown: self.options.unknown.as_deref(),
        }
    }

    pub fn explain(&self, failure: Failure) -> Diagnostic {
        self.explain_under(&self.grammar, failure)
    }

    /// A user's own algorithm is the likely cause of a failure, so its rule is shown.
    fn explain_under(&self, grammar: &Grammar, failure: Failure) -> Diagnostic {
        match &self.options.algorithm {
            Some(algorithm) if algorithm.description().is_none() => failure.diagnostic,
            _ => self.formalism.explain(grammar, failure),
        }
    }
}
