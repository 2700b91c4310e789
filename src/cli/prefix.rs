//! `chartlog prefix`

use super::cluster::ClusterFlags;
use super::flags::{GrammarFlags, how_many};
use super::output::{Outcome, plain, remark, report, say};
use super::sentences::Sentences;
use super::{json, people};
use chartlog::{Error, Format, Grammar, Parser, Prefixes, SemiringKind, Wanted};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    #[command(flatten)]
    sentences: Sentences,
    /// Lists this many of the likeliest next words, or all
    #[arg(long, value_name = "K|all", value_parser = how_many)]
    next: Option<usize>,
    /// Shows up to this many of the best sentences that begin with the words
    #[arg(long, value_name = "K")]
    best: Option<usize>,
    /// Prints a table with tabs between the columns, and a row for each word
    #[arg(long, conflicts_with_all = ["json", "next", "best"])]
    tsv: bool,
    #[command(flatten)]
    flags: GrammarFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

/// The sums over the sentences that have a probability.
#[derive(Default)]
struct Totals {
    read: usize,
    scored: usize,
    /// The words, and an end for each sentence.
    events: usize,
    log_probability: f64,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let flags = &arguments.flags;
    let (grammar, options) = arguments.cluster.join_with_grammar(&arguments.grammar, flags)?;
    if options.semiring == SemiringKind::Counting {
        let error = Error::error("`prefix` gives weights, not counts");
        return Err(error.with_help("`parse` and `session` count derivations").into());
    }
    let mut parser = Parser::new(grammar.clone(), &options)?;
    let for_people = !flags.engine.json && !arguments.tsv;
    let mut wanted = Wanted::default();
    wanted.best = arguments.best.unwrap_or(0);
    wanted.next = arguments.next.is_some();
    wanted.rejection = for_people;
    if arguments.tsv {
        say("sentence\tposition\tword\tlog_prefix\tsurprisal")?;
    }
    let mut totals = Totals::default();
    let mut warned = false;
    let show = |words: &Vec<String>, prefixes: Prefixes| {
        if !warned && let Some(warning) = &prefixes.warning {
            report(warning);
            warned = true;
        }
        totals.add(&prefixes);
        if flags.engine.json {
            say(arguments.as_json(words, &prefixes, &grammar))
        } else if !arguments.tsv {
            let gap = if totals.read > 1 { "\n" } else { "" };
            say(format_args!("{gap}{}", arguments.as_text(words, &prefixes, grammar.format())))
        } else if words.is_empty() {
            Ok(())
        } else {
            say(as_rows(totals.read, words, &prefixes))
        }
    };
    let work = |batch: &[&Vec<String>]| parser.prefixes_all(batch, wanted);
    let outcome =
        arguments.sentences.answer(&flags.engine, grammar.format(), options.batch_size(), work, show);
    match totals.summary().filter(|_| options.semiring == SemiringKind::Inside) {
        Some(summary) if for_people => say(format_args!("\n{summary}"))?,
        Some(summary) => remark(summary),
        None => {}
    }
    outcome
}

impl Totals {
    fn add(&mut self, prefixes: &Prefixes) {
        self.read += 1;
        let log_probability = prefixes.log_weight - prefixes.log_total;
        if log_probability.is_finite() {
            self.scored += 1;
            self.events += prefixes.log_prefix.len() + 1;
            self.log_probability += log_probability;
        }
    }

    fn summary(&self) -> Option<String> {
        let Self { read, scored, events, log_probability } = *self;
        if scored == 0 {
            return None;
        }
        let perplexity = (-log_probability / events as f64).exp();
        let mut summary = format!("perplexity {perplexity:.4} over {events} words and sentence ends");
        if read > scored {
            summary +=
                &format!("; {} of {read} sentences have no probability and are left out", read - scored);
        }
        Some(summary)
    }
}

impl Arguments {
    fn as_json(&self, words: &[String], prefixes: &Prefixes, grammar: &Grammar) -> serde_json::Value {
        let mut object = json!({
            "words": words,
            "log_prefix": json::numbers(&prefixes.log_prefix),
            "surprisal": json::numbers(&prefixes.surprisal()),
            "log_weight": json::number(prefixes.log_weight),
        });
        if let (Some(next), Some(top)) = (&prefixes.next, self.next) {
            object["next"] = json::next(next, top);
        }
        if self.best.is_some() {
            object["best"] = json::best(&prefixes.best, grammar, true);
        }
        object
    }

    fn as_text(&self, words: &[String], prefixes: &Prefixes, format: Format) -> String {
        let rows = words.iter().zip(&prefixes.log_prefix).zip(prefixes.surprisal());
        let rows = rows.map(|((word, log), bits)| {
            vec![people::word(word), people::weight(*log), people::bits(bits), people::bar(bits)]
        });
        let rows: Vec<_> =
            [people::heading(&["word", "prefix weight", "surprisal"])].into_iter().chain(rows).collect();
        let mut parts = vec![people::table(&rows, &[1, 2])];
        let is_dead = *prefixes.log_prefix.last().unwrap_or(&prefixes.log_total) == f64::NEG_INFINITY;
        parts.push(match prefixes.log_weight {
            _ if is_dead => people::rejection(words, prefixes.rejection.as_ref(), format),
            f64::NEG_INFINITY => "not yet a sentence".to_owned(),
            log_weight => format!("as a sentence: weight {}", people::weight(log_weight)),
        });
        let next = prefixes.next.as_ref().zip(self.next).filter(|_| !is_dead);
        parts.extend(next.map(|(next, top)| people::next(next, top)));
        if !prefixes.best.is_empty() {
            parts.push(people::readings(&prefixes.best, Some(format)));
        }
        parts.join("\n")
    }
}

/// Words are always quoted, so that none is read as a number, a missing value or an open quote.
fn as_rows(sentence: usize, words: &[String], prefixes: &Prefixes) -> String {
    let number = |value: f64| {
        if value.is_nan() { "NA".to_owned() } else { (value + 0.0).to_string().replace("inf", "Inf") }
    };
    let rows = words.iter().zip(&prefixes.log_prefix).zip(prefixes.surprisal());
    let rows = rows.zip(1_usize..).map(|(((word, log), bits), position)| {
        let word = plain(word).replace('"', "\"\"");
        format!("{sentence}\t{position}\t\"{word}\"\t{}\t{}", number(*log), number(bits))
    });
    rows.collect::<Vec<_>>().join("\n")
}
