//! The interface of version 0.1.0, which every later version keeps. Nothing in `files/` or
//! `transcripts/` is ever edited, and neither is any file that `unchanged.txt` lists.
//!
//! A transcript holds what that version printed. Its commands run in a copy of `files/`:
//!
//! ```text
//! $ a shell command
//! > a line of its input, or for `chartlog edit` a request to the server
//! a line of its output, or the server's HTTP status and reply
//! ? its exit status, unless that is 0
//! ```
//!
//! An object may gain fields, and a number may differ by rounding. `"..."` stands for any value but
//! `null`: a timing, a drawing, or a message for people.
#![cfg(unix)]

use serde_json::Value;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn is_kept(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::String(text), _) if text == "..." => !new.is_null(),
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(name, old)| new.get(name).is_some_and(|new| is_kept(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_kept(old, new))
        }
        (Value::Number(old), Value::Number(new)) if old.is_f64() => {
            let (old, new) = (old.as_f64().unwrap(), new.as_f64().unwrap());
            (old - new).abs() <= 1e-9 * old.abs().max(1.0)
        }
        _ => old == new,
    }
}

/// A line that is not JSON, such as a rule or a row of a table, is a list of words and numbers.
fn value(line: &str) -> Value {
    let token = |token: &str| match token.parse::<f64>() {
        Ok(number) if number.is_finite() => Value::from(number),
        _ => Value::from(token),
    };
    serde_json::from_str(line).unwrap_or_else(|_| {
        line.split_inclusive([' ', '\t', '[']).map(|part| token(part.trim_end_matches([']', '\t']))).collect()
    })
}

fn start(command: &str, folder: &Path) -> Child {
    let programs = Path::new(env!("CARGO_BIN_EXE_chartlog")).parent().unwrap();
    Command::new("bash")
        .args(["-e", "-o", "pipefail", "-c", command])
        .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()))
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

fn run(command: &str, input: &[&str], folder: &Path) -> Vec<String> {
    let mut child = start(command, folder);
    for line in input {
        writeln!(child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }
    drop(child.stdin.take());
    let output = child.wait_with_output().unwrap();
    let mut lines: Vec<_> = String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect();
    if !output.status.success() {
        lines.push(format!("? {}", output.status.code().unwrap_or(-1)));
    }
    lines
}

struct Editor(Child);

impl Drop for Editor {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

fn ask_editor(command: &str, requests: &[&str], folder: &Path) -> Vec<String> {
    let mut editor = Editor(start(&format!("exec {command}"), folder));
    let address = BufReader::new(editor.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let host = address.split('/').nth(2).unwrap();
    let mut lines = Vec::new();
    for request in requests {
        let mut connection = TcpStream::connect(host).unwrap();
        let head = format!("POST /api HTTP/1.1\r\nHost: {host}\r\nContent-Type: application/json");
        write!(connection, "{head}\r\nContent-Length: {}\r\n\r\n{request}", request.len()).unwrap();
        let mut response = String::new();
        connection.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        lines.push(format!("[{},{body}]", head.split(' ').nth(1).unwrap()));
    }
    lines
}

fn replay(name: &str) {
    let (released, folder) = (Path::new(ROOT).join("tests/released"), tempfile::tempdir().unwrap());
    let copy = Command::new("cp").arg("-R").arg(released.join("files/.")).arg(folder.path()).status();
    assert!(copy.unwrap().success());
    let text = fs::read_to_string(released.join(format!("transcripts/{name}.txt"))).unwrap();
    let lines: Vec<&str> = text.lines().filter(|line| !line.is_empty() && !line.starts_with("# ")).collect();
    let mut faults = Vec::new();
    for step in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let command = step[0].strip_prefix("$ ").unwrap();
        let input: Vec<&str> = step.iter().filter_map(|line| line.strip_prefix("> ")).collect();
        let expected: Vec<&str> = step[1..].iter().copied().filter(|line| !line.starts_with("> ")).collect();
        assert!(!expected.is_empty(), "nothing was recorded for {command}");
        let printed = if command.starts_with("chartlog edit ") {
            ask_editor(command, &input, folder.path())
        } else {
            run(command, &input, folder.path())
        };
        if printed.len() != expected.len() {
            faults.push(format!("$ {command}\nwas {expected:#?}\nis  {printed:#?}"));
            continue;
        }
        for (old, new) in expected.iter().zip(&printed) {
            if !is_kept(&value(old), &value(new)) {
                faults.push(format!("$ {command}\nwas {old}\nis  {new}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

macro_rules! transcripts {
    ($($name:ident),*) => { $(#[test] fn $name() { replay(stringify!($name)) })* };
}

transcripts!(parse, prefix, session, listen, check, run_rules, train, generate, algorithms, edit);

/// The examples run as tests of their own, and Python's tests under pytest.
#[test]
fn the_examples_and_the_python_tests_are_as_released() {
    let sums: Vec<&str> = include_str!("unchanged.txt").lines().collect();
    let files: Vec<&str> = sums.iter().map(|line| line.rsplit(' ').next().unwrap()).collect();
    let now = run(&format!("cksum {}", files.join(" ")), &[], Path::new(ROOT));
    assert_eq!(now, sums, "these files stay as they are; add new ones beside them");
}

#[test]
fn only_additions_and_rounding_pass() {
    let passes = |old: &str, new: &str| is_kept(&value(old), &value(new));
    assert!(passes(r#"{"a":[{"p":0.3}],"ms":"..."}"#, r#"{"b":1,"a":[{"p":0.30000000001,"q":2}],"ms":7}"#));
    for new in [r#"{"a":[0.3]}"#, r#"{"a":[0.31],"b":null}"#, r#"{"a":[0.3,0.3],"b":null}"#] {
        assert!(!passes(r#"{"a":[0.3],"b":null}"#, new), "{new}");
    }
    assert!(passes("S -> 'a' [0.5]", "S -> 'a' [0.50000000001]"));
    assert!(!passes("S -> 'a' [0.5]", "S -> 'a' [0.6]"));
    assert!(!passes("S -> 'a' [0.5]", "S -> 'b' [0.5]"));
}
