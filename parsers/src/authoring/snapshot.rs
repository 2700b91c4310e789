//! A grammar as one text, from which another process can rebuild it without any file.
//!
//! Printing a grammar keeps its rules. A snapshot also keeps what tags and later edits depend on: the
//! notation, the options, the source, and the weights before they were normalised. It is not a stored
//! format, and only the version that made one need read it.

use crate::model::speech::Speech;
use crate::model::{Format, Grammar, GrammarOptions};
use chartlog_rules::{Diagnostic, Source};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
struct Snapshot {
    /// The rules as they are after any edits, in `rules_format`.
    rules: String,
    rules_format: String,
    start: String,
    format: String,
    format_option: Option<String>,
    start_option: Option<String>,
    normalize: bool,
    ignore_case: bool,
    #[serde(default)]
    unknown_classes: Option<String>,
    /// Those that bound the text of an edit: the size of a file, nesting and repeats.
    limits: [usize; 3],
    source_name: String,
    source_text: String,
    files: Vec<PathBuf>,
    lists: Vec<PathBuf>,
    speech: Arc<Speech>,
}

/// The snapshot of `grammar`. It fails only for a path that is not Unicode.
pub fn save(grammar: &Grammar) -> Result<String, Diagnostic> {
    let mut unscaled = grammar.clone();
    for entry in unscaled.groups.values_mut().flat_map(|group| group.values_mut()) {
        entry.weight = entry.unscaled();
    }
    let without_rules = if grammar.format.notation().is_some() { grammar.format } else { Format::Nltk };
    let rules_format = grammar.unordered_rules().next().map_or(without_rules, Format::native);
    // GBNF is printed as it was written only if nothing is scaled, and it cannot name another start.
    let rules_format = if grammar.format.is_characters() { grammar.format } else { rules_format };
    if grammar.format.is_characters() {
        unscaled.options.normalize = false;
        unscaled.start = "root".into();
    }
    let options = &grammar.options;
    let snapshot = Snapshot {
        rules: unscaled.to_string(),
        rules_format: rules_format.to_string(),
        start: grammar.start.to_string(),
        format: grammar.format.to_string(),
        format_option: options.format.map(|format| format.to_string()),
        start_option: options.start.clone(),
        normalize: options.normalize,
        ignore_case: options.ignore_case,
        unknown_classes: options.unknown_classes.map(|classes| classes.to_string()),
        limits: [options.limits.max_file_size, options.limits.max_nesting, options.limits.max_repeat],
        source_name: grammar.source.name().to_owned(),
        source_text: grammar.source.text().to_owned(),
        files: grammar.files.clone(),
        lists: options.lists.clone(),
        speech: grammar.speech.clone(),
    };
    serde_json::to_string(&snapshot).map_err(|error| Diagnostic::error(error.to_string()))
}

/// The grammar that [`save`] was given, except that messages point into its printed rules.
pub fn restore(text: &str) -> Result<Grammar, Diagnostic> {
    let saved: Snapshot = serde_json::from_str(text).map_err(|error| Diagnostic::error(error.to_string()))?;
    let [max_file_size, max_nesting, max_repeat] = saved.limits;
    let options = GrammarOptions {
        format: Some(saved.rules_format.parse()?),
        normalize: saved.normalize,
        ignore_case: saved.ignore_case,
        unknown_classes: saved.unknown_classes.map(|name| name.parse()).transpose()?,
        limits: crate::Limits { max_file_size, max_nesting, max_repeat, ..Default::default() },
        ..Default::default()
    };
    let mut grammar = Grammar::from_text(&saved.rules, &options)?;
    grammar.format = saved.format.parse()?;
    grammar.options.format = saved.format_option.map(|name| name.parse()).transpose()?;
    grammar.start = saved.start.into();
    grammar.options.start = saved.start_option;
    grammar.source = Source::new(saved.source_name, saved.source_text);
    grammar.files = saved.files;
    grammar.options.lists = saved.lists;
    grammar.speech = saved.speech;
    // The places of the rules are not in `source`, so no reload may splice it.
    grammar.verbatim = false;
    Ok(grammar)
}
