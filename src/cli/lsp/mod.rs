//! `chartlog lsp`
//!
//! Messages are handled one at a time, in order. When none is waiting, the diagnostics are brought up to
//! date. An edit interrupts whatever is being parsed, since its result would be stale.

mod diagnostics;
mod inbox;
mod requests;
mod uri;
mod workspace;

use super::flags::GrammarFlags;
use super::listen::CommandFlags;
use super::output::{Outcome, Stop, warn};
use super::watcher::Watcher;
use chartlog::{Error, SemiringKind};
use chartlog_parsers::text::Range;
use diagnostics::Publisher;
use inbox::{Event, Inbox};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io;
use workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// Some clients pass this; there is no other way to connect
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    commands: CommandFlags,
    #[command(flatten)]
    flags: GrammarFlags,
}

/// Where the conversation stands.
#[derive(PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

struct Server {
    phase: Phase,
    inbox: Inbox,
    workspace: Workspace,
    publisher: Publisher,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DocumentEvent {
    text_document: Document,
    #[serde(default)]
    content_changes: Vec<ContentChange>,
}

#[derive(Deserialize)]
struct Document {
    uri: String,
    version: Option<i64>,
    #[serde(default)]
    text: String,
}

#[derive(Deserialize)]
struct ContentChange {
    range: Option<Range>,
    text: String,
}

pub fn run(Arguments { commands, flags, .. }: &Arguments) -> Outcome {
    flags.engine.warn_unless_semiring(SemiringKind::Counting);
    let options = flags.options()?;
    let inbox = Inbox::open(options.interrupt.clone());
    let mut watcher = Watcher::new(inbox.waker());
    let workspace = Workspace::new(flags.grammar_options(), options, commands.options());
    let mut server = Server { phase: Phase::Starting, inbox, workspace, publisher: Publisher::default() };
    let mut is_due = false;
    loop {
        if is_due && server.phase == Phase::Running {
            let refresh = || server.publisher.refresh(&mut server.workspace);
            is_due = !server.inbox.while_empty(refresh).transpose()?.unwrap_or(false);
            watcher.follow(server.workspace.stored_files());
        }
        match server.inbox.next(!is_due || server.phase != Phase::Running) {
            Event::Message(Message::Request(request)) => send(server.answer(request))?,
            Event::Message(Message::Notification(it)) if it.method == "exit" => return server.exit(),
            Event::Message(Message::Notification(it)) => is_due |= server.take_note(it),
            Event::Message(Message::Response(_)) => {}
            Event::Idle => is_due |= server.workspace.has_changed_on_disk(),
            Event::Closed(None) => return server.exit(),
            Event::Closed(Some(error)) => {
                return Err(
                    Error::error(format!("the input is not the Language Server Protocol: {error}")).into()
                );
            }
        }
    }
}

fn send(message: impl Into<Message>) -> Outcome {
    message.into().write(&mut io::stdout().lock()).map_err(|_| Stop::ClosedPipe)
}

impl Server {
    fn exit(&self) -> Outcome {
        if self.phase == Phase::ShutDown { Ok(()) } else { Err(Stop::Status(1)) }
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let refusal = |code: ErrorCode, message: &str| Err((code, message.to_owned()));
        let result = match (&self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => Ok(self.initialize(&params)),
            (Phase::Starting, _) => refusal(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Phase::ShutDown, _) => refusal(ErrorCode::InvalidRequest, "the server has been shut down"),
            (Phase::Running, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Running, _) => requests::answer(&mut self.workspace, &method, params),
        };
        match result {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.phase = Phase::Running;
        self.publisher = Publisher::for_client(&params["capabilities"]);
        json!({
            "serverInfo": {"name": "chartlog", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {"openClose": true, "change": 2, "save": true},
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": {"prepareProvider": true},
                "completionProvider": {"triggerCharacters": ["<", "$", "{", " "]},
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "inlayHintProvider": true,
            },
        })
    }

    /// Says whether the diagnostics may now be out of date.
    fn take_note(&mut self, Notification { method, params }: Notification) -> bool {
        let Some(verb) = method.strip_prefix("textDocument/did") else { return false };
        let DocumentEvent { text_document: document, content_changes } = match serde_json::from_value(params)
        {
            Ok(event) => event,
            Err(error) => {
                warn(format!("{method} was ignored: {error}"));
                return false;
            }
        };
        match verb {
            "Open" => self.workspace.open(&document.uri, document.version, &document.text),
            "Change" => {
                for ContentChange { range, text } in content_changes {
                    self.workspace.change(&document.uri, document.version, range, &text);
                }
            }
            "Close" => self.workspace.close(&document.uri),
            _ => {}
        }
        true
    }
}
