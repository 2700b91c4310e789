//! Copies the rules of an `inline` relation to where it is used, if they have no meaning by themselves.
//!
//! Under `next(x, y) :- y = x + 1.`, only a use gives `x` its values. For any other relation `inline` is a hint.

use crate::parser::check_size;
use crate::safety::check_rule;
use crate::syntax::{Comparison, Condition, Expr, Rule, Statements};
use crate::{Diagnostic, Name};

/// How many rules the copying may make.
const MOST_COPIES: usize = 10_000;

/// A relation that is read otherwise than as an antecedent is left as it is, to be refused later.
pub fn inline(statements: &mut Statements, mut relations: Vec<Name>) -> Result<(), Diagnostic> {
    relations.retain(|name| statements.inputs.iter().chain(&statements.outputs).all(|it| it.name != *name));
    let mut copies = 0;
    while let Some(at) = relations.iter().position(|name| needs_inlining(&statements.rules, name)) {
        let name = relations.swap_remove(at);
        let (definitions, mut pending): (Vec<Rule>, Vec<Rule>) =
            std::mem::take(&mut statements.rules).into_iter().partition(|rule| rule.head.relation == name);
        pending.reverse();
        while let Some(rule) = pending.pop() {
            let Some(at) = rule.body.iter().position(|atom| atom.relation == name) else {
                statements.rules.push(rule);
                continue;
            };
            for definition in &definitions {
                copies += 1;
                if copies > MOST_COPIES {
                    return Err(rule.error(format!("inlining `{name}` makes more than {MOST_COPIES} rules")));
                }
                pending.push(substituted(rule.clone(), at, definition.clone(), copies)?);
            }
        }
    }
    Ok(())
}

fn needs_inlining(rules: &[Rule], name: &Name) -> bool {
    let is_plain = |it: &Condition| !matches!(it, Condition::Aggregate(_) | Condition::Range(_));
    let allows = |rule: &Rule| {
        let mut reads = rule.reads().filter(|(atom, _)| atom.relation == *name);
        if rule.head.relation == *name {
            reads.next().is_none() && rule.conditions.iter().all(is_plain)
        } else {
            reads.all(|(_, is_negated)| !is_negated)
        }
    };
    rules.iter().any(|rule| rule.head.relation == *name && check_rule(rule).is_err())
        && rules.iter().all(allows)
}

/// `copy` tells the variables of the definition from all others.
fn substituted(mut rule: Rule, at: usize, mut definition: Rule, copy: usize) -> Result<Rule, Diagnostic> {
    let rename = |term: &mut Expr| term.rename(&|name| Some(format!("{name}#{copy}").into()));
    definition.atoms_mut().flat_map(|atom| &mut atom.arguments).for_each(rename);
    for condition in &mut definition.conditions {
        if let Condition::Compare(_, left, right) = condition {
            [left, right].into_iter().for_each(rename);
        }
    }
    let pairs = rule.body.remove(at).arguments.into_iter().zip(definition.head.arguments);
    rule.conditions.extend(pairs.map(|(given, formal)| Condition::Compare(Comparison::Equal, given, formal)));
    rule.conditions.append(&mut definition.conditions);
    rule.body.splice(at..at, definition.body);
    check_size(&rule).map(|()| rule)
}
