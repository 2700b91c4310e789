//! The `.gr` notation: `weight lhs rhs...`, where a symbol is a word unless it is some rule's left-hand side.

use super::{Draft, Names, Parsed, read_weight};
use crate::model::{Grammar, Rule, Symbol};
use crate::text::{error_at, fields, lines_of, span_of};
use chartlog_rules::Source;
use rustc_hash::FxHashSet;

pub(super) fn is_rule(line: &str) -> bool {
    matches!(fields(line)[..], [weight, lhs, ..] if weight.parse::<f64>().is_ok() && !super::nltk::is_statement(lhs))
}

/// `edited` is the grammar that the rules are an edit to, whose categories stay categories.
pub(super) fn read(source: &Source, edited: Option<&Grammar>) -> Parsed<Draft> {
    let lines: Vec<&str> = lines_of(source).filter(|line| !line.starts_with('#')).collect();
    let categories: FxHashSet<&str> =
        lines.iter().filter_map(|line| line.split_whitespace().nth(1)).collect();
    let is_category =
        |name: &str| categories.contains(name) || edited.is_some_and(|grammar| grammar.defines(name));
    let mut draft = Draft::default();
    let mut names = Names::default();
    for line in lines {
        let [weight, lhs, ref rhs @ ..] = fields(line)[..] else {
            return Err(error_at(source, line, "expected a weight, a left-hand side and its symbols"));
        };
        let weight = read_weight(source, weight)?;
        if edited.is_some_and(|grammar| grammar.knows(lhs) && !grammar.defines(lhs)) {
            let message = format!("`{lhs}` is a word of the grammar, so it cannot have rules");
            let help = "load the whole grammar to make it a nonterminal";
            return Err(error_at(source, lhs, message).with_help(help));
        }
        // The treebank has `#` as a word, so it starts a comment only between a symbol and more text.
        let comment = (1..rhs.len().saturating_sub(1)).find(|&at| rhs[at] == "#" && !is_category("#"));
        let symbol =
            |name: &&str| if is_category(name) { Symbol::Category } else { Symbol::Word }(names.get(name));
        let rhs = rhs[..comment.unwrap_or(rhs.len())].iter().map(symbol).collect();
        let rule = Rule::ContextFree { lhs: names.get(lhs), rhs };
        draft.push(rule, Some(weight), source, span_of(source, line));
    }
    Ok(draft)
}
