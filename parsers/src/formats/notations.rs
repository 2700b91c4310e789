//! Tells the notations apart, and hands a text to the reader of its own.
//!
//! To add a notation: name it in `model/format.rs`, write a reader that makes a [`Draft`], call that from
//! `detect`, `read_grammar` and `read_edit` below, give it a formalism in `formalism/choice.rs`, and say
//! in `mentions/` where it names its symbols.

use super::attribute::{dcg, fcfg};
use super::{
    Draft, Intent, Language, Parsed, earleyx, foreign, gbnf, gr, lcfrs, nltk, speech, tag, with_later_errors,
};
use crate::model::{Format, Grammar, GrammarOptions, Notation, Rule};
use crate::text::{self, lines_of};
use chartlog_rules::{Diagnostic, Source};

use std::path::Path;

impl Format {
    /// The content decides where it can, and otherwise the extension in the source's name.
    pub(crate) fn detect(source: &Source) -> Self {
        let extension = Path::new(source.name().trim_end_matches(".gz")).extension().and_then(|e| e.to_str());
        let extension = extension.unwrap_or_default().to_ascii_lowercase();
        let by_extension = Self::of_extension(&extension);
        // NLTK's categories may hold brackets, so that `S(x) -> A(x)` is a rule in its notation too.
        let is_nltk = || by_extension == Some(Self::Nltk) && nltk::read(source).is_ok();
        // A Prolog head on a line of its own looks like a rule of an LCFRS.
        let is_prolog = |format| format == Self::Lcfrs && dcg::is_dcg(source);
        (gbnf::detect(source).then_some(Self::Gbnf))
            .or(by_extension.filter(|format| format.is_characters()))
            .or_else(|| speech::detect(source))
            .or_else(|| speech::hassil::detect(source).then_some(Self::Hassil))
            .or_else(|| lcfrs::rustomata::detect(source))
            .or_else(|| Self::discontinuous(source).filter(|&format| !is_nltk() && !is_prolog(format)))
            .or(by_extension.filter(|format| matches!(format, Self::Lcfrs | Self::Mcfg | Self::Tag)))
            .or_else(|| dcg::is_dcg(source).then_some(Self::Dcg))
            .or_else(|| fcfg::has_features(source).then_some(Self::Fcfg))
            .or(by_extension.filter(|format| format.notation().is_some()))
            .or_else(|| Self::by_content(source))
            .or(by_extension)
            .unwrap_or(Self::Nltk)
    }

    /// A grammar's text in normal form, unless its terminals are characters, which stay as they are written.
    pub(super) fn source(given: Option<Self>, name: &str, written: &str) -> Source {
        let source = Source::new(name, text::clean(written));
        if source.text() != written && given.unwrap_or_else(|| Self::detect(&source)).is_characters() {
            return Source::new(name, text::unix_line_ends(written));
        }
        source
    }

    fn discontinuous(source: &Source) -> Option<Self> {
        (lcfrs::mcfg::detect(source).then_some(Self::Mcfg))
            .or_else(|| lcfrs::native::detect(source).then_some(Self::Lcfrs))
            .or_else(|| tag::alto::detect(source).then_some(Self::Alto))
            .or_else(|| tag::native::detect(source).then_some(Self::Tag))
    }

    /// The notation in which `rule` is displayed.
    pub(crate) fn native(rule: &Rule) -> Self {
        match rule {
            Rule::ContextFree { .. } => Self::Nltk,
            Rule::Lcfrs(_) => Self::Lcfrs,
            Rule::Tag(_) => Self::Tag,
            Rule::Attribute(clause) if clause.notation == Notation::Prolog => Self::Dcg,
            Rule::Attribute(_) => Self::Fcfg,
        }
    }

    fn by_content(source: &Source) -> Option<Self> {
        let first = lines_of(source).find(|line| !line.starts_with('#') || earleyx::is_rule(line))?;
        if earleyx::is_rule(first) {
            Some(Self::EarleyX)
        } else if gr::is_rule(first) {
            Some(Self::Gr)
        } else {
            nltk::is_statement(first).then_some(Self::Nltk)
        }
    }

    /// Reads a whole grammar, or else gives all its syntax errors, or the name of its foreign notation.
    pub(crate) fn read_or_explain(
        self,
        source: &Source,
        path: Option<&Path>,
        options: &GrammarOptions,
    ) -> Parsed<Draft> {
        let read = |source: &Source| self.read_grammar(source, path, options);
        read(source).map_err(|first| {
            let errors = with_later_errors(first, source, Language::Grammar(self), &|rest| read(rest).err());
            if options.format.is_some() {
                return errors;
            }
            foreign::refusal(source).unwrap_or_else(|| naming_the_guess(errors, self))
        })
    }

    /// Reads a whole grammar. `path` is its file, if it has one.
    pub(crate) fn read_grammar(
        self,
        source: &Source,
        path: Option<&Path>,
        options: &GrammarOptions,
    ) -> Parsed<Draft> {
        match self {
            Self::Nltk => nltk::read_within(source, &options.limits),
            Self::Gr => Ok(gr::read(source, None)?.starting_at("ROOT")),
            Self::EarleyX => Ok(earleyx::read(source)?.starting_at("ROOT")),
            Self::Jsgf | Self::SrgsAbnf | Self::SrgsXml => speech::read(self, source, path, options),
            Self::Hassil => speech::hassil::read(source, path, options),
            Self::Dcg => dcg::read_grammar(source, &options.limits),
            Self::Fcfg => fcfg::read(source, &options.limits),
            Self::Lcfrs | Self::Mcfg | Self::Rustomata | Self::RustomataCfg => {
                lcfrs::read(self, source, options)
            }
            Self::Tag | Self::Alto => tag::read(self, source, &options.limits),
            Self::Gbnf => gbnf::read(source, options),
        }
    }

    /// Reads rules to add to `grammar` or to remove from it.
    pub(crate) fn read_edit(self, source: &Source, grammar: &Grammar, intent: Intent) -> Parsed<Draft> {
        match (self, Self::by_content(source)) {
            (Self::Nltk, _) | (Self::Gr | Self::EarleyX, Some(Self::Nltk)) => nltk::read(source),
            (Self::Gr, _) => gr::read(source, Some(grammar)),
            (Self::EarleyX, _) => earleyx::read(source),
            (Self::Jsgf | Self::SrgsAbnf | Self::SrgsXml, _) => speech::read_edit(source, grammar, intent),
            (Self::Hassil, _) => Err(Diagnostic::error("templates are not added or removed one by one")
                .with_help("load the new text, or replace a list")),
            (Self::Dcg, _) => dcg::read_edit(source, grammar, intent),
            (Self::Fcfg, _) => fcfg::read(source, &grammar.options().limits),
            (Self::Lcfrs | Self::Mcfg | Self::Rustomata | Self::RustomataCfg, _) => {
                lcfrs::read_edit(source, grammar)
            }
            (Self::Tag | Self::Alto, _) => tag::read_edit(source, grammar, intent),
            (Self::Gbnf, _) => gbnf::read_edit(source, grammar, intent),
        }
    }
}

/// The fault may be only that the text is in another notation.
fn naming_the_guess(error: Diagnostic, format: Format) -> Diagnostic {
    let guess = format!("the notation was taken to be `{format}`, which --format overrides");
    let help = error.help().map_or_else(|| guess.clone(), |help| format!("{help}; {guess}"));
    error.with_help(help)
}
