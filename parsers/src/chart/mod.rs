//! The engines behind a session or a parser.
//!
//! One program gives every quantity, but each needs its own semiring and outputs. So each has an
//! engine of its own, a [`Lens`], which is started when first asked for and then follows every edit.

mod lens;
mod options;
mod programs;

pub(crate) use lens::{AnyLens, Lens, Value};
pub use options::{Options, SemiringKind};
pub(crate) use programs::{ACCEPTED, Purpose};

use crate::formalism::{Algorithm, Formalism, Input, formalism};
use crate::model::{Edit, Grammar};
use chartlog_engine::semiring::{Boolean, Counting, Inside, Semiring, Viterbi};
use chartlog_engine::{Clock, Failure, Space};
use chartlog_rules::Diagnostic;
use programs::Programs;
use std::any::{Any, TypeId};

/// A purpose, a semiring, and the semiring's parameter if it has one.
pub(crate) type LensKey = (Purpose, TypeId, usize);

pub(crate) struct Charts {
    pub grammar: Grammar,
    pub options: Options,
    pub formalism: &'static dyn Formalism,
    /// While it runs, the lenses have one timeout between them.
    pub clock: Clock,
    programs: Programs,
    lenses: Vec<(LensKey, Box<dyn AnyLens>)>,
}

impl Charts {
    pub fn new(grammar: Grammar, options: &Options) -> Result<Self, Diagnostic> {
        if options.semiring == SemiringKind::Tropical {
            return Err(Diagnostic::error("the tropical semiring is for rule programs")
                .with_help("for a grammar, use `viterbi`"));
        }
        if let Some(word) = options.unknown.as_ref().filter(|word| !grammar.knows(&grammar.spelling(word))) {
            return Err(Diagnostic::error(format!(
                "the grammar lacks {word:?}, the word that is to stand for unknown ones"
            )));
        }
        let formalism = formalism(grammar.format(), options.algorithm.as_ref());
        let default = Algorithm::load(formalism.default_algorithm())?.program(formalism)?;
        let chosen = options.algorithm.as_ref().map(|algorithm| algorithm.program(formalism)).transpose()?;
        Ok(Self {
            grammar,
            options: options.clone(),
            formalism,
            clock: Clock::default(),
            programs: Programs { chosen, default },
            lenses: Vec::new(),
        })
    }

    /// Starts a lens unless it is running, and gives its key.
    pub fn start<S: Semiring>(
        &mut self,
        purpose: Purpose,
        semiring: S,
        parameter: usize,
    ) -> Result<LensKey, Diagnostic> {
        let key = (purpose, TypeId::of::<S>(), parameter);
        if !self.lenses.iter().any(|(other, _)| *other == key) {
            let mut lens = Lens::new(self.programs.build(purpose)?, semiring, self)?;
            lens.commit().map_err(|failure| self.explain(failure))?;
            self.lenses.push((key, Box::new(lens)));
        }
        Ok(key)
    }

    /// The same for one of the four semirings whose weights are plain values.
    pub fn start_numeric(&mut self, purpose: Purpose, kind: SemiringKind) -> Result<LensKey, Diagnostic> {
        match kind.numeric() {
            SemiringKind::Inside => self.start(purpose, Inside, 0),
            SemiringKind::Viterbi => self.start(purpose, Viterbi, 0),
            SemiringKind::Counting => self.start(purpose, Counting, 0),
            _ => self.start(purpose, Boolean, 0),
        }
    }

    /// The purposes to try in turn for an input that ends in a loop over all words.
    pub fn completing(&self) -> &'static [Purpose] {
        self.programs.for_completions()
    }

    pub fn lens(&self, key: LensKey) -> &dyn AnyLens {
        &*self.lenses.iter().find(|(other, _)| *other == key).expect("the lens was started").1
    }

    pub fn lens_mut(&mut self, key: LensKey) -> &mut dyn AnyLens {
        &mut *self.lenses.iter_mut().find(|(other, _)| *other == key).expect("the lens was started").1
    }

    pub fn typed<S: Semiring>(&mut self, key: LensKey) -> &mut Lens<S> {
        (self.lens_mut(key) as &mut dyn Any).downcast_mut().expect("the key names the semiring")
    }

    /// Brings a lens up to date with some inputs, each under a number of the caller's choice.
    /// Only what differs from the input last shown under that number is applied.
    pub fn show(
        &mut self,
        key: LensKey,
        inputs: &[(u64, &Input)],
    ) -> Result<Vec<Result<Space, Diagnostic>>, Diagnostic> {
        match self.lens_mut(key).show(inputs) {
            Ok(spaces) => {
                Ok(spaces.into_iter().map(|space| space.map_err(|failure| self.explain(failure))).collect())
            }
            Err(failure) => {
                // It has refused an edit that the grammar has taken.
                self.lenses.retain(|(other, _)| *other != key);
                Err(self.explain(failure))
            }
        }
    }

    /// Lets go of the input under a number, in every lens.
    pub fn forget(&mut self, number: u64) {
        self.lenses.iter_mut().for_each(|(_, lens)| lens.forget(number));
    }

    /// Applies an edit at once in the `leading` lens, and in the others when they are next used.
    pub fn edit(&mut self, edit: Edit, leading: LensKey) -> Result<(), Diagnostic> {
        let after = edit.replacement().unwrap_or(&self.grammar);
        let kind = formalism(after.format(), None).name();
        if kind != self.formalism.name() {
            return Err(Diagnostic::error(format!(
                "this grammar is {}, so it cannot be replaced by one that is {kind}",
                self.formalism.name()
            )));
        }
        let facts = lens::edit_facts(self, &edit);
        let lens = self.lens_mut(leading);
        lens.stage_shared(&facts);
        if let Err(failure) = lens.commit() {
            // The rule to blame may be one that the edit brings.
            let mut edited = self.grammar.clone();
            edited.apply(edit);
            return Err(self.explain_under(&edited, failure));
        }
        self.lenses
            .iter_mut()
            .filter(|(key, _)| *key != leading)
            .for_each(|(_, lens)| lens.stage_shared(&facts));
        self.grammar.apply(edit);
        Ok(())
    }

    pub fn explain(&self, failure: Failure) -> Diagnostic {
        self.explain_under(&self.grammar, failure)
    }

    /// A user's own algorithm is the likely cause of a failure, so its rule is shown.
    fn explain_under(&self, grammar: &Grammar, failure: Failure) -> Diagnostic {
        let is_own =
            self.options.algorithm.as_ref().is_some_and(|algorithm| algorithm.description().is_none());
        if is_own { failure.diagnostic } else { self.formalism.explain(grammar, failure) }
    }
}
