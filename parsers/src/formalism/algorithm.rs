//! Parsing algorithms: the built-in rule programs, and users' own.

use crate::formalism::{Formalism, lcfrs, tag};
use crate::{Limits, text};
use chartlog_rules::{Diagnostic, Program, Source, closest};
use std::path::Path;

struct BuiltIn {
    name: &'static str,
    /// The name of the formalism that it parses.
    formalism: &'static str,
    summary: &'static str,
    text: &'static str,
}

/// The text of some files, one after another.
macro_rules! rules {
    ($first:literal $(, $other:literal)*) => {
        concat!(include_str!(concat!("../../algorithms/", $first, ".rules")) $(, "\n", rules!($other))*)
    };
}

const BUILT_IN: &[BuiltIn] = &[
    BuiltIn {
        name: "earley",
        formalism: "context-free",
        summary: "left to right, with prediction and prefix weights (the default)",
        text: include_str!("../../algorithms/earley.rules"),
    },
    BuiltIn {
        name: "cky",
        formalism: "context-free",
        summary: "bottom-up over a binarised grammar",
        text: include_str!("../../algorithms/cky.rules"),
    },
    BuiltIn {
        name: "ghr",
        formalism: "context-free",
        summary: "Graham, Harrison and Ruzzo's: Earley's, with closures made from the grammar",
        text: include_str!("../../algorithms/ghr.rules"),
    },
    BuiltIn {
        name: "lcfrs-top-down",
        formalism: lcfrs::NAME,
        summary: "Angelov's: left to right, with prediction and prefix weights (the default)",
        text: rules!("lcfrs-top-down", "lcfrs-prediction", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-naive",
        formalism: lcfrs::NAME,
        summary: "Burden and Ljunglöf's: bottom-up, a daughter at a time",
        text: rules!("lcfrs-naive", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-approximative",
        formalism: lcfrs::NAME,
        summary: "Burden and Ljunglöf's: a context-free parse, checked afterwards",
        text: rules!("lcfrs-approximative", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-active",
        formalism: lcfrs::NAME,
        summary: "Burden and Ljunglöf's: bottom-up, with a dot in the rule's components",
        text: rules!("lcfrs-active", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-incremental",
        formalism: lcfrs::NAME,
        summary: "Burden and Ljunglöf's: bottom-up and left to right",
        text: rules!("lcfrs-incremental", "lcfrs-forms"),
    },
    BuiltIn {
        name: "tag",
        formalism: tag::NAME,
        summary: "bottom-up with features, and prefix weights by way of an LCFRS (the default)",
        text: rules!("tag", "lcfrs-prediction"),
    },
    BuiltIn {
        name: "attribute",
        formalism: "attribute",
        summary: "Tendeau's: Earley's with unification, for DCGs and feature grammars",
        text: rules!("attribute"),
    },
];

/// A parsing algorithm, which is a rule program.
#[derive(Clone, Debug)]
pub struct Algorithm {
    source: Source,
    built_in: Option<usize>,
}

impl Algorithm {
    /// The algorithms that come with chartlog.
    pub fn built_in() -> impl Iterator<Item = Self> {
        let algorithm = |(at, entry): (usize, &BuiltIn)| Self {
            source: Source::new(entry.name, entry.text),
            built_in: Some(at),
        };
        BUILT_IN.iter().enumerate().map(algorithm)
    }

    /// The built-in algorithm of this name, or else the rule program in the file at this path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let path = name_or_path.as_ref();
        if let Some(algorithm) = Self::built_in().find(|algorithm| path == Path::new(algorithm.name())) {
            return Ok(algorithm);
        }
        if !path.exists() && path.extension().is_none() {
            let name = path.to_string_lossy();
            let help = match closest(&name, BUILT_IN.iter().map(|entry| entry.name)) {
                Some(known) => format!("did you mean `{known}`?"),
                None => "`chartlog algorithms` lists them".to_owned(),
            };
            return Err(Diagnostic::error(format!("there is no algorithm or file `{name}`")).with_help(help));
        }
        Ok(Self { source: text::read(path, None, &Limits::default())?, built_in: None })
    }

    /// The algorithm that `text` spells out. `name` is what messages call it.
    pub fn from_text(name: &str, text: &str) -> Self {
        Self { source: Source::new(name, text::clean(text)), built_in: None }
    }

    /// Its name, or its path.
    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// Its rules.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// For a built-in one: the kind of grammar that it takes, and a line on how it works.
    #[doc(hidden)]
    pub fn description(&self) -> Option<(&'static str, &'static str)> {
        self.built_in.map(|at| (BUILT_IN[at].formalism, BUILT_IN[at].summary))
    }

    /// A user's own is told from a context-free one by the columns of `rule`.
    pub(crate) fn parses_lcfrs(&self) -> bool {
        let has_rows = |program: Program| program.relation("rule").is_some_and(|rule| rule.arity == 3);
        self.description().map_or_else(
            || Program::parse(&self.source).is_ok_and(has_rows),
            |(takes, _)| takes == lcfrs::NAME,
        )
    }

    /// Its rules, checked against what a grammar of this formalism and its input supply.
    pub(crate) fn program(&self, formalism: &dyn Formalism) -> Result<Program, Diagnostic> {
        let name = self.name();
        if let Some((takes, _)) = self.description().filter(|(takes, _)| *takes != formalism.parsed_as()) {
            let message = format!("`{name}` parses {takes} grammars, and this one is {}", formalism.name());
            return Err(
                Diagnostic::error(message).with_help(format!("use `{}`", formalism.default_algorithm()))
            );
        }
        let inputs = format!(
            ".input rule/{}, start/1, terminal/1, token/3, position/1, begin/1, every_constituent/0",
            formalism.rule_columns()
        );
        let program = Program::parse(&Source::new("the inputs", inputs))?.extended(&self.source)?;
        if program.relation("goal").is_none_or(|goal| goal.arity != 1) {
            let help = "`goal(J)` is the weight of the input up to position J as a sentence";
            return Err(
                Diagnostic::error(format!("{name}: an algorithm must define `goal(J)`")).with_help(help)
            );
        }
        Ok(program)
    }
}
