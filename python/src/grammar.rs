//! Grammars, the suites that judge them, and the treebanks that they can be read off.

use crate::error::{self, OrRaise};
use crate::options::{self, GrammarOptions, Limits};
use crate::tree::Tree;
use chartlog::{Rule, Symbol};
use pyo3::prelude::*;
use std::path::PathBuf;

/// A left-hand side, the symbols on the right with whether each is a word, and a weight.
type Production = (String, Vec<(String, bool)>, f64);

#[pyclass(frozen)]
pub struct Grammar(pub chartlog::Grammar);

#[pymethods]
impl Grammar {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, given: GrammarOptions) -> PyResult<Self> {
        let options = options::grammar(given)?;
        py.detach(|| chartlog::Grammar::load(path, &options)).map(Self).or_raise()
    }

    #[staticmethod]
    fn from_text(py: Python<'_>, text: &str, given: GrammarOptions) -> PyResult<Self> {
        let options = options::grammar(given)?;
        py.detach(|| chartlog::Grammar::from_text(text, &options)).map(Self).or_raise()
    }

    #[staticmethod]
    fn from_productions(start: &str, productions: Vec<Production>, given: GrammarOptions) -> PyResult<Self> {
        let symbol = |(name, is_word): (String, bool)| {
            if is_word { Symbol::Word(name.into()) } else { Symbol::Category(name.into()) }
        };
        let rule = |(lhs, rhs, weight): Production| {
            (Rule::ContextFree { lhs: lhs.into(), rhs: rhs.into_iter().map(symbol).collect() }, weight)
        };
        let rules: Vec<_> = productions.into_iter().map(rule).collect();
        let rules = rules.iter().map(|(rule, weight)| (rule, *weight));
        chartlog::Grammar::from_rules(start, rules, &options::grammar(given)?).map(Self).or_raise()
    }

    #[staticmethod]
    fn restore(py: Python<'_>, snapshot: &str) -> PyResult<Self> {
        py.detach(|| chartlog::snapshot::restore(snapshot)).map(Self).or_raise()
    }

    fn snapshot(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| chartlog::snapshot::save(&self.0)).or_raise()
    }

    fn start(&self) -> &str {
        self.0.start()
    }

    fn export(&self, py: Python<'_>, to: &str) -> PyResult<String> {
        py.detach(|| self.0.export(to.parse()?)).or_raise()
    }

    fn is_characters(&self) -> bool {
        self.0.format().is_characters()
    }

    fn vocabulary(&self) -> Vec<&str> {
        vocabulary(&self.0)
    }

    fn rules(&self) -> Vec<(String, f64)> {
        self.0.rules().iter().map(|rule| (rule.rule.to_string(), rule.weight)).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(error::text).collect()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}

pub fn vocabulary(grammar: &chartlog::Grammar) -> Vec<&str> {
    let mut words: Vec<&str> = grammar.vocabulary().map(|word| &**word).collect();
    words.sort_unstable();
    words
}

#[pyclass(frozen)]
pub struct Suite(pub chartlog::Suite);

#[pymethods]
impl Suite {
    #[new]
    fn new(text: &str) -> Self {
        Self(chartlog::Suite::from_text(text))
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        chartlog::Suite::load(path).map(Self).or_raise()
    }
}

#[pyclass(frozen)]
pub struct Treebank(pub chartlog::Treebank);

#[pymethods]
impl Treebank {
    #[new]
    fn new(
        py: Python<'_>,
        paths: Vec<PathBuf>,
        encoding: Option<String>,
        limits: Option<Limits>,
        keep_labels: bool,
    ) -> PyResult<Self> {
        let encoding = options::named(encoding)?;
        let limits = options::limits(limits)?;
        let mut treebank =
            if keep_labels { chartlog::Treebank::keeping_labels() } else { Default::default() };
        for path in paths {
            py.detach(|| treebank.load(&path, encoding, &limits)).or_raise()?;
            py.check_signals()?;
        }
        Ok(Self(treebank))
    }

    fn trees(&self) -> Vec<Tree> {
        self.0.trees().iter().cloned().map(Tree).collect()
    }

    fn cut_labels(&self) -> usize {
        self.0.cut_labels()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(error::text).collect()
    }

    fn refined_grammar(&self, py: Python<'_>, rare: usize) -> PyResult<Grammar> {
        py.detach(|| self.0.refined_grammar(rare)).map(Grammar).or_raise()
    }

    fn grammar(&self, py: Python<'_>, rare: usize, unknown: &str) -> PyResult<Grammar> {
        py.detach(|| self.0.grammar(rare, unknown)).map(Grammar).or_raise()
    }
}
