//! Sentences drawn at random.
//!
//! They are drawn by weight wherever that can be done. Weights that have no finite sum are damped until
//! they have one. Where a unification grammar's drafts are too many or too seldom right, its rules are
//! expanded from the top. Either of those comes with a warning.

use super::best::{MOST_DRAFTS, Readings, read_proofs, too_few_drafts, unreadable};
use crate::chart::{ACCEPTED, Chart, Charts, Output, Quantity};
use crate::formalism::characters::Sampler;
use crate::formalism::{Expander, Input};
use crate::model::grammar::normalize;
use crate::model::{Grammar, Reading};
use chartlog_engine::semiring::Inside;
use chartlog_rules::Diagnostic;

/// A normalised grammar such as `S -> S S | 'a'` has sentences of no finite mean length. With its
/// weights times this, every grammar's have one.
const DAMPING: f64 = 0.95;

/// Sentences that begin with `prefix`, and a warning unless each was drawn in proportion to its weight.
pub(crate) fn sample(
    charts: &mut Charts,
    prefix: &Input,
    count: usize,
    seed: u64,
) -> Result<(Vec<Reading>, Option<Diagnostic>), Diagnostic> {
    let error = match by_weight(charts, prefix, count, seed) {
        Ok(Some(readings)) => return Ok((readings, None)),
        Ok(None) => match by_damped_weight(charts, prefix, count, seed) {
            Ok(readings) => {
                let message = format!(
                    "the weights of the sentences have no finite sum, so they are drawn and weighed as if each \
                     rule were normalised and then multiplied by {DAMPING}"
                );
                return Ok((readings, Some(Diagnostic::error(message).into_warning())));
            }
            Err(error) => error,
        },
        Err(error) => error,
    };
    if !charts.programs.has_drafts() {
        return Err(error);
    }
    let mut expander = Expander::new(&charts.grammar, &charts.options.interrupt, seed);
    let readings = (0..count).map(|_| expander.draw(prefix)).collect::<Option<_>>().ok_or(error)?;
    let message =
        "this grammar's sentences cannot be drawn by their exact weights, so short ones are favoured";
    Ok((readings, Some(Diagnostic::error(message).into_warning())))
}

fn by_damped_weight(
    charts: &Charts,
    prefix: &Input,
    count: usize,
    seed: u64,
) -> Result<Vec<Reading>, Diagnostic> {
    let mut charts = Charts::new(damped(charts.grammar.clone()), &charts.options)?;
    let endless = || Diagnostic::error("the weights of the sentences have no finite sum");
    by_weight(&mut charts, prefix, count, seed)?.ok_or_else(endless)
}

fn damped(mut grammar: Grammar) -> Grammar {
    for group in grammar.groups.values_mut() {
        normalize(group, grammar.format);
        group.values_mut().for_each(|entry| entry.weight *= DAMPING);
    }
    grammar
}

/// `None` if the weights have no finite sum.
fn by_weight(charts: &mut Charts, prefix: &Input, count: usize, seed: u64) -> Result<Readings, Diagnostic> {
    let mut input = prefix.with_any_ending(&charts.grammar);
    let mut sampler = Sampler::new(&charts.grammar, !seed);
    sampler.weigh(&mut input);
    let exact = [Quantity::Whole, Quantity::WholeByDefault];
    for &quantity in if charts.programs.has_drafts() { &[Quantity::Samples][..] } else { &exact } {
        let engine = charts.start(quantity, Inside)?;
        let chart = charts.load(engine, &input)?;
        let total = charts.value(chart, Output::Whole, &[]).weight;
        if total.is_zero() && input.end() == 0 {
            return Err(Diagnostic::error("the grammar has no sentences"));
        } else if total.is_zero() {
            return Err(Diagnostic::error("no sentence begins with these words"));
        } else if total.is_infinite() {
            return Ok(None);
        }
        if let Some(mut readings) = draw(charts, chart, &input, count, seed)? {
            readings.iter_mut().for_each(|reading| sampler.vary(reading, prefix.links.len()));
            return Ok(Some(readings));
        }
    }
    Err(unreadable())
}

/// Draws again for each draft that is no derivation, which leaves the others in their true proportions.
fn draw(
    charts: &mut Charts,
    chart: Chart,
    input: &Input,
    count: usize,
    seed: u64,
) -> Result<Readings, Diagnostic> {
    let mut readings = Vec::new();
    let mut misses = 0;
    for round in 0_u64.. {
        let wanted = (count - readings.len()).max(misses);
        let seed = seed.wrapping_add(round.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let proofs = charts.typed::<Inside>(chart.engine).sample(chart.space, ACCEPTED, &[], wanted, seed);
        let Some(drafts) = read_proofs(charts, input, proofs)? else { return Ok(None) };
        let before = readings.len();
        readings.extend(drafts.into_iter().filter(|draft| !draft.spurious).take(count - before));
        misses = if readings.len() == before { misses + wanted } else { 0 };
        if readings.len() == count {
            break;
        } else if misses >= MOST_DRAFTS {
            return Err(too_few_drafts());
        }
    }
    Ok(Some(readings))
}
