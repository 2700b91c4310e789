//! Decoders of subword tokens, and their vocabularies.

use crate::error::OrRaise;
use crate::grammar::Grammar;
use crate::interrupt::Interruptible;
use crate::options::{self, Limits};
use crate::results::{self, State};
use chartlog::{DecoderOptions, Error};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[pyclass(frozen)]
pub struct Vocabulary(chartlog::Vocabulary);

#[pymethods]
impl Vocabulary {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, eos: Option<u32>) -> PyResult<Self> {
        py.detach(|| chartlog::Vocabulary::load(path, eos)).map(Self).or_raise()
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str, eos: Option<u32>) -> PyResult<Self> {
        py.detach(|| chartlog::Vocabulary::from_json(text, eos)).map(Self).or_raise()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn eos(&self) -> u32 {
        self.0.eos()
    }
}

#[pyclass(frozen)]
pub struct Decoder {
    /// Forks share their chart, and so take turns and are interrupted by one flag.
    turns: Arc<Interruptible<()>>,
    decoder: Mutex<chartlog::Decoder>,
}

impl Decoder {
    fn lock(&self) -> MutexGuard<'_, chartlog::Decoder> {
        self.decoder.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn brief<R: Send>(
        &self,
        py: Python<'_>,
        request: impl Fn(&mut chartlog::Decoder) -> Result<R, Error> + Sync,
    ) -> PyResult<R> {
        self.turns.brief(py, |()| request(&mut self.lock()))
    }
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        py: Python<'_>,
        grammar: &Grammar,
        vocabulary: &Vocabulary,
        free_first_space: bool,
        free_case: bool,
        free_punctuation: bool,
        limits: Option<Limits>,
    ) -> PyResult<Self> {
        let mut options = DecoderOptions::default();
        options.free_first_space = free_first_space;
        options.free_case = free_case;
        options.free_punctuation = free_punctuation;
        options.limits = options::limits(limits)?;
        let turns = Interruptible::new(py, &options.interrupt, || Ok(()))?;
        let make = |(): &mut ()| chartlog::Decoder::with_options(grammar.0.clone(), &vocabulary.0, &options);
        Ok(Self { decoder: Mutex::new(turns.long(py, make)?), turns: Arc::new(turns) })
    }

    fn grammar(&self, py: Python<'_>) -> Grammar {
        Grammar(self.turns.instant(py, |()| self.lock().grammar()))
    }

    fn tokens(&self, py: Python<'_>) -> Vec<u32> {
        self.turns.instant(py, |()| self.lock().tokens().to_vec())
    }

    fn push(&self, py: Python<'_>, token: u32) -> PyResult<State> {
        self.brief(py, |decoder| decoder.push(token)).map(results::state)
    }

    fn pop(&self, py: Python<'_>, count: usize) -> PyResult<State> {
        self.brief(py, |decoder| decoder.pop(count)).map(results::state)
    }

    fn state(&self, py: Python<'_>) -> PyResult<State> {
        self.brief(py, chartlog::Decoder::state).map(results::state)
    }

    fn fork(&self, py: Python<'_>) -> Self {
        Self {
            turns: self.turns.clone(),
            decoder: Mutex::new(self.turns.instant(py, |()| self.lock().fork())),
        }
    }

    /// A byte for each token.
    fn mask<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        let bytes: Vec<u8> = self.brief(py, chartlog::Decoder::mask)?.into_iter().map(u8::from).collect();
        Ok(PyByteArray::new(py, &bytes))
    }

    /// The bytes of a float for each token.
    fn log_weights<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        let logs = self.brief(py, chartlog::Decoder::log_weights)?;
        PyByteArray::new_with(py, size_of_val(&logs[..]), |bytes| {
            bytes.as_chunks_mut().0.iter_mut().zip(logs).for_each(|(place, log)| *place = log.to_ne_bytes());
            Ok(())
        })
    }

    fn add_rule(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        self.turns.long(py, |()| self.lock().add_rule(text))
    }

    fn remove_rule(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        self.turns.long(py, |()| self.lock().remove_rule(text))
    }

    fn load(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        self.turns.long(py, |()| self.lock().load(text))
    }

    fn replace(&self, py: Python<'_>, grammar: &Grammar) -> PyResult<()> {
        self.turns.long(py, |()| self.lock().replace(grammar.0.clone()))
    }
}
