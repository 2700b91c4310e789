//! A file that is open in the editor.

use chartlog::{Error, GrammarOptions};
use chartlog_parsers::authoring::Stamp;
use chartlog_parsers::text::{Document, Style};
use serde_json::{Value, json};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct File {
    name: String,
    /// `None` for a text that has no file, and so cannot be saved.
    path: Option<PathBuf>,
    options: GrammarOptions,
    /// The rest is as it was last read.
    stamp: Stamp,
    text: String,
    version: String,
    style: Style,
}

pub enum Saved {
    /// With the new version.
    Done(String),
    /// The file is not the version that the text was based on, but this one.
    Conflict(String),
}

/// A version depends on the text alone, so touching a file is no conflict.
fn version_of(text: &str) -> String {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

impl File {
    pub fn unsaved(name: &str, text: String) -> Self {
        Self { name: name.to_owned(), version: version_of(&text), text, ..Self::default() }
    }

    pub fn open(path: &Path, options: GrammarOptions) -> Result<Self, Error> {
        let blank = Self::unsaved(&path.display().to_string(), String::new());
        let mut file = Self { path: Some(path.to_owned()), options, ..blank };
        file.read()?;
        Ok(file)
    }

    /// A file that is gone keeps its last text.
    fn read(&mut self) -> Result<(), Error> {
        let Some(path) = self.path.as_ref().filter(|path| path.exists()) else { return Ok(()) };
        self.stamp = Stamp::of(path);
        let Document { text, style, .. } = Document::open(path, self.options.encoding, &self.options.limits)?;
        self.version = version_of(&text);
        self.text = text;
        self.style = style;
        Ok(())
    }

    pub fn version(&mut self) -> &str {
        if self.path.as_ref().is_some_and(|path| Stamp::of(path) != self.stamp) {
            // It may be half written. If it stays unreadable, a save says so.
            _ = self.read();
        }
        &self.version
    }

    pub fn describe(&mut self) -> Value {
        let version = self.version().to_owned();
        let path = self.path.as_ref().and_then(|path| std::path::absolute(path).ok());
        let path = path.as_ref().map(|path| path.to_string_lossy());
        json!({"name": self.name, "path": path, "text": self.text, "version": version})
    }

    pub fn save(&mut self, text: &str, base: &str) -> Result<Saved, Error> {
        self.read()?;
        let path = self.path.as_ref().ok_or_else(|| Error::error(format!("{} is not a file", self.name)))?;
        if self.version != base && self.text != text {
            return Ok(Saved::Conflict(self.version.clone()));
        }
        self.style.save(path, text)?;
        Ok(Saved::Done(version_of(text)))
    }
}
