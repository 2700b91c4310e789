//! One file of a speech grammar.

use super::expansion::{Expansion, Item, Part};
use super::scanner::Scanner;
use super::{abnf, jsgf, xml};
use crate::formats::Parsed;
use crate::limits::{Limits, refusal};
use crate::model::{Format, Lint, LintKind, naming};
use chartlog_rules::{Source, Span};
use indexmap::IndexMap;

/// All the repeats in a file may together count this many times `max_repeat`.
const REPEATS_PER_FILE: usize = 100;

#[derive(Clone)]
pub(super) struct Module {
    pub source: Source,
    pub format: Format,
    pub limits: Limits,
    /// The name that a JSGF grammar declares.
    pub name: Option<String>,
    /// JSGF imports, such as `package.grammar.rule` or `package.grammar.*`.
    pub imports: Vec<(String, Span)>,
    pub root: Option<(String, Span)>,
    /// What SRGS references are relative to.
    pub base: Option<String>,
    pub dtmf: bool,
    pub language: Option<String>,
    /// Whether each tag is the value of its rule.
    pub literal_tags: bool,
    pub remarks: Vec<Lint>,
    pub definitions: IndexMap<String, Definition>,
    repeats: usize,
}

#[derive(Clone)]
pub(super) struct Definition {
    pub public: bool,
    pub span: Span,
    /// The first is the rule itself, and the others are its helpers.
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub(super) enum Reference {
    /// In JSGF it may be qualified by a grammar's name.
    Name(String),
    /// A list or a range, as Rhasspy writes them in JSGF.
    List(String),
    Uri {
        uri: String,
        media_type: Option<String>,
    },
}

/// How much of a grammar a text is, or how much of it is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    Header,
    Rules,
}

/// The speech notation that a text begins in, if any.
pub(crate) fn detect(source: &Source) -> Option<Format> {
    let mut scanner = Scanner::new(source);
    scanner.skip().ok()?;
    let text = scanner.rest;
    if text.starts_with("#ABNF") {
        Some(Format::SrgsAbnf)
    } else if text.starts_with("#JSGF") || jsgf::begins_without_header(text) {
        Some(Format::Jsgf)
    } else {
        (text.starts_with('<') && (text.contains(xml::NAMESPACE) || text.contains("<rule ")))
            .then_some(Format::SrgsXml)
    }
}

impl Module {
    pub fn new(source: &Source, format: Format, limits: &Limits) -> Self {
        Self {
            source: source.clone(),
            format,
            limits: limits.clone(),
            name: None,
            imports: Vec::new(),
            root: None,
            base: None,
            dtmf: false,
            language: None,
            literal_tags: false,
            remarks: Vec::new(),
            definitions: IndexMap::new(),
            repeats: 0,
        }
    }

    pub fn read(mut self, extent: Extent) -> Parsed<Self> {
        match self.format {
            Format::Jsgf => jsgf::read(&mut self, extent),
            Format::SrgsAbnf => abnf::read(&mut self, extent),
            _ => xml::read(&mut self, extent),
        }?;
        Ok(self)
    }

    pub fn expansion(&self) -> Expansion {
        Expansion::new(&self.source, self.limits.max_nesting)
    }

    /// How the notation writes a reference to `rule`.
    pub fn spell(&self, rule: &str) -> String {
        if self.format == Format::Jsgf { format!("<{rule}>") } else { format!("${rule}") }
    }

    pub fn define(&mut self, name: &str, public: bool, span: Span, body: Expansion) -> Parsed<()> {
        let is_foreign =
            |c: char| c.is_whitespace() || "<>{}*".contains(c) || c == naming::qualifier(self.format);
        let fault = if name.is_empty() || name.contains(is_foreign) {
            "is not a valid name for a rule"
        } else if self.is_special(name) {
            "is a special rule, and cannot be defined"
        } else if self.definitions.contains_key(name) {
            "is defined twice"
        } else {
            self.definitions.insert(name.to_owned(), Definition { public, span, parts: body.finish()? });
            return Ok(());
        };
        Err(self.source.error(span, format!("`{}` {fault}", self.spell(name))))
    }

