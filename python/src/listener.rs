//! Following a recogniser.

use crate::error;
use crate::grammar::Grammar;
use crate::interrupt::Interruptible;
use crate::options::{self, Options};
use crate::results::{self, Reply};
use pyo3::prelude::*;

#[pyclass(frozen)]
pub struct Listener(Interruptible<chartlog::Listener>);

#[pymethods]
impl Listener {
    #[new]
    fn new(
        py: Python<'_>,
        grammar: &Grammar,
        given: Options,
        skip: Vec<String>,
        next: bool,
        best: usize,
    ) -> PyResult<Self> {
        let options = options::engine(given)?;
        let mut listening = chartlog::ListenerOptions::default();
        listening.skip = skip;
        listening.next = next;
        listening.best = best;
        let listener = || chartlog::Listener::new(grammar.0.clone(), &options, &listening);
        Interruptible::new(py, &options.interrupt, listener).map(Self)
    }

    fn divergence(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.0.long(py, |listener| Ok(listener.divergence()?.as_ref().map(error::text)))
    }

    /// This is several requests, but making them again is harmless: each sets the whole input.
    fn hear(&self, py: Python<'_>, message: &str) -> PyResult<Reply> {
        self.0.brief(py, |listener| listener.hear(&message.parse()?).map(results::reply))
    }
}
