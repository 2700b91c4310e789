//! A rule program, as a user of the library sees it.

use crate::{Error, Item, Limits, Options, RuntimeKind, SemiringKind, Term};
use chartlog_engine::semiring::{
    Boolean, Counting, ForestSemiring, Inside, Tropical, Viterbi, ViterbiDerivation,
};
use chartlog_engine::{Demand, Engine};
use chartlog_parsers::formats::{Language, with_later_errors};
use chartlog_parsers::text;
use chartlog_rules::schema::ColumnType;
use chartlog_rules::syntax::{Expr, Statements, is_helper};
use chartlog_rules::{Relation, Source, Usage, closest};
use std::borrow::Cow;
use std::path::Path;
use std::sync::OnceLock;

/// A checked program in the rule language, or in Soufflé's notation.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) rules: chartlog_rules::Program,
    source: Source,
    outputs: Vec<String>,
    usage: OnceLock<Vec<Vec<Usage>>>,
}

impl Program {
    /// Reads a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(&text::read(path.as_ref(), None, &Limits::default())?)
    }

    /// Reads a text. `name` is what messages call it. A text with a `.decl` is taken for Soufflé's, unless
    /// `name` ends in `.rules`.
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        Self::read(&Source::new(name, text::clean(text)))
    }

    fn read(source: &Source) -> Result<Self, Error> {
        let rules = chartlog_rules::Program::parse(source).map_err(|first| {
            let is_souffle = |source: &Source| source.text().contains(".decl");
            // Part of a component cannot be read without the rest.
            if is_souffle(source) && source.text().contains(".comp") {
                return first;
            }
            let language = if is_souffle(source) { Language::Souffle } else { Language::Rules };
            with_later_errors(first, source, language, &|rest| {
                Statements::parse(rest).err().filter(|_| is_souffle(rest) == is_souffle(source))
            })
        })?;
        let declared = rules.is_souffle() || rules.relations().iter().any(|relation| relation.output);
        let outputs = rules
            .relations()
            .iter()
            .filter(|it| if declared { it.output } else { it.derived && !is_helper(&it.name) });
        let outputs = outputs.map(|relation| relation.name.to_string()).collect();
        Ok(Self { rules, source: source.clone(), outputs, usage: OnceLock::new() })
    }

    /// The same program with one of its relations as its only output.
    pub fn with_output(&self, relation: &str) -> Result<Self, Error> {
        if self.rules.relation(relation).is_none() {
            return Err(self.unknown(relation, "a relation"));
        }
        Ok(Self { outputs: vec![relation.to_owned()], ..self.clone() })
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// Its text.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// The inputs, each with its number of columns.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, usize)> {
        let inputs = self.rules.relations().iter().filter(|relation| relation.input);
        inputs.map(|relation| (&*relation.name, relation.arity))
    }

    /// The relations that `.output` names, or if it names none, all that have rules.
    pub fn outputs(&self) -> impl Iterator<Item = &str> {
        self.outputs.iter().map(String::as_str)
    }

    /// The name of each column of a relation, where the program declares one.
    pub fn column_names(&self, relation: &str) -> Result<Vec<Option<&str>>, Error> {
        let relation = self.rules.relation(relation).ok_or_else(|| self.unknown(relation, "a relation"))?;
        Ok(relation.columns.iter().map(|column| column.name.as_deref()).collect())
    }

    /// What a text stands for in a column, from 0, of a fact file.
    pub fn read_field(&self, relation: &str, column: usize, text: &str) -> Result<Term, Error> {
        match self.column(relation, column) {
            Some((relation, usage)) => self.field(relation, usage, column, text),
            None => Ok(Term::from_field(text)),
        }
    }

    /// Reads a fact such as `path(a, "New York")`. `origin` is what an error calls the text.
    pub fn read_fact(&self, origin: &str, text: &str) -> Result<Item, Error> {
        let refusal = || Error::error(format!("{origin} takes a fact, such as path(a, c)"));
        if !self.rules.is_souffle() {
            let (relation, row) = match Term::parse(origin, text)? {
                Term::Compound(relation, row) => (relation, row.to_vec()),
                Term::Symbol(relation) => (relation, Vec::new()),
                _ => return Err(refusal()),
            };
            return Ok(Item { row: self.conform(&relation, &row)?.into(), relation });
        }
        let (name, row) = text.find('(').map_or((text, "()"), |at| text.split_at(at));
        let relation =
            self.rules.relation(name.trim()).ok_or_else(|| self.unknown(name.trim(), "a relation"))?;
        let kinds: Vec<ColumnType> = relation.columns.iter().map(|column| column.kind.clone()).collect();
        let row = self.rules.types().read_row(&kinds, row).ok_or_else(|| {
            let kinds: Vec<&str> = kinds.iter().map(ColumnType::name).collect();
            refusal().with_help(format!("the columns of `{}` are ({})", relation.name, kinds.join(", ")))
        })?;
        Ok(Item { relation: relation.name.clone(), row })
    }

    /// Whether a column has a declared type, or the rules compute with it.
    #[doc(hidden)]
    pub fn expects_floats(&self, relation: &str, column: usize) -> bool {
        self.column(relation, column).is_none_or(|(relation, usage)| {
            let Usage { is_ordered, wants_numbers, reads_numerals, .. } = *usage;
            is_ordered || wants_numbers || reads_numerals || relation.columns[column].kind != ColumnType::Any
        })
    }

    /// By relation and column.
    pub(super) fn usage(&self) -> &[Vec<Usage>] {
        self.usage.get_or_init(|| self.rules.usage())
    }

    pub(super) fn field(
        &self,
        relation: &Relation,
        usage: &Usage,
        column: usize,
        text: &str,
    ) -> Result<Term, Error> {
        match &relation.columns[column].kind {
            ColumnType::Any if usage.meets_symbols && !usage.reads_numerals && !usage.wants_numbers => {
                Ok(text.into())
            }
            ColumnType::Any if usage.reads_numerals => {
                Ok(Term::from_numeral(text).unwrap_or_else(|| text.into()))
            }
            kind => self
                .rules
                .types()
                .read(kind, text)
                .ok_or_else(|| misfit(relation, column, &format!("{text:?}"))),
        }
    }

    /// A row in the declared types of its columns. One with a wrong relation or length is left to be refused later.
    pub(super) fn conform<'a>(&self, relation: &str, row: &'a [Term]) -> Result<Cow<'a, [Term]>, Error> {
        let is_typed =
            |it: &&Relation| it.arity == row.len() && it.columns.iter().any(|it| it.kind != ColumnType::Any);
        let Some(relation) = self.rules.relation(relation).filter(is_typed) else { return Ok(row.into()) };
        let conform = |(column, term): (usize, &Term)| {
            let conformed = self.rules.types().conform(&relation.columns[column].kind, term);
            conformed.ok_or_else(|| misfit(relation, column, &term.to_string()))
        };
        row.iter().enumerate().map(conform).collect()
    }

    /// The error for removing a fact that the program states, if it does.
    pub(super) fn stated(&self, fact: &Item) -> Option<Error> {
        let is_same =
            |(written, term): (&Expr, &Term)| matches!(written, Expr::Ground(written) if written == term);
        let rule = self.rules.rules().iter().find(|rule| {
            let columns = &rule.head.arguments;
            rule.is_fact()
                && rule.head.relation == fact.relation
                && columns.len() == fact.row.len()
                && columns.iter().zip(&fact.row).all(is_same)
        })?;
        let error = rule.error(format!("{fact} is stated by the program itself, so it cannot be removed"));
        Some(error.with_help("give it in a fact file or as an update instead"))
    }

    fn column(&self, relation: &str, column: usize) -> Option<(&Relation, &Usage)> {
        let id = self.rules.id(relation)?;
        Some((&self.rules.relations()[id], self.usage()[id].get(column)?))
    }

    /// How a database would run it: its strata, joins and operators, for people to read.
    pub fn plan(&self, options: &Options) -> Result<String, Error> {
        let rules = self.rules.clone();
        let engine = &self.engine_options(options);
        match options.semiring {
            SemiringKind::Boolean => Engine::plan(rules, Boolean, engine),
            SemiringKind::Counting => Engine::plan(rules, Counting, engine),
            SemiringKind::Viterbi => Engine::plan(rules, Viterbi, engine),
            SemiringKind::Tropical => Engine::plan(rules, Tropical, engine),
            SemiringKind::Forest => Engine::plan(rules, ForestSemiring, engine),
            SemiringKind::ViterbiDerivation | SemiringKind::NBest => {
                Engine::plan(rules, ViterbiDerivation, engine)
            }
            _ => Engine::plan(rules, Inside, engine),
        }
    }

    /// Only the relations of a space can be cells, so the facts go in one if there are keys. Without a space,
    /// the records of a dataflow are a column narrower.
    pub(super) fn engine_options(&self, options: &Options) -> chartlog_engine::Options {
        let mut runtime = options.runtime();
        let is_many = options.workers > 1 || options.cluster.is_some();
        runtime.is_dataflow = options.runtime.map_or(is_many, |kind| kind == RuntimeKind::Dataflow);
        let needs_space =
            !runtime.is_dataflow || self.rules.relations().iter().any(|relation| relation.key.is_some());
        let local = self.inputs().filter(|_| needs_space).map(|(name, _)| name.to_owned()).collect();
        let demands = self.outputs().map(|name| (name.to_owned(), Demand::Reported)).collect();
        chartlog_engine::Options { local, demands, runtime }
    }

    pub(super) fn check_output(&self, name: &str, columns: Option<usize>) -> Result<(), Error> {
        let relation = self.rules.relation(name).filter(|_| self.outputs().any(|output| output == name));
        match (relation, columns) {
            (None, _) => Err(self.unknown(name, "an output")),
            (Some(relation), Some(columns)) if columns != relation.arity => {
                Err(Error::error(format!("`{name}` has {} columns, not {columns}", relation.arity)))
            }
            _ => Ok(()),
        }
    }

    fn unknown(&self, name: &str, what: &str) -> Error {
        let error = Error::error(format!("`{name}` is not {what} of the program"));
        match closest(name, self.rules.relations().iter().map(|relation| &*relation.name)) {
            Some(known) => error.with_help(format!("did you mean `{known}`?")),
            None => error,
        }
    }
}

/// What messages call a column.
pub(super) fn describe(relation: &Relation, column: usize) -> String {
    match &relation.columns[column].name {
        Some(name) => format!("the column `{name}` of `{}`", relation.name),
        None => format!("column {} of `{}`", column + 1, relation.name),
    }
}

fn misfit(relation: &Relation, column: usize, value: &str) -> Error {
    let kind = &relation.columns[column].kind;
    let bits = if matches!(kind, ColumnType::Souffle(_)) { " of 32 bits" } else { "" };
    Error::error(format!(
        "{} has the type `{}`{bits}, and {value} is none",
        describe(relation, column),
        kind.name()
    ))
}
