//! Whole sentences, lattices and training.

use crate::error::OrRaise;
use crate::grammar::{Grammar, Treebank};
use crate::interrupt::{Interruptible, interruptibly};
use crate::options::{self, Limits, Options};
use crate::results::{self, Parse, Prefixes, Reading};
use crate::surprisal::{Surprisals, read_measures};
use chartlog::{Error, LatticeOptions, Link, Wanted};
use pyo3::prelude::*;
use std::path::PathBuf;

/// As in a lattice file: no sum of scores this large can overflow.
const GREATEST_SCORE: f64 = 1e290;

/// The fields of `Evaluation` in `_results.py`.
type Evaluation = (usize, usize, f64, f64, f64, f64, usize, usize);

type Dict<'py> = Bound<'py, PyAny>;

/// From a dictionary of the fields that Python lets its caller choose.
fn read_wanted(given: &Bound<'_, PyAny>) -> PyResult<Wanted> {
    let mut wanted = Wanted::default();
    wanted.best = given.get_item("best")?.extract()?;
    wanted.forest = given.get_item("forest")?.extract()?;
    wanted.marginals = given.get_item("marginals")?.extract()?;
    wanted.rejection = true;
    Ok(wanted)
}

#[pyclass(frozen)]
pub struct Parser {
    parser: Interruptible<chartlog::Parser>,
    batch_size: usize,
}

impl Parser {
    /// Works through the sentences in batches, so that few charts are in memory at once.
    fn each<T, R: Send>(
        &self,
        py: Python<'_>,
        sentences: &[Vec<String>],
        work: impl Fn(&mut chartlog::Parser, &[Vec<String>]) -> Result<Vec<Result<T, Error>>, Error> + Sync,
        convert: fn(T) -> R,
    ) -> PyResult<Vec<R>> {
        self.parser.long(py, |parser| {
            let mut results = Vec::new();
            for batch in sentences.chunks(self.batch_size) {
                for outcome in work(parser, batch)? {
                    results.push(convert(outcome?));
                }
            }
            Ok(results)
        })
    }
}

#[pymethods]
impl Parser {
    #[new]
    fn new(py: Python<'_>, grammar: &Grammar, given: Options) -> PyResult<Self> {
        let options = options::engine(given)?;
        let parser = Interruptible::new(py, &options.interrupt, || {
            chartlog::Parser::new(grammar.0.clone(), &options)
        })?;
        Ok(Self { parser, batch_size: options.batch_size() })
    }

    fn parse(&self, py: Python<'_>, sentences: Vec<Vec<String>>, wanted: Dict<'_>) -> PyResult<Vec<Parse>> {
        let wanted = read_wanted(&wanted)?;
        self.each(py, &sentences, |parser, batch| parser.parse_all(batch, wanted), results::parse)
    }

    fn parse_lattice(&self, py: Python<'_>, lattice: &Lattice, wanted: Dict<'_>) -> PyResult<Parse> {
        let wanted = read_wanted(&wanted)?;
        self.parser.long(py, |parser| parser.parse_lattice(&lattice.0, wanted).map(results::parse))
    }

    fn prefixes(&self, py: Python<'_>, sentences: Vec<Vec<String>>) -> PyResult<Vec<Prefixes>> {
        let wanted = Wanted::default();
        self.each(py, &sentences, |parser, batch| parser.prefixes_all(batch, wanted), results::prefixes)
    }

    fn surprisals(
        &self,
        py: Python<'_>,
        texts: Vec<String>,
        measures: Vec<String>,
        tokenize: bool,
        by_word: bool,
    ) -> PyResult<Surprisals> {
        let measures = read_measures(&measures)?;
        self.parser.long(py, |parser| {
            Surprisals::measure(parser, &texts, self.batch_size, &measures, tokenize, by_word)
        })
    }

    fn evaluate(&self, py: Python<'_>, treebank: &Treebank) -> PyResult<Evaluation> {
        let it = self.parser.long(py, |parser| parser.evaluate(&treebank.0, |_, _| ()))?;
        Ok((
            it.sentences,
            it.unparsed,
            it.precision,
            it.recall,
            it.f1,
            it.perplexity,
            it.words,
            it.unknown_words,
        ))
    }

    fn expected_rules(&self, py: Python<'_>, words: Vec<String>) -> PyResult<Vec<(String, f64)>> {
        let uses = self.parser.long(py, |parser| parser.expected_rules(&words))?;
        Ok(uses.into_iter().map(|(rule, count)| (rule.to_string(), count)).collect())
    }

    fn generate(
        &self,
        py: Python<'_>,
        prefix: Vec<String>,
        count: usize,
        seed: u64,
    ) -> PyResult<Vec<Reading>> {
        self.parser.long(py, |parser| parser.generate(&prefix, count, seed).map(results::readings))
    }
}

/// One step: the new grammar, the log-likelihood before it, and how many sentences have no parse.
#[pyfunction]
pub fn train(
    py: Python<'_>,
    grammar: &Grammar,
    sentences: Vec<Vec<String>>,
    given: Options,
) -> PyResult<(Grammar, f64, usize)> {
    let options = options::engine(given)?;
    let step =
        interruptibly(py, &options.interrupt, || chartlog::train(&grammar.0, &sentences, &options, |_| ()))?;
    Ok((Grammar(step.grammar), step.log_likelihood, step.skipped))
}

#[pyclass(frozen)]
pub struct Lattice(pub chartlog::Lattice);

#[pymethods]
impl Lattice {
    #[new]
    fn new(links: Vec<(usize, usize, Option<String>, f64)>, start: usize, end: usize) -> PyResult<Self> {
        let mut possible = Vec::new();
        for (from, to, word, weight) in links {
            if weight.abs() < GREATEST_SCORE {
                possible.push(Link { from, to, word: word.map(Into::into), weight });
            } else if weight != f64::NEG_INFINITY {
                let message = format!("the link from {from} to {to} has the score {weight:?}");
                return Err(Error::error(message)).or_raise();
            }
        }
        Ok(Self(chartlog::Lattice::new(start, possible, vec![(end, 0.0)])))
    }

    #[staticmethod]
    fn load(
        py: Python<'_>,
        path: PathBuf,
        symbols: Option<PathBuf>,
        acoustic_scale: Option<f64>,
        lm_scale: Option<f64>,
        encoding: Option<String>,
        limits: Option<Limits>,
    ) -> PyResult<Vec<Self>> {
        let mut reading = LatticeOptions::default();
        reading.symbols = symbols;
        reading.acoustic_scale = acoustic_scale;
        reading.lm_scale = lm_scale;
        reading.encoding = options::named(encoding)?;
        reading.limits = options::limits(limits)?;
        Ok(py.detach(|| chartlog::Lattice::load(path, &reading)).or_raise()?.into_iter().map(Self).collect())
    }

    fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }
}
