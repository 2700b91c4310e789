//! `chartlog._native`: the library's calls on plain values. The Python package gives them their
//! names, defaults and documentation, and `_native.pyi` their types.
#![cfg(feature = "extension")]

mod database;
mod decoder;
mod error;
mod grammar;
mod interrupt;
mod listener;
mod options;
mod parser;
mod results;
mod session;
mod surprisal;
mod term;
mod tree;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        database::{Database, Program},
        decoder::{Decoder, Vocabulary},
        grammar::{Grammar, Suite, Treebank},
        listener::Listener,
        options::Algorithm,
        options::Profile,
        parser::{Lattice, Parser, train},
        session::Session,
        surprisal::{Surprisals, free_names, read_table, tokenize},
        term::Compound,
        tree::Tree,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
