//! A text that is open in an editor.

use crate::formats::{Language, Mention, Mentions, Namespace};
use crate::model::Format;
use crate::text::{self, LineStarts, Locator, Point, Range};
use chartlog_rules::Span;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The most names that one completion lists.
const MOST_COMPLETIONS: usize = 200;

/// One version of a file's text, as it was typed but with `\n` line ends. Clones share it, and what has
/// been worked out from it.
#[derive(Clone)]
pub struct Buffer(Arc<Content>);

struct Content {
    path: PathBuf,
    text: String,
    /// The notation that the user insists on.
    format: Option<Format>,
    line_starts: OnceLock<LineStarts>,
    language: OnceLock<Language>,
    mentions: OnceLock<Mentions>,
}

/// What may be typed at a caret.
#[derive(Default)]
pub struct Completions {
    /// What a choice replaces.
    pub range: Range,
    /// The choices, best first.
    pub choices: Vec<Choice>,
    /// Whether there are more, which typing on will bring up.
    pub is_partial: bool,
}

/// One of some [`Completions`].
pub struct Choice {
    /// The text to put in.
    pub text: String,
    /// For a word, its probability there, if it has one.
    pub probability: Option<f64>,
}

impl Completions {
    pub(super) fn new(range: Range, choices: impl Iterator<Item = Choice>) -> Self {
        let mut choices: Vec<_> = choices.take(MOST_COMPLETIONS + 1).collect();
        let is_partial = choices.len() > MOST_COMPLETIONS;
        choices.truncate(MOST_COMPLETIONS);
        Self { range, choices, is_partial }
    }
}

impl Buffer {
    /// The file at `path` need not exist. Without a `format`, the text and the extension decide.
    pub fn new(path: &Path, text: &str, format: Option<Format>) -> Self {
        Self::of_text(path, text::unix_line_ends(text).into_owned(), format)
    }

    fn of_text(path: &Path, text: String, format: Option<Format>) -> Self {
        let (line_starts, language, mentions) = Default::default();
        Self(Arc::new(Content { path: path.to_owned(), text, format, line_starts, language, mentions }))
    }

    /// The version that has `text` in place of `range`.
    pub fn edited(&self, range: Range, text: &str) -> Self {
        let start = self.offset(range.start);
        let span = start..self.offset(range.end).max(start);
        self.replaced(&[span], &text::unix_line_ends(text))
    }

    /// The spans must be in order, and apart.
    pub(super) fn replaced(&self, spans: &[Span], text: &str) -> Self {
        let mut edited = String::with_capacity(self.text().len() + spans.len() * text.len());
        let mut copied = 0;
        for span in spans {
            edited += &self.text()[copied..span.start];
            edited += text;
            copied = span.end;
        }
        edited += &self.text()[copied..];
        Self::of_text(self.path(), edited, self.0.format)
    }

    /// Whether the two are clones of one version.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Its file.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// All of it.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// What it is written in.
    pub fn language(&self) -> Language {
        *self.0.language.get_or_init(|| Language::of(self.path(), self.text(), self.0.format))
    }

    /// Where it names its symbols.
    pub fn mentions(&self) -> &Mentions {
        self.0.mentions.get_or_init(|| Mentions::of(self.text(), self.language()))
    }

    /// Whether it has only lists and expansion rules, for other files of templates to use.
    pub fn is_fragment(&self) -> bool {
        self.language() == Language::Grammar(Format::Hassil)
            && !self.mentions().iter().any(|mention| mention.namespace == Namespace::Intent)
    }

    /// The mention that a caret is in, or just after.
    pub fn mention_at(&self, point: Point) -> Option<&Mention> {
        self.mentions().at(self.offset(point))
    }

    fn line_starts(&self) -> &LineStarts {
        self.0.line_starts.get_or_init(|| LineStarts::of(self.text()))
    }

    pub(super) fn offset(&self, point: Point) -> usize {
        self.line_starts().offset(self.text(), point)
    }

    /// The bytes of a line, counted from 0, without its end.
    pub fn line(&self, line: usize) -> Span {
        self.line_starts().line(self.text(), line)
    }

    /// Where some bytes of it lie.
    pub fn range(&self, span: &Span) -> Range {
        let [start, end] = [span.start, span.end].map(|offset| self.line_starts().point(self.text(), offset));
        Range { start, end }
    }

    /// For the diagnostics that reading it gave.
    pub fn locator(&self) -> Locator<'_> {
        Locator::new(self.path().display().to_string(), self.text(), self.line_starts())
    }

    /// The statement that a mention is in, up to any blank line.
    pub fn statement_of(&self, mention: &Mention) -> Span {
        let (start, next) = self.mentions().statement_at(mention.span.start);
        let rest = &self.text()[mention.span.end..next.unwrap_or(self.text().len()).max(mention.span.end)];
        start..mention.span.end + rest.split("\n\n").next().unwrap_or(rest).trim_end().len()
    }

    /// The symbols that have rules and whose names hold what is typed before the caret.
    pub fn complete_symbol(&self, point: Point) -> Completions {
        let caret = self.offset(point);
        let current = self.mentions().at(caret);
        if current.is_none() && self.mentions().is_prose(caret) {
            return Completions::default();
        }
        let is_letter = |c: char| c.is_alphanumeric() || c == '_';
        let mut span = current.map_or_else(
            || self.text()[..caret].trim_end_matches(is_letter).len()..caret,
            |mention| mention.span.clone(),
        );
        let typed = text::clean(&self.text()[span.start..caret]).to_lowercase();
        let brackets = |namespace| self.language().brackets(namespace);
        let mut kinds = [Namespace::Category, Namespace::List].into_iter().filter_map(brackets);
        let is_template = self.language() == Language::Grammar(Format::Hassil);
        let opened = kinds
            .find(|(open, _)| (is_template || *open != "{") && self.text()[..span.start].ends_with(open));
        let mut closer = opened.map(|(_, close)| close);
        if let Some((open, close)) = opened {
            span.start -= open.len();
            if self.text()[span.end..].starts_with(close) {
                span.end += close.len();
            } else if current.is_some() {
                // More follows within the brackets, as in `{list:slot}`.
                closer = Some("");
            }
        }
        let mut found = Vec::new();
        for symbol in self.mentions().outline().filter(|it| current.is_none_or(|own| own.span != it.span)) {
            let Some(own) = brackets(symbol.namespace).filter(|own| opened.is_none_or(|it| it == *own))
            else {
                continue;
            };
            let Some(at) = symbol.name.to_lowercase().find(&typed) else { continue };
            // A name that is part of an address, or has a qualifier, already has its brackets.
            let (open, close) = if current.is_some() && opened.is_none() {
                ("", "")
            } else {
                (own.0, closer.unwrap_or(own.1))
            };
            found.push((at > 0, format!("{open}{}{close}", &self.text()[symbol.span.clone()])));
        }
        found.sort_by_key(|&(is_inside, _)| is_inside);
        let choices = found.into_iter().map(|(_, text)| Choice { text, probability: None });
        Completions::new(self.range(&span), choices)
    }
}
