//! Turns aggregates, ranges and computed weights into plain rules over helper relations.
//!
//! ```text
//! degree(X, N) if node(X), N = count { edge(X, _) }.
//!
//! rows(X, 0, Y) if edge(X, Y).         % the group, the value, and what tells the rows apart
//! count(X, N) if rows(X, N, Y).        % marked with its aggregator, for the engine to fold
//! domain(X) if node(X).                % the groups that the rule asks about
//! total(X, N) if count(X, N).
//! total(X, 0) if domain(X), not count(X, _).
//! degree(X, N) if node(X), total(X, N).
//! ```
//!
//! A domain is the rest of the rule, as far as that has values. It also feeds a range its bounds, an
//! aggregate the variables that it only tests, and a weight its numbers.

use crate::safety::{bound_by, has_value, unsafe_variable};
use crate::scope::{Scope, Variables};
use crate::syntax::{Aggregate, Aggregator, Atom, Comparison, Condition, Expr, Range, Rule, is_helper};
use crate::{Diagnostic, Function, Functor, Name, Span, Term};
use std::collections::HashSet;

/// Whether a rule has anything that the engine does not evaluate itself.
pub fn is_needed(rule: &Rule) -> bool {
    (rule.computed_weight.is_some() && !is_helper(&rule.head.relation))
        || rule.conditions.iter().any(|it| matches!(it, Condition::Aggregate(_) | Condition::Range(_)))
}

/// Adds plain rules that mean the same as `rule`. `recursive` has the relations of its stratum.
pub fn lower(rule: Rule, recursive: HashSet<Name>, rules: &mut Vec<Rule>) -> Result<(), Diagnostic> {
    let blank = Rule::new(rule.head.clone(), Vec::new(), Vec::new(), rule.source.clone());
    Lowering { blank, recursive, names: 0, number: rules.len(), rules }.rule(rule)
}

struct Lowering<'a> {
    /// The written rule, without a body.
    blank: Rule,
    /// The relations that depend on its head.
    recursive: HashSet<Name>,
    /// How many names have been made.
    names: usize,
    /// Tells its helpers from those of other rules.
    number: usize,
    rules: &'a mut Vec<Rule>,
}

enum Pending {
    Aggregate(Box<Aggregate>, Scope),
    Range(Box<Range>),
}

/// The part of a rule that gives some variables their values.
struct Domain {
    conditions: Vec<Condition>,
    is_recursive: bool,
}

