//! Transformations of a relation that only names items: each of its rules has one antecedent.
//!
//! An algorithm's items are its own affair, and such a relation says which of them a user knows. Its
//! witness keeps the item beside the name, so that a derivation can be labelled:
//!
//! ```text
//! constituent(A, [I, J]) :- done(I, J, A).
//!
//! witness constituent(done(I, J, A), A, [I, J]) if done(I, J, A).
//! ```

use crate::syntax::{Atom, Condition, Expr, Rule, Statements};
use crate::{CONS, Diagnostic, Name, Program, outside_name};

impl Program {
    /// This program and a new relation, whose name is returned: `names`, with a first column for
    /// the item that each row names, as a compound term.
    pub fn with_witnesses(&self, names: &str) -> Result<(Self, Name), Diagnostic> {
        let witness: Name = format!("witness {names}").into();
        let program = self.rewriting(names, |mut rule, item| {
            rule.head = rule.head.renamed(witness.clone());
            rule.head.arguments.insert(0, Expr::Compound(item.relation.clone(), item.arguments.clone()));
            rule.conditions.push(Condition::Holds(item));
            vec![rule]
        })?;
        Ok((program, witness))
    }

    /// This program, which must have outside values, and two new relations, whose names are
    /// returned. For the items that `names` names and that have an outside value, the first sums
    /// their values, and the second the products of their values and their outside values.
    ///
    /// If every row of `names` ends in a list of two, those are two columns. So they can be a key,
    /// and no list need be made.
    pub fn with_marginals(&self, names: &str) -> Result<(Self, [Name; 2]), Diagnostic> {
        let [inside, product]: [Name; 2] = ["inside", "product"].map(|part| format!("{part} {names}").into());
        let mut heads = self.rules().iter().map(|rule| &rule.head).filter(|head| &*head.relation == names);
        let are_pairs = heads.all(|head| head.arguments.last().and_then(as_pair).is_some());
        let program = self.rewriting(names, |mut rule, item| {
            let columns = &mut rule.head.arguments;
            if let Some(pair) = columns.last().and_then(as_pair).filter(|_| are_pairs) {
                columns.pop();
                columns.extend(pair);
            }
            let outside = item.renamed(outside_name(&item.relation));
            if self.relation(&outside.relation).is_none() {
                return Vec::new();
            }
            let mut first =
                Rule { head: rule.head.renamed(inside.clone()), body: vec![item.clone()], ..rule.clone() };
            first.conditions.push(Condition::Holds(outside.clone()));
            vec![first, Rule { head: rule.head.renamed(product.clone()), body: vec![item, outside], ..rule }]
        })?;
        Ok((program, [inside, product]))
    }

    /// Adds what `rewrite` makes of each rule of `names`, given without its body, and its antecedent.
    fn rewriting(&self, names: &str, rewrite: impl Fn(Rule, Atom) -> Vec<Rule>) -> Result<Self, Diagnostic> {
        let mut added = Statements::default();
        for rule in self.rules().iter().filter(|rule| &*rule.head.relation == names) {
            let [item] = &rule.body[..] else {
                return Err(rule.error(format!("a rule for `{names}` must have one atom before its `if`")));
            };
            added
                .rules
                .extend(rewrite(Rule { weight: None, body: Vec::new(), ..rule.clone() }, item.clone()));
        }
        self.extended(added)
    }
}

fn as_pair(list: &Expr) -> Option<[Expr; 2]> {
    fn split(list: &Expr) -> Option<&[Expr; 2]> {
        let Expr::Compound(functor, parts) = list else { return None };
        parts.as_slice().try_into().ok().filter(|_| &**functor == CONS)
    }
    let [first, rest] = split(list)?;
    let [second, Expr::Ground(end)] = split(rest)? else { return None };
    end.as_list()?.is_empty().then(|| [first.clone(), second.clone()])
}
