//! The built-in functions, on interned terms.

use super::limits::{Halt, Limits};
use super::open::{self, Unifier};
use super::terms::{Terms, Value, Values};
use chartlog_rules::{Function, Term};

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
        _ => match (terms.as_int(arguments[0]), terms.as_int(arguments[1])) {
            (Some(a), Some(b)) => Ok(arithmetic(function, a, b)?.map(|value| terms.int(value))),
            _ => Ok(None),
        },
    }
}

/// Recurses into the items of a list but not along it, since only nesting is bounded.
fn substitute(terms: &mut Terms, term: Value, olds: &[Value], news: &[Value]) -> Result<Value, Halt> {
    let (mut items, mut rest) = (Values::new(), term);
    // The part of the list that follows the last change is kept as it is.
    let (mut changed, mut unchanged) = (0, term);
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

/// The value of a function on two integers.
pub fn arithmetic(function: Function, a: i64, b: i64) -> Result<Option<i64>, Halt> {
    let value = match function {
        Function::Add => a.checked_add(b),
        Function::Subtract => a.checked_sub(b),
        Function::Multiply => a.checked_mul(b),
        Function::Divide if b != 0 => a.checked_div(b),
        Function::Modulo if b != 0 => Some(a.wrapping_rem_euclid(b)),
        Function::Min => Some(a.min(b)),
        Function::Max => Some(a.max(b)),
        _ => return Ok(None),
    };
    value.map(Some).ok_or(Halt::Overflow)
}
