//! Where the labels of a tree stand, so that none overlaps another.
//!
//! Each leaf has a column, in the order of the sentence. A label that is wider than the columns under it
//! widens them all alike, so each node has a stretch of its own and stands within it:
//!
//! ```text
//! |   A_LONG_LABEL   |  B  |
//! |   the   |   dog  | ran |
//! ```
//!
//! In a discontinuous tree those stretches cross, so at last the labels of each row are pushed apart.

use crate::model::{Step, Tree};
use std::borrow::Cow;
use unicode_width::UnicodeWidthChar;

/// The width of a character, and the least space between two labels, in pixels.
const CHARACTER: f64 = 8.6;
pub(super) const GAP: f64 = 14.0;
/// From this script on, a letter may come from a font that is not monospaced, and so gets two cells.
const ARMENIAN: char = '\u{530}';

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// With its place among the nodes of the whole tree, in preorder.
    Node(usize),
    Word,
    /// All the words of a folded node.
    Phrase,
}

pub(super) struct Label<'a> {
    pub text: Cow<'a, str>,
    pub kind: Kind,
    pub parent: Option<usize>,
    /// Words are all in the last row.
    pub row: usize,
    /// Of its middle.
    pub x: f64,
    /// With a gap.
    width: f64,
    /// For a word or an empty node, its place in the sentence.
    place: Option<usize>,
}

pub(super) struct Layout<'a> {
    /// In preorder.
    pub labels: Vec<Label<'a>>,
    pub width: f64,
    pub last_row: usize,
}

impl<'a> Layout<'a> {
    /// The `folded` nodes show only their words.
    pub fn of(tree: &'a Tree, folded: &[usize]) -> Self {
        let mut labels = labels(tree, folded);
        let last_row = labels.iter().map(|label| label.row).max().unwrap_or(0);
        for label in &mut labels {
            label.width = cells(&label.text) as f64 * CHARACTER + GAP;
            if !matches!(label.kind, Kind::Node(_)) {
                label.row = last_row;
            }
        }
        let columns = column_widths(&labels);
        place(&mut labels, &columns);
        let width = push_apart(&mut labels) + GAP / 2.0;
        Self { labels, width, last_row }
    }
}

/// Under a grammar of characters, a word may be white space.
fn visible(word: &str) -> &str {
    match word {
        " " => "␣",
        "\n" => "↵",
        "\t" => "⇥",
        _ => word,
    }
}

fn cells(text: &str) -> usize {
    let cells = |c: char| match c.width().unwrap_or(1) {
        1 if c >= ARMENIAN => 2,
        cells => cells,
    };
    text.chars().map(cells).sum()
}

fn labels<'a>(tree: &'a Tree, folded: &[usize]) -> Vec<Label<'a>> {
    let mut labels = Vec::<Label<'a>>::new();
    let mut open = Vec::new();
    let mut nodes = 0;
    let mut place = 0;
    // How many nodes are open from the outermost folded one down.
    let mut hidden = 0;
    for step in tree.steps() {
        let parent = open.last().copied();
        let label =
            |text, kind, place| Label { text, kind, parent, row: open.len(), x: 0.0, width: 0.0, place };
        match step {
            Step::Open(text) => {
                if hidden == 0 {
                    labels.push(label(Cow::Borrowed(&**text), Kind::Node(nodes), None));
                    open.push(labels.len() - 1);
                }
                hidden += usize::from(hidden > 0 || folded.contains(&nodes));
                nodes += 1;
            }
            Step::Leaf(word, position) => {
                place = position.unwrap_or(place);
                let word = visible(word);
                match labels.last_mut() {
                    Some(phrase) if phrase.kind == Kind::Phrase && hidden > 0 => {
                        phrase.text.to_mut().extend([" ", word]);
                    }
                    _ => {
                        let kind = if hidden > 0 { Kind::Phrase } else { Kind::Word };
                        labels.push(label(Cow::Borrowed(word), kind, Some(place)));
                    }
                }
            }
            Step::Close if hidden > 1 => hidden -= 1,
            Step::Close => {
                hidden = 0;
                if let Some(empty) = open.pop().filter(|&node| node + 1 == labels.len()) {
                    labels[empty].place = Some(place);
                }
            }
        }
    }
    labels
}

/// For each label, the width of all the columns under it.
fn column_widths(labels: &[Label<'_>]) -> Vec<f64> {
    let mut needed = vec![0.0_f64; labels.len()];
    let mut of_children = vec![0.0; labels.len()];
    let mut columns = vec![0_usize; labels.len()];
    for (index, label) in labels.iter().enumerate().rev() {
        needed[index] = label.width.max(of_children[index]);
        columns[index] = columns[index].max(1);
        if let Some(parent) = label.parent {
            of_children[parent] += needed[index];
            columns[parent] += columns[index];
        }
    }
    let mut widths = needed;
    for (index, label) in labels.iter().enumerate() {
        if let Some(parent) = label.parent {
            let spare = widths[parent] - of_children[parent];
            widths[index] += spare * columns[index] as f64 / columns[parent] as f64;
        }
    }
    widths
}

/// Sets the leaves side by side, and each node over its children as far as its stretch allows.
fn place(labels: &mut [Label<'_>], widths: &[f64]) {
    const NOTHING: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);
    let cover =
        |range: &mut (f64, f64), (left, right): (f64, f64)| *range = (range.0.min(left), range.1.max(right));
    let mut leaves: Vec<_> =
        labels.iter().zip(0..).filter_map(|(label, index)| Some((label.place?, index))).collect();
    leaves.sort_unstable();
    let mut stretches = vec![NOTHING; labels.len()];
    let mut middles = vec![NOTHING; labels.len()];
    let mut edge = GAP / 2.0;
    for (_, leaf) in leaves {
        stretches[leaf] = (edge, edge + widths[leaf]);
        middles[leaf] = stretches[leaf];
        edge += widths[leaf];
    }
    for (index, label) in labels.iter_mut().enumerate().rev() {
        let stretch = stretches[index];
        let (first, last) = middles[index];
        label.x =
            ((first + last) / 2.0).min(stretch.1 - label.width / 2.0).max(stretch.0 + label.width / 2.0);
        if let Some(parent) = label.parent {
            cover(&mut stretches[parent], stretch);
            cover(&mut middles[parent], (label.x, label.x));
        }
    }
}

/// Returns the right edge of them all.
fn push_apart(labels: &mut [Label<'_>]) -> f64 {
    let mut sorted: Vec<_> = labels.iter_mut().collect();
    sorted.sort_by(|a, b| a.row.cmp(&b.row).then(a.x.total_cmp(&b.x)));
    let mut widest = 0.0_f64;
    for row in sorted.chunk_by_mut(|a, b| a.row == b.row) {
        let mut edge = GAP / 2.0;
        for label in row {
            label.x = label.x.max(edge + label.width / 2.0);
            edge = label.x + label.width / 2.0;
        }
        widest = widest.max(edge);
    }
    widest
}
