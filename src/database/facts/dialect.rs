//! How the lines of one file fall into fields.

use super::file::{FactFile, Record};
use crate::Error;
use chartlog_rules::schema::{Column, ColumnType};
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use std::borrow::Cow;
use std::cell::RefCell;

/// A quote that is still open after so many lines is taken for a stray one.
const MOST_LINES: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Quotes {
    /// They are part of a symbol.
    Literal,
    /// They enclose a field. Where they do not pair off on their line, they are part of it.
    Loose,
    /// They enclose a field, which may go on over several lines.
    Strict,
}

pub struct Dialect {
    pub delimiter: String,
    pub quotes: Quotes,
    /// Whether the spaces around a field are dropped.
    trims: bool,
    /// Whether a delimiter within brackets is part of a record or a branch.
    nests: bool,
    /// It is costly to build, and most files have no quotes.
    reader: RefCell<Option<Box<Reader>>>,
}

pub struct Field<'a> {
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
}

pub enum BadQuote {
    Unclosed,
    Stray,
}

impl Dialect {
    pub fn new(file: &FactFile<'_>, delimiter: &str, quotes: Quotes) -> Self {
        let is_composite = |it: &Column| matches!(it.kind, ColumnType::Composite(_));
        let nests = delimiter.contains(',') && file.relation.columns.iter().any(is_composite);
        Self {
            delimiter: delimiter.to_owned(),
            quotes,
            trims: !file.is_verbatim(),
            nests,
            reader: RefCell::default(),
        }
    }

    /// The lines, joined where a quoted field holds a line end.
    pub fn records<'a>(
        &'a self,
        file: &'a FactFile<'_>,
    ) -> Result<impl Iterator<Item = Result<Record, Error>>, Error> {
        let mut lines = file.lines()?;
        let is_open = |text: &str| {
            self.quotes == Quotes::Strict
                && text.contains('"')
                && matches!(self.split(text), Err(BadQuote::Unclosed))
        };
        let mut next = move || {
            let Some(mut record) = lines.next().transpose()? else { return Ok(None) };
            for _ in 0..MOST_LINES {
                if record.text.len() > file.limits.max_line_size || !is_open(&record.text) {
                    break;
                }
                let Some(line) = lines.next().transpose()? else { break };
                record.text.extend(["\n", &line.text]);
            }
            Ok(Some(record))
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    pub fn fields<'a>(&self, file: &FactFile<'_>, record: &'a Record) -> Result<Vec<Field<'a>>, Error> {
        self.split(&record.text).map_err(|fault| {
            let cause = match fault {
                BadQuote::Unclosed => "a quote on this line is never closed",
                BadQuote::Stray => "a quoted column on this line goes on after its closing quote",
            };
            file.error(record, cause).with_help("within quotes, write a quote twice")
        })
    }

    pub fn split<'a>(&self, mut rest: &'a str) -> Result<Vec<Field<'a>>, BadQuote> {
        let mut fields = Vec::with_capacity(4);
        loop {
            let end = self.end_of_bare(rest);
            let bare = if self.trims { rest[..end].trim_matches(' ') } else { &rest[..end] };
            let mut field = Field { text: bare.into(), is_quoted: false };
            let mut after = &rest[end..];
            if self.quotes != Quotes::Literal && bare.starts_with('"') {
                match self.quoted(rest.trim_start_matches(' ')) {
                    Ok((text, more)) => {
                        field = Field { text: text.into(), is_quoted: true };
                        after = more;
                    }
                    Err(fault) if self.quotes == Quotes::Strict => return Err(fault),
                    // R writes a quote within quotes after a backslash.
                    Err(_) => {
                        if let Some(inner) = bare[1..].strip_suffix('"') {
                            field = Field {
                                text: inner.replace("\"\"", "\"").replace("\\\"", "\"").into(),
                                is_quoted: true,
                            };
                        }
                    }
                }
            }
            fields.push(field);
            let Some(more) = after.strip_prefix(&*self.delimiter) else { return Ok(fields) };
            rest = more;
        }
    }

    fn end_of_bare(&self, text: &str) -> usize {
        let delimiter = self.delimiter.as_bytes();
        let mut depth = 0_usize;
        let is_end = |(at, &byte): (usize, &u8)| {
            match byte {
                b'[' | b'(' if self.nests => depth += 1,
                b']' | b')' => depth = depth.saturating_sub(1),
                _ => {}
            }
            byte == delimiter[0] && depth == 0 && text.as_bytes()[at..].starts_with(delimiter)
        };
        text.as_bytes().iter().enumerate().position(is_end).unwrap_or(text.len())
    }

    /// The field that starts with a quote, and what follows it.
    fn quoted<'a>(&self, text: &'a str) -> Result<(String, &'a str), BadQuote> {
        let mut reader = self.reader.borrow_mut();
        let reader = reader.get_or_insert_with(|| {
            ReaderBuilder::new().delimiter(self.delimiter.as_bytes()[0]).build().into()
        });
        reader.reset();
        let mut value = Vec::new();
        let mut buffer = [0; 256];
        let mut read = 0;
        loop {
            let (result, taken, written) = reader.read_field(&text.as_bytes()[read..], &mut buffer);
            value.extend_from_slice(&buffer[..written]);
            read += taken;
            if result != ReadFieldResult::OutputFull {
                read -= usize::from(taken > 0 && result != ReadFieldResult::InputEmpty);
                break;
            }
        }
        // The reader forgives everything, so the field is sound only if quoting its value gives it back.
        let (raw, after) = text.split_at_checked(read).ok_or(BadQuote::Stray)?;
        let value = String::from_utf8_lossy(&value);
        let padding = raw.len() - raw.trim_end_matches(' ').len();
        let inner = value.get(..value.len().saturating_sub(padding)).unwrap_or_default();
        if raw.trim_end_matches(' ') == format!("\"{}\"", inner.replace('"', "\"\""))
            && (after.is_empty() || after.starts_with(&*self.delimiter))
        {
            return Ok((inner.to_owned(), after));
        }
        Err(if raw[1..] == value.replace('"', "\"\"") { BadQuote::Unclosed } else { BadQuote::Stray })
    }
}

impl Field<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    pub fn is_numeral(&self) -> bool {
        self.text.trim().parse::<f64>().is_ok_and(f64::is_finite)
    }
}

/// The number of fields, less any blank ones at the end.
pub fn width(fields: &[Field<'_>]) -> usize {
    fields.iter().rposition(|field| !field.is_blank()).map_or(0, |last| last + 1)
}
