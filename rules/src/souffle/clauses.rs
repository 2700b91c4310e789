//! Reads facts and rules. A rule becomes one clause for each head and each alternative of its body.

use super::cursor::{Cursor, Parsed};
use super::lexer::Kind;
use super::tree::{Argument, Atom, Clause, Form, Literal};
use crate::Domain;
use crate::parser::{COMPARISONS, MOST_NESTED_AGGREGATES};
use crate::syntax::{Aggregator, Comparison};

/// From the loosest binding to the tightest. The prefix operators, and then `^`, bind tighter still.
const OPERATORS: &[&[&str]] = &[
    &["lor"],
    &["lxor"],
    &["land"],
    &["bor"],
    &["bxor"],
    &["band"],
    &["bshl", "bshr", "bshru"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// Each with the least and the greatest number of its arguments.
const FUNCTORS: &[(&str, usize, usize)] = &[
    ("cat", 1, usize::MAX),
    ("min", 2, usize::MAX),
    ("max", 2, usize::MAX),
    ("strlen", 1, 1),
    ("substr", 3, 3),
    ("range", 2, 3),
    ("match", 2, 2),
    ("contains", 2, 2),
    ("to_string", 1, 1),
    ("to_number", 1, 1),
    ("to_unsigned", 1, 1),
    ("to_float", 1, 1),
    ("itou", 1, 1),
    ("itof", 1, 1),
    ("utoi", 1, 1),
    ("utof", 1, 1),
    ("ftoi", 1, 1),
    ("ftou", 1, 1),
];

/// Their values depend on the order in which Soufflé happens to work.
const ACCIDENTS: &[&str] = &["ord", "autoinc", "recursive_iteration_cnt"];

/// Alternatives, in each of which all the literals hold.
type Body = Vec<Vec<Literal>>;

impl Cursor<'_> {
    pub fn clauses(&mut self, clauses: &mut Vec<Clause>) -> Parsed<()> {
        let start = self.terms;
        let heads = self.separated(",", Self::atom)?;
        if self.text() == "<=" {
            return Err(self.unsupported("subsumption (`<=`)"));
        }
        let body = if self.eat(":-") { self.disjunction(true)? } else { vec![Vec::new()] };
        if self.text() != "." {
            return Err(self.expected("`.` to end the clause"));
        }
        self.spend(heads.len() * body.len(), start)?;
        self.advance();
        for head in heads {
            clauses.extend(body.iter().map(|body| Clause { head: head.clone(), body: body.clone() }));
        }
        Ok(())
    }

    /// Without `holds`, it reads the negation of what is written.
    fn disjunction(&mut self, holds: bool) -> Parsed<Body> {
        self.junction(";", !holds, |it| it.junction(",", holds, |it| it.nested(|it| it.literal(holds))))
    }

    fn junction(
        &mut self,
        mark: &str,
        needs_all: bool,
        part: impl Fn(&mut Self) -> Parsed<Body>,
    ) -> Parsed<Body> {
        let start = self.terms;
        let mut body = part(self)?;
        while self.eat(mark) {
            let mut next = part(self)?;
            if !needs_all {
                body.append(&mut next);
            } else if let ([left], [right]) = (&mut body[..], &mut next[..]) {
                left.append(right);
            } else {
                self.spend(body.len() * next.len(), start)?;
                body = body
                    .iter()
                    .flat_map(|left| next.iter().map(|right| [&left[..], right].concat()))
                    .collect();
            }
        }
        Ok(body)
    }

    /// Accounts for some copies of what has been read since `start`.
    fn spend(&mut self, copies: usize, start: usize) -> Parsed<()> {
        let too_many = || {
            self.source
                .error(self.span(), "this rule has too many alternatives; give some a relation of their own")
        };
        self.room =
            self.room.checked_sub(copies.saturating_mul(self.terms - start + 1) / 8).ok_or_else(too_many)?;
        Ok(())
    }

    fn literal(&mut self, holds: bool) -> Parsed<Body> {
        self.terms += 1;
        let goes_on = |next: &str| {
            next == "^"
                || COMPARISONS.iter().any(|it| it.0 == next)
                || OPERATORS.iter().any(|level| level.contains(&next))
        };
        let literal = match self.text() {
            "!" => {
                self.advance();
                return self.nested(|it| it.literal(!holds));
            }
            "(" if !goes_on(self.bracket(0).1) => {
                self.advance();
                let body = self.disjunction(holds)?;
                return self.expect(")").map(|()| body);
            }
            "true" | "false" => {
                return Ok(if (self.advance() == "true") == holds { vec![Vec::new()] } else { Vec::new() });
            }
            "match" | "contains" => Literal::Test(self.operand()?, holds),
            word if *self.kind() == Kind::Word
                && (self.is_qualified(1) || (self.ahead(1) == "(" && !is_reserved(word))) =>
            {
                if holds {
                    Literal::Holds(self.atom()?)
                } else {
                    Literal::Not(self.atom()?)
                }
            }
            _ => {
                let left = self.argument()?;
                let Some(&(_, comparison)) = COMPARISONS.iter().find(|(mark, _)| self.eat(mark)) else {
                    return Err(self.expected("a comparison"));
                };
                Literal::Compare(
                    if holds { comparison } else { opposite(comparison) },
                    left,
                    self.argument()?,
                )
            }
        };
        Ok(vec![vec![literal]])
    }

    fn atom(&mut self) -> Parsed<Atom> {
        let relation = self.qualified("a relation")?;
        let arguments = self.bracketed(["(", ")"], Self::argument)?;
        Ok(Atom { span: self.since(relation.span.start), relation, arguments })
    }

    fn argument(&mut self) -> Parsed<Argument> {
        self.operation(0)
    }

    /// A term whose operators bind at least as tightly as those of `level`.
    fn operation(&mut self, level: usize) -> Parsed<Argument> {
        let mut left = self.nested(Self::power)?;
        loop {
            let find = |(level, marks): (usize, &&[&'static str])| {
                Some((level, *marks.iter().find(|it| **it == self.text())?))
            };
            let Some((level, mark)) = OPERATORS.iter().enumerate().skip(level).find_map(find) else {
                return Ok(left);
            };
            self.advance();
            let start = left.span.start;
            let right = self.nested(|it| it.operation(level + 1))?;
            left = self.made(start, Form::Call(mark, vec![left, right]))?;
        }
    }

    fn power(&mut self) -> Parsed<Argument> {
        let start = self.span().start;
        if let Some(mark) = ["-", "bnot", "lnot"].into_iter().find(|mark| self.eat(mark)) {
            let inner = self.nested(Self::power)?;
            return match inner.form {
                Form::Number(digits, domain) if mark == "-" && !digits.starts_with('-') => {
                    self.made(start, Form::Number(format!("-{digits}"), domain))
                }
                _ => self.made(start, Form::Call(mark, vec![inner])),
            };
        }
        let base = self.operand()?;
        if !self.eat("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::power)?;
        self.made(start, Form::Call("^", vec![base, exponent]))
    }

    fn operand(&mut self) -> Parsed<Argument> {
        let start = self.span().start;
        let text = self.text();
        let form = match (self.kind().clone(), text) {
            (_, "(") => {
                self.advance();
                let inner = self.argument()?;
                return self.expect(")").map(|()| inner);
            }
            (_, "[") => Form::Record(self.bracketed(["[", "]"], Self::argument)?),
            (_, "@") => {
                return Err(self.unsupported(&format!("the user-defined functor `@{}`", self.ahead(1))));
            }
            (_, "$") if !self.ahead(1).starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                return Err(self.unsupported("the counter `$` (`autoinc`)"));
            }
            (_, "$") => {
                self.advance();
                let branch = self.qualified("a branch")?;
                Form::Branch(
                    branch,
                    if self.text() == "(" { self.bracketed(["(", ")"], Self::argument)? } else { Vec::new() },
                )
            }
            (Kind::Word, _) if is_reserved(text) => self.reserved()?,
            (Kind::Mark | Kind::End, _) => return Err(self.expected("a term")),
            (kind, _) => match (kind, self.advance()) {
                (Kind::Quoted(value), _) => Form::Symbol(value),
                (Kind::Number, _) if text.contains('.') => Form::Number(text.to_owned(), Some(Domain::Float)),
                (Kind::Number, _) => match text.strip_suffix('u') {
                    Some(digits) => Form::Number(digits.to_owned(), Some(Domain::Unsigned)),
                    None => Form::Number(text.to_owned(), None),
                },
                (_, "_") => Form::Wildcard,
                (_, "nil") => Form::Nil,
                _ if self.text() == "(" => {
                    return Err(self.source.error(self.since(start), format!("unknown functor `{text}`")));
                }
                _ => Form::Variable(text.into()),
            },
        };
        self.made(start, form)
    }

    /// A cast, a functor or an aggregate.
    fn reserved(&mut self) -> Parsed<Form> {
        let word = self.text();
        let span = self.span();
        if ACCIDENTS.contains(&word) {
            let help =
                "its value depends on the order in which Soufflé works; symbols can be compared with `<`";
            return Err(self.unsupported(&format!("`{word}`")).with_help(help));
        }
        let is_call = self.ahead(1) == "(" && self.bracket(1).0;
        self.advance();
        if let Some(aggregator) = Aggregator::named(word).filter(|_| !is_call) {
            return self.aggregate(aggregator);
        }
        if word == "as" {
            self.expect("(")?;
            let inner = self.argument()?;
            self.expect(",")?;
            let target = self.qualified("a type")?;
            return self.expect(")").map(|()| Form::Cast(inner.into(), target));
        }
        let arguments = self.bracketed(["(", ")"], Self::argument)?;
        match FUNCTORS.iter().find(|it| it.0 == word && (it.1..=it.2).contains(&arguments.len())) {
            Some(&(name, ..)) => Ok(Form::Call(name, arguments)),
            None => {
                Err(self.source.error(span, format!("`{word}` does not take {} arguments", arguments.len())))
            }
        }
    }

    fn aggregate(&mut self, aggregator: Aggregator) -> Parsed<Form> {
        if self.aggregates == MOST_NESTED_AGGREGATES {
            return Err(self
                .source
                .error(self.span(), format!("aggregates may nest at most {MOST_NESTED_AGGREGATES} deep")));
        }
        self.aggregates += 1;
        let value = if aggregator == Aggregator::Count { None } else { Some(self.argument()?.into()) };
        self.expect(":")?;
        let body = if self.eat("{") {
            let mut alternatives = self.disjunction(true)?;
            if alternatives.len() > 1 {
                return Err(self.unsupported("a disjunction within an aggregate"));
            }
            self.expect("}")?;
            let nil = self.made(self.span().start, Form::Symbol(String::new()))?;
            alternatives
                .pop()
                .unwrap_or_else(|| vec![Literal::Compare(Comparison::Unequal, nil.clone(), nil)])
        } else {
            vec![Literal::Holds(self.atom()?)]
        };
        self.aggregates -= 1;
        Ok(Form::Aggregate(aggregator, value, body))
    }

    fn made(&mut self, start: usize, form: Form) -> Parsed<Argument> {
        // The parts of a record or a functor become a chain.
        let parts = form.parts();
        let mut height = 0;
        if let Form::Aggregate(_, value, body) = &form {
            let inner = body.iter().flat_map(Literal::arguments).chain(value.as_deref());
            height = inner.map(|it| it.height + 1).max().unwrap_or(0);
        }
        height += parts.iter().map(|it| it.height + parts.len().max(2) - 1).max().unwrap_or(0);
        self.check_height(height)?;
        self.terms += 1;
        Ok(Argument { form, span: self.since(start), id: self.terms, height })
    }
}

fn is_reserved(word: &str) -> bool {
    ["as", "bnot", "lnot"].contains(&word)
        || ACCIDENTS.contains(&word)
        || Aggregator::named(word).is_some()
        || FUNCTORS.iter().any(|it| it.0 == word)
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::Unequal,
        Comparison::Unequal => Comparison::Equal,
        Comparison::Less => Comparison::AtLeast,
        Comparison::AtMost => Comparison::Greater,
        Comparison::Greater => Comparison::AtMost,
        Comparison::AtLeast => Comparison::Less,
    }
}
