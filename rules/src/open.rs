//! Open terms: ground terms that stand for terms with variables, as `@resolve` and its kin read them.

use crate::Term;

/// The functor of a variable, `"$var"(0)`. In canonical form, variables are numbered as they first occur.
pub const VARIABLE: &str = "$var";

/// The functor of a record, `"$record"(Rest, name, Value, ...)`. The names are symbols in the order of their
/// text, and the variable `Rest` stands for all other fields. Records that share it are one and the same.
pub const RECORD: &str = "$record";

/// The functor of a finite floating-point number, `"$float"("0.5")`.
pub const FLOAT: &str = "$float";

/// The variable with this number.
pub fn variable(number: usize) -> Term {
    Term::compound(VARIABLE, [Term::Int(number as i64)])
}

/// The number of `term`, if it is a variable.
pub fn as_variable(term: &Term) -> Option<usize> {
    only_argument(term, VARIABLE)?.as_int()?.try_into().ok()
}

/// The term for `value`, if it is finite.
pub fn float(value: f64) -> Option<Term> {
    value.is_finite().then(|| Term::compound(FLOAT, [Term::from(&*format!("{value:?}"))]))
}

/// The value of `term`, if it is a floating-point number.
pub fn as_float(term: &Term) -> Option<f64> {
    only_argument(term, FLOAT)?.as_symbol()?.parse().ok()
}

/// The number that all of `text` spells, as Prolog writes decimal ones: `-12`, `0.5`, `1e-3`.
pub fn number(text: &str) -> Option<Term> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    match text.parse() {
        _ if !digits.starts_with(|c: char| c.is_ascii_digit()) || number_length(digits) < digits.len() => {
            None
        }
        Ok(value) => Some(Term::Int(value)),
        Err(_) if text.contains(['.', 'e', 'E']) => float(text.parse().ok()?),
        Err(_) => None,
    }
}

/// The length of the number without a sign that `text` begins with.
pub fn number_length(text: &str) -> usize {
    let digits = |from: usize| text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    for marks in [&["."][..], &["e", "e+", "e-", "E", "E+", "E-"]] {
        let marks = marks.iter().filter(|mark| text[end..].starts_with(*mark));
        if let Some(from) = marks.map(|mark| end + mark.len()).find(|&from| digits(from) > 0) {
            end = from + digits(from);
        }
    }
    end
}

fn only_argument<'a>(term: &'a Term, name: &str) -> Option<&'a Term> {
    match term {
        Term::Compound(functor, arguments) if &**functor == name && arguments.len() == 1 => arguments.first(),
        _ => None,
    }
}

/// An arithmetic function that `@solve` evaluates as Prolog does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Div,
    Mod,
    Rem,
    Power,
    Min,
    Max,
    Negate,
    Plus,
    Abs,
    Sign,
}

impl Operation {
    /// The function that Prolog writes with this name and arity.
    pub fn named(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("+", 2) => Self::Add,
            ("-", 2) => Self::Subtract,
            ("*", 2) => Self::Multiply,
            ("/", 2) => Self::Divide,
            ("//", 2) => Self::Quotient,
            ("div", 2) => Self::Div,
            ("mod", 2) => Self::Mod,
            ("rem", 2) => Self::Rem,
            ("^" | "**", 2) => Self::Power,
            ("min", 2) => Self::Min,
            ("max", 2) => Self::Max,
            ("-", 1) => Self::Negate,
            ("+", 1) => Self::Plus,
            ("abs", 1) => Self::Abs,
            ("sign", 1) => Self::Sign,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_or_an_exponent_needs_a_digit_after_it() {
        assert_eq!(["12.", "1.5e", "1e-3x", "2.e5"].map(number_length), [2, 3, 4, 1]);
        assert_eq!(["-12", "1e3", "1.", "+1"].map(number), [Some(Term::Int(-12)), float(1e3), None, None]);
    }
}
