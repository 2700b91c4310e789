//! Fact files, as programs and people save them. No file is held in memory: each is read a few times over.
//!
//! | module | settles |
//! | --- | --- |
//! | `file` | which file an input has, and its lines |
//! | `dialect`, `sniff` | how a line falls into fields |
//! | `heading` | which lines come before the facts, and which field is which column |
//! | `rows` | what each field stands for, and what is worth a warning |

mod dialect;
mod file;
mod heading;
mod rows;
mod sniff;

use super::Database;
use crate::{Encoding, Error, Limits, SemiringKind, Term};
use file::FactFile;
use heading::Heading;
use rows::Rows;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;
use std::path::Path;

impl<V: Clone + 'static> Database<V> {
    /// Stages the rows of `NAME.facts`, `NAME.csv` or `NAME.tsv` in `folder` for each input. A row may
    /// have a weight as one more column. An input that has facts in the program need not have a file.
    /// After an error nothing at all is staged. What was doubtful is kept for [`Database::take_warnings`].
    pub fn insert_files(
        &mut self,
        folder: impl AsRef<Path>,
        encoding: Option<Encoding>,
        limits: &Limits,
    ) -> Result<(), Error> {
        self.insert_folder(folder.as_ref(), encoding, limits).inspect_err(|_| self.backend.discard())
    }

    /// The lines of fact files that may not have been read as they were meant, since the last call.
    pub fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.warnings)
    }

    fn insert_folder(
        &mut self,
        folder: &Path,
        encoding: Option<Encoding>,
        limits: &Limits,
    ) -> Result<(), Error> {
        let program = self.program.clone();
        let mut files = Vec::new();
        for (name, _) in program.inputs() {
            for options in program.rules.input_files(name) {
                files.extend(FactFile::find(
                    &program,
                    name,
                    options,
                    folder,
                    encoding,
                    limits,
                    &mut self.warnings,
                )?);
            }
        }
        for (file, dialect) in files.iter().zip(sniff::dialects(&files, &mut self.warnings)?) {
            let heading = Heading::find(file, &dialect, &mut self.warnings)?;
            self.insert_rows(&Rows { file, dialect, heading, semiring: self.kind })?;
        }
        Ok(())
    }

    /// A row that is written twice has all its written weights, joined as the semiring joins them. Only the
    /// hashes of weighted rows are kept, and those that come again are summed in a second pass.
    fn insert_rows(&mut self, rows: &Rows<'_>) -> Result<(), Error> {
        let relation = &rows.file.relation.name;
        let kind = self.kind;
        let mut weighted = FxHashSet::default();
        let mut repeated = FxHashSet::default();
        let warnings = rows.each(|row, weight| {
            if weight.is_some() || !weighted.is_empty() {
                let hash = FxBuildHasher.hash_one(row);
                if weighted.contains(&hash) {
                    repeated.insert(hash);
                }
                weighted.extend(weight.map(|_| hash));
            }
            self.stage(relation, row, weight)
        })?;
        self.warnings.extend(warnings);
        if repeated.is_empty() {
            return Ok(());
        }
        let mut sums = FxHashMap::<Vec<Term>, f64>::default();
        rows.each(|row, weight| {
            if let Some(new) = weight.filter(|_| repeated.contains(&FxBuildHasher.hash_one(row))) {
                sums.entry(row.to_vec()).and_modify(|old| *old = joined(kind, *old, new)).or_insert(new);
            }
            Ok(())
        })?;
        sums.into_iter().try_for_each(|(row, sum)| self.stage(relation, &row, Some(sum)))
    }
}

fn joined(kind: Option<SemiringKind>, a: f64, b: f64) -> f64 {
    match kind {
        Some(SemiringKind::Tropical) => a.min(b),
        Some(SemiringKind::Inside) | None => a + b,
        Some(SemiringKind::Boolean | SemiringKind::Counting) => a.abs().max(b.abs()),
        Some(_) => a.max(b),
    }
}
