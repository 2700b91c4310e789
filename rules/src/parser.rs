//! Reads tokens into a syntax tree.

use crate::lexer::{self, Kind, Token};
use crate::schema::{Column, ColumnType};
use crate::syntax::{
    Aggregate, Aggregator, Atom, Comparison, Condition, Declaration, Expr, Key, Rule, Statements,
};
use crate::term::KEYWORDS;
use crate::{CONS, Diagnostic, Function, Name, Source, Span, Term, TextFunction, closest};

/// Terms and rule bodies are walked recursively, so their size is bounded.
pub(crate) const MOST_NESTING: usize = 200;
const MOST_ANTECEDENTS: usize = 64;
pub(crate) const MOST_NESTED_AGGREGATES: usize = 6;

pub(crate) const COMPARISONS: &[(&str, Comparison)] = &[
    ("=", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Less),
    ("<=", Comparison::AtMost),
    (">", Comparison::Greater),
    (">=", Comparison::AtLeast),
];

/// From the loosest binding to the tightest.
const OPERATORS: &[&[(&str, Function)]] = &[
    &[("+", Function::Add), ("-", Function::Subtract)],
    &[("*", Function::Multiply), ("/", Function::Divide), ("mod", Function::Modulo)],
];

type Parsed<T> = Result<T, Diagnostic>;

pub fn statements(source: &Source) -> Parsed<Statements> {
    let mut parser = Parser::new(source)?;
    let mut statements = Statements::default();
    loop {
        match parser.peek().kind {
            Kind::End => return Ok(statements),
            Kind::Directive => parser.directive(&mut statements)?,
            _ => statements.rules.push(parser.rule()?),
        }
    }
}

impl Term {
    /// Reads a term as the rule language writes it. `origin` is what an error calls the text.
    pub fn parse(origin: &str, text: &str) -> Result<Self, Diagnostic> {
        let source = &Source::new(origin, text);
        let mut parser = Parser::new(source)?;
        let term = parser.expr()?;
        parser.eat(".");
        match (term, &parser.peek().kind) {
            (Expr::Ground(term), Kind::End) => Ok(term),
            (Expr::Ground(_), _) => Err(parser.expected("the end")),
            _ => Err(source
                .error(0..source.text().len(), "expected a term without variables or arithmetic")
                .with_help("put double quotes around a symbol that starts with a capital")),
        }
    }
}

struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<Token>,
    at: usize,
    depth: usize,
    /// The aggregates in the terms that have been read, which are conditions of the rule or the braces around them.
    aggregates: Vec<Condition>,
    /// How many aggregates are open.
    braces: usize,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source) -> Parsed<Self> {
        Ok(Self {
            source,
            tokens: lexer::tokens(source)?,
            at: 0,
            depth: 0,
            aggregates: Vec::new(),
            braces: 0,
        })
    }

    fn directive(&mut self, statements: &mut Statements) -> Parsed<()> {
        let (name, span) = self.advance();
        match name {
            ".input" => statements.inputs.extend(self.commas(Self::declaration)?),
            ".output" => statements.outputs.extend(self.commas(Self::declaration)?),
            ".key" => {
                let patterns = self.commas(Self::atom)?;
                let order = if self.eat("order") { self.commas(Self::expr)? } else { Vec::new() };
                let key = |pattern| Key { pattern, order: order.clone(), source: self.source.clone() };
                statements.keys.extend(patterns.into_iter().map(key));
            }
            _ => {
                let error = self.source.error(span, format!("unknown directive `{name}`"));
                return Err(error.with_help(match name {
                    ".decl" => "declare columns as in `.input edge(from: symbol, to: symbol)`, or end the name of a program for Soufflé in .dl",
                    _ => "the directives are `.input`, `.output` and `.key`",
                }));
            }
        }
        if let Some(Condition::Aggregate(aggregate)) = self.aggregates.first() {
            return Err(self.source.error(aggregate.span.clone(), "an aggregate can stand only in a rule"));
        }
        self.eat(".");
        if !matches!(self.peek().kind, Kind::LineEnd | Kind::End) {
            return Err(self.expected("the end of the line"));
        }
        self.advance();
        Ok(())
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let (name, span) = self.relation()?;
        let mut arity = None;
        let mut columns = Vec::new();
        if self.eat("(") {
            columns = self.commas(Self::column)?;
            arity = Some(columns.len());
            self.expect(")")?;
        } else if self.eat("/") {
            arity = Some(self.text().parse::<u8>().map_err(|_| self.expected("a number of columns"))?.into());
            self.advance();
        }
        Ok(Declaration { columns, ..Declaration::new(name, arity, span, self.source.clone()) })
    }

    /// `name: type`, or one of the two.
    fn column(&mut self) -> Parsed<Column> {
        let kind = |word: &str| ColumnType::NAMED.into_iter().find(|kind| kind.name() == word);
        let name: Name = match &self.peek().kind {
            Kind::Quoted(name) => name.as_str().into(),
            Kind::Word | Kind::Variable => self.text().into(),
            _ => return Err(self.expected("the name or the type of a column")),
        };
        let (word, _) = self.advance();
        if !self.eat(":") {
            return Ok(Column {
                name: kind(word).is_none().then_some(name),
                kind: kind(word).unwrap_or_default(),
            });
        }
        let kind = kind(self.text())
            .ok_or_else(|| self.expected("`symbol`, `number`, `integer`, `float` or `any`"))?;
        self.advance();
        Ok(Column { name: Some(name), kind })
    }

    fn rule(&mut self) -> Parsed<Rule> {
        let computed_weight = self.computed_weight()?;
        let weight = if computed_weight.is_some() { None } else { self.weight()? };
        let head = self.atom()?;
        let mut body = Vec::new();
        let mut conditions = Vec::new();
        if self.eat(":-") {
            for condition in self.commas(Self::condition)? {
                match condition {
                    Condition::Holds(atom) => body.push(atom),
                    other => conditions.push(other),
                }
            }
        }
        if self.eat("if") {
            conditions.extend(self.commas(Self::condition)?);
        }
        conditions.append(&mut self.aggregates);
        let rule = Rule { weight, computed_weight, ..Rule::new(head, body, conditions, self.source.clone()) };
        check_size(&rule)?;
        if self.eat(".") { Ok(rule) } else { Err(self.expected("`.` to end the rule")) }
    }

    /// A weight that is more than a number.
    fn computed_weight(&mut self) -> Parsed<Option<Expr>> {
        let start = self.at + usize::from(self.text() == "-");
        let is_number = |end| end == start + 1 && self.tokens[start].kind == Kind::Number;
        if self.find_ahead("::").is_none_or(is_number) {
            return Ok(None);
        }
        let start = self.peek().span.clone();
        let weight = self.expr()?;
        if matches!(&weight, Expr::Compound(..))
            || matches!(&weight, Expr::Ground(term) if term.as_float().is_none())
        {
            return Err(self.source.error(start, "a weight is a number, a variable or arithmetic"));
        }
        self.expect("::")?;
        Ok(Some(weight))
    }

    /// Where `mark` is, if it ends the term that starts here.
    fn find_ahead(&self, mark: &str) -> Option<usize> {
        let mut depth = 0_usize;
        for (at, token) in self.tokens.iter().enumerate().skip(self.at) {
            match &self.source.text()[token.span.clone()] {
                text if depth == 0 && text == mark => return Some(at),
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.checked_sub(1)?,
                "." | ":-" | "if" | "" => return None,
                "," | "|" | "=" | "!=" | "<" | "<=" | ">" | ">=" if depth == 0 => return None,
                _ => {}
            }
        }
        None
    }

    fn weight(&mut self) -> Parsed<Option<f64>> {
        let sign = if self.eat("-") { -1.0 } else { 1.0 };
        if sign > 0.0 && self.peek().kind != Kind::Number {
            return Ok(None);
        }
        let weight = self.text().parse::<f64>().ok().filter(|weight| weight.is_finite());
        let weight = weight.ok_or_else(|| self.expected("a finite weight"))?;
        self.advance();
        self.expect("::")?;
        Ok(Some(sign * weight))
    }

    fn condition(&mut self) -> Parsed<Condition> {
        let is_negated = self.eat("not");
        if is_negated && self.peek().kind != Kind::Function {
            return Ok(Condition::Not(self.atom()?));
        }
        // Only what follows tells the atom `f(X)` from the start of `f(X) = Y`.
        let start = self.at;
        let aggregates = self.aggregates.len();
        let left = self.expr()?;
        if let Some(&(_, comparison)) = COMPARISONS.iter().find(|(mark, _)| !is_negated && self.eat(mark)) {
            return Ok(Condition::Compare(comparison, left, self.expr()?));
        }
        if matches!(left, Expr::Apply(function, _) if function.is_test()) {
            let truth = Expr::Ground(if is_negated { "false" } else { "true" }.into());
            return Ok(Condition::Compare(Comparison::Equal, left, truth));
        }
        self.at = start;
        self.aggregates.truncate(aggregates);
        Ok(Condition::Holds(self.atom()?))
    }

    fn atom(&mut self) -> Parsed<Atom> {
        let (relation, span) = self.relation()?;
        let arguments = self.arguments()?.unwrap_or_default();
        Ok(Atom { relation, arguments, span: span.start..self.tokens[self.at - 1].span.end })
    }

    fn relation(&mut self) -> Parsed<(Name, Span)> {
        if self.peek().kind != Kind::Word || KEYWORDS.contains(&self.text()) {
            return Err(self.expected("a relation, whose name starts with a small letter"));
        }
        let (name, span) = self.advance();
        Ok((name.into(), span))
    }

    fn arguments(&mut self) -> Parsed<Option<Vec<Expr>>> {
        if !self.eat("(") {
            return Ok(None);
        }
        let arguments = if self.text() == ")" { Vec::new() } else { self.commas(Self::expr)? };
        if self.eat(")") { Ok(Some(arguments)) } else { Err(self.expected("`,` or `)`")) }
    }

    fn expr(&mut self) -> Parsed<Expr> {
        self.operation(0)
    }

    fn operation(&mut self, level: usize) -> Parsed<Expr> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand() };
        let mut left = self.operation(level + 1)?;
        while let Some(&(_, function)) = operators.iter().find(|(mark, _)| self.eat(mark)) {
            left = Expr::Apply(function, vec![left, self.operation(level + 1)?]);
            self.check_room(height(&left))?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        self.check_room(1)?;
        self.depth += 1;
        let operand = match self.peek().kind.clone() {
            Kind::Number => self.number("")?,
            Kind::Variable => match self.advance() {
                ("_", span) => Expr::Variable(format!("?#at{}", span.start).into(), span),
                (name, span) => Expr::Variable(name.into(), span),
            },
            Kind::Word if !KEYWORDS.contains(&self.text()) => match Aggregator::named(self.text()) {
                Some(aggregator) if self.find_ahead("{").is_some() => self.aggregate(aggregator)?,
                _ => self.symbol(self.text())?,
            },
            Kind::Quoted(name) => self.symbol(&name)?,
            Kind::Function => self.call()?,
            _ if self.eat("[") => self.list()?,
            _ if self.eat("(") => {
                let inner = self.expr()?;
                self.expect(")")?;
                inner
            }
            _ if self.eat("-") => match self.peek().kind {
                Kind::Number => self.number("-")?,
                _ => Expr::Apply(Function::Subtract, vec![Expr::Ground(Term::Int(0)), self.operand()?]),
            },
            _ => return Err(self.expected("a term")),
        };
        self.depth -= 1;
        Ok(operand)
    }

    fn number(&mut self, sign: &str) -> Parsed<Expr> {
        let text = format!("{sign}{}", self.text());
        let number = if text.contains(['.', 'e', 'E']) {
            let value = text.parse::<f64>().ok().filter(|value| value.is_finite());
            value.and_then(Term::float).ok_or_else(|| self.expected("a finite float"))?
        } else {
            Term::Int(text.parse().map_err(|_| self.expected("a 64-bit integer"))?)
        };
        self.advance();
        Ok(Expr::Ground(number))
    }

    /// Sets the aggregate aside, and returns the variable that stands for it.
    fn aggregate(&mut self, aggregator: Aggregator) -> Parsed<Expr> {
        let (_, span) = self.advance();
        if self.braces == MOST_NESTED_AGGREGATES {
            return Err(self
                .source
                .error(span, format!("aggregates may nest at most {MOST_NESTED_AGGREGATES} deep")));
        }
        let outer = std::mem::take(&mut self.aggregates);
        self.braces += 1;
        let value = if aggregator == Aggregator::Count { Expr::Ground(Term::Int(0)) } else { self.expr()? };
        self.expect("{")?;
        let mut conditions = self.commas(Self::condition)?;
        self.expect("}")?;
        self.braces -= 1;
        conditions.extend(std::mem::replace(&mut self.aggregates, outer));
        let result: Name = format!("#at{}", span.start).into();
        let variable = Expr::Variable(result.clone(), span.clone());
        let aggregate =
            Aggregate { aggregator, value, conditions, result, counts_wildcards: true, shadows: false, span };
        self.aggregates.push(Condition::Aggregate(aggregate.into()));
        Ok(variable)
    }

    fn symbol(&mut self, name: &str) -> Parsed<Expr> {
        self.advance();
        let Some(arguments) = self.arguments()? else { return Ok(Expr::Ground(name.into())) };
        Ok(match ground(&arguments) {
            Some(terms) => Expr::Ground(Term::compound(name, terms)),
            None => Expr::Compound(name.into(), arguments),
        })
    }

    fn call(&mut self) -> Parsed<Expr> {
        let (name, span) = self.advance();
        let Some(&(_, arity, function)) = Function::NAMED.iter().find(|entry| entry.0 == &name[1..]) else {
            let error = self.source.error(span, format!("unknown function `{name}`"));
            return Err(match closest(&name[1..], Function::NAMED.iter().map(|entry| entry.0)) {
                Some(known) => error.with_help(format!("did you mean `@{known}`?")),
                None => error,
            });
        };
        match self.arguments()? {
            Some(arguments) if arguments.len() == arity => Ok(Expr::Apply(function, arguments)),
            Some(arguments)
                if arguments.len() > arity && function == Function::Text(TextFunction::Concat) =>
            {
                self.check_room(arguments.len() + arguments.iter().map(height).max().unwrap_or(0))?;
                let joined =
                    arguments.into_iter().reduce(|left, right| Expr::Apply(function, vec![left, right]));
                Ok(joined.expect("there are several"))
            }
            _ => Err(self.source.error(span, format!("`{name}` takes {arity} arguments"))),
        }
    }

    fn list(&mut self) -> Parsed<Expr> {
        let items = if self.text() == "]" { Vec::new() } else { self.commas(Self::expr)? };
        let tail = if self.eat("|") { self.expr()? } else { Expr::Ground(Term::list([])) };
        self.expect("]")?;
        if let (Some(items), Expr::Ground(Term::List(rest))) = (ground(&items), &tail) {
            return Ok(Expr::Ground(Term::list(items.into_iter().chain(rest.iter().cloned()))));
        }
        // Cells nest, so the height of what is built counts, not only that of the brackets.
        self.check_room(items.len() + items.iter().chain([&tail]).map(height).max().unwrap_or(0))?;
        Ok(items.into_iter().rev().fold(tail, |tail, head| match (head, tail) {
            (Expr::Ground(head), Expr::Ground(tail)) if tail.as_list().is_none() => {
                Expr::Ground(Term::compound(CONS, [head, tail]))
            }
            (head, tail) => Expr::Compound(CONS.into(), vec![head, tail]),
        }))
    }

    fn commas<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn check_room(&self, height: usize) -> Parsed<()> {
        if self.depth + height > MOST_NESTING {
            let message = format!("this term nests more than {MOST_NESTING} deep");
            return Err(self.source.error(self.peek().span.clone(), message));
        }
        Ok(())
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.at]
    }

    fn text(&self) -> &'a str {
        &self.source.text()[self.peek().span.clone()]
    }

    fn advance(&mut self) -> (&'a str, Span) {
        let taken = (self.text(), self.peek().span.clone());
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        taken
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek().kind {
            Kind::End => "the end of the text".to_owned(),
            Kind::LineEnd => "the end of the line".to_owned(),
            _ => format!("`{}`", self.text()),
        };
        self.source.error(self.peek().span.clone(), format!("expected {what}, found {found}"))
    }
}

