//! The rule language of chartlog: Datalog with weights.
//!
//! Text becomes [`syntax`], which is checked into a [`Program`]. Transformations such as
//! [`Program::with_outside`] make one program from another, always on its syntax tree. Nothing here
//! evaluates a rule.
//!
//! | modules | what they do |
//! | --- | --- |
//! | `diagnostic` | errors that point into a text |
//! | `term`, `float`, [`open`], `function` | values, terms that stand for terms with variables, and what a rule may apply |
//! | [`syntax`], `lexer`, `parser` | the syntax tree, and the way to it from text |
//! | `souffle`, `notation` | the way to it from Soufflé's notation, and which of the two a text is in |
//! | [`schema`], `fields`, `usage` | the types of columns, their values as text, and what rules do with them |
//! | `safety`, `strata`, `program` | the checks, and a program that has passed them |
//! | `scope`, `lower` | aggregates, ranges and computed weights, as plain rules |
//! | `outside`, `witness` | the transformations behind outside weights, forests and marginals |

mod diagnostic;
mod fields;
mod float;
mod function;
mod lexer;
mod lower;
mod notation;
pub mod open;
mod outside;
mod parser;
mod program;
mod safety;
pub mod schema;
mod scope;
mod souffle;
mod strata;
pub mod syntax;
mod term;
mod usage;
mod witness;

pub use diagnostic::{Diagnostic, Position, Source, Span, closest};
pub use fields::Types;
pub use float::Float;
pub use function::{Domain, Function, Functor, RealFunction, TextFunction};
pub use outside::{outside_name, seed_name};
pub use program::{Program, Relation};
pub use term::{CONS, Name, Term};
pub use usage::Usage;
