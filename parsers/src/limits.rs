//! Bounds on what an input may ask for.

use chartlog_rules::Diagnostic;
use std::time::Instant;

/// Bounds on what an input may ask for. The defaults lie well above real use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in a file that is read whole, after decompression.
    pub max_file_size: usize,
    /// Bytes in a line of a stream.
    pub max_line_size: usize,
    /// Depth of brackets or elements in a grammar.
    pub max_nesting: usize,
    /// The greatest count in a repeat, such as `<2-5>`.
    pub max_repeat: usize,
    /// Words in a sentence or a stream.
    pub max_words: usize,
    /// Streams that are open in one session.
    pub max_streams: usize,
    /// Estimated megabytes in the chart of one input, or in a grammar's tables.
    pub max_chart_size: usize,
    /// Symbols in one term.
    pub max_term_size: usize,
    /// Rows that one request may look at for one input.
    pub max_steps: u64,
    /// How long the engine may work on one request.
    pub timeout: Option<std::time::Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        let engine = chartlog_engine::Limits::default();
        Self {
            max_file_size: 512 << 20,
            max_line_size: 16 << 20,
            max_nesting: 200,
            max_repeat: 10_000,
            max_words: 100_000,
            max_streams: 100_000,
            max_chart_size: engine.chart_size,
            max_term_size: engine.term_size,
            max_steps: engine.steps,
            timeout: engine.timeout,
        }
    }
}

/// Holds the reading of a file to the limits on time and memory.
#[doc(hidden)]
pub struct Watch {
    limits: Limits,
    start: Instant,
}

impl Watch {
    /// Fails if `count` things of so many `bytes` each are too many, or have taken too long.
    pub fn check(&self, count: usize, bytes: usize) -> Result<(), String> {
        const STRIDE: usize = 1 << 12;
        let Limits { max_chart_size, timeout, .. } = self.limits;
        if !count.is_multiple_of(STRIDE) {
            return Ok(());
        }
        if (count * bytes) >> 20 > max_chart_size {
            return Err(format!(
                "what has been read passed the limit of {max_chart_size} MB (--max-chart-size)"
            ));
        }
        match timeout.filter(|&timeout| self.start.elapsed() > timeout) {
            Some(timeout) => Err(format!("reading passed the limit of {timeout:?} (--timeout)")),
            None => Ok(()),
        }
    }
}

impl Limits {
    #[doc(hidden)]
    pub fn watch(&self) -> Watch {
        Watch { limits: self.clone(), start: Instant::now() }
    }

    /// The message for brackets or elements that nest too deeply.
    pub(crate) fn too_deep(&self, what: &str) -> String {
        refusal(what, self.max_nesting, "--max-nesting")
    }

    pub(crate) fn check_words(&self, words: usize) -> Result<(), Diagnostic> {
        if words > self.max_words {
            return Err(Diagnostic::error(refusal("the number of words", self.max_words, "--max-words")));
        }
        Ok(())
    }
}

/// The message for a passed limit, so that each names its value and its flag alike.
pub(crate) fn refusal(what: &str, limit: usize, flag: &str) -> String {
    format!("{what} passes the limit of {limit}; raise it with {flag}")
}
