//! Attribute grammars: rules whose categories are terms, in Prolog's notation or as NLTK's feature structures.

mod body;
pub(crate) mod dcg;
pub(crate) mod fcfg;
mod features;
mod formula;
mod logic;
mod notation;
mod operators;
mod predicates;
mod prolog;
mod structure;
mod tokens;
mod writeq;
