//! Character encodings, and telling which one some bytes are in.

use chartlog_rules::{Diagnostic, Source};
use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fmt;
use std::str::FromStr;

/// How many bytes are examined to tell an encoding.
const SAMPLE: usize = 1024;

/// The most accented letters in a row that a western language has.
const LONGEST_RUN: usize = 4;
/// In Windows-1252, the bytes up to this one are ASCII or, nearly all, punctuation.
const NON_BREAKING_SPACE: u8 = 0xa0;

/// A character encoding. Parse one from its name, such as `utf-16le`, `latin-1` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        let lower = name.to_ascii_lowercase();
        let dashed = lower.replace('_', "-");
        let joined = lower.replace(['-', '_'], "");
        // Java and Python spell the standard names in ways of their own.
        let respelled = joined.replace("utf8sig", "utf8").replace("utf16", "utf-16").replace("jis", "-jis");
        [lower, dashed, joined, respelled]
            .iter()
            .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
            .map(Self)
            .ok_or_else(|| {
                Diagnostic::error(format!("unknown encoding `{name}`"))
                    .with_help("some known ones are utf-8, utf-16le, utf-16be, latin-1 and windows-1252")
            })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

impl Encoding {
    pub(super) const UTF_8: Self = Self(UTF_8);

    /// The encoding that is settled by the start of a text, or else by the user, and the length of
    /// its byte-order mark.
    pub(super) fn from_start(bytes: &[u8], chosen: Option<Self>) -> (Option<Self>, usize) {
        match encoding_rs::Encoding::for_bom(bytes) {
            Some((marked, length)) => (Some(Self(marked)), length),
            None => (chosen.or_else(|| Self::unmarked_utf16(bytes)), 0),
        }
    }

    /// Alphabetic scripts have a small high byte in every unit; others have one in spaces and line ends.
    fn unmarked_utf16(bytes: &[u8]) -> Option<Self> {
        let sample = &bytes[..bytes.len().min(SAMPLE)];
        if !sample.contains(&0) {
            return None;
        }
        let small = |first| sample.iter().skip(first).step_by(2).filter(|&&byte| byte < 7).count();
        let even = small(0);
        let odd = small(1);
        let most = even.max(odd);
        let least = even.min(odd);
        let plausible = most * 4 >= sample.len() || str::from_utf8(sample).is_err();
        (plausible && most > 2 * least).then_some(Self(if even > odd { UTF_16BE } else { UTF_16LE }))
    }

    /// Text in a legacy encoding is all but never valid UTF-8, and Windows-1252 extends Latin-1.
    /// What does not look like that either is taken for UTF-8, to be refused at its first bad byte.
    pub(super) fn guess(bytes: &[u8]) -> Self {
        if str::from_utf8(bytes).is_ok() {
            return Self(UTF_8);
        }
        let mut sound = 0;
        let mut broken = 0;
        for chunk in bytes.utf8_chunks() {
            sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
            broken += usize::from(!chunk.invalid().is_empty());
        }
        let is_other_script =
            bytes.split(|byte| *byte <= NON_BREAKING_SPACE).any(|run| run.len() > LONGEST_RUN);
        Self(if sound >= broken || is_other_script { UTF_8 } else { WINDOWS_1252 })
    }

    /// The encoding that an XML, JSGF or ABNF header names.
    pub(super) fn declared(bytes: &[u8]) -> Option<Self> {
        let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SAMPLE)]);
        let start = start.trim_start();
        let name = if start.starts_with("<?xml") {
            start.split("?>").next()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?
        } else if start.starts_with("#JSGF") || start.starts_with("#ABNF") {
            start.split([';', '\n']).next()?.split_whitespace().nth(2)?
        } else {
            return None;
        };
        // A header outlives the encoding that it names when an editor saves the file anew.
        let is_outlived = |declared: &Self| {
            declared.unit() == 2 || declared.0 == WINDOWS_1252 && str::from_utf8(bytes).is_ok()
        };
        name.parse().ok().filter(|declared| !is_outlived(declared))
    }

    /// Bytes in a code unit.
    pub(super) fn unit(self) -> usize {
        if self.0 == UTF_16LE || self.0 == UTF_16BE { 2 } else { 1 }
    }

    /// The value of one code unit.
    pub(super) fn value(self, unit: &[u8]) -> u16 {
        match *unit {
            [high, low] if self.0 == UTF_16BE => u16::from_be_bytes([high, low]),
            [low, high] => u16::from_le_bytes([low, high]),
            _ => unit[0].into(),
        }
    }

    /// The text, or else as much of it as precedes the first malformed sequence.
    pub(super) fn decode(self, bytes: &[u8]) -> Result<String, String> {
        let mut decoder = self.0.new_decoder_without_bom_handling();
        let mut text = String::with_capacity(bytes.len() + 16);
        let mut rest = bytes;
        loop {
            match decoder.decode_to_string_without_replacement(rest, &mut text, true) {
                (DecoderResult::InputEmpty, _) => return Ok(text),
                (DecoderResult::Malformed(..), _) => return Err(text),
                (DecoderResult::OutputFull, read) => {
                    rest = &rest[read..];
                    text.reserve(rest.len() + 16);
                }
            }
        }
    }

    pub(super) fn encode(self, source: &Source) -> Result<Vec<u8>, Diagnostic> {
        let text = source.text();
        if self.unit() == 2 {
            let bytes = if self.0 == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
            return Ok(text.encode_utf16().flat_map(bytes).collect());
        }
        let (bytes, _, lossy) = self.0.encode(text);
        let unwritable = |(_, c): &(usize, char)| self.0.encode(c.encode_utf8(&mut [0; 4])).2;
        if lossy && let Some((at, c)) = text.char_indices().find(unwritable) {
            let message = format!("`{c}` cannot be saved in {self}, the file's encoding");
            return Err(source.error(at..at + c.len_utf8(), message).with_help("convert the file to UTF-8"));
        }
        Ok(bytes.into_owned())
    }
}
