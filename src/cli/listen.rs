//! `chartlog listen`

use super::flags::{GrammarFlags, how_many};
use super::output::{Outcome, report, say};
use super::{json, sentences};
use chartlog::{Error, Hypothesis, Listener, ListenerOptions, SemiringKind, Status};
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
    /// Lists up to this many of the likeliest next words, or `all`
    #[arg(long, value_name = "K|all", value_parser = how_many)]
    next: Option<usize>,
    /// Shows up to this many of the best trees of a complete command
    #[arg(long, value_name = "K", default_value_t = 1)]
    best: usize,
    #[command(flatten)]
    commands: CommandFlags,
    #[command(flatten)]
    flags: GrammarFlags,
}

/// How to find the command in what was heard.
#[derive(clap::Args)]
#[command(next_help_heading = "Commands from speech")]
pub struct CommandFlags {
    /// Words and phrases to drop, such as 'uh,um,you know'
    #[arg(long, value_name = "PHRASES", value_delimiter = ',')]
    skip: Vec<String>,
    /// What a template's requires_context sees, such as area=Kitchen. May be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    context: Vec<(String, Value)>,
    /// Below this, there is no command
    #[arg(long, value_name = "P", default_value_t = ListenerOptions::default().min_confidence)]
    min_confidence: f64,
    /// Corrects nothing
    #[arg(long)]
    exact: bool,
}

/// A number or a truth value is read as one, as it would be in a template's file.
fn pair(text: &str) -> Result<(String, Value), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=VALUE")?;
    let plain = serde_json::from_str(value).ok().filter(|it: &Value| it.is_number() || it.is_boolean());
    Ok((name.to_owned(), plain.unwrap_or_else(|| value.into())))
}

impl CommandFlags {
    pub fn options(&self) -> ListenerOptions {
        let mut options = ListenerOptions::default();
        options.skip.clone_from(&self.skip);
        options.context = self.context.iter().cloned().collect();
        options.min_confidence = self.min_confidence;
        options.exact = self.exact;
        options
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (grammar, options) = arguments.flags.load(&arguments.grammar)?;
    let mut listening = arguments.commands.options();
    listening.next = arguments.next.is_some();
    listening.best = arguments.best;
    let mut listener = Listener::new(grammar, &options, &listening)?;
    listener.warnings()?.iter().for_each(report);
    let lines = sentences::lines(arguments.input.as_deref(), &arguments.flags.engine)?;
    for message in messages(lines, options.limits.max_line_size) {
        let refusal = |error: Error| json!({"ok": false, "error": error.to_string()});
        let message = message?;
        if let Some(request) = message.as_deref().ok().and_then(request) {
            say(edit(&mut listener, &request).map_or_else(refusal, |()| json!({"ok": true})))?;
            continue;
        }
        match message.and_then(|text| Hypothesis::read_all(&text)) {
            Ok(hypotheses) => {
                for hypothesis in &hypotheses {
                    say(arguments
                        .answer(&mut listener, hypothesis, options.semiring)
                        .unwrap_or_else(refusal))?;
                }
            }
            Err(error) => say(refusal(error))?,
        }
    }
    Ok(())
}

/// A message that has an `op` is no hypothesis.
fn request(message: &str) -> Option<Value> {
    let object = message.contains("\"op\"").then(|| serde_json::from_str::<Value>(message).ok())?;
    object.filter(|object| object["op"].is_string())
}

fn edit(listener: &mut Listener, request: &Value) -> Result<(), Error> {
    match (request["op"].as_str(), request["name"].as_str()) {
        (Some("set_list"), Some(name)) => listener.set_list(name, request),
        (Some("set_list"), None) => Err(Error::error("`set_list` needs the `name` of a list")),
        _ => Err(Error::error(format!("there is no op {}; the only one is \"set_list\"", request["op"]))),
    }
}

impl Arguments {
    fn answer(
        &self,
        listener: &mut Listener,
        hypothesis: &Hypothesis,
        semiring: SemiringKind,
    ) -> Result<Value, Error> {
        let reply = listener.hear(hypothesis)?;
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
        if let Some(rejection) = &reply.rejection {
            object["error_at"] = rejection.at.into();
            object["expected"] = json!(rejection.expected);
        }
        if reply.is_final {
            object["command"] = json!(reply.command);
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
