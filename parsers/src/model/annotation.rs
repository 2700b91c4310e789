//! The symbols of a grammar that is `%annotated`, and how they appear in trees.
//!
//! A symbol is a label, and after its last `^` an annotation: `NP^S` shows as `NP`. One whose annotation
//! has an `@` is a part of a long rule, such as `NP^@DT`, and does not show.

use super::Role;

pub(crate) const ANNOTATION: char = '^';
pub(crate) const HIDDEN: char = '@';

pub(crate) fn role(category: &str) -> Role<'_> {
    match category.rsplit_once(ANNOTATION) {
        Some((_, annotation)) if annotation.contains(HIDDEN) => Role::Hidden,
        Some((label, _)) if !label.is_empty() => Role::Shown(label),
        _ => Role::Shown(category),
    }
}
