//! A tree as SVG.

use super::layout::{GAP, Kind, Label, Layout};
use crate::model::Tree;
use std::fmt::Write;

/// The height of a row, and how far a line keeps from the baseline of the label above and below it.
const ROW: f64 = 46.0;
const BELOW: f64 = 6.0;
const ABOVE: f64 = 16.0;
/// Half the base of the triangle over a folded node's words.
const ROOF: f64 = 18.0;

impl Tree {
    /// A drawing with the words along the bottom, in the order of the sentence. No label overlaps another.
    pub fn to_svg(&self) -> String {
        self.to_folded_svg(&[])
    }

    /// The same, where some nodes show only their words. Nodes count from 0, in preorder.
    #[doc(hidden)]
    pub fn to_folded_svg(&self, folded: &[usize]) -> String {
        let Layout { labels, width, last_row } = Layout::of(self, folded);
        let y = |label: &Label<'_>| GAP + 12.0 + ROW * label.row as f64;
        let height = ROW * last_row as f64 + 2.0 * GAP + ABOVE;
        let mut lines = String::new();
        let mut texts = String::new();
        for label in &labels {
            let x = label.x;
            let top = y(label) - ABOVE;
            if let Some(parent) = label.parent.map(|parent| &labels[parent]) {
                _ = write!(lines, "M{:.1} {}", parent.x, y(parent) + BELOW);
                _ = match label.kind {
                    Kind::Phrase => write!(lines, "L{:.1} {top}h{}Z", x - ROOF, 2.0 * ROOF),
                    _ => write!(lines, "L{x:.1} {}V{top}", y(parent) + ROW - ABOVE),
                };
            }
            let style = match label.kind {
                Kind::Node(number) => format!(r##"fill="#1f5fbf" data-node="{number}""##),
                _ => r#"font-style="italic""#.to_owned(),
            };
            _ = writeln!(
                texts,
                r#"<text x="{x:.1}" y="{}" {style}>{}</text>"#,
                y(label),
                escaped(&label.text)
            );
        }
        let width = width.ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"monospace\" font-size=\"14\" text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
             <path d=\"{lines}\" fill=\"none\" stroke=\"#8a94a3\"/>\n{texts}</svg>\n"
        )
    }
}

pub(crate) fn escaped(text: &str) -> String {
    let legal = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    quick_xml::escape::escape(&legal).into_owned()
}
