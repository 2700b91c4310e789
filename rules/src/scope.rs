//! Which variables of an aggregate are its own, and which it shares with its rule.
//!
//! In `top(Class, Name) if class(Class), _ = max Mark { mark(Class, Name, Mark) }`, the rest of the rule
//! gives `Class` its value, so that is the *group*. It only uses `Name`, which is a *witness*: it comes from
//! the rows that have the greatest `Mark`.

use crate::safety::{bound_by, has_value};
use crate::syntax::{Aggregate, Comparison, Condition, Expr, Rule, is_wildcard};
use crate::{Diagnostic, Name, Span};
use std::collections::HashSet;

/// Each once, with a place where it is written.
pub type Variables = Vec<(Name, Span)>;

pub struct Scope {
    pub group: Variables,
    /// The part of the group that the aggregate's conditions give no value to.
    pub tested: Variables,
    /// Those that tell the rows of a group apart.
    pub own: Variables,
    /// Those of its own that the rule uses.
    pub witnesses: Vec<Name>,
}

impl Scope {
    /// The scope of each aggregate of a rule, in order.
    pub fn of_aggregates(rule: &mut Rule) -> Result<Vec<Self>, Diagnostic> {
        let bound = bound_by(&rule.body, &rule.conditions, HashSet::new());
        let outside = outside_aggregates(rule);
        let mut lifted = Vec::new();
        for condition in &mut rule.conditions {
            if let Condition::Aggregate(aggregate) = condition {
                shadow(aggregate, &bound);
                lift_functions(aggregate, &bound, &mut lifted);
                lift_witnesses(aggregate, &|name| has(&outside, name) && !bound.contains(name), &mut lifted);
            }
        }
        rule.conditions.append(&mut lifted);

        let bound = bound_by(&rule.body, &rule.conditions, HashSet::new());
        let outside = outside_aggregates(rule);
        let aggregates = rule.conditions.iter().filter_map(|condition| match condition {
            Condition::Aggregate(aggregate) => Some(aggregate),
            _ => None,
        });
        let scopes: Vec<Self> = aggregates.clone().map(|it| Self::new(it, &outside, &bound)).collect();
        let witnessed = scopes.iter().flat_map(|scope| scope.witnesses.iter().cloned()).collect();
        let bound = bound_by(&rule.body, &rule.conditions, witnessed);
        for (aggregate, scope) in aggregates.zip(&scopes) {
            if let Some((name, span)) = scope.group.iter().find(|(name, _)| !bound.contains(name)) {
                let aggregator = aggregate.aggregator.name();
                let message =
                    format!("unsafe variable `{name}`: nothing outside this `{aggregator}` gives it a value");
                let help = "to group by it, use it in an atom outside the braces too";
                return Err(rule.source.error(span.clone(), message).with_help(help));
            }
        }
        Ok(scopes)
    }

    fn new(aggregate: &Aggregate, outside: &Variables, bound: &HashSet<Name>) -> Self {
        let picks_rows = aggregate.aggregator.picks_rows();
        let within = bound_by(&[], &aggregate.conditions, HashSet::new());
        let surface = surface(&aggregate.conditions);
        let mut all = Variables::new();
        aggregate.visit(&mut |term| collect(term, &mut all));
        // One that stands only in an aggregate further in can be a witness of that.
        let can_witness = |name: &Name| within.contains(name) || !has(&surface, name);
        let (group, mut witnesses): (Variables, Variables) = (all.into_iter())
            .filter(|(name, _)| has(outside, name))
            .partition(|(name, _)| bound.contains(name) || !picks_rows || !can_witness(name));
        let tested = group.iter().filter(|(name, _)| !within.contains(name)).cloned().collect();
        let within =
            bound_by(&[], &aggregate.conditions, group.iter().map(|(name, _)| name.clone()).collect());
        let mut own = surface;
        own.retain(|(name, _)| within.contains(name) && !has(&group, name) && !has(&witnesses, name));
        own.retain(|(name, _)| aggregate.counts_wildcards || !is_wildcard(name));
        let names = witnesses.iter().map(|(name, _)| name.clone()).collect();
        own.append(&mut witnesses);
        Self { group, tested, own, witnesses: names }
    }
}

/// Renames the variables of the value that are the aggregate's own although the rule has their names.
fn shadow(aggregate: &mut Aggregate, bound: &HashSet<Name>) {
    let within = bound_by(&[], &aggregate.conditions, HashSet::new());
    let mut hidden = Variables::new();
    collect(&aggregate.value, &mut hidden);
    hidden.retain(|(name, _)| aggregate.shadows && bound.contains(name) && within.contains(name));
    let mark = aggregate.result.clone();
    aggregate.visit_mut(&mut |term| {
        term.rename(&|name| has(&hidden, name).then(|| format!("{name}{mark}").into()))
    });
}

/// Moves `X + 1` out of `count { p(X + 1, _) }`, so that the atom alone gives the groups.
fn lift_functions(aggregate: &mut Aggregate, bound: &HashSet<Name>, lifted: &mut Vec<Condition>) {
    for condition in &mut aggregate.conditions {
        let Condition::Holds(atom) = condition else { continue };
        for argument in &mut atom.arguments {
            if matches!(argument, Expr::Apply(..)) && has_value(argument, bound, false) {
                let name = format!("{}.{}", aggregate.result, lifted.len());
                let variable = Expr::Variable(name.into(), atom.span.clone());
                lifted.push(Condition::Compare(
                    Comparison::Equal,
                    variable.clone(),
                    std::mem::replace(argument, variable),
                ));
            }
        }
    }
}

/// Copies out of a `count` or a `sum` each `min` or `max` that the rule takes a witness from, since that is then
/// part of the group.
fn lift_witnesses(aggregate: &Aggregate, is_wanted: &dyn Fn(&str) -> bool, lifted: &mut Vec<Condition>) {
    let own = surface(&aggregate.conditions);
    for condition in aggregate.conditions.iter().filter(|_| !aggregate.aggregator.picks_rows()) {
        let (Condition::Aggregate(inner), mut used) = (condition, Variables::new()) else { continue };
        inner.visit(&mut |term| collect(term, &mut used));
        let is_apart = used.iter().all(|(name, _)| !has(&own, name));
        if inner.aggregator.picks_rows() && is_apart && used.iter().any(|(name, _)| is_wanted(name)) {
            let result = format!("{}.copy", inner.result).into();
            lifted.push(Condition::Aggregate(Aggregate { result, ..(**inner).clone() }.into()));
        }
    }
}

fn outside_aggregates(rule: &Rule) -> Variables {
    let mut outside = surface(&rule.conditions);
    let arguments = rule.body.iter().chain([&rule.head]).flat_map(|atom| &atom.arguments);
    arguments.chain(&rule.computed_weight).for_each(|term| collect(term, &mut outside));
    outside
}

/// The variables of some conditions, other than those that stand only inside aggregates.
fn surface(conditions: &[Condition]) -> Variables {
    let mut found = Variables::new();
    for condition in conditions {
        if !matches!(condition, Condition::Aggregate(_)) {
            condition.visit(&mut |term| collect(term, &mut found));
        }
    }
    found
}

fn collect(term: &Expr, found: &mut Variables) {
    term.visit(&mut |name, span, _| {
        if !has(found, name) {
            found.push((name.clone(), span.clone()));
        }
    });
}

fn has(variables: &Variables, name: &str) -> bool {
    variables.iter().any(|(other, _)| **other == *name)
}