/// The conditions inside aggregates count too.
pub(crate) fn check_size(rule: &Rule) -> Parsed<()> {
    fn of_condition(condition: &Condition) -> usize {
        let Condition::Aggregate(aggregate) = condition else { return 1 };
        1 + aggregate.conditions.iter().map(of_condition).sum::<usize>()
    }
    if rule.body.len() + rule.conditions.iter().map(of_condition).sum::<usize>() > MOST_ANTECEDENTS {
        return Err(
            rule.error(format!("a rule may have at most {MOST_ANTECEDENTS} antecedents and conditions"))
        );
    }
    Ok(())
}

pub(crate) fn ground(items: &[Expr]) -> Option<Vec<Term>> {
    items.iter().map(|item| if let Expr::Ground(term) = item { Some(term.clone()) } else { None }).collect()
}

fn height(expr: &Expr) -> usize {
    fn of_term(term: &Term) -> usize {
        match term {
            Term::List(parts) | Term::Compound(_, parts) => 1 + parts.iter().map(of_term).max().unwrap_or(0),
            _ => 0,
        }
    }
    match expr {
        Expr::Compound(_, parts) | Expr::Apply(_, parts) => 1 + parts.iter().map(height).max().unwrap_or(0),
        Expr::Ground(term) => of_term(term),
        Expr::Variable(..) => 0,
    }
}
