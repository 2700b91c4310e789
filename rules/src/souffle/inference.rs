//! Finds the type of each term of a clause, since `1` and `+` mean something else at each type.
//!
//! Terms that must have one type form a class. A column or a constant gives a class its type, a record hands
//! types on to its fields, and a class that is left without one is a `number`.

use super::tree::{Argument, Atom, Clause, Form, Literal};
use super::types::Declared;
use crate::schema::ColumnType;
use crate::syntax::Aggregator;
use crate::{Diagnostic, Domain, Name, Span};
use petgraph::unionfind::UnionFind;
use std::collections::HashMap;

const NUMBER: ColumnType = ColumnType::Souffle(Domain::Signed);
const FLOAT: ColumnType = ColumnType::Souffle(Domain::Float);

type Inferred<T = ()> = Result<T, Diagnostic>;

pub struct Inference<'a> {
    declared: &'a Declared<'a>,
    classes: UnionFind<usize>,
    /// By the representative of a class.
    kinds: HashMap<usize, ColumnType>,
    /// By the id of a term.
    terms: HashMap<usize, usize>,
    /// The variables in scope.
    variables: HashMap<&'a Name, usize>,
    /// Those whose types are not known yet.
    records: Vec<&'a Argument>,
}

impl<'a> Inference<'a> {
    pub fn new(declared: &'a Declared<'a>, clause: &'a Clause) -> Inferred<Self> {
        let (kinds, terms, variables, records) = Default::default();
        let mut inference =
            Self { declared, classes: UnionFind::new_empty(), kinds, terms, variables, records };
        inference.declare(clause.body.iter().flat_map(Literal::arguments).chain(&clause.head.arguments));
        clause.body.iter().try_for_each(|literal| inference.literal(literal))?;
        inference.atom(&clause.head)?;
        while let Some(at) = inference.records.iter().position(|record| inference.known(record).is_some()) {
            let record = inference.records.swap_remove(at);
            let kind = inference.kind(record).clone();
            let Some(fields) = declared.record(&kind) else {
                return Err(inference.mismatch(record, "record", &kind));
            };
            if !matches!(record.form, Form::Nil) {
                inference.fill(record.form.parts(), fields, kind.name(), &record.span)?;
            }
        }
        Ok(inference)
    }

    pub fn kind(&self, term: &Argument) -> &ColumnType {
        self.known(term).unwrap_or(&NUMBER)
    }

    fn known(&self, term: &Argument) -> Option<&ColumnType> {
        self.kinds.get(&self.classes.find(self.terms[&term.id]))
    }

    fn declare(&mut self, terms: impl Iterator<Item = &'a Argument>) {
        for term in terms {
            term.variables(&mut |name| {
                _ = self.variables.entry(name).or_insert_with(|| self.classes.new_set())
            });
        }
    }

    fn literal(&mut self, literal: &'a Literal) -> Inferred {
        match literal {
            Literal::Holds(atom) | Literal::Not(atom) => self.atom(atom),
            Literal::Compare(_, left, right) => {
                self.term(left)?;
                self.term(right)?;
                self.equate(right, self.terms[&left.id])
            }
            Literal::Test(call, _) => self.term(call),
        }
    }

    fn atom(&mut self, atom: &'a Atom) -> Inferred {
        atom.arguments.iter().try_for_each(|argument| self.term(argument))?;
        self.fill(&atom.arguments, self.declared.relation(&atom.relation)?, &atom.relation.name, &atom.span)
    }

