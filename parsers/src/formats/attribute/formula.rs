//! Formulas: beta reduction, and printing as NLTK prints them.

use super::features;
use super::logic::{APPLY, BIND, BOUND, JOIN, LAMBDA, NOT, UNIQUE};
use super::structure::{LOGIC, as_string};
use chartlog_rules::{Term, open};
use rustc_hash::FxHashSet;

/// A formula with no normal form within these bounds is shown as it is.
const MOST_STEPS: usize = 1_000_000;
const DEEPEST: usize = 1000;

/// `formula` as text, in normal form if it is to be reduced and has one.
pub(super) fn text(formula: &Term, reduce: bool) -> String {
    let closure = Closure { term: formula, scope: None };
    let run = |reduce| Machine { reduce, scopes: Vec::new(), steps: 0 }.normalize(closure, 0, 0);
    let mut printer = Printer { flatten: reduce, out: String::new(), names: Vec::new() };
    if let Some(formula) = run(reduce).or_else(|| run(false)) {
        printer.write(&formula);
    }
    printer.out
}

enum Formula<'a> {
    Name(String),
    /// The variable of the binder that has this many others around it.
    Bound(usize),
    Apply(Box<Formula<'a>>, Vec<Formula<'a>>),
    Not(Box<Formula<'a>>),
    Join(&'a str, Box<[Formula<'a>; 2]>),
    Bind(&'a str, &'a str, Box<Formula<'a>>),
}

/// A term, and the innermost of the scopes that give its bound variables their meanings.
#[derive(Clone, Copy)]
struct Closure<'a> {
    term: &'a Term,
    scope: Option<usize>,
}

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Argument(Closure<'a>),
    Binder(usize),
}

/// Reduces in normal order, so it finds a normal form wherever there is one.
struct Machine<'a> {
    reduce: bool,
    /// Each with the scope around it.
    scopes: Vec<(Meaning<'a>, Option<usize>)>,
    steps: usize,
}

impl<'a> Machine<'a> {
    fn enter(&mut self, meaning: Meaning<'a>, around: Option<usize>) -> Option<usize> {
        self.scopes.push((meaning, around));
        Some(self.scopes.len() - 1)
    }