    pub fn is_special(&self, name: &str) -> bool {
        matches!(name, "NULL" | "VOID") || name == "GARBAGE" && self.format != Format::Jsgf
    }

    /// Adds a reference by name, which may be that of a special rule.
    pub fn refer(&self, body: &mut Expansion, name: &str, span: Span) {
        match name {
            "NULL" => body.push([], span),
            "VOID" => body.push([Item::Void], span),
            _ if self.is_special(name) => body.garbage(span),
            _ => body.push([Item::Reference(Reference::Name(name.to_owned()), span.clone())], span),
        }
    }

    /// Adds a token, which is a sequence of words, or in DTMF mode of keys.
    pub fn token(&self, body: &mut Expansion, text: &str, span: Span) -> Parsed<()> {
        let mut words = Vec::new();
        for word in crate::text::words(text) {
            match &*word {
                _ if !self.dtmf => words.push(word),
                "star" => words.push("*".to_owned()),
                "pound" => words.push("#".to_owned()),
                keys if keys.chars().all(|key| "0123456789*#ABCD".contains(key)) => {
                    words.extend(keys.chars().map(String::from));
                }
                _ => {
                    return Err(self
                        .source
                        .error(span, format!("`{word}` is not a DTMF key: 0 to 9, *, # or A to D")));
                }
            }
        }
        body.push(words.into_iter().map(|word| Item::Word(word.into())), span);
        Ok(())
    }

    /// Applies an SRGS repeat, whose `range` is `n`, `m-n` or `m-`, to what came last.
    pub fn repeat(
        &mut self,
        body: &mut Expansion,
        range: &str,
        probability: Option<f64>,
        span: Span,
    ) -> Parsed<()> {
        let error = |message: &str| self.source.error(span.clone(), message);
        let count = |text: &str| match text.trim().parse::<usize>() {
            Ok(count) if count <= self.limits.max_repeat => Ok(count),
            Err(fault) if *fault.kind() != std::num::IntErrorKind::PosOverflow => {
                Err(error("expected a repeat such as `3`, `2-5` or `1-`"))
            }
            _ => Err(error(&refusal("this repeat count", self.limits.max_repeat, "--max-repeat"))),
        };
        let (least, most) = range.split_once('-').unwrap_or((range, range));
        let least = count(least)?;
        let most = (!most.trim().is_empty()).then(|| count(most)).transpose()?;
        self.repeats = self.repeats.saturating_add(most.unwrap_or(least));
        let allowance = self.limits.max_repeat.saturating_mul(REPEATS_PER_FILE);
        if most.is_some_and(|most| most < least) {
            Err(error("this repeat's greatest count is below its least"))
        } else if probability.is_some_and(|probability| probability > 1.0) {
            Err(error("a repeat's probability cannot be above 1"))
        } else if self.repeats > allowance {
            Err(error(&refusal("the sum of the file's repeat counts", allowance, "--max-repeat")))
        } else {
            body.repeat(least, most, probability, span)
        }
    }

    pub fn set_mode(&mut self, mode: &str, span: Span) -> Parsed<()> {
        self.dtmf = mode == "dtmf";
        if self.dtmf || mode == "voice" {
            Ok(())
        } else {
            Err(self.source.error(span, "the mode must be `voice` or `dtmf`"))
        }
    }

    /// Notes a breach of the specification that does not keep the grammar from being read.
    pub fn tolerate(&mut self, span: Span, fault: &str, help: &str) {
        self.remarks.push(Lint::new(LintKind::Nonstandard, self.source.error(span, fault).with_help(help)));
    }

    /// `example` is a declaration.
    pub fn lacks_language(&mut self, span: Span, example: &str) {
        self.tolerate(span, "a voice grammar must declare its language", &format!("add `{example}`"));
    }

    pub fn set_tag_format(&mut self, format: &str) {
        self.literal_tags = format.ends_with("-literals");
    }
}
