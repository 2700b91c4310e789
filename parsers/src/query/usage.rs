//! Which of the grammar's rules derivations use, and how much. A rule is known by its row of `rule`.

use crate::chart::{ACCEPTED, Charts, Outcomes, Output, Quantity};
use crate::formalism::{Input, InputId, RULE};
use crate::model::{Reading, WeightedRule};
use chartlog_engine::semiring::{Inside, Viterbi, Wide};
use chartlog_rules::{Diagnostic, Term};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct RuleUses {
    /// The weight of the input.
    pub total: Wide,
    /// The outside weight of each rule that its derivations use.
    pub outside: Vec<(Vec<Term>, Wide)>,
}

pub(crate) fn rule_uses(charts: &mut Charts, inputs: &[&Input]) -> Outcomes<RuleUses> {
    let engine = charts.start(Quantity::RuleUses, Inside)?;
    let uses = charts.load_all(engine, inputs)?.into_iter().map(|chart| {
        let chart = chart?;
        let mut outside = Vec::new();
        charts
            .rows(chart, Output::RuleOutside, &[], &mut |row, weight| outside.push((row.to_vec(), weight)))?;
        Ok(RuleUses { total: charts.value(chart, Output::Whole, &[]).weight, outside })
    });
    Ok(uses.collect())
}

/// For each node of a reading's tree, in preorder, the rule that made it, if the grammar still has it.
pub(crate) fn origins<'a>(charts: &'a Charts, reading: &Reading) -> Vec<Option<WeightedRule<'a>>> {
    let rows = &reading.origins.0;
    let mut found: FxHashMap<&[Term], _> = rows.iter().map(|row| (&row[..], None)).collect();
    for rule in charts.grammar.rules() {
        if let Some(slot) = found.get_mut(&charts.formalism.row(rule.rule)[..]) {
            *slot = Some(rule);
        }
    }
    rows.iter().map(|row| found[&row[..]]).collect()
}

/// The rules that are in no derivation of any of the inputs.
pub(crate) fn unused_rules(
    charts: &mut Charts,
    inputs: Vec<Input>,
) -> Result<Vec<WeightedRule<'_>>, Diagnostic> {
    let engine = charts.start(Quantity::Whole, Viterbi)?;
    let mut used = FxHashSet::default();
    for input in inputs {
        let chart = charts.load(engine, &Input { id: InputId::TEMPORARY, ..input })?;
        let graph = charts.typed::<Viterbi>(engine).graph(chart.space, ACCEPTED, &[]);
        charts.unload(InputId::TEMPORARY);
        let items = graph.map_err(|failure| charts.explain(failure))?.items;
        used.extend(items.into_iter().filter(|item| &*item.relation == RULE).map(|item| item.row));
    }
    let rules = charts.grammar.rules().into_iter();
    Ok(rules.filter(|rule| !used.contains(&charts.formalism.row(rule.rule))).collect())
}
