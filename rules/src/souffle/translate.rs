//! Turns typed clauses into rules. Each atom that is not negated is an antecedent, so it counts in any semiring.

use super::inference::Inference;
use super::inline::inline;
use super::tree::{self, Argument, Clause, Content, Directive, Form, Literal};
use super::types::Declared;
use crate::fields::composite;
use crate::parser::{check_size, ground};
use crate::schema::{Column, ColumnType};
use crate::syntax::{
    Aggregate, Aggregator, Atom, Comparison, Condition, Declaration, Expr, Range, Rule, Statements,
};
use crate::{CONS, Diagnostic, Domain, Function, Functor, Name, Source, Term, TextFunction};
use std::collections::HashSet;

type Translated<T> = Result<T, Diagnostic>;

/// Each with whether floats have it.
const OPERATORS: &[(&str, Functor, bool)] = &[
    ("+", Functor::Add, true),
    ("-", Functor::Subtract, true),
    ("*", Functor::Multiply, true),
    ("/", Functor::Divide, true),
    ("^", Functor::Power, true),
    ("%", Functor::Remainder, false),
    ("band", Functor::BitAnd, false),
    ("bor", Functor::BitOr, false),
    ("bxor", Functor::BitXor, false),
    ("bnot", Functor::BitXor, false),
    ("bshl", Functor::ShiftLeft, false),
    ("bshr", Functor::ShiftRight, false),
    ("bshru", Functor::ShiftRightUnsigned, false),
    ("land", Functor::And, false),
    ("lor", Functor::Or, false),
    ("lxor", Functor::Xor, false),
    ("lnot", Functor::Xor, false),
];

pub fn statements(source: &Source, content: Content) -> Translated<Statements> {
    let declared = Declared::new(source, &content)?;
    let mut statements = Statements { is_souffle: true, ..Statements::default() };
    let declaration =
        |named: &tree::Named| Declaration::new(named.name.clone(), None, named.span.clone(), source.clone());
    for relation in &content.relations {
        let kinds = relation.attributes.iter().zip(declared.relation(&relation.name)?);
        let columns =
            kinds.map(|((name, _), kind)| Column { name: Some(name.clone()), kind: kind.clone() }).collect();
        let arity = Some(relation.attributes.len());
        statements.declared.push(Declaration { arity, columns, ..declaration(&relation.name) });
        if relation.is_equivalence {
            statements.rules.extend(equivalence(source, &relation.name));
        }
    }
    for Directive { relation, is_input, options } in &content.directives {
        let arity = declared.relation(relation)?.len();
        if options.columns.as_ref().is_some_and(|columns| columns.len() != arity) {
            return Err(source
                .error(relation.span.clone(), format!("the option `columns` must list {arity} columns")));
        }
        let list = if *is_input { &mut statements.inputs } else { &mut statements.outputs };
        list.push(Declaration { arity: Some(arity), file: options.clone(), ..declaration(relation) });
    }
    for clause in &content.clauses {
        let types = Inference::new(&declared, clause)?;
        statements.rules.push(Translator { source, types, generators: Vec::new() }.rule(clause)?);
    }
    let inlined = content.relations.iter().filter(|relation| relation.is_inline);
    inline(&mut statements, inlined.map(|relation| relation.name.name.clone()).collect())?;
    statements.types = declared.composites;
    Ok(statements)
}

/// Symmetry and transitivity, from which reflexivity follows.
fn equivalence(source: &Source, relation: &tree::Named) -> [Rule; 2] {
    let pair = |names: [&str; 2]| {
        let arguments = names.map(|name| Expr::Variable(name.into(), relation.span.clone())).into();
        Atom { relation: relation.name.clone(), arguments, span: relation.span.clone() }
    };
    [vec![pair(["z", "x"])], vec![pair(["x", "y"]), pair(["y", "z"])]]
        .map(|body| Rule::new(pair(["x", "z"]), body, Vec::new(), source.clone()))
}

struct Translator<'a> {
    source: &'a Source,
    types: Inference<'a>,
    /// The aggregates and ranges of the terms so far, for the rule or the aggregate around them.
    generators: Vec<Condition>,
}