    fn normalize(&mut self, mut at: Closure<'a>, binders: usize, depth: usize) -> Option<Formula<'a>> {
        let mut arguments = Vec::new();
        let head = loop {
            self.steps += 1;
            if self.reduce && (self.steps > MOST_STEPS || depth > DEEPEST) {
                return None;
            }
            let Closure { term, scope } = at;
            let mut part = |term| self.normalize(Closure { term, scope }, binders, depth + 1);
            let Term::Compound(functor, parts) = term else { break name(term, self.reduce) };
            match (&**functor, &**parts) {
                (LOGIC, [inner]) => at.term = inner,
                (APPLY, [function, argument]) => {
                    arguments.push(Closure { term: argument, scope });
                    at.term = function;
                }
                (BOUND, [Term::Int(distance)]) => {
                    let found = (0..*distance).try_fold(scope?, |scope, _| self.scopes[scope].1)?;
                    match self.scopes[found].0 {
                        Meaning::Argument(argument) => at = argument,
                        Meaning::Binder(level) => break Formula::Bound(level),
                    }
                }
                (BIND, [Term::Symbol(sign), Term::Symbol(name), body]) => {
                    if let Some(argument) = arguments.pop_if(|_| self.reduce && &**sign == LAMBDA) {
                        at = Closure { term: body, scope: self.enter(Meaning::Argument(argument), scope) };
                    } else {
                        let body = Closure { term: body, scope: self.enter(Meaning::Binder(binders), scope) };
                        break Formula::Bind(
                            sign,
                            name,
                            self.normalize(body, binders + 1, depth + 1)?.into(),
                        );
                    }
                }
                (UNIQUE, [variable]) => {
                    break Formula::Name(format!("@x{}", open::as_variable(variable)? + 1));
                }
                (NOT, [inner]) => break Formula::Not(Box::new(part(inner)?)),
                (JOIN, [Term::Symbol(sign), left, right]) => {
                    break Formula::Join(sign, Box::new([part(left)?, part(right)?]));
                }
                _ => break name(term, self.reduce),
            }
        };
        if arguments.is_empty() {
            return Some(head);
        }
        let arguments =
            arguments.into_iter().rev().map(|argument| self.normalize(argument, binders, depth + 1));
        Some(Formula::Apply(Box::new(head), arguments.collect::<Option<_>>()?))
    }
}

/// A constant, or whatever else a `?variable` was bound to.
fn name<'a>(term: &Term, reduce: bool) -> Formula<'a> {
    Formula::Name(as_string(term).map_or_else(|| features::text(term, reduce), str::to_owned))
}

struct Printer {
    /// Whether `(a & (b & c))` may lose its inner brackets, after which it reads back grouped the other way.
    flatten: bool,
    out: String,
    /// The names chosen for the enclosing binders.
    names: Vec<String>,
}

impl Printer {
    fn write(&mut self, formula: &Formula) {
        match formula {
            Formula::Name(name) => self.out.push_str(name),
            Formula::Bound(level) => self.out.push_str(&self.names[*level]),
            Formula::Apply(function, arguments) => {
                self.write_closed(function);
                for (index, argument) in arguments.iter().enumerate() {
                    self.out.push(if index == 0 { '(' } else { ',' });
                    self.write(argument);
                }
                self.out.push(')');
            }
            Formula::Not(inner) => {
                self.out.push('-');
                self.write(inner);
            }
            Formula::Join(sign, sides) => {
                self.out.push('(');
                self.write_sides(sign, sides);
                self.out.push(')');
            }
            Formula::Bind(sign, ..) => {
                let outside = self.names.len();
                let mut body = formula;
                self.out.push_str(sign);
                while let Formula::Bind(inner_sign, wish, inner) = body
                    && inner_sign == sign
                {
                    let name = self.choose(wish, inner);
                    let gap = if *sign == LAMBDA && self.names.len() == outside { "" } else { " " };
                    self.out.extend([gap, &name]);
                    self.names.push(name);
                    body = inner;
                }
                self.out.push('.');
                self.write(body);
                self.names.truncate(outside);
            }
        }
    }

    /// Writes `formula` so that it cannot take in what follows it.
    fn write_closed(&mut self, formula: &Formula) {
        let open = matches!(formula, Formula::Bind(..) | Formula::Not(_));
        self.out.push_str(if open { "(" } else { "" });
        self.write(formula);
        self.out.push_str(if open { ")" } else { "" });
    }

    fn write_sides(&mut self, sign: &str, sides: &[Formula; 2]) {
        for (side, is_left) in sides.iter().zip([true, false]) {
            match side {
                Formula::Join(inner @ ("&" | "|"), sides) if *inner == sign && (is_left || self.flatten) => {
                    self.write_sides(sign, sides);
                }
                _ if is_left && sign == "=" => self.write_closed(side),
                _ => self.write(side),
            }
            if is_left {
                self.out.extend([" ", sign, " "]);
            }
        }
    }

    /// The name that a binder was written with, unless that would capture a name in its `body`.
    fn choose(&self, wish: &str, body: &Formula) -> String {
        let mut taken = FxHashSet::<&str>::default();
        let mut pending = vec![body];
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Name(name) => _ = taken.insert(name),
                Formula::Bound(level) => taken.extend(self.names.get(*level).map(String::as_str)),
                Formula::Apply(function, arguments) => pending.extend(arguments.iter().chain([&**function])),
                Formula::Not(inner) | Formula::Bind(.., inner) => pending.push(inner),
                Formula::Join(_, sides) => pending.extend(sides.iter()),
            }
        }
        // NLTK tells functions, events and individuals apart by their first letters.
        let stem = match wish.chars().next() {
            Some(first) if first.is_uppercase() => "F",
            Some('e') => "e0",
            _ => "z",
        };
        let mut names = [wish.to_owned()].into_iter().chain((1..).map(|number| format!("{stem}{number}")));
        names.find(|name| !taken.contains(&**name)).unwrap_or_default()
    }
}
