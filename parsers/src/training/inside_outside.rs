//! Inside-outside training.
//!
//! A rule's expected uses in a sentence are its weight times its outside weight, over the sentence's weight.
//! The outside weights come from the parsing algorithm itself, turned around.

use crate::chart::Options;
use crate::model::{Grammar, GrammarOptions, Name};
use crate::query::{self, RuleUses};
use crate::session::Parser;
use chartlog_engine::semiring::Wide;
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::FxHashMap;

/// One step of expectation maximisation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// The grammar with its new weights. A rule that no parse used is gone, unless none of its
    /// left-hand side's was used, and then they keep their weights.
    pub grammar: Grammar,
    /// The sum of the logarithms of the sentences' weights before the step.
    pub log_likelihood: f64,
    /// How many sentences were left out because they have no parse.
    pub skipped: usize,
}

/// Sets the weight of each rule to its expected share of the uses of its left-hand side in
/// `sentences`. `progress` is told how many sentences are done. From a normalised grammar, the
/// likelihood never falls from one step to the next.
pub fn train<W: AsRef<str>>(
    grammar: &Grammar,
    sentences: &[impl AsRef<[W]>],
    options: &Options,
    mut progress: impl FnMut(usize),
) -> Result<Iteration, Diagnostic> {
    grammar.check_words("training")?;
    let mut parser = Parser::new(grammar.clone(), options)?;
    let rules = grammar.rules();
    let places: FxHashMap<Vec<Term>, usize> =
        rules.iter().map(|rule| parser.charts.formalism.row(rule.rule)).zip(0..).collect();
    let mut counts = vec![0.0; rules.len()];
    let mut log_likelihood = 0.0;
    let mut skipped = 0;
    let mut done = 0;
    for batch in sentences.chunks(options.batch_size()) {
        for outcome in parser.each(batch, &query::rule_uses)? {
            done += 1;
            let RuleUses { total, outside } = outcome
                .map_err(|error| Diagnostic::error(format!("sentence {done}: {}", error.message())))?;
            if total.is_infinite() {
                let error = Diagnostic::error(format!("the weight of sentence {done} is infinite"));
                return Err(
                    error.with_help("--normalize scales the weights of each left-hand side to sum to 1")
                );
            }
            if total.is_zero() {
                skipped += 1;
            } else {
                log_likelihood += total.ln();
            }
            for (row, outside) in outside {
                let Some(&place) = places.get(&row) else { continue };
                counts[place] += (outside * Wide::from(rules[place].weight)).ratio(total);
            }
        }
        progress(done);
    }
    if skipped == sentences.len() {
        return Err(Diagnostic::error("no sentence has a parse, so there is nothing to train on"));
    }
    let mut totals = FxHashMap::<&Name, f64>::default();
    rules.iter().zip(&counts).for_each(|(rule, count)| *totals.entry(rule.rule.lhs()).or_default() += count);
    let weights = rules.iter().zip(&counts).map(|(rule, count)| match totals[rule.rule.lhs()] {
        0.0 => (rule.rule, rule.weight),
        total => (rule.rule, count / total),
    });
    let options = GrammarOptions { normalize: false, format: None, ..grammar.options().clone() };
    let grammar = Grammar::from_parts(grammar.start(), grammar.directives, weights, &options)?;
    Ok(Iteration { grammar, log_likelihood, skipped })
}
