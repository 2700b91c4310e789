//! A symbol's definitions and uses, in its own file and in those that import it, and renaming it.

use super::Buffer;
use crate::formats::{Language, Mention, Namespace, Provenance};
use crate::model::{Grammar, GrammarOptions, Name};
use crate::text::{Document, Point};
use chartlog_rules::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

/// The files as an editor sees them: the open ones as they are typed, and the others as they are stored.
pub struct Files<'a> {
    /// The open ones.
    pub open: Vec<&'a Buffer>,
    /// How to read any of them.
    pub options: &'a GrammarOptions,
}

/// The mentions of one symbol in one file.
pub struct References {
    /// The file.
    pub buffer: Buffer,
    /// In the order of its text.
    pub mentions: Vec<Mention>,
}

impl Files<'_> {
    /// The text of a file, if it can be read.
    pub fn get(&self, path: &Path) -> Option<Buffer> {
        let path = without_dots(path);
        if let Some(&open) = self.open.iter().find(|open| without_dots(open.path()) == path) {
            return Some(open.clone());
        }
        let stored = Document::open(&path, self.options.encoding, &self.options.limits).ok()?;
        Some(Buffer::new(&path, &stored.text, self.options.format))
    }

    /// Where the symbol at the caret gets its rules.
    pub fn definitions(&self, buffer: &Buffer, caret: Point) -> Option<References> {
        let symbol = buffer.mention_at(caret)?;
        let home = home(buffer, symbol, &self.imports(buffer)).clone();
        Some(References { mentions: home.mentions().definitions(symbol).cloned().collect(), buffer: home })
    }

    /// All the mentions of the symbol at the caret. Those of the file that defines it come first.
    pub fn references(&self, buffer: &Buffer, caret: Point) -> Vec<References> {
        let Some(symbol) = buffer.mention_at(caret) else { return Vec::new() };
        let defining = home(buffer, symbol, &self.imports(buffer)).clone();
        let mut paths = vec![without_dots(defining.path()), without_dots(buffer.path())];
        if has_imports(buffer) {
            let mut near: Vec<_> = paths.iter().flat_map(|path| grammars_beside(path)).collect();
            near.extend(self.open.iter().map(|open| without_dots(open.path())));
            paths.extend(near);
        }
        let mut found = Vec::new();
        for (index, path) in paths.iter().enumerate().filter(|(index, path)| !paths[..*index].contains(path))
        {
            let Some(file) = self.get(path) else { continue };
            let mut mentions: Vec<_> =
                file.mentions().iter().filter(|it| it.names_the_same(symbol)).cloned().collect();
            if has_imports(&file) && !mentions.is_empty() {
                let imports = self.imports(&file);
                mentions.retain(|mention| without_dots(home(&file, mention, &imports).path()) == paths[0]);
            } else if index > 0 {
                continue;
            }
            if !mentions.is_empty() {
                found.push(References { buffer: file, mentions });
            }
        }
        found
    }

    /// The mentions that are to read `name`. It refuses if the grammar would then mean anything else.
    pub fn rename(&self, buffer: &Buffer, caret: Point, name: &str) -> Result<Vec<References>, Diagnostic> {
        let found = self.references(buffer, caret);
        if found.is_empty() {
            return Err(Diagnostic::error("there is no symbol here to rename"));
        }
        for References { buffer, mentions } in &found {
            let names_slot = |it: &Mention| {
                it.namespace == Namespace::List && buffer.text()[it.span.end..].starts_with('}')
            };
            if let Some(Mention { name: old, .. }) = mentions.iter().find(|mention| names_slot(mention)) {
                let error =
                    Diagnostic::error(format!("`{{{old}}}` also names a slot, which would be renamed too"));
                return Err(error.with_help(format!("write `{{{old}:{old}}}` first")));
            }
            let spans: Vec<Span> = mentions.iter().map(|mention| mention.span.clone()).collect();
            let renamed = buffer.replaced(&spans, name);
            let is_whole =
                |new: &&Mention| new.span.len() == name.len() && new.namespace == mentions[0].namespace;
            let new = renamed.mentions().at(spans[0].start).filter(is_whole);
            let Some(new) =
                new.filter(|_| renamed.mentions().iter().count() >= buffer.mentions().iter().count())
            else {
                return Err(Diagnostic::error(format!("`{name}` cannot be a name in this notation")));
            };
            if new.name != mentions[0].name && buffer.mentions().iter().any(|old| old.names_the_same(new)) {
                return Err(Diagnostic::error(format!("{} already has a `{name}`", buffer.path().display())));
            }
            // Imports are read as they are stored, so only a file by itself can be tried out.
            if found.len() == 1 {
                self.check_same_rules(buffer, &renamed, name)?;
            }
        }
        Ok(found)
    }

    fn check_same_rules(&self, old: &Buffer, new: &Buffer, name: &str) -> Result<(), Diagnostic> {
        let Some(Ok(old)) = self.read(old) else { return Ok(()) };
        let new = self.read(new).expect("both have one extension").map_err(|error| {
            Diagnostic::error(format!("with `{name}` the grammar would not load: {}", error.message()))
        })?;
        if skeleton(&old) == skeleton(&new) {
            return Ok(());
        }
        Err(Diagnostic::error(format!(
            "with `{name}` the grammar would have other rules or another start symbol"
        )))
    }

    /// `None` for a rule program.
    fn read(&self, buffer: &Buffer) -> Option<Result<Grammar, Diagnostic>> {
        let options = GrammarOptions { start: None, ..self.options.clone() };
        matches!(buffer.language(), Language::Grammar(_))
            .then(|| Grammar::from_text_at(buffer.text(), buffer.path(), &options))
    }

    fn imports(&self, buffer: &Buffer) -> Vec<Buffer> {
        if !has_imports(buffer) {
            return Vec::new();
        }
        let paths = match self.read(buffer) {
            Some(Ok(grammar)) => grammar.files().to_vec(),
            // While it is half typed, it may import any of its neighbours.
            _ => grammars_beside(buffer.path()),
        };
        paths.iter().filter_map(|path| self.get(path)).collect()
    }
}

