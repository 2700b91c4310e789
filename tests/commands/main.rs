//! The command line, as a user runs it, and rule programs on published facts.

mod cluster;
#[path = "../support/data.rs"]
mod data;
mod datalog;
mod flags;
#[path = "../support/hmmer.rs"]
mod hmmer;
#[path = "../support/hosts.rs"]
mod hosts;
mod intents;
mod listening;
mod parsing;
mod protocol;
mod running;
mod surprisal;
mod treebanks;

use serde_json::Value;
use std::io::Write;
use std::process::{Command, Stdio};

struct Run {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Run {
    fn json(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("{line}\n{}", self.err)))
            .collect()
    }
}

/// A folder of files, in which commands are run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// `+` in an argument stands for a space.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_chartlog"));
        command
            .args(arguments.split(' ').map(|argument| argument.replace('+', " ")))
            .current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &str, input: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
        std::thread::spawn(move || stdin.write_all(input.as_bytes()));
        let output = child.wait_with_output().unwrap();
        Run {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// Whether a JSON number is the logarithm of `weight`.
fn is_log(value: &Value, weight: f64) -> bool {
    value.as_f64().is_some_and(|value| (value - weight.ln()).abs() < 1e-12)
}
