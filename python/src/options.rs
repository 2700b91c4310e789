//! Options, from the Python values that spell them.

use crate::error::OrRaise;
use chartlog::Error;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

const MOST_WORKERS: usize = 256;

#[pyclass(frozen)]
pub struct Algorithm(chartlog::Algorithm);

#[pymethods]
impl Algorithm {
    #[new]
    fn new(name: &str, text: &str) -> Self {
        Self(chartlog::Algorithm::from_text(name, text))
    }

    #[staticmethod]
    fn load(name_or_path: PathBuf) -> PyResult<Self> {
        chartlog::Algorithm::load(name_or_path).map(Self).or_raise()
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn text(&self) -> &str {
        self.0.text()
    }
}

#[pyclass(frozen)]
pub struct Profile(chartlog::Profile);

#[pymethods]
impl Profile {
    #[new]
    fn new() -> Self {
        Self(chartlog::Profile::default())
    }

    fn rules(&self) -> Vec<(String, String, f64, u64)> {
        self.0.rules().into_iter().map(|it| (it.place, it.rule, it.time.as_secs_f64(), it.rows)).collect()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}

/// `chartlog.Limits`, in which `None` leaves the default.
#[derive(FromPyObject)]
pub struct Limits {
    timeout: Option<f64>,
    max_words: Option<usize>,
    max_streams: Option<usize>,
    max_chart_size: Option<usize>,
    max_term_size: Option<usize>,
    max_steps: Option<u64>,
    max_file_size: Option<usize>,
    max_nesting: Option<usize>,
    max_repeat: Option<usize>,
}

pub fn limits(given: Option<Limits>) -> PyResult<chartlog::Limits> {
    let mut limits = chartlog::Limits::default();
    let Some(given) = given else { return Ok(limits) };
    macro_rules! set {
        ($($field:ident)*) => { $(limits.$field = given.$field.unwrap_or(limits.$field);)* };
    }
    set!(max_words max_streams max_chart_size max_term_size max_steps);
    set!(max_file_size max_nesting max_repeat);
    let duration = |seconds| {
        let duration = Duration::try_from_secs_f64(seconds).ok().filter(|duration| !duration.is_zero());
        duration
            .ok_or_else(|| Error::error(format!("a timeout is a number of seconds above 0, not {seconds}")))
    };
    limits.timeout = given.timeout.map(duration).transpose().or_raise()?;
    Ok(limits)
}

/// Such as a format or an encoding.
pub fn named<T: FromStr<Err = Error>>(name: Option<String>) -> PyResult<Option<T>> {
    name.map(|name| name.parse()).transpose().or_raise()
}

/// What `engine_options` of `_options.py` returns.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    semiring: String,
    algorithm: Option<Py<Algorithm>>,
    unknown: Option<String>,
    workers: usize,
    runtime: Option<String>,
    profile: Option<Py<Profile>>,
    limits: Option<Limits>,
}

pub fn engine(given: Options) -> PyResult<chartlog::Options> {
    let workers = given.workers;
    if !(1..=MOST_WORKERS).contains(&workers) {
        return Err(Error::error(format!("there can be 1 to {MOST_WORKERS} workers, not {workers}")))
            .or_raise();
    }
    let mut options = chartlog::Options::default();
    options.semiring = given.semiring.parse().or_raise()?;
    options.algorithm = given.algorithm.map(|algorithm| algorithm.get().0.clone());
    options.unknown = given.unknown;
    options.workers = workers;
    options.runtime = named(given.runtime)?;
    options.profile = given.profile.map(|profile| profile.get().0.clone());
    options.limits = limits(given.limits)?;
    Ok(options)
}

/// `GrammarOptions` of `_options.py`.
#[derive(FromPyObject)]
pub struct GrammarOptions {
    format: Option<String>,
    encoding: Option<String>,
    start: Option<String>,
    normalize: bool,
    ignore_case: bool,
    unknown_classes: Option<String>,
    limits: Option<Limits>,
    lists: Vec<PathBuf>,
}

pub fn grammar(given: GrammarOptions) -> PyResult<chartlog::GrammarOptions> {
    let mut options = chartlog::GrammarOptions::default();
    options.format = named(given.format)?;
    options.encoding = named(given.encoding)?;
    options.limits = limits(given.limits)?;
    options.lists = given.lists;
    options.start = given.start;
    options.normalize = given.normalize;
    options.unknown_classes = named(given.unknown_classes)?;
    options.ignore_case = given.ignore_case;
    Ok(options)
}
