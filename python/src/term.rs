//! The terms of rule programs: integers, floats, strings, tuples for lists, and compounds.

use crate::error::OrRaise;
use chartlog::{Error, Term};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList, PyString, PyTuple};

/// The engine's bound. Terms are converted, compared and freed recursively.
const MOST_NESTING: usize = 500;

/// A term such as `f(a, 1)`, which is `Compound("f", ["a", 1])`.
#[pyclass(frozen, eq, hash, module = "chartlog")]
#[derive(PartialEq, Eq, Hash)]
pub struct Compound {
    /// Its name.
    #[pyo3(get)]
    functor: String,
    arguments: Vec<Term>,
}

#[pymethods]
impl Compound {
    #[new]
    fn new(functor: String, arguments: Vec<Bound<'_, PyAny>>) -> PyResult<Self> {
        Ok(Self { functor, arguments: row(&arguments)? })
    }

    /// The terms that it holds.
    #[getter]
    fn arguments<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, &self.arguments)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(&str, Bound<'py, PyTuple>)> {
        Ok((&self.functor, self.arguments(py)?))
    }

    fn __repr__(&self) -> String {
        self.term().to_string()
    }
}

impl Compound {
    fn term(&self) -> Term {
        Term::compound(&self.functor, self.arguments.iter().cloned())
    }
}

pub fn row(values: &[Bound<'_, PyAny>]) -> PyResult<Vec<Term>> {
    values.iter().map(|value| term(value, MOST_NESTING)).collect()
}

fn term(value: &Bound<'_, PyAny>, room: usize) -> PyResult<Term> {
    let too_deep = || Err(Error::error(format!("a term may nest at most {MOST_NESTING} deep"))).or_raise();
    if let Ok(text) = value.cast::<PyString>() {
        Ok(text.to_str()?.into())
    } else if let Ok(compound) = value.cast::<Compound>() {
        let term = compound.get().term();
        if depth(&term) > room { too_deep() } else { Ok(term) }
    } else if !value.is_instance_of::<PyTuple>() && !value.is_instance_of::<PyList>() {
        if value.is_instance_of::<PyInt>() || value.hasattr("__index__")? {
            return value.extract().map(Term::Int);
        }
        Term::float(value.extract()?).ok_or_else(|| Error::error("a column cannot hold NaN")).or_raise()
    } else if room == 0 {
        too_deep()
    } else {
        value.try_iter()?.map(|item| term(&item?, room - 1)).collect::<PyResult<_>>().map(Term::List)
    }
}

fn depth(term: &Term) -> usize {
    match term {
        Term::List(parts) | Term::Compound(_, parts) => 1 + parts.iter().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

pub fn tuple<'py>(py: Python<'py>, terms: &[Term]) -> PyResult<Bound<'py, PyTuple>> {
    let value = |term: &Term| match term {
        Term::Int(value) => value.into_bound_py_any(py),
        Term::Float(value) => value.get().into_bound_py_any(py),
        Term::Symbol(name) => (&**name).into_bound_py_any(py),
        Term::List(items) => tuple(py, items).map(Bound::into_any),
        Term::Compound(functor, arguments) => {
            Compound { functor: functor.to_string(), arguments: arguments.to_vec() }.into_bound_py_any(py)
        }
        other => other.to_string().into_bound_py_any(py),
    };
    PyTuple::new(py, terms.iter().map(value).collect::<PyResult<Vec<_>>>()?)
}
