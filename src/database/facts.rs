//! Fact files: a row on each line, with tabs between its columns.

use super::Database;
use crate::{Encoding, Error, Limits, SemiringKind, Term};
use chartlog_parsers::text;
use chartlog_rules::Source;
use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;

impl<V: Clone + 'static> Database<V> {
    /// Stages the rows of `NAME.facts` in `folder` for each input. A row may have a weight as one
    /// more column. An input that has facts in the program need not have a file. After an error
    /// nothing at all is staged.
    pub fn insert_files(
        &mut self,
        folder: impl AsRef<Path>,
        encoding: Option<Encoding>,
        limits: &Limits,
    ) -> Result<(), Error> {
        let program = self.program.clone();
        let outcome = program.inputs().try_for_each(|(name, columns)| {
            let path = folder.as_ref().join(format!("{name}.facts"));
            let has_facts = program.rules.relation(name).is_some_and(|relation| relation.derived);
            if has_facts && folder.as_ref().is_dir() && !path.exists() {
                return Ok(());
            }
            self.insert_rows(name, columns, &text::read(&path, encoding, limits)?)
        });
        outcome.inspect_err(|_| self.backend.discard())
    }

    fn insert_rows(&mut self, relation: &str, columns: usize, source: &Source) -> Result<(), Error> {
        let kind = self.kind;
        let mut weights = HashMap::<Vec<Term>, f64>::new();
        let is_quoted = is_quoted(source.text());
        let mut end = 0;
        for line in source.text().split_inclusive('\n') {
            let start = end;
            let text = line.trim_end_matches('\n');
            end += line.len();
            if text.trim().is_empty() {
                continue;
            }
            let refuse = |message: &str| source.error(start..start + text.len(), message);
            let read = |field| unquoted(field).filter(|_| is_quoted).map_or(Cow::from(field), Cow::Owned);
            let mut fields: Vec<_> = fields(text).map(read).collect();
            while fields.len() > columns
                && fields.last().is_some_and(|field| field.is_empty() || (columns == 0 && *field == "()"))
            {
                fields.pop();
            }
            if fields.len() != columns && fields.len() != columns + 1 {
                let found = fields.len();
                let message = format!(
                    "`{relation}` has {columns} columns and may have a weight, but this line has {found}"
                );
                let error = refuse(&message);
                return Err(if found == 1 { error.with_help("put tabs between the columns") } else { error });
            }
            let row: Vec<Term> = fields[..columns].iter().map(|field| Term::from_field(field)).collect();
            let weight =
                fields.get(columns).map(|field| weight(field).map_err(|cause| refuse(&cause))).transpose()?;
            let mut insert = |row: &[Term], weight| {
                self.insert(relation, row, weight).map_err(|error| refuse(error.message()))
            };
            insert(&row, weight)?;
            // A row that is written twice has all its written weights, joined as the semiring joins them.
            let sum = weights.get(&row).map(|&old| weight.map_or(old, |new| joined(kind, old, new)));
            if sum.is_some() {
                insert(&row, sum)?;
            }
            if let Some(weight) = sum.or(weight) {
                weights.insert(row, weight);
            }
        }
        Ok(())
    }
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split('\t').map(|field| field.trim_matches(' '))
}

/// Spreadsheets, R and pandas may quote all the columns, or all but the numbers. In any other file, quotes are
/// part of a symbol. It is settled for a whole file, so that a column means the same on every line.
fn is_quoted(text: &str) -> bool {
    let fits = |field: &str| field.is_empty() || field.parse::<f64>().is_ok() || unquoted(field).is_some();
    text.contains('"') && text.lines().flat_map(fields).all(fits)
}

fn unquoted(field: &str) -> Option<String> {
    Some(field.strip_prefix('"')?.strip_suffix('"')?.replace("\"\"", "\""))
}

fn weight(field: &str) -> Result<f64, String> {
    field.parse().map_err(|_| match field.replace(',', ".").parse::<f64>() {
        Ok(_) => {
            format!("the weight {field:?} has a comma; write a decimal point, and no thousands separator")
        }
        Err(_) => format!("this line has one column too many, and {field:?} is not a weight"),
    })
}

fn joined(kind: Option<SemiringKind>, a: f64, b: f64) -> f64 {
    match kind {
        Some(SemiringKind::Tropical) => a.min(b),
        Some(SemiringKind::Inside) | None => a + b,
        Some(_) => a.max(b),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_are_syntax_only_if_every_text_has_them() {
        assert!(is_quoted("\"a\"\t1\n\"b\"\t2.5\n"));
        assert!(!is_quoted("\"a\"\t1\nb\t2.5\n"));
        assert!(!is_quoted("1\t2\n"));
    }

    #[test]
    fn a_doubled_quote_is_one_and_a_lone_quote_is_a_symbol() {
        assert_eq!(unquoted("\"a\"\"b\"").as_deref(), Some("a\"b"));
        assert_eq!(unquoted("\""), None);
    }
}
