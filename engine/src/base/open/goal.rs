//! Prolog's goals for unification, comparison and arithmetic.

use super::bindings::{Bindings, Side};
use crate::base::limits::Halt;
use crate::base::terms::{Terms, Value};
use chartlog_rules::open::{self, Operation};
use std::cmp::Ordering;

#[derive(Clone, Copy)]
enum Number {
    Int(i64),
    Float(f64),
}

impl Number {
    fn of(terms: &Terms, value: Value) -> Option<Self> {
        match terms.parts(value) {
            [Value::FLOAT, _] => {
                open::as_float(&terms.term(value)).filter(|value| value.is_finite()).map(Self::Float)
            }
            _ => terms.as_int(value).map(Self::Int),
        }
    }

    fn float(self) -> f64 {
        match self {
            Self::Int(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(&b),
            _ => self.float().partial_cmp(&other.float()).unwrap_or(Ordering::Equal),
        }
    }
}

/// Whether `left operator right` holds, or `None` if that depends on a variable which is unbound.
/// Where Prolog would raise a type or evaluation error, it does not hold.
pub fn decide(
    terms: &mut Terms,
    bindings: &mut Bindings,
    operator: Value,
    left: Value,
    right: Value,
) -> Result<Option<bool>, Halt> {
    let operator = terms.term(operator);
    let operator = operator.as_symbol().unwrap_or_default();
    let mut unify = |terms: &Terms, right| bindings.unify(terms, Side::Left.of(left), Side::Left.of(right));
    let order = match operator {
        "=" => return unify(terms, right).map(Some),
        "\\=" => {
            let unifies = unify(terms, right)?;
            bindings.clear(terms);
            return Ok(Some(!unifies));
        }
        "==" | "\\==" => return Ok(Some((left == right) == (operator == "=="))),
        "dif" => {
            let unifies = unify(terms, right)?;
            bindings.clear(terms);
            return Ok((left == right || !unifies).then_some(!unifies));
        }
        "atom" | "number" | "integer" | "float" | "atomic" | "compound" => {
            return Ok(has_type(terms, left, operator));
        }
        _ if terms.is_open(right) || terms.is_open(left) && operator != "is" => return Ok(None),
        "is" => {
            let value = match evaluate(terms, right)? {
                Some(Number::Int(value)) => Some(terms.int(value)),
                Some(Number::Float(value)) => {
                    open::float(value).map(|term| terms.intern(&term)).transpose()?
                }
                None => None,
            };
            return value.map_or(Ok(false), |value| unify(terms, value)).map(Some);
        }
        _ if operator.starts_with('@') => Some(standard_order(terms, left, right)),
        _ => evaluate(terms, left)?.zip(evaluate(terms, right)?).map(|(a, b)| a.compare(b)),
    };
    Ok(Some(order.is_some_and(|order| match operator {
        "<" | "@<" => order.is_lt(),
        ">" | "@>" => order.is_gt(),
        "=<" | "@=<" => order.is_le(),
        ">=" | "@>=" => order.is_ge(),
        "=:=" => order.is_eq(),
        "=\\=" => order.is_ne(),
        _ => false,
    })))
}

/// `None` for a variable, which may be unbound only because a call was cut.
fn has_type(terms: &Terms, term: Value, test: &str) -> Option<bool> {
    let tests: &[&str] = match (Number::of(terms, term), terms.parts(term)) {
        _ if terms.as_variable(term).is_some() => return None,
        (Some(Number::Int(_)), _) => &["integer", "number", "atomic"],
        (Some(Number::Float(_)), _) => &["float", "number", "atomic"],
        _ if term == Value::NIL => &["atomic"],
        (None, []) => &["atom", "atomic"],
        (None, [functor, _]) if terms.term(*functor).as_symbol() == Some("$string") => &["atomic"],
        (None, _) => &["compound"],
    };
    Some(tests.contains(&test))
}

/// Numbers by value, then atoms, then compounds by arity, functor and arguments.
fn standard_order(terms: &Terms, mut a: Value, mut b: Value) -> Ordering {
    loop {
        let left = terms.parts(a);
        let right = terms.parts(b);
        match (Number::of(terms, a), Number::of(terms, b)) {
            (Some(x), Some(y)) => return x.compare(y).then(right.len().cmp(&left.len())),
            (Some(_), None) => return Ordering::Less,
            (None, Some(_)) => return Ordering::Greater,
            _ => match left.iter().zip(right).find(|(x, y)| x != y) {
                _ if left.len() != right.len() => return left.len().cmp(&right.len()),
                Some((&x, &y)) => {
                    a = x;
                    b = y;
                }
                None => return terms.compare(a, b),
            },
        }
    }
}

fn evaluate(terms: &Terms, expression: Value) -> Result<Option<Number>, Halt> {
    let number = Number::of(terms, expression);
    let (None, [functor, first, others @ ..]) = (number, terms.parts(expression)) else { return Ok(number) };
    let name = terms.term(*functor);
    let Some(operation) = name.as_symbol().and_then(|name| Operation::named(name, 1 + others.len())) else {
        return Ok(None);
    };
    let a = evaluate(terms, *first)?;
    let b = others.first().map_or(Ok(a), |&second| evaluate(terms, second))?;
    Ok(match (a.zip(b), operation) {
        (None, _) => None,
        (Some((a, b)), Operation::Min) => Some(if b.compare(a).is_lt() { b } else { a }),
        (Some((a, b)), Operation::Max) => Some(if b.compare(a).is_gt() { b } else { a }),
        (Some((Number::Int(a), Number::Int(b))), _) => on_integers(operation, a, b)?,
        (Some((a, b)), _) => on_floats(operation, a.float(), b.float()),
    })
}

fn on_integers(operation: Operation, a: i64, b: i64) -> Result<Option<Number>, Halt> {
    use Operation::*;
    let wide_a = i128::from(a);
    let wide_b = i128::from(b);
    let floored_rest = || (wide_a % wide_b + wide_b) % wide_b;
    let value = match operation {
        Divide | Quotient | Div | Mod | Rem if b == 0 => return Ok(None),
        Divide if wide_a % wide_b != 0 => return Ok(on_floats(operation, a as f64, b as f64)),
        Power if a.unsigned_abs() == 1 => wide_a.pow((b & 1) as u32),
        Power if b < 0 => return Ok(on_floats(operation, a as f64, b as f64)),
        Power => wide_a.checked_pow(b.try_into().unwrap_or(u32::MAX)).ok_or(Halt::Overflow)?,
        Add => wide_a + wide_b,
        Subtract => wide_a - wide_b,
        Multiply => wide_a * wide_b,
        Divide | Quotient => wide_a / wide_b,
        Div => (wide_a - floored_rest()) / wide_b,
        Mod => floored_rest(),
        Rem => wide_a % wide_b,
        Negate => -wide_a,
        Abs => wide_a.abs(),
        Sign => wide_a.signum(),
        Plus | Min | Max => wide_a,
    };
    Ok(Some(Number::Int(value.try_into().map_err(|_| Halt::Overflow)?)))
}

fn on_floats(operation: Operation, a: f64, b: f64) -> Option<Number> {
    use Operation::*;
    let value = match operation {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Power => a.powf(b),
        Negate => -a,
        Abs => a.abs(),
        Sign if a != 0.0 => a.signum(),
        Sign | Plus => a,
        Quotient | Div | Mod | Rem | Min | Max => return None,
    };
    value.is_finite().then_some(Number::Float(value))
}