impl Translator<'_> {
    fn rule(mut self, clause: &Clause) -> Translated<Rule> {
        let mut rule = Rule::new(self.atom(&clause.head)?, Vec::new(), Vec::new(), self.source.clone());
        for literal in &clause.body {
            match self.literal(literal)? {
                Condition::Holds(atom) => rule.body.push(atom),
                other => rule.conditions.push(other),
            }
        }
        rule.conditions.append(&mut self.generators);
        check_size(&rule).map(|()| rule)
    }

    fn literal(&mut self, literal: &Literal) -> Translated<Condition> {
        Ok(match literal {
            Literal::Holds(atom) => Condition::Holds(self.atom(atom)?),
            Literal::Not(atom) => Condition::Not(self.atom(atom)?),
            Literal::Compare(comparison, left, right) => {
                if !matches!(comparison, Comparison::Equal | Comparison::Unequal) {
                    self.check_order(left)?;
                }
                Condition::Compare(*comparison, self.term(left)?, self.term(right)?)
            }
            Literal::Test(call, holds) => Condition::Compare(
                Comparison::Equal,
                self.term(call)?,
                Expr::Ground(holds.to_string().as_str().into()),
            ),
        })
    }

    fn atom(&mut self, atom: &tree::Atom) -> Translated<Atom> {
        Ok(Atom {
            relation: atom.relation.name.clone(),
            arguments: self.terms(&atom.arguments)?,
            span: atom.span.clone(),
        })
    }

    fn terms(&mut self, terms: &[Argument]) -> Translated<Vec<Expr>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Argument) -> Translated<Expr> {
        let mut parts = self.terms(term.form.parts())?;
        Ok(match &term.form {
            Form::Variable(name) => Expr::Variable(name.clone(), term.span.clone()),
            Form::Wildcard => Expr::Variable(format!("?#at{}", term.id).into(), term.span.clone()),
            Form::Symbol(text) => Expr::Ground(text.as_str().into()),
            Form::Nil => Expr::Ground("nil".into()),
            Form::Number(digits, _) => {
                let domain = self.domain(term)?;
                let kind = self.types.kind(term).name();
                let refuse =
                    || self.source.error(term.span.clone(), format!("`{digits}` is no `{kind}` of 32 bits"));
                Expr::Ground(domain.read(digits).ok_or_else(refuse)?)
            }
            Form::Record(_) => match ground(&parts) {
                Some(fields) => Expr::Ground(composite(None, fields)),
                None => parts.into_iter().rfold(Expr::Ground(Term::list([])), |rest, field| {
                    Expr::Compound(CONS.into(), vec![field, rest])
                }),
            },
            Form::Branch(branch, _) => {
                let name = format!("${}", branch.name);
                ground(&parts).map_or_else(
                    || Expr::Compound(name.as_str().into(), parts),
                    |it| Expr::Ground(composite(Some(&name), it)),
                )
            }
            Form::Cast(inner, _) if self.types.kind(inner) == self.types.kind(term) => parts.remove(0),
            Form::Cast(inner, _) => {
                self.domain(inner)?;
                Expr::Apply(Function::Souffle(Functor::Reinterpret, self.domain(term)?), parts)
            }
            Form::Call("range", _) => self.range(term, parts)?,
            Form::Call(name, _) => self.call(term, name, parts)?,
            Form::Aggregate(aggregator, value, body) => {
                self.aggregate(term, *aggregator, value.as_deref(), body)?
            }
        })
    }

    fn call(&self, term: &Argument, name: &str, mut parts: Vec<Expr>) -> Translated<Expr> {
        let chain = |function, parts: Vec<Expr>| {
            parts
                .into_iter()
                .reduce(|left, right| Expr::Apply(function, vec![left, right]))
                .expect("it has arguments")
        };
        let plain = |functor| Function::Souffle(functor, Domain::Signed);
        let first = &term.form.parts()[0];
        self.check_order(first)?;
        let is_text = *self.types.kind(first) == ColumnType::Symbol;
        let function = match name {
            "cat" | "+" if is_text => return Ok(chain(Function::Text(TextFunction::Concat), parts)),
            "min" => return Ok(chain(plain(Functor::Min), parts)),
            "max" => return Ok(chain(plain(Functor::Max), parts)),
            "to_string" if is_text => return Ok(parts.remove(0)),
            "to_string" => plain(Functor::ToString),
            "strlen" => plain(Functor::Length),
            "substr" => plain(Functor::Substring),
            "match" => plain(Functor::Match),
            "contains" => {
                parts.reverse();
                Function::Text(TextFunction::Contains)
            }
            _ => {
                let domain = self.domain(term)?;
                let (functor, has_floats) = OPERATORS
                    .iter()
                    .find(|it| it.0 == name)
                    .map_or((Functor::Convert, true), |it| (it.1, it.2));
                if domain == Domain::Float && !has_floats {
                    return Err(self
                        .source
                        .error(term.span.clone(), format!("`{name}` takes integers, not floats")));
                }
                match name {
                    "-" if parts.len() == 1 => parts.insert(0, Expr::Ground(domain.wrap(0))),
                    "bnot" | "lnot" => parts.push(Expr::Ground(domain.wrap(-1))),
                    _ => {}
                }
                Function::Souffle(functor, domain)
            }
        };
        Ok(Expr::Apply(function, parts))
    }

    fn range(&mut self, term: &Argument, mut parts: Vec<Expr>) -> Translated<Expr> {
        let domain = self.domain(term)?;
        let result = result(term);
        let has_step = parts.len() == 3;
        parts.resize(3, Expr::Ground(domain.wrap(1)));
        let bounds = parts.try_into().expect("there are three");
        let range = Range { bounds, has_step, domain, result: result.clone(), span: term.span.clone() };
        self.generators.push(Condition::Range(range.into()));
        Ok(Expr::Variable(result, term.span.clone()))
    }

    fn aggregate(
        &mut self,
        term: &Argument,
        aggregator: Aggregator,
        value: Option<&Argument>,
        body: &[Literal],
    ) -> Translated<Expr> {
        let outer = std::mem::take(&mut self.generators);
        let mut conditions =
            body.iter().map(|literal| self.literal(literal)).collect::<Translated<Vec<_>>>()?;
        let summed = value.filter(|_| matches!(aggregator, Aggregator::Sum | Aggregator::Mean));
        summed.map(|value| self.domain(value)).transpose()?;
        value.map(|value| self.check_order(value)).transpose()?;
        let value = value.map_or(Ok(Expr::Ground(Term::Int(0))), |value| self.term(value))?;
        conditions.extend(std::mem::replace(&mut self.generators, outer));
        let counts_wildcards = is_scan(body, &conditions);
        let span = term.span.clone();
        let aggregate = Aggregate {
            aggregator,
            value,
            conditions,
            result: result(term),
            counts_wildcards,
            shadows: true,
            span,
        };
        self.generators.push(Condition::Aggregate(aggregate.into()));
        let exact = Expr::Variable(result(term), term.span.clone());
        Ok(if summed.is_some() {
            Expr::Apply(Function::Souffle(Functor::Convert, self.domain(term)?), vec![exact])
        } else {
            exact
        })
    }

    fn domain(&self, term: &Argument) -> Translated<Domain> {
        match self.types.kind(term) {
            ColumnType::Souffle(domain) => Ok(*domain),
            other if matches!(term.form, Form::Number(..)) => Err(self.types.mismatch(term, "number", other)),
            other => Err(self.types.mismatch(term, other.name(), &ColumnType::Number)),
        }
    }

    /// Soufflé orders records and branches, and computes on them, by when it first met them.
    fn check_order(&self, term: &Argument) -> Translated<()> {
        if matches!(self.types.kind(term), ColumnType::Composite(_))
            || matches!(term.form, Form::Record(_) | Form::Nil)
        {
            return Err(self.source.error(
                term.span.clone(),
                "ordering records or branches, or computing on them, is not supported",
            ));
        }
        Ok(())
    }
}

fn result(term: &Argument) -> Name {
    format!("#at{}", term.id).into()
}

/// Whether Soufflé takes an aggregate over the rows of one relation. Otherwise it first collects the values of the
/// named variables, so that rows which differ only under a `_` are one.
fn is_scan(body: &[Literal], conditions: &[Condition]) -> bool {
    let mut atoms = body.iter().filter(|literal| matches!(literal, Literal::Holds(_)));
    let mut seen = HashSet::new();
    let mut repeats = false;
    for argument in atoms.next().map(Literal::arguments).unwrap_or_default() {
        argument.variables(&mut |name| repeats |= !seen.insert(name));
    }
    !repeats && atoms.next().is_none() && !conditions.iter().any(|it| matches!(it, Condition::Aggregate(_)))
}
