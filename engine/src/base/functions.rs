//! The built-in functions, on interned terms.

use super::limits::{Halt, Limits, SYMBOL_BYTES};
use super::numbers::{arithmetic, float_arithmetic, is_weight, real};
use super::open::{self, Unifier};
use super::terms::{Terms, Value, Values};
use super::{souffle, text};
use chartlog_rules::{Function, Term};
use smallvec::SmallVec;

/// Applies a function outside any program. Gives `None` where it has no value, or with the wrong arity.
pub fn evaluate(function: Function, arguments: &[Term], limits: &Limits) -> Result<Option<Term>, Halt> {
    if arguments.len() != function.arity() {
        return Ok(None);
    }
    let mut terms = Terms::new(limits.term_size);
    let arguments = terms.intern_all(arguments)?;
    Ok(apply(&mut terms, &mut Unifier::default(), function, &arguments)?.map(|value| terms.term(value)))
}

/// The value of a function, or `None` where it has none.
pub fn apply(
    terms: &mut Terms,
    unifier: &mut Unifier,
    function: Function,
    arguments: &[Value],
) -> Result<Option<Value>, Halt> {
    match function {
        Function::Last | Function::Front => {
            let (items, end) = terms.items(arguments[0]);
            let Some((&last, front)) = items.split_last().filter(|_| end == Value::NIL) else {
                return Ok(None);
            };
            if function == Function::Last { Ok(Some(last)) } else { terms.list(front).map(Some) }
        }
        Function::Nth => {
            let place = terms.as_int(arguments[1]).and_then(|place| usize::try_from(place).ok());
            Ok(place.and_then(|place| terms.items(arguments[0]).0.get(place).copied()))
        }
        Function::Append => match terms.items(arguments[0]) {
            (items, Value::NIL) => terms.prepend(&items, arguments[1]).map(Some),
            _ => Ok(None),
        },
        Function::Substitute => match (terms.items(arguments[1]), terms.items(arguments[2])) {
            ((olds, Value::NIL), (news, Value::NIL)) if olds.len() == news.len() => {
                substitute(terms, arguments[0], &olds, &news).map(Some)
            }
            _ => Ok(None),
        },
        Function::Depth => Ok(Some(terms.int(open::depth(terms, arguments[0]) as i64))),
        Function::Resolve => unifier.resolve(terms, arguments[0], arguments[1]),
        Function::Restrict | Function::Fold => match terms.as_int(arguments[1]).map(usize::try_from) {
            Some(Ok(depth)) if function == Function::Fold => unifier.fold(terms, arguments[0], depth),
            Some(Ok(depth)) => unifier.restrict(terms, arguments[0], depth),
            _ => Ok(None),
        },
        Function::Unquote => open::unquote(terms, arguments[0]),
        Function::Solve => unifier.solve(terms, arguments),
        Function::Real(function) => on_terms(terms, arguments, |arguments| real(function, arguments)),
        Function::Text(function) => {
            let most_bytes = terms.most_size().saturating_mul(SYMBOL_BYTES);
            on_terms(terms, arguments, |arguments| text::text(function, arguments, most_bytes))
        }
        Function::Souffle(functor, domain) => {
            on_terms(terms, arguments, |arguments| souffle::functor(functor, domain, arguments))
        }
        Function::Weight { zero, negative } => {
            Ok(is_weight(terms.as_float(arguments[0]), zero, negative)?.then_some(arguments[0]))
        }
        _ => match (terms.as_int(arguments[0]), terms.as_int(arguments[1])) {
            (Some(a), Some(b)) => Ok(arithmetic(function, a, b)?.map(|value| terms.int(value))),
            _ => match (terms.as_float(arguments[0]), terms.as_float(arguments[1])) {
                (Some(a), Some(b)) => {
                    float_arithmetic(function, a, b)?.map(|it| terms.intern(&it)).transpose()
                }
                _ => Ok(None),
            },
        },
    }
}

/// Applies a function of numbers and symbols, which has no value on a list or a compound.
fn on_terms(
    terms: &mut Terms,
    arguments: &[Value],
    function: impl FnOnce(&[Term]) -> Result<Option<Term>, Halt>,
) -> Result<Option<Value>, Halt> {
    if arguments.iter().any(|&argument| !terms.parts(argument).is_empty()) {
        return Ok(None);
    }
    let arguments: SmallVec<[Term; 3]> = arguments.iter().map(|&argument| terms.term(argument)).collect();
    function(&arguments)?.map(|term| terms.intern(&term)).transpose()
}

/// Recurses into the items of a list but not along it, since only nesting is bounded.
fn substitute(terms: &mut Terms, term: Value, olds: &[Value], news: &[Value]) -> Result<Value, Halt> {
    let mut items = Values::new();
    let mut rest = term;
    // The part of the list that follows the last change is kept as it is.
    let mut changed = 0;
    let mut unchanged = term;
    let end = loop {
        if let Some(place) = olds.iter().position(|&old| old == rest) {
            break news[place];
        }
        match *terms.parts(rest) {
            [] => break rest,
            [Value::CONS, head, tail] => {
                let new = substitute(terms, head, olds, news)?;
                items.push(new);
                if new != head {
                    changed = items.len();
                    unchanged = tail;
                }
                rest = tail;
            }
            ref parts => {
                let mut parts = Values::from(parts);
                for part in &mut parts[1..] {
                    *part = substitute(terms, *part, olds, news)?;
                }
                break if *parts == *terms.parts(rest) { rest } else { terms.compound(&parts)? };
            }
        }
    };
    if end == rest { terms.prepend(&items[..changed], unchanged) } else { terms.prepend(&items, end) }
}
