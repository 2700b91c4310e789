//! Raw text, tables of sentences, and a row of measures for each word.

use crate::error::{self, OrRaise};
use crate::options;
use chartlog::{Error, ItemTable, Limits, Measure, Parser, Sentence, UnknownWords, Wanted, WordRow};
use pyo3::prelude::*;
use std::path::PathBuf;

/// The word, its prefix weight, its surprisal, whether it is unknown, its entropy, and the two parts.
type Row = (String, f64, f64, bool, f64, f64, f64);

/// The names of the other columns, each row's sentence and other cells, and warnings.
type Table = (Vec<String>, Vec<(String, Vec<String>)>, Vec<String>);

#[pyfunction]
pub fn tokenize(text: &str) -> Vec<String> {
    chartlog::tokenize(text)
}

#[pyfunction]
pub fn read_table(py: Python<'_>, path: PathBuf, column: &str, encoding: Option<String>) -> PyResult<Table> {
    let encoding = options::named(encoding)?;
    let table = py.detach(|| ItemTable::load(&path, column, encoding, &Limits::default())).or_raise()?;
    let rows = table.rows.into_iter().map(|row| (row.text, row.cells)).collect();
    Ok((table.columns, rows, table.warnings.iter().map(error::text).collect()))
}

#[pyfunction]
pub fn free_names(columns: Vec<String>, measures: Vec<String>) -> PyResult<Vec<String>> {
    Ok(chartlog::free_names(&columns, &read_measures(&measures)?))
}

pub fn read_measures(names: &[String]) -> PyResult<Vec<Measure>> {
    names.iter().map(|name| name.parse()).collect::<Result<_, _>>().or_raise()
}

/// The rows of each of some sentences.
#[pyclass(frozen)]
pub struct Surprisals {
    rows: Vec<Vec<WordRow>>,
    warnings: Vec<String>,
}

impl Surprisals {
    pub fn measure(
        parser: &mut Parser,
        texts: &[String],
        batch_size: usize,
        measures: &[Measure],
        tokenize: bool,
        by_word: bool,
    ) -> Result<Self, Error> {
        let mut wanted = Wanted::default();
        let format = parser.grammar().format();
        measures.iter().for_each(|measure| measure.add_to(&mut wanted));
        let mut rows = Vec::new();
        let mut unknown = UnknownWords::default();
        let mut divergence = None;
        for batch in texts.chunks(batch_size) {
            let sentences: Vec<_> =
                batch.iter().map(|text| Sentence::in_format(text, tokenize, format)).collect();
            let tokens: Vec<_> = sentences.iter().map(Sentence::tokens).collect();
            for (sentence, prefixes) in sentences.iter().zip(parser.prefixes_all(&tokens, wanted)?) {
                let prefixes = prefixes?;
                unknown.add(parser, sentence.tokens(), tokenize);
                rows.push(sentence.rows(&prefixes, by_word));
                divergence = divergence.or(prefixes.warning);
            }
        }
        Ok(Self {
            rows,
            warnings: divergence.iter().chain(&unknown.warning(parser)).map(error::text).collect(),
        })
    }
}

#[pymethods]
impl Surprisals {
    fn rows(&self) -> Vec<Vec<Row>> {
        let row = |it: &WordRow| {
            (it.word.clone(), it.log_prefix, it.surprisal, it.unknown, it.entropy, it.syntactic, it.lexical)
        };
        self.rows.iter().map(|rows| rows.iter().map(row).collect()).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// `cells` are those of each sentence's row of a table.
    fn svg(&self, cells: Vec<Vec<String>>) -> String {
        let labels = cells.iter().zip(1..).map(|(cells, number)| chartlog::line_label(number, cells));
        chartlog::surprisal_svg(&Vec::from_iter(labels.zip(self.rows.iter().cloned())))
    }
}
