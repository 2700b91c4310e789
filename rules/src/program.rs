//! A checked program.

use crate::syntax::{Atom, Declaration, Key, Rule, Statements};
use crate::{Diagnostic, Name, Source, Span, closest, parser, safety, strata};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// What a program says of one relation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Relation {
    /// Its name.
    pub name: Name,
    /// Its number of columns.
    pub arity: usize,
    /// Whether it takes facts from outside.
    pub input: bool,
    /// Whether `.output` names it.
    pub output: bool,
    /// Whether it is the head of a rule.
    pub derived: bool,
    /// Mutually recursive relations share a stratum, and read only it and lower ones.
    pub stratum: usize,
    /// Its annotation.
    pub key: Option<Key>,
}

/// Rules whose variables are safe, whose relations are defined and whose negation is stratified.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    pub(crate) statements: Statements,
    relations: Vec<Relation>,
    ids: HashMap<Name, usize>,
}

impl Program {
    /// Reads and checks a program.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        Self::check(parser::statements(source)?)
    }

    /// This program and more statements, which may use its relations.
    pub fn extended(&self, source: &Source) -> Result<Self, Diagnostic> {
        let mut statements = self.statements.clone();
        statements.append(parser::statements(source)?);
        Self::check(statements)
    }

    /// This program and another, with `prefix` before each name that the other derives.
    pub fn beside(&self, other: &Self, prefix: &str) -> Result<Self, Diagnostic> {
        let mut added = Statements { outputs: Vec::new(), ..other.statements.clone() };
        let keys = added.keys.iter_mut().map(|key| &mut key.pattern);
        for atom in added.rules.iter_mut().flat_map(Rule::atoms_mut).chain(keys) {
            if !other.relations[other.id_of(atom)].input {
                atom.relation = format!("{prefix}{}", atom.relation).into();
            }
        }
        let mut statements = self.statements.clone();
        statements.append(added);
        Self::check(statements)
    }

    /// The rules and facts, as written.
    pub fn rules(&self) -> &[Rule] {
        &self.statements.rules
    }

    /// The relations. A relation's id is its place here.
    pub fn relations(&self) -> &[Relation] {
        &self.relations
    }

    /// The id of the relation with this name.
    pub fn id(&self, name: &str) -> Option<usize> {
        self.ids.get(name).copied()
    }

    /// The relation with this name.
    pub fn relation(&self, name: &str) -> Option<&Relation> {
        self.id(name).map(|id| &self.relations[id])
    }

    /// The id of the relation of one of this program's atoms.
    pub fn id_of(&self, atom: &Atom) -> usize {
        self.ids[&atom.relation]
    }

    pub(crate) fn check(statements: Statements) -> Result<Self, Diagnostic> {
        let mut program =
            Self { statements: Statements::default(), relations: Vec::new(), ids: HashMap::new() };
        program.define(&statements)?;
        for rule in &statements.rules {
            for (atom, _) in rule.reads() {
                program.resolve(&atom.relation, Some(atom.arguments.len()), &rule.source, &atom.span)?;
            }
            safety::check_rule(rule)?;
        }
        for Declaration { name, arity, span, source } in &statements.outputs {
            program.resolve(name, *arity, source, span)?.output = true;
        }
        for key in &statements.keys {
            safety::check_key(key)?;
            let Atom { relation, arguments, span } = &key.pattern;
            if program
                .resolve(relation, Some(arguments.len()), &key.source, span)?
                .key
                .replace(key.clone())
                .is_some()
            {
                return Err(key.source.error(span.clone(), format!("`{relation}` already has a key")));
            }
        }
        program.statements = statements;
        for (id, stratum) in strata::stratify(program.rules(), &program.ids)?.into_iter().enumerate() {
            program.relations[id].stratum = stratum;
        }
        Ok(program)
    }

    /// Enters the inputs and the heads. An input that has no arity and is never used is left out.
    fn define(&mut self, statements: &Statements) -> Result<(), Diagnostic> {
        let mut first_use = HashMap::new();
        for rule in &statements.rules {
            for atom in std::iter::once(&rule.head).chain(rule.reads().map(|(atom, _)| atom)) {
                first_use.entry(&atom.relation).or_insert(atom.arguments.len());
            }
        }
        for Declaration { name, arity, span, source } in &statements.inputs {
            if let Some(columns) = arity.or_else(|| first_use.get(name).copied()) {
                self.enter(name, columns);
                self.resolve(name, *arity, source, span)?.input = true;
            }
        }
        for Rule { head, source, .. } in &statements.rules {
            self.enter(&head.relation, head.arguments.len());
            self.resolve(&head.relation, Some(head.arguments.len()), source, &head.span)?.derived = true;
        }
        Ok(())
    }

    fn enter(&mut self, name: &Name, arity: usize) {
        self.ids.entry(name.clone()).or_insert_with(|| {
            let name = name.clone();
            let relation =
                Relation { name, arity, input: false, output: false, derived: false, stratum: 0, key: None };
            self.relations.push(relation);
            self.relations.len() - 1
        });
    }

    fn resolve(
        &mut self,
        name: &str,
        arity: Option<usize>,
        source: &Source,
        span: &Span,
    ) -> Result<&mut Relation, Diagnostic> {
        let Some(id) = self.id(name) else {
            let help = match closest(name, self.relations.iter().map(|relation| &*relation.name)) {
                Some(known) => format!("did you mean `{known}`?"),
                None => {
                    format!("write a rule for it, or declare it with `.input {name}/{}`", arity.unwrap_or(2))
                }
            };
            return Err(source.error(span.clone(), format!("undefined relation `{name}`")).with_help(help));
        };
        let relation = &mut self.relations[id];
        match arity.filter(|&arity| arity != relation.arity) {
            Some(arity) => {
                let message =
                    format!("wrong arity: `{name}` has {} columns, but {arity} here", relation.arity);
                Err(source.error(span.clone(), message))
            }
            None => Ok(relation),
        }
    }
}
