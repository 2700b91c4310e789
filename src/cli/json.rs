//! Results as JSON.

use chartlog::{Child, Error, Forest, Grammar, Marginal, Next, Node, Reading, SemiringKind, State, Verdict};
use serde_json::{Value, json};

/// A number, `null` for the logarithm of zero or for no number at all, or `"inf"`.
pub fn number(value: f64) -> Value {
    if value == f64::INFINITY { "inf".into() } else { (value + 0.0).into() }
}

pub fn numbers(values: &[f64]) -> Value {
    values.iter().copied().map(number).collect()
}

/// `with_words` is for an input that does not fix the words: a lattice or a prefix.
pub fn best(readings: &[Reading], grammar: &Grammar, with_words: bool) -> Value {
    let reading = |reading: &Reading| {
        let mut object = json!({"log_weight": number(reading.log_weight), "tree": reading.tree.to_string()});
        if let Some(derivation) = &reading.derivation {
            object["derivation"] = derivation.to_string().into();
        }
        if with_words {
            object["words"] = json!(reading.words);
        }
        if grammar.format().is_speech() {
            object["tags"] = json!(reading.tags);
        }
        if let Some(answer) = &reading.answer {
            object["answer"] = json!(answer);
        }
        object
    };
    readings.iter().map(reading).collect()
}

pub fn next(next: &Next, top: usize) -> Value {
    next.top(top).iter().map(|next| json!({"word": next.word, "p": number(next.p)})).collect()
}

pub fn node(node: &Node) -> Value {
    let mut object = json!({"symbol": node.symbol, "start": node.start, "end": node.end});
    if !node.spans.is_empty() {
        object["spans"] = json!(node.spans);
    }
    object
}

pub fn forest(forest: &Forest) -> Value {
    let child = |child: &Child| match child {
        Child::Node(inner) => node(inner),
        Child::Word(word) => json!(word),
    };
    let rules = forest.rules.iter().map(|rule| {
        json!({"lhs": node(&rule.lhs), "rhs": rule.rhs.iter().map(child).collect::<Value>(), "log_weight": number(rule.log_weight)})
    });
    rules.collect()
}

pub fn marginals(marginals: &[Marginal]) -> Value {
    let marginal = |marginal: &Marginal| {
        let mut object = node(&marginal.node);
        object["log_inside"] = number(marginal.log_inside);
        object["log_outside"] = number(marginal.log_outside);
        object["expected"] = number(marginal.expected);
        object
    };
    marginals.iter().map(marginal).collect()
}

/// Adds a stream's length, status and values to a reply.
pub fn add_state(reply: &mut Value, state: &State, semiring: SemiringKind) {
    reply["length"] = state.length.into();
    reply["status"] = state.status.to_string().into();
    if let Some(count) = &state.count {
        reply["count"] = count.to_string().into();
    } else if !matches!(semiring, SemiringKind::Boolean | SemiringKind::Forest) {
        reply["log_prefix"] = number(state.log_prefix);
        reply["log_weight"] = number(state.log_weight);
    }
}

pub fn verdict(verdict: &Verdict) -> Value {
    let mut object = json!({"type": "sentence", "line": verdict.line, "words": verdict.words});
    object["passed"] = verdict.passed().into();
    object["wanted"] = verdict.wanted().into();
    match &verdict.count {
        Ok(count) => {
            object["accepted"] = (count.to_u64() != Some(0)).into();
            object["count"] = count.to_string().into();
        }
        Err(error) => object["error"] = error.to_string().into(),
    }
    if !verdict.unknown.is_empty() {
        object["unknown"] = json!(verdict.unknown);
    }
    object
}

/// An error or a lint, with its place if it has one.
pub fn diagnostic(kind: &str, diagnostic: &Error) -> Value {
    let class = if diagnostic.is_warning() { "lint" } else { "error" };
    let mut object =
        json!({"type": class, "kind": kind, "message": diagnostic.message(), "help": diagnostic.help()});
    if let (Some(start), Some(end)) = (diagnostic.position(), diagnostic.end_position()) {
        object["file"] = start.file.into();
        object["line"] = start.line.into();
        object["column"] = start.column.into();
        object["end_line"] = end.line.into();
        object["end_column"] = end.column.into();
    }
    object
}

/// For a sentence that is rejected. Both fields are `null` if the reason is unknown.
pub fn add_rejection(object: &mut Value, rejection: Option<&chartlog::Rejection>) {
    object["error_at"] = rejection.map(|it| it.at).into();
    object["expected"] = json!(rejection.map(|it| &it.expected));
}
