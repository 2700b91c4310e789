//! YAML and JSON as one tree, in which each node knows its place.

use crate::Limits;
use crate::formats::Parsed;
use crate::model::Place;
use crate::model::speech::Fields;
use chartlog_rules::{Diagnostic, Source, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use saphyr_parser::{Event, Parser, ScalarStyle};
use serde_json::Value;

/// Aliases may copy this many nodes in all, so that a few lines cannot fill the memory.
const MOST_COPIED: usize = 1_000_000;

#[derive(Clone)]
pub(super) struct Node {
    content: Content,
    pub place: Place,
}

#[derive(Clone)]
enum Content {
    /// With whether it is bare, so that it may be a number, a truth value or nothing.
    Scalar(String, bool),
    Sequence(Vec<Node>),
    Mapping(IndexMap<String, Node, FxBuildHasher>),
}

/// Whether a text has a key that files of templates have at the top.
pub(crate) fn detect(source: &Source) -> bool {
    let text = source.text();
    if text.trim_start().starts_with('{') {
        return text.contains("\"intents\"");
    }
    let is_key = |line: &str| matches!(line.trim_end(), "intents:" | "lists:" | "expansion_rules:");
    text.lines().take(200).any(is_key)
}

impl Node {
    /// The documents of a file, merged.
    pub fn read(source: &Source, limits: &Limits) -> Parsed<Self> {
        // JSON has a few forms that YAML lacks, such as pairs of surrogates.
        Self::read_yaml(source, limits).or_else(|error| match serde_json::from_str(source.text()) {
            Ok(value) if !error.message().contains("limit") => Ok(Self::of_json(&value, source)),
            _ => Err(error),
        })
    }

    pub fn empty(source: &Source) -> Self {
        Self {
            content: Content::Mapping(IndexMap::default()),
            place: Place { source: source.clone(), span: 0..0 },
        }
    }

    pub fn of_json(value: &Value, source: &Source) -> Self {
        let of = |value| Self::of_json(value, source);
        let content = match value {
            Value::String(text) => Content::Scalar(text.clone(), false),
            Value::Array(items) => Content::Sequence(items.iter().map(of).collect()),
            Value::Object(fields) => {
                Content::Mapping(fields.iter().map(|(key, value)| (key.clone(), of(value))).collect())
            }
            _ => Content::Scalar(value.to_string(), true),
        };
        Self { content, place: Place { source: source.clone(), span: 0..0 } }
    }

    fn read_yaml(source: &Source, limits: &Limits) -> Parsed<Self> {
        let text = source.text();
        // The parser counts characters.
        let starts = (!text.is_ascii()).then(|| Vec::from_iter(text.char_indices().map(|(at, _)| at)));
        let byte = |index: usize| match &starts {
            Some(starts) => starts.get(index).copied().unwrap_or(text.len()),
            None => index.min(text.len()),
        };
        let mut root = Self::empty(source);
        let mut anchors = FxHashMap::<usize, Self>::default();
        let mut copied = 0;
        // Each collection that is open, with its anchor and any key that waits for its value.
        let mut open: Vec<(Self, usize, Option<Self>)> = Vec::new();
        for event in Parser::new_from_str(text) {
            let (event, marks) = event.map_err(|fault| {
                let at = byte(fault.marker().index());
                let error = source.error(at..at, format!("this is not YAML or JSON: {}", fault.info()));
                error.with_help("a template that begins with `[` or `{` needs quotes")
            })?;
            let span = byte(marks.start.index())..byte(marks.end.index());
            let node =
                |content| Self { content, place: Place { source: source.clone(), span: span.clone() } };
            if open.len() > limits.max_nesting {
                return Err(source.error(span, limits.too_deep("the nesting here")));
            }
            let (done, anchor) = match event {
                Event::Scalar(text, style, anchor, tag) => {
                    let is_bare = style == ScalarStyle::Plain && tag.is_none();
                    (node(Content::Scalar(text.into_owned(), is_bare)), anchor)
                }
                Event::SequenceStart(anchor, _) => {
                    open.push((node(Content::Sequence(Vec::new())), anchor, None));
                    continue;
                }
                Event::MappingStart(anchor, _) => {
                    open.push((node(Content::Mapping(IndexMap::default())), anchor, None));
                    continue;
                }
                Event::SequenceEnd | Event::MappingEnd => {
                    let (node, anchor, _) = open.pop().expect("only what is open ends");
                    (node, anchor)
                }
                Event::Alias(anchor) => {
                    let error = |fault| source.error(span.clone(), fault);
                    let node =
                        anchors.get(&anchor).ok_or_else(|| error("this alias is inside its anchor"))?;
                    let (size, depth) = node.measure();
                    copied += size;
                    if copied > MOST_COPIED || depth > limits.max_nesting {
                        return Err(error("the aliases in this file copy too much"));
                    }
                    (node.clone(), 0)
                }
                _ => continue,
            };
            if anchor > 0 {
                anchors.insert(anchor, done.clone());
            }
            match open.last_mut() {
                Some((parent, _, key)) => parent.adopt(key, done)?,
                None if done.is_null() => {}
                None => {
                    done.entries()?;
                    root.merge(done);
                }
            }
        }
        Ok(root)
    }

    /// The number of nodes, and their depth.
    fn measure(&self) -> (usize, usize) {
        let add = |(size, depth): (usize, usize), child: &Self| {
            let (more, below) = child.measure();
            (size + more, depth.max(below + 1))
        };
        match &self.content {
            Content::Scalar(..) => (1, 0),
            Content::Sequence(items) => items.iter().fold((1, 0), add),
            Content::Mapping(entries) => entries.values().fold((1, 0), add),
        }
    }

    fn adopt(&mut self, key: &mut Option<Self>, child: Self) -> Parsed<()> {
        match (&mut self.content, key.take()) {
            (Content::Sequence(items), _) => items.push(child),
            (Content::Mapping(entries), Some(key)) if key.text()? == "<<" => {
                for other in child.items() {
                    for (key, value) in other.entries()? {
                        entries.entry(key.to_owned()).or_insert_with(|| value.clone());
                    }
                }
            }
            (Content::Mapping(entries), Some(key)) => drop(entries.insert(key.text()?.to_owned(), child)),
            _ => *key = Some(child),
        }
        Ok(())
    }

    /// Mappings are merged and sequences joined. Anything else is replaced.
    pub fn merge(&mut self, other: Self) {
        match (&mut self.content, other.content) {
            (Content::Mapping(entries), Content::Mapping(more)) => {
                for (key, value) in more {
                    match entries.get_mut(&key) {
                        Some(old) => old.merge(value),
                        None => drop(entries.insert(key, value)),
                    }
                }
            }
            (Content::Sequence(items), Content::Sequence(more)) => items.extend(more),
            (_, content) => *self = Self { content, place: other.place },
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        error_at(&self.place, message)
    }

    /// The place of these bytes of a scalar. If escapes have moved them, it is that of the whole.
    pub fn place_of(&self, part: Span) -> Place {
        let Place { source, span } = &self.place;
        let written = source.text().get(span.clone()).unwrap_or_default();
        match self.text().ok().and_then(|text| written.find(text)) {
            Some(at) => Place {
                source: source.clone(),
                span: span.start + at + part.start..span.start + at + part.end,
            },
            None => self.place.clone(),
        }
    }

    fn is_null(&self) -> bool {
        matches!(&self.content, Content::Scalar(text, true) if matches!(&**text, "" | "~" | "null"))
    }

    /// The value of a key, unless it is missing or null.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Content::Mapping(entries) = &self.content else { return None };
        entries.get(key).filter(|value| !value.is_null())
    }

    pub fn require(&self, key: &str) -> Parsed<&Self> {
        self.get(key).ok_or_else(|| self.error(format!("expected the key `{key}` here")))
    }

    /// The items of a sequence. Anything else is its own only item.
    pub fn items(&self) -> &[Self] {
        if let Content::Sequence(items) = &self.content { items } else { std::slice::from_ref(self) }
    }

    pub fn entries(&self) -> Parsed<Vec<(&str, &Self)>> {
        match &self.content {
            Content::Mapping(entries) => Ok(entries.iter().map(|(key, value)| (&**key, value)).collect()),
            _ => Err(self.error("expected names with their values here, as in `name: value`")),
        }
    }

    /// The entries under a key that may be missing.
    pub fn entries_of(&self, key: &str) -> Parsed<Vec<(&str, &Self)>> {
        self.get(key).map_or(Ok(Vec::new()), Self::entries)
    }

    pub fn fields_of(&self, key: &str) -> Parsed<Fields> {
        Ok(self.entries_of(key)?.into_iter().map(|(key, value)| (key.to_owned(), value.json())).collect())
    }

    pub fn texts_of(&self, key: &str) -> Parsed<Vec<String>> {
        self.get(key).into_iter().flat_map(Self::items).map(|item| Ok(item.text()?.to_owned())).collect()
    }

    pub fn flag(&self, key: &str) -> Parsed<Option<bool>> {
        let read = |node: &Self| match &*node.text()?.to_ascii_lowercase() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Err(node.error("expected `true` or `false`")),
        };
        self.get(key).map(read).transpose()
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self.content, Content::Scalar(..))
    }

    pub fn text(&self) -> Parsed<&str> {
        match &self.content {
            Content::Scalar(text, _) if !self.is_null() => Ok(text),
            _ => Err(self
                .error("expected a text here")
                .with_help("a template that begins with `[` or `{`, or holds `: `, needs quotes")),
        }
    }

    pub fn json(&self) -> Value {
        match &self.content {
            _ if self.is_null() => Value::Null,
            Content::Scalar(text, true) => match &**text {
                "true" | "True" | "TRUE" => true.into(),
                "false" | "False" | "FALSE" => false.into(),
                _ => text.parse().map_or_else(|_| text.as_str().into(), Value::Number),
            },
            Content::Scalar(text, false) => text.as_str().into(),
            Content::Sequence(items) => items.iter().map(Self::json).collect(),
            Content::Mapping(entries) => {
                entries.iter().map(|(key, node)| (key.clone(), node.json())).collect()
            }
        }
    }
}

/// What did not come from a text has no line to show, so its source is named.
pub(super) fn error_at(place: &Place, message: impl Into<String>) -> Diagnostic {
    if place.source.text().is_empty() {
        Diagnostic::error(format!("{}: {}", place.source.name(), message.into()))
    } else {
        place.error(message)
    }
}
