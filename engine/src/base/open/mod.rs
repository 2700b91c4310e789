//! The functions on open terms, which [`chartlog_rules::open`] describes.

mod bindings;
mod goal;
mod instance;

use crate::base::limits::Halt;
use crate::base::terms::{Terms, Value};
use bindings::{Bindings, Side};
use instance::Instance;
use rustc_hash::{FxHashMap, FxHashSet};

/// Resolvents are forgotten when there are this many, which keeps memory flat.
const MOST_REMEMBERED: usize = 1 << 20;

/// Space to work in, and results that are worth keeping. It must be dropped when terms are freed.
#[derive(Default)]
pub struct Unifier {
    bindings: Bindings,
    resolvents: FxHashMap<(Value, Value), Option<Value>>,
}

impl Unifier {
    /// `@resolve(clause, other)`
    pub fn resolve(&mut self, terms: &mut Terms, clause: Value, other: Value) -> Result<Option<Value>, Halt> {
        if let Some(&known) = self.resolvents.get(&(clause, other)) {
            return Ok(known);
        }
        let (Some((head, goal, rest)), &[Value::CONS, other_head, body]) =
            (split(terms, clause), terms.parts(other))
        else {
            return Ok(None);
        };
        self.bindings.clear(terms);
        let mut resolvent = None;
        if self.bindings.unify(terms, Side::Left.of(goal), Side::Right.of(other_head))? {
            let body = terms.items(body).0.into_iter().map(|goal| Side::Right.of(goal));
            let front = [Side::Left.of(head)].into_iter().chain(body);
            resolvent = Instance::new(terms, &mut self.bindings).list(front, Side::Left.of(rest))?;
        }
        if self.resolvents.len() == MOST_REMEMBERED {
            self.resolvents.clear();
        }
        self.resolvents.insert((clause, other), resolvent);
        Ok(resolvent)
    }

    /// `@restrict(term, depth)`
    pub fn restrict(&mut self, terms: &mut Terms, term: Value, depth: usize) -> Result<Option<Value>, Halt> {
        self.bindings.clear(terms);
        Instance::new(terms, &mut self.bindings).restricted(Side::Left.of(term), depth)
    }

    /// `@fold(clause, depth)`
    pub fn fold(&mut self, terms: &mut Terms, clause: Value, depth: usize) -> Result<Option<Value>, Halt> {
        let Some((head, goal, rest)) = split(terms, clause) else { return Ok(None) };
        self.bindings.clear(terms);
        let mut instance = Instance::new(terms, &mut self.bindings);
        let Some(goal) = instance.restricted(Side::Left.of(goal), depth)? else { return Ok(None) };
        let sources = instance.sources;
        let mut outside = vec![head, rest];
        outside.extend(sources.iter().filter(|&&source| terms.as_variable(source).is_none()));
        let needed = variables_in(terms, outside);
        let functor = terms.symbol(&"holes".into());
        let mut holes = vec![functor];
        let mut fillers = vec![functor];
        for (number, source) in sources.into_iter().enumerate() {
            if terms.as_variable(source).is_none() || needed.contains(&source) {
                holes.push(terms.variable(number)?);
                fillers.push(source);
            }
        }
        let holes = terms.compound(&holes)?;
        let fillers = terms.compound(&fillers)?;
        let query = terms.list(&[holes, goal])?;
        let rest = terms.compound(&[Value::CONS, fillers, rest])?;
        let continuation = terms.compound(&[Value::CONS, head, rest])?;
        terms.list(&[query, continuation]).map(Some)
    }

    /// `@solve(operator, left, right, template)`
    pub fn solve(&mut self, terms: &mut Terms, arguments: &[Value]) -> Result<Option<Value>, Halt> {
        self.bindings.clear(terms);
        let (operator, lenient) = match *terms.parts(arguments[0]) {
            [functor, operator] if terms.term(functor).as_symbol() == Some("maybe") => (operator, true),
            _ => (arguments[0], false),
        };
        match goal::decide(terms, &mut self.bindings, operator, arguments[1], arguments[2])? {
            None if !lenient => Err(Halt::Unbound),
            Some(false) => Ok(None),
            _ => Instance::new(terms, &mut self.bindings).whole(Side::Left.of(arguments[3])),
        }
    }
}

/// `@unquote(symbol)`
pub fn unquote(terms: &mut Terms, symbol: Value) -> Result<Option<Value>, Halt> {
    let symbol = terms.term(symbol);
    let text = symbol.as_symbol().and_then(|name| name.strip_prefix('\''));
    text.map(|text| terms.intern(&chartlog_rules::open::number(text).unwrap_or_else(|| text.into())))
        .transpose()
}

/// `@depth(term)`: the least depth at which restricting it cuts nothing off.
pub fn depth(terms: &Terms, term: Value) -> usize {
    let mut deepest = 0;
    let mut pending = vec![(term, 1)];
    while let Some((term, depth)) = pending.pop() {
        if !is_atomic(terms, term) {
            deepest = deepest.max(depth);
            pending.extend(terms.parts(term)[1..].iter().map(|&part| (part, depth + 1)));
        }
    }
    deepest
}

fn is_atomic(terms: &Terms, term: Value) -> bool {
    matches!(terms.parts(term), [] | [Value::FLOAT, _]) || terms.as_variable(term).is_some()
}

fn variables_in(terms: &Terms, mut pending: Vec<Value>) -> FxHashSet<Value> {
    let mut variables = FxHashSet::default();
    while let Some(term) = pending.pop() {
        if terms.as_variable(term).is_some() {
            variables.insert(term);
        } else if terms.is_open(term) {
            pending.extend_from_slice(terms.parts(term));
        }
    }
    variables
}

/// The parts of `[Head, Goal | Rest]`.
fn split(terms: &Terms, clause: Value) -> Option<(Value, Value, Value)> {
    let &[Value::CONS, head, body] = terms.parts(clause) else { return None };
    let &[Value::CONS, goal, rest] = terms.parts(body) else { return None };
    Some((head, goal, rest))
}
