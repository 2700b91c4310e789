//! The weight of an input as a sentence, or of each of its prefixes, and whatever else is wanted with it.

use super::{
    Marginal, Next, Rejection, best, completions, divergence, forest, marginals, measures, next, rejection,
};
use crate::chart::{Chart, Charts, Outcomes, Output, Quantity, SemiringKind, Value};
use crate::formalism::Input;
use crate::model::{Forest, Reading};
use chartlog_engine::semiring::{Count, Semiring};
use chartlog_rules::Diagnostic;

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
    /// For a prefix, the entropy of what follows each word.
    pub entropy: bool,
    /// For a prefix under a context-free grammar, the syntactic part of each word's surprisal.
    pub syntactic: bool,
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
    /// Where it went wrong, if it did, and that is wanted and can be found within its budget.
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
    /// Whether the grammar lacks each word.
    pub unknown: Vec<bool>,
    /// If wanted, the entropy in bits of what follows each word: another, or the end.
    pub entropy: Option<Vec<f64>>,
    /// If wanted, the syntactic part of each word's surprisal. The rest of it is lexical.
    pub syntactic: Option<Vec<f64>>,
    /// What may follow, if wanted.
    pub next: Option<Next>,
    /// The best sentences that begin with the words.
    pub best: Vec<Reading>,
    /// Where the words stop being a prefix, if they do, and that is wanted and can be found within its budget.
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

pub(crate) fn weigh<S: Semiring>(
    charts: &mut Charts,
    input: &Input,
    semiring: &S,
) -> Result<S::Weight, Diagnostic> {
    let engine = charts.start(Quantity::Whole, semiring.clone())?;
    let chart = charts.load(engine, input)?;
    Ok(charts.whole::<S>(chart).unwrap_or_else(|| semiring.zero()))
}

pub(crate) fn parse(charts: &mut Charts, inputs: &[&Input], wanted: Wanted) -> Outcomes<Parse> {
    let kind = charts.options.semiring.numeric();
    // The chart that has the marginals has the weight as well.
    let with_marginals =
        wanted.marginals && wanted.best == 0 && matches!(kind, SemiringKind::Inside | SemiringKind::Viterbi);
    let engine =
        charts.start_plain(if with_marginals { Quantity::Marginals } else { Quantity::Whole }, kind)?;
    let loaded = charts.load_all(engine, inputs)?;
    let is_accepted = |chart: &Chart| !charts.value(*chart, Output::Whole, &[]).weight.is_zero();
    let accepted = inputs.iter().zip(&loaded).filter(|(_, chart)| chart.as_ref().is_ok_and(is_accepted));
    let accepted: Vec<&Input> = accepted.map(|(input, _)| *input).collect();
    let searches = wanted.best > 0 && !accepted.is_empty();
    let mut readings = if searches { best(charts, &accepted, wanted.best)? } else { Vec::new() }.into_iter();
    let parses = inputs.iter().zip(loaded).map(|(input, chart)| {
        let chart = chart?;
        let Value { weight, count } = charts.value(chart, Output::Whole, &[]);
        let accepted = !weight.is_zero();
        Ok(Parse {
            accepted,
            log_weight: weight.ln(),
            count,
            best: if accepted { readings.next().transpose()?.unwrap_or_default() } else { Vec::new() },
            answers: answers(charts, chart)?,
            forest: wanted.forest.then(|| forest(charts, input)).transpose()?,
            marginals: wanted.marginals.then(|| marginals(charts, input)).transpose()?,
            rejection: if wanted.rejection && !accepted { rejection(charts, input)? } else { None },
        })
    });
    Ok(parses.collect())
}

/// The instances of the start category, sorted. `None` for a grammar whose categories have no instances.
pub(crate) fn answers(charts: &mut Charts, chart: Chart) -> Result<Option<Vec<String>>, Diagnostic> {
    let Some(notation) = charts.grammar.format().notation() else { return Ok(None) };
    let mut answers = Vec::new();
    charts.rows(chart, Output::Answer, &[], &mut |row, _| answers.push(notation.show(&row[0])))?;
    answers.sort_unstable();
    answers.dedup();
    Ok(Some(answers))
}

pub(crate) fn prefixes(
    charts: &mut Charts,
    inputs: &[&Input],
    kind: SemiringKind,
    wanted: Wanted,
) -> Outcomes<Prefixes> {
    if wanted.syntactic {
        measures::check_has_syntactic(charts)?;
    }
    // Under the default algorithm, one chart has everything.
    let is_default = charts.options.algorithm.is_none();
    let quantity = if wanted.syntactic && is_default { Quantity::Syntax } else { Quantity::Prefixes };
    let engine = charts.start_plain(quantity, kind)?;
    let all = charts.load_all(engine, inputs)?.into_iter().zip(inputs).map(|(chart, input)| {
        let chart = chart?;
        let weight = |output, position: i64| charts.value(chart, output, &[position.into()]).weight.ln();
        let weights: Vec<f64> = input.positions.iter().map(|&at| weight(Output::Prefix, at)).collect();
        let is_dead = weights.contains(&f64::NEG_INFINITY);
        let diverges = weights.contains(&f64::INFINITY);
        Ok(Prefixes {
            log_total: weights[0],
            log_prefix: weights[1..].to_vec(),
            log_weight: weight(Output::Sentence, input.end()),
            unknown: input.unknown_words(&charts.grammar),
            entropy: wanted.entropy.then(|| measures::entropy(charts, quantity, input)).transpose()?,
            syntactic: wanted.syntactic.then(|| measures::syntactic(charts, kind, input)).transpose()?,
            next: wanted.next.then(|| next(charts, input)).transpose()?,
            best: if wanted.best > 0 && !is_dead {
                completions(charts, input, wanted.best)?
            } else {
                Vec::new()
            },
            rejection: if wanted.rejection && is_dead { rejection(charts, input)? } else { None },
            warning: diverges.then(|| divergence(charts, chart)).transpose()?,
        })
    });
    Ok(all.collect())
}
