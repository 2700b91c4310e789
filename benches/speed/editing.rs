//! From a save, or a keystroke, to a suite's new verdicts.

use crate::corpus::{data, grammar};
use crate::measure::{median, megabytes_of, ms, quantile, row, timed};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use serde_json::Value;
use std::collections::HashSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const CHARTLOG: &str = env!("CARGO_BIN_EXE_chartlog");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const RULES: usize = 30;

/// A grammar with its suite, and some of its lines. Each is a rule that some sentence uses, since
/// most are not, and changing those would cost next to nothing.
struct Workload {
    text: String,
    path: PathBuf,
    suite: PathBuf,
    lines: Vec<String>,
    /// The seconds that a whole check takes.
    afresh: f64,
}

impl Workload {
    fn read(name: &str) -> Option<Self> {
        let path = data(&format!("nltk-large/{name}.cfg"))?;
        let suite = data(&format!("nltk-large/{name}_sentences.txt"))?;
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        let check =
            || Command::new(CHARTLOG).args(["check", "--json"]).args([&path, &suite]).output().unwrap();
        let (output, afresh) = timed(check);
        let objects =
            output.stdout.lines().map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
        let unused: HashSet<String> =
            objects.filter_map(|it| Some(it["rule"].as_str()?.to_owned())).collect();
        let grammar = grammar(&text);
        let used = grammar.rules().into_iter().filter(|rule| !unused.contains(&rule.rule.to_string()));
        let line =
            |at: usize| text[text[..at].rfind('\n').map_or(0, |end| end + 1)..].lines().next().unwrap();
        let lines: Vec<&str> = used.map(|rule| line(rule.place.span.start)).collect();
        let lines = lines.choose_multiple(&mut StdRng::seed_from_u64(1), RULES).map(|&line| line.to_owned());
        Some(Self { lines: lines.collect(), text, path, suite, afresh })
    }

    fn summary(&self, times: &[f64]) -> String {
        let (typical, slow) = (median(times), quantile(times, 0.95));
        let ratio = self.afresh / typical;
        format!("median {}, 1/{ratio:.0} of a whole check; 95th percentile {}", ms(typical), ms(slow))
    }
}

pub fn watch() {
    let Some(workload) = Workload::read("commandtalk") else { return };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("grammar.cfg");
    fs::write(&path, &workload.text).unwrap();
    let mut command = Command::new(CHARTLOG);
    command.args(["check", "--watch", "--json"]).args([&path, &workload.suite]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut failures = || {
        let last = lines
            .find(|line| line.starts_with(r#"{"type":"summary""#) || line.starts_with(r#"{"type":"error""#));
        serde_json::from_str::<Value>(&last.unwrap()).unwrap()["failed"].as_u64().expect("a summary")
    };
    assert_eq!(failures(), 0);
    let (mut times, mut broken) = (Vec::new(), 0);
    for line in &workload.lines {
        let without = workload.text.replacen(&format!("\n{line}\n"), &format!("\n#{line}\n"), 1);
        let [gone, back] = [&without, &workload.text].map(|text| {
            let (failed, time) = timed(|| {
                fs::write(&path, text).unwrap();
                failures()
            });
            times.push(time);
            failed
        });
        assert_eq!(back, 0);
        broken += gone;
    }
    assert!(broken > 0, "the edits must matter");
    let peak = megabytes_of(child.id(), "VmHWM:");
    child.kill().unwrap();
    child.wait().unwrap();
    row(
        "CommandTalk and its suite under `check --watch`, from saving a used rule's removal or return",
        format_args!("{}; peak {peak:.0} MB", workload.summary(&times)),
    );
}

/// What `keystroke.js` prints, for a `#` that is typed before each of the `lines` and then deleted.
fn keystrokes(grammar: &Path, suite: &Path, lines: &[String]) -> Value {
    let mut command = Command::new("node");
    command.arg(Path::new(ROOT).join("editor/tests/keystroke.js")).args([grammar, suite]).args(lines);
    serde_json::from_slice(
        &command.env("CHARTLOG", CHARTLOG).stderr(Stdio::inherit()).output().unwrap().stdout,
    )
    .unwrap()
}

pub fn page() {
    let Some(workload) = Workload::read("commandtalk") else { return };
    let root = Path::new(ROOT);
    if !root.join("editor/node_modules").exists() {
        return println!("(this needs Node and Chromium: run .ci/suites/editor first)");
    }
    let english = root.join("parsers/grammars/english.pcfg");
    let text = fs::read_to_string(&english).unwrap();
    let rules: Vec<_> = text.lines().filter(|line| line.contains("->")).map(str::to_owned).collect();
    let small = keystrokes(&english, &root.join("examples/english.suite"), &rules);
    let large = keystrokes(&workload.path, &workload.suite, &workload.lines);
    let times = |list: &Value| serde_json::from_value::<Vec<f64>>(list.clone()).unwrap();
    let (typed, in_english) = (median(&times(&large["typed"])), median(&times(&small["typed"])));
    row(
        "CommandTalk and its suite in `edit`, from a key to the painted character",
        format_args!("median {}, {:.1} times that in `builtin:english`", ms(typed), typed / in_english),
    );
    row(
        "the same, from a key that removes or returns a used rule to the painted verdicts",
        format_args!(
            "{}; the header's median {}; the server's peak {:.0} MB",
            workload.summary(&times(&large["judged"])),
            ms(median(&times(&large["header"]))),
            large["peak"].as_f64().unwrap_or(f64::NAN)
        ),
    );
}
