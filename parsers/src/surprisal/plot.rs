//! Surprisal by word as SVG: a line for each sentence, and under the axis its words, in the same colour.

use super::WordRow;
use crate::formats::escaped;
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

/// In pixels: the width of a character, the height of a row of words and of the plot, and the space around.
const CHARACTER: f64 = 7.4;
const ROW: f64 = 18.0;
const HEIGHT: f64 = 260.0;
const MARGIN: f64 = 24.0;
/// In characters.
const LONGEST_LABEL: usize = 32;
const MOST_TICKS: f64 = 8.0;

/// Okabe and Ito's, which the colour-blind can tell apart. Further lines are dashed.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES: [&str; 3] = ["none", "7 4", "2 3"];

/// Where positions and bits lie in the picture.
struct Axes {
    left: f64,
    right: f64,
    /// The middle of each position's column.
    columns: Vec<f64>,
    tick: f64,
    most_bits: f64,
}

impl Axes {
    fn new(lines: &[(String, Vec<WordRow>)]) -> Self {
        let width = |text: &str| text.width() as f64 * CHARACTER;
        let left = lines.iter().map(|(label, _)| width(label) + 2.0 * MARGIN).fold(MARGIN, f64::max) + MARGIN;
        let mut columns = Vec::new();
        let mut right = left;
        for at in 0..lines.iter().map(|(_, rows)| rows.len()).max().unwrap_or(0) {
            let words = lines.iter().filter_map(|(_, rows)| rows.get(at));
            let column = words.map(|row| width(&row.word)).fold(MARGIN, f64::max) + MARGIN / 2.0;
            columns.push(right + column / 2.0);
            right += column;
        }
        let bits = lines.iter().flat_map(|(_, rows)| rows).map(|row| row.surprisal);
        let most = bits.filter(|bits| bits.is_finite()).fold(1.0, f64::max);
        let mut ticks = (0..).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
        let tick = ticks.find(|tick| most / tick <= MOST_TICKS).expect("the ticks grow without end");
        Self { left, right, columns, tick, most_bits: (most / tick).ceil() * tick }
    }

    fn y(&self, bits: f64) -> f64 {
        MARGIN + HEIGHT * (1.0 - bits.clamp(0.0, self.most_bits) / self.most_bits)
    }

    fn draw(&self, svg: &mut String) {
        let Self { left, right, .. } = self;
        for bits in (0..=(self.most_bits / self.tick).round() as u32).map(|step| f64::from(step) * self.tick)
        {
            let y = self.y(bits);
            _ = writeln!(svg, r##"<path d="M{left:.1} {y:.1}H{right:.1}" stroke="#d8dce2"/>"##);
            _ = writeln!(
                svg,
                r#"<text x="{:.1}" y="{:.1}" text-anchor="end">{bits}</text>"#,
                left - 6.0,
                y + 4.0
            );
        }
        let x = left - 1.4 * MARGIN;
        let y = MARGIN + HEIGHT / 2.0;
        _ = writeln!(svg, r#"<text transform="translate({x:.1} {y}) rotate(-90)">surprisal in bits</text>"#);
    }

    fn draw_line(&self, svg: &mut String, number: usize, label: &str, rows: &[WordRow]) {
        let colour = COLOURS[number % COLOURS.len()];
        let dashes = DASHES[number / COLOURS.len() % DASHES.len()];
        let stroke = format!(r#"fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}""#);
        let base = 2.0 * MARGIN + HEIGHT + ROW * number as f64;
        let mut points = String::new();
        _ = writeln!(svg, r#"<g fill="{colour}"><path d="M6 {}h{MARGIN}" {stroke}/>"#, base - 4.0);
        _ = writeln!(
            svg,
            r#"<text x="{}" y="{base}" text-anchor="start">{}</text>"#,
            MARGIN + 12.0,
            escaped(label)
        );
        for (WordRow { word, surprisal, .. }, x) in rows.iter().zip(&self.columns) {
            let word = escaped(word);
            let y = self.y(*surprisal);
            _ = writeln!(svg, r#"<text x="{x:.1}" y="{base}">{word}</text>"#);
            if surprisal.is_finite() {
                _ = write!(points, "{x:.1},{y:.1} ");
                _ = writeln!(
                    svg,
                    r#"<circle cx="{x:.1}" cy="{y:.1}" r="3"><title>{word}: {surprisal:.2}</title></circle>"#
                );
            } else if surprisal.is_infinite() {
                _ = writeln!(svg, r#"<text x="{x:.1}" y="{:.1}">∞</text>"#, y - 6.0);
            }
        }
        _ = writeln!(svg, r#"<polyline points="{}" {stroke}/></g>"#, points.trim_end());
    }
}

/// A plot of surprisal by word, with a line for each label and its sentence's rows.
pub fn surprisal_svg(lines: &[(String, Vec<WordRow>)]) -> String {
    let axes = Axes::new(lines);
    let width = (axes.right + MARGIN).ceil();
    let height = 2.0 * MARGIN + HEIGHT + ROW * lines.len() as f64;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"monospace\" font-size=\"12\" text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    );
    axes.draw(&mut svg);
    for (number, (label, rows)) in lines.iter().enumerate() {
        axes.draw_line(&mut svg, number, label, rows);
    }
    svg + "</svg>\n"
}

/// What a plot calls a sentence: its number, and the first of the other cells of its row.
pub fn line_label(number: usize, cells: &[String]) -> String {
    let text = cells.join(" ");
    let label: String = text.chars().take(LONGEST_LABEL).collect();
    format!("{number}: {label}{}", if label.len() < text.len() { "…" } else { "" })
        .trim_end_matches([' ', ':'])
        .to_owned()
}
