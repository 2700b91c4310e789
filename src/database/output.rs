//! Output files, as the rule language writes them and as Soufflé does.

use super::{Database, Program, Value};
use crate::{Error, Term};
use chartlog_parsers::text::stream_atomically;
use chartlog_rules::schema::{Column, ColumnType, FileOptions, Target};
use std::fmt::Write;
use std::io;
use std::path::Path;

impl Database {
    /// Writes `NAME.csv` in `folder` for each output, with tabs between the columns, and the value last except
    /// under `boolean`. Returns what a program for Soufflé sends to standard output instead.
    pub fn write_files(&mut self, folder: impl AsRef<Path>) -> Result<String, Error> {
        let program = self.program.clone();
        let mut printed = String::new();
        make_folder(folder.as_ref())?;
        for name in program.outputs() {
            let mut files = program.rules.output_files(name);
            files.resize(files.len().max(1), FileOptions::default());
            for options in &files {
                let writer = Writer::new(&program, name, options);
                match options.target {
                    Target::Size => {
                        let mut rows = 0_u64;
                        self.each_row::<Error>(name, |_, _| {
                            rows += 1;
                            Ok(())
                        })?;
                        _ = writeln!(printed, "{name}\t{rows}");
                    }
                    Target::Printed => {
                        _ = writeln!(printed, "{:-<15}\n{name}\n{}{0:=<15}", "", writer.header());
                        self.each_row::<Error>(name, |row, value| {
                            writer.push(&mut printed, row, &value);
                            Ok(())
                        })?;
                        _ = writeln!(printed, "{:=<15}", "");
                    }
                    Target::File => {
                        let path = folder
                            .as_ref()
                            .join(options.filename.clone().unwrap_or_else(|| format!("{name}.csv")));
                        path.parent().map_or(Ok(()), make_folder)?;
                        stream_atomically(&path, &mut |file| self.stream(name, &writer, file))?;
                    }
                }
            }
        }
        Ok(printed)
    }

    /// Writes a relation a piece at a time, since no one process need hold it whole.
    fn stream(&mut self, relation: &str, writer: &Writer<'_>, file: &mut dyn io::Write) -> io::Result<()> {
        const PIECE: usize = 1 << 16;
        let mut text = writer.header();
        let mut written = Ok(());
        let read = self.backend.each_row(relation, &mut |row, value| {
            writer.push(&mut text, row, &value);
            if text.len() >= PIECE {
                written = file.write_all(text.as_bytes());
                text.clear();
            }
            written.is_ok()
        });
        read.map_err(|error| io::Error::other(error.message()))?;
        written.and_then(|()| file.write_all(text.as_bytes()))
    }
}

fn make_folder(folder: &Path) -> Result<(), Error> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::error(format!("cannot make the folder {}: {error}", folder.display())))
}

struct Writer<'a> {
    program: &'a Program,
    columns: &'a [Column],
    delimiter: &'a str,
    has_header: bool,
    quotes: bool,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program, relation: &str, options: &'a FileOptions) -> Self {
        let columns = &program.rules.relation(relation).expect("it is an output").columns;
        let quotes = options.rfc4180 == Some(true);
        let delimiter = options.delimiter.as_deref().unwrap_or(if quotes { "," } else { "\t" });
        Self { program, columns, delimiter, has_header: options.headers == Some(true), quotes }
    }

    fn header(&self) -> String {
        let names: Vec<&str> = self.columns.iter().filter_map(|column| column.name.as_deref()).collect();
        if self.has_header { names.join(self.delimiter) + "\n" } else { String::new() }
    }

    /// A symbol is written bare. Only the rule language quotes one that would break the line.
    fn push(&self, text: &mut String, row: &[Term], value: &Value) {
        let rules = &self.program.rules;
        for (term, Column { kind, .. }) in row.iter().zip(self.columns) {
            match term {
                _ if self.quotes && !kind.is_numeric() => {
                    let field = rules.types().write(kind, term, *kind != ColumnType::Symbol);
                    _ = write!(text, "\"{}\"", field.replace('"', "\"\""));
                }
                Term::Symbol(bare) if rules.is_souffle() || !bare.contains(['\t', '\n', '\r']) => {
                    text.push_str(bare)
                }
                Term::Float(_) | Term::List(_) | Term::Compound(..) if rules.is_souffle() => {
                    text.push_str(&rules.types().write(kind, term, false));
                }
                _ => _ = write!(text, "{term}"),
            }
            text.push_str(self.delimiter);
        }
        if *value != Value::True {
            _ = write!(text, "{value}");
        } else if row.is_empty() {
            text.push_str("()");
        } else {
            text.truncate(text.len() - self.delimiter.len());
        }
        text.push('\n');
    }
}
