//! A rule program, as a user of the library sees it.

use crate::{Error, Limits};
use chartlog_parsers::formats::{Language, with_later_errors};
use chartlog_parsers::text;
use chartlog_rules::syntax::{Statements, is_helper};
use chartlog_rules::{Source, closest};
use std::path::Path;

/// A checked program in the rule language.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) rules: chartlog_rules::Program,
    source: Source,
    outputs: Vec<String>,
}

impl Program {
    /// Reads a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(&text::read(path.as_ref(), None, &Limits::default())?)
    }

    /// Reads a text. `name` is what messages call it.
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        Self::read(&Source::new(name, text::clean(text)))
    }

    fn read(source: &Source) -> Result<Self, Error> {
        let rules = chartlog_rules::Program::parse(source).map_err(|first| {
            with_later_errors(first, source, Language::Rules, &|rest| Statements::parse(rest).err())
        })?;
        let declared = rules.relations().iter().any(|relation| relation.output);
        let outputs = rules
            .relations()
            .iter()
            .filter(|it| if declared { it.output } else { it.derived && !is_helper(&it.name) });
        let outputs = outputs.map(|relation| relation.name.to_string()).collect();
        Ok(Self { rules, source: source.clone(), outputs })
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
