//! Grammars from data, and how well they fit it: weights from sentences, a refined grammar from trees,
//! and scores on other trees.

mod evaluation;
mod inside_outside;
mod refine;

pub use evaluation::Evaluation;
pub use inside_outside::{Iteration, train};
