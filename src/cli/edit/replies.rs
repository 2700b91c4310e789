//! The library's analysis of a grammar and a sentence, as the JSON that the page reads.

use crate::cli::hearing::Heard;
use crate::cli::{json, people};
use chartlog::{Error, Prefixes, SemiringKind, Suite};
use chartlog_parsers::authoring::Buffer;
use chartlog_parsers::authoring::analysis::{Analysis, Inspection, RankedParse};
use chartlog_parsers::formats::Language;
use serde_json::{Value, json};
use std::time::Instant;

/// The most that the page is sent of each.
const MOST_LINTS: usize = 100;
const MOST_NEXT_WORDS: usize = 40;

/// The grammar's problems, and the suite under the last grammar that loaded.
pub fn check(analysis: &mut Analysis, grammar: &Buffer, suite: &str) -> Result<Value, Error> {
    let started = Instant::now();
    let mut reply = judgement(analysis, grammar, suite)?;
    reply["problems"] = problems(analysis, grammar);
    reply["milliseconds"] = (started.elapsed().as_secs_f64() * 1e3).into();
    Ok(reply)
}

pub fn judgement(analysis: &mut Analysis, grammar: &Buffer, suite: &str) -> Result<Value, Error> {
    let mut reply = json!({"loaded": analysis.load(grammar).is_ok(), "format": null, "verdicts": []});
    let mut language = None;
    if let Some(session) = analysis.session() {
        reply["verdicts"] = Suite::from_text(suite).judge(session)?.iter().map(json::verdict).collect();
        reply["format"] = session.grammar().format().to_string().into();
        reply["start"] = json!(session.grammar().start());
        language = Some(Language::Grammar(session.grammar().format()));
    }
    let language = language.unwrap_or_else(|| grammar.language());
    reply["language"] = json!({"name": language.to_string(), "comment": language.comment()});
    Ok(reply)
}

/// A problem has a `range` if it is in the grammar's own text.
pub fn problems(analysis: &mut Analysis, grammar: &Buffer) -> Value {
    let mut locator = grammar.locator();
    let mut problem = |kind: &str, diagnostic: &Error| {
        let mut problem = json::diagnostic(kind, diagnostic);
        problem["range"] = json!(locator.range(diagnostic));
        problem
    };
    match analysis.lint(grammar) {
        Ok(lints) => {
            let list = lints.iter().take(MOST_LINTS).map(|lint| problem(lint.kind.name(), &lint.diagnostic));
            json!({"list": list.collect::<Value>(), "total": lints.len(), "loaded": true})
        }
        Err(errors) => {
            let list: Vec<_> = errors.all().map(|error| problem("error", error)).collect();
            json!({"total": list.len(), "list": list, "loaded": false})
        }
    }
}

/// A part that passed a limit is `null`, and its error is among the notes.
pub fn inspection(Inspection { words, state, recomputed, prefixes, parse, chart }: Inspection) -> Value {
    let errors = [prefixes.as_ref().err(), parse.as_ref().err(), chart.as_ref().err()];
    let notes: Vec<String> = errors.into_iter().flatten().map(Error::to_string).collect();
    let mut reply = json!({"words": words, "recomputed": recomputed, "notes": notes});
    json::add_state(&mut reply, &state, SemiringKind::Counting);
    reply["prefixes"] = prefixes.ok().map(prefix_weights).into();
    reply["parse"] = parse.ok().flatten().map(ranked_parse).into();
    reply["chart"] = chart.ok().flatten().map(|nodes| nodes.iter().map(json::node).collect::<Value>()).into();
    reply
}

pub fn heard(heard: Heard) -> Value {
    match heard {
        Heard::Command(command) => json!({"command": command}),
        Heard::Doubtful(command) => json!({"doubtful": command}),
        Heard::Nothing => json!({}),
    }
}

fn prefix_weights(prefixes: Prefixes) -> Value {
    let rejection = prefixes.rejection.as_ref();
    json!({
        "surprisal": json::numbers(&prefixes.surprisal()),
        "diverges": prefixes.warning.is_some(),
        "next": prefixes.next.as_ref().map(|next| json::next(next, MOST_NEXT_WORDS)),
        "choices": prefixes.next.as_ref().map(|next| next.iter().len()),
        "rejection": rejection.map(|it| json!({"at": it.at, "unknown": it.unknown, "expected": it.expected})),
    })
}

fn ranked_parse(RankedParse { rank, is_last, reading, origins }: RankedParse) -> Value {
    let origins = origins.into_iter().map(|origin| origin.map(|origin| json::diagnostic("rule", &origin)));
    json!({
        "rank": rank,
        "is_last": is_last,
        "weight": people::weight(reading.log_weight),
        "tree": reading.tree.to_string(),
        "drawing": reading.tree.to_svg(),
        "tags": reading.tags,
        "answer": reading.answer,
        "origins": origins.collect::<Value>(),
    })
}
