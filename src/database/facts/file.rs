//! The file of an input, and its lines.

use crate::database::program::Program;
use crate::{Encoding, Error, Limits};
use chartlog_parsers::text::Lines;
use chartlog_rules::schema::FileOptions;
use chartlog_rules::{Relation, Source, Usage};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub struct FactFile<'a> {
    pub program: &'a Program,
    pub relation: &'a Relation,
    /// Of each column.
    pub usage: &'a [Usage],
    pub options: FileOptions,
    /// Whether it was found as `NAME.csv` or `NAME.tsv`, and so is likely to come from a spreadsheet.
    pub is_table: bool,
    pub limits: &'a Limits,
    path: PathBuf,
    encoding: Option<Encoding>,
    /// What came through a pipe, which can be read only once.
    copy: Option<NamedTempFile>,
}

/// A line, or several that quotes join.
pub struct Record {
    pub number: usize,
    pub text: String,
}

impl<'a> FactFile<'a> {
    /// Gives none for an input that has no file and needs none.
    pub fn find(
        program: &'a Program,
        name: &str,
        options: FileOptions,
        folder: &Path,
        encoding: Option<Encoding>,
        limits: &'a Limits,
        warnings: &mut Vec<Error>,
    ) -> Result<Option<Self>, Error> {
        let id = program.rules.id(name).expect("it is an input");
        let relation = &program.rules.relations()[id];
        let usage = &program.usage()[id];
        let mut path = folder.join(options.filename.clone().unwrap_or_else(|| format!("{name}.facts")));
        let mut tables = ["csv", "tsv"].map(|extension| folder.join(format!("{name}.{extension}"))).to_vec();
        tables.retain(|table| options.filename.is_none() && !path.exists() && table.exists());
        let is_table = !tables.is_empty();
        match &tables[..] {
            [] if relation.derived && folder.is_dir() && !path.exists() => {
                if program.rules.is_souffle() {
                    warnings.push(Error::error(format!("there is no {}", path.display())).into_warning());
                }
                return Ok(None);
            }
            [] => {}
            [table] => path.clone_from(table),
            _ => {
                return Err(Error::error(format!(
                    "{} has both {name}.csv and {name}.tsv; keep one",
                    folder.display()
                )));
            }
        }
        let mut file =
            Self { program, relation, usage, options, is_table, limits, path, encoding, copy: None };
        if file.path.exists() && !file.path.is_file() && !file.path.is_dir() {
            file.copy = Some(file.spool()?);
        }
        Ok(Some(file))
    }

    fn spool(&self) -> Result<NamedTempFile, Error> {
        let most = self.limits.max_file_size as u64;
        let mut pipe =
            File::open(&self.path).map_err(|error| self.unreadable(&error))?.take(most.saturating_add(1));
        let copied = NamedTempFile::new().and_then(|mut copy| Ok((io::copy(&mut pipe, &mut copy)?, copy)));
        let (size, copy) = copied.map_err(|error| {
            Error::error(format!("cannot copy {} to a temporary file: {error}", self.path.display()))
        })?;
        if size > most { Err(self.too_large()) } else { Ok(copy) }
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        Error::error(format!("cannot read {}: {error}", self.path.display()))
    }

    fn too_large(&self) -> Error {
        let name = self.path.display();
        let limit = self.limits.max_file_size;
        Error::error(format!(
            "{name}: its size in bytes passes the limit of {limit}; raise it with --max-file-size"
        ))
    }

    /// Whether Soufflé would read it, so that it must mean what it means there.
    pub fn is_verbatim(&self) -> bool {
        self.program.rules.is_souffle() && !self.is_table
    }

    pub fn lines(&self) -> Result<impl Iterator<Item = Result<Record, Error>>, Error> {
        let name = self.path.display().to_string();
        let mut size = 0;
        let lines = match &self.copy {
            Some(copy) => {
                let reader = copy.reopen().map_err(|error| self.unreadable(&error))?;
                Lines::new(&name, reader, self.encoding, self.limits)
            }
            None => Lines::open(&self.path, self.encoding, self.limits)?,
        };
        Ok(lines.map(move |line| {
            let (number, text) = line.and_then(|line| Ok((line.number, line.text?)))?;
            size += text.len() + 1;
            if size - 1 > self.limits.max_file_size {
                return Err(self.too_large());
            }
            if text.contains('\0') {
                return Err(Error::error(format!("{name} is not a text file: it holds NUL bytes")));
            }
            Ok(Record { number, text })
        }))
    }

    pub fn error(&self, record: &Record, message: impl Into<String>) -> Error {
        let source = Source::from_line(self.path.display().to_string(), record.number, &*record.text);
        source.error(0..record.text.len(), message)
    }

    pub fn warning(&self, record: &Record, message: impl Into<String>) -> Error {
        self.error(record, message).into_warning()
    }

    /// Whether a column must hold numbers, by its type or by its use in a sum or a weight.
    pub fn is_numeric(&self, column: usize) -> bool {
        let Usage { wants_numbers, reads_numerals, .. } = self.usage[column];
        self.relation.columns[column].kind.is_numeric() || (wants_numbers && reads_numerals)
    }
}
