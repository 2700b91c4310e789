//! What may follow a prefix, where a rejected sentence went wrong, and why a prefix weight is infinite.
//!
//! The probability of a next word is the prefix weight with that word, over the sum of all such weights
//! and that of ending here. A sentence went wrong at the first word whose prefix weight is zero.

use crate::chart::{Chart, Charts, Output, Quantity};
use crate::formalism::{Input, as_category, as_word};
use crate::model::Name;
use chartlog_engine::semiring::{Boolean, Inside, Wide};
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

/// A word that may come next, or the end of the sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NextWord<'a> {
    /// `None` is the end of the sentence.
    pub word: Option<&'a str>,
    /// Its probability given the prefix. It is NaN where the prefix weight diverges.
    pub p: f64,
    /// The natural logarithm of that, which does not underflow.
    pub log_p: f64,
}

/// The distribution of what follows a prefix. It is empty if no sentence begins so.
#[derive(Clone, Debug)]
pub struct Next {
    weights: Vec<(Option<Term>, Wide)>,
    total: Wide,
}

impl Next {
    /// Everything that may follow, in no particular order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = NextWord<'_>> {
        self.weights.iter().map(|(word, weight)| {
            let p = if self.total.is_infinite() { f64::NAN } else { weight.ratio(self.total) };
            let log_p = if p.is_normal() || p.is_nan() { p.ln() } else { weight.ln() - self.total.ln() };
            NextWord { word: word.as_ref().and_then(as_word), p, log_p }
        })
    }

    /// The entropy in bits. It is NaN if nothing may follow, or the prefix weight diverges.
    pub(crate) fn entropy(&self) -> f64 {
        let nats: f64 = self.iter().map(|next| -next.p * next.log_p).sum();
        if self.weights.is_empty() { f64::NAN } else { nats / std::f64::consts::LN_2 + 0.0 }
    }

    /// The `count` likeliest, likeliest first. Ties are in the order of the words.
    pub fn top(&self, count: usize) -> Vec<NextWord<'_>> {
        // Rounding must not decide between words that are equally likely.
        let rank = |next: &NextWord| Reverse((next.log_p * 1e10).round() as i64);
        let mut words: Vec<_> = self.iter().map(|next| ((rank(&next), next.word), next)).collect();
        if count < words.len() {
            words.select_nth_unstable_by_key(count, |(rank, _)| *rank);
            words.truncate(count);
        }
        words.sort_unstable_by_key(|(rank, _)| *rank);
        words.into_iter().map(|(_, next)| next).collect()
    }
}

/// Why a sentence has no derivation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The index of the first word that no sentence allows there, or the length if it stops short.
    pub at: usize,
    /// The words that would fit there, sorted.
    pub expected: Vec<Name>,
    /// Whether the sentence could have ended there.
    pub could_end: bool,
    /// Whether the grammar lacks the word there.
    pub unknown: bool,
}

/// What follows `position` in a chart of prefixes.
pub(crate) fn next_at(charts: &mut Charts, chart: Chart, position: i64) -> Result<Next, Diagnostic> {
    let mut weights = Vec::new();
    charts.next_words(chart, position, &mut |row, weight| weights.push((Some(row[0].clone()), weight)))?;
    if charts.grammar.format().is_characters() {
        // The chart weighs one member of a class.
        for (terminal, weight) in &mut weights {
            let members = terminal.as_ref().and_then(as_word).map_or(1, |it| charts.grammar.members(it));
            *weight = *weight * f64::from(members).into();
        }
    }
    let end = charts.value(chart, Output::Sentence, &[position.into()]).weight;
    if !end.is_zero() {
        weights.push((None, end));
    }
    Ok(Next { total: weights.iter().fold(Wide::ZERO, |total, (_, weight)| total + *weight), weights })
}

pub(crate) fn next(charts: &mut Charts, input: &Input) -> Result<Next, Diagnostic> {
    let engine = charts.start(Quantity::Prefixes, Inside)?;
    let chart = charts.load(engine, input)?;
    next_at(charts, chart, input.end())
}

/// `None` if finding out passes a limit, which must not cost the answer that the sentence is rejected.
pub(crate) fn rejection(charts: &mut Charts, input: &Input) -> Result<Option<Rejection>, Diagnostic> {
    match find_rejection(charts, input) {
        Err(error) if charts.options.is_interrupted() => Err(error),
        found => Ok(found.ok()),
    }
}

/// `input` must be a sentence, or have alternatives only at single positions.
fn find_rejection(charts: &mut Charts, input: &Input) -> Result<Rejection, Diagnostic> {
    debug_assert!(input.is_path(), "positions count words only along a path");
    let engine = charts.start(Quantity::Rejection, Boolean)?;
    let chart = charts.load(engine, input)?;
    let is_viable = |&&at: &&i64| !charts.value(chart, Output::Prefix, &[at.into()]).weight.is_zero();
    let at = input.positions[1..].iter().take_while(is_viable).count();
    let next = next_at(charts, chart, input.positions[at])?;
    let mut expected: Vec<Name> = next.iter().filter_map(|next| next.word.map(Name::from)).collect();
    expected.sort_unstable();
    let links = input.links.iter().filter(|link| link.from == input.positions[at]);
    let mut words = links.filter_map(|link| link.word.as_ref());
    let grammar = &charts.grammar;
    let is_known = |word| grammar.knows(word) || grammar.vocabulary().any(|it| grammar.matches(it, word));
    let unknown = !charts.has_stand_ins() && words.any(|word| !is_known(word));
    Ok(Rejection { at, could_end: expected.len() < next.weights.len(), expected, unknown })
}

/// The warning for an infinite prefix weight, which names a category that causes it.
pub(crate) fn divergence(charts: &mut Charts, chart: Chart) -> Result<Diagnostic, Diagnostic> {
    let mut infinite = FxHashSet::<Name>::default();
    charts.rows(chart, Output::Total, &[], &mut |row, weight| {
        infinite.extend(as_category(&row[0]).filter(|_| weight.is_infinite()).map(Name::from));
    })?;
    // Going down through infinite categories ends at one that is the cause, and not just above it.
    let grammar = &charts.grammar;
    let mut culprit = charts.grammar.start_name();
    loop {
        infinite.remove(culprit);
        let mut below = Vec::new();
        for rule in grammar.rules_of(culprit) {
            rule.rule.for_each_category(|category| below.push(category));
        }
        let Some(next) = below.into_iter().find(|&category| infinite.contains(category)) else { break };
        culprit = next;
    }
    let label = grammar.label(culprit);
    let message = format!(
        "prefix weights are infinite, because the weights of all that `{label}` derives have no finite sum"
    );
    let warning = match grammar.rules_of(culprit).first() {
        Some(rule) => rule.place.error(message),
        None => Diagnostic::error(message),
    };
    Ok(warning.into_warning().with_help("--normalize scales the weights of each left-hand side to sum to 1"))
}
