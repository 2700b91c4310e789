//! Outside values as a program transformation (Goodman 1999, "reverse values").
//!
//! The outside value of an item is the weight of all that a derivation of the goal has besides it.
//! So each rule is turned around once for each antecedent:
//!
//! ```text
//! a(X) :- b(X, Y), c(Y).
//!
//! outside b(X, Y) :- outside a(X), c(Y) if b(X, Y).
//! outside c(Y) :- outside a(X), b(X, Y) if c(Y).
//! ```

use crate::syntax::{Atom, Condition, Declaration, Expr, Key, Rule, Statements};
use crate::{Diagnostic, Function, Name, Program, Term};

/// The relation that holds the outside values of `relation`. No program can write this name.
pub fn outside_name(relation: &str) -> Name {
    format!("outside {relation}").into()
}

/// The input that says which rows of `goal` the outside values are taken from.
pub fn seed_name(goal: &str) -> Name {
    format!("seed {goal}").into()
}

impl Program {
    /// This program, and for each relation that `goal` draws weight from, one of outside values.
    ///
    /// In a commutative semiring, a row of [`outside_name`] is the derivative, by the same row of
    /// the original, of the sum of the rows of `goal` times their rows in [`seed_name`].
    pub fn with_outside(&self, goal: &str) -> Result<Self, Diagnostic> {
        let Some(first) = self.rules().iter().find(|rule| &*rule.head.relation == goal) else {
            return Err(Diagnostic::error(format!("the program has no rule for `{goal}`")));
        };
        let mut added = seed(first);
        let mut reached = vec![self.id_of(&first.head)];
        let mut next = 0;
        while let Some(&id) = reached.get(next) {
            next += 1;
            added.keys.extend(self.relations()[id].key.as_ref().map(backwards));
            for rule in self.rules().iter().filter(|rule| self.id_of(&rule.head) == id) {
                for (at, antecedent) in rule.body.iter().enumerate() {
                    added.rules.push(reversed(rule, at));
                    if !reached.contains(&self.id_of(antecedent)) {
                        reached.push(self.id_of(antecedent));
                    }
                }
            }
        }
        self.extended(added)
    }
}

fn outside(atom: &Atom) -> Atom {
    atom.renamed(outside_name(&atom.relation))
}

/// `outside goal(X...) :- seed goal(X...) if goal(X...).`
fn seed(rule: &Rule) -> Statements {
    let span = rule.head.span.clone();
    let source = rule.source.clone();
    let arity = rule.head.arguments.len();
    let arguments = (0..arity).map(|column| Expr::Variable(format!("X{column}").into(), span.clone()));
    let goal = Atom { arguments: arguments.collect(), ..rule.head.clone() };
    let name = seed_name(&goal.relation);
    let head = outside(&goal);
    let body = vec![goal.renamed(name.clone())];
    let rule = Rule::new(head, body, vec![Condition::Holds(goal)], source.clone());
    let input = Declaration::new(name, Some(arity), span, source);
    Statements { rules: vec![rule], inputs: vec![input], ..Statements::default() }
}

/// The rule read from its head to the antecedent at `at`. That antecedent stays as a side
/// condition, so only items that are in the chart get an outside value.
fn reversed(rule: &Rule, at: usize) -> Rule {
    let mut reversed = rule.clone();
    let antecedent = reversed.body.remove(at);
    reversed.body.insert(0, outside(&rule.head));
    reversed.head = outside(&antecedent);
    reversed.conditions.push(Condition::Holds(antecedent));
    reversed
}

/// The same cells, in the opposite order.
fn backwards(key: &Key) -> Key {
    let negated =
        |term: &Expr| Expr::Apply(Function::Subtract, vec![Expr::Ground(Term::Int(0)), term.clone()]);
    Key {
        pattern: outside(&key.pattern),
        order: key.order.iter().map(negated).collect(),
        source: key.source.clone(),
    }
}
