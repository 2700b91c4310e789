//! A client that speaks the protocol to the binary.

use serde_json::{Value, json};
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use tempfile::TempDir;

pub struct Client {
    pub server: Child,
    pub folder: TempDir,
    messages: Receiver<Value>,
    /// Those that came while a response was awaited.
    notes: Vec<Value>,
    last_id: u64,
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let headers: Vec<String> =
        output.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = headers.first()?.strip_prefix("Content-Length: ")?.parse().ok()?;
    serde_json::from_reader(Read::take(output, length)).ok()
}

impl Client {
    pub fn start(files: &[(&str, &str)], flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_chartlog"));
        let mut server =
            command.arg("lsp").args(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|it| sender.send(it))
        });
        let mut client = Self { server, folder, messages, notes: Vec::new(), last_id: 0 };
        client.request("initialize", json!({"capabilities": {"textDocument": {"inlayHint": {}}}}));
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path().join(name).display())
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn wait(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        while !self.notes.iter().any(&is_wanted) {
            self.notes.push(self.messages.recv_timeout(Duration::from_secs(60)).expect("a message"));
        }
        self.notes.remove(self.notes.iter().position(is_wanted).unwrap())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"method": method, "params": params}));
    }

    /// Gives the whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let id = self.last_id;
        self.send(json!({"id": id, "method": method, "params": params}));
        self.wait(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn ask(&mut self, method: &str, name: &str, [line, character]: [u32; 2]) -> Value {
        let position = json!({"line": line, "character": character});
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": self.uri(name), "version": 1, "text": text}}),
        );
    }

    /// Replaces some characters of one line.
    pub fn change(&mut self, name: &str, [line, from, to]: [u32; 3], text: &str) {
        let range =
            json!({"start": {"line": line, "character": from}, "end": {"line": line, "character": to}});
        let changes = json!([{"range": range, "text": text}]);
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": self.uri(name)}, "contentChanges": changes}),
        );
    }

    /// Waits until a file has just these diagnostics, each as its code and its range.
    pub fn expect(&mut self, name: &str, expected: &[&str]) {
        let uri = self.uri(name);
        loop {
            let note = self.wait(|message| message["params"]["uri"] == uri);
            let gist = |it: &Value| format!("{} {}", it["code"].as_str().unwrap(), place(&it["range"]));
            let found: Vec<_> = note["params"]["diagnostics"].as_array().unwrap().iter().map(gist).collect();
            if found == expected {
                return;
            }
            eprintln!("{name} has {found:?}, and should come to have {expected:?}");
        }
    }
}

/// A range on one line, as `line:from-to`.
pub fn place(range: &Value) -> String {
    format!("{}:{}-{}", range["start"]["line"], range["start"]["character"], range["end"]["character"])
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
