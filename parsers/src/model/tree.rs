//! Trees, and their notation with brackets. A tree is a flat list, so no depth can overflow the stack.

use super::Name;
use chartlog_rules::{Diagnostic, Source};
use std::fmt::{self, Write};
use std::str::FromStr;

/// Deeper nodes are indented no further, which keeps the indented form linear in size.
const DEEPEST_INDENT: usize = 40;

/// A step in a walk over a tree, from left to right.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Step {
    /// A node with this label begins.
    Open(Name),
    /// A word. In a discontinuous tree it has its position in the sentence.
    Leaf(Name, Option<usize>),
    /// The innermost open node ends.
    Close,
}

/// A tree, built in the order in which it is written. It displays on one line, as `(S (NP she) (VP sleeps))`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tree {
    steps: Vec<Step>,
}

impl Tree {
    /// Begins a node. Each must be ended by [`Tree::close`].
    pub fn open(&mut self, label: impl Into<Name>) {
        self.steps.push(Step::Open(label.into()));
    }

    /// Adds a word to the open node.
    pub fn leaf(&mut self, word: impl Into<Name>, position: Option<usize>) {
        self.steps.push(Step::Leaf(word.into(), position));
    }

    /// Ends the open node.
    pub fn close(&mut self) {
        self.steps.push(Step::Close);
    }

    /// The whole walk.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The words, in the order of the sentence.
    pub fn words(&self) -> Vec<&Name> {
        let leaves = self.steps.iter().filter_map(|step| match step {
            Step::Leaf(word, position) => Some((word, *position)),
            _ => None,
        });
        let mut leaves: Vec<_> = leaves.collect();
        leaves.sort_by_key(|&(_, position)| position);
        leaves.into_iter().map(|(word, _)| word).collect()
    }

    /// The same notation on several lines, for people. A node that holds only words stays on one.
    pub fn indented(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, true).expect("writing to a string succeeds");
        text
    }

    fn write(&self, out: &mut impl Write, indent: bool) -> fmt::Result {
        let mut depth = 0_usize;
        let mut after_node = false;
        for (index, step) in self.steps.iter().enumerate() {
            let breaks = indent && (after_node || matches!(step, Step::Open(_)));
            if index > 0 && *step != Step::Close {
                let width = 2 * depth.min(DEEPEST_INDENT);
                if breaks { write!(out, "\n{:width$}", "") } else { out.write_char(' ') }?;
            }
            after_node = *step == Step::Close;
            match step {
                Step::Open(label) => {
                    depth += 1;
                    out.write_char('(')?;
                    write_name(out, label, None)?;
                }
                Step::Leaf(word, Some(position)) => {
                    write!(out, "{position}=")?;
                    write_name(out, word, None)?;
                }
                Step::Leaf(word, None) => write_name(out, word, numbered(word).map(|(_, equals)| equals))?,
                Step::Close => {
                    depth = depth.saturating_sub(1);
                    out.write_char(')')?;
                }
            }
        }
        Ok(())
    }

    /// Reads the tree that follows byte `at` of `source`, if any, and moves `at` past it.
    pub(crate) fn read(source: &Source, at: &mut usize) -> Result<Option<Self>, Diagnostic> {
        let text = source.text();
        let mut tree = Self::default();
        let mut depth = 0_usize;
        let mut rest = text[*at..].trim_start();
        let start = text.len() - rest.len();
        if rest.is_empty() {
            return Ok(None);
        }
        loop {
            let here = text.len() - rest.len();
            if let Some(after) = rest.strip_prefix('(') {
                rest = after.trim_start();
                tree.open(read_name(&mut rest));
                depth += 1;
            } else if depth == 0 {
                return Err(source.error(here..here + 1, "expected `(` to begin a tree"));
            } else if rest.is_empty() {
                return Err(source.error(start..start + 1, format!("this tree lacks {depth} closing `)`")));
            } else if let Some(after) = rest.strip_prefix(')') {
                rest = after;
                tree.close();
                depth -= 1;
            } else {
                let number =
                    numbered(rest).filter(|&(_, equals)| !rest[equals + 1..].starts_with(is_delimiter));
                rest = &rest[number.map_or(0, |(_, equals)| equals + 1)..];
                tree.leaf(read_name(&mut rest), number.map(|(position, _)| position));
            }
            if depth == 0 {
                *at = text.len() - rest.len();
                return Ok(Some(tree));
            }
            rest = rest.trim_start();
        }
    }
}

/// The position in a leaf such as `3=she`, and where its `=` is.
fn numbered(leaf: &str) -> Option<(usize, usize)> {
    let digits = leaf.bytes().take_while(u8::is_ascii_digit).count();
    leaf[digits..].starts_with('=').then_some((leaf[..digits].parse().ok()?, digits))
}

fn is_delimiter(c: char) -> bool {
    c == '(' || c == ')' || c.is_whitespace()
}

/// Before any other character a backslash is itself, because treebanks have words such as `1\/2`.
fn is_escapable(c: char) -> bool {
    is_delimiter(c) || c == '\\' || c == '='
}

fn write_name(out: &mut impl Write, name: &str, also_escape: Option<usize>) -> fmt::Result {
    for (at, c) in name.char_indices() {
        let ambiguous = c == '\\' && name[at + 1..].chars().next().is_none_or(is_escapable);
        if is_delimiter(c) || ambiguous || also_escape == Some(at) {
            out.write_char('\\')?;
        }
        out.write_char(c)?;
    }
    Ok(())
}

fn read_name(rest: &mut &str) -> String {
    let mut name = String::new();
    while !rest.is_empty() && !rest.starts_with(is_delimiter) {
        let mut chars =
            rest.strip_prefix('\\').filter(|after| after.starts_with(is_escapable)).unwrap_or(rest).chars();
        name.extend(chars.next());
        *rest = chars.as_str();
    }
    name
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, false)
    }
}

impl FromStr for Tree {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self, Diagnostic> {
        let source = Source::new("<tree>", text);
        let mut at = 0;
        let tree = Self::read(&source, &mut at)?.ok_or_else(|| source.error(0..0, "expected a tree"))?;
        match text[at..].trim_start().len() {
            0 => Ok(tree),
            left => Err(source.error(text.len() - left..text.len(), "text follows the end of the tree")),
        }
    }
}
