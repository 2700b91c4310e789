//! The operators and built-in functions that a term may apply.

use crate::Term;
use serde::{Deserialize, Serialize};

/// A partial function on terms. Where it has no value, the rule does not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Function {
    /// `X + Y`
    Add,
    /// `X - Y`
    Subtract,
    /// `X * Y`
    Multiply,
    /// `X / Y`, rounded towards zero if both are integers.
    Divide,
    /// `X mod Y`, never negative.
    Modulo,
    /// `@min(X, Y)`
    Min,
    /// `@max(X, Y)`
    Max,
    /// `@last(List)`: its last item.
    Last,
    /// `@front(List)`: all but its last item.
    Front,
    /// `@nth(List, N)`: its item at `N`, counting from 0.
    Nth,
    /// `@append(List, Rest)`: the items of the one, then those of the other.
    Append,
    /// `@substitute(Term, Olds, News)`: the term with each outermost part that is in the list `Olds`
    /// replaced by the item at the same place in `News`.
    Substitute,
    /// `@depth(Term)`: how deeply compounds nest in an open term, the cells of lists included.
    Depth,
    /// `@resolve([Head, Goal | Rest], [Other | Body])`: `[Head | Body and then Rest]`, once `Goal` is unified
    /// with `Other`. These are [open terms](crate::open), and the two clauses share no variables.
    Resolve,
    /// `@restrict(Term, Depth)`: the open term with a new variable for each compound inside `Depth` others.
    Restrict,
    /// `@fold([Head, Goal | Rest], Depth)`: `[[Holes, Restricted], [Head, Fillers | Rest]]`. The first clause
    /// asks for the restricted goal, and its head keeps only what the second, which takes the answer, can use.
    Fold,
    /// `@solve(Operator, Left, Right, Template)`: the template with the bindings that this Prolog goal makes.
    /// A goal that needs an unbound variable is an error, unless its operator is written `maybe(Operator)`.
    Solve,
    /// `@unquote(Symbol)`: what follows its leading `'`, as a number if it spells one.
    Unquote,
    /// A function of numbers.
    Real(RealFunction),
    /// A function of symbols.
    Text(TextFunction),
    /// One of Soufflé's functors, at the type of number that it works on or gives.
    Souffle(Functor, Domain),
    /// A number, if a semiring takes it for a weight other than its zero.
    Weight {
        /// Whether 0 is such a weight.
        zero: bool,
        /// Whether a negative number is. If not, it is an error.
        negative: bool,
    },
}

/// The functions of integers and floats. The roundings give integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum RealFunction {
    Abs,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Exp,
    Log,
    Pow,
    ToFloat,
}

/// The functions of text. They take a number as it is printed, and count in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum TextFunction {
    Concat,
    Length,
    Substring,
    Upper,
    Lower,
    Trim,
    Replace,
    Split,
    ToString,
    ToNumber,
    Contains,
    StartsWith,
    EndsWith,
    Matches,
}

/// The functors of Soufflé that mean something else than ours, or that we lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Functor {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    And,
    Or,
    Xor,
    /// Of numbers or of symbols, as is `Max`.
    Min,
    Max,
    /// A number of any type, or a symbol that spells one.
    Convert,
    /// The same bits.
    Reinterpret,
    ToString,
    /// In bytes, as is `Substring`.
    Length,
    Substring,
    /// It has no value if the pattern is malformed.
    Match,
}

/// Soufflé's types of number. Each has 32 bits, and the integers wrap round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Domain {
    Signed,
    Unsigned,
    Float,
}

impl Domain {
    /// The number that has the low bits of `value`, or the float nearest to it.
    pub fn wrap(self, value: i64) -> Term {
        match self {
            Self::Signed => Term::Int((value as i32).into()),
            Self::Unsigned => Term::Int((value as u32).into()),
            Self::Float => Self::single(value as f32).expect("an integer is a number"),
        }
    }

    /// The term for a float of 32 bits, which prints in no more digits than that needs.
    pub fn single(value: f32) -> Option<Term> {
        Term::float(if value.fract() == 0.0 && value.abs() < 1e7 {
            value.into()
        } else {
            format!("{value:e}").parse().ok()?
        })
    }

