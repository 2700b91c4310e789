//! Parses whole sentences and lattices.

use crate::chart::{ACCEPTED, Charts, Options, Purpose, SemiringKind, Value};
use crate::formalism::Input;
use crate::limits::refusal;
use crate::model::{Forest, Grammar, Lattice, Reading, Rule};
use crate::query::{Marginal, Next, Rejection};
use chartlog_engine::semiring::{Count, Semiring, Wide};
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::FxHashMap;

type Outcomes<T> = Result<Vec<Result<T, Diagnostic>>, Diagnostic>;

/// What to find out besides the weight.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Wanted {
    /// This many of the best readings. For a prefix, those of the best sentences that begin with it.
    pub best: usize,
    /// The shared forest.
    pub forest: bool,
    /// The marginal of each useful constituent.
    pub marginals: bool,
    /// For a sentence that is rejected, where it went wrong.
    pub rejection: bool,
    /// For a prefix, what may follow.
    pub next: bool,
}

/// What was found out about a sentence or a lattice.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parse {
    /// Whether it has a derivation.
    pub accepted: bool,
    /// The logarithm of its weight: `-inf` for zero, `inf` if it diverges. A semiring that ignores
    /// weights gives 0 to whatever it accepts.
    pub log_weight: f64,
    /// Its number of derivations, under the counting semiring.
    pub count: Option<Count>,
    /// The best readings, best first.
    pub best: Vec<Reading>,
    /// For a DCG or a feature grammar, the distinct instances of the start category, sorted.
    pub answers: Option<Vec<String>>,
    /// The forest, if wanted.
    pub forest: Option<Forest>,
    /// The marginals, if wanted.
    pub marginals: Option<Vec<Marginal>>,
    /// Where it went wrong, if it did and that is wanted.
    pub rejection: Option<Rejection>,
}

/// The weights of the prefixes of a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prefixes {
    /// The logarithm of the prefix weight of no words: the weight of the whole language.
    pub log_total: f64,
    /// The logarithm of the prefix weight after each word.
    pub log_prefix: Vec<f64>,
    /// The logarithm of the weight of the words as a whole sentence.
    pub log_weight: f64,
    /// What may follow, if wanted.
    pub next: Option<Next>,
    /// The best sentences that begin with the words.
    pub best: Vec<Reading>,
    /// Where the words stop being a prefix, if they do and that is wanted.
    pub rejection: Option<Rejection>,
    /// Names the cause, if a prefix weight is infinite.
    pub warning: Option<Diagnostic>,
}

impl Prefixes {
    /// The surprisal of each word in bits: `inf` for a word that cannot come there, and NaN after
    /// it or where the weights diverge.
    pub fn surprisal(&self) -> Vec<f64> {
        let before = [&self.log_total].into_iter().chain(&self.log_prefix);
        let bits = |(before, after): (&f64, &f64)| {
            if before.is_finite() { (before - after) / std::f64::consts::LN_2 } else { f64::NAN }
        };
        before.zip(&self.log_prefix).map(bits).collect()
    }
}

/// Parses whole sentences and lattices under one grammar.
pub struct Parser {
    charts: Charts,
    /// The number of the next input.
    inputs: u64,
}

impl Parser {
    /// Compiles the algorithm. The grammar's tables are made on first use.
    pub fn new(grammar: Grammar, options: &Options) -> Result<Self, Diagnostic> {
        Ok(Self { charts: Charts::new(grammar, options)?, inputs: 0 })
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.charts.grammar
    }

    /// Parses a sentence.
    pub fn parse(&mut self, words: &[impl AsRef<str>], wanted: Wanted) -> Result<Parse, Diagnostic> {
        self.parse_all(&[words], wanted)?.swap_remove(0)
    }

    /// Parses sentences side by side on the workers. One that passes a limit has an error of its own.
    pub fn parse_all<W: AsRef<str>>(
        &mut self,
        sentences: &[impl AsRef<[W]>],
        wanted: Wanted,
    ) -> Outcomes<Parse> {
        self.each(sentences, |charts, inputs| parse(charts, inputs, wanted))
    }

    /// Parses a lattice. Its weight is the sum over its paths of the path's weight times its sentence's.
    /// Of the paths that have the same words, only the best is among the best readings.
    pub fn parse_lattice(&mut self, lattice: &Lattice, wanted: Wanted) -> Result<Parse, Diagnostic> {
        let input = Input::of_lattice(self.grammar(), lattice);
        self.batch(&[input], |charts, inputs| parse(charts, inputs, Wanted { rejection: false, ..wanted }))?
            .swap_remove(0)
    }

