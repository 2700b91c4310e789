//! Sessions. Each call names its stream.

use crate::error::{self, OrRaise};
use crate::grammar::{self, Grammar, Suite};
use crate::interrupt::Interruptible;
use crate::options::{self, Options};
use crate::results::{self, ForestRule, Marginal, NextWord, Reading, Rejection, State, Verdict};
use chartlog::Error;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use std::collections::HashMap;

#[pyclass(frozen)]
pub struct Session(Interruptible<Inner>);

struct Inner {
    session: chartlog::Session,
    /// The place of each word in the sorted vocabulary, if it has been needed since the last edit.
    places: Option<HashMap<Box<str>, usize>>,
}

impl Session {
    fn change(
        &self,
        py: Python<'_>,
        stream: &str,
        change: impl Fn(&mut chartlog::Stream<'_>) -> Result<chartlog::State, Error> + Sync,
    ) -> PyResult<State> {
        self.0.brief(py, |inner| change(&mut inner.session.stream(stream))).map(results::state)
    }

    fn ask<R: Send>(
        &self,
        py: Python<'_>,
        stream: &str,
        question: impl FnOnce(&mut chartlog::Stream<'_>) -> Result<R, Error> + Send,
    ) -> PyResult<R> {
        self.0.long(py, |inner| question(&mut inner.session.stream(stream)))
    }

    fn edit(
        &self,
        py: Python<'_>,
        edit: impl FnOnce(&mut chartlog::Session) -> Result<Vec<String>, Error> + Send,
    ) -> PyResult<Vec<String>> {
        self.0.long(py, |inner| {
            inner.places = None;
            edit(&mut inner.session)
        })
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(py: Python<'_>, grammar: &Grammar, given: Options) -> PyResult<Self> {
        let options = options::engine(given)?;
        let session = || chartlog::Session::with_options(grammar.0.clone(), &options);
        let inner = || Ok(Inner { session: session()?, places: None });
        Interruptible::new(py, &options.interrupt, inner).map(Self)
    }

    fn grammar(&self, py: Python<'_>) -> Grammar {
        Grammar(self.0.instant(py, |inner| inner.session.grammar().clone()))
    }

    fn extend(&self, py: Python<'_>, stream: &str, words: Vec<String>) -> PyResult<State> {
        self.change(py, stream, |stream| stream.extend(&words))
    }

    fn push_alternatives(&self, py: Python<'_>, stream: &str, words: Vec<(String, f64)>) -> PyResult<State> {
        self.change(py, stream, |stream| stream.push_alternatives(&words))
    }

    fn pop(&self, py: Python<'_>, stream: &str, count: usize) -> PyResult<State> {
        self.change(py, stream, |stream| stream.pop(count))
    }

    fn set(&self, py: Python<'_>, stream: &str, words: Vec<String>) -> PyResult<State> {
        self.change(py, stream, |stream| stream.set(&words))
    }

    fn fork(&self, py: Python<'_>, stream: &str, into: &str) -> PyResult<()> {
        self.0.instant(py, |inner| inner.session.stream(stream).fork(into)).map(drop).or_raise()
    }

    fn close(&self, py: Python<'_>, stream: &str) -> PyResult<State> {
        self.change(py, stream, |stream| stream.close())
    }

    fn state(&self, py: Python<'_>, stream: &str) -> State {
        results::state(self.0.instant(py, |inner| inner.session.stream(stream).state()))
    }

    fn words(&self, py: Python<'_>, stream: &str) -> Vec<String> {
        self.0.instant(py, |inner| {
            inner.session.stream(stream).words().iter().map(ToString::to_string).collect()
        })
    }

    fn streams(&self, py: Python<'_>) -> Vec<String> {
        self.0.instant(py, |inner| inner.session.streams().map(str::to_owned).collect())
    }

    fn next(&self, py: Python<'_>, stream: &str, top: Option<usize>) -> PyResult<Vec<NextWord>> {
        self.0.brief(py, |inner| Ok(results::next(&inner.session.stream(stream).next()?, top)))
    }

    /// The bytes of a double for each word of the sorted vocabulary, and of one more for the end.
    fn next_log_probs<'py>(&self, py: Python<'py>, stream: &str) -> PyResult<Bound<'py, PyByteArray>> {
        let doubles = self.0.brief(py, |Inner { session, places }| {
            let next = session.stream(stream).next()?;
            let places = places.get_or_insert_with(|| {
                grammar::vocabulary(session.grammar()).into_iter().map(Box::from).zip(0..).collect()
            });
            let mut doubles = vec![f64::NEG_INFINITY.to_ne_bytes(); places.len() + 1];
            for next in next.iter() {
                let place = next.word.map_or(Some(places.len()), |word| places.get(word).copied());
                if let Some(place) = place {
                    doubles[place] = next.log_p.to_ne_bytes();
                }
            }
            Ok(doubles)
        })?;
        Ok(PyByteArray::new(py, doubles.as_flattened()))
    }

    fn best(&self, py: Python<'_>, stream: &str, count: usize) -> PyResult<Vec<Reading>> {
        self.ask(py, stream, |stream| stream.best(count).map(results::readings))
    }

    fn forest(&self, py: Python<'_>, stream: &str) -> PyResult<Vec<ForestRule>> {
        self.ask(py, stream, |stream| stream.forest().map(results::forest))
    }

    fn marginals(&self, py: Python<'_>, stream: &str) -> PyResult<Vec<Marginal>> {
        self.ask(py, stream, |stream| stream.marginals().map(results::marginals))
    }

    fn answers(&self, py: Python<'_>, stream: &str) -> PyResult<Option<Vec<String>>> {
        self.ask(py, stream, |stream| stream.answers())
    }

    fn rejection(&self, py: Python<'_>, stream: &str) -> PyResult<Option<Rejection>> {
        self.ask(py, stream, |stream| Ok(stream.rejection()?.map(results::rejection)))
    }

    fn divergence(&self, py: Python<'_>, stream: &str) -> PyResult<Option<String>> {
        self.ask(py, stream, |stream| Ok(stream.divergence()?.as_ref().map(error::text)))
    }

    fn judge(&self, py: Python<'_>, suite: &Suite) -> PyResult<Vec<Verdict>> {
        self.0.long(py, |inner| {
            Ok(suite.0.judge(&mut inner.session)?.into_iter().map(results::verdict).collect())
        })
    }

    fn add_rule(&self, py: Python<'_>, text: &str) -> PyResult<Vec<String>> {
        self.edit(py, |session| session.add_rule(text))
    }

    fn remove_rule(&self, py: Python<'_>, text: &str) -> PyResult<Vec<String>> {
        self.edit(py, |session| session.remove_rule(text))
    }

    fn load(&self, py: Python<'_>, text: &str) -> PyResult<Vec<String>> {
        self.edit(py, |session| session.load(text))
    }

    fn replace(&self, py: Python<'_>, grammar: &Grammar) -> PyResult<Vec<String>> {
        self.edit(py, |session| session.replace(grammar.0.clone()))
    }
}
