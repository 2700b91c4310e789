//! The names of the notations that grammars are written in.

use super::clause::Notation;
use crate::text;
use chartlog_rules::Diagnostic;
use std::fmt;
use std::str::FromStr;

/// A notation for grammars. Parse one from its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `S -> NP VP [1.0]`.
    Nltk,
    /// A weight, a left-hand side and a right-hand side, separated by tabs.
    Gr,
    /// `S->[NP _sleeps] : 1.0`.
    EarleyX,
    /// The JSpeech Grammar Format.
    Jsgf,
    /// The ABNF form of SRGS.
    SrgsAbnf,
    /// The XML form of SRGS.
    SrgsXml,
    /// A definite clause grammar: `s --> np(N), vp(N).`
    Dcg,
    /// NLTK's feature grammars: `S -> NP[NUM=?n] VP[NUM=?n]`.
    Fcfg,
    /// `A(x1 y1, x2 y2) -> A(x1, x2) A(y1, y2) [0.3]`.
    Lcfrs,
    /// `3 / 4 A --> B C [0,0;1,0][0,1]`, with or without the weight.
    Mcfg,
    /// `A → [[T a, Var 0 0], [Var 0 1]] (A) # 0.5`.
    Rustomata,
    /// `S → [T a, Nt S] # 0.5`.
    RustomataCfg,
    /// `often: (VP (Adv 'often') VP*) [0.2]`.
    Tag,
    /// Alto's tree-adjoining grammars.
    Alto,
    /// Home Assistant's sentence templates, in YAML or JSON.
    Hassil,
    /// llama.cpp's grammars of characters: `root ::= "a" [0-9]+`.
    Gbnf,
}

/// Each format with its name and its extensions.
const FORMATS: &[(Format, &str, &[&str])] = &[
    (Format::Nltk, "nltk", &["cfg", "pcfg"]),
    (Format::Gr, "gr", &["gr"]),
    (Format::EarleyX, "earleyx", &[]),
    (Format::Jsgf, "jsgf", &["jsgf", "gram"]),
    (Format::SrgsAbnf, "srgs-abnf", &["abnf"]),
    (Format::SrgsXml, "srgs-xml", &["grxml"]),
    (Format::Dcg, "dcg", &["dcg", "pl", "pro", "prolog"]),
    (Format::Fcfg, "fcfg", &["fcfg"]),
    (Format::Lcfrs, "lcfrs", &["lcfrs"]),
    (Format::Mcfg, "mcfg", &["mcfg", "wmcfg"]),
    (Format::Rustomata, "rustomata", &["pmcfg", "readable"]),
    (Format::RustomataCfg, "rustomata-cfg", &[]),
    (Format::Tag, "tag", &["tag"]),
    (Format::Alto, "alto", &[]),
    (Format::Hassil, "hassil", &["yaml", "yml", "json"]),
    (Format::Gbnf, "gbnf", &["gbnf"]),
];

impl Format {
    /// The names of all the formats.
    pub fn names() -> impl Iterator<Item = &'static str> {
        FORMATS.iter().map(|&(_, name, _)| name)
    }

    /// The format that files with this extension, in lower case, are usually in.
    pub(crate) fn of_extension(extension: &str) -> Option<Self> {
        FORMATS.iter().find(|(.., known)| known.contains(&extension)).map(|&(format, ..)| format)
    }

    /// Whether it is JSGF, SRGS or hassil, whose sentences are commands.
    #[doc(hidden)]
    pub fn is_speech(self) -> bool {
        matches!(self, Self::Jsgf | Self::SrgsAbnf | Self::SrgsXml | Self::Hassil)
    }

    /// Whether its terminals are characters, so that a sentence is a text in which nothing is normalised.
    #[doc(hidden)]
    pub fn is_characters(self) -> bool {
        self == Self::Gbnf
    }

    /// The words of a sentence, or its characters.
    #[doc(hidden)]
    pub fn split(self, sentence: &str) -> Vec<String> {
        if self.is_characters() {
            sentence.chars().map(String::from).collect()
        } else {
            text::words(sentence)
        }
    }

    /// What stands between the parts that [`Format::split`] gives.
    #[doc(hidden)]
    pub fn separator(self) -> &'static str {
        if self.is_characters() { "" } else { " " }
    }

    /// How its categories are written, if they are terms.
    pub(crate) fn notation(self) -> Option<Notation> {
        match self {
            Self::Dcg => Some(Notation::Prolog),
            Self::Fcfg => Some(Notation::Features),
            _ => None,
        }
    }
}

impl FromStr for Format {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        let lower = name.to_ascii_lowercase();
        let found =
            FORMATS.iter().find(|(_, known, extensions)| *known == lower || extensions.contains(&&*lower));
        found.map(|&(format, ..)| format).ok_or_else(|| {
            Diagnostic::error(format!("unknown grammar format `{name}`"))
                .with_help(format!("the formats are: {}", Self::names().collect::<Vec<_>>().join(", ")))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        FORMATS.iter().filter(|(format, ..)| format == self).try_for_each(|(_, name, _)| f.write_str(name))
    }
}
