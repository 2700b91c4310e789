//! Home Assistant's sentence templates, and the lists that JSGF and SRGS borrow from them.
//!
//! A `document` is YAML or JSON. Each `template` in it is read into an expression whose words are whole,
//! and `intents` compiles those to context-free rules. The notation has no weights, so each rule weighs 1.

mod document;
mod intents;
mod lists;
mod template;

pub(crate) use document::detect;
pub(crate) use intents::read;
pub(super) use lists::{Lists, inline_range};
