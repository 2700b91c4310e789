//! Rule programs, and what follows from their facts.

use crate::error::OrRaise;
use crate::interrupt::Interruptible;
use crate::options::{self, Options};
use crate::results::Count;
use crate::term;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::path::PathBuf;

type Row<'py> = Bound<'py, PyTuple>;
type Fact<'py> = (String, Vec<Bound<'py, PyAny>>, Option<f64>);

#[pyclass(frozen)]
pub struct Program(chartlog::Program);

#[pymethods]
impl Program {
    #[new]
    fn new(name: &str, text: &str) -> PyResult<Self> {
        chartlog::Program::from_text(name, text).map(Self).or_raise()
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        chartlog::Program::load(path).map(Self).or_raise()
    }

    fn source(&self) -> (&str, &str) {
        (self.0.name(), self.0.text())
    }

    fn inputs(&self) -> Vec<(&str, usize)> {
        self.0.inputs().collect()
    }

    fn outputs(&self) -> Vec<&str> {
        self.0.outputs().collect()
    }
}

#[derive(IntoPyObject)]
enum Value {
    Truth(bool),
    Number(f64),
    Count(Count),
    Text(String),
}

fn value(value: chartlog::Value) -> Value {
    match value {
        chartlog::Value::True => Value::Truth(true),
        chartlog::Value::Weight(weight) => Value::Number(weight.to_f64()),
        chartlog::Value::Cost(cost) => Value::Number(cost),
        chartlog::Value::Count(count) => Value::Count(Count(count)),
        other => Value::Text(other.to_string()),
    }
}

#[pyclass(frozen)]
pub struct Database(Interruptible<chartlog::Database>);

#[pymethods]
impl Database {
    #[new]
    fn new(py: Python<'_>, program: &Program, facts: Option<PathBuf>, given: Options) -> PyResult<Self> {
        let options = options::engine(given)?;
        let database = || {
            let mut database = chartlog::Database::new(&program.0, &options)?;
            if let Some(folder) = &facts {
                database.insert_files(folder, None, &options.limits)?;
            }
            database.commit().map(|_| database)
        };
        Interruptible::new(py, &options.interrupt, database).map(Self)
    }

    /// Removes and then inserts, all or nothing.
    fn update<'py>(
        &self,
        py: Python<'py>,
        insert: Vec<Fact<'py>>,
        remove: Vec<Fact<'py>>,
    ) -> PyResult<Vec<(String, Row<'py>, Option<Value>)>> {
        let read = |(relation, row, weight): Fact<'py>| Ok((relation, term::row(&row)?, weight));
        let insert: Vec<_> = insert.into_iter().map(read).collect::<PyResult<_>>()?;
        let remove: Vec<_> = remove.into_iter().map(read).collect::<PyResult<_>>()?;
        let changes = self.0.long(py, |database| {
            for (relation, row, _) in &remove {
                database.remove(relation, row).inspect_err(|_| database.discard())?;
            }
            for (relation, row, weight) in &insert {
                database.insert(relation, row, *weight).inspect_err(|_| database.discard())?;
            }
            database.commit()
        })?;
        let change = |it: chartlog::Change| Ok((it.relation, term::tuple(py, &it.row)?, it.value.map(value)));
        changes.into_iter().map(change).collect()
    }

    fn rows<'py>(&self, py: Python<'py>, relation: &str) -> PyResult<Vec<(Row<'py>, Value)>> {
        let rows = self.0.long(py, |database| database.rows(relation))?;
        rows.into_iter().map(|(row, each)| Ok((term::tuple(py, &row)?, value(each)))).collect()
    }

    fn explain<'py>(
        &self,
        py: Python<'py>,
        relation: &str,
        row: Vec<Bound<'py, PyAny>>,
    ) -> PyResult<Vec<(usize, String, Row<'py>)>> {
        let row = term::row(&row)?;
        let lines = self.0.long(py, |database| database.explain(relation, &row))?;
        lines.into_iter().map(|line| Ok((line.depth, line.relation, term::tuple(py, &line.row)?))).collect()
    }
}
