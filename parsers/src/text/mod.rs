//! The one reader that every file and stream goes through, and the way back to disk.
//!
//! What comes out is by default in Unicode NFC, with `\n` line ends and ordinary spaces.

mod encoding;
mod file;
mod lines;
mod normal;
mod positions;
mod spoken;
mod tokens;

pub use encoding::Encoding;
pub use file::{Document, Style, read, stream_atomically, write_atomically};
pub use lines::{Line, Lines};
pub use normal::{clean, words};
pub(crate) use normal::{error_at, fields, lines_of, span_of, unix_line_ends};
pub(crate) use positions::LineStarts;
pub use positions::{Locator, Point, Range};
pub(crate) use spoken::{Token, is_letter, tokens};
pub use tokens::tokenize;
pub(crate) use tokens::tokens_by_word;
