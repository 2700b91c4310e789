//! What the readers of lattices share: options, labels and scores.

use crate::Limits;
use crate::formats::Parsed;
use crate::model::Name;
use crate::text::{self, Encoding, error_at};
use chartlog_rules::Source;
use std::path::PathBuf;

/// No sum of scores this large can overflow.
const GREATEST_SCORE: f64 = 1e290;

/// How to read a lattice.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LatticeOptions {
    /// The table of words and their numbers, for Kaldi and OpenFst.
    pub symbols: Option<PathBuf>,
    /// Multiplies acoustic scores, in place of the header's scale.
    pub acoustic_scale: Option<f64>,
    /// Multiplies language model scores, in place of the header's scale.
    pub lm_scale: Option<f64>,
    /// The encoding of the files. Without it, their content decides.
    pub encoding: Option<Encoding>,
    /// Bounds on the files.
    pub limits: Limits,
}

/// Whether a recogniser means `label` as silence, noise or a boundary, and not as a word. `[unk]` was a word.
pub fn is_marker(label: &str) -> bool {
    const MARKERS: [&str; 11] = [
        "!NULL",
        "!ENTER",
        "!EXIT",
        "!SENT_START",
        "!SENT_END",
        "!SIL",
        "<s>",
        "</s>",
        "<sil>",
        "<eps>",
        "<epsilon>",
    ];
    let is_noise = |open, close| {
        label
            .strip_prefix(open)
            .and_then(|rest| rest.strip_suffix(close))
            .is_some_and(|noise| !noise.is_empty())
    };
    label.is_empty()
        || MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(label))
        || is_noise("[", "]") && !label.eq_ignore_ascii_case("[unk]")
        || is_noise("++", "++")
}

pub(super) fn word(label: &str) -> Option<Name> {
    (!is_marker(label)).then(|| text::clean(label).into())
}

/// Reads `text`, a slice of `source`.
pub(super) fn number<T: std::str::FromStr>(source: &Source, text: &str) -> Parsed<T> {
    text.parse().map_err(|_| {
        let comma = text.replace(',', ".").parse::<T>().is_ok();
        let fault = if comma { "has a decimal comma" } else { "is not the kind of number that belongs here" };
        error_at(source, text, format!("`{text}` {fault}"))
    })
}

/// The score of what stands on `line`, or `None` if it means a weight of zero.
pub(super) fn checked(source: &Source, line: &str, score: f64) -> Parsed<Option<f64>> {
    match score {
        f64::NEG_INFINITY => Ok(None),
        _ if score.abs() < GREATEST_SCORE => Ok(Some(score)),
        _ => Err(error_at(
            source,
            line,
            format!("the score here comes to {score:?}, which is no usable weight"),
        )),
    }
}

/// A scale of zero switches a score off, even an infinite one.
pub(super) fn scaled(scale: f64, score: f64) -> f64 {
    if scale == 0.0 { 0.0 } else { scale * score }
}
