//! What a recogniser says, and the shapes in which recognisers write it.

use chartlog_rules::Diagnostic;
use serde::Deserialize;
use std::str::FromStr;

/// A recogniser's result for the utterance so far: one text, or several alternatives.
///
/// Parse one from what Vosk, PocketSphinx or Whisper writes, be that JSON or a plain line.
#[derive(Clone, Debug, PartialEq)]
pub struct Hypothesis {
    /// Never empty.
    pub(super) alternatives: Vec<Alternative>,
    pub(super) is_final: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Alternative {
    pub text: String,
    pub log_score: f64,
}

impl Hypothesis {
    /// One text. A final one ends the utterance.
    pub fn new(text: &str, is_final: bool) -> Self {
        Self::with_alternatives(&[(text, None)], is_final)
    }

    /// Several texts, each with any confidence. One that has none takes the least of the others.
    ///
    /// Confidences are natural logarithms, as Vosk's are, unless all lie between 0 and 1.
    pub fn with_alternatives(alternatives: &[(&str, Option<f64>)], is_final: bool) -> Self {
        if alternatives.is_empty() {
            return Self::new("", is_final);
        }
        let given = || alternatives.iter().filter_map(|&(_, confidence)| confidence);
        let are_probabilities = given().all(|confidence| (0.0..=1.0).contains(&confidence));
        let least = given().reduce(f64::min).unwrap_or(1.0);
        let scored = alternatives.iter().map(|&(text, confidence)| {
            let score = confidence.unwrap_or(least);
            let log_score = if are_probabilities { score.max(f64::MIN_POSITIVE).ln() } else { score };
            Alternative { text: text.to_owned(), log_score }
        });
        Self { alternatives: scored.collect(), is_final }
    }
}

/// Recognisers add fields such as timings, which are of no use here.
#[derive(Deserialize)]
struct Fields {
    partial: Option<String>,
    text: Option<String>,
    t: Option<String>,
    alternatives: Option<Vec<AlternativeFields>>,
    #[serde(rename = "final")]
    is_final: Option<bool>,
}

#[derive(Deserialize)]
#[serde(expecting = "struct Alternative")]
struct AlternativeFields {
    #[serde(alias = "transcript")]
    text: String,
    confidence: Option<f64>,
}

impl FromStr for Hypothesis {
    type Err = Diagnostic;

    fn from_str(message: &str) -> Result<Self, Diagnostic> {
        if !message.trim_start().starts_with('{') {
            return Ok(Self::new(without_times(message), true));
        }
        let Fields { partial, text, t, alternatives, is_final } = serde_json::from_str(message)
            .map_err(|error| Diagnostic::error(format!("this is not a recogniser's result: {error}")))?;
        let mut hypothesis = match (alternatives, text.or(t), partial) {
            (Some(alternatives), ..) if !alternatives.is_empty() => {
                let pairs: Vec<_> = alternatives.iter().map(|each| (&*each.text, each.confidence)).collect();
                Self::with_alternatives(&pairs, true)
            }
            (_, Some(text), _) => Self::new(&text, true),
            (_, _, Some(text)) => Self::new(&text, false),
            (Some(_), ..) => Self::new("", true),
            _ => return Err(Diagnostic::error("a result needs `partial`, `text`, `alternatives` or `t`")),
        };
        hypothesis.is_final = is_final.unwrap_or(hypothesis.is_final);
        Ok(hypothesis)
    }
}

/// Whisper begins a line with `[00:00.000 --> 00:02.000]`.
fn without_times(line: &str) -> &str {
    let bracketed = line.trim_start().strip_prefix('[').and_then(|rest| rest.split_once(']'));
    bracketed.filter(|(times, _)| times.contains("-->")).map_or(line, |(_, text)| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scores(alternatives: &[(&str, Option<f64>)]) -> Vec<f64> {
        Hypothesis::with_alternatives(alternatives, true).alternatives.iter().map(|it| it.log_score).collect()
    }

    #[test]
    fn confidences_are_probabilities_only_if_all_can_be() {
        assert_eq!(scores(&[("a", Some(1.0)), ("b", Some(0.5))]), [0.0, 0.5_f64.ln()]);
        assert_eq!(scores(&[("a", Some(228.0)), ("b", Some(0.5)), ("c", None)]), [228.0, 0.5, 0.5]);
    }

    #[test]
    fn only_a_bracket_of_times_is_cut() {
        assert_eq!(without_times("[00:00.000 --> 00:02.000] Stop."), " Stop.");
        assert_eq!(without_times("[unk] stop"), "[unk] stop");
    }
}
