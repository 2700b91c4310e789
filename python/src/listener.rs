//! Following a recogniser.

use crate::error::{self, OrRaise};
use crate::grammar::Grammar;
use crate::interrupt::Interruptible;
use crate::options::{self, Options};
use crate::parser::Lattice;
use crate::results::{self, Reply};
use pyo3::prelude::*;
use serde_json::{Map, Value};

/// `ListenerOptions` of `_options.py`.
#[derive(FromPyObject)]
struct ListenerOptions {
    skip: Vec<String>,
    next: bool,
    best: usize,
    context: String,
    min_confidence: Option<f64>,
    exact: bool,
}

fn from_json(text: &str) -> Result<Map<String, Value>, chartlog::Error> {
    serde_json::from_str(text).map_err(|error| chartlog::Error::error(error.to_string()))
}

#[pyclass(frozen)]
pub struct Listener(Interruptible<chartlog::Listener>);

#[pymethods]
impl Listener {
    #[new]
    fn new(py: Python<'_>, grammar: &Grammar, given: Options, wanted: ListenerOptions) -> PyResult<Self> {
        let options = options::engine(given)?;
        let mut listening = chartlog::ListenerOptions::default();
        listening.skip = wanted.skip;
        listening.next = wanted.next;
        listening.best = wanted.best;
        listening.context = from_json(&wanted.context).or_raise()?;
        listening.min_confidence = wanted.min_confidence.unwrap_or(listening.min_confidence);
        listening.exact = wanted.exact;
        let listener = || chartlog::Listener::new(grammar.0.clone(), &options, &listening);
        Interruptible::new(py, &options.interrupt, listener).map(Self)
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.0.long(py, |listener| Ok(listener.warnings()?.iter().map(error::text).collect()))
    }

    fn set_list(&self, py: Python<'_>, name: &str, definition: &str) -> PyResult<()> {
        self.0.long(py, |listener| listener.set_list(name, &from_json(definition)?.into()))
    }

    fn command(&self, py: Python<'_>, message: &str) -> PyResult<Option<String>> {
        self.0.long(py, |listener| Ok(listener.command(&message.parse()?)?.map(results::command)))
    }

    fn command_in_lattice(&self, py: Python<'_>, lattice: &Lattice) -> PyResult<Option<String>> {
        self.0.long(py, |listener| Ok(listener.command_in_lattice(&lattice.0)?.map(results::command)))
    }

    /// This is several requests, but making them again is harmless: each sets the whole input.
    fn hear(&self, py: Python<'_>, message: &str) -> PyResult<Reply> {
        self.0.brief(py, |listener| listener.hear(&message.parse()?).map(results::reply))
    }
}
