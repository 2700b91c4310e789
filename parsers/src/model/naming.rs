//! The names of the categories that compiling a speech grammar adds.
//!
//! No rule's own name holds a `<`, and all of these do.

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

/// Derives each public rule.
pub(crate) const PUBLIC: &str = "<public>";
/// Has no rules.
pub(crate) const VOID: &str = "<VOID>";
/// What `$GARBAGE` repeats.
pub(crate) const GARBAGE_WORD: &str = "<unk>";

/// A helper is numbered within its rule, so edits to other rules never rename it.
pub(crate) fn helper(rule: &str, number: usize, tag: Option<&str>) -> String {
    match tag {
        Some(text) => format!("{rule}<{number}>{{{text}}}"),
        None => format!("{rule}<{number}>"),
    }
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
        return Role::Shown(category.rsplit(qualifier(format)).next().unwrap_or(category));
    };
    added.split_once('{').and_then(|(_, text)| text.strip_suffix('}')).map_or(Role::Hidden, Role::Tag)
}
