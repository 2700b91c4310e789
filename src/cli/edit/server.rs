//! What the page may ask for. No request names a path: there are only the grammar and the suite.
//!
//! The server keeps a copy of the grammar as it is typed, so that a keystroke sends only its change. Each
//! copy has a number, its revision, and a request that names an older one is refused with the status 409.

use super::access::{Access, is_own_program};
use super::file::{File, Saved};
use super::http::{Request, Response};
use super::{Arguments, assets, replies, symbols};
use crate::cli::hearing::Hearing;
use crate::cli::output::Outcome;
use chartlog::{Error, GrammarOptions, Tree};
use chartlog_parsers::authoring::analysis::Analysis;
use chartlog_parsers::authoring::{Buffer, Files, sentences};
use chartlog_parsers::text::{Point, Range};
use serde::Deserialize;
use serde_json::{Value, json};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Call {
    Open {
        file: Which,
    },
    Versions,
    Save {
        file: Which,
        text: String,
        base: String,
    },
    /// `Judge` and `Lint` at once, on a whole text.
    Check {
        grammar: String,
        suite: String,
    },
    Inspect {
        sentence: String,
        rank: usize,
    },
    /// The command in a sentence, under a speech grammar.
    Hear {
        sentence: String,
    },
    /// Without a `change`, the text is all of the grammar.
    Type {
        change: Option<Change>,
        text: String,
    },
    Judge {
        revision: u64,
        suite: String,
        start: Option<String>,
    },
    Lint {
        revision: u64,
    },
    Symbols {
        revision: u64,
        #[serde(flatten)]
        command: symbols::Command,
    },
    Phrases {
        revision: u64,
        at: Point,
    },
    /// `before` is a line of the suite, up to the caret.
    NextWords {
        before: String,
    },
    Draw {
        tree: String,
        folded: Vec<usize>,
    },
    /// Stops the parse that is under way, whose request then has the status 499.
    Cancel,
}

#[derive(Deserialize)]
struct Change {
    revision: u64,
    range: Range,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Which {
    Grammar,
    Suite,
}

pub struct Server {
    access: Access,
    path: PathBuf,
    options: GrammarOptions,
    /// These are locked apart from the analysis, so that neither a save nor a key waits for a slow parse.
    files: [Mutex<File>; 2],
    typed: Mutex<(u64, Buffer)>,
    analysis: Mutex<Analysis>,
    hearing: Mutex<Hearing>,
    interrupt: Arc<AtomicBool>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn refusal(error: Error) -> Response {
    Response::error(422, error)
}

impl Server {
    pub fn new(
        Arguments { grammar: path, suite, commands, flags, .. }: &Arguments,
        access: Access,
    ) -> Outcome<Self> {
        let workbench = flags.workbench(path)?;
        if path.is_dir() {
            let error = Error::error(format!("{} is a folder, and the page edits one file", path.display()));
            return Err(error
                .with_help("name one of its files, which is read with any _common.yaml beside it")
                .into());
        }
        let grammar = if workbench.is_builtin() {
            File::unsaved(&path.to_string_lossy(), workbench.stored_text()?)
        } else {
            File::open(path, flags.grammar_options())?
        };
        let suite = suite.as_ref().map(|path| File::open(path, flags.grammar_options())).transpose()?;
        Ok(Self {
            access,
            path: path.clone(),
            options: flags.grammar_options(),
            files: [grammar, suite.unwrap_or_else(|| File::unsaved("scratch", String::new()))]
                .map(Mutex::new),
            typed: Mutex::new((0, Buffer::new(path, "", None))),
            interrupt: workbench.options().interrupt.clone(),
            hearing: Mutex::new(Hearing::new(commands.options())),
            analysis: Mutex::new(Analysis::new(workbench)),
        })
    }

    pub fn serve(&self, connection: &TcpStream) {
        let response = match Request::read(connection) {
            Some(request) => self.route(request, connection).unwrap_or_else(|refusal| refusal),
            None => Response::error(400, "this is not an HTTP request"),
        };
        // The page may have been closed.
        _ = response.send(connection);
    }

    /// The page's own files are the same for everyone, so they need no secret.
    fn route(&self, request: Request<'_>, connection: &TcpStream) -> Result<Response, Response> {
        if !self.access.is_own(&request) {
            return Err(Response::error(403, "only the editor's own page may ask"));
        }
        let (folder, name) = request.path.rsplit_once('/').unwrap_or_default();
        let folder = folder.trim_matches('/');
        match (request.method.as_str(), name) {
            ("GET", name) => assets::get(name),
            ("POST", "api") if request.header("content-type") == Some("application/json") => {
                let is_allowed = if folder.is_empty() {
                    is_own_program(&request, connection)
                } else {
                    self.access.has_secret(folder)
                };
                if !is_allowed {
                    request.discard_body();
                    return Err(Response::error(
                        403,
                        "this address lacks the secret; open the one that chartlog printed when it last started",
                    ));
                }
                let body = request.body(self.options.limits.max_file_size)?;
                let call = serde_json::from_slice(&body).map_err(|error| Response::error(400, error))?;
                Ok(Response::json(200, &self.answer(call)?))
            }
            _ => Err(Response::error(400, "expected JSON, posted to /api")),
        }
    }

