//! The division of a transcript, or of a template's text, into the things that were said.
//!
//! `Set it to -2.5°, OK?` is `set`, `it`, `to`, `-2.5`, `°` and `ok`.

use std::ops::Range;
use unicode_normalization::char::is_combining_mark;

/// Other signs, such as `%`, `+` and `#`, are said.
const PUNCTUATION: &str = ".,;:!?\"'()[]{}-_–—―…‘’“”„«»¿¡؟،।。、，！？；：（）「」";
const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
const APOSTROPHES: [char; 2] = ['\'', '’'];

/// A word, a number in digits, or a sign.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    /// In lower case, with plain apostrophes and minus signs.
    pub text: String,
    /// Its bytes in what was divided.
    pub span: Range<usize>,
}

/// Whether `c` joins the letters beside it. Where words have no spaces, only Latin letters do.
pub(crate) fn is_letter(c: char, unspaced: bool) -> bool {
    if unspaced {
        c.is_ascii_alphabetic()
    } else {
        c.is_alphabetic() || !c.is_ascii() && is_combining_mark(c)
    }
}

pub(crate) fn tokens(text: &str, unspaced: bool) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let is_attached = text[..at].ends_with(|c: char| c.is_ascii_alphanumeric() || c == '.');
        let length = number_length(rest, is_attached).or_else(|| word_length(rest, unspaced));
        let end = at + length.unwrap_or(first.len_utf8());
        if length.is_some() || !(first.is_whitespace() || first.is_control() || PUNCTUATION.contains(first)) {
            tokens.push(Token { text: folded(&text[at..end]), span: at..end });
        }
        at = end;
    }
    tokens
}

fn folded(token: &str) -> String {
    if token.is_ascii() {
        return token.to_ascii_lowercase();
    }
    token.replace('İ', "i").replace('’', "'").replace(MINUS_SIGNS, "-").to_lowercase()
}

/// A sign or a point that is attached to the word before it is punctuation, as in `mark-5`.
fn number_length(text: &str, is_attached: bool) -> Option<usize> {
    let is_digit = |c: char| c.is_ascii_digit();
    let mut rest = text;
    if !is_attached {
        rest = rest.strip_prefix(MINUS_SIGNS).unwrap_or(rest);
        rest = rest.strip_prefix('.').unwrap_or(rest);
    }
    if !rest.starts_with(is_digit) {
        return None;
    }
    loop {
        rest = rest.trim_start_matches(is_digit);
        match rest.strip_prefix(['.', ',', ':', '/']) {
            Some(more) if more.starts_with(is_digit) => rest = more,
            _ => return Some(text.len() - rest.len()),
        }
    }
}

fn word_length(text: &str, unspaced: bool) -> Option<usize> {
    let is_letter = |c| is_letter(c, unspaced);
    if !text.starts_with(is_letter) {
        return None;
    }
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(is_letter);
        match rest.strip_prefix(APOSTROPHES) {
            Some(more) if more.starts_with(is_letter) => rest = more,
            _ => return Some(text.len() - rest.len()),
        }
    }
}

#[cfg(test)]
mod tests {
    fn divided(text: &str, unspaced: bool) -> String {
        super::tokens(text, unspaced).into_iter().map(|token| token.text).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_number_keeps_its_sign_and_its_point() {
        assert_eq!(divided("Set −5. (.5) 2,700k, 5-10...7 1/2", false), "set -5 .5 2,700 k 5 10 7 1/2");
    }

    #[test]
    fn without_spaces_each_character_is_a_word() {
        assert_eq!(divided("打开TV，-5度。", true), "打 开 tv -5 度");
        assert_eq!(divided("'Zoë’s' X-ray 9%", false), "zoë's x ray 9 %");
    }
}
