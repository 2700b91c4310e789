//! Checks that every variable gets a value.

use crate::syntax::{Comparison, Condition, Expr, Key, Rule, is_wildcard};
use crate::{Diagnostic, Name, Span};
use std::collections::HashSet;

/// A variable is safe if a positive atom binds it, or an `=` whose other side is safe.
pub fn check_rule(rule: &Rule) -> Result<(), Diagnostic> {
    let mut bound = HashSet::new();
    let positive = rule.reads().filter(|(_, negated)| !negated);
    positive.flat_map(|(atom, _)| &atom.arguments).for_each(|argument| bind(argument, &mut bound));
    let comparisons = || {
        rule.conditions.iter().filter_map(|condition| match condition {
            Condition::Compare(comparison, left, right) => Some((*comparison, left, right)),
            _ => None,
        })
    };
    for _ in comparisons() {
        for (_, left, right) in comparisons().filter(|(comparison, ..)| *comparison == Comparison::Equal) {
            for (known, other) in [(left, right), (right, left)] {
                if unbound(known, &bound, false).is_none() {
                    bind(other, &mut bound);
                }
            }
        }
    }
    let atoms = std::iter::once((&rule.head, false)).chain(rule.reads());
    let terms = atoms.flat_map(|(atom, negated)| atom.arguments.iter().map(move |term| (term, negated)));
    let mut terms = terms.chain(comparisons().flat_map(|(_, left, right)| [(left, false), (right, false)]));
    let Some((name, span)) = terms.find_map(|(term, negated)| unbound(term, &bound, negated)) else {
        return Ok(());
    };
    let name = if is_wildcard(name) { "_" } else { name };
    Err((rule.source.error(span.clone(), format!("unsafe variable `{name}`: nothing gives it a value")))
        .with_help("use it in an atom that is not negated, outside any arithmetic, or set it with `=`"))
}

/// A key names distinct variables, and its order is arithmetic on them.
pub fn check_key(key: &Key) -> Result<(), Diagnostic> {
    let refuse = |message: &str| Err(key.source.error(key.pattern.span.clone(), message));
    let columns: HashSet<&Name> = key.columns().map(|(_, name)| name).collect();
    let all_variables = key.pattern.arguments.iter().all(|argument| matches!(argument, Expr::Variable(..)));
    if !all_variables || columns.len() < key.columns().count() {
        return refuse("a key has a different variable for each of its columns, and `_` for the others");
    }
    if columns.len() > Key::WIDTH || key.order.len() > Key::WIDTH {
        return refuse(&format!(
            "a key has at most {0} columns, and its order at most {0} terms",
            Key::WIDTH
        ));
    }
    let Some((_, span)) = key.order.iter().find_map(|term| unbound(term, &columns, false)) else {
        return Ok(());
    };
    Err(key.source.error(span.clone(), "an order can use only the variables of its key"))
}

fn bind<'a>(term: &'a Expr, bound: &mut HashSet<&'a Name>) {
    term.visit(&mut |name, _, binds| {
        if binds {
            bound.insert(name);
        }
    });
}

/// The first variable without a value. Under `not`, a `_` that is matched needs none.
fn unbound<'a>(term: &'a Expr, bound: &HashSet<&Name>, negated: bool) -> Option<(&'a Name, &'a Span)> {
    let mut first = None;
    term.visit(&mut |name, span, binds| {
        if !(bound.contains(name) || (negated && binds && is_wildcard(name))) {
            first = first.or(Some((name, span)));
        }
    });
    first
}
