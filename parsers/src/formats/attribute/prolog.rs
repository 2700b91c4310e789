//! The reader of Prolog terms.

use super::operators::Operators;
use super::tokens::{Kind, Lexer, Token};
use crate::Limits;
use crate::formats::Parsed;
use chartlog_rules::{CONS, Diagnostic, Source, Span, Term, open};
use rustc_hash::FxHashMap;

/// The functor of a string in double quotes.
pub(super) const STRING: &str = "$string";

/// A term as it was written.
pub(super) struct Node {
    pub shape: Shape,
    pub span: Span,
    /// How deeply nodes nest in it. The reader bounds this, so that a walk may recurse.
    height: usize,
}

pub(super) enum Shape {
    /// A variable, a number or a string.
    Leaf(Term),
    /// A functor with its arguments, or an atom with none.
    Apply(String, Vec<Node>),
    /// Two or more operands joined by `,` or by `;`, kept flat because rules have many.
    Chain(char, Vec<Node>),
    /// Items, and the tail after a `|`.
    List(Vec<Node>, Option<Box<Node>>),
}

impl Node {
    /// The name and the arguments, if this is an atom or a compound.
    pub fn applied(&self) -> Option<(&str, &[Node])> {
        if let Shape::Apply(name, arguments) = &self.shape { Some((name, arguments)) } else { None }
    }
}

