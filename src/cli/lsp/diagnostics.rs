//! Errors and lints in grammars and rule programs, and the failures in suites.

use super::send;
use super::workspace::{Workspace, is_grammar, is_suite, suite_of};
use crate::cli::output::Outcome;
use crate::cli::people;
use chartlog::{Algorithm, Error, Program, Session, Verdict};
use chartlog_parsers::authoring::{Buffer, sentences};
use chartlog_parsers::text::{Locator, Range};
use chartlog_rules::Source;
use lsp_server::{Notification, Request};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// More would only slow the editor down.
const MOST_LINTS: usize = 1000;
/// Finding where a sentence dies costs a second parse.
const MOST_EXPLAINED: usize = 20;

#[derive(Clone, Copy)]
enum Severity {
    Error = 1,
    Warning = 2,
    Hint = 4,
}

#[derive(Default)]
pub struct Publisher {
    /// A client that shows no hints within the text is given each verdict as a diagnostic.
    has_inlay_hints: bool,
    can_refresh_hints: bool,
    /// What the client has been told of each file.
    published: BTreeMap<PathBuf, Value>,
    /// The numbers of parses in each suite, when the client was last asked to fetch its hints.
    counts: BTreeMap<PathBuf, Vec<String>>,
    requests: i32,
}

impl Publisher {
    pub fn for_client(capabilities: &Value) -> Self {
        Self {
            has_inlay_hints: capabilities["textDocument"]["inlayHint"].is_object(),
            can_refresh_hints: capabilities["workspace"]["inlayHint"]["refreshSupport"] == true,
            ..Self::default()
        }
    }

    /// Publishes what has changed, and says whether it got to the end without an interruption.
    pub fn refresh(&mut self, workspace: &mut Workspace) -> Outcome<bool> {
        let mut current = BTreeSet::new();
        let grammars = workspace.grammars();
        for buffer in workspace.open_buffers().cloned().collect::<Vec<_>>() {
            let path = buffer.path();
            let diagnostics = if is_grammar(path) {
                of_grammar(workspace, &buffer)
            } else if !is_suite(path) {
                of_program(&buffer)
            } else if workspace.grammar_of(path).is_none() {
                let message =
                    "there is no grammar beside this suite with the same name and another extension";
                vec![diagnostic(Range::default(), Severity::Warning, "no-grammar", message)]
            } else {
                continue;
            };
            current.insert(path.to_owned());
            self.publish(workspace, path, diagnostics)?;
        }
        for grammar in grammars {
            let Some(suite) = workspace.buffer(&suite_of(&grammar)) else { continue };
            if current.insert(suite.path().to_owned()) {
                self.judge(workspace, &grammar, &suite)?;
            }
        }
        for (_, gone) in self.published.iter().filter(|(path, _)| !current.contains(*path)) {
            let params = json!({"uri": gone["uri"], "diagnostics": []});
            send(Notification::new("textDocument/publishDiagnostics".into(), params))?;
        }
        self.published.retain(|path, _| current.contains(path));
        Ok(!workspace.was_interrupted())
    }

    fn publish(&mut self, workspace: &Workspace, path: &Path, diagnostics: Vec<Value>) -> Outcome {
        let mut params = json!({"uri": workspace.uri(path), "diagnostics": diagnostics});
        if let Some(version) = workspace.version(path) {
            params["version"] = version.into();
        }
        if workspace.was_interrupted() || self.published.get(path) == Some(&params) {
            return Ok(());
        }
        self.published.insert(path.to_owned(), params.clone());
        send(Notification::new("textDocument/publishDiagnostics".into(), params))
    }

