//! Answers the page's questions from one live session. The stream named `""` is its sentence box.

use crate::cli::json;
use crate::cli::stamp::Stamp;
use crate::cli::workbench::{Verdict, Workbench, judge};
use chartlog::{Error, Session, Status, Wanted};
use chartlog_parsers::authoring::{review, suite};
use chartlog_parsers::model::WeightedRule;
use chartlog_parsers::text;
use chartlog_rules::Source;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::time::Instant;

/// The most that the page is sent of each.
const MOST_LINTS: usize = 100;
const MOST_NEXT_WORDS: usize = 40;
const MOST_PARSES: usize = 1000;
const LONGEST_CHART: usize = 60;

pub struct Analyst {
    bench: Workbench,
    /// The text that was last tried, the imports as they were then, and what is wrong with it.
    text: Option<String>,
    imports: Vec<(PathBuf, Stamp)>,
    problems: Value,
    sentence: Vec<String>,
    /// The spans of the sentence that the last edit, of it or of the rules, recomputed.
    recomputed: Vec<(usize, usize)>,
}

impl Analyst {
    pub fn new(bench: Workbench) -> Self {
        let (text, imports, problems, sentence, recomputed) = Default::default();
        Self { bench, text, imports, problems, sentence, recomputed }
    }

    pub fn is_stale(&self) -> bool {
        self.imports.iter().any(|(path, stamp)| Stamp::of(path) != *stamp)
    }

    /// The grammar's problems, and the suite under the last grammar that loaded.
    pub fn check(&mut self, grammar: String, suite: &str) -> Result<Value, Error> {
        let started = Instant::now();
        if self.text.as_ref() != Some(&grammar) || self.is_stale() {
            self.problems = self.load(&grammar).unwrap_or_else(
                |error| json!({"list": [json::diagnostic("error", &error)], "total": 1, "loaded": false}),
            );
            self.imports =
                self.bench.imports().into_iter().map(|path| (path.clone(), Stamp::of(path))).collect();
            self.text = Some(grammar);
        }
        let mut reply = json!({"problems": self.problems, "format": null, "verdicts": []});
        if let Some(session) = &mut self.bench.session {
            let verdicts = judge(session, suite::read(&Source::new("suite", text::clean(suite))))?;
            reply["verdicts"] = verdicts.iter().map(Verdict::to_json).collect();
            reply["format"] = session.grammar().format().to_string().into();
        }
        reply["milliseconds"] = (started.elapsed().as_secs_f64() * 1e3).into();
        Ok(reply)
    }

    fn load(&mut self, text: &str) -> Result<Value, Error> {
        let work = self.bench.session.as_ref().map(Session::work);
        self.bench.load(text)?;
        let session = self.bench.session.as_mut().expect("the grammar loaded");
        // Typing a comment or a space is no edit of the rules.
        if work != Some(session.work()) {
            self.recomputed = review::recomputed(session.stream(""))?;
        }
        let lints = review::lints(session)?;
        let list =
            lints.iter().take(MOST_LINTS).map(|lint| json::diagnostic(lint.kind.name(), &lint.diagnostic));
        Ok(json!({"list": list.collect::<Value>(), "total": lints.len(), "loaded": true}))
    }

    /// All that is shown of one sentence, with the parse of the given `rank`, from 0.
    pub fn inspect(&mut self, sentence: &str, rank: usize) -> Result<Value, Error> {
        let Some(session) = &mut self.bench.session else { return Ok(Value::Null) };
        let words = text::words(sentence);
        if words != self.sentence || session.state().length != words.len() {
            session.set(&words)?;
            (self.recomputed, self.sentence) = (review::recomputed(session.stream(""))?, words);
        }
        let (state, words) = (session.state(), &self.sentence);
        let mut reply = json!({"words": words, "recomputed": self.recomputed, "notes": []});
        json::add_state(&mut reply, &state, chartlog::SemiringKind::Counting);
        // One part may pass a limit that the others stay within.
        let mut notes = Vec::new();
        let mut part =
            |value: Result<Value, Error>| value.map_err(|error| notes.push(error.to_string())).ok();
        reply["prefixes"] = part(prefixes(session)).into();
        reply["parse"] =
            (state.status == Status::Complete).then(|| part(parse(session, rank))).flatten().into();
        reply["chart"] = (words.len() <= LONGEST_CHART).then(|| part(chart(session))).flatten().into();
        reply["notes"] = notes.into();
        Ok(reply)
    }
}

fn prefixes(session: &mut Session) -> Result<Value, Error> {
    let mut wanted = Wanted::default();
    (wanted.next, wanted.rejection) = (true, true);
    let prefixes = session.stream("").prefixes(wanted)?;
    let rejection = prefixes.rejection.as_ref();
    Ok(json!({
        "surprisal": json::numbers(&prefixes.surprisal()),
        "diverges": prefixes.warning.is_some(),
        "next": prefixes.next.as_ref().map(|next| json::next(next, MOST_NEXT_WORDS)),
        "choices": prefixes.next.as_ref().map(|next| next.iter().len()),
        "rejection": rejection.map(|it| json!({"at": it.at, "unknown": it.unknown, "expected": it.expected})),
    }))
}

fn parse(session: &mut Session, rank: usize) -> Result<Value, Error> {
    let rank = rank.min(MOST_PARSES - 1);
    // One more than is shown tells whether there is another to step to.
    let readings = session.best(MOST_PARSES.min(rank + 2))?;
    let rank = rank.min(readings.len().saturating_sub(1));
    let Some(reading) = readings.get(rank) else { return Ok(Value::Null) };
    let origin = |rule: WeightedRule<'_>| json::diagnostic("rule", &rule.place.error(rule.rule.to_string()));
    Ok(json!({
        "rank": rank,
        "is_last": rank + 1 == readings.len(),
        "weight": crate::cli::people::weight(reading.log_weight),
        "tree": reading.tree.to_string(),
        "drawing": reading.tree.to_svg(),
        "tags": reading.tags,
        "answer": reading.answer,
        "origins": review::origins(session, reading).into_iter().map(|rule| rule.map(origin)).collect::<Value>(),
    }))
}

fn chart(session: &mut Session) -> Result<Value, Error> {
    Ok(review::constituents(session.stream(""))?.iter().map(json::node).collect())
}
