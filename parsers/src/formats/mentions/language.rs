//! What a file is written in.

use super::Namespace;
use crate::model::Format;
use crate::text;
use chartlog_rules::Source;
use std::fmt;
use std::path::Path;

/// The notation of a grammar or of a rule program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// A grammar.
    Grammar(Format),
    /// The native rule language.
    Rules,
    /// Soufflé's.
    Souffle,
}

impl Language {
    /// A rule program is known by its extension. Any other text is a grammar, in `format` if that is given.
    pub fn of(path: &Path, text: &str, format: Option<Format>) -> Self {
        Self::of_program(path).unwrap_or_else(|| {
            let detect = || Format::detect(&Source::new(path.to_string_lossy(), text::clean(text)));
            Self::Grammar(format.unwrap_or_else(detect))
        })
    }

    /// The language of the file, if it is a rule program.
    pub fn of_program(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "rules" => Some(Self::Rules),
            "dl" => Some(Self::Souffle),
            _ => None,
        }
    }

    /// Whether files with this one's extension are usually grammars.
    pub fn suggests_grammar(path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        Format::of_extension(&extension).is_some()
    }

    /// What opens a comment and what closes it, which is nothing if the end of the line does.
    pub fn comment(self) -> (&'static str, &'static str) {
        match self {
            Self::Rules | Self::Grammar(Format::Dcg | Format::Rustomata | Format::RustomataCfg) => ("%", ""),
            Self::Souffle | Self::Grammar(Format::Jsgf | Format::SrgsAbnf | Format::Alto) => ("//", ""),
            Self::Grammar(Format::SrgsXml) => ("<!--", "-->"),
            Self::Grammar(Format::Mcfg) => ("(*", "*)"),
            Self::Grammar(_) => ("#", ""),
        }
    }

    /// What stands before and after the name in a reference to a symbol, if it can be referred to.
    pub(crate) fn brackets(self, namespace: Namespace) -> Option<(&'static str, &'static str)> {
        match (self, namespace) {
            (_, Namespace::Intent) => None,
            (_, Namespace::List) => Some(("{", "}")),
            (Self::Grammar(Format::Jsgf | Format::Hassil), _) => Some(("<", ">")),
            (Self::Grammar(Format::SrgsAbnf), _) => Some(("$", "")),
            _ => Some(("", "")),
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Grammar(format) => format.fmt(f),
            Self::Rules => f.write_str("rules"),
            Self::Souffle => f.write_str("souffle"),
        }
    }
}
