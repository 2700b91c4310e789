//! What the page may ask for. No request names a path: there are only the grammar and the suite.

use super::Arguments;
use super::file::{File, Saved};
use super::http::{Request, Response};
use super::replies;
use crate::cli::output::Outcome;
use chartlog_parsers::authoring::analysis::Analysis;
use serde::Deserialize;
use serde_json::json;
use std::net::TcpStream;
use std::sync::{Mutex, MutexGuard, PoisonError};

macro_rules! page {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../../editor/page/", $name)))),*] };
}

const PAGE: &[(&str, &str)] = page![
    "index.html",
    "style.css",
    "icon.svg",
    "main.js",
    "api.js",
    "buffer.js",
    "chart.js",
    "code.js",
    "dom.js",
    "highlight.js",
    "parses.js",
    "problems.js",
    "sentence.js",
    "suite.js"
];

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Call {
    Open { file: Which },
    Versions,
    Save { file: Which, text: String, base: String },
    Check { grammar: String, suite: String },
    Inspect { sentence: String, rank: usize },
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Which {
    Grammar,
    Suite,
}

pub struct Server {
    port: u16,
    largest_body: usize,
    /// Locked apart from the analysis, so that a save never waits for a slow parse.
    files: [Mutex<File>; 2],
    analysis: Mutex<Analysis>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    pub fn new(Arguments { grammar, suite, flags, .. }: &Arguments, port: u16) -> Outcome<Self> {
        let workbench = flags.workbench(grammar)?;
        let grammar = if workbench.is_builtin() {
            File::unsaved(&grammar.to_string_lossy(), workbench.stored_text()?)
        } else {
            File::open(grammar, flags.grammar_options())?
        };
        let suite = suite.as_ref().map(|path| File::open(path, flags.grammar_options())).transpose()?;
        Ok(Self {
            port,
            largest_body: flags.engine.limits().max_file_size,
            files: [grammar, suite.unwrap_or_else(|| File::unsaved("scratch", String::new()))]
                .map(Mutex::new),
            analysis: Mutex::new(Analysis::new(workbench)),
        })
    }

    pub fn serve(&self, connection: TcpStream) {
        let response = match Request::read(&connection) {
            Some(request) => self.route(request).unwrap_or_else(|refusal| refusal),
            None => Response::error(400, "this is not an HTTP request"),
        };
        // The page may have been closed.
        _ = response.send(&connection);
    }

    /// Any web page can send requests here, under its own origin or a name that it points at this machine.
    fn is_own(&self, request: &Request<'_>) -> bool {
        let Some(host) = request.header("host") else { return false };
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        ["127.0.0.1", "localhost"].contains(&name)
            && port.parse() == Ok(self.port)
            && request.header("origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host))
    }

    fn route(&self, request: Request<'_>) -> Result<Response, Response> {
        if !self.is_own(&request) {
            return Err(Response::error(403, "only the editor's own page may ask"));
        }
        match (request.method.as_str(), request.path.as_str()) {
            ("GET", "/") => asset("/index.html"),
            ("GET", path) => asset(path),
            ("POST", "/api") if request.header("content-type") == Some("application/json") => {
                let call = serde_json::from_slice(&request.body(self.largest_body)?);
                self.answer(call.map_err(|error| Response::error(400, error))?)
            }
            _ => Err(Response::error(400, "expected JSON, posted to /api")),
        }
    }

    fn answer(&self, call: Call) -> Result<Response, Response> {
        let file = |which: Which| lock(&self.files[which as usize]);
        let refusal = |error| Response::error(422, error);
        let reply = match call {
            Call::Open { file: which } => file(which).describe(),
            Call::Versions => {
                let [grammar, suite] = self.files.each_ref().map(|file| lock(file).version().to_owned());
                let is_stale = self.analysis.try_lock().is_ok_and(|analysis| analysis.is_stale());
                json!({"grammar": grammar, "suite": suite, "imports_changed": is_stale})
            }
            Call::Save { file: which, text, base } => {
                match file(which).save(&text, &base).map_err(refusal)? {
                    Saved::Done(version) => json!({"saved": true, "version": version}),
                    Saved::Conflict(version) => json!({"saved": false, "version": version}),
                }
            }
            Call::Check { grammar, suite } => {
                replies::check(&mut lock(&self.analysis), grammar, &suite).map_err(refusal)?
            }
            Call::Inspect { sentence, rank } => {
                let inspection = lock(&self.analysis).inspect(&sentence, rank).map_err(refusal)?;
                inspection.map(replies::inspection).into()
            }
        };
        Ok(Response::json(200, &reply))
    }
}

fn asset(path: &str) -> Result<Response, Response> {
    let found = PAGE.iter().find(|(name, _)| path.strip_prefix('/') == Some(name));
    let (name, body) = found.ok_or_else(|| Response::error(404, "there is no such page"))?;
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript",
    };
    Ok(Response { status: 200, kind, body: (*body).into() })
}
