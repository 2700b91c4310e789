//! What a recogniser says, and the shapes in which recognisers write it.

use chartlog_rules::Diagnostic;
use serde::Deserialize;
use serde_json::Value;
use std::str::FromStr;

/// A recogniser's result for the utterance so far: one text, or several alternatives.
///
/// Parse one from what Vosk, PocketSphinx, sherpa-onnx or Whisper writes, be that JSON or a plain line.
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
    ends: Option<bool>,
    is_final: Option<bool>,
    /// The segments in a file of whisper.cpp.
    transcription: Option<Value>,
}

#[derive(Deserialize)]
#[serde(expecting = "struct Alternative")]
struct AlternativeFields {
    #[serde(alias = "transcript")]
    text: String,
    confidence: Option<f64>,
}

/// A message that holds several hypotheses is read as one: the segments of a file are joined, and of a line
/// that was redrawn the last form counts.
impl FromStr for Hypothesis {
    type Err = Diagnostic;

    fn from_str(message: &str) -> Result<Self, Diagnostic> {
        let mut all = Self::read_all(message)?;
        let last = all.pop().unwrap_or_else(|| Self::new("", false));
        if !all.iter().any(|earlier| earlier.is_final) {
            return Ok(last);
        }
        let kept = all.iter().filter(|earlier| earlier.is_final).chain([&last]);
        Ok(Self::new(&Vec::from_iter(kept.map(|it| &*it.alternatives[0].text)).join(" "), last.is_final))
    }
}

impl Hypothesis {
    /// The hypotheses in a recogniser's message. A line about its own state has none, and whisper.cpp's
    /// JSON file has one for each segment.
    pub fn read_all(message: &str) -> Result<Vec<Self>, Diagnostic> {
        if !message.trim_start().starts_with('{') {
            return Ok(message
                .trim_end_matches(['\r', '\n'])
                .split('\r')
                .filter_map(Self::of_line)
                .collect());
        }
        let Fields { partial, text, t, alternatives, ends, is_final, transcription } =
            serde_json::from_str(message)
                .map_err(|error| Diagnostic::error(format!("this is not a recogniser's result: {error}")))?;
        if let Some(Value::Array(segments)) = transcription.filter(|_| text.is_none()) {
            let read = |segment: &Value| Some(Self::new(segment["text"].as_str()?, true));
            let all: Option<_> = segments.iter().map(read).collect();
            return all
                .ok_or_else(|| Diagnostic::error("each segment of a `transcription` needs its `text`"));
        }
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
        hypothesis.is_final = ends.or(is_final).unwrap_or(hypothesis.is_final);
        Ok(vec![hypothesis])
    }

    /// whisper.cpp's `stream` erases a line when it has a better one, so an erased line was partial.
    fn of_line(line: &str) -> Option<Self> {
        const ERASE: &str = "\x1b[2K";
        let mut pieces = line.split('\x1b');
        let mut text = pieces.next()?.to_owned();
        text.extend(
            pieces.map(|it| it.split_once(|c: char| c.is_ascii_alphabetic()).map_or("", |(_, rest)| rest)),
        );
        let is_status = text.trim() == "[Start speaking]" || text.starts_with("### Transcription");
        let is_wiped = !line.is_empty() && text.trim().is_empty();
        (!is_status && !is_wiped).then(|| Self::new(without_times(&text), !line.ends_with(ERASE)))
    }

    /// The probability of each alternative.
    pub(super) fn chances(&self) -> Vec<f64> {
        let scores = || self.alternatives.iter().map(|alternative| alternative.log_score);
        let greatest = scores().fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = scores().map(|score| (score - greatest).exp()).sum();
        scores().map(|score| (score - greatest).exp() / total).collect()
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