    fn term(&mut self, term: &'a Argument) -> Inferred {
        let class = self.classes.new_set();
        let parts = term.form.parts();
        self.terms.insert(term.id, class);
        parts.iter().try_for_each(|part| self.term(part))?;
        match &term.form {
            Form::Variable(name) => self.equate(term, self.variables[name]),
            Form::Wildcard | Form::Number(_, None) => Ok(()),
            Form::Symbol(_) => self.require(term, &ColumnType::Symbol),
            Form::Number(_, Some(domain)) => self.require(term, &ColumnType::Souffle(*domain)),
            Form::Nil | Form::Record(_) => {
                self.records.push(term);
                Ok(())
            }
            Form::Branch(branch, _) => {
                let (kind, fields) = self.declared.branch(branch)?;
                self.fill(parts, fields, &branch.name, &term.span)?;
                self.require(term, kind)
            }
            Form::Cast(inner, target) => {
                let kind = self.declared.kind(target)?;
                if !kind.is_numeric() || matches!(inner.form, Form::Number(_, None)) {
                    self.require(inner, kind)?;
                }
                self.require(term, kind)
            }
            Form::Call(name, _) => match signature(name) {
                Some((arguments, result)) => {
                    parts.iter().zip(arguments).try_for_each(|(part, kind)| self.require(part, kind))?;
                    self.require(term, &result)
                }
                None if *name == "cat" => {
                    parts.iter().chain([term]).try_for_each(|it| self.require(it, &ColumnType::Symbol))
                }
                None => parts.iter().try_for_each(|part| self.equate(part, class)),
            },
            Form::Aggregate(aggregator, value, body) => {
                let outer = self.variables.clone();
                self.declare(body.iter().flat_map(Literal::arguments).chain(value.as_deref()));
                body.iter().try_for_each(|literal| self.literal(literal))?;
                value.iter().try_for_each(|value| self.term(value))?;
                self.variables = outer;
                match value {
                    None => self.require(term, &NUMBER),
                    Some(_) if *aggregator == Aggregator::Mean => self.require(term, &FLOAT),
                    Some(value) => self.equate(value, class),
                }
            }
        }
    }

    /// Gives the columns of a relation, a record or a branch their types.
    fn fill(&mut self, parts: &[Argument], kinds: &[ColumnType], name: &str, span: &Span) -> Inferred {
        if parts.len() != kinds.len() {
            let message =
                format!("wrong arity: `{name}` has {} columns, but {} here", kinds.len(), parts.len());
            return Err(self.declared.source.error(span.clone(), message));
        }
        parts.iter().zip(kinds).try_for_each(|(part, kind)| self.require(part, kind))
    }

    fn require(&mut self, term: &Argument, kind: &ColumnType) -> Inferred {
        match self.known(term) {
            Some(known) if known != kind => Err(self.mismatch(term, known.name(), kind)),
            _ => {
                self.kinds.insert(self.classes.find(self.terms[&term.id]), kind.clone());
                Ok(())
            }
        }
    }

    fn equate(&mut self, term: &Argument, class: usize) -> Inferred {
        if let Some(kind) = self.kinds.get(&self.classes.find(class)).cloned() {
            self.require(term, &kind)?;
        }
        let kind = self.known(term).cloned();
        self.classes.union(self.terms[&term.id], class);
        self.kinds.extend(kind.map(|kind| (self.classes.find(class), kind)));
        Ok(())
    }

    pub fn mismatch(&self, term: &Argument, found: &str, wanted: &ColumnType) -> Diagnostic {
        let message = format!("wrong type: expected `{}`, found `{found}`", wanted.name());
        self.declared.source.error(term.span.clone(), message)
    }
}

/// The types of a functor's first arguments and of its value, unless those are all one type.
fn signature(functor: &str) -> Option<(&'static [ColumnType], ColumnType)> {
    use ColumnType::Symbol;
    Some(match functor {
        "strlen" => (const { &[Symbol] }, NUMBER),
        "substr" => (const { &[Symbol, NUMBER, NUMBER] }, Symbol),
        "match" | "contains" => (const { &[Symbol, Symbol] }, Symbol),
        "to_string" => (&[], Symbol),
        "to_number" | "utoi" | "ftoi" => (&[], NUMBER),
        "to_unsigned" | "itou" | "ftou" => (&[], ColumnType::Souffle(Domain::Unsigned)),
        "to_float" | "itof" | "utof" => (&[], FLOAT),
        _ => return None,
    })
}