    /// Weighs each prefix of a sentence.
    pub fn prefixes(&mut self, words: &[impl AsRef<str>], wanted: Wanted) -> Result<Prefixes, Diagnostic> {
        self.prefixes_all(&[words], wanted)?.swap_remove(0)
    }

    /// The same for sentences side by side.
    pub fn prefixes_all<W: AsRef<str>>(
        &mut self,
        sentences: &[impl AsRef<[W]>],
        wanted: Wanted,
    ) -> Outcomes<Prefixes> {
        self.each(sentences, |charts, inputs| prefixes(charts, charts.options.semiring, inputs, wanted))
    }

    /// The weight of a sentence in a semiring of the caller's own. The first value given of each
    /// type of semiring is the one that is kept.
    pub fn weigh<S: Semiring>(
        &mut self,
        semiring: &S,
        words: &[impl AsRef<str>],
    ) -> Result<S::Weight, Diagnostic> {
        self.each(&[words], |charts, inputs| {
            Ok(inputs.iter().map(|&(number, input)| charts.weigh(semiring, number, input)).collect())
        })?
        .swap_remove(0)
    }

    /// How often each rule is used in a derivation of a sentence that is drawn by weight.
    pub fn expected_rules(&mut self, words: &[impl AsRef<str>]) -> Result<Vec<(Rule, f64)>, Diagnostic> {
        let (total, uses) = self.each(&[words], Charts::rule_uses)?.swap_remove(0)?;
        let uses: FxHashMap<Vec<Term>, Wide> = uses.into_iter().collect();
        let expected = self.grammar().rules().into_iter().filter_map(|rule| {
            let outside = *uses.get(&self.charts.formalism.row(rule.rule))?;
            Some((rule.rule.clone(), (outside * rule.weight.into()).ratio(total)))
        });
        Ok(expected.collect())
    }

    /// Draws sentences that begin with `prefix`, each in proportion to its weight.
    pub fn generate(
        &mut self,
        prefix: &[impl AsRef<str>],
        count: usize,
        seed: u64,
    ) -> Result<Vec<Reading>, Diagnostic> {
        let input = self.input(prefix)?;
        self.charts.sample(&input, count, seed)
    }

    pub(crate) fn charts(&self) -> &Charts {
        &self.charts
    }

    /// Runs `work` on the sentences that are within the limits.
    pub(crate) fn each<W: AsRef<str>, T>(
        &mut self,
        sentences: &[impl AsRef<[W]>],
        mut work: impl FnMut(&mut Charts, &[(u64, &Input)]) -> Outcomes<T>,
    ) -> Outcomes<T> {
        /// Fewer words than this for each worker are not worth a round of their own.
        const WORDS: usize = 24;
        let mut outcomes: Vec<Option<Result<T, Diagnostic>>> = sentences.iter().map(|_| None).collect();
        let mut waiting = Vec::new();
        for (place, words) in sentences.iter().enumerate() {
            match self.input(words.as_ref()) {
                Ok(input) => waiting.push((place, input)),
                Err(error) => outcomes[place] = Some(Err(error)),
            }
        }
        // A round lasts as long as its slowest worker, so sentences of like length go together.
        waiting.sort_by_key(|(_, input)| input.links.len());
        while let Some((_, longest)) = waiting.last() {
            // A timeout is for one sentence, so then no worker is given two at once.
            let options = &self.charts.options;
            let each =
                if options.limits.timeout.is_some() { 1 } else { (WORDS / (longest.links.len() + 1)).max(1) };
            let (places, inputs): (Vec<_>, Vec<_>) =
                waiting.drain(waiting.len().saturating_sub(each * options.peers())..).unzip();
            places
                .into_iter()
                .zip(self.batch(&inputs, &mut work)?)
                .for_each(|(place, outcome)| outcomes[place] = Some(outcome));
        }
        Ok(outcomes.into_iter().flatten().collect())
    }

    fn batch<T>(
        &mut self,
        inputs: &[Input],
        work: impl FnOnce(&mut Charts, &[(u64, &Input)]) -> Outcomes<T>,
    ) -> Outcomes<T> {
        let numbered: Vec<(u64, &Input)> = (self.inputs..).zip(inputs).collect();
        self.inputs += inputs.len() as u64;
        // Side by side, an input that uses up the time must not take it from the others.
        let _timing = (inputs.len() == 1).then(|| self.charts.clock.start());
        let outcomes = work(&mut self.charts, &numbered);
        numbered.iter().for_each(|&(number, _)| self.charts.forget(number));
        outcomes
    }

