//! Pictures of trees and forests. Whatever a word or a symbol holds, it stays text in them.

mod graphviz;
mod layout;
mod svg;

pub(crate) use svg::escaped;
