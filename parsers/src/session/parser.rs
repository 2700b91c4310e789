//! Parses whole sentences and lattices.
//!
//! Sentences go through the engines in rounds, each in a space of its own, and are let go of afterwards.
//! The grammar's tables are made once, and stay.

use crate::chart::{Charts, Options, Outcomes, Quantity, only};
use crate::formalism::{Input, InputId, characters};
use crate::model::{Grammar, Lattice, Reading, Rule};
use crate::query::{self, Parse, Prefixes, Wanted};
use chartlog_engine::semiring::{Semiring, Wide};
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::FxHashMap;

/// Fewer words than this for each worker are not worth a round of their own.
const WORDS_PER_ROUND: usize = 24;

/// A query that takes several inputs side by side.
type Query<'a, T> = &'a dyn Fn(&mut Charts, &[&Input]) -> Outcomes<T>;

/// Parses whole sentences and lattices under one grammar.
pub struct Parser {
    pub(crate) charts: Charts,
}

impl Parser {
    /// Compiles the algorithm. The grammar's tables are made on first use.
    pub fn new(grammar: Grammar, options: &Options) -> Result<Self, Diagnostic> {
        Ok(Self { charts: Charts::new(grammar, options)? })
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.charts.grammar
    }

    /// How the algorithm runs to parse a sentence: its strata, joins and kernels, for people to read.
    pub fn plan(&self) -> Result<String, Diagnostic> {
        self.charts.plan(Quantity::Whole)
    }

    /// The same for prefix weights, which is also how it runs in a session.
    pub fn prefix_plan(&self) -> Result<String, Diagnostic> {
        self.charts.plan(self.charts.streaming())
    }

    /// Parses a sentence.
    pub fn parse(&mut self, words: &[impl AsRef<str>], wanted: Wanted) -> Result<Parse, Diagnostic> {
        only(self.parse_all(&[words], wanted))
    }

    /// Parses sentences side by side on the workers. One that passes a limit has an error of its own.
    pub fn parse_all<W: AsRef<str>>(
        &mut self,
        sentences: &[impl AsRef<[W]>],
        wanted: Wanted,
    ) -> Outcomes<Parse> {
        self.each(sentences, &|charts, inputs| query::parse(charts, inputs, wanted))
    }

    /// Parses a lattice. Its weight is the sum over its paths of the path's weight times its sentence's.
    /// Of the paths that have the same words, only the best is among the best readings.
    pub fn parse_lattice(&mut self, lattice: &Lattice, wanted: Wanted) -> Result<Parse, Diagnostic> {
        if self.grammar().format().is_characters() {
            lattice
                .links
                .iter()
                .filter_map(|link| link.word.as_deref())
                .try_for_each(characters::check_single)?;
        }
        let input = Input::of_lattice(self.grammar(), lattice);
        let wanted = Wanted { rejection: false, ..wanted };
        only(self.round(&[&input], &|charts, inputs| query::parse(charts, inputs, wanted)))
    }

    /// Weighs each prefix of a sentence.
    pub fn prefixes(&mut self, words: &[impl AsRef<str>], wanted: Wanted) -> Result<Prefixes, Diagnostic> {
        only(self.prefixes_all(&[words], wanted))
    }

    /// The same for sentences side by side.
    pub fn prefixes_all<W: AsRef<str>>(
        &mut self,
        sentences: &[impl AsRef<[W]>],
        wanted: Wanted,
    ) -> Outcomes<Prefixes> {
        let kind = self.charts.options.semiring;
        self.each(sentences, &|charts, inputs| query::prefixes(charts, inputs, kind, wanted))
    }

    /// The weight of a sentence in a semiring of the caller's own. The first value given of each
    /// type of semiring is the one that is kept.
    pub fn weigh<S: Semiring>(
        &mut self,
        semiring: &S,
        words: &[impl AsRef<str>],
    ) -> Result<S::Weight, Diagnostic> {
        only(self.each(&[words], &|charts, inputs| Ok(vec![query::weigh(charts, inputs[0], semiring)])))
    }

    /// How often each rule is used in a derivation of a sentence that is drawn by weight.
    pub fn expected_rules(&mut self, words: &[impl AsRef<str>]) -> Result<Vec<(Rule, f64)>, Diagnostic> {
        let uses = only(self.each(&[words], &query::rule_uses))?;
        let outside: FxHashMap<Vec<Term>, Wide> = uses.outside.into_iter().collect();
        let expected = self.grammar().rules().into_iter().filter_map(|rule| {
            let outside = *outside.get(&self.charts.formalism.row(rule.rule))?;
            Some((rule.rule.clone(), (outside * rule.weight.into()).ratio(uses.total)))
        });
        Ok(expected.collect())
    }

    /// Draws sentences that begin with `prefix`, each in proportion to its weight. Where the weights have
    /// no finite sum, or a unification grammar hides them, short sentences are favoured.
    pub fn generate(
        &mut self,
        prefix: &[impl AsRef<str>],
        count: usize,
        seed: u64,
    ) -> Result<Vec<Reading>, Diagnostic> {
        Ok(self.generate_with_warning(prefix, count, seed)?.0)
    }

    /// The same, with a warning if the sentences are not drawn by weight.
    #[doc(hidden)]
    pub fn generate_with_warning(
        &mut self,
        prefix: &[impl AsRef<str>],
        count: usize,
        seed: u64,
    ) -> Result<(Vec<Reading>, Option<Diagnostic>), Diagnostic> {
        let input = self.input(InputId::TEMPORARY, prefix)?;
        query::sample(&mut self.charts, &input, count, seed)
    }

    /// Runs `query` on the sentences that are within the limits.
    pub(crate) fn each<W: AsRef<str>, T>(
        &mut self,
        sentences: &[impl AsRef<[W]>],
        query: Query<T>,
    ) -> Outcomes<T> {
        // The id of an input is the place of its sentence.
        let mut outcomes = Vec::from_iter(sentences.iter().map(|_| None));
        let mut waiting = Vec::new();
        for (place, words) in sentences.iter().enumerate() {
            match self.input(InputId(place), words.as_ref()) {
                Ok(input) => waiting.push(input),
                Err(error) => outcomes[place] = Some(Err(error)),
            }
        }
        // A round lasts as long as its slowest worker, so sentences of like length go together.
        waiting.sort_by_key(|input| input.links.len());
        while let Some(longest) = waiting.last() {
            // A timeout is for one sentence, so then no worker is given two at once.
            let options = &self.charts.options;
            let fit = if options.limits.timeout.is_some() {
                1
            } else {
                WORDS_PER_ROUND / (longest.links.len() + 1)
            };
            let inputs = waiting.split_off(waiting.len().saturating_sub(fit.max(1) * options.peers()));
            for (input, outcome) in inputs.iter().zip(self.round(&Vec::from_iter(&inputs), query)?) {
                outcomes[input.id.0] = Some(outcome);
            }
        }
        Ok(outcomes.into_iter().flatten().collect())
    }

    fn round<T>(&mut self, inputs: &[&Input], query: Query<T>) -> Outcomes<T> {
        // Side by side, an input that uses up the time must not take it from the others.
        let _timing = (inputs.len() == 1).then(|| self.charts.clock.start());
        let outcomes = query(&mut self.charts, inputs);
        inputs.iter().for_each(|input| self.charts.unload(input.id));
        outcomes
    }

    fn input(&self, id: InputId, words: &[impl AsRef<str>]) -> Result<Input, Diagnostic> {
        let input = Input::of_words(id, self.grammar(), words);
        self.charts.options.limits.check_words(input.links.len())?;
        Ok(input)
    }
}
