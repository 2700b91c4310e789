//! From raw sentences to a row of measures for each word, and a plot.
//!
//! A [`Sentence`] gives its tokens to `Parser::prefixes`, and makes [`WordRow`]s of the answer.

mod plot;
mod rows;
mod unknown;

pub use plot::{line_label, surprisal_svg};
pub use rows::{Measure, Sentence, WordRow, free_names};
pub use unknown::UnknownWords;
