//! A table of sentences, as a spreadsheet saves it: CSV with commas or semicolons, or TSV.
//!
//! Readers of CSV take a cell such as `"Go," he said` for a quoted one and drop its quotes without a
//! word. These cells are sentences, so here a cell counts as quoted only if its quotes enclose all of it.

use crate::Limits;
use crate::text::{self, Document, Encoding};
use chartlog_rules::{Diagnostic, Source, closest};
use std::path::Path;

/// Titles and blank lines may stand above the header, which is looked for in this many rows.
const HEADER_ROWS: usize = 10;

/// The rows of a table, one of whose columns holds sentences.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ItemTable {
    /// The names of the other columns. No two are the same, and none is empty.
    pub columns: Vec<String>,
    /// The rows that have a sentence.
    pub rows: Vec<ItemRow>,
    /// What was passed over.
    pub warnings: Vec<Diagnostic>,
}

/// A row of an [`ItemTable`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ItemRow {
    /// The line on which it begins, from 1.
    pub line: usize,
    /// Its sentence.
    pub text: String,
    /// A cell for each of the other columns.
    pub cells: Vec<String>,
}

impl ItemTable {
    /// Reads a file, or standard input for `-`. Its header names the `column` of sentences.
    pub fn load(
        path: &Path,
        column: &str,
        encoding: Option<Encoding>,
        limits: &Limits,
    ) -> Result<Self, Diagnostic> {
        let source = if path == Path::new("-") {
            Document::from_reader("<stdin>", std::io::stdin(), encoding, limits)?.source()
        } else {
            text::read(path, encoding, limits)?
        };
        Self::read(&source, text::clean(column).trim())
    }

    fn read(source: &Source, column: &str) -> Result<Self, Diagnostic> {
        let (mut records, header) = find_header(source, column)?;
        let mut named = header.cells.iter().enumerate().filter(|(_, name)| *name == column);
        let (Some((place, _)), None) = (named.next(), named.next()) else {
            return Err(header.error(source, format!("two columns are called `{column}`")));
        };
        let width = header.cells.len();
        let mut rows = Vec::new();
        let mut blank = Vec::new();
        while let Some(mut record) = records.next()? {
            if record.cells.iter().all(String::is_empty) || record.cells == header.cells {
                continue;
            }
            if record.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
                let message = format!("this row has {} cells, and the header {width}", record.cells.len());
                let help = format!("put a cell that holds {:?} in double quotes", records.delimiter);
                return Err(record.error(source, message).with_help(help));
            }
            record.cells.resize(width, String::new());
            match record.cells.remove(place) {
                text if text.is_empty() => blank.push(record),
                text => rows.push(ItemRow { line: record.line, text, cells: record.cells }),
            }
        }
        let warnings = Vec::from_iter(blank.first().map(|first| {
            let message = format!("`{column}` is empty in {} of the rows, which are left out", blank.len());
            first.error(source, message).into_warning()
        }));
        let mut names = header.cells;
        names.remove(place);
        // Spreadsheets leave columns at the right that have neither a name nor a value.
        while names.last().is_some_and(String::is_empty)
            && rows.iter().all(|row| row.cells[names.len() - 1].is_empty())
        {
            names.pop();
            rows.iter_mut().for_each(|row| _ = row.cells.pop());
        }
        let mut columns = Vec::new();
        for name in names {
            let name = if name.is_empty() { "column".to_owned() } else { name };
            let mut numbered =
                [name.clone()].into_iter().chain((2..).map(|number| format!("{name}_{number}")));
            columns.extend(numbered.find(|name| !columns.contains(name)));
        }
        Ok(Self { columns, rows, warnings })
    }
}

/// The delimiter is the one under which a row near the top has the column, among the most others.
fn find_header<'a>(source: &'a Source, column: &str) -> Result<(Records<'a>, Record), Diagnostic> {
    let mut found = Vec::new();
    let mut others = Vec::new();
    for delimiter in [',', ';', '\t'] {
        let mut records = Records { source, rest: source.text(), line: 1, delimiter };
        for _ in 0..HEADER_ROWS {
            let Ok(Some(record)) = records.next() else { break };
            if record.cells.iter().any(|name| name == column) {
                found.push((records, record));
                break;
            }
            others.push(record.cells);
        }
    }
    found.into_iter().max_by_key(|(_, header)| header.cells.len()).ok_or_else(|| {
        let widest = others.iter().rev().max_by_key(|cells| cells.len()).cloned().unwrap_or_default();
        let help = match closest(column, widest.iter().map(String::as_str)) {
            Some(name) => format!("did you mean `{name}`?"),
            None => format!("the first row must name the columns; it has: {}", widest.join(", ")),
        };
        Diagnostic::error(format!("{} has no column `{column}`", source.name())).with_help(help)
    })
}

struct Record {
    line: usize,
    offset: usize,
    /// Without their quotes, and without space at either end.
    cells: Vec<String>,
}

impl Record {
    fn error(&self, source: &Source, message: String) -> Diagnostic {
        source.error(self.offset..self.offset + 1, message)
    }
}

struct Records<'a> {
    source: &'a Source,
    rest: &'a str,
    line: usize,
    delimiter: char,
}

impl Records<'_> {
    fn offset(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    fn next(&mut self) -> Result<Option<Record>, Diagnostic> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let mut record = Record { line: self.line, offset: self.offset(), cells: vec![] };
        record.cells.push(self.cell()?);
        while let Some(rest) = self.rest.strip_prefix(self.delimiter) {
            self.rest = rest;
            record.cells.push(self.cell()?);
        }
        self.rest = self.rest.strip_prefix('\n').unwrap_or(self.rest);
        self.line += self.source.text()[record.offset..self.offset()].matches('\n').count();
        Ok(Some(record))
    }

    fn cell(&mut self) -> Result<String, Diagnostic> {
        let ends = [self.delimiter, '\n'];
        self.rest = self.rest.trim_start_matches(' ');
        let (plain, after_plain) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        let (cell, after) = match self.rest.strip_prefix('"').map(unquoted) {
            Some(Some((cell, after))) if after.is_empty() || after.starts_with(ends) => (cell, after),
            // With its quotes unpaired, a cell of a CSV may or may not end at the next delimiter.
            Some(_) if self.delimiter != '\t' && plain.matches('"').count() % 2 == 1 => {
                let error = self
                    .source
                    .error(self.offset()..self.offset() + 1, "these quotes do not enclose a whole cell");
                return Err(
                    error.with_help("put the whole cell in double quotes, and double those inside it")
                );
            }
            _ => (plain.to_owned(), after_plain),
        };
        self.rest = after;
        Ok(cell.trim().to_owned())
    }
}

/// The text up to the first quote that is not doubled, and what follows that.
fn unquoted(mut rest: &str) -> Option<(String, &str)> {
    let mut cell = String::new();
    loop {
        let (text, after) = rest.split_once('"')?;
        cell.push_str(text);
        let Some(more) = after.strip_prefix('"') else { return Some((cell, after.trim_start_matches(' '))) };
        cell.push('"');
        rest = more;
    }
}
