//! The open texts, and a live session for each grammar that is open or whose suite is.

use super::uri;
use crate::cli::hearing::{Heard, Hearing};
use chartlog::{Error, GrammarOptions, ListenerOptions, Options, Suite, Verdict};
use chartlog_parsers::authoring::analysis::Analysis;
use chartlog_parsers::authoring::{Buffer, Files, Stamp, Workbench};
use chartlog_parsers::formats::Language;
use chartlog_parsers::text::Range;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

const SUITE: &str = "suite";

pub fn is_suite(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(SUITE))
}

pub fn is_grammar(path: &Path) -> bool {
    !is_suite(path) && Language::of_program(path).is_none()
}

pub fn suite_of(grammar: &Path) -> PathBuf {
    grammar.with_extension(SUITE)
}

struct Open {
    /// As the client spells it.
    uri: String,
    version: Option<i64>,
    buffer: Buffer,
}

pub struct Workspace {
    grammar_options: GrammarOptions,
    options: Options,
    listening: ListenerOptions,
    open: BTreeMap<PathBuf, Open>,
    /// The other files that were looked for, as they were then.
    stored: BTreeMap<PathBuf, (Stamp, Option<Buffer>)>,
    analyses: BTreeMap<PathBuf, Analysis>,
}

impl Workspace {
    pub fn new(grammar_options: GrammarOptions, options: Options, listening: ListenerOptions) -> Self {
        let (open, stored, analyses) = Default::default();
        Self { grammar_options, options, listening, open, stored, analyses }
    }

    pub fn open(&mut self, uri: &str, version: Option<i64>, text: &str) {
        let path = uri::to_path(uri);
        let buffer = Buffer::new(&path, text, self.grammar_options.format);
        self.stored.remove(&path);
        self.open.insert(path, Open { uri: uri.to_owned(), version, buffer });
    }

    /// Without a range, `text` is all of the new text.
    pub fn change(&mut self, uri: &str, version: Option<i64>, range: Option<Range>, text: &str) {
        let Some(range) = range else { return self.open(uri, version, text) };
        if let Some(open) = self.open.get_mut(&uri::to_path(uri)) {
            open.buffer = open.buffer.edited(range, text);
            open.version = version;
        }
    }

    pub fn close(&mut self, uri: &str) {
        self.open.remove(&uri::to_path(uri));
        let needed = self.grammars();
        self.analyses.retain(|path, _| needed.contains(path));
        self.stored
            .retain(|path, _| needed.iter().any(|grammar| grammar == path || suite_of(grammar) == *path));
    }

    pub fn open_buffers(&self) -> impl Iterator<Item = &Buffer> {
        self.open.values().map(|open| &open.buffer)
    }

    pub fn files(&self) -> Files<'_> {
        Files { open: self.open_buffers().collect(), options: &self.grammar_options }
    }

    pub fn uri(&self, path: &Path) -> String {
        self.open.get(path).map_or_else(|| uri::of_path(path), |open| open.uri.clone())
    }

    pub fn version(&self, path: &Path) -> Option<i64> {
        self.open.get(path)?.version
    }

    /// The text of a file: as it is typed if it is open, and otherwise as it is stored.
    pub fn buffer(&mut self, path: &Path) -> Option<Buffer> {
        if let Some(open) = self.open.get(path) {
            return Some(open.buffer.clone());
        }
        let stamp = Stamp::of(path);
        if self.stored.get(path).is_none_or(|(known, _)| *known != stamp) {
            let buffer = self.files().get(path);
            self.stored.insert(path.to_owned(), (stamp, buffer));
        }
        self.stored[path].1.clone()
    }

    /// The files that matter and are read from the disk.
    pub fn stored_files(&self) -> impl Iterator<Item = &Path> {
        self.stored.keys().map(PathBuf::as_path).chain(self.analyses.values().flat_map(Analysis::imports))
    }

    pub fn has_changed_on_disk(&self) -> bool {
        self.stored.iter().any(|(path, (stamp, _))| Stamp::of(path) != *stamp)
            || self.analyses.values().any(Analysis::is_stale)
    }

    /// Those that are open, or whose suites are.
    pub fn grammars(&self) -> Vec<PathBuf> {
        let own = |path: &PathBuf| if is_suite(path) { self.grammar_of(path) } else { Some(path.clone()) };
        let mut grammars: Vec<_> = self.open.keys().filter_map(own).filter(|path| is_grammar(path)).collect();
        grammars.sort();
        grammars.dedup();
        grammars
    }

    /// The file beside a suite that differs only in its extension. An open one comes first.
    pub fn grammar_of(&self, suite: &Path) -> Option<PathBuf> {
        let is_partner =
            |path: &PathBuf| is_grammar(path) && path.with_extension("") == suite.with_extension("");
        let stored = || {
            let beside = fs::read_dir(suite.parent()?).ok()?.flatten().map(|entry| entry.path());
            beside.filter(|path| is_partner(path) && Language::suggests_grammar(path)).min()
        };
        self.open.keys().find(|path| is_partner(path)).cloned().or_else(stored)
    }

    pub fn analysis(&mut self, grammar: &Path) -> &mut Analysis {
        self.analyses.entry(grammar.to_owned()).or_insert_with(|| {
            Analysis::new(Workbench::new(grammar, self.grammar_options.clone(), self.options.clone()))
        })
    }

    /// The analysis of a grammar as it is typed, or if that does not load, of the last version that did.
    pub fn up_to_date(&mut self, grammar: &Path) -> &mut Analysis {
        let buffer = self.buffer(grammar);
        let analysis = self.analysis(grammar);
        if let Some(buffer) = buffer {
            // The error is among the grammar's diagnostics.
            _ = analysis.load(&buffer);
        }
        analysis
    }

    /// There are none until some version of the grammar has loaded.
    pub fn verdicts(&mut self, grammar: &Path, suite: &Buffer) -> Result<Vec<Verdict>, Error> {
        let Some(session) = self.up_to_date(grammar).session() else { return Ok(Vec::new()) };
        Suite::from_text(suite.text()).judge(session)
    }

    /// The command in a sentence, under a speech grammar.
    pub fn hear(&mut self, grammar: &Path, sentence: &str) -> Result<Option<Heard>, Error> {
        Hearing::new(self.listening.clone()).hear(self.up_to_date(grammar), sentence)
    }

    /// Whether what has just been worked out may be incomplete.
    pub fn was_interrupted(&self) -> bool {
        self.options.interrupt.load(Ordering::SeqCst)
    }
}
