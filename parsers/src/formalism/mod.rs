//! From the model to facts, and from derivations back to trees.
//!
//! Each kind of grammar has a [`Formalism`], which gives a rule its row of the relation `rule` and reads
//! a derivation as a tree. An [`Algorithm`] is a rule program over those rows and the facts of an [`Input`].

mod algorithm;
mod attribute;
pub(crate) mod characters;
mod choice;
mod context_free;
mod encode;
mod expander;
mod fact;
mod input;
mod interface;
mod lcfrs;
mod tag;
mod words;

pub use algorithm::Algorithm;
pub(crate) use choice::formalism;
pub(crate) use encode::Encoder;
pub(crate) use expander::Expander;
pub(crate) use fact::{
    Fact, RULE, STAND_INS, WORD, as_category, as_compound, as_word, category_term, word_term,
};
pub(crate) use input::{Input, InputId, InputLink, spoken_word};
pub(crate) use interface::{Formalism, Profile};
