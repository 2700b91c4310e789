//! Results as tuples, in the order of the fields of the classes in `_results.py`.

use crate::error;
use crate::tree::Tree;
use chartlog::{Child, Name, Status};
use pyo3::prelude::*;

pub struct Count(pub chartlog::semiring::Count);

impl<'py> IntoPyObject<'py> for Count {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self.0.to_u64() {
            Some(count) => Ok(count.into_pyobject(py)?.into_any()),
            None if self.0.is_infinite() => Ok(f64::INFINITY.into_pyobject(py)?.into_any()),
            // `int` refuses a string of more than a few thousand digits.
            None => {
                py.import("decimal")?.call_method1("Decimal", (self.0.to_string(),))?.call_method0("__int__")
            }
        }
    }
}

fn strings(names: &[Name]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

pub type State = (usize, &'static str, f64, f64, Option<Count>);

pub fn state(state: chartlog::State) -> State {
    let status = match state.status {
        Status::Complete => "complete",
        Status::Viable => "viable",
        Status::Dead => "dead",
    };
    (state.length, status, state.log_prefix, state.log_weight, state.count.map(Count))
}

pub type NextWord = (Option<String>, f64, f64);

pub fn next(next: &chartlog::Next, top: Option<usize>) -> Vec<NextWord> {
    let words = next.top(top.unwrap_or(usize::MAX));
    words.iter().map(|next| (next.word.map(str::to_owned), next.p, next.log_p)).collect()
}

pub type Reading = (f64, Tree, Vec<String>, Vec<String>, Option<Tree>, Option<String>);

pub fn readings(readings: Vec<chartlog::Reading>) -> Vec<Reading> {
    let reading = |it: chartlog::Reading| {
        (it.log_weight, Tree(it.tree), strings(&it.words), it.tags, it.derivation.map(Tree), it.answer)
    };
    readings.into_iter().map(reading).collect()
}

type Node = (String, usize, usize, Vec<(usize, usize)>);

fn node(node: chartlog::Node) -> Node {
    (node.symbol.to_string(), node.start, node.end, node.spans)
}

#[derive(IntoPyObject)]
pub enum Part {
    Node(Node),
    Word(String),
}

pub type ForestRule = (Node, Vec<Part>, f64);

pub fn forest(forest: chartlog::Forest) -> Vec<ForestRule> {
    let part = |child| match child {
        Child::Node(inner) => Part::Node(node(inner)),
        Child::Word(word) => Part::Word(word.to_string()),
    };
    let rules = forest.rules.into_iter();
    rules.map(|rule| (node(rule.lhs), rule.rhs.into_iter().map(part).collect(), rule.log_weight)).collect()
}

pub type Marginal = (Node, f64, f64, f64);

pub fn marginals(marginals: Vec<chartlog::Marginal>) -> Vec<Marginal> {
    let marginal =
        |each: chartlog::Marginal| (node(each.node), each.log_inside, each.log_outside, each.expected);
    marginals.into_iter().map(marginal).collect()
}

pub type Rejection = (usize, Vec<String>, bool, bool);

pub fn rejection(rejection: chartlog::Rejection) -> Rejection {
    (rejection.at, strings(&rejection.expected), rejection.could_end, rejection.unknown)
}

pub type Parse = (
    bool,
    f64,
    Option<Count>,
    Vec<Reading>,
    Option<Vec<ForestRule>>,
    Option<Vec<Marginal>>,
    Option<Rejection>,
    Option<Vec<String>>,
);

pub fn parse(parse: chartlog::Parse) -> Parse {
    (
        parse.accepted,
        parse.log_weight,
        parse.count.map(Count),
        readings(parse.best),
        parse.forest.map(forest),
        parse.marginals.map(marginals),
        parse.rejection.map(rejection),
        parse.answers,
    )
}

/// The last part is a warning.
pub type Prefixes = (Vec<f64>, Vec<f64>, f64, f64, Option<String>);

pub fn prefixes(prefixes: chartlog::Prefixes) -> Prefixes {
    let surprisal = prefixes.surprisal();
    let warning = prefixes.warning.as_ref().map(error::text);
    (prefixes.log_prefix, surprisal, prefixes.log_weight, prefixes.log_total, warning)
}

pub type Verdict = (usize, Vec<String>, bool, String, Option<Count>, Option<String>, String, Vec<usize>);

pub fn verdict(verdict: chartlog::Verdict) -> Verdict {
    let passed = verdict.passed();
    let wanted = verdict.wanted();
    let error = verdict.count.as_ref().err().map(error::text);
    (
        verdict.line,
        verdict.words,
        passed,
        wanted,
        verdict.count.ok().map(Count),
        error,
        verdict.stream,
        verdict.unknown,
    )
}

/// A command is its JSON.
pub type Reply = (
    Vec<String>,
    bool,
    State,
    Option<usize>,
    bool,
    Option<Vec<NextWord>>,
    Vec<Reading>,
    Option<Rejection>,
    Option<String>,
);

pub fn command(command: chartlog::Command) -> String {
    serde_json::json!(command).to_string()
}

pub fn reply(it: chartlog::Reply) -> Reply {
    let next_words = it.next.map(|words| next(&words, None));
    (
        it.words,
        it.is_final,
        state(it.state),
        it.alternative,
        it.done,
        next_words,
        readings(it.best),
        it.rejection.map(rejection),
        it.command.map(command),
    )
}
