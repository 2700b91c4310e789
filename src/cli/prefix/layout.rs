//! The measures of a sentence as JSON, as text for people, and as rows of a table.

use super::Arguments;
use crate::cli::output::plain;
use crate::cli::sentences::Item;
use crate::cli::{json, people};
use chartlog::{Format, Grammar, Measure, Prefixes, WordRow, free_names};
use serde_json::{Value, json};

pub struct Layout<'a> {
    arguments: &'a Arguments,
    /// Each once, in the order in which they were asked for.
    measures: Vec<Measure>,
    /// The other columns of the input's table.
    columns: Vec<String>,
}

impl<'a> Layout<'a> {
    pub fn new(arguments: &'a Arguments, columns: &[String]) -> Self {
        let asked = arguments.measures.iter().enumerate();
        let firsts = asked.filter(|&(at, measure)| !arguments.measures[..at].contains(measure));
        Self { arguments, measures: firsts.map(|(_, measure)| *measure).collect(), columns: columns.to_vec() }
    }

    pub fn as_json(&self, item: &Item, rows: &[WordRow], prefixes: &Prefixes, grammar: &Grammar) -> Value {
        let column = |value: &dyn Fn(&WordRow) -> Value| rows.iter().map(value).collect::<Value>();
        let mut object = json!({
            "words": column(&|row| row.word.as_str().into()),
            "log_prefix": column(&|row| json::number(row.log_prefix)),
            "surprisal": column(&|row| json::number(row.surprisal)),
            "log_weight": json::number(prefixes.log_weight),
        });
        for &measure in &self.measures {
            object[measure.name()] =
                column(&|row| row.bits(measure).map_or(row.unknown.into(), json::number));
        }
        if self.arguments.column.is_some() {
            object["columns"] = self.columns.iter().zip(item.cells.iter().map(String::as_str)).collect();
        }
        if let (Some(next), Some(top)) = (&prefixes.next, self.arguments.next) {
            object["next"] = json::next(next, top);
        }
        if self.arguments.best.is_some() {
            object["best"] = json::best(&prefixes.best, grammar, true);
        }
        object
    }

    pub fn as_text(&self, item: &Item, rows: &[WordRow], prefixes: &Prefixes, format: Format) -> String {
        let mut titles = vec!["word", "prefix weight"];
        titles.extend(self.measures.iter().map(|measure| measure.name()).chain(["surprisal"]));
        let mut table = vec![people::heading(&titles)];
        for row in rows {
            let mut cells = vec![people::word(&row.word), people::weight(row.log_prefix)];
            let unknown = || if row.unknown { "yes" } else { "" }.to_owned();
            cells.extend(
                self.measures.iter().map(|&measure| row.bits(measure).map_or_else(unknown, people::bits)),
            );
            cells.extend([people::bits(row.surprisal), people::bar(row.surprisal)]);
            table.push(cells);
        }
        let cells = self.columns.iter().zip(&item.cells).map(|(name, cell)| format!("{name}: {cell}"));
        let title = plain(&cells.collect::<Vec<_>>().join(", ")).into_owned();
        let mut parts = Vec::from_iter(Some(title).filter(|title| !title.is_empty()));
        parts.push(people::table(&table, &Vec::from_iter(1..titles.len())));
        let is_dead = *prefixes.log_prefix.last().unwrap_or(&prefixes.log_total) == f64::NEG_INFINITY;
        parts.push(match prefixes.log_weight {
            _ if is_dead => people::rejection(item.sentence.tokens(), prefixes.rejection.as_ref(), format),
            f64::NEG_INFINITY => "not yet a sentence".to_owned(),
            log_weight => format!("as a sentence: weight {}", people::weight(log_weight)),
        });
        let next = prefixes.next.as_ref().zip(self.arguments.next).filter(|_| !is_dead);
        parts.extend(next.map(|(next, top)| people::next(next, top)));
        if !prefixes.best.is_empty() {
            parts.push(people::readings(&prefixes.best, Some(format)));
        }
        parts.join("\n")
    }

    pub fn header(&self) -> String {
        let mut names = vec!["sentence\tposition\tword\tlog_prefix\tsurprisal".to_owned()];
        names.extend(self.measures.iter().map(|measure| measure.name().to_owned()));
        for name in free_names(&self.columns, &self.measures) {
            let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '_');
            names.push(if is_plain { name } else { quoted(&name) });
        }
        names.join("\t")
    }

    pub fn as_tsv(&self, item: &Item, rows: &[WordRow]) -> String {
        let is_number = |cell: &str| cell.chars().all(|c| c.is_ascii_digit() || c == '.' || c == '-');
        let repeated =
            item.cells.iter().map(|cell| if is_number(cell) { cell.clone() } else { quoted(cell) });
        let repeated: Vec<String> = repeated.collect();
        let lines = rows.iter().zip(1_usize..).map(|(row, position)| {
            let mut cells = vec![item.number.to_string(), position.to_string(), quoted(&row.word)];
            cells.extend([row.log_prefix, row.surprisal].map(number));
            let unknown = || if row.unknown { "TRUE" } else { "FALSE" }.to_owned();
            cells.extend(self.measures.iter().map(|&measure| row.bits(measure).map_or_else(unknown, number)));
            cells.extend_from_slice(&repeated);
            cells.join("\t")
        });
        lines.collect::<Vec<_>>().join("\n")
    }
}

/// Text is always quoted, so that none is read as a number, a missing value or an open quote.
fn quoted(text: &str) -> String {
    format!("\"{}\"", plain(text).replace('"', "\"\""))
}

fn number(value: f64) -> String {
    if value.is_nan() { "NA".to_owned() } else { (value + 0.0).to_string().replace("inf", "Inf") }
}
