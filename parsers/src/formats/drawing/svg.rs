//! A tree as SVG.

use crate::model::{Step, Tree};
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

/// The width of a character, the height of a level and the space around a label, in pixels.
const CHARACTER: f64 = 8.6;
const LEVEL: f64 = 46.0;
const MARGIN: f64 = 14.0;

struct Label<'a> {
    text: &'a str,
    is_word: bool,
    parent: Option<usize>,
    depth: usize,
    /// The least and the greatest `x` of its children, or for a leaf its own.
    reach: Option<(f64, f64)>,
}

impl Label<'_> {
    fn x(&self) -> f64 {
        self.reach.map_or(0.0, |(left, right)| (left + right) / 2.0)
    }
}

impl Tree {
    /// A drawing with the words along the bottom, in the order of the sentence.
    pub fn to_svg(&self) -> String {
        let (mut labels, mut open) = (Vec::<Label<'_>>::new(), Vec::new());
        // Each word or empty node, with its place in the sentence.
        let mut leaves = Vec::<(usize, usize)>::new();
        for step in self.steps() {
            let place = leaves.last().map_or(0, |leaf| leaf.0);
            let label = |text, is_word| Label {
                text,
                is_word,
                parent: open.last().copied(),
                depth: open.len(),
                reach: None,
            };
            match step {
                Step::Open(text) => {
                    labels.push(label(text, false));
                    open.push(labels.len() - 1);
                }
                Step::Leaf(text, position) => {
                    leaves.push((position.unwrap_or(place), labels.len()));
                    labels.push(label(text, true));
                }
                Step::Close => leaves
                    .extend(open.pop().filter(|&node| node + 1 == labels.len()).map(|node| (place, node))),
            }
        }
        let width = lay_out(&mut labels, leaves);
        let bottom = labels.iter().map(|label| label.depth).max().unwrap_or(0);
        let y = |label: &Label<'_>| {
            MARGIN + 12.0 + LEVEL * if label.is_word { bottom } else { label.depth } as f64
        };
        let height = LEVEL * bottom as f64 + 2.0 * MARGIN + 16.0;

        let (mut lines, mut texts) = (String::new(), String::new());
        for label in &labels {
            if let Some(parent) = label.parent.map(|parent| &labels[parent]) {
                let bend = y(parent) + LEVEL - 16.0;
                _ = write!(
                    lines,
                    "M{:.1} {}L{:.1} {bend}V{}",
                    parent.x(),
                    y(parent) + 6.0,
                    label.x(),
                    y(label) - 16.0
                );
            }
            let style = if label.is_word { r#"font-style="italic""# } else { r##"fill="#1f5fbf""## };
            _ = writeln!(
                texts,
                r#"<text x="{:.1}" y="{}" {style}>{}</text>"#,
                label.x(),
                y(label),
                escaped(label.text)
            );
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height}\" viewBox=\"0 0 {width:.0} {height}\" \
             font-family=\"monospace\" font-size=\"14\" text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
             <path d=\"{lines}\" fill=\"none\" stroke=\"#8a94a3\"/>\n{texts}</svg>\n"
        )
    }
}

/// Sets the leaves side by side and each node over its children, and returns the width.
fn lay_out(labels: &mut [Label<'_>], mut leaves: Vec<(usize, usize)>) -> f64 {
    let mut children = vec![0; labels.len()];
    labels.iter().filter_map(|label| label.parent).for_each(|parent| children[parent] += 1);
    leaves.sort_unstable();
    let mut right = MARGIN / 2.0;
    for (_, leaf) in leaves {
        let column = std::iter::successors(Some(leaf), |&node| {
            labels[node].parent.filter(|&parent| children[parent] == 1)
        });
        let width =
            column.map(|node| labels[node].text.width()).max().unwrap_or(0) as f64 * CHARACTER + MARGIN;
        labels[leaf].reach = Some((right + width / 2.0, right + width / 2.0));
        right += width;
    }
    for node in (0..labels.len()).rev() {
        let x = labels[node].x();
        if let Some(parent) = labels[node].parent {
            labels[parent].reach =
                Some(labels[parent].reach.map_or((x, x), |(left, right)| (left.min(x), right.max(x))));
        }
    }
    right + MARGIN / 2.0
}

fn escaped(text: &str) -> String {
    let legal = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    quick_xml::escape::escape(&legal).into_owned()
}
