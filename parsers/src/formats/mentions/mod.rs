//! Where a text names its symbols. Editors need this of a text that is half typed, so unlike the
//! readers, nothing here can fail, and the text need not be in normal form.
//!
//! ```text
//! NP -> Det N | 'NP'   # not NP
//! ^^    ^^^ ^
//! |     uses
//! a definition, and the start of a statement
//! ```
//!
//! A notation is a [`Lexis`](tokens::Lexis) and a short function over its tokens, named in [`Mentions::of`].

mod arrows;
mod clauses;
mod language;
mod speech;
mod templates;
mod tokens;
mod trees;

pub use language::Language;

use super::Names;
use crate::model::{Format, Name};
use crate::text;
use chartlog_rules::Span;
use rustc_hash::FxHashSet;
use tokens::{Lexis, Token};

/// Symbols that are spelled alike are the same only within one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Nonterminals, and the rules of a speech grammar.
    Category,
    /// The relations of a rule program, and the predicates that a DCG calls.
    Relation,
    /// Named elementary trees.
    Tree,
    /// Families of those.
    Family,
    /// The types of columns.
    Type,
    /// The lists that fill the slots of templates.
    List,
    /// What templates are for.
    Intent,
}

/// One place where a symbol is named.
#[derive(Clone, Debug)]
pub struct Mention {
    /// Which kind of symbol it is.
    pub namespace: Namespace,
    /// In normal form, and without escapes.
    pub name: Name,
    /// Of the name alone, without any brackets, quotes or qualifier.
    pub span: Span,
    /// Whether this is where it gets a rule or is declared.
    pub is_definition: bool,
    /// The other grammar that it is said to be from: the name of its file, without the extension.
    pub qualifier: Option<Name>,
}

impl Mention {
    /// Whether the two have one name in one namespace.
    pub fn names_the_same(&self, other: &Self) -> bool {
        self.namespace == other.namespace && self.name == other.name
    }
}

/// A stretch of the text that can be read without those before it.
pub(crate) struct Statement {
    pub start: usize,
    /// Whether it changes how later ones are read, as the declaration of an operator or a type does.
    pub affects_syntax: bool,
}

/// All the mentions in a text.
#[derive(Default)]
pub struct Mentions {
    /// In the order of the text.
    all: Vec<Mention>,
    pub(crate) statements: Vec<Statement>,
    /// Each can be mended or broken without a change to the rest.
    pub(crate) templates: Vec<Span>,
    /// Comments and quoted words.
    prose: Vec<Span>,
}

impl Mentions {
    /// Scans a text.
    pub fn of(text: &str, language: Language) -> Self {
        let mut scan = Scan { text, names: Names::default(), found: Self::default() };
        match language {
            Language::Rules => clauses::rules(&mut scan),
            Language::Souffle => clauses::souffle(&mut scan),
            Language::Grammar(format) => match format {
                Format::Nltk => arrows::nltk(&mut scan),
                Format::Fcfg => arrows::fcfg(&mut scan),
                Format::Lcfrs => arrows::lcfrs(&mut scan),
                Format::Mcfg => arrows::mcfg(&mut scan),
                Format::Rustomata | Format::RustomataCfg => arrows::rustomata(&mut scan),
                Format::Gbnf => arrows::gbnf(&mut scan),
                Format::Gr => arrows::gr(&mut scan),
                Format::EarleyX => arrows::earleyx(&mut scan),
                Format::Jsgf => speech::jsgf(&mut scan),
                Format::SrgsAbnf => speech::abnf(&mut scan),
                Format::SrgsXml => speech::xml(&mut scan),
                Format::Hassil => templates::hassil(&mut scan),
                Format::Dcg => clauses::dcg(&mut scan),
                Format::Tag => trees::native(&mut scan),
                Format::Alto => trees::alto(&mut scan),
            },
        }
        scan.found.all.sort_by_key(|mention| mention.span.start);
        scan.found
    }

    /// In the order of the text.
    pub fn iter(&self) -> impl Iterator<Item = &Mention> {
        self.all.iter()
    }

    /// The mention that a caret at this byte is in, or just after.
    pub fn at(&self, offset: usize) -> Option<&Mention> {
        let after = self.all.partition_point(|mention| mention.span.start <= offset);
        self.all[..after].last().filter(|mention| offset <= mention.span.end)
    }

    /// Those that define `symbol`.
    pub fn definitions(&self, symbol: &Mention) -> impl Iterator<Item = &Mention> {
        self.iter().filter(move |mention| mention.is_definition && mention.names_the_same(symbol))
    }

    /// The first definition of each symbol.
    pub fn outline(&self) -> impl Iterator<Item = &Mention> {
        let mut seen = FxHashSet::default();
        self.iter().filter(move |it| it.is_definition && seen.insert((it.namespace, &it.name)))
    }

    /// From the start of the statement that holds this byte to the start of the next, if there is one.
    pub fn statement_at(&self, offset: usize) -> (usize, Option<usize>) {
        let after = self.statements.partition_point(|statement| statement.start <= offset);
        let start = self.statements[..after].last().map_or(0, |statement| statement.start);
        (start, self.statements.get(after).map(|next| next.start))
    }

    /// Whether what is typed at this byte is part of a comment or a quoted word.
    pub fn is_prose(&self, offset: usize) -> bool {
        self.prose.iter().any(|span| span.start < offset && offset < span.end)
    }
}

/// What the function for a notation writes to. Each `part` is a slice of the text.
struct Scan<'a> {
    text: &'a str,
    names: Names,
    found: Mentions,
}

impl<'a> Scan<'a> {
    fn tokens(&mut self, lexis: &Lexis) -> Vec<Token<'a>> {
        tokens::split(self.text, lexis, &mut self.found.prose)
    }

    fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    fn begin_statement(&mut self, part: &str) -> &mut Statement {
        self.found.statements.push(Statement { start: self.offset(part), affects_syntax: false });
        self.found.statements.last_mut().expect("one was just added")
    }

    fn mention(&mut self, namespace: Namespace, part: &str, is_definition: bool) -> &mut Mention {
        let start = self.offset(part);
        let name = self.names.get(&text::clean(part));
        let span = start..start + part.len();
        self.found.all.push(Mention { namespace, name, span, is_definition, qualifier: None });
        self.found.all.last_mut().expect("one was just added")
    }

    fn category(&mut self, part: &str, is_definition: bool) -> &mut Mention {
        self.mention(Namespace::Category, part, is_definition)
    }
}
