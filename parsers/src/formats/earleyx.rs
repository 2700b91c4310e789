//! The notation of the EarleyX parser: `LHS->[A B _word] : weight`, perhaps after a prior count.

use super::{Draft, Names, Parsed, read_weight};
use crate::model::{Rule, Symbol};
use crate::text::{fields, lines_of, span_of};
use chartlog_rules::Source;

/// The left-hand side, the right-hand side and the weight, if there is one.
pub(super) fn parts(line: &str) -> Option<(&str, &str, Option<&str>)> {
    let (head, rest) = line.split_once("->[")?;
    let (rhs, tail) = rest.rsplit_once(']')?;
    let weight = if tail.is_empty() { None } else { Some(tail.trim_start().strip_prefix(':')?) };
    match fields(head)[..] {
        [lhs] => Some((lhs, rhs, weight)),
        [prior, lhs] if prior.parse::<f64>().is_ok() => Some((lhs, rhs, weight)),
        _ => None,
    }
}

pub(super) fn is_rule(line: &str) -> bool {
    matches!(parts(line), Some((_, _, Some(_))))
}

pub(super) fn read(source: &Source) -> Parsed<Draft> {
    let mut draft = Draft::default();
    let mut names = Names::default();
    for line in lines_of(source) {
        let span = span_of(source, line);
        let Some((lhs, rhs, weight)) = parts(line) else {
            // `#` is also a category, so it starts a comment only on a line that is no rule.
            if line.starts_with('#') && !line.starts_with("#->") {
                continue;
            }
            return Err(source.error(span, "expected a rule such as `NP->[Det _dog] : 0.5`"));
        };
        let symbol = |name: &str| match name.strip_prefix('_').filter(|word| !word.is_empty()) {
            Some(word) => Symbol::Word(names.get(word)),
            None => Symbol::Category(names.get(name)),
        };
        let rhs = rhs.split_whitespace().map(symbol).collect();
        let weight = weight.map(|weight| read_weight(source, weight)).transpose()?;
        draft.push(Rule::ContextFree { lhs: names.get(lhs), rhs }, weight, source, span);
    }
    Ok(draft)
}