    /// The number that `text` spells, if it is in range. An integer may start with `0x` or `0b`.
    pub fn read(self, text: &str) -> Option<Term> {
        if self == Self::Float {
            return Self::single(text.parse().ok()?);
        }
        let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
        let magnitude = match digits.split_at_checked(2) {
            Some(("0x", digits)) => u32::from_str_radix(digits, 16),
            Some(("0b", digits)) => u32::from_str_radix(digits, 2),
            _ => digits.parse(),
        };
        let value = sign * i64::from(magnitude.ok()?);
        Some(Term::Int(value)).filter(|term| *term == self.wrap(value))
    }
}

impl Function {
    /// Its number of arguments.
    pub fn arity(self) -> usize {
        use Functor::{Convert, Length, Reinterpret, Substring, ToString};
        match self {
            Self::Weight { .. } | Self::Souffle(Convert | Reinterpret | ToString | Length, _) => 1,
            Self::Souffle(Substring, _) => 3,
            _ => Self::NAMED.iter().find(|entry| entry.2 == self).map_or(2, |entry| entry.1),
        }
    }

    /// Whether it gives the symbol `true` or `false`, and so may stand alone as a condition.
    pub fn is_test(self) -> bool {
        use TextFunction::{Contains, EndsWith, Matches, StartsWith};
        matches!(
            self,
            Self::Text(Contains | StartsWith | EndsWith | Matches) | Self::Souffle(Functor::Match, _)
        )
    }

    /// If it is a sum or a difference that can be undone on integers: the sum and the difference of its kind.
    pub fn sum_and_difference(self) -> Option<[Self; 2]> {
        match self {
            Self::Add | Self::Subtract => Some([Self::Add, Self::Subtract]),
            Self::Souffle(Functor::Add | Functor::Subtract, domain) if domain != Domain::Float => {
                Some([Functor::Add, Functor::Subtract].map(|functor| Self::Souffle(functor, domain)))
            }
            _ => None,
        }
    }

    /// The functions that are written `@name(...)`, with their arities.
    pub(crate) const NAMED: &[(&str, usize, Self)] = &[
        ("min", 2, Self::Min),
        ("max", 2, Self::Max),
        ("last", 1, Self::Last),
        ("front", 1, Self::Front),
        ("nth", 2, Self::Nth),
        ("append", 2, Self::Append),
        ("substitute", 3, Self::Substitute),
        ("depth", 1, Self::Depth),
        ("resolve", 2, Self::Resolve),
        ("restrict", 2, Self::Restrict),
        ("fold", 2, Self::Fold),
        ("solve", 4, Self::Solve),
        ("unquote", 1, Self::Unquote),
        ("abs", 1, Self::Real(RealFunction::Abs)),
        ("floor", 1, Self::Real(RealFunction::Floor)),
        ("ceil", 1, Self::Real(RealFunction::Ceil)),
        ("round", 1, Self::Real(RealFunction::Round)),
        ("sqrt", 1, Self::Real(RealFunction::Sqrt)),
        ("exp", 1, Self::Real(RealFunction::Exp)),
        ("log", 1, Self::Real(RealFunction::Log)),
        ("pow", 2, Self::Real(RealFunction::Pow)),
        ("to_float", 1, Self::Real(RealFunction::ToFloat)),
        ("concat", 2, Self::Text(TextFunction::Concat)),
        ("length", 1, Self::Text(TextFunction::Length)),
        ("substring", 3, Self::Text(TextFunction::Substring)),
        ("upper", 1, Self::Text(TextFunction::Upper)),
        ("lower", 1, Self::Text(TextFunction::Lower)),
        ("trim", 1, Self::Text(TextFunction::Trim)),
        ("replace", 3, Self::Text(TextFunction::Replace)),
        ("split", 2, Self::Text(TextFunction::Split)),
        ("to_string", 1, Self::Text(TextFunction::ToString)),
        ("to_number", 1, Self::Text(TextFunction::ToNumber)),
        ("contains", 2, Self::Text(TextFunction::Contains)),
        ("starts_with", 2, Self::Text(TextFunction::StartsWith)),
        ("ends_with", 2, Self::Text(TextFunction::EndsWith)),
        ("matches", 2, Self::Text(TextFunction::Matches)),
    ];
}
