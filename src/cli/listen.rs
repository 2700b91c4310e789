//! `chartlog listen`

use super::flags::{GrammarFlags, how_many};
use super::output::{Outcome, report, say};
use super::{json, sentences};
use chartlog::{Error, Listener, ListenerOptions, SemiringKind, Status};
use chartlog_parsers::text::Line;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    /// A file of the recogniser's output [default: standard input]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Fillers to drop, such as uh,um
    #[arg(long, value_name = "WORDS", value_delimiter = ',')]
    skip: Vec<String>,
    /// Lists up to this many of the likeliest next words, or `all`
    #[arg(long, value_name = "K|all", value_parser = how_many)]
    next: Option<usize>,
    /// Shows up to this many of the best trees of a complete command
    #[arg(long, value_name = "K", default_value_t = 1)]
    best: usize,
    #[command(flatten)]
    flags: GrammarFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (grammar, options) = arguments.flags.load(&arguments.grammar)?;
    let mut listening = ListenerOptions::default();
    listening.skip.clone_from(&arguments.skip);
    listening.next = arguments.next.is_some();
    listening.best = arguments.best;
    let mut listener = Listener::new(grammar, &options, &listening)?;
    if let Some(warning) = listener.divergence()? {
        report(&warning);
    }
    let lines = sentences::lines(arguments.input.as_deref(), &arguments.flags.engine)?;
    for message in messages(lines, options.limits.max_line_size) {
        let reply = message?.and_then(|text| arguments.answer(&mut listener, &text, options.semiring));
        say(reply.unwrap_or_else(|error| json!({"ok": false, "error": error.to_string()})))?;
    }
    Ok(())
}

impl Arguments {
    fn answer(&self, listener: &mut Listener, message: &str, semiring: SemiringKind) -> Result<Value, Error> {
        let reply = listener.hear(&message.parse()?)?;
        let mut object = json!({"ok": true, "words": reply.words, "final": reply.is_final});
        json::add_state(&mut object, &reply.state, semiring);
        if let Some(alternative) = reply.alternative {
            object["alternative"] = alternative.into();
        }
        object["done"] = reply.done.into();
        if let (Some(next), Some(top)) = (&reply.next, self.next) {
            object["next"] = json::next(next, top);
        }
        if reply.state.status == Status::Complete && self.best > 0 {
            object["best"] = json::best(&reply.best, listener.grammar(), false);
        }
        Ok(object)
    }
}

/// Each line is a message, except that Vosk spreads an object over lines, from a `{` alone to the
/// next that is not indented. The outer error is a failure of the stream.
fn messages(
    mut lines: impl Iterator<Item = Result<Line, Error>>,
    max_size: usize,
) -> impl Iterator<Item = Result<Result<String, Error>, Error>> {
    std::iter::from_fn(move || {
        let mut message = match lines.next()?.map(|line| line.text) {
            Ok(Ok(text)) if text.trim_end() == "{" => text,
            other => return Some(other),
        };
        for line in lines.by_ref() {
            let text = match line.map(|line| line.text) {
                Ok(Ok(text)) => text,
                refused => return Some(refused),
            };
            if message.len() <= max_size {
                message.extend(["\n", &text]);
            }
            if !text.starts_with([' ', '\t', '"']) {
                break;
            }
        }
        let refusal = || {
            format!(
                "the result's size in bytes passes the limit of {max_size}; raise it with --max-line-size"
            )
        };
        Some(Ok(if message.len() <= max_size { Ok(message) } else { Err(Error::error(refusal())) }))
    })
}
