//! The normal form of text, and its division into lines and words.

use chartlog_rules::{Diagnostic, Source, Span};
use std::borrow::Cow;
use unicode_normalization::{UnicodeNormalization, is_nfc};

const NON_BREAKING: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
/// Joining files leaves these in the middle.
const BYTE_ORDER_MARK: char = '\u{feff}';

/// `text` in NFC, with `\n` line ends, ordinary spaces for non-breaking ones, and no byte-order marks.
pub fn clean(text: &str) -> Cow<'_, str> {
    let text = unix_line_ends(text);
    if text.is_ascii() || unusual_lines(&text).all(is_clean) {
        return text;
    }
    let mend = |line| if is_clean(line) { Cow::from(line) } else { mended(line).into() };
    text.split_inclusive('\n').map(mend).collect::<String>().into()
}

/// The lines that are not all ASCII. Large grammars have only a few, so the rest is passed over in blocks.
fn unusual_lines(mut text: &str) -> impl Iterator<Item = &str> {
    const BLOCK: usize = 256;
    std::iter::from_fn(move || {
        let block = BLOCK * text.as_bytes().chunks(BLOCK).position(|block| !block.is_ascii())?;
        let at = block + text.as_bytes()[block..].iter().position(|byte| !byte.is_ascii())?;
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let (line, rest) = text[start..].split_once('\n').unwrap_or((&text[start..], ""));
        text = rest;
        Some(line)
    })
}

fn is_clean(line: &str) -> bool {
    line.is_ascii() || !line.contains(NON_BREAKING) && !line.contains(BYTE_ORDER_MARK) && is_nfc(line)
}

fn mended(line: &str) -> String {
    line.replace(NON_BREAKING, " ").replace(BYTE_ORDER_MARK, "").nfc().collect()
}

pub(crate) fn unix_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// The words of a sentence, in normal form.
pub fn words(sentence: &str) -> Vec<String> {
    clean(sentence).split_whitespace().map(str::to_owned).collect()
}

/// The lines of `source` that are not blank, trimmed.
pub(crate) fn lines_of(source: &Source) -> impl Iterator<Item = &str> {
    source.text().lines().map(str::trim).filter(|line| !line.is_empty())
}

/// The stretches of `line` between white space.
pub(crate) fn fields(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// Where `part`, which must be a slice of the text of `source`, lies in it.
pub(crate) fn span_of(source: &Source, part: &str) -> Span {
    let start = part.as_ptr().addr() - source.text().as_ptr().addr();
    debug_assert!(start + part.len() <= source.text().len(), "the part is a slice of the text");
    start..start + part.len()
}

/// An error at `part`, which must be a slice of the text of `source`.
pub(crate) fn error_at(source: &Source, part: &str, message: impl Into<String>) -> Diagnostic {
    source.error(span_of(source, part), message)
}
