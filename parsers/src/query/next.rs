//! What may follow a prefix, and where a rejected sentence went wrong.

use crate::chart::{Charts, LensKey, Purpose, SemiringKind};
use crate::formalism::{Input, as_category, as_word};
use crate::model::Name;
use chartlog_engine::Space;
use chartlog_engine::semiring::Wide;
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

    /// The `count` likeliest, likeliest first. Ties are in the order of the words.
    pub fn top(&self, count: usize) -> Vec<NextWord<'_>> {
        // Rounding must not decide between words that are equally likely.
        let mut words: Vec<_> = self
            .iter()
            .map(|next| ((Reverse((next.log_p * 1e10).round() as i64), next.word), next))
            .collect();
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

impl Charts {
    /// What follows `position` in a lens for prefixes.
    pub(crate) fn next_in(&mut self, key: LensKey, space: Space, position: i64) -> Result<Next, Diagnostic> {
        let (lens, at) = (self.lens_mut(key), [position.into()]);
        let mut weights = Vec::new();
        let listed = lens.be_curious(space, position, true).and_then(|()| {
            let listed = lens.each_row(space, "next", &at, &mut |row, weight| {
                weights.push((Some(row[0].clone()), weight))
            });
            lens.be_curious(space, position, false).and(listed)
        });
        let end = lens.value(space, "sentence", &at).weight;
        weights.extend((!end.is_zero()).then_some((None, end)));
        listed.map_err(|failure| self.explain(failure))?;
        Ok(Next { total: weights.iter().fold(Wide::ZERO, |total, (_, weight)| total + *weight), weights })
    }

    pub(crate) fn next(&mut self, number: u64, input: &Input) -> Result<Next, Diagnostic> {
        let key = self.start_numeric(Purpose::Prefixes, SemiringKind::Inside)?;
        let space = self.show(key, &[(number, input)])?.swap_remove(0)?;
        self.next_in(key, space, input.end())
    }

    /// `input` must be a sentence, or have alternatives only at single positions.
    pub(crate) fn rejection(&mut self, number: u64, input: &Input) -> Result<Rejection, Diagnostic> {
        let key = self.start_numeric(Purpose::Prefixes, SemiringKind::Boolean)?;
        let space = self.show(key, &[(number, input)])?.swap_remove(0)?;
        let is_viable =
            |position: &&i64| !self.lens(key).value(space, "prefix", &[(**position).into()]).weight.is_zero();
        let at = input.positions[1..].iter().take_while(is_viable).count();
        let next = self.next_in(key, space, input.positions[at])?;
        let mut expected: Vec<Name> = next.iter().filter_map(|next| next.word.map(Name::from)).collect();
        expected.sort_unstable();
        let mut words = input
            .links
            .iter()
            .filter(|link| link.from == input.positions[at])
            .filter_map(|link| link.word.as_ref());
        let unknown = self.options.unknown.is_none() && words.any(|word| !self.grammar.knows(word));
        Ok(Rejection { at, could_end: expected.len() < next.weights.len(), expected, unknown })
    }

    /// The warning for an infinite prefix weight, which names a category that causes it.
    pub(crate) fn divergence(&mut self, key: LensKey, space: Space) -> Result<Diagnostic, Diagnostic> {
        let mut infinite = FxHashSet::<Name>::default();
        let mut enter = |row: &[Term], weight: Wide| {
            infinite.extend(as_category(&row[0]).filter(|_| weight.is_infinite()).map(Name::from))
        };
        self.lens_mut(key)
            .each_row(space, "total", &[], &mut enter)
            .map_err(|failure| self.explain(failure))?;
        // Going down through infinite categories ends at one that is the cause, and not just above it.
        let mut culprit = self.grammar.start_name().clone();
        loop {
            infinite.remove(&culprit);
            let mut below = None;
            for rule in self.grammar.rules_of(&culprit) {
                rule.rule.for_each_category(|category| {
                    below = below.or(infinite.contains(category).then_some(category))
                });
            }
            let Some(below) = below else { break };
            culprit = below.clone();
        }
        let label =
            if let crate::model::Role::Shown(label) = self.grammar.role(&culprit) { label } else { &culprit };
        let message = format!(
            "prefix weights are infinite, because the weights of all that `{label}` derives have no finite sum"
        );
        let warning = match self.grammar.rules_of(&culprit).first() {
            Some(rule) => rule.place.error(message),
            None => Diagnostic::error(message),
        };
        Ok(warning
            .into_warning()
            .with_help("--normalize scales the weights of each left-hand side to sum to 1"))
    }
}
