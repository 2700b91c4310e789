//! The reader of NLTK's logic, as it stands between `<` and `>`.
//!
//! A bound variable becomes its distance from its binder, so that filling in a `?variable` captures nothing.

use super::structure::{Reader, string};
use crate::formats::Parsed;
use chartlog_rules::Term;

/// The functors of a formula: `apply(F, A)`, `not(F)`, `join(Sign, F, G)`, `bind(Sign, Name, F)`, `bound(N)`.
pub(super) const APPLY: &str = "apply";
pub(super) const NOT: &str = "not";
pub(super) const JOIN: &str = "join";
pub(super) const BIND: &str = "bind";
pub(super) const BOUND: &str = "bound";
/// `@x` is a new individual at each use of its rule, so it holds a variable that nothing binds: `unique(V)`.
pub(super) const UNIQUE: &str = "unique";
pub(super) const LAMBDA: &str = "\\";

/// Longer signs come first.
const SIGNS: [&str; 17] =
    ["<->", "<=>", "->", "=>", "==", "!=", "=", "!", "-", "&", "^", "|", "\\", ".", "(", ")", ","];

/// Precedences: an operator is read only in a context with a higher one.
const APPLICATION: u8 = 3;
const ANY: u8 = 10;

/// A token's usual spelling and its precedence, if it is an operator.
fn operator(token: &str) -> Option<(&'static str, u8)> {
    Some(match token {
        "\\" => (LAMBDA, 1),
        "-" | "!" | "not" => ("-", 2),
        "=" | "==" => ("=", 4),
        "!=" => ("!=", 4),
        "exists" | "exist" | "some" => ("exists", 5),
        "all" | "forall" => ("all", 5),
        "iota" => ("iota", 5),
        "&" | "^" | "and" => ("&", 6),
        "|" | "or" => ("|", 7),
        "->" | "=>" | "implies" => ("->", 8),
        "<->" | "<=>" | "iff" => ("<->", 9),
        _ => return None,
    })
}

fn is_name(token: &str) -> bool {
    !matches!(token, "" | ">") && !SIGNS.contains(&token) && operator(token).is_none()
}

/// A formula with the depth of its nesting.
type Nested = (Term, usize);

pub(super) struct Logic<'r, 'a> {
    reader: &'r mut Reader<'a>,
    binders: Vec<&'a str>,
}

impl<'r, 'a> Logic<'r, 'a> {
    /// Reads from after the `<` to after the `>`.
    pub fn read(reader: &'r mut Reader<'a>) -> Parsed<Term> {
        let mut logic = Self { reader, binders: Vec::new() };
        let (formula, _) = logic.formula(ANY)?;
        logic.expect(">").map(|()| formula)
    }

    fn peek(&mut self) -> &'a str {
        self.reader.skip_spaces();
        let rest = self.reader.line.rest;
        let sign = |text: &str| SIGNS.into_iter().chain([">"]).find(|sign| text.starts_with(sign));
        let ends = |&(at, c): &(usize, char)| c.is_whitespace() || sign(&rest[at..]).is_some();
        sign(rest).unwrap_or_else(|| &rest[..rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)])
    }

    fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.reader.line.advance(token.len());
        token
    }

    fn eat(&mut self, token: &str) -> bool {
        self.peek() == token && !self.take().is_empty()
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.reader.line.error(format!("expected `{token}` in this formula")))
        }
    }

    fn node<const N: usize>(&self, functor: &str, labels: &[&str], parts: [Nested; N]) -> Parsed<Nested> {
        let depth = 1 + parts.iter().map(|part| part.1).max().unwrap_or(0);
        self.reader.check_nesting(depth)?;
        let labels = labels.iter().map(|&label| Term::from(label));
        Ok((Term::compound(functor, labels.chain(parts.map(|part| part.0))), depth))
    }

    fn formula(&mut self, context: u8) -> Parsed<Nested> {
        self.reader.enter()?;
        let mut left = self.operand()?;
        loop {
            left = match (self.peek(), operator(self.peek())) {
                ("(", _) if context >= APPLICATION => self.applied(left)?,
                (_, Some((sign, precedence @ (4 | 6..)))) if precedence < context => {
                    self.take();
                    let parts = [left, self.formula(precedence)?];
                    match sign {
                        "!=" => self.node(NOT, &[], [self.node(JOIN, &["="], parts)?])?,
                        _ => self.node(JOIN, &[sign], parts)?,
                    }
                }
                _ => break,
            };
        }
        self.reader.leave();
        Ok(left)
    }

    fn applied(&mut self, mut function: Nested) -> Parsed<Nested> {
        self.expect("(")?;
        loop {
            let argument = self.formula(ANY)?;
            function = self.node(APPLY, &[], [function, argument])?;
            if !self.eat(",") {
                return self.expect(")").map(|()| function);
            }
        }
    }

    fn operand(&mut self) -> Parsed<Nested> {
        match (self.peek(), operator(self.peek())) {
            ("(", _) => {
                self.take();
                let inner = self.formula(ANY)?;
                self.expect(")").map(|()| inner)
            }
            (_, Some(("-", precedence))) => {
                self.take();
                let inner = self.formula(precedence)?;
                self.node(NOT, &[], [inner])
            }
            (_, Some((sign, precedence @ (1 | 5)))) => self.binding(sign, precedence),
            (name, _) if is_name(name) => {
                self.take();
                let distance = self.binders.iter().rev().position(|&bound| bound == name);
                let term = match (name.strip_prefix('?'), distance) {
                    (_, Some(distance)) => Term::compound(BOUND, [Term::Int(distance as i64)]),
                    (Some(variable), _) => self.reader.variable(variable),
                    _ if name.starts_with('@') => Term::compound(UNIQUE, [self.reader.variable(name)]),
                    _ => string(name),
                };
                if self.peek() == "(" { self.applied((term, 0)) } else { Ok((term, 0)) }
            }
            _ => Err(self.reader.line.error("expected a formula")),
        }
    }

    fn binding(&mut self, sign: &str, precedence: u8) -> Parsed<Nested> {
        self.take();
        let outside = self.binders.len();
        while is_name(self.peek()) && !self.peek().starts_with('?') {
            let name = self.take();
            self.binders.push(name);
            self.reader.check_nesting(self.binders.len())?;
        }
        if self.binders.len() == outside {
            return Err(self.reader.line.error(format!("expected a variable after `{sign}`")));
        }
        self.eat(".");
        let body = self.formula(precedence)?;
        let names = self.binders.split_off(outside);
        names.into_iter().try_rfold(body, |body, name| self.node(BIND, &[sign, name], [body]))
    }
}
