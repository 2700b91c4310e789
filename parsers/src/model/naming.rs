//! The names of the categories that compiling a speech grammar adds.
//!
//! No rule's own name holds a `<`, and all of these do, except for the slots of a template.

use super::Format;

/// How a category appears in trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role<'a> {
    /// As a node with this label.
    Shown(&'a str),
    /// Not at all: its children take its place.
    Hidden,
    /// Not at all: it derives nothing, and stands for a tag with this text.
    Tag(&'a str),
}

#[derive(Clone)]
pub(crate) struct Tag {
    pub text: String,
    /// How many of the symbols before it are the expansion that it stands on. With none, that follows it.
    pub extent: usize,
}

/// Derives each public rule.
pub(crate) const PUBLIC: &str = "<public>";
/// Has no rules.
pub(crate) const VOID: &str = "<VOID>";
/// What `$GARBAGE` repeats.
pub(crate) const GARBAGE_WORD: &str = "<unk>";
/// What a wildcard repeats.
pub(crate) const WILDCARD_WORD: &str = "<any>";

/// A group of alternatives in a template, by a digest of its content.
pub(crate) fn group(digest: u64) -> String {
    format!("<{digest:016x}>")
}

/// A use of a list in a template. Trees show it under the name of its slot.
pub(crate) fn slot(name: &str, digest: u64) -> String {
    format!("{name}#{digest:016x}")
}

/// A list that JSGF refers to as `$rooms`, or a range as `0..100`.
pub(crate) fn list(name: &str) -> String {
    format!("<${name}>")
}

/// The values of a list that have one context.
pub(crate) fn class(list: &str, context: &str) -> String {
    format!("<{list}:{context}>")
}

/// A helper is numbered within its rule, so edits to other rules never rename it.
pub(crate) fn helper(rule: &str, number: usize, tag: Option<&Tag>) -> String {
    match tag {
        Some(Tag { text, extent: 1 }) => format!("{rule}<{number}>{{{text}}}"),
        Some(Tag { text, extent }) => format!("{rule}<{number}:{extent}>{{{text}}}"),
        None => format!("{rule}<{number}>"),
    }
}

/// The extent of the tag that `category` stands for.
pub(crate) fn extent(category: &str) -> usize {
    let number = category.split(['<', '>']).nth(1).unwrap_or_default();
    number.split_once(':').and_then(|(_, extent)| extent.parse().ok()).unwrap_or(1)
}

pub(crate) fn is_helper_of(category: &str, rule: &str) -> bool {
    category.strip_prefix(rule).is_some_and(|rest| rest.starts_with('<'))
}

/// What stands between the name of another file's grammar and that of its rule.
pub(crate) fn qualifier(format: Format) -> char {
    if format == Format::Jsgf { '.' } else { '#' }
}

/// A rule of another file is shown under the name that it has there.
pub(crate) fn role(format: Format, category: &str) -> Role<'_> {
    let Some((_, added)) = category.split_once('<') else {
        if format == Format::Hassil {
            return Role::Shown(category.split('#').next().unwrap_or(category));
        }
        return Role::Shown(category.rsplit(qualifier(format)).next().unwrap_or(category));
    };
    added.split_once('{').and_then(|(_, text)| text.strip_suffix('}')).map_or(Role::Hidden, Role::Tag)
}

/// Whether a rule's own name may hold this in GBNF. The name of each helper holds something else.
pub(crate) fn is_gbnf_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '-' || letter == '_'
}

/// Whether `word` is not said itself, but stands for other words.
pub(crate) fn stands_in(format: Format, word: &str) -> bool {
    format.is_speech() && [GARBAGE_WORD, WILDCARD_WORD].contains(&word)
}
