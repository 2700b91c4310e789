//! Word lattices, as speech recognisers write them.

mod fields;
mod fst;
mod slf;

pub use fields::{LatticeOptions, is_marker};

use crate::model::Lattice;
use crate::text::{self, Document, lines_of};
use chartlog_rules::{Diagnostic, Source};
use std::path::Path;

impl Lattice {
    /// Reads an HTK SLF, Kaldi text or OpenFst text file, or for `-` standard input. The first two
    /// can hold several lattices.
    pub fn load(path: impl AsRef<Path>, options: &LatticeOptions) -> Result<Vec<Self>, Diagnostic> {
        let path = path.as_ref();
        let LatticeOptions { encoding, limits, .. } = options;
        let source = if path == Path::new("-") {
            Document::from_reader("<stdin>", std::io::stdin(), *encoding, limits)?.source()
        } else {
            text::read(path, *encoding, limits)?
        };
        Self::read(&source, options)
    }

    /// Reads a text, as [`Lattice::load`] does a file.
    #[doc(hidden)]
    pub fn read(source: &Source, options: &LatticeOptions) -> Result<Vec<Self>, Diagnostic> {
        let first = lines_of(source).find(|line| !line.starts_with('#'));
        match first.and_then(|line| line.split_whitespace().next()) {
            None => Err(Diagnostic::error(format!("{} holds no lattice", source.name()))),
            Some(field) if field.contains('=') => slf::read(source, options),
            Some(_) => fst::read(source, options),
        }
    }
}
