//! What the rules do with the values of each column, which says how to read one that has no declared type.
//!
//! Columns that share a variable, or are linked by arithmetic, are used alike. So under
//! `cost(X, P * Q) :- item(X, P, Q)` and `sum C { cost(_, C) }`, a price `2.5` in `item` is a number.

use crate::schema::ColumnType;
use crate::syntax::{Aggregator, Atom, Comparison, Condition, Expr, Rule, is_wildcard};
use crate::{Function, Name, Program, Term};
use petgraph::unionfind::UnionFind;
use std::collections::HashMap;

/// How the values of a column are used.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// They are compared by their order.
    pub is_ordered: bool,
    /// They go into arithmetic, or are compared with a number.
    pub wants_numbers: bool,
    /// They meet a float, an aggregate, a weight or a column of numbers, so any numeral is a number.
    pub reads_numerals: bool,
    /// They meet a column of symbols.
    pub meets_symbols: bool,
    /// What the rules call them.
    pub variables: Vec<Name>,
}

#[derive(Clone, Copy)]
enum Sign {
    Order,
    Number,
    Numerals,
    Symbols,
}

impl Program {
    /// For each relation, the usage of each column.
    pub fn usage(&self) -> Vec<Vec<Usage>> {
        let mut flows = Flows {
            program: self,
            classes: UnionFind::new_empty(),
            starts: Vec::new(),
            signs: Vec::new(),
            variables: HashMap::new(),
            names: HashMap::new(),
        };
        for relation in self.relations() {
            flows.starts.push(flows.classes.len());
            for column in &relation.columns {
                let class = flows.classes.new_set();
                if column.kind.is_numeric() {
                    flows.signs.push((class, Sign::Numerals));
                } else if column.kind == ColumnType::Symbol {
                    flows.signs.push((class, Sign::Symbols));
                }
            }
        }
        self.rules().iter().filter(|rule| !rule.is_fact()).for_each(|rule| flows.rule(rule));
        let mut usages = vec![Usage::default(); flows.classes.len()];
        for (class, sign) in flows.signs {
            let usage = &mut usages[flows.classes.find_mut(class)];
            match sign {
                Sign::Order => usage.is_ordered = true,
                Sign::Number => usage.wants_numbers = true,
                Sign::Numerals => usage.reads_numerals = true,
                Sign::Symbols => usage.meets_symbols = true,
            }
        }
        let mut usage = |class| Usage {
            variables: flows.names.remove(&class).unwrap_or_default(),
            ..usages[flows.classes.find_mut(class)].clone()
        };
        let columns = self.relations().iter().zip(flows.starts).map(|(it, start)| start..start + it.arity);
        columns.map(|classes| classes.map(&mut usage).collect()).collect()
    }
}

struct Flows<'a> {
    program: &'a Program,
    /// Of the columns, and then of the variables and terms of each rule.
    classes: UnionFind<usize>,
    /// Each relation's first column.
    starts: Vec<usize>,
    signs: Vec<(usize, Sign)>,
    /// Those of the rule at hand.
    variables: HashMap<&'a Name, usize>,
    /// The variables that stand in each column.
    names: HashMap<usize, Vec<Name>>,
}

impl<'a> Flows<'a> {
    fn rule(&mut self, rule: &'a Rule) {
        self.variables.clear();
        self.atom(&rule.head);
        rule.reads().for_each(|(atom, _)| self.atom(atom));
        for condition in &rule.conditions {
            let Condition::Compare(comparison, left, right) = condition else { continue };
            let class = self.term(left);
            let other = self.term(right);
            self.classes.union(class, other);
            if !matches!(comparison, Comparison::Equal | Comparison::Unequal) {
                let has_number =
                    [left, right].iter().any(|it| matches!(it, Expr::Ground(Term::Int(_) | Term::Float(_))));
                self.signs.push((class, if has_number { Sign::Number } else { Sign::Order }));
            }
        }
        let signs: &[Sign] = match rule.aggregator {
            Some(Aggregator::Min | Aggregator::Max) => &[Sign::Numerals],
            Some(Aggregator::Sum | Aggregator::Mean) => &[Sign::Numerals, Sign::Number],
            _ if rule.computed_weight.is_some() => &[Sign::Numerals, Sign::Number],
            _ => return,
        };
        let class = self.term(rule.head.arguments.last().expect("it has a column for the value"));
        self.signs.extend(signs.iter().map(|&sign| (class, sign)));
    }

    fn atom(&mut self, atom: &'a Atom) {
        for (column, argument) in (self.starts[self.program.id_of(atom)]..).zip(&atom.arguments) {
            let class = self.term(argument);
            self.classes.union(column, class);
            if let Expr::Variable(name, _) = argument
                && !is_wildcard(name)
            {
                self.names.entry(column).or_default().push(name.clone());
            }
        }
    }

    fn term(&mut self, term: &'a Expr) -> usize {
        use Function::{Add, Divide, Max, Min, Modulo, Multiply, Real, Subtract};
        let class = self.classes.new_set();
        match term {
            Expr::Variable(name, _) => return *self.variables.entry(name).or_insert(class),
            Expr::Ground(Term::Float(_)) => self.signs.push((class, Sign::Numerals)),
            Expr::Ground(_) => {}
            Expr::Apply(
                function @ (Add | Subtract | Multiply | Divide | Modulo | Min | Max | Real(_)),
                parts,
            ) => {
                self.signs.push((class, Sign::Number));
                if matches!(function, Real(_)) {
                    self.signs.push((class, Sign::Numerals));
                }
                for part in parts {
                    let part = self.term(part);
                    self.classes.union(class, part);
                }
            }
            Expr::Apply(_, parts) | Expr::Compound(_, parts) => {
                parts.iter().for_each(|part| _ = self.term(part))
            }
        }
        class
    }
}
