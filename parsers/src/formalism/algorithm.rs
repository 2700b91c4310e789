//! Parsing algorithms: the built-in rule programs, and users' own.

use super::{Profile, attribute, context_free, lcfrs, tag};
use crate::{Limits, text};
use chartlog_rules::syntax::Statements;
use chartlog_rules::{Diagnostic, Program, Source, closest};
use std::path::Path;
use std::sync::{Arc, OnceLock};

struct BuiltIn {
    name: &'static str,
    /// Of the formalism that it parses.
    profile: Profile,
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
        profile: context_free::PROFILE,
        summary: "left to right, with prediction and prefix weights (the default)",
        text: rules!("earley"),
    },
    BuiltIn {
        name: "cky",
        profile: context_free::PROFILE,
        summary: "bottom-up over a binarised grammar",
        text: rules!("cky"),
    },
    BuiltIn {
        name: "ghr",
        profile: context_free::PROFILE,
        summary: "Graham, Harrison and Ruzzo's: Earley's, with closures made from the grammar",
        text: rules!("ghr"),
    },
    BuiltIn {
        name: "lcfrs-top-down",
        profile: lcfrs::PROFILE,
        summary: "Angelov's: left to right, with prediction and prefix weights (the default)",
        text: rules!("lcfrs-top-down", "lcfrs-prediction", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-naive",
        profile: lcfrs::PROFILE,
        summary: "Burden and Ljunglöf's: bottom-up, a daughter at a time",
        text: rules!("lcfrs-naive", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-approximative",
        profile: lcfrs::PROFILE,
        summary: "Burden and Ljunglöf's: a context-free parse, checked afterwards",
        text: rules!("lcfrs-approximative", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-active",
        profile: lcfrs::PROFILE,
        summary: "Burden and Ljunglöf's: bottom-up, with a dot in the rule's components",
        text: rules!("lcfrs-active", "lcfrs-forms"),
    },
    BuiltIn {
        name: "lcfrs-incremental",
        profile: lcfrs::PROFILE,
        summary: "Burden and Ljunglöf's: bottom-up and left to right",
        text: rules!("lcfrs-incremental", "lcfrs-forms"),
    },
    BuiltIn {
        name: "tag",
        profile: tag::PROFILE,
        summary: "bottom-up with features, and prefix weights by way of an LCFRS (the default)",
        text: rules!("tag", "lcfrs-prediction"),
    },
    BuiltIn {
        name: "attribute",
        profile: attribute::PROFILE,
        summary: "Tendeau's: Earley's with unification, for DCGs and feature grammars",
        text: rules!("attribute"),
    },
];

/// The programs of [`BUILT_IN`], each read and checked on first use.
static PROGRAMS: [OnceLock<Arc<Program>>; BUILT_IN.len()] = [const { OnceLock::new() }; BUILT_IN.len()];

/// A parsing algorithm, which is a rule program.
#[derive(Clone, Debug)]
pub struct Algorithm {
    source: Source,
    built_in: Option<usize>,
}

impl Algorithm {
    /// The algorithms that come with chartlog.
    pub fn built_in() -> impl Iterator<Item = Self> {
        (0..BUILT_IN.len()).map(Self::listed)
    }

    fn listed(at: usize) -> Self {
        Self { source: Source::new(BUILT_IN[at].name, BUILT_IN[at].text), built_in: Some(at) }
    }

    /// The built-in algorithm of this name, or else the rule program in the file at this path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let path = name_or_path.as_ref();
        if let Some(at) = BUILT_IN.iter().position(|entry| path == Path::new(entry.name)) {
            return Ok(Self::listed(at));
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
        self.built_in.map(|at| (BUILT_IN[at].profile.name, BUILT_IN[at].summary))
    }

    /// Checks it without a grammar. Gives `None` for a text that is not meant as an algorithm, or cannot be read.
    #[doc(hidden)]
    pub fn check_alone(&self) -> Option<Result<(), Diagnostic>> {
        let statements = Statements::parse(&self.source).ok()?;
        let rules = statements.rules();
        let defines = |name: &str| rules.iter().any(|rule| &*rule.head.relation == name);
        if !defines("goal") || defines("rule") {
            return None;
        }
        let mut antecedents = rules.iter().flat_map(|rule| &rule.body);
        let columns = antecedents.find(|atom| &*atom.relation == "rule")?.arguments.len();
        let profile = BUILT_IN.iter().map(|entry| entry.profile).find(|it| it.rule_columns == columns);
        Some(self.check(profile.unwrap_or(context_free::PROFILE)).map(drop))
    }

    /// A user's own is told from a context-free one by the columns of `rule`.
    pub(crate) fn parses_lcfrs(&self) -> bool {
        match self.description() {
            Some((takes, _)) => takes == lcfrs::PROFILE.name,
            None => Program::parse(&self.source)
                .is_ok_and(|program| program.relation("rule").is_some_and(|rule| rule.arity == 3)),
        }
    }

    /// Its rules, checked against what a grammar of this formalism and its input supply.
    pub(crate) fn program(&self, profile: Profile) -> Result<Arc<Program>, Diagnostic> {
        let Some(at) = self.built_in else { return self.check(profile) };
        let name = self.name();
        let takes = BUILT_IN[at].profile.name;
        if takes != profile.parsed_as {
            let message = format!("`{name}` parses {takes} grammars, and this one is {}", profile.name);
            return Err(Diagnostic::error(message).with_help(format!("use `{}`", profile.default_algorithm)));
        }
        Ok(PROGRAMS[at].get_or_init(|| self.check(profile).expect("a built-in program is valid")).clone())
    }

    fn check(&self, profile: Profile) -> Result<Arc<Program>, Diagnostic> {
        let inputs = format!(
            ".input rule/{}, start/1, terminal/1, token/3, position/1, begin/1, every_constituent/0",
            profile.rule_columns
        );
        let mut statements = Statements::parse(&Source::new("the inputs", inputs))?;
        statements.append(Statements::parse(&self.source)?);
        let program = Program::check(statements)?;
        if program.relation("goal").is_none_or(|goal| goal.arity != 1) {
            let error = Diagnostic::error(format!("{}: an algorithm must define `goal(J)`", self.name()));
            return Err(
                error.with_help("`goal(J)` is the weight of the input up to position J as a sentence")
            );
        }
        Ok(Arc::new(program))
    }
}
