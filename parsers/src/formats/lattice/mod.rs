//! Word lattices, as speech recognisers write them.

mod fields;
mod fst;
mod slf;

pub use fields::{LatticeOptions, is_marker};

use crate::model::Lattice;
use crate::text::{self, lines_of};
use chartlog_rules::{Diagnostic, Source};
use std::path::Path;

impl Lattice {
    /// Reads an HTK SLF, Kaldi text or OpenFst text file. Only Kaldi's can hold more than one lattice.
    pub fn load(path: impl AsRef<Path>, options: &LatticeOptions) -> Result<Vec<Self>, Diagnostic> {
        Self::read(&text::read(path.as_ref(), options.encoding, &options.limits)?, options)
    }

    /// Reads a text, as [`Lattice::load`] does a file.
    #[doc(hidden)]
    pub fn read(source: &Source, options: &LatticeOptions) -> Result<Vec<Self>, Diagnostic> {
        let first = lines_of(source).find(|line| !line.starts_with('#'));
        match first.and_then(|line| line.split_whitespace().next()) {
            None => Err(Diagnostic::error(format!("{} holds no lattice", source.name()))),
            Some(field) if field.contains('=') => Ok(vec![slf::read(source, options)?]),
            Some(_) => fst::read(source, options),
        }
    }
}