    fn judge(&mut self, workspace: &mut Workspace, grammar: &Path, suite: &Buffer) -> Outcome {
        let verdicts = workspace.verdicts(grammar, suite);
        let mut diagnostics = Vec::new();
        let failure =
            workspace.buffer(grammar).and_then(|buffer| workspace.analysis(grammar).load(&buffer).err());
        if let Some(error) = verdicts.as_ref().err().or(failure.as_ref()) {
            let message = format!("the verdicts are not those of the grammar as it is written: {error}");
            diagnostics.push(diagnostic(Range::default(), Severity::Warning, "stale", &message));
        }
        let verdicts = verdicts.unwrap_or_default();
        let counts: Vec<_> = verdicts.iter().map(people::verdict).collect();
        if self.can_refresh_hints
            && !workspace.was_interrupted()
            && self.counts.get(suite.path()) != Some(&counts)
        {
            self.counts.insert(suite.path().to_owned(), counts);
            self.requests += 1;
            send(Request::new(self.requests.into(), "workspace/inlayHint/refresh".into(), ()))?;
        }
        if let Some(session) = workspace.analysis(grammar).session() {
            diagnostics.extend(self.of_sentences(session, suite, &verdicts));
        }
        self.publish(workspace, suite.path(), diagnostics)
    }

    fn of_sentences(&self, session: &mut Session, suite: &Buffer, verdicts: &[Verdict]) -> Vec<Value> {
        let source = Source::new(suite.path().display().to_string(), suite.text());
        let mut locator = suite.locator();
        let mut diagnostics = Vec::new();
        let mut failures = 0;
        let format = session.grammar().format();
        for verdict in verdicts {
            let mut message = people::verdict(verdict);
            if !verdict.passed() {
                failures += 1;
                let is_explained = verdict.count.is_ok() && failures <= MOST_EXPLAINED;
                let rejection = is_explained
                    .then(|| session.stream(&verdict.stream).rejection().ok())
                    .flatten()
                    .flatten();
                if let Some(rejection) = &rejection {
                    let (cause, expected) =
                        people::cause_and_expected(verdict.words.len(), rejection, format);
                    message += &format!(": {cause}; expected: {expected}");
                }
                let range =
                    rejection.and_then(|it| sentences::word_range(suite, verdict.line, it.at, format));
                let range = range.unwrap_or_else(|| sentences::line_range(suite, verdict.line));
                diagnostics.push(diagnostic(range, Severity::Error, "failed", &message));
            } else if !self.has_inlay_hints {
                let range = sentences::line_range(suite, verdict.line);
                diagnostics.push(diagnostic(range, Severity::Hint, "passed", &message));
            }
            for lint in verdict.lints(session.grammar(), &source) {
                diagnostics.push(located(&mut locator, lint.kind.name(), &lint.diagnostic));
            }
        }
        diagnostics
    }
}

fn of_grammar(workspace: &mut Workspace, grammar: &Buffer) -> Vec<Value> {
    let mut locator = grammar.locator();
    match workspace.analysis(grammar.path()).lint(grammar) {
        Ok(lints) => lints
            .iter()
            .take(MOST_LINTS)
            .map(|lint| located(&mut locator, lint.kind.name(), &lint.diagnostic))
            .collect(),
        // It lacks only intents, which the files that use it have.
        Err(error) if error.position().is_none() && grammar.is_fragment() => Vec::new(),
        Err(error) => error.all().map(|error| located(&mut locator, "error", error)).collect(),
    }
}

fn of_program(program: &Buffer) -> Vec<Value> {
    let mut locator = program.locator();
    let name = program.path().display().to_string();
    let text = program.text();
    // A parsing algorithm does not declare the relations that a grammar and a sentence supply.
    let error = Program::from_text(&name, text)
        .err()
        .and_then(|error| Algorithm::from_text(&name, text).check_alone().unwrap_or(Err(error)).err());
    error.iter().flat_map(Error::all).map(|error| located(&mut locator, "error", error)).collect()
}

/// One that has no place in this file stands at its top, and names its place.
fn located(locator: &mut Locator<'_>, code: &str, error: &Error) -> Value {
    let severity = if error.is_warning() { Severity::Warning } else { Severity::Error };
    let Some(range) = locator.range(error) else {
        return diagnostic(Range::default(), severity, code, &error.to_string());
    };
    let help = error.help().map(|help| format!(" ({help})")).unwrap_or_default();
    diagnostic(range, severity, code, &format!("{}{help}", error.message()))
}

fn diagnostic(range: Range, severity: Severity, code: &str, message: &str) -> Value {
    json!({"range": range, "severity": severity as u8, "code": code, "source": "chartlog", "message": message})
}
