//! Each category has one number of components, and no rule uses a component twice.

use crate::formats::{Draft, Parsed, Written};
use crate::model::{GREATEST_FAN_OUT, Grammar, LcfrsRule, Name, Piece, Rule};
use chartlog_rules::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The fan-out of a daughter in a notation that does not write it.
pub(super) const UNSTATED: usize = 0;

/// Fills in unstated fan-outs, and refuses what is inconsistent in itself or with the `edited` grammar.
/// `chosen` overrides the start symbol.
pub(super) fn check(mut draft: Draft, edited: Option<&Grammar>, chosen: Option<&str>) -> Parsed<Draft> {
    let mut known = FxHashMap::<Name, usize>::default();
    let old = edited.into_iter().flat_map(Grammar::unordered_rules);
    for rule in old.chain(draft.rules.iter().map(|written| &written.rule)) {
        let Rule::Lcfrs(rule) = rule else { continue };
        for (category, fan_out) in rule.fan_outs().filter(|&(_, fan_out)| fan_out != UNSTATED) {
            if !known.contains_key(category) {
                known.insert(category.clone(), fan_out);
            }
        }
    }
    let mut needed = FxHashMap::<Name, usize>::default();
    for written in &draft.rules {
        let Rule::Lcfrs(rule) = &written.rule else { continue };
        check_projections(rule, written, &known)?;
        for (daughter, row) in projections(rule) {
            let most = needed.entry(rule.daughters[daughter].0.clone()).or_default();
            *most = (row + 1).max(*most);
        }
    }
    for Written { rule, place, .. } in &mut draft.rules {
        let Rule::Lcfrs(rule) = rule else { continue };
        for (category, fan_out) in &mut Arc::make_mut(rule).daughters {
            if *fan_out == UNSTATED {
                *fan_out = known.get(category).or(needed.get(category)).copied().unwrap_or(1);
            }
        }
        for (category, fan_out) in rule.fan_outs() {
            if let Some(other) = known.get(category).filter(|&&other| other != fan_out) {
                let message =
                    format!("`{category}` has a fan-out of {fan_out} here, but of {other} elsewhere");
                return Err(place.error(message).with_help("each category has one number of components"));
            }
        }
    }
    let first = draft.rules.first().map(|written| written.rule.lhs());
    let start = chosen.or(draft.start.as_ref().or(edited.map(Grammar::start)).or(first).map(|name| &**name));
    match start.and_then(|start| known.get_key_value(start)) {
        Some((start, &fan_out)) if fan_out > 1 => {
            let message =
                format!("the start symbol `{start}` has {fan_out} components, but a sentence has one");
            let rule = draft.rules.iter().find(|written| written.rule.lhs() == start);
            Err(rule.map_or_else(|| Diagnostic::error(&message), |written| written.place.error(&message)))
        }
        _ => Ok(draft),
    }
}

fn projections(rule: &LcfrsRule) -> impl Iterator<Item = (usize, usize)> {
    rule.rows.iter().flatten().filter_map(|piece| match *piece {
        Piece::Projection { daughter, row } => Some((daughter, row)),
        Piece::Word(_) => None,
    })
}

fn check_projections(rule: &LcfrsRule, written: &Written, known: &FxHashMap<Name, usize>) -> Parsed<()> {
    let refuse = |fault: String| Err(written.place.error(format!("this rule for `{}` {fault}", rule.lhs)));
    if rule.rows.is_empty() || rule.fan_outs().any(|(_, fan_out)| fan_out > GREATEST_FAN_OUT) {
        return refuse(format!("needs a fan-out from 1 to {GREATEST_FAN_OUT} for each category"));
    }
    let mut used = FxHashSet::default();
    for (daughter, row) in projections(rule) {
        let Some((category, stated)) = rule.daughters.get(daughter) else {
            return refuse(format!("has no daughter {daughter}; they are numbered from 0"));
        };
        if *stated == UNSTATED && row >= known.get(category).copied().unwrap_or(GREATEST_FAN_OUT) {
            return refuse(format!(
                "uses component {row} of `{category}`, which has none; they are numbered from 0"
            ));
        }
        if !used.insert((daughter, row)) {
            let text = written.place.source.text().get(written.place.span.clone()).unwrap_or_default();
            let error = written.place.error(format!("the rule `{text}` copies a component of `{category}`"));
            return Err(
                error.with_help("a rule may use each component once; derive the two copies side by side")
            );
        }
    }
    Ok(())
}
