//! Errors and warnings that point at a place in a text.

use annotate_snippets::{Level, Renderer, Snippet};
use std::fmt;
use std::sync::Arc;

/// A range of bytes in a [`Source`].
pub type Span = std::ops::Range<usize>;

/// How many characters of a long line are shown on either side of the fault.
const CONTEXT: usize = 60;

/// An edit distance takes quadratic time, so longer names get no suggestion.
const LONGEST_NAME: usize = 200;

/// A named text. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
    /// How many lines of its file come before it.
    lines_above: usize,
}

impl Source {
    /// `name` is what messages call the text, usually its path.
    pub fn new(name: impl Into<Arc<str>>, text: impl Into<Arc<str>>) -> Self {
        Self { name: name.into(), text: text.into(), lines_above: 0 }
    }

    /// A part of a file that starts at this line, from 1.
    pub fn from_line(name: impl Into<Arc<str>>, line: usize, text: impl Into<Arc<str>>) -> Self {
        Self { lines_above: line.saturating_sub(1), ..Self::new(name, text) }
    }

    /// What messages call the text.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text itself.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and column of a byte offset. Takes time in proportion to the offset.
    pub fn position(&self, offset: usize) -> Position {
        let before = &self.text[..self.boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        Position {
            file: self.name.to_string(),
            line: self.lines_above + line_ends(before) + 1,
            column: before[line_start..].chars().count() + 1,
        }
    }

    /// An error at `span`.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(message);
        diagnostic.0.place = Some((self.clone(), span));
        diagnostic
    }

    /// A warning at `span`.
    pub fn warning(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.error(span, message).into_warning()
    }

    fn boundary(&self, offset: usize) -> usize {
        (0..=offset.min(self.text.len())).rev().find(|&at| self.text.is_char_boundary(at)).unwrap_or(0)
    }

    /// The stretch of its first line that surrounds `span`, and where the span lies in that stretch.
    fn excerpt(&self, span: &Span) -> (String, Span) {
        let (before, after) = self.text.split_at(self.boundary(span.start));
        let lead: usize =
            before.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).map(char::len_utf8).sum();
        let tail: usize = after.chars().take_while(|&c| c != '\n').take(CONTEXT).map(char::len_utf8).sum();
        let length = self.boundary(span.end).saturating_sub(before.len()).min(tail);
        let parts = [&before[before.len() - lead..], &after[..length], &after[length..tail]].map(printable);
        (parts.concat(), parts[0].len()..parts[0].len() + parts[1].len())
    }
}

/// Counts that fit in a byte are summed with vector instructions, which matters in a text of megabytes.
fn line_ends(text: &str) -> usize {
    let in_block =
        |block: &[u8]| block.iter().fold(0_u8, |count, &byte| count.wrapping_add((byte == b'\n').into()));
    text.as_bytes().chunks(192).map(|block| usize::from(in_block(block))).sum()
}

/// A place in a text, as editors count it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The name of the text, usually its path.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// An error or a warning. It displays as one line; [`Diagnostic::render`] also shows the source.
#[derive(Clone)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone)]
struct Parts {
    warning: bool,
    message: String,
    help: Option<String>,
    place: Option<(Source, Span)>,
    others: Vec<Diagnostic>,
}

impl Diagnostic {
    /// An error that has no place in a text.
    pub fn error(message: impl Into<String>) -> Self {
        Self(Box::new(Parts {
            warning: false,
            message: message.into(),
            help: None,
            place: None,
            others: Vec::new(),
        }))
    }

    /// The same message as a warning.
    pub fn into_warning(mut self) -> Self {
        self.0.warning = true;
        self
    }

    /// Adds advice on how to fix the fault.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// The same message at another place.
    #[doc(hidden)]
    pub fn at(mut self, source: &Source, span: Span) -> Self {
        self.0.place = Some((source.clone(), span));
        self
    }

    /// Adds the errors that come later in the same text.
    #[doc(hidden)]
    pub fn with_others(mut self, others: Vec<Self>) -> Self {
        self.0.others = others;
        self
    }

    /// This error, and then any others that were found in the same text.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.0.others)
    }

    /// The text that it points into, and the bytes.
    #[doc(hidden)]
    pub fn place(&self) -> Option<(&Source, &Span)> {
        self.0.place.as_ref().map(|(source, span)| (source, span))
    }

    /// Whether work can go on in spite of it.
    pub fn is_warning(&self) -> bool {
        self.0.warning
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Advice on how to fix the fault.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where the fault starts.
    pub fn position(&self) -> Option<Position> {
        self.0.place.as_ref().map(|(source, span)| source.position(span.start))
    }

    /// Where the fault ends.
    pub fn end_position(&self) -> Option<Position> {
        self.0.place.as_ref().map(|(source, span)| source.position(span.end))
    }

    /// Several lines for a terminal: the place and cause, the source line, and any advice. The
    /// other errors of the same text follow.
    pub fn render(&self, colour: bool) -> String {
        self.all().map(|one| one.render_alone(colour)).collect::<Vec<_>>().join("\n")
    }

    fn render_alone(&self, colour: bool) -> String {
        let level = if self.0.warning { Level::Warning } else { Level::Error };
        let position = self.position();
        let title = printable(&self.headline());
        let excerpt = self.0.place.as_ref().map(|(source, span)| source.excerpt(span));
        let help = self.help().map(printable);
        let mut message = level.title(&title);
        if let (Some((line, span)), Some(position)) = (&excerpt, position) {
            message = message.snippet(
                Snippet::source(line).line_start(position.line).annotation(level.span(span.clone())),
            );
        }
        if let Some(help) = &help {
            message = message.footer(Level::Help.title(help));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // The line is already cut. The renderer can panic where it has to cut one that is not ASCII.
        renderer.term_width(u16::MAX.into()).render(message).to_string()
    }

    fn headline(&self) -> String {
        match self.position() {
            Some(position) => format!("{position}: {}", self.0.message),
            None => self.0.message.clone(),
        }
    }
}

/// Keeps control characters in a user's text from reaching the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        self.help().map_or(Ok(()), |help| write!(f, " ({help})"))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostic {}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let most = name.chars().count().div_ceil(3);
    (candidates.into_iter())
        .take_while(|_| name.len() <= LONGEST_NAME)
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 4 * most)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= most && distance < name.chars().count())
        .min()
        .map(|(_, candidate)| candidate)
}