fn has_imports(buffer: &Buffer) -> bool {
    matches!(buffer.language(), Language::Grammar(format) if format.is_speech())
}

/// The file that defines what `mention` names, or `buffer` if none does.
fn home<'a>(buffer: &'a Buffer, mention: &Mention, imports: &'a [Buffer]) -> &'a Buffer {
    let is_home = |file: &&Buffer| {
        let stem = file.path().file_stem().unwrap_or_default().to_string_lossy();
        mention
            .qualifier
            .as_ref()
            .is_none_or(|qualifier| stem.rsplit('.').next() == qualifier.rsplit('.').next())
            && file.mentions().definitions(mention).next().is_some()
    };
    [buffer].into_iter().chain(imports).find(is_home).unwrap_or(buffer)
}

fn grammars_beside(path: &Path) -> Vec<PathBuf> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| folder.join(entry.file_name())).collect();
    paths.retain(|other| other.extension() == path.extension() || Language::suggests_grammar(other));
    paths.sort();
    paths
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}

/// What is left of a grammar when its categories are numbered in the order of their first mention.
fn skeleton(grammar: &Grammar) -> Vec<(Vec<usize>, Vec<&Name>, f64)> {
    let mut numbers = FxHashMap::from_iter([(grammar.start_name(), 0)]);
    let mut rules = Vec::new();
    for written in grammar.rules() {
        let mut categories = vec![written.rule.lhs()];
        let mut words = Vec::new();
        written.rule.for_each_category(|category| categories.push(category));
        written.rule.for_each_word(|word| words.push(word));
        let numbered = categories.into_iter().map(|category| {
            let next = numbers.len();
            *numbers.entry(category).or_insert(next)
        });
        rules.push((numbered.collect(), words, written.weight));
    }
    rules
}