pub(super) struct Reader<'a> {
    pub lexer: Lexer<'a>,
    pub operators: Operators,
    pub token: Token,
    limits: &'a Limits,
    /// The end of the token before `token`.
    consumed: usize,
    variables: FxHashMap<String, usize>,
    variable_count: usize,
    nesting: usize,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source, span: Span, limits: &'a Limits) -> Parsed<Self> {
        let mut lexer = Lexer::new(source, span);
        let token = lexer.next()?;
        let operators = Operators::standard();
        let variables = FxHashMap::default();
        Ok(Self { lexer, operators, token, limits, consumed: 0, variables, variable_count: 0, nesting: 0 })
    }

    pub fn error(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        self.lexer.source.error(span.clone(), message)
    }

    pub fn advance(&mut self) -> Parsed<Token> {
        self.consumed = self.token.span.end;
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    fn eat(&mut self, mark: char) -> Parsed<bool> {
        let found = self.token.kind == Kind::Mark(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn close(&mut self, mark: char) -> Parsed<()> {
        if self.eat(mark)? { Ok(()) } else { Err(self.error(&self.token.span, format!("expected `{mark}`"))) }
    }

    /// Reads a term whose variables are its own.
    pub fn clause(&mut self) -> Parsed<Node> {
        self.variables.clear();
        self.term(1200, false)
    }

    fn too_deep(&self, span: &Span) -> Diagnostic {
        self.error(span, self.limits.too_deep("the nesting of this term"))
    }

    fn node(&self, shape: Shape, from: usize) -> Parsed<Node> {
        let tallest = |nodes: &[Node]| nodes.iter().map(|node| node.height).max().unwrap_or(0);
        let height = 1 + match &shape {
            Shape::Leaf(_) => 0,
            Shape::Apply(_, parts) | Shape::Chain(_, parts) | Shape::List(parts, None) => tallest(parts),
            Shape::List(items, Some(tail)) => items.len() + tallest(items).max(tail.height),
        };
        let span = from..self.consumed;
        if height > self.limits.max_nesting {
            return Err(self.too_deep(&span));
        }
        Ok(Node { shape, span, height })
    }

    /// The name of the infix operator that the next token may be.
    fn infix_name(&self, argument: bool) -> Option<&str> {
        match &self.token.kind {
            Kind::Atom(name) if name != "," && name != "|" => Some(name),
            Kind::Mark(',') if !argument => Some(","),
            Kind::Mark('|') if !argument => Some(";"),
            _ => None,
        }
    }

    /// Reads a term of at most the priority `most`. A comma or a bar ends an `argument`.
    fn term(&mut self, most: u16, argument: bool) -> Parsed<Node> {
        self.nesting += 1;
        if self.nesting > self.limits.max_nesting {
            return Err(self.too_deep(&self.token.span));
        }
        let from = self.token.span.start;
        let (mut left, mut priority) = self.primary(most, argument)?;
        while let Some(name) = self.infix_name(argument).map(str::to_owned)
            && let Some(&operator) = self.operators.infix.get(&name)
            && operator.priority <= most
            && priority <= operator.left
        {
            let mut operands = vec![left];
            let shape = if name == "," || name == ";" {
                while self.infix_name(argument) == Some(&name) {
                    self.advance()?;
                    operands.push(self.term(operator.left, argument)?);
                }
                Shape::Chain(if name == "," { ',' } else { ';' }, operands)
            } else {
                self.advance()?;
                operands.push(self.term(operator.right, argument)?);
                Shape::Apply(name, operands)
            };
            left = self.node(shape, from)?;
            priority = operator.priority;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn arguments(&mut self) -> Parsed<Vec<Node>> {
        let mut arguments = vec![self.term(1200, true)?];
        while self.eat(',')? {
            arguments.push(self.term(1200, true)?);
        }
        Ok(arguments)
    }

    /// Reads a term that does not end in an infix operator's operand, and gives its priority.
    fn primary(&mut self, most: u16, argument: bool) -> Parsed<(Node, u16)> {
        let Token { kind, span } = self.advance()?;

        let shape = match kind {
            Kind::Number(number) => Shape::Leaf(number),
            Kind::Text(text) => Shape::Leaf(Term::compound(STRING, [Term::from(&*text)])),
            Kind::Variable(name) => {
                let fresh = self.variable_count;
                self.variable_count += 1;
                let number = if name == "_" { fresh } else { *self.variables.entry(name).or_insert(fresh) };
                Shape::Leaf(open::variable(number))
            }
            Kind::Mark('(') => {
                let inner = self.term(1200, false)?;
                return self.close(')').map(|()| (inner, 0));
            }
            Kind::Mark('[') if self.eat(']')? => Shape::List(Vec::new(), None),
            Kind::Mark('[') => {
                let items = self.arguments()?;
                let tail = if self.eat('|')? { Some(Box::new(self.term(1200, true)?)) } else { None };
                self.close(']')?;
                Shape::List(items, tail)
            }
            Kind::Mark('{') if self.eat('}')? => Shape::Apply("{}".to_owned(), Vec::new()),
            Kind::Mark('{') => {
                let inner = self.term(1200, false)?;
                self.close('}')?;
                Shape::Apply("{}".to_owned(), vec![inner])
            }
            Kind::Atom(name) => {
                let (shape, priority) = self.after_atom(name, most, argument)?;
                return Ok((self.node(shape, span.start)?, priority));
            }
            Kind::Mark(_) | Kind::Stop | Kind::End => return Err(self.error(&span, "expected a term")),
        };
        Ok((self.node(shape, span.start)?, 0))
    }

    fn after_atom(&mut self, name: String, most: u16, argument: bool) -> Parsed<(Shape, u16)> {
        let touches = self.token.span.start == self.consumed;
        if touches && self.eat('(')? {
            let arguments = self.arguments()?;
            return self.close(')').map(|()| (Shape::Apply(name, arguments), 0));
        }
        let operand_follows = match &self.token.kind {
            Kind::Number(number) if touches && name == "-" => {
                let negative = negated(number);
                return self.advance().map(|_| (Shape::Leaf(negative), 0));
            }
            Kind::Atom(next) => {
                let applied = self.lexer.source.text()[self.token.span.end..].starts_with('(');
                applied
                    || !self.operators.infix.contains_key(next)
                    || self.operators.prefix.contains_key(next)
            }
            Kind::Mark(mark) => "([{".contains(*mark),
            Kind::Stop | Kind::End => false,
            Kind::Variable(_) | Kind::Number(_) | Kind::Text(_) => true,
        };
        match self.operators.prefix.get(&name).copied().filter(|_| operand_follows) {
            Some(operator) => {
                let operand = self.term(operator.right.min(most), argument)?;
                Ok((Shape::Apply(name, vec![operand]), operator.priority.min(most)))
            }
            None => Ok((Shape::Apply(name, Vec::new()), 0)),
        }
    }

    /// The open term that `node` denotes.
    pub fn value(&self, node: &Node) -> Parsed<Term> {
        self.value_under(node, 0)
    }

    fn value_under(&self, node: &Node, depth: usize) -> Parsed<Term> {
        let values = |nodes: &[Node], levels: usize| {
            if depth + levels > self.limits.max_nesting {
                return Err(self.too_deep(&node.span));
            }
            nodes.iter().map(|node| self.value_under(node, depth + levels)).collect::<Result<Vec<_>, _>>()
        };
        let nest = |functor: &str, mut parts: Vec<Term>| {
            let last = parts.pop().unwrap_or_else(|| Term::list([]));
            parts.into_iter().rfold(last, |right, left| Term::compound(functor, [left, right]))
        };
        Ok(match &node.shape {
            Shape::Leaf(term) => term.clone(),
            Shape::Apply(name, arguments) if arguments.is_empty() => Term::from(&**name),
            Shape::Apply(name, _)
                if [open::VARIABLE, open::RECORD, open::FLOAT, STRING, CONS].contains(&&**name) =>
            {
                return Err(self.error(&node.span, format!("the functor '{name}' is reserved")));
            }
            Shape::Apply(name, arguments) => Term::compound(name, values(arguments, 1)?),
            Shape::Chain(mark, operands) => nest(&mark.to_string(), values(operands, operands.len())?),
            Shape::List(items, None) => Term::list(values(items, 1)?),
            Shape::List(items, Some(tail)) => {
                let mut parts = values(items, items.len())?;
                match self.value_under(tail, depth + items.len())? {
                    Term::List(rest) => Term::list(parts.into_iter().chain(rest.iter().cloned())),
                    tail => {
                        parts.push(tail);
                        nest(CONS, parts)
                    }
                }
            }
        })
    }
}

/// The opposite of a number that has no sign.
fn negated(number: &Term) -> Term {
    let float = open::as_float(number).and_then(|value| open::float(-value));
    float.unwrap_or_else(|| Term::Int(-number.as_int().unwrap_or(0)))
}
