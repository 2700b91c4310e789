//! Between byte offsets and the positions that editors use.

use super::clean;
use chartlog_rules::{Diagnostic, Source, Span};
use serde::{Deserialize, Serialize};

/// A place between two characters, as the Language Server Protocol and JavaScript count it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Point {
    /// From 0.
    pub line: usize,
    /// From 0, in UTF-16 code units.
    pub character: usize,
}

/// The stretch between two points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    /// Where it starts.
    pub start: Point,
    /// Just after its last character.
    pub end: Point,
}

/// Where the lines of a text start. Each method must be given that same text.
#[derive(Clone)]
pub(crate) struct LineStarts(Vec<usize>);

impl LineStarts {
    pub fn of(text: &str) -> Self {
        Self([0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect())
    }

    /// Without its end. Past the last line, it is empty.
    pub fn line(&self, text: &str, line: usize) -> Span {
        let start = self.0.get(line).copied().unwrap_or(text.len());
        start..self.0.get(line.saturating_add(1)).map_or(text.len(), |next| next - 1)
    }

    /// The number of the line, and what stands on it before `offset`.
    fn before<'a>(&self, text: &'a str, offset: usize) -> (usize, &'a str) {
        let offset = (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let line = self.0.partition_point(|&start| start <= offset) - 1;
        (line, &text[self.0[line]..offset])
    }

    pub fn point(&self, text: &str, offset: usize) -> Point {
        let (line, before) = self.before(text, offset);
        Point { line, character: before.encode_utf16().count() }
    }

    /// A point past the end of its line is that end.
    pub fn offset(&self, text: &str, point: Point) -> usize {
        let line = self.line(text, point.line);
        let mut units = 0;
        let reached = text[line.clone()].find(|c: char| {
            units += c.len_utf16();
            units > point.character
        });
        reached.map_or(line.end, |at| line.start + at)
    }
}

/// Finds the places of diagnostics, which are in the normal form of a text, in the text as it was typed.
pub struct Locator<'a> {
    name: String,
    typed: &'a str,
    typed_starts: &'a LineStarts,
    /// The last source that was met. Most diagnostics share one.
    normal: Option<(Source, LineStarts)>,
}

impl<'a> Locator<'a> {
    pub(crate) fn new(name: String, typed: &'a str, typed_starts: &'a LineStarts) -> Self {
        Self { name, typed, typed_starts, normal: None }
    }

    /// Where the diagnostic points, if that is in this text.
    pub fn range(&mut self, diagnostic: &Diagnostic) -> Option<Range> {
        let (source, span) = diagnostic.place().filter(|(source, _)| source.name() == self.name)?;
        self.normal.take_if(|(known, _)| !std::ptr::eq(known.text(), source.text()));
        let (_, starts) = self.normal.get_or_insert_with(|| (source.clone(), LineStarts::of(source.text())));
        let [start, end] = [span.start, span.end].map(|offset| {
            let (line, before) = starts.before(source.text(), offset);
            let typed = &self.typed[self.typed_starts.line(self.typed, line)];
            Point { line, character: typed_as(before, typed).encode_utf16().count() }
        });
        Some(Range { start, end })
    }
}

/// The start of the line `typed` whose normal form is as long as `normal`.
fn typed_as<'a>(normal: &'a str, typed: &'a str) -> &'a str {
    if typed.starts_with(normal) {
        return normal;
    }
    let length = normal.chars().count();
    let ends: Vec<usize> = typed.char_indices().map(|(at, _)| at).chain([typed.len()]).collect();
    let fitting = ends.partition_point(|&end| clean(&typed[..end]).chars().count() <= length);
    &typed[..ends[fitting - 1]]
}
