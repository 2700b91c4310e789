//! A checked program.

use crate::schema::{Column, FileOptions};
use crate::syntax::{Atom, Declaration, Expr, Key, Rule, Statements};
use crate::{Diagnostic, Name, Source, Span, Types, closest, lower, safety, strata};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// What a program says of one relation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Relation {
    /// Its name.
    pub name: Name,
    /// Its number of columns.
    pub arity: usize,
    /// As many as its arity.
    pub columns: Vec<Column>,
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
    statements: Statements,
    relations: Vec<Relation>,
    ids: HashMap<Name, usize>,
}

impl Program {
    /// Reads and checks a program.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        Self::check(Statements::parse(source)?)
    }

    /// This program and more statements, which may use its relations.
    pub fn extended(&self, added: Statements) -> Result<Self, Diagnostic> {
        let mut statements = self.statements.clone();
        statements.append(added);
        Self::check(statements)
    }

    /// Its statements without their outputs, and with `prefix` before each name that is not an input,
    /// so that they can run beside another program's.
    pub fn prefixed(&self, prefix: &str) -> Statements {
        let new_name =
            |name: &str| (!self.relations[self.ids[name]].input).then(|| format!("{prefix}{name}").into());
        Statements { outputs: Vec::new(), ..self.statements.clone() }.renamed(&new_name)
    }

    /// The rules and facts, with aggregates, ranges and computed weights lowered.
    pub fn rules(&self) -> &[Rule] {
        &self.statements.rules
    }

    /// Whether it was written in Soufflé's notation.
    pub fn is_souffle(&self) -> bool {
        self.statements.is_souffle
    }

    /// What reads and writes the values of its columns.
    pub fn types(&self) -> &Types {
        &self.statements.types
    }

    /// The options of each `.input` that names a relation.
    pub fn input_files(&self, relation: &str) -> Vec<FileOptions> {
        files(&self.statements.inputs, relation)
    }

    /// The options of each `.output` that names a relation.
    pub fn output_files(&self, relation: &str) -> Vec<FileOptions> {
        files(&self.statements.outputs, relation)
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

    /// Checks statements that have been read or made.
    pub fn check(mut statements: Statements) -> Result<Self, Diagnostic> {
        let mut program =
            Self { statements: Statements::default(), relations: Vec::new(), ids: HashMap::new() };
        program.define(&statements)?;
        for rule in &statements.rules {
            for (atom, _) in rule.reads() {
                program.resolve(&atom.relation, Some(atom.arguments.len()), &rule.source, &atom.span)?;
            }
            if !lower::is_needed(rule) {
                safety::check_rule(rule)?;
            }
        }
        for Declaration { name, arity, span, source, .. } in &statements.outputs {
            program.resolve(name, *arity, source, span)?.output = true;
        }
        for key in &statements.keys {
            safety::check_key(key)?;
            let Atom { relation, arguments, span } = &key.pattern;
            let keyed = program.resolve(relation, Some(arguments.len()), &key.source, span)?;
            if keyed.key.replace(key.clone()).is_some() {
                return Err(key.source.error(span.clone(), format!("`{relation}` already has a key")));
            }
        }
        program.declare_columns(&mut statements)?;
        program.statements = statements;
        for (id, stratum) in strata::stratify(program.rules(), &program.ids)?.into_iter().enumerate() {
            program.relations[id].stratum = stratum;
        }
        if program.rules().iter().any(lower::is_needed) {
            Self::check(program.lowered()?)
        } else {
            Ok(program)
        }
    }

    fn lowered(mut self) -> Result<Statements, Diagnostic> {
        for rule in std::mem::take(&mut self.statements.rules) {
            if !lower::is_needed(&rule) {
                self.statements.rules.push(rule);
                continue;
            }
            let stratum = self.relations[self.id_of(&rule.head)].stratum;
            let recursive =
                self.relations.iter().filter(|it| it.stratum == stratum).map(|it| it.name.clone());
            lower::lower(rule, recursive.collect(), &mut self.statements.rules)?;
        }
        Ok(self.statements)
    }

    /// Enters the inputs and the heads. An input that has no arity and is never used is left out.
    fn define(&mut self, statements: &Statements) -> Result<(), Diagnostic> {
        for Declaration { name, columns, .. } in &statements.declared {
            self.enter(name, columns.len());
        }
        let mut first_use = HashMap::new();
        for rule in &statements.rules {
            for atom in std::iter::once(&rule.head).chain(rule.reads().map(|(atom, _)| atom)) {
                first_use.entry(&atom.relation).or_insert(atom.arguments.len());
            }
        }
        for Declaration { name, arity, span, source, .. } in &statements.inputs {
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

    /// Also gives the constants in those columns their types.
    fn declare_columns(&mut self, statements: &mut Statements) -> Result<(), Diagnostic> {
        let declarations = statements.declared.iter().chain(&statements.inputs).chain(&statements.outputs);
        for Declaration { name, columns, span, source, .. } in
            declarations.filter(|it| !it.columns.is_empty())
        {
            let known = &mut self.resolve(name, None, source, span)?.columns;
            if known != columns && known.iter().any(|column| *column != Column::default()) {
                return Err(source.error(span.clone(), format!("`{name}` already has other columns")));
            }
            known.clone_from(columns);
        }
        for rule in &mut statements.rules {
            let source = rule.source.clone();
            for Atom { relation, arguments, span } in rule.atoms_mut() {
                for (argument, Column { kind, .. }) in
                    arguments.iter_mut().zip(&self.relations[self.ids[relation]].columns)
                {
                    let Expr::Ground(term) = argument else { continue };
                    let message =
                        || format!("wrong type: `{term}` is in a column of the type `{}`", kind.name());
                    *term = statements
                        .types
                        .conform(kind, term)
                        .ok_or_else(|| source.error(span.clone(), message()))?;
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, name: &Name, arity: usize) {
        self.ids.entry(name.clone()).or_insert_with(|| {
            let name = name.clone();
            let relation = Relation {
                name,
                arity,
                columns: vec![Column::default(); arity],
                input: false,
                output: false,
                derived: false,
                stratum: 0,
                key: None,
            };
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
        if let Some(arity) = arity.filter(|&arity| arity != relation.arity) {
            let message = format!("wrong arity: `{name}` has {} columns, but {arity} here", relation.arity);
            return Err(source.error(span.clone(), message));
        }
        Ok(relation)
    }
}

/// Each once.
fn files(declarations: &[Declaration], relation: &str) -> Vec<FileOptions> {
    let mut files = Vec::new();
    for Declaration { file, .. } in declarations.iter().filter(|it| &*it.name == relation) {
        if !files.contains(file) {
            files.push(file.clone());
        }
    }
    files
}