impl Lowering<'_> {
    fn rule(&mut self, mut rule: Rule) -> Result<(), Diagnostic> {
        let mut scopes = Scope::of_aggregates(&mut rule)?.into_iter();
        let mut pending = Vec::new();
        for condition in std::mem::take(&mut rule.conditions) {
            match condition {
                Condition::Aggregate(it) => {
                    pending.extend(scopes.next().map(|scope| Pending::Aggregate(it, scope)))
                }
                Condition::Range(range) => pending.push(Pending::Range(range)),
                plain => rule.conditions.push(plain),
            }
        }
        while !pending.is_empty() {
            let bound = bound_by(&rule.body, &rule.conditions, HashSet::new());
            let missing = |it: &Pending| it.inputs().into_iter().find(|(name, _)| !bound.contains(name));
            let at = pending.iter().position(|it| missing(it).is_none()).unwrap_or(0);
            if let Some((name, span)) = missing(&pending[at]) {
                return Err(unsafe_variable(&rule.source, &name, &span));
            }
            match pending.remove(at) {
                Pending::Aggregate(aggregate, scope) => self.aggregate(&mut rule, *aggregate, &scope)?,
                Pending::Range(range) => self.range(&mut rule, *range),
            }
        }
        if let Some(weight) = rule.computed_weight.take() {
            self.weight(&mut rule, weight);
        }
        self.rules.push(rule);
        Ok(())
    }

    fn aggregate(&mut self, rule: &mut Rule, aggregate: Aggregate, scope: &Scope) -> Result<(), Diagnostic> {
        let Aggregate { aggregator, value, mut conditions, result, span, .. } = aggregate;
        let name = aggregator.name();
        let group = exprs(&scope.group);
        let result = Expr::Variable(result, span.clone());
        let with = |value: &Expr, rest: Vec<Expr>| [group.clone(), vec![value.clone()], rest].concat();
        if !scope.tested.is_empty() {
            let domain = self.domain(rule, &scope.tested);
            if domain.is_recursive {
                let head = &self.blank.head.relation;
                let variable = &scope.tested[0].0;
                let message =
                    format!("this `{name}` only tests `{variable}`, whose values depend on `{head}` itself");
                let help = "such a variable must also stand in an atom that is outside the recursion";
                return Err(rule.source.error(span, message).with_help(help));
            }
            conditions.extend(self.store(domain, &scope.tested));
        }

        let rows = self.atom(&format!("rows of {name}"), with(&value, exprs(&scope.own)));
        self.rule(Rule { head: rows.clone(), conditions, ..self.blank.clone() })?;
        let rows = Atom { arguments: with(&result, exprs(&scope.own)), ..rows };
        let mut folded = self.atom(name, with(&result, Vec::new()));
        let conditions = vec![Condition::Holds(rows.clone())];
        let aggregator = Some(aggregator);
        self.rules.push(Rule { head: folded.clone(), conditions, aggregator, ..self.blank.clone() });

        if matches!(aggregator, Some(Aggregator::Count | Aggregator::Sum)) {
            let total = self.atom(name, folded.arguments.clone());
            let domain = self.domain(rule, &scope.group);
            if domain.is_recursive {
                self.recursive.insert(total.relation.clone());
            }
            let none = Atom { arguments: with(&self.wildcard(), Vec::new()), ..folded.clone() };
            let mut conditions = self.store(domain, &scope.group);
            conditions.push(Condition::Not(none));
            self.define(
                Atom { arguments: with(&Expr::Ground(Term::Int(0)), Vec::new()), ..total.clone() },
                conditions,
            );
            self.define(total.clone(), vec![Condition::Holds(std::mem::replace(&mut folded, total))]);
        }
        rule.conditions.push(Condition::Holds(folded));
        if !scope.witnesses.is_empty() {
            let own = scope.own.iter().map(|(name, span)| {
                if scope.witnesses.contains(name) {
                    Expr::Variable(name.clone(), span.clone())
                } else {
                    self.wildcard()
                }
            });
            rule.conditions.push(Condition::Holds(Atom { arguments: with(&result, own.collect()), ..rows }));
        }
        Ok(())
    }

    /// `range(From, To, Step, From)`, and from each such row the next, for as long as it is short of `To`.
    fn range(&mut self, rule: &mut Rule, range: Range) {
        let Range { bounds, has_step, domain: numbers, result, span } = range;
        let variables: Variables = (0..3).map(|_| (self.name("#"), span.clone())).collect();
        let [from, to, step] = [0, 1, 2].map(|at| exprs(&variables).swap_remove(at));
        for (variable, bound) in exprs(&variables).into_iter().zip(bounds) {
            rule.conditions.push(Condition::Compare(Comparison::Equal, variable, bound));
        }
        let item = Expr::Variable(result, span);
        let zero = Expr::Ground(numbers.wrap(0));
        let items = self.atom("range", vec![from.clone(), to.clone(), step.clone(), item.clone()]);
        let at = |item: &Expr| Atom {
            arguments: [&items.arguments[..3], std::slice::from_ref(item)].concat(),
            ..items.clone()
        };
        let domain = self.domain(rule, &variables);
        if domain.is_recursive {
            self.recursive.insert(items.relation.clone());
        }
        let domain = self.store(domain, &variables);
        let compare = |comparison, left: &Expr, right: &Expr| {
            Condition::Compare(comparison, left.clone(), right.clone())
        };
        for before in [Comparison::Less, Comparison::Greater] {
            let functor =
                if has_step || before == Comparison::Less { Functor::Add } else { Functor::Subtract };
            let next = Expr::Apply(Function::Souffle(functor, numbers), vec![item.clone(), step.clone()]);
            let mut starts = [domain.clone(), vec![compare(before, &from, &to)]].concat();
            starts.extend(has_step.then(|| compare(before, &zero, &step)));
            self.define(at(&from), starts);
            // A sum that wraps round, or that is rounded to where it was, has not moved on.
            let moves_on = [compare(before, &item, &next), compare(before, &next, &to)];
            self.define(at(&next), [Condition::Holds(items.clone())].into_iter().chain(moves_on).collect());
        }
        let stands_still =
            vec![compare(Comparison::Equal, &step, &zero), compare(Comparison::Unequal, &from, &to)];
        self.define(at(&from), [domain, stands_still].concat());
        rule.conditions.push(Condition::Holds(items));
    }

    /// The first antecedent becomes a row that weighs what its only column says.
    fn weight(&mut self, rule: &mut Rule, weight: Expr) {
        let variable = (self.name("#"), rule.head.span.clone());
        let number = Expr::Variable(variable.0.clone(), variable.1.clone());
        rule.conditions.insert(0, Condition::Compare(Comparison::Equal, weight, number.clone()));
        let head = self.atom("weight", vec![number.clone()]);
        // The whole rule, since a number that it does not use need not be fit for a weight.
        let conditions =
            rule.body.iter().cloned().map(Condition::Holds).chain(rule.conditions.clone()).collect();
        self.rules.push(Rule {
            head: head.clone(),
            conditions,
            computed_weight: Some(number),
            ..self.blank.clone()
        });
        rule.body.insert(0, head);
    }

    /// It leaves out what reads the recursion, if the variables get their values without that.
    fn domain(&mut self, rule: &Rule, variables: &Variables) -> Domain {
        let mut all: Vec<Condition> = rule.body.iter().cloned().map(Condition::Holds).collect();
        all.extend(rule.conditions.iter().cloned());
        let mut lower = all.clone();
        lower.retain(|it| !matches!(it, Condition::Holds(atom) if self.recursive.contains(&atom.relation)));
        let bound = bound_by(&[], &lower, HashSet::new());
        let is_recursive = !variables.iter().all(|(name, _)| bound.contains(name));
        let mut conditions = if is_recursive { all } else { lower };
        let bound = bound_by(&[], &conditions, HashSet::new());
        conditions.retain_mut(|condition| match condition {
            Condition::Holds(atom) => {
                for argument in atom.arguments.iter_mut().filter(|it| !has_value(it, &bound, false)) {
                    argument.replace_functions(&mut |_| self.wildcard());
                }
                true
            }
            Condition::Not(atom) => atom.arguments.iter().all(|it| has_value(it, &bound, true)),
            Condition::Compare(_, left, right) => {
                has_value(left, &bound, false) && has_value(right, &bound, false)
            }
            Condition::Aggregate(_) | Condition::Range(_) => false,
        });
        Domain { conditions, is_recursive }
    }

    /// Gives a domain a relation, and returns what reads it.
    fn store(&mut self, domain: Domain, variables: &Variables) -> Vec<Condition> {
        if variables.is_empty() {
            return Vec::new();
        }
        let head = self.atom("domain", exprs(variables));
        self.define(head.clone(), domain.conditions);
        vec![Condition::Holds(head)]
    }

    fn define(&mut self, head: Atom, conditions: Vec<Condition>) {
        self.rules.push(Rule { head, conditions, ..self.blank.clone() });
    }

    fn atom(&mut self, role: &str, arguments: Vec<Expr>) -> Atom {
        let relation = self.name(&format!("{role} in {} #{}.", self.blank.head.relation, self.number));
        Atom { relation, arguments, span: self.blank.head.span.clone() }
    }

    fn wildcard(&mut self) -> Expr {
        Expr::Variable(self.name("?#"), self.blank.head.span.clone())
    }

    fn name(&mut self, stem: &str) -> Name {
        self.names += 1;
        format!("{stem}{}", self.names).into()
    }
}

impl Pending {
    /// The variables that the rest of the rule must give values to.
    fn inputs(&self) -> Vec<(Name, Span)> {
        let mut inputs = Vec::new();
        match self {
            Self::Aggregate(_, scope) => inputs.clone_from(&scope.group),
            Self::Range(range) => {
                for bound in &range.bounds {
                    bound.visit(&mut |name, span, _| inputs.push((name.clone(), span.clone())));
                }
            }
        }
        inputs
    }
}

fn exprs(variables: &Variables) -> Vec<Expr> {
    variables.iter().map(|(name, span)| Expr::Variable(name.clone(), span.clone())).collect()
}