    fn input(&self, words: &[impl AsRef<str>]) -> Result<Input, Diagnostic> {
        check_length(words.len(), &self.charts.options)?;
        Ok(Input::of_words(self.grammar(), words))
    }
}

pub(crate) fn check_length(words: usize, options: &Options) -> Result<(), Diagnostic> {
    let most = options.limits.max_words;
    if words > most {
        Err(Diagnostic::error(refusal("the number of words", most, "--max-words")))
    } else {
        Ok(())
    }
}

impl Charts {
    pub(crate) fn weigh<S: Semiring>(
        &mut self,
        semiring: &S,
        number: u64,
        input: &Input,
    ) -> Result<S::Weight, Diagnostic> {
        let key = self.start(Purpose::Whole, semiring.clone(), 0)?;
        let space = self.show(key, &[(number, input)])?.swap_remove(0)?;
        Ok(self
            .typed::<S>(key)
            .engine
            .weight(space, ACCEPTED, &[])
            .cloned()
            .unwrap_or_else(|| semiring.zero()))
    }
}

fn parse(charts: &mut Charts, inputs: &[(u64, &Input)], wanted: Wanted) -> Outcomes<Parse> {
    let kind = charts.options.semiring.numeric();
    // The chart that has the marginals has the weight as well.
    let with_marginals =
        wanted.marginals && wanted.best == 0 && matches!(kind, SemiringKind::Inside | SemiringKind::Viterbi);
    let key = charts.start_numeric(if with_marginals { Purpose::Marginals } else { Purpose::Whole }, kind)?;
    let spaces = charts.show(key, inputs)?;
    let values: Vec<Result<Value, Diagnostic>> =
        spaces.into_iter().map(|space| Ok(charts.lens(key).value(space?, "whole", &[]))).collect();
    let is_accepted =
        |value: &Result<Value, Diagnostic>| value.as_ref().is_ok_and(|value| !value.weight.is_zero());
    let accepted: Vec<_> =
        inputs.iter().zip(&values).filter(|(_, value)| is_accepted(value)).map(|(input, _)| *input).collect();
    let mut best = if wanted.best > 0 && !accepted.is_empty() {
        charts.best(&accepted, wanted.best)?
    } else {
        Vec::new()
    }
    .into_iter();
    let parses = inputs.iter().zip(values).map(|(&(number, input), value)| {
        let Value { weight, count } = value?;
        let accepted = !weight.is_zero();
        Ok(Parse {
            accepted,
            log_weight: weight.ln(),
            count,
            best: accepted.then(|| best.next()).flatten().transpose()?.unwrap_or_default(),
            answers: charts.answers(key, number, input)?,
            forest: wanted.forest.then(|| charts.forest(number, input)).transpose()?,
            marginals: wanted.marginals.then(|| charts.marginals(number, input)).transpose()?,
            rejection: (wanted.rejection && !accepted)
                .then(|| charts.rejection(number, input))
                .transpose()?,
        })
    });
    Ok(parses.collect())
}

pub(crate) fn prefixes(
    charts: &mut Charts,
    kind: SemiringKind,
    inputs: &[(u64, &Input)],
    wanted: Wanted,
) -> Outcomes<Prefixes> {
    let key = charts.start_numeric(Purpose::Prefixes, kind)?;
    let all = charts.show(key, inputs)?.into_iter().zip(inputs).map(|(space, &(number, input))| {
        let space = space?;
        let weight =
            |name, position: i64| charts.lens(key).value(space, name, &[position.into()]).weight.ln();
        let mut log_prefix: Vec<f64> =
            input.positions.iter().map(|&position| weight("prefix", position)).collect();
        let (is_dead, diverges) =
            (log_prefix.contains(&f64::NEG_INFINITY), log_prefix.contains(&f64::INFINITY));
        Ok(Prefixes {
            log_total: log_prefix.remove(0),
            log_prefix,
            log_weight: weight("sentence", input.end()),
            next: wanted.next.then(|| charts.next(number, input)).transpose()?,
            best: if wanted.best > 0 && !is_dead {
                charts.completions(input, wanted.best)?
            } else {
                Vec::new()
            },
            rejection: (wanted.rejection && is_dead).then(|| charts.rejection(number, input)).transpose()?,
            warning: diverges.then(|| charts.divergence(key, space)).transpose()?,
        })
    });
    Ok(all.collect())
}
