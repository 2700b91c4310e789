//! `chartlog session`

use super::flags::GrammarFlags;
use super::output::{Outcome, report};
use super::protocol::{read_request, serve_lines};
use super::runtime::RuntimeFlags;
use super::{json, sentences};
use chartlog::{Error, SemiringKind, Session, Status};
use serde::Deserialize;
use serde_json::{Map, Value};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    #[command(flatten)]
    flags: GrammarFlags,
    #[command(flatten)]
    runtime: RuntimeFlags,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    Push { word: Option<String>, words: Option<Vec<String>>, alternatives: Option<Vec<Alternative>> },
    Pop { count: Option<usize> },
    Set { words: Vec<String> },
    AddRule { rule: String },
    RemoveRule { rule: String },
    Load { text: String },
    Next { top: Option<usize> },
    Best { top: Option<usize> },
    Answers {},
    Fork { into: String },
    Status {},
    Close {},
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Alternative {
    word: String,
    weight: Option<f64>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut server = Server::new(arguments)?;
    let lines = sentences::lines_for(server.session.grammar().format(), None, &arguments.flags.engine)?;
    serve_lines(lines, |request, reply| server.answer(request, reply))
}

pub struct Server {
    session: Session,
    semiring: SemiringKind,
    /// Whether the infinite prefix weights of the grammar as it is have been pointed out.
    warned: bool,
}

impl Server {
    pub fn new(arguments: &Arguments) -> Outcome<Self> {
        let (grammar, options) =
            arguments.runtime.start(&arguments.grammar, &arguments.flags, chartlog::Parser::prefix_plan)?;
        let session = Session::with_options(grammar, &options)?;
        Ok(Self { session, semiring: options.semiring, warned: false })
    }

    pub fn answer(&mut self, mut request: Map<String, Value>, reply: &mut Value) -> Result<(), Error> {
        let name: String = request.remove("stream").map_or_else(|| Ok(String::new()), read_request)?;
        let extra = self.apply(&name, read_request(request)?)?;
        let mut stream = self.session.stream(&name);
        json::add_state(reply, &stream.state(), self.semiring);
        if let Some((field, value)) = extra {
            reply[field] = value;
        }
        if !self.warned
            && let Ok(Some(warning)) = stream.divergence()
        {
            report(&warning);
            self.warned = true;
        }
        Ok(())
    }

    /// Carries out a request, and gives the field that it adds to the reply, if any.
    fn apply(&mut self, name: &str, request: Request) -> Result<Option<(&'static str, Value)>, Error> {
        let changed = |streams: Vec<String>| Some(("changed", streams.into()));
        let mut stream = self.session.stream(name);
        match request {
            Request::Push { word: Some(word), words: None, alternatives: None } => stream.push(&word)?,
            Request::Push { word: None, words: Some(words), alternatives: None } => stream.extend(&words)?,
            Request::Push { word: None, words: None, alternatives: Some(alternatives) } => {
                let alternatives: Vec<_> =
                    alternatives.iter().map(|each| (&each.word, each.weight.unwrap_or(1.0))).collect();
                stream.push_alternatives(&alternatives)?
            }
            Request::Push { .. } => {
                return Err(Error::error("`push` takes one of `word`, `words` and `alternatives`"));
            }
            Request::Pop { count } => stream.pop(count.unwrap_or(1))?,
            Request::Set { words } => stream.set(&words)?,
            Request::Fork { into } => stream.fork(&into)?,
            Request::Close {} => stream.close()?,
            Request::Status {} => stream.state(),
            Request::AddRule { rule } => return self.session.add_rule(&rule).map(changed),
            Request::RemoveRule { rule } => return self.session.remove_rule(&rule).map(changed),
            Request::Load { text } => {
                let streams = self.session.load(&text)?;
                self.warned = false;
                return Ok(changed(streams));
            }
            Request::Next { top } => {
                return Ok(Some(("next", json::next(&stream.next()?, top.unwrap_or(usize::MAX)))));
            }
            Request::Answers {} => {
                let refusal = || Error::error("only DCGs and feature grammars have answers");
                let answers = stream.answers()?.ok_or_else(refusal)?;
                return Ok(Some(("answers", answers.into())));
            }
            Request::Best { top } => {
                let best = stream.best(top.unwrap_or(1))?;
                let with_words = stream.state().status != Status::Complete;
                return Ok(Some(("best", json::best(&best, self.session.grammar(), with_words))));
            }
        };
        Ok(None)
    }
}