    fn answer(&self, call: Call) -> Result<Value, Response> {
        let file = |which: Which| lock(&self.files[which as usize]);
        match call {
            Call::Open { file: which } => Ok(file(which).describe()),
            Call::Versions => {
                let [grammar, suite] = self.files.each_ref().map(|file| lock(file).version().to_owned());
                let is_stale = self.analysis.try_lock().is_ok_and(|analysis| analysis.is_stale());
                Ok(json!({"grammar": grammar, "suite": suite, "imports_changed": is_stale}))
            }
            Call::Save { file: which, text, base } => {
                Ok(match file(which).save(&text, &base).map_err(refusal)? {
                    Saved::Done(version) => json!({"saved": true, "version": version}),
                    Saved::Conflict(version) => json!({"saved": false, "version": version}),
                })
            }
            Call::Check { grammar, suite } => {
                self.analyse(|analysis| replies::check(analysis, &self.buffer(&grammar), &suite))
            }
            Call::Inspect { sentence, rank } => self
                .analyse(|analysis| Ok(analysis.inspect(&sentence, rank)?.map(replies::inspection).into())),
            Call::Hear { sentence } => self.analyse(|analysis| {
                Ok(lock(&self.hearing).hear(analysis, &sentence)?.map(replies::heard).into())
            }),
            Call::Type { change, text } => self.take_typed(change, &text),
            Call::Judge { revision, suite, start } => {
                let grammar = self.revision(revision)?;
                self.analyse(|analysis| {
                    analysis.choose_start(start.or_else(|| self.options.start.clone()));
                    replies::judgement(analysis, &grammar, &suite)
                })
            }
            Call::Lint { revision } => {
                let grammar = self.revision(revision)?;
                self.analyse(|analysis| Ok(replies::problems(analysis, &grammar)))
            }
            Call::Symbols { revision, command } => {
                let grammar = self.revision(revision)?;
                symbols::answer(command, &grammar, &Files { open: vec![&grammar], options: &self.options })
                    .map_err(refusal)
            }
            Call::Phrases { revision, at } => {
                let grammar = self.revision(revision)?;
                let Some(symbol) = grammar.mention_at(at) else { return Ok(Value::Null) };
                let range = grammar.range(&symbol.span);
                self.analyse(|analysis| {
                    Ok(json!({"range": range, "phrases": analysis.phrases(symbol).unwrap_or_default()}))
                })
            }
            Call::NextWords { before } => self.analyse(|analysis| {
                let Some(session) = analysis.session() else { return Ok(Value::Null) };
                let line = Buffer::new(Path::new(""), &before, None);
                sentences::complete_word(session, &line, Point { line: 0, character: before.len() })
                    .map(symbols::completions)
            }),
            Call::Draw { tree, folded } => {
                Ok(tree.parse::<Tree>().map_err(refusal)?.to_folded_svg(&folded).into())
            }
            Call::Cancel => {
                self.interrupt.store(true, Ordering::SeqCst);
                Ok(Value::Null)
            }
        }
    }

    fn buffer(&self, text: &str) -> Buffer {
        Buffer::new(&self.path, text, self.options.format)
    }

    fn revision(&self, wanted: u64) -> Result<Buffer, Response> {
        let (revision, buffer) = &*lock(&self.typed);
        if *revision == wanted { Ok(buffer.clone()) } else { Err(stale()) }
    }

    fn take_typed(&self, change: Option<Change>, text: &str) -> Result<Value, Response> {
        let (revision, buffer) = &mut *lock(&self.typed);
        *buffer = match change {
            None => self.buffer(text),
            Some(change) if change.revision == *revision => buffer.edited(change.range, text),
            Some(_) => return Err(stale()),
        };
        *revision += 1;
        Ok((*revision).into())
    }

    /// Does work that can be cancelled.
    fn analyse(&self, work: impl FnOnce(&mut Analysis) -> Result<Value, Error>) -> Result<Value, Response> {
        let mut analysis = lock(&self.analysis);
        self.interrupt.store(false, Ordering::SeqCst);
        let outcome = work(&mut analysis);
        if self.interrupt.load(Ordering::SeqCst) {
            return Err(Response::error(499, "the request was cancelled"));
        }
        outcome.map_err(refusal)
    }
}

fn stale() -> Response {
    Response::error(409, "the grammar has been typed in since")
}
