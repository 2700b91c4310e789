//! The functions of integers and floats. With a float among their arguments, they work on floats.

use super::limits::Halt;
use chartlog_rules::{Function, RealFunction, Term};

/// The value of an operator on two integers.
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

/// The value of an operator on two floats.
pub fn float_arithmetic(function: Function, a: f64, b: f64) -> Result<Option<Term>, Halt> {
    finite(match function {
        Function::Add => a + b,
        Function::Subtract => a - b,
        Function::Multiply => a * b,
        Function::Divide if b != 0.0 => a / b,
        Function::Modulo if b != 0.0 => a.rem_euclid(b),
        Function::Min => a.min(b),
        Function::Max => a.max(b),
        _ => return Ok(None),
    })
}

pub fn real(function: RealFunction, arguments: &[Term]) -> Result<Option<Term>, Halt> {
    use RealFunction::{Abs, Ceil, Exp, Floor, Log, Pow, Round, Sqrt, ToFloat};
    let Some(x) = arguments[0].as_float() else { return Ok(None) };
    let integer = |value: Option<i64>| value.map(|value| Some(Term::Int(value))).ok_or(Halt::Overflow);
    let rounded = |value: f64| integer(i64::try_from(value as i128).ok());
    match (function, arguments) {
        (Abs, [Term::Int(value)]) => integer(value.checked_abs()),
        (Floor | Ceil | Round, [Term::Int(value)]) => integer(Some(*value)),
        (Pow, [Term::Int(base), Term::Int(power @ 0..)]) => {
            // Past 64, only the parity of the power can matter.
            integer(base.checked_pow((*power).min(64 + power % 2) as u32))
        }
        (Pow, _) => match arguments[1].as_float() {
            Some(power) if x != 0.0 || power >= 0.0 => finite(x.powf(power)),
            _ => Ok(None),
        },
        (Abs, _) => finite(x.abs()),
        (Floor, _) => rounded(x.floor()),
        (Ceil, _) => rounded(x.ceil()),
        (Round, _) => rounded(x.round()),
        (Sqrt, _) => finite(x.sqrt()),
        (Exp, _) => finite(x.exp()),
        (Log, _) if x > 0.0 => finite(x.ln()),
        (Log, _) => Ok(None),
        (ToFloat, _) => finite(x),
    }
}

/// Whether a number is a weight other than zero, in a semiring that takes 0 or negative numbers for such.
pub fn is_weight(number: Option<f64>, zero: bool, negative: bool) -> Result<bool, Halt> {
    match number {
        None => Err(Halt::NotANumber),
        Some(number) if number < 0.0 && !negative => Err(Halt::NegativeWeight),
        Some(number) => Ok(zero || number != 0.0),
    }
}

pub fn finite(value: f64) -> Result<Option<Term>, Halt> {
    if value.is_infinite() { Err(Halt::FloatOverflow) } else { Ok(Term::float(value)) }
}
