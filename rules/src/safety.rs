//! Checks that every variable gets a value.

use crate::syntax::{Atom, Comparison, Condition, Expr, Key, Rule, is_wildcard};
use crate::{Diagnostic, Name, Source, Span};
use std::collections::HashSet;

/// A variable is safe if a positive atom binds it, or an `=` whose other side is safe.
pub fn check_rule(rule: &Rule) -> Result<(), Diagnostic> {
    let bound = bound_by(&rule.body, &rule.conditions, HashSet::new());
    let atoms = std::iter::once((&rule.head, false)).chain(rule.reads());
    let terms = atoms.flat_map(|(atom, negated)| atom.arguments.iter().map(move |term| (term, negated)));
    let sides = comparisons(&rule.conditions).flat_map(|(_, left, right)| [(left, false), (right, false)]);
    let mut faults: Vec<_> =
        terms.chain(sides).filter_map(|(term, negated)| unbound(term, &bound, negated)).collect();
    // A variable that lowering made lacks a value only because one that was written does.
    faults.sort_by_key(|(name, _)| name.starts_with('#'));
    faults.first().map_or(Ok(()), |(name, span)| Err(unsafe_variable(&rule.source, name, span)))
}

pub fn unsafe_variable(source: &Source, name: &str, span: &Span) -> Diagnostic {
    let name = if is_wildcard(name) { "_" } else { name.split('#').next().unwrap_or(name) };
    (source.error(span.clone(), format!("unsafe variable `{name}`: nothing gives it a value")))
        .with_help("use it in an atom that is not negated, outside any arithmetic, or set it with `=`")
}

/// The variables that have values, given those that are `bound` already. An aggregate counts as giving one.
pub fn bound_by(body: &[Atom], conditions: &[Condition], mut bound: HashSet<Name>) -> HashSet<Name> {
    body.iter().flat_map(|atom| &atom.arguments).for_each(|argument| bind(argument, &mut bound));
    for condition in conditions {
        match condition {
            Condition::Holds(atom) => atom.arguments.iter().for_each(|argument| bind(argument, &mut bound)),
            Condition::Aggregate(aggregate) => _ = bound.insert(aggregate.result.clone()),
            Condition::Range(range) => _ = bound.insert(range.result.clone()),
            Condition::Not(_) | Condition::Compare(..) => {}
        }
    }
    loop {
        let before = bound.len();
        for (_, left, right) in
            comparisons(conditions).filter(|(comparison, ..)| *comparison == Comparison::Equal)
        {
            for (known, other) in [(left, right), (right, left)] {
                if has_value(known, &bound, false) {
                    bind(other, &mut bound);
                }
            }
        }
        if bound.len() == before {
            return bound;
        }
    }
}

pub fn has_value(term: &Expr, bound: &HashSet<Name>, negated: bool) -> bool {
    unbound(term, bound, negated).is_none()
}

fn comparisons(conditions: &[Condition]) -> impl Iterator<Item = (Comparison, &Expr, &Expr)> {
    conditions.iter().filter_map(|condition| match condition {
        Condition::Compare(comparison, left, right) => Some((*comparison, left, right)),
        _ => None,
    })
}

/// A key names distinct variables, and its order is arithmetic on them.
pub fn check_key(key: &Key) -> Result<(), Diagnostic> {
    let refuse = |message: &str| Err(key.source.error(key.pattern.span.clone(), message));
    let columns: HashSet<Name> = key.columns().map(|(_, name)| name.clone()).collect();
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

fn bind(term: &Expr, bound: &mut HashSet<Name>) {
    term.visit(&mut |name, _, binds| {
        if binds {
            bound.insert(name.clone());
        }
    });
}

/// The first variable without a value. Under `not`, a `_` that is matched needs none.
fn unbound<'a>(term: &'a Expr, bound: &HashSet<Name>, negated: bool) -> Option<(&'a Name, &'a Span)> {
    let mut first = None;
    term.visit(&mut |name, span, binds| {
        if !(bound.contains(name) || (negated && binds && is_wildcard(name))) {
            first = first.or(Some((name, span)));
        }
    });
    first
}
