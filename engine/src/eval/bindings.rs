//! Matches values against patterns, and binds their variables.

use crate::base::{Terms, Value};
use crate::plan::Match;

#[inline(always)]
pub fn bind_all(terms: &Terms, values: &mut [Value], columns: &[Match], row: &[Value]) -> bool {
    for (column, &value) in columns.iter().zip(row) {
        // The two usual cases are told apart by a branch, which is foretold better than a jump.
        if let Match::Bind(variable) = *column {
            values[variable.index()] = value;
        } else if !matches!(*column, Match::Check(variable) if values[variable.index()] == value)
            && !bind(terms, values, column, value)
        {
            return false;
        }
    }
    true
}

#[inline(never)]
pub fn bind(terms: &Terms, values: &mut [Value], column: &Match, value: Value) -> bool {
    match column {
        Match::Bind(variable) => {
            values[variable.index()] = value;
            true
        }
        Match::Check(variable) => values[variable.index()] == value,
        Match::Constant(constant) => *constant == value,
        Match::Compound(functor, arguments) => bind_compound(terms, values, *functor, arguments, value),
    }
}

fn bind_compound(
    terms: &Terms,
    values: &mut [Value],
    functor: Value,
    arguments: &[Match],
    value: Value,
) -> bool {
    let parts = terms.parts(value);
    parts.len() == arguments.len() + 1
        && parts[0] == functor
        && bind_all(terms, values, arguments, &parts[1..])
}
