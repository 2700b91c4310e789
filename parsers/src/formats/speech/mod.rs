//! JSGF, SRGS and [`hassil`], compiled to context-free rules.
//!
//! JSGF and SRGS each read a file into a [`module::Module`], whose definitions are already plain productions.
//! Linking then resolves the references between them, across files.

mod abnf;
mod edit;
mod expansion;
pub(super) mod hassil;
mod jsgf;
mod link;
mod locate;
mod module;
mod scanner;
mod xml;

pub(super) use edit::read_edit;
pub(super) use link::read;
pub(super) use module::detect;
