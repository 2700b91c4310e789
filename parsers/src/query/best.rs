//! The best derivations, as trees.
//!
//! The engine finds derivations, and the formalism reads each as a tree from the order of its facts.
//! The completions of a prefix are the derivations of a lattice that ends in a loop over all words. For
//! a unification grammar these are only *drafts*, and those whose categories do not unify are dropped.

use crate::chart::{ACCEPTED, Chart, Charts, Outcomes, Quantity, SemiringKind, only};
use crate::formalism::{Input, RULE, WORD};
use crate::model::Reading;
use chartlog_engine::semiring::{NBest, Viterbi, ViterbiDerivation};
use chartlog_engine::{Failure, Item, Proof, Proofs};
use chartlog_rules::Diagnostic;

/// How many drafts are looked at for the best completions, and drawn for one sample, before giving up.
pub(super) const MOST_DRAFTS: usize = 2000;

/// The n-best semiring keeps that many derivations of every item, in an engine for each number. More
/// are searched for.
const MOST_KEPT: usize = 32;

/// With more derivations in one tie than this, a semiring of derivations finds the first of them sooner.
const MOST_TIES: usize = 64;

/// Logarithms that are closer than this differ only by rounding.
const TIE: f64 = 1e-10;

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
    let mut asked = count;
    let most = count.saturating_add(MOST_DRAFTS);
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

/// The semirings of derivations differ from a search only in how they break ties.
fn best_by(charts: &mut Charts, quantity: Quantity, inputs: &[&Input], count: usize) -> Outcomes<Readings> {
    let keeps_derivations = match charts.options.semiring {
        SemiringKind::ViterbiDerivation => count == 1,
        SemiringKind::NBest => (1..=MOST_KEPT).contains(&count) && !may_repeat(inputs, count),
        _ => false,
    };
    if !keeps_derivations {
        return search(charts, quantity, inputs, count);
    }
    let engine = charts.start(quantity, Viterbi)?;
    let outcomes = charts.load_all(engine, inputs)?.into_iter().zip(inputs).map(|(chart, input)| {
        match past_ties(charts, chart?, count)? {
            Some(proofs) => read_proofs(charts, input, Ok(in_semiring_order(proofs, count))),
            None => kept(charts, quantity, input, count),
        }
    });
    Ok(outcomes.collect())
}

/// The `count` best derivations and all that tie with the last of them, unless those are many.
fn past_ties(charts: &mut Charts, chart: Chart, count: usize) -> Result<Option<Proofs>, Diagnostic> {
    for asked in [count + 2, count + MOST_TIES] {
        let found = charts.typed::<Viterbi>(chart.engine).best_facts(
            ACCEPTED,
            vec![(chart.space, Vec::new())],
            asked,
        );
        let found = found.and_then(|mut found| found.pop().expect("an answer for the space"));
        let found = found.map_err(|failure| charts.explain(failure))?;
        if found.proofs.get(asked - 1).is_none_or(|last| !ties(last, &found.proofs[count - 1])) {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn ties(a: &Proof, b: &Proof) -> bool {
    (a.score - b.score).abs() <= TIE
}

/// The first `count`, where of those that tie, the one with the fewest facts is first, and then by the facts.
fn in_semiring_order(Proofs { items, mut proofs }: Proofs, count: usize) -> Proofs {
    for tied in proofs.chunk_by_mut(ties) {
        tied.sort_by_cached_key(|proof| {
            let facts = facts(&items, proof);
            (facts.len(), facts)
        });
    }
    proofs.truncate(count);
    Proofs { items, proofs }
}

/// Reads the derivations off the weight itself, in a semiring that keeps them.
fn kept(
    charts: &mut Charts,
    quantity: Quantity,
    input: &Input,
    count: usize,
) -> Result<Readings, Diagnostic> {
    let derivations = if count == 1 {
        let engine = charts.start(quantity, ViterbiDerivation)?;
        let chart = charts.load(engine, input)?;
        Vec::from_iter(charts.whole::<ViterbiDerivation>(chart).flatten())
    } else {
        let engine = charts.start(quantity, NBest(count))?;
        let chart = charts.load(engine, input)?;
        charts.whole::<NBest>(chart).unwrap_or_default()
    };
    let finite = derivations.iter().filter(|it| !it.weight().is_infinite());
    Ok(finite.map(|it| read(charts, input, it.facts().collect(), it.weight().ln())).collect())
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
        charts.typed::<Viterbi>(engine).best_facts(ACCEPTED, rows, count)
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
    Ok(proofs.iter().map(|proof| read(charts, input, facts(&items, proof), proof.score)).collect())
}

fn facts<'a>(items: &'a [Item], proof: &Proof) -> Vec<&'a Item> {
    proof.steps.iter().filter(|step| step.fact).map(|step| &items[step.item]).collect()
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
