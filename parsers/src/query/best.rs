//! The best derivations, as trees.
//!
//! The engine finds derivations, and the formalism reads each as a tree from the order of its facts.
//! The completions of a prefix are the derivations of a lattice that ends in a loop over all words. For
//! a unification grammar these are only *drafts*, and those whose categories do not unify are dropped.

use crate::chart::{ACCEPTED, Charts, Outcomes, Quantity, SemiringKind, only};
use crate::formalism::{Input, RULE, WORD};
use crate::model::Reading;
use chartlog_engine::semiring::{NBest, Viterbi, ViterbiDerivation};
use chartlog_engine::{Failure, Item, Proofs};
use chartlog_rules::Diagnostic;

/// How many drafts are looked at for the best completions, and drawn for one sample, before giving up.
pub(super) const MOST_DRAFTS: usize = 2000;

/// The n-best semiring keeps that many derivations of every item, in an engine for each number. More
/// are searched for.
const MOST_KEPT: usize = 32;

/// The readings of one input, or `None` if its derivations are not in the order of a tree.
pub(super) type Readings = Option<Vec<Reading>>;

/// Up to `count` readings of each input, best first. There are none where they get better without end.
pub(crate) fn best(charts: &mut Charts, inputs: &[&Input], count: usize) -> Outcomes<Vec<Reading>> {
    let outcomes = best_by(charts, Quantity::Whole, inputs, count)?.into_iter().zip(inputs);
    let retried = outcomes.map(|(outcome, &input)| match outcome? {
        Some(readings) => Ok(readings),
        None => only(best_by(charts, Quantity::WholeByDefault, &[input], count))?.ok_or_else(unreadable),
    });
    Ok(retried.collect())
}

/// The best sentences that begin with `prefix`.
pub(crate) fn completions(
    charts: &mut Charts,
    prefix: &Input,
    count: usize,
) -> Result<Vec<Reading>, Diagnostic> {
    let input = &prefix.with_any_ending(&charts.grammar);
    let has_drafts = charts.programs.has_drafts();
    let readings =
        if has_drafts { best_drafts(charts, input, count) } else { only(best(charts, &[input], count)) };
    charts.unload(input.id);
    readings
}

/// Looks at ever more drafts, until enough of them are derivations.
fn best_drafts(charts: &mut Charts, input: &Input, count: usize) -> Result<Vec<Reading>, Diagnostic> {
    let (mut asked, most) = (count, count.saturating_add(MOST_DRAFTS));
    loop {
        let mut drafts = only(search(charts, Quantity::Drafts, &[input], asked))?.ok_or_else(unreadable)?;
        let exhausted = drafts.len() < asked;
        drafts.retain(|draft| !draft.spurious);
        drafts.truncate(count);
        if exhausted || drafts.len() == count || asked == most && !drafts.is_empty() {
            return Ok(drafts);
        } else if asked == most {
            return Err(too_few_drafts());
        }
        asked = asked.saturating_mul(8).min(most);
    }
}

/// Reads the derivations off the weight itself, if the user's semiring keeps them.
fn best_by(charts: &mut Charts, quantity: Quantity, inputs: &[&Input], count: usize) -> Outcomes<Readings> {
    let kind = charts.options.semiring;
    let engine = match kind {
        SemiringKind::ViterbiDerivation if count == 1 => charts.start(quantity, ViterbiDerivation)?,
        SemiringKind::NBest if count <= MOST_KEPT && !may_repeat(inputs, count) => {
            charts.start(quantity, NBest(count))?
        }
        _ => return search(charts, quantity, inputs, count),
    };
    let outcomes = charts.load_all(engine, inputs)?.into_iter().zip(inputs).map(|(chart, input)| {
        let derivations = match kind {
            SemiringKind::NBest => charts.whole::<NBest>(chart?).map(Vec::as_slice),
            _ => charts.whole::<ViterbiDerivation>(chart?).map(Option::as_slice),
        };
        let finite = derivations.into_iter().flatten().take(count).filter(|it| !it.weight().is_infinite());
        Ok(finite.map(|it| read(charts, input, it.facts().collect(), it.weight().ln())).collect())
    });
    Ok(outcomes.collect())
}

/// Has the engine search a chart of Viterbi weights.
fn search(charts: &mut Charts, quantity: Quantity, inputs: &[&Input], count: usize) -> Outcomes<Readings> {
    let engine = charts.start(quantity, Viterbi)?;
    let loaded = charts.load_all(engine, inputs)?;
    let rows = loaded.iter().flatten().map(|chart| (chart.space, Vec::new())).collect();
    let found = if may_repeat(inputs, count) {
        let marks = [(RULE, 0..charts.formalism.profile().rule_columns), (WORD, 2..3)];
        charts.typed::<Viterbi>(engine).best_distinct(ACCEPTED, rows, count, &marks)
    } else {
        charts.typed::<Viterbi>(engine).best(ACCEPTED, rows, count)
    };
    let mut found = found.map_err(|failure| charts.explain(failure))?.into_iter();
    let outcomes = loaded.into_iter().zip(inputs).map(|(chart, input)| {
        chart.and_then(|_| read_proofs(charts, input, found.next().expect("an answer for each space")))
    });
    Ok(outcomes.collect())
}

/// Whether some of the best derivations might differ only in their path through the input.
fn may_repeat(inputs: &[&Input], count: usize) -> bool {
    count > 1 && inputs.iter().any(|input| !input.is_deterministic())
}

pub(super) fn read_proofs(
    charts: &Charts,
    input: &Input,
    found: Result<Proofs, Failure>,
) -> Result<Readings, Diagnostic> {
    let Proofs { items, proofs } = found.map_err(|failure| charts.explain(failure))?;
    let readings = proofs.iter().map(|proof| {
        let facts = proof.steps.iter().filter(|step| step.fact).map(|step| &items[step.item]);
        read(charts, input, facts.collect(), proof.score)
    });
    Ok(readings.collect())
}

fn read(charts: &Charts, input: &Input, mut facts: Vec<&Item>, log_weight: f64) -> Option<Reading> {
    facts.retain(|fact| [RULE, WORD].contains(&&*fact.relation));
    Some(Reading { log_weight, ..charts.formalism.read(&charts.grammar, input, &facts)? })
}

pub(super) fn too_few_drafts() -> Diagnostic {
    Diagnostic::error(format!("no sentence was found whose categories unify, in {MOST_DRAFTS} tries"))
        .with_help("the grammar constrains words that are not yet read by more than can be foreseen")
}

pub(super) fn unreadable() -> Diagnostic {
    Diagnostic::error("a derivation could not be read as a tree")
}
